"""ADAPT's fit to the data as given, and its diagnostics."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.adapt import notices as warn
from tacrisk.pipeline.assess.adapt.information import information_cvs
from tacrisk.pipeline.assess.adapt.procedure import AdaptEstimates, BaseFit, Procedure
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import FINE, Assessment, FitDetails, Precision
from tacrisk.pipeline.assess.replicate_weights import adapt_weight_factors, added_variance
from tacrisk.pipeline.assess.vpa.estimates import zero_catch_notices
from tacrisk.pipeline.assess.vpa.index_fit import IndexFit, predicted_tables
from tacrisk.pipeline.assess.vpa.residuals import Residuals
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.result.base import notice, nullable
from tacrisk.result.fit import OtherParameter, Parameter, SeparableFit, SeriesFit


class AdaptAssessment(Assessment):
    """The fit to the data as given, whose minimum is where every replicate's search starts."""

    estimates: AdaptEstimates

    def __init__(self, procedure: Procedure, inputs: Inputs, ridge_weight: float | None) -> None:
        self.procedure, self.data, self.model = procedure, procedure.data, procedure.model
        self.ridge_weight, self.base = ridge_weight, BaseFit()
        self.estimates = self.rerun(inputs, FINE)

    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> AdaptEstimates:
        if self.ridge_weight is not None:
            inputs = inputs | {"ridge_weight": np.full((1, 1, 1), self.ridge_weight)}
        if self.model.weighting.kind == "likelihood":
            inputs = inputs | self._weight_factors(inputs)
        return self.procedure.solve(inputs, self.base, precision)

    def _weight_factors(self, inputs: Inputs) -> Inputs:
        """Returns what keeps the noise of a draw from lowering the indices' fitted weights."""
        observations = self.procedure.observations
        if not (added := added_variance(observations.series, inputs)).any():
            return {}
        residuals = self._residuals.fitted_scale[:, 0]
        factors = adapt_weight_factors(self.model, observations, added, residuals, self._precisions)
        return {"weight_factors": factors[None, :, None]}

    @cached_property
    @np.errstate(all="ignore")
    def _residuals(self) -> Residuals:
        return self.procedure.residuals(self.estimates.fitted)

    @cached_property
    def _precisions(self) -> Floats:
        return self.procedure.solver.precisions(self.estimates.fitted.solution)[:, 0]

    @cached_property
    def _index_fit(self) -> IndexFit:
        residuals, weight = self._residuals, self.estimates.fitted.inputs.weight
        return IndexFit(
            data=self.data,
            observations=self.procedure.observations,
            predicted=residuals.predicted[:, 0],
            log_residuals=residuals.log[:, 0],
            weight=weight[: len(residuals.log), 0] * self._precisions,
            parameters=self._degrees_of_freedom_used(),
        )

    def _degrees_of_freedom_used(self) -> int:
        """Counts the parameters. A random walk is held so closely that it counts as one."""
        table = self.procedure.solver.parameters[: self.procedure.parameter_count]
        walks = [one.random_walk_sd is not None for one in table]
        return walks.count(False) + any(walks)

    def index_residuals(self) -> dict[str, IndexResiduals]:
        return self._index_fit.by_input()

    def predicted_indices(self, estimates: Estimates) -> Inputs:
        assert isinstance(estimates, AdaptEstimates)
        predicted = self.procedure.residuals(estimates.fitted).predicted
        return predicted_tables(self.data, self.procedure.observations, predicted)

    @np.errstate(all="ignore")
    def details(self) -> FitDetails:
        procedure, estimates, index_fit = self.procedure, self.estimates, self._index_fit
        ages, cvs = self.model.estimated_ages or [], information_cvs(procedure, estimates)
        parameters, others = self._parameters(cvs), self._other_parameters(cvs.pop("parameters"))
        screened_out = [
            index.name
            for index in self.data.stock.indices
            if np.any(estimates.flags.get(f"screened_out:{index.name}", False))
        ]
        notices = list(warn.parameter_notices(procedure, parameters, others))
        notices += warn.flat_optimum(estimates, cvs["ssb"][-1])
        # Weights that are iterated have moved on since those searches, so their ends are stale.
        if self.base.minima is not None and self.model.weighting.kind != "iterative":
            notices += warn.several_minima(procedure, estimates, self.base.minima)
        notices += index_fit.notices()
        if screened_out:
            names = ", ".join(screened_out)
            message = f"Screening drops from the fit to the data as given: {names}."
            notices.append(notice("screened_out", message))
        flagged = bool(np.any(estimates.flags.get("zero_catch", False)))
        notices += zero_catch_notices(procedure.solver, estimates.inputs, in_separable=flagged)
        return FitDetails(
            rss=float(self._squares.sum()),
            objective=self._objective(),
            catchability=nullable(self._residuals.catchability[:, 0]),
            survivor_cv={
                str(age): nullable(cvs["survivors"][column])
                for age, column in zip(ages, self.data.columns(ages), strict=True)
            },
            separable=self._separable(),
            series=self._series(),
            observations=index_fit.counts(),
            parameters=parameters,
            other_parameters=others,
            screened_out=screened_out,
            information_cvs=cvs,
            notices=notices,
        )

    @property
    def _squares(self) -> Floats:
        return self._index_fit.weight * self._residuals.fitted_scale[:, 0] ** 2

    def _reported(self, name: str) -> Floats:
        return self.estimates.fitted.solution.reported[self.procedure.solver.reported[name], 0]

    def _objective(self) -> dict[str, float]:
        """Returns the terms as sums of squares, or as negative log-likelihoods with no 2π."""
        (inputs, solution), count = self.estimates.fitted, len(self._precisions)
        logs = inputs.weight[:count, 0] * np.log(self._precisions)
        terms = {"indices": (self._squares - logs).sum()}
        if self.model.shrinkage is not None:
            strays = inputs.observed[count:, 0] - solution.predicted[count:, 0]
            terms["shrinkage"] = inputs.weight[count:, 0] @ strays**2
        for name in self.procedure.solver.reported:
            if name.startswith("term:"):
                terms[name.removeprefix("term:")] = self._reported(name)[0]
        scale = 0.5 if self.model.weighting.kind == "likelihood" else 1.0
        terms = {name: float(scale * value) for name, value in terms.items()}
        ridge, weight = terms.get("ridge", 0.0), self.ridge_weight or 0.0
        return {"total": (1 - weight) * (sum(terms.values()) - ridge) + weight * ridge} | terms

    def _series(self) -> list[SeriesFit]:
        fits, stated = self._index_fit.series(), self.model.exponents or {}
        for number, series in enumerate(self.procedure.observations.series):
            update = {}
            if series.source.index.name in stated:
                update["exponent"] = nullable(self._reported("exponent")[number])
            if self.model.weighting.kind == "likelihood" and len(series.rows) > 1:
                update["sd"] = nullable(np.sqrt(np.mean(1 / self._precisions[series.span])))
            fits[number] = fits[number].model_copy(update=update)
        return fits

    def _parameters(self, cvs: Mapping[str, Floats]) -> list[Parameter]:
        ages, flags = self.model.estimated_ages or [], self.estimates.flags
        return [
            Parameter(
                age=age,
                f=self.estimates.f[-1, column, 0],
                cv=nullable(cvs["f"][column]),
                at_bound=bool(flags[f"upper_bound:{age}"][0] or flags[f"lower_bound:{age}"][0]),
            )
            for age, column in zip(ages, self.data.columns(ages), strict=True)
        ]

    def _other_parameters(self, cvs: Floats) -> list[OtherParameter]:
        """A cohort with no catch is reported by its numbers, which is what the indices tell."""
        solver, data, others = self.procedure.solver, self.data, []
        logs = self.estimates.fitted.solution.parameters[:, 0]
        for number in range(len(self.model.estimated_ages or []), self.procedure.parameter_count):
            one, value = solver.parameters[number], np.exp(logs[number])
            if one.uncaught:
                value = self.estimates.numbers[data.rows(one.years), data.columns(one.ages), 0][0]
            kind = {"m": "natural_mortality"}.get(one.kind, one.kind)
            others.append(
                OtherParameter(
                    kind="numbers" if one.uncaught else kind,
                    years=list(one.years),
                    ages=list(one.ages),
                    value=value,
                    cv=None if one.uncaught else nullable(cvs[number]),
                    at_bound=not solver.lowest[number] < logs[number] < solver.highest[number],
                )
            )
        if self.ridge_weight is not None:
            others.append(OtherParameter(kind="ridge_weight", value=self.ridge_weight))
        return others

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
