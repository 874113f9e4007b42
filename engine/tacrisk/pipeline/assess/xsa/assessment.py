"""XSA's fit to the data as given, which each replicate repeats from FLXSA's own start."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats, in_any_cell
from tacrisk.core.failures import Failure
from tacrisk.pipeline.assess.estimates import Estimates, survivors_of_last_year
from tacrisk.pipeline.assess.method import FINE, Assessment, FitDetails, Precision
from tacrisk.pipeline.assess.replicate_weights import added_variance
from tacrisk.pipeline.assess.xsa.diagnostics import Diagnosis, predicted_indices
from tacrisk.pipeline.assess.xsa.observations import Observations
from tacrisk.pipeline.assess.xsa.shrinkage_errors import f_shrinkage_sd, population_shrinkage_sd
from tacrisk.pipeline.assess.xsa.solver import Solver
from tacrisk.pipeline.assess.xsa.tables_kernel import NO_SURVIVORS, ReplicateFits, ReplicateInputs
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.xsa import Xsa
from tacrisk.result.base import Notice, notice

_CHANGE_PER_ERROR = 0.1
"""An iteration covers about a tenth of the way that is left, so its change must be that small."""

_MOST_SURVIVORS = 1e4
"""As a multiple of the largest catch. With weak shrinkage the stock can grow in every iteration, by
steps too small for the stopping rule to notice. So far up, the catches say nothing of its size."""

_OTHER_STARTS = np.log(np.geomspace(1 / 8, 8, 16))
"""Added to the solution's ln S, to look for other solutions. Sixteen cost no more than one."""

_DIFFERENT_SSB = 0.02
"""Another solution is reported if its last SSB differs by more than this share."""


@dataclass(frozen=True, kw_only=True)
class XsaEstimates(Estimates):
    """The estimates, with the catchabilities and weights that they rest on."""

    fits: ReplicateFits


class XsaAssessment(Assessment):
    """One XSA of one stock."""

    estimates: XsaEstimates

    def __init__(
        self, data: StockData, model: Xsa, observations: Observations, inputs: Inputs
    ) -> None:
        self.data, self.model, self.observations = data, model, observations
        self.solver = Solver(data, model, observations)
        fit = self._fit(self.solver, self.solver.replicate_inputs(inputs), FINE)
        self.estimates = self._estimates(inputs, fit)

    def _fit(self, solver: Solver, inputs: ReplicateInputs, precision: Precision) -> ReplicateFits:
        """A single fit follows FLXSA iteration by iteration. Only replicates are accelerated."""
        if stop := self.model.stop_early:
            return solver.stop_early(inputs, stop.iterations, stop.tolerance)
        tolerance = _CHANGE_PER_ERROR * precision.relative
        return solver.converge(inputs, tolerance, accelerated=precision != FINE)

    @cached_property
    def _shrinkage_sd(self) -> Floats:
        layout, fit = self.solver.layout, self.estimates.fits
        m = self.estimates.inputs["natural_mortality"]
        return np.stack([f_shrinkage_sd(layout, fit, m), population_shrinkage_sd(layout, fit)])

    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        solver, given = self.solver, self.solver.replicate_inputs(inputs)
        if (added := added_variance(self.observations.series, inputs)).any():
            solver = solver.reweighted(self._weight_factors(added))
        if "shrinkage" in inputs and (inputs["shrinkage"] != 1).any():
            errors = np.log(inputs["shrinkage"]) * self._shrinkage_sd[..., None]
            given = given._replace(
                f_shrinkage_error=errors[0], population_shrinkage_error=errors[1]
            )
        if self.model.stop_early and precision == FINE:
            # One iteration more or less would be a jump, in the small differences of a derivative.
            iterations = int(self.estimates.fits.iterations[0, 0])
            return self._estimates(inputs, solver.stop_early(given, iterations, 0.0))
        return self._estimates(inputs, self._fit(solver, given, precision))

    @np.errstate(all="ignore")
    def _weight_factors(self, added: Floats) -> Floats:
        """Returns k of `replicate_weights.py`, from the variances of `survivors_kernel.py`.

        The term that gives each value of a power series a variance of its own is left out.
        """
        layout, factors = self.solver.layout, np.ones(len(added))
        residuals = self._diagnosis.index_fit.log_residuals
        for number, series in enumerate(self.observations.series):
            taper, exponent = layout.taper[series.span], self.estimates.fits.exponent[number, 0]
            total = taper.sum()
            scale = (1 + 1 / total) / (total - 1 - layout.has_power[number]) / exponent**2
            found = scale * (taper @ residuals[series.span] ** 2)
            expected = found + scale * (taper @ added[series.span])
            if expected > layout.min_variance:
                factors[series.span] = expected / max(found, layout.min_variance)
        return factors

    @np.errstate(all="ignore")
    def _estimates(self, inputs: Inputs, fits: ReplicateFits) -> XsaEstimates:
        numbers, f = (table.reshape(*self.data.shape, -1) for table in (fits.n, fits.f))
        failure = np.zeros(numbers.shape[-1], np.int64)
        if self.model.stop_early is None:
            failure[fits.settled[0] == 0] = Failure.XSA_NOT_CONVERGED
        failure[~np.isfinite(fits.n.sum(axis=0) + fits.f.sum(axis=0))] = Failure.XSA_NO_SOLUTION
        most = np.log(_MOST_SURVIVORS * inputs["catch"].max(axis=(0, 1)))
        failure[in_any_cell(fits.log_survivors > most)] = Failure.XSA_NOT_CONVERGED
        return XsaEstimates(
            data=self.data,
            inputs=inputs,
            numbers=numbers,
            f=f,
            survivors=survivors_of_last_year(self.data, numbers, f, inputs),
            failure=failure,
            flags={"no_survivors": in_any_cell(fits.log_survivors <= NO_SURVIVORS)},
            fits=fits,
        )

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self.data, self.observations, self.solver.layout, self.estimates.fits)

    def index_residuals(self) -> dict[str, IndexResiduals]:
        return self._diagnosis.index_fit.by_input()

    def predicted_indices(self, estimates: Estimates) -> Inputs:
        assert isinstance(estimates, XsaEstimates)
        return predicted_indices(self.data, self.observations, self.solver.layout, estimates.fits)

    @np.errstate(all="ignore")
    def details(self) -> FitDetails:
        return self._diagnosis.details(list(self._iteration_notices()))

    def _iteration_notices(self) -> Iterator[Notice]:
        """Says how much the answer depends on where the iteration stops, or on where it starts."""
        inputs, fit = self.estimates.inputs, self.estimates.fits
        given, year = self.solver.replicate_inputs(inputs), self.data.stock.years[-1]
        if self.model.stop_early is None:
            given = given._replace(log_survivors=fit.log_survivors + _OTHER_STARTS)
        others = self.solver.converge(given, _CHANGE_PER_ERROR * FINE.relative, accelerated=False)
        ssb = self._estimates(inputs, others).series()["ssb"][-1]
        changes = (ssb / self.estimates.series()["ssb"][-1] - 1)[others.settled[0] > 0]
        changes = changes[np.isfinite(changes)]
        if self.model.stop_early:
            outcome = "It does not converge when it is left to run."
            if len(changes):
                outcome = f"Run to convergence, its SSB in {year} changes by {changes[0]:+.2%}."
            stopped = f"XSA stopped after {fit.iterations[0, 0]:.0f} iterations, as was asked."
            yield notice("xsa_stopped_early", f"{stopped} {outcome}")
        elif (np.abs(changes) > _DIFFERENT_SSB).any():
            yield notice(
                "xsa_several_solutions",
                f"From other starting survivors XSA settles elsewhere, with SSB in {year} changed "
                f"by as much as {changes[np.abs(changes).argmax()]:+.0%}. The solution from "
                "FLXSA's start is used. A higher `model.min_se` or a lower "
                "`model.f_shrinkage.se` can leave only one.",
            )
