"""Supplied estimates as a kind of assessment."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.pipeline.assess.supplied import checks
from tacrisk.pipeline.assess.supplied.assessment import INPUT, SuppliedAssessment
from tacrisk.pipeline.assess.supplied.assumptions import assumptions, check_request
from tacrisk.pipeline.assess.supplied.tables import SuppliedTables, read_tables
from tacrisk.pipeline.draw.inputs import Inputs, Source, stock_inputs
from tacrisk.request.analysis import Request
from tacrisk.request.supplied import ArrayValue, BiologyDraws, Supplied
from tacrisk.result.base import Notice
from tacrisk.result.fit import Peel


@dataclass(frozen=True)
class _WholeSpread:
    """A sampler that always gives 1 and has a mean of 0.

    A run scales each source's departure from its mean, so this hands that scale to the assessment.
    """

    @property
    def mean(self) -> Floats:
        return np.zeros((1, 1))

    def __call__(self, rng: Generator, count: int) -> Floats:
        return np.ones((1, 1, count))

    def variance(self, gradient: Floats) -> Floats:
        return np.zeros(len(gradient))


class SuppliedMethod(Method[Supplied]):
    """Another program's estimates: as draws, as a mean and covariance, or as point estimates."""

    title = "Estimates supplied from another program"
    fits_catch = False

    _pointer = "/model"
    """Where errors point. Only a model that has not been resolved yet can have any."""

    @cached_property
    def tables(self) -> SuppliedTables:
        """The model's lists as arrays."""
        return read_tables(self.data, self.model, self._pointer)

    @cached_property
    def point_estimates(self) -> Estimates:
        """The central estimates, with the stock's biology as it was given."""
        return self.assess(stock_inputs(self.data, self.model_inputs())).estimates

    def resolved(self, pointer: str, notices: list[Notice]) -> Supplied:
        self._pointer, model = pointer, self.model
        checks.check_tables(self.data, model, self.tables, pointer)
        found = list(checks.check_against_catch(self.point_estimates, model, pointer))
        if model.retrospective:
            at = f"{pointer}/retrospective"
            checks.check_retrospective(
                self.point_estimates, self.first_year, model.retrospective, at
            )
        notices += [*found, *assumptions(self.data, model, self.tables)]
        return model

    def check_request(self, request: Request, pointer: str, notices: list[Notice]) -> None:
        notices += check_request(request, self.model, self.tables, self.point_estimates, pointer)

    def assess(self, inputs: Inputs) -> Assessment:
        return SuppliedAssessment(self.data, self.model, self.tables, inputs)

    @classmethod
    def has_own_uncertainty(cls, model: Supplied) -> bool:
        cvs = [*model.cv.numbers, *model.cv.fishing_mortality] if model.cv else []
        return any(cvs) or model.log_covariance is not None or max(_draw_counts(model)) > 1

    @property
    def first_year(self) -> int:
        return self.data.stock.years[self.tables.first_row(self.data.shape[0])]

    @property
    def draws(self) -> int | None:
        return count if (count := max(_draw_counts(self.model))) > 1 else None

    def catch_at_age(self, pointer: str) -> Floats:
        self._pointer = pointer
        catch = self.point_estimates.inputs["catch"][..., 0]
        # Years with no estimates add nothing to an age's mean share of the catch.
        return np.nan_to_num(catch)

    def past_assessments(self) -> list[Peel]:
        earlier = sorted(self.model.retrospective or [], key=lambda peel: -peel.years[-1])
        return [
            Peel(
                years=peel.years,
                ssb=peel.ssb,
                f_bar=peel.f_bar or [],
                recruitment=peel.recruitment or [],
            )
            for peel in earlier
        ]

    def model_inputs(self) -> dict[str, Floats]:
        return {INPUT: np.zeros((1, 1))}

    def own_sources(self, stated: list[Source]) -> list[Source]:
        """The draws are no measured data, so the bias correction leaves them alone."""
        if not self.has_own_uncertainty(self.model):
            return []
        return [Source(INPUT, INPUT, INPUT, _WholeSpread(), replaces=True, sampling=False)]

    def replicate_seconds(self) -> float:
        """The factor is a measured one: the cost of copying and summing one cell of the tables."""
        return 5e-6 + 5e-8 * self.data.shape[0] * self.data.shape[1]


def _draw_counts(model: Supplied) -> Iterator[int]:
    """Yields how many draws each field lists, without turning the lists into arrays."""
    fields: list[ArrayValue | None] = [model.numbers, model.fishing_mortality, model.next_numbers]
    fields += [getattr(model.biology, name, None) for name in BiologyDraws.model_fields]
    for value in fields:
        yield len(value) if value and isinstance(value[0], list) else 1
