"""Allows in each replicate for the estimator's bias and for the revision that is still to come.

The survivors of age a are multiplied by exp(−μ + σ·z + youth(a)·(−μ′ + σ′·z′)), and the past is
worked out again from them. The years ahead get noise in selectivity, age by age, and in all their
weights. Each σ² is the variance of revisions less that which the replicates already have.
"""

import math
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import cv_of, log_sd_of
from tacrisk.pipeline.adjust import record
from tacrisk.pipeline.adjust.pooled import PooledFit
from tacrisk.pipeline.adjust.stated_error import StatedError
from tacrisk.pipeline.adjust.survivors import rescaled, ssb_elasticity, youth
from tacrisk.pipeline.assess.estimates import Estimates, YearsAhead
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.adjustment import RecordAdjustment, StatedAdjustment
from tacrisk.result.adjustment import Allowance, AppliedAdjustment, OwnRecord, Revision

STREAM = "revision"


class _Error(NamedTuple):
    """The revision that one part of the state is expected to get, in natural logarithms."""

    bias: float = 0.0
    sd: float = 0.0
    stated_sd: Floats | float = 0.0

    @property
    def added_sd(self) -> Floats:
        """Replicates that are wider than the revisions are left as they are, never narrowed."""
        return np.asarray(np.sqrt(np.maximum(self.sd**2 - np.square(self.stated_sd), 0)))

    def drawn(self, z: Floats) -> Floats:
        return self.added_sd * z - self.bias

    def described(self, ages: list[int] | None = None) -> Allowance:
        stated, added = np.asarray(self.stated_sd), self.added_sd
        if ages is not None:
            stated, added = stated[ages].mean(), added[ages].mean()
        return Allowance(
            bias=math.expm1(self.bias),
            cv=_cv(self.sd),
            replicate_cv=_cv(float(stated)),
            added_cv=_cv(float(added)),
        )


@dataclass(frozen=True)
class Allowances:
    """All that is done to one model's replicates. It is worked out once, from the model's fit."""

    fit: Estimates
    stated: StatedError
    revisions: list[Revision] | None
    own_weight: float
    level: _Error
    status_quo_bias: float
    young: _Error | None = None
    selectivity: _Error | None = None
    weights: _Error | None = None
    pooled: PooledFit | None = None

    def applied_to(self, estimates: Estimates, streams: Streams) -> Estimates:
        """Returns the adjusted estimates. The draws depend on the seed and the replicate alone."""
        rows = 3 + self.fit.data.shape[1]
        z = streams.draw(STREAM, lambda generator, count: generator.standard_normal((rows, count)))
        young, selectivity, weights = (
            error or _Error() for error in (self.young, self.selectivity, self.weights)
        )
        change = self.level.drawn(z[0]) + youth(self.fit) * young.drawn(z[1])
        ahead = YearsAhead(
            fitted_f=estimates.f,
            selectivity=np.exp(selectivity.drawn(z[3:])),
            weights=np.exp(weights.drawn(z[2:3])),
            status_quo=math.exp(-self.status_quo_bias),
        )
        return replace(rescaled(estimates, np.exp(change)), ahead=ahead)

    def described(self, model: str | None) -> AppliedAdjustment:
        """Says what is applied, and from what."""
        own_record = None
        if self.revisions is not None:
            logs = record.logarithms(self.revisions)
            own_record = OwnRecord(
                revisions=self.revisions,
                bias=math.expm1(fmean(logs)) if logs else None,
                cv=_cv(stdev(logs)) if len(logs) > 1 else None,
                weight=self.own_weight,
                elasticity=ssb_elasticity(self.fit),
            )
        fished = self.fit.data.f_bar_columns
        return AppliedAdjustment(
            model=model,
            estimator_bias=math.expm1(self.stated.level_bias),
            own_record=own_record,
            pooled=self.pooled.described() if self.pooled else {},
            level=self.level.described(),
            young_cohorts=self.young.described() if self.young else None,
            selectivity=self.selectivity.described(fished) if self.selectivity else None,
            weights=self.weights.described() if self.weights else None,
        )


def from_record(
    asked: RecordAdjustment,
    fit: Estimates,
    stated: StatedError,
    revisions: list[Revision],
    pooled: PooledFit,
) -> Allowances:
    """Works the allowances out from the stock's revisions, with or without the pooled figures.

    Revisions show how far the fit is too high, for whatever cause. The replicates are higher again
    by the estimator's bias, because they are drawn around data that already hold error. The stock's
    own revisions are those of SSB, and are divided by its elasticity to give those of survivors.
    """
    elasticity, is_alone = ssb_elasticity(fit), asked.kind == "own_record"
    own = [revision / elasticity for revision in record.logarithms(revisions)]
    figures = pooled.values
    expected = record.alone(own) if is_alone else record.combined(own, figures)
    level = _Error(expected.mean + stated.level_bias, expected.sd, stated.level_sd)
    of_level = Allowances(
        fit, stated, revisions, expected.own_weight, level, stated.status_quo_bias
    )
    if is_alone:
        return of_level
    return replace(
        of_level,
        young=_Error(figures.young_bias, figures.young_sd, stated.young_sd),
        selectivity=_Error(0.0, figures.selectivity_sd, stated.selectivity_sd),
        weights=_Error(0.0, figures.weight_sd, stated.weight_sd),
        pooled=pooled,
    )


def as_stated(asked: StatedAdjustment, fit: Estimates, stated: StatedError) -> Allowances:
    """Takes the request's own bias and CV, on top of the estimator's bias.

    That bias is in the fit once, and so in its replicates twice.
    """
    bias = math.log1p(asked.bias) + 2 * stated.level_bias
    level = _Error(bias, log_sd_of(asked.cv), stated.level_sd)
    return Allowances(fit, stated, None, 0.0, level, 2 * stated.status_quo_bias)


def _cv(log_sd: float) -> float:
    """σ is held to at most 10, so that the CV of a wild fit is still a finite number."""
    return float(cv_of(min(log_sd, 10.0)))
