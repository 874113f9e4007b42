"""ADAPT as a kind of assessment."""

from functools import cached_property
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.adapt.resolve import resolve_adapt
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.pipeline.assess.vpa.observations import Observations, observe
from tacrisk.pipeline.assess.vpa.residuals import by_index
from tacrisk.pipeline.assess.vpa.resolve import check_season, ratio_inputs
from tacrisk.pipeline.draw.distributions import Stray
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.request.model import Adapt
from tacrisk.result.base import Notice


class AdaptMethod(Method[Adapt]):
    """A VPA whose last-year Fs are fitted to the indices by least squares."""

    title = "ADAPT: a VPA tuned to the indices"
    fits_indices = True

    @cached_property
    def observations(self) -> Observations:
        """The index values that are fitted."""
        return observe(self.data)

    def resolved(self, pointer: str, notices: list[Notice]) -> Adapt:
        check_season(self.data, self.model, pointer, notices)
        return resolve_adapt(self.data, self.observations, self.model, pointer, notices)

    def assess(self, inputs: Inputs) -> Assessment:
        from tacrisk.pipeline.assess.adapt.assessment import AdaptAssessment

        return AdaptAssessment(self.data, self.model, self.observations, inputs)

    def model_inputs(self) -> dict[str, Floats]:
        tables = ratio_inputs(self.data, self.model)
        if (shrinkage := self.model.shrinkage) is not None:
            # These multiply what the penalty pulls toward. There is one for each of its terms.
            terms = 1 if shrinkage.toward == "recruitment" else len(self.model.estimated_ages or [])
            tables["shrinkage"] = np.ones((1, terms))
        return tables

    def own_sources(self, stated: list[Source]) -> list[Source]:
        """The shrinkage target stands in for data, so it is drawn whenever the indices are.

        A fixed target would understate the uncertainty.
        """
        shrinkage = self.model.shrinkage
        if shrinkage is None or not any(one.input.startswith("index:") for one in stated):
            return []
        log_sd = float(np.sqrt(np.log1p(shrinkage.cv**2)))
        sampler = Stray(self.model_inputs()["shrinkage"], log_sd)
        return [Source("shrinkage", "shrinkage", "shrinkage", sampler, False, False)]

    def fitted_indices(self) -> list[str]:
        return list(by_index(self.observations))

    def peeled(self, years: int) -> Adapt:
        model = self.model
        update: dict[str, Any] = {}
        if (plus := model.plus_group) and len(plus.f_ratio) > 1:
            update["plus_group"] = plus.model_copy(update={"f_ratio": plus.f_ratio[:-years]})
        if (season := model.season) and np.ndim(shares := np.array(season.shares)) == 2:
            update["season"] = season.model_copy(update={"shares": shares[:-years].tolist()})
        if (separable := model.separable) and separable.years:
            window = self.data.stock.years[:-years][-len(separable.years) :]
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
        one_fit = 5e-8 * self.data.values_per_replicate * (1 + size / 20) + 1e-9 * size**3
        return 5e-6 + fits * one_fit
