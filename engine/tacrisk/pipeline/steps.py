"""The steps in order, for one model: draw, assess, adjust and project.

The single fit, the Monte Carlo run, a sensitivity and a calibration all go through them.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats, Ints
from tacrisk.core.failures import EXPLANATIONS, Failure
from tacrisk.errors import failed
from tacrisk.pipeline.adjust.allowance import Allowances, as_stated, from_record
from tacrisk.pipeline.adjust.pooled import UNSHRUNK_ADAPT, USUAL, PooledFit
from tacrisk.pipeline.adjust.record import revisions
from tacrisk.pipeline.adjust.retrospective import retrospective
from tacrisk.pipeline.adjust.rho import rho_adjusted
from tacrisk.pipeline.adjust.stated_error import StatedError, stated_error
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Precision
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.fishery_tables import fishery_of
from tacrisk.pipeline.project.outcome import Outcome, project
from tacrisk.request.adjustment import NoAdjustment, StatedAdjustment
from tacrisk.request.analysis import Request
from tacrisk.request.model import Model
from tacrisk.result.fit import Retrospective


class Pipeline:
    """One model of a resolved request, fitted to the data as given and ready for other inputs."""

    def __init__(self, request: Request, data: StockData, model: Model) -> None:
        self.request, self.data, self.model = request, data, model
        self.method = method_for(data, model)
        self.inputs = self.method.inputs(request)
        """Every input as it was given."""
        self.assessment = self.method.assess(self.inputs)
        self._require_success(self.assessment.estimates.failure)

    def _require_success(self, failure: Ints) -> None:
        """Explains a failure of the fit to the data as given, and points at its cell if it can."""
        if not failure[0]:
            return
        estimates, stock = self.assessment.estimates, self.data.stock
        which = f" of '{self.model.name}'" if self.model.name else ""
        pointer, reason = "/model", EXPLANATIONS[Failure(failure[0])]
        unsolved = np.argwhere(~np.isfinite(estimates.numbers + estimates.f)[..., 0])
        if len(unsolved) and self.method.fits_catch:
            year, age = unsolved[-1]  # a VPA runs back from the last year
            pointer = f"/stock/catch/{year}/{age}"
            reason = f"at age {stock.ages[age]} in {stock.years[year]}, {reason}"
        raise failed(pointer, f"The assessment{which} fails on the data as given: {reason}.")

    @cached_property
    def sources(self) -> list[Source]:
        """Every source of error in the inputs."""
        return self.method.sources(self.request, self.assessment.index_residuals())

    @cached_property
    def retrospective(self) -> Retrospective | None:
        """The fit's peels, if the method has any."""
        peels = self.request.diagnostics.retrospective_peels
        return retrospective(self.method, self.assessment.estimates, peels)

    @cached_property
    def _stated_error(self) -> StatedError:
        def projected(estimates: Estimates) -> Mapping[str, Floats]:
            no_curve = np.ones((2, 1))
            return fishery_of(self.request.projection, estimates, no_curve).tables

        seed, fitted = self.request.seed or 0, self.method.fits_indices
        return stated_error(seed, self.assessment, self.inputs, self.sources, fitted, projected)

    def allowances(self, pooled: PooledFit | None = None) -> Allowances | None:
        """Works out the adjustment for later revisions, unless the request switches it off.

        It starts from the estimates as fitted. A rho adjustment would count their record twice.
        `pooled` replaces the shipped figures, so that a benchmark can try others.
        """
        asked, fit = self.request.adjustment, self.assessment.estimates
        if isinstance(asked, NoAdjustment):
            return None
        if isinstance(asked, StatedAdjustment):
            return as_stated(asked, fit, self._stated_error)
        if asked.peels == self.request.diagnostics.retrospective_peels:
            peels = self.retrospective
        else:
            peels = retrospective(self.method, fit, asked.peels)
        pooled = pooled or (UNSHRUNK_ADAPT if self.method.is_revised_more else USUAL)
        return from_record(asked, fit, self._stated_error, revisions(peels, fit), pooled)

    @cached_property
    def base(self) -> Outcome:
        """The fit to the data as given, projected with mean recruitment."""
        outcome = project(self.request, self.adjust(self.assessment.estimates))
        self._require_success(outcome.failure)
        return outcome

    def adjust(self, estimates: Estimates) -> Estimates:
        """Applies the adjustments that the request asks for."""
        if self.request.projection.rho_adjusted:
            return rho_adjusted(estimates, self.retrospective)
        return estimates

    def run(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None, noise: float = 1
    ) -> Outcome:
        """Assesses, adjusts and projects each replicate's inputs.

        Future recruitment is drawn from `streams`, and its departures from the mean are multiplied
        by `noise`. Without streams it is the mean.
        """
        estimates = self.assessment.rerun(inputs, precision, streams)
        return project(self.request, self.adjust(estimates), streams, noise)
