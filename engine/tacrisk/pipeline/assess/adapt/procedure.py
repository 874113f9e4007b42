"""The whole assessment procedure, as each replicate repeats it.

It runs a separable VPA for the last year's selectivity, weights the indices, fits, and then screens
the indices and fits again. Each step is taken only where the model asks for it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints, in_any_cell
from tacrisk.core.failures import Failure
from tacrisk.core.flags import SMALLEST_CV
from tacrisk.core.lognormal import log_variance_of
from tacrisk.pipeline.assess.adapt.resolve import fitted_alone
from tacrisk.pipeline.assess.adapt.separable import fit_separable
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Precision
from tacrisk.pipeline.assess.vpa.estimates import estimate_fields, failures, solver_for
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import detection_limits
from tacrisk.pipeline.assess.vpa.residuals import Residuals, by_index, fails_screening, residuals
from tacrisk.pipeline.assess.vpa.solver import Solver
from tacrisk.pipeline.assess.vpa.tables_kernel import VpaInputs, VpaSolution
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.request.model import Adapt, Separable

_MOST_REWEIGHTINGS = 500
"""Iterated weights close in slowly where one series is about to take nearly all the weight."""


@dataclass
class BaseFit:
    """What the fit to the data as given hands to the replicates. It fills in as that fit runs."""

    starts: dict[str, Floats] = field(default_factory=dict)
    """Where each stage of the procedure starts its search."""
    minima: VpaSolution | None = None
    """Where the last search ended from each of its many starts."""
    shrinkage_weight: float | None = None


class Fitted(NamedTuple):
    """One fit, as the solver took it and returned it."""

    inputs: VpaInputs
    solution: VpaSolution


@dataclass(frozen=True, kw_only=True)
class AdaptEstimates(Estimates):
    """Estimates, with the solver's own arrays for the diagnostics."""

    fitted: Fitted
    separable: Floats | None


class Procedure:
    """One ADAPT model, ready to be applied to many replicates."""

    def __init__(self, data: StockData, model: Adapt, observations: Observations) -> None:
        self.data, self.model, self.observations = data, model, observations
        self.solver = solver_for(data, model, observations)
        self.solver_alone = None
        if model.weighting.kind == "fitted_alone":
            self.solver_alone = solver_for(data, fitted_alone(model), observations)
        self.weight = observations.gather("weight")
        """λ for each observation, before any weights that the fit itself finds."""
        if model.weighting.kind == "inverse_variance":
            cv, values = observations.gather("cv"), observations.gather("values")
            variance = log_variance_of(cv) if model.errors == "lognormal" else (cv * values) ** 2
            self.weight = self.weight / variance
        self.parameter_count = sum(one.kind != "variance" for one in self.solver.parameters)
        """The parameters that use up degrees of freedom, besides the catchabilities."""

    def solve(self, inputs: Inputs, base: BaseFit, precision: Precision) -> AdaptEstimates:
        """Assesses every replicate. An empty `base` is for one replicate, and is filled in."""
        with np.errstate(all="ignore"):
            return _Run(self, inputs, base, precision).estimates()

    def residuals(self, fitted: Fitted) -> Residuals:
        """Compares each observation with the fit. That includes those of a screened-out index."""
        observed, weight = fitted.inputs.observed[: len(self.weight)], self.weight
        if self.model.weighting.kind == "likelihood":
            weight = weight * self.solver.precisions(fitted.solution)
        predicted = fitted.solution.predicted
        return residuals(self.observations, self.model.errors, observed, weight, predicted)

    def residual_variance(self, fitted: Fitted) -> float:
        """Returns σ² = RSS ÷ (observations − parameters) of one fit, as NOAA's ADAPT has it.

        Fitted variances are already in the weights, so with them it is 1.
        """
        if self.model.weighting.kind == "likelihood":
            return 1.0
        weight = fitted.inputs.weight[: len(self.weight)]
        rss = (weight * self.residuals(fitted).fitted_scale ** 2).sum()
        return float(rss / max(np.count_nonzero(weight) - self.parameter_count, 1))


class _Run:
    """The procedure at work on one batch of replicates."""

    def __init__(self, owner: Procedure, inputs: Inputs, base: BaseFit, precision: Precision):
        self.owner, self.model, self.base, self.precision = owner, owner.model, base, precision
        self.inputs, self.catch = dict(inputs), owner.solver.zero_catches.usable(inputs["catch"])
        self.flags: dict[str, Flags] = {}
        self.failure: Ints = np.zeros(1, np.int64)

    def fail(self, failure: Ints) -> None:
        self.failure = np.where(self.failure > 0, self.failure, failure)

    def flag(self, name: str, replicates: Flags) -> None:
        self.flags[name] = replicates | self.flags.get(name, False)

    def estimates(self) -> AdaptEstimates:
        separable = self.separable(self.model.separable) if self.model.separable else None
        fitted = self.tuned()
        self.check_parameters(fitted.solution)
        fields = estimate_fields(self.owner.solver, self.inputs, self.catch, fitted.solution)
        for name, replicates in fields.pop("flags").items():
            self.flag(name, replicates)
        return AdaptEstimates(
            failure=self.failure, flags=self.flags, fitted=fitted, separable=separable, **fields
        )

    def check_parameters(self, solution: VpaSolution) -> None:
        solver, weighting = self.owner.solver, self.model.weighting
        self.fail(solver.uninformed(solution) * Failure.UNINFORMED)
        upper = solution.parameters >= solver.highest[:, None]
        lower = solution.parameters <= solver.lowest[:, None]
        ages = self.model.estimated_ages or []
        for number, age in enumerate(ages):
            self.flags[f"upper_bound:{age}"] = upper[number]
            self.flags[f"lower_bound:{age}"] = lower[number]
        if self.owner.parameter_count > len(ages):
            others = slice(len(ages), self.owner.parameter_count)
            self.flag("parameter_at_bound", in_any_cell(upper[others] | lower[others]))
        if weighting.kind == "likelihood" and weighting.min_cv <= SMALLEST_CV:
            active = [series.span.start for series in self.owner.observations.active]
            capped = solver.precisions(solution)[active] * SMALLEST_CV**2 >= 1
            self.flag("weight_capped", in_any_cell(capped))

    def fit(
        self, solver: Solver, inputs: VpaInputs, stage: str, start: Floats | None = None
    ) -> Fitted:
        if stage not in self.base.starts:
            self.base.minima = solver.minima(inputs)
            self.base.starts[stage] = self.base.minima.parameters[:, :1]
        start = self.base.starts[stage] if start is None else start
        solution = solver.solve(inputs, start, self.precision)
        self.fail(failures(solution))
        return Fitted(inputs, solution)

    def separable(self, asked: Separable) -> Floats:
        data = self.owner.data
        reference, oldest = data.columns([asked.reference_age or 0, data.oldest])
        years = len(asked.years or [])
        catch = self.catch.as_if_fished[-years:, : oldest + 1]
        m = self.inputs["natural_mortality"][-years:, : oldest + 1]
        if (unseen := catch == 0).any():
            catch = np.where(unseen, detection_limits(data)[: oldest + 1, None], catch)
            self.flag("zero_catch", in_any_cell(unseen))
        flat = np.log([asked.terminal_f or 0] * years + [1] * oldest + [asked.oldest_selectivity])
        start = self.base.starts.get("separable", flat[:, None])
        log_f, converged = fit_separable(catch, m, reference, start, self.precision.relative / 100)
        self.base.starts.setdefault("separable", log_f)
        self.fail(np.where(converged, 0, Failure.SEPARABLE_NOT_CONVERGED))
        self.inputs["separable"] = np.exp(log_f[years:])
        return np.exp(log_f)

    def tuned(self) -> Fitted:
        owner, model, weight = self.owner, self.model, self.owner.weight
        weight = weight * self.inputs.get("weight_factors", np.ones((1, 1, 1)))[0]
        if owner.solver_alone is not None:
            weight = self.fitted_alone(owner.solver_alone)
        if model.shrinkage and self.base.shrinkage_weight is None:
            variance = self.unshrunk_variance(weight)
            self.base.shrinkage_weight = variance / log_variance_of(model.shrinkage.cv)
        fitted = self.weighted_fit(weight, "all")
        if model.screening is None:
            return fitted
        logs = owner.residuals(fitted).log
        weight = weight * np.ones_like(logs)
        for name, series in by_index(owner.observations).items():
            dropped = fails_screening(model.screening, series, logs)
            self.flags[f"screened_out:{name}"] = dropped
            for one in series:
                weight[one.span, dropped] = 0
        # With no index left, shrinkage alone would still give a fit, which would mean nothing.
        self.fail(~in_any_cell(weight > 0) * Failure.UNINFORMED)
        return self.weighted_fit(weight, "screened", fitted.solution.parameters)

    def unshrunk_variance(self, weight: Floats) -> float:
        """Returns the residual variance without shrinkage, which puts it on the indices' scale."""
        if self.model.weighting.kind == "likelihood":
            return 1.0
        failure, fitted = self.failure, self.weighted_fit(weight, "unshrunk")
        self.failure = failure
        return self.owner.residual_variance(fitted)

    def weighted_fit(self, weight: Floats, stage: str, start: Floats | None = None) -> Fitted:
        solver, shrinkage = self.owner.solver, self.base.shrinkage_weight or 0.0
        inputs = solver.inputs(self.inputs, weight, shrinkage, self.catch)
        fitted = self.fit(solver, inputs, stage, start)
        if self.model.weighting.kind != "iterative":
            return fitted
        before = weight
        for _ in range(_MOST_REWEIGHTINGS):
            errors = self.mean_squares(fitted, 0.0)
            latest = self.rescaled(np.where(weight > 0, self.owner.weight / errors, 0))
            unsettled = in_any_cell(np.abs(latest - before) > self.precision.relative * latest)
            if not (unsettled & (self.failure == 0)).any():
                break
            inputs, before = solver.inputs(self.inputs, latest, shrinkage, self.catch), latest
            fitted = self.fit(solver, inputs, stage, fitted.solution.parameters)
        self.fail(unsettled * Failure.WEIGHTS_NOT_SETTLED)
        return fitted

    def fitted_alone(self, solver: Solver) -> Floats:
        """Returns λ = 1/MSE of each series when its index alone tunes the VPA."""
        owner, errors = self.owner, np.full((1, 1), np.inf)
        catch = solver.zero_catches.usable(self.inputs["catch"])
        everything = solver.inputs(self.inputs, owner.weight, catch=catch)
        for name, series in by_index(owner.observations).items():
            own = np.zeros(owner.weight.shape, bool)
            for one in series:
                own[one.span] = True
            inputs = everything._replace(weight=owner.weight * own)
            fitted = self.fit(solver, inputs, f"alone:{name}")
            spent = 1 + len(solver.parameters) / len(series)
            errors = np.where(own, self.mean_squares(fitted, spent), errors)
        return self.rescaled(owner.weight / errors)

    def mean_squares(self, fitted: Fitted, spent: float) -> Floats:
        """Returns each series' Σλ·residual² ÷ (observations − spent), by observation.

        A series with no weight in this fit, or with one observation, gets infinity.
        """
        owner = self.owner
        fit = owner.residuals(fitted)
        errors = np.full(fit.log.shape, np.inf)
        unit = fit.predicted if self.model.errors == "normal" else np.ones((len(errors), 1))
        for series in owner.observations.active:
            weight = owner.weight[series.span]
            squares = (weight * fit.fitted_scale[series.span] ** 2).sum(axis=0)
            error = squares / max(len(weight) - spent, 1)
            floor = (weight * (SMALLEST_CV * unit[series.span]) ** 2).mean(axis=0)
            weighed = fitted.inputs.weight[series.span.start] > 0
            errors[series.span] = np.where(weighed, np.maximum(error, floor), np.inf)
            self.flag("weight_capped", weighed & (error < floor))
        return errors

    def rescaled(self, weight: Floats) -> Floats:
        """Returns the weights scaled so that the series' mean weights sum to 1."""
        total = sum(weight[series.span].mean(axis=0) for series in self.owner.observations.active)
        return np.asarray(weight / np.where(np.asarray(total) > 0, total, 1))
