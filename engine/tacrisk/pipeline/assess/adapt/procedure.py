"""The whole assessment procedure, as each replicate repeats it.

Separable VPA for the last year's selectivity, weights for the indices, the fit, then screening
and a second fit: each only where the model asks for it.
"""

from dataclasses import dataclass, field

import numpy as np

from tacrisk.core.arrays import Floats, Ints, in_any_cell
from tacrisk.core.failures import Failure
from tacrisk.core.flags import SMALLEST_CV
from tacrisk.pipeline.assess.adapt.resolve import fitted_alone
from tacrisk.pipeline.assess.adapt.separable import fit_separable
from tacrisk.pipeline.assess.estimates import Estimates, survivors_of_last_year
from tacrisk.pipeline.assess.method import Precision
from tacrisk.pipeline.assess.vpa.estimates import failures, numbers_and_f, with_detectable_catch
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.residuals import Residuals, by_index, fails_screening, residuals
from tacrisk.pipeline.assess.vpa.solver import Vpa
from tacrisk.pipeline.assess.vpa.solver_kernel import Found, Given
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.request.model import Adapt, Separable


@dataclass
class Guide:
    """What the fit to the data as given hands to the replicates. It fills in as that fit runs."""

    starts: dict[str, Floats] = field(default_factory=dict)
    """By stage of the procedure."""
    penalty: float | None = None


@dataclass(frozen=True, kw_only=True)
class AdaptEstimates(Estimates):
    """Estimates, with the kernel's own arrays for the diagnostics."""

    given: Given
    found: Found
    separable: Floats | None


class Procedure:
    def __init__(self, data: StockData, model: Adapt, observations: Observations) -> None:
        self.data, self.model = data, model
        self.observations = observations
        self.vpa = Vpa(data, model, self.observations)
        self.alone = None
        if model.weighting.kind == "fitted_alone":
            self.alone = Vpa(data, fitted_alone(model), self.observations)
        self.weight = self.observations.gather("weight")
        if model.weighting.kind == "inverse_variance":
            cv, values = self.observations.gather("cv"), self.observations.gather("values")
            variance = np.log1p(cv**2) if model.errors == "lognormal" else (cv * values) ** 2
            self.weight = self.weight / variance

    def solve(self, inputs: Inputs, guide: Guide, precision: Precision) -> AdaptEstimates:
        """Assesses every replicate. An empty guide is for one replicate, and is filled in."""
        with np.errstate(all="ignore"):
            return _Run(self, inputs, guide, precision).estimates()

    def residuals(self, given: Given, found: Found, weight: Floats | None = None) -> Residuals:
        count = len(self.weight)
        errors = self.model.errors
        weight = self.weight if weight is None else weight
        return residuals(self.observations, errors, given.observed[:count], weight, found.summed)

    def residual_variance(self, given: Given, found: Found) -> float:
        """σ² = RSS ÷ (observations − estimated ages) of one fit, as NOAA's ADAPT has it."""
        weight = given.weight[: len(self.weight)]
        rss = (weight * self.residuals(given, found).fitted_scale ** 2).sum()
        return float(rss / max(np.count_nonzero(weight) - len(self.vpa.ages), 1))


class _Run:
    def __init__(self, owner: Procedure, inputs: Inputs, guide: Guide, precision: Precision):
        self.owner, self.guide, self.precision = owner, guide, precision
        self.inputs, self.flags = with_detectable_catch(owner.vpa, inputs)
        self.failure: Ints = np.zeros(1, np.int64)

    def fail(self, failure: Ints) -> None:
        self.failure = np.where(self.failure > 0, self.failure, failure)

    def estimates(self) -> AdaptEstimates:
        data, model, vpa = self.owner.data, self.owner.model, self.owner.vpa
        separable = self.separable(model.separable) if model.separable else None
        given, found = self.tuned(model)
        size = len(vpa.ages)
        self.fail(in_any_cell(found.curvature[:: size + 1] <= 0) * Failure.UNINFORMED)
        for age, log_f, lowest in zip(vpa.ages, found.log_f, vpa.lowest, strict=True):
            self.flags[f"upper_bound:{age}"] = log_f >= vpa.highest
            self.flags[f"lower_bound:{age}"] = log_f <= lowest
        numbers, f, flags = numbers_and_f(data, model, found)
        return AdaptEstimates(
            data=data,
            inputs=self.inputs,
            numbers=numbers,
            f=f,
            survivors=survivors_of_last_year(data, numbers, f, self.inputs),
            failure=self.failure,
            flags=self.flags | flags,
            given=given,
            found=found,
            separable=separable,
        )

    def fit(self, vpa: Vpa, given: Given, stage: str, start: Floats | None = None) -> Found:
        if stage not in self.guide.starts:
            self.guide.starts[stage] = vpa.best_start(given)
        found = vpa.solve(
            given, self.guide.starts[stage] if start is None else start, self.precision
        )
        self.fail(failures(found))
        return found

    def separable(self, asked: Separable) -> Floats:
        data = self.owner.data
        reference, oldest = data.columns([asked.reference_age or 0, data.oldest])
        years = len(asked.years or [])
        catch, m = (
            self.inputs[name][-years:, : oldest + 1] for name in ("catch", "natural_mortality")
        )
        if (unseen := catch == 0).any():
            catch = np.where(unseen, self.owner.vpa.detection_limit[: oldest + 1, None], catch)
            self.flags["zero_catch"] = unseen.any(axis=(0, 1)) | self.flags.get("zero_catch", False)
        flat = np.log([asked.terminal_f or 0] * years + [1] * oldest + [asked.oldest_selectivity])
        start = self.guide.starts.get("separable", flat[:, None])
        log_f, converged = fit_separable(catch, m, reference, start, self.precision.relative / 100)
        self.guide.starts.setdefault("separable", log_f)
        self.fail(np.where(converged, 0, Failure.SEPARABLE_NOT_CONVERGED))
        self.inputs["separable"] = np.exp(log_f[years:])
        return np.exp(log_f)

    def tuned(self, model: Adapt) -> tuple[Given, Found]:
        owner, weight = self.owner, self.owner.weight
        if owner.alone is not None:
            weight = self.fitted_alone(owner.alone)
        if model.shrinkage and self.guide.penalty is None:
            # The penalty is put on the indices' scale: σ² of the fit without it, over its own.
            self.guide.penalty, before = 0.0, self.failure
            variance = owner.residual_variance(*self.weighted_fit(model, weight, "unshrunk"))
            self.guide.penalty, self.failure = variance / np.log1p(model.shrinkage.cv**2), before
        given, found = self.weighted_fit(model, weight, "all")
        if model.screening is None:
            return given, found
        logs = owner.residuals(given, found).log
        weight = weight * np.ones_like(logs)
        for name, series in by_index(owner.observations).items():
            dropped = fails_screening(model.screening, series, logs)
            self.flags[f"screened_out:{name}"] = dropped
            for one in series:
                weight[one.span, dropped] = 0
        # Or a shrinkage penalty would be all that is fitted.
        self.fail(~in_any_cell(weight > 0) * Failure.UNINFORMED)
        return self.weighted_fit(model, weight, "screened", found.log_f)

    def weighted_fit(
        self, model: Adapt, weight: Floats, stage: str, start: Floats | None = None
    ) -> tuple[Given, Found]:
        vpa, penalty = self.owner.vpa, self.guide.penalty or 0.0
        given = vpa.given(self.inputs, weight, penalty)
        found = self.fit(vpa, given, stage, start)
        if model.weighting.kind != "iterative":
            return given, found
        before = weight
        for _ in range(500):
            errors = self.mean_squares(given, found, 0.0)
            latest = self.rescaled(np.where(weight > 0, self.owner.weight / errors, 0))
            unsettled = in_any_cell(np.abs(latest - before) > self.precision.relative * latest)
            if not (unsettled & (self.failure == 0)).any():
                break
            given, before = vpa.given(self.inputs, latest, penalty), latest
            found = self.fit(vpa, given, stage, found.log_f)
        self.fail(unsettled * Failure.WEIGHTS_NOT_SETTLED)
        return given, found

    def fitted_alone(self, vpa: Vpa) -> Floats:
        """λ = 1/MSE of each series when its index alone tunes the VPA."""
        owner, errors = self.owner, np.full((1, 1), np.inf)
        everything = vpa.given(self.inputs, owner.weight)
        for name, series in by_index(owner.observations).items():
            own = np.zeros(owner.weight.shape, bool)
            for one in series:
                own[one.span] = True
            given = everything._replace(weight=owner.weight * own)
            found = self.fit(vpa, given, f"alone:{name}")
            spent = 1 + len(vpa.ages) / len(series)
            errors = np.where(own, self.mean_squares(given, found, spent), errors)
        return self.rescaled(owner.weight / errors)

    def mean_squares(self, given: Given, found: Found, spent: float) -> Floats:
        """Each series' Σλ·residual² ÷ (observations − spent), by observation. A series with no
        weight in this fit, or with one observation, gets infinity."""
        owner = self.owner
        fit = owner.residuals(given, found)
        errors = np.full(fit.log.shape, np.inf)
        unit = fit.predicted if fit.fitted_scale is not fit.log else np.ones((len(errors), 1))
        for series in owner.observations.active:
            lam = owner.weight[series.span]
            error = (lam * fit.fitted_scale[series.span] ** 2).sum(axis=0) / max(
                len(lam) - spent, 1
            )
            floor = (lam * (SMALLEST_CV * unit[series.span]) ** 2).mean(axis=0)
            weighed = given.weight[series.span.start] > 0
            errors[series.span] = np.where(weighed, np.maximum(error, floor), np.inf)
            floored = weighed & (error < floor)
            self.flags["weight_capped"] = floored | self.flags.get("weight_capped", False)
        return errors

    def rescaled(self, weight: Floats) -> Floats:
        """So that the series' mean weights sum to 1."""
        total = sum(weight[series.span].mean(axis=0) for series in self.owner.observations.active)
        return np.asarray(weight / np.where(np.asarray(total) > 0, total, 1))
