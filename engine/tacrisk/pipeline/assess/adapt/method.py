"""ADAPT as a kind of assessment."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.errors import InvalidInput
from tacrisk.pipeline.assess.adapt.default_options import resolved_default
from tacrisk.pipeline.assess.adapt.resolve import resolve_adapt
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.pipeline.assess.vpa.observations import Observations, observe
from tacrisk.pipeline.assess.vpa.parameters import general_options, parameter_table, penalty_count
from tacrisk.pipeline.assess.vpa.residuals import by_index
from tacrisk.pipeline.assess.vpa.resolve import (
    check_equations,
    fields_up_to,
    ratio_inputs,
)
from tacrisk.pipeline.data.peel import peeled_data
from tacrisk.pipeline.draw.distributions import Stray
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.request.default_model import DEFAULT_MODEL
from tacrisk.request.model import Adapt
from tacrisk.result.base import Notice

if TYPE_CHECKING:
    from tacrisk.pipeline.assess.adapt.procedure import Procedure

_WEAKEST_SHRINKAGE = 1.0
"""Shrinkage with a larger CV has too little weight to steady the last year."""


class AdaptMethod(Method[Adapt]):
    """A VPA whose last-year Fs are fitted to the indices."""

    title = "ADAPT: a VPA tuned to the indices"
    fits_indices = True

    @cached_property
    def observations(self) -> Observations:
        """The index values that are fitted."""
        return observe(self.data, self.model.taper)

    @property
    def is_revised_more(self) -> bool:
        """That is so where no shrinkage steadies the last year's F."""
        shrinkage = self.model.shrinkage
        return shrinkage is None or shrinkage.toward != "f" or shrinkage.cv > _WEAKEST_SHRINKAGE

    def resolved(self, pointer: str, notices: list[Notice]) -> Adapt:
        if self.model == DEFAULT_MODEL:

            def resolve(model: Adapt, found: list[Notice]) -> Adapt:
                return AdaptMethod(self.data, model).resolved(pointer, found)

            return resolved_default(self.data, resolve, notices)
        check_equations(self.data, self.model, pointer, notices)
        return resolve_adapt(self.data, self.observations, self.model, pointer, notices)

    def assess(self, inputs: Inputs) -> Assessment:
        from tacrisk.pipeline.assess.adapt.assessment import AdaptAssessment
        from tacrisk.pipeline.assess.adapt.ridge import weight_with_least_rho

        procedure, ridge = self._procedure(), self.model.ridge
        if ridge is None:
            return AdaptAssessment(procedure, inputs, None)
        weight = ridge.weight
        if isinstance(weight, str):
            peel = partial(self._peel, inputs)
            weight = weight_with_least_rho(procedure, inputs, peel, ridge.judged_by)
        return AdaptAssessment(procedure, inputs, weight)

    def _procedure(self) -> "Procedure":
        from tacrisk.pipeline.assess.adapt.procedure import Procedure

        return Procedure(self.data, self.model, self.observations)

    def _peel(self, inputs: Inputs, years: int) -> tuple["Procedure", Inputs] | None:
        """Returns the procedure and its inputs without the last years, if it can be fitted so."""
        if self.data.shape[0] - years < 2:
            return None
        last_year = self.data.stock.years[-1] - years
        earlier = AdaptMethod(peeled_data(self.data, last_year), self.up_to(last_year))
        try:
            earlier.resolved("", [])
        except InvalidInput:
            return None
        own = {name: table[..., None] for name, table in earlier.model_inputs().items()}
        shorter = {name: inputs[name][:-years] for name in self.data.tables}
        return earlier._procedure(), inputs | own | shorter

    def model_inputs(self) -> dict[str, Floats]:
        """Shrinkage and the penalties have a multiplier on the target of each of their terms."""
        model, tables = self.model, ratio_inputs(self.data, self.model)
        if (shrinkage := model.shrinkage) is not None:
            ages = shrinkage.ages or model.estimated_ages or []
            tables["shrinkage"] = np.ones(
                (1, 1 if shrinkage.toward == "recruitment" else len(ages))
            )
        if general_options(self.data, model):
            parameters = parameter_table(self.data, model, self.observations)
            if terms := penalty_count(self.data, model, parameters):
                tables["penalties"] = np.ones((1, terms))
        return tables

    def own_sources(self, stated: list[Source]) -> list[Source]:
        """The target of a penalty stands in for data, so it is drawn whenever the indices are.

        A fixed target would understate the uncertainty. The terms of `penalties` are measured in
        their own standard deviations.
        """
        if not any(one.input.startswith("index:") for one in stated):
            return []
        log_sds = {"penalties": 1.0}
        if self.model.shrinkage is not None:
            log_sds["shrinkage"] = log_sd_of(self.model.shrinkage.cv)
        return [
            Source(name, name, name, Stray(targets, log_sds[name]), False, False)
            for name, targets in self.model_inputs().items()
            if name in log_sds
        ]

    def fitted_indices(self) -> list[str]:
        return list(by_index(self.observations))

    def up_to(self, last_year: int) -> Adapt:
        """A separable VPA keeps its length. In a peel, it ends in the peel's last year."""
        model, years = self.model, self.data.stock.years
        update = fields_up_to(model, years, last_year)
        if (separable := model.separable) and separable.years:
            window = [year + last_year - years[-1] for year in separable.years]
            if last_year < years[-1]:
                window = list(range(years[0], last_year + 1))[-len(window) :]
            update["separable"] = separable.model_copy(update={"years": window})
        return model.model_copy(update=update)

    def replicate_seconds(self) -> float:
        """The factors are measured ones: the cost of each option, counted in plain fits."""
        model, size = self.model, len(self.model.estimated_ages or [])
        fits = {"iterative": 30, "fitted_alone": 1 + len(self.data.indices)}.get(
            model.weighting.kind, 1
        )
        if model.screening is not None:
            fits *= 2
        if model.separable is not None:
            fits += 8
        if general_options(self.data, model):
            size = len(parameter_table(self.data, model, self.observations))
            fits *= 4
        one_fit = 5e-8 * self.data.values_per_replicate * (1 + size / 20) + 1e-9 * size**3
        return 5e-6 + fits * one_fit
