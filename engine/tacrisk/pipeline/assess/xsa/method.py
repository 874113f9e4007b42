"""XSA as a kind of assessment."""

from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.pipeline.assess.xsa.observations import Observations, choose_observations
from tacrisk.pipeline.assess.xsa.resolve import check_xsa
from tacrisk.pipeline.draw.distributions import Stray
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.request.xsa import Xsa
from tacrisk.result.base import Notice

_USUAL_ITERATIONS = 25
"""About what an accelerated replicate of a real stock needs."""

_SECONDS_PER_VALUE = 3e-9
"""The measured cost of one iteration, for each cell and index value."""


class XsaMethod(Method[Xsa]):
    """Extended Survivors Analysis."""

    title = "XSA: Extended Survivors Analysis"
    fits_indices = True

    @cached_property
    def observations(self) -> Observations:
        """The index values that are used."""
        return choose_observations(self.data, self.model)

    def resolved(self, pointer: str, notices: list[Notice]) -> Xsa:
        check_xsa(self.data, self.observations, self.model, pointer)
        return self.model

    def assess(self, inputs: Inputs) -> Assessment:
        from tacrisk.pipeline.assess.xsa.assessment import XsaAssessment

        return XsaAssessment(self.data, self.model, self.observations, inputs)

    def model_inputs(self) -> dict[str, Floats]:
        """The errors of the last year's shrinkage estimates, by true age.

        The first row is for F shrinkage and the second for population shrinkage. A value of e^z
        moves an estimate by z times the standard deviation that `shrinkage_errors` finds for it.
        """
        model, true_ages = self.model, self.data.shape[1] - self.data.stock.plus_group
        if model.f_shrinkage or (model.population_shrinkage and model.power_ages):
            return {"shrinkage": np.ones((2, true_ages))}
        return {}

    def own_sources(self, stated: list[Source]) -> list[Source]:
        """The shrinkage estimates stand in for data, so they are drawn whenever the indices are.

        Fixed estimates would understate the uncertainty.
        """
        tables = self.model_inputs()
        if not tables or not any(one.input.startswith("index:") for one in stated):
            return []
        sampler = Stray(tables["shrinkage"], 1.0)
        return [Source("shrinkage", "shrinkage", "shrinkage", sampler, False, False)]

    def fitted_indices(self) -> list[str]:
        return list(dict.fromkeys(series.source.index.name for series in self.observations.series))

    def up_to(self, last_year: int) -> Xsa:
        """Every setting counts back from the last year, so the model serves as it is."""
        return self.model

    def replicate_seconds(self) -> float:
        stop = self.model.stop_early
        iterations = stop.iterations if stop else _USUAL_ITERATIONS
        one_iteration = _SECONDS_PER_VALUE * self.data.values_per_replicate
        return super().replicate_seconds() + iterations * one_iteration
