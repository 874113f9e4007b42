"""ADAPT's fit to the data as given, and its diagnostics."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.flags import BOUND_REMEDY
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.adapt.information import information_cvs
from tacrisk.pipeline.assess.adapt.procedure import AdaptEstimates, Guide, Procedure
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import FINE, Assessment, FitDetails, Precision
from tacrisk.pipeline.assess.vpa.estimates import raised_catch_notices
from tacrisk.pipeline.assess.vpa.index_fit import IndexFit, predicted_tables
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.residuals import Residuals
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.model import Adapt
from tacrisk.result.base import Notice, notice, nullable
from tacrisk.result.fit import Parameter, SeparableFit

LARGE_CV = 1.0
"""A fitted F with a larger CV is known only to within a factor of five, at 95%."""


class AdaptAssessment(Assessment):
    """The fit to the data as given, whose minimum is where every replicate's search starts."""

    estimates: AdaptEstimates

    def __init__(
        self, data: StockData, model: Adapt, observations: Observations, inputs: Inputs
    ) -> None:
        self.data, self.model = data, model
        self.procedure, self.guide = Procedure(data, model, observations), Guide()
        self.estimates = self.procedure.solve(inputs, self.guide, FINE)

    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        return self.procedure.solve(inputs, self.guide, precision)

    @cached_property
    @np.errstate(all="ignore")
    def _residuals(self) -> Residuals:
        return self.procedure.residuals(self.estimates.given, self.estimates.found)

    @cached_property
    def _index_fit(self) -> IndexFit:
        residuals = self._residuals
        return IndexFit(
            data=self.data,
            observations=self.procedure.observations,
            predicted=residuals.predicted[:, 0],
            log_residuals=residuals.log[:, 0],
            weight=self.estimates.given.weight[: len(residuals.log), 0],
            parameters=len(self.procedure.vpa.ages),
        )

    def index_residuals(self) -> dict[str, IndexResiduals]:
        return self._index_fit.by_input()

    def predicted_indices(self, estimates: Estimates) -> Inputs:
        assert isinstance(estimates, AdaptEstimates)
        predicted = self.procedure.residuals(estimates.given, estimates.found).predicted
        return predicted_tables(self.data, self.procedure.observations, predicted)

    @np.errstate(all="ignore")
    def details(self) -> FitDetails:
        estimates, ages, index_fit = self.estimates, self.procedure.vpa.ages, self._index_fit
        cvs = information_cvs(self.procedure, estimates)
        parameters = self._parameters(cvs)
        screened_out = [
            index.name
            for index in self.data.stock.indices
            if np.any(estimates.flags.get(f"screened_out:{index.name}", False))
        ]
        notices = [*self._parameter_notices(parameters), *index_fit.notices()]
        if screened_out:
            message = (
                f"Screening drops from the fit to the data as given: {', '.join(screened_out)}."
            )
            notices.append(notice("screened_out", message))
        return FitDetails(
            rss=float((index_fit.weight * self._residuals.fitted_scale[:, 0] ** 2).sum()),
            catchability=nullable(self._residuals.catchability[:, 0]),
            survivor_cv={
                str(age): nullable(cvs["survivors"][column])
                for age, column in zip(ages, self.data.columns(ages), strict=True)
            },
            separable=self._separable(),
            series=index_fit.series(),
            observations=index_fit.counts(),
            parameters=parameters,
            screened_out=screened_out,
            information_cvs=cvs,
            notices=[*notices, *raised_catch_notices(estimates)],
        )

    def _parameters(self, cvs: Mapping[str, Floats]) -> list[Parameter]:
        ages, flags = self.procedure.vpa.ages, self.estimates.flags
        return [
            Parameter(
                age=age,
                f=self.estimates.f[-1, column, 0],
                cv=nullable(cvs["f"][column]),
                at_bound=bool(flags[f"upper_bound:{age}"][0] or flags[f"lower_bound:{age}"][0]),
            )
            for age, column in zip(ages, self.data.columns(ages), strict=True)
        ]

    def _separable(self) -> SeparableFit | None:
        values = self.estimates.separable
        if values is None or self.model.separable is None:
            return None
        years = self.model.separable.years or []
        return SeparableFit(
            years=years,
            ages=self.data.stock.ages[: len(values) - len(years)],
            year_f=values[: len(years), 0].tolist(),
            selectivity=values[len(years) :, 0].tolist(),
        )

    def _parameter_notices(self, parameters: list[Parameter]) -> Iterator[Notice]:
        year = self.data.stock.years[-1]
        for one in parameters:
            if one.at_bound:
                yield notice(
                    "fit_at_bound",
                    f"F at age {one.age} in {year} is at its bound ({one.f:.3g}), so the indices "
                    f"do not determine it and the advice rests on that bound. {BOUND_REMEDY}",
                )
        if vague := [
            one.age for one in parameters if not one.at_bound and (one.cv or 0) > LARGE_CV
        ]:
            yield notice(
                "poorly_determined",
                f"F at age {number_ranges(vague)} in {year} is poorly determined (CV above "
                f"{LARGE_CV:.0%}). {BOUND_REMEDY}",
            )
