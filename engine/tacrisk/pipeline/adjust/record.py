"""The stock's own record of revisions, and how it is combined with those of other stocks.

A revision is ln(an earlier assessment's estimate of its last SSB ÷ today's estimate of that year).
Each stock's revisions are taken as normal about a mean of its own, and those means as normal about
the pooled mean. A short or erratic record then counts for little, and a long, steady one for much.
"""

import math
from collections.abc import Sequence
from statistics import fmean, variance
from typing import NamedTuple

from tacrisk.errors import failed
from tacrisk.pipeline.adjust.pooled import PooledFigures
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.result.adjustment import Revision
from tacrisk.result.fit import Retrospective

POOLED_YEARS = 10
"""The pooled variance counts as much as this many of the stock's own revisions. Peels share most
of their data, so a handful of them say little about the spread, unless it is very wide."""

FEWEST_ALONE = 3
"""With fewer revisions, their standard deviation is hardly known at all."""


class Expected(NamedTuple):
    """The distribution of the revision that this year's assessment will get."""

    mean: float
    sd: float
    own_weight: float
    """The share of the stock's own record in the mean."""


def revisions(retrospective: Retrospective | None, estimates: Estimates) -> list[Revision]:
    """Pairs each earlier assessment's last SSB with today's, where both are above zero."""
    if retrospective is None:
        return []
    today = dict(zip(estimates.data.stock.years, estimates.series()["ssb"][:, 0], strict=True))
    found = []
    for peel in retrospective.peels:
        year = peel.years[-1]
        if peel.ssb[-1] > 0 and today.get(year, 0) > 0:
            found.append(Revision(year=year, ssb_then=peel.ssb[-1], ssb_now=today[year]))
    return sorted(found, key=lambda revision: revision.year)


def logarithms(record: Sequence[Revision]) -> list[float]:
    """Returns ln(then ÷ now) of each revision."""
    return [math.log(revision.ssb_then / revision.ssb_now) for revision in record]


def combined(own: Sequence[float], pooled: PooledFigures) -> Expected:
    """Combines the stock's n revisions, of mean m and variance s², with the pooled figures.

    The variance within the stock is v = (k·σ² + (n − 1)·s²)/(k + n − 1), with k = POOLED_YEARS.
    With ω² the variance between stocks, the record's weight is w = ω²/(ω² + v/n). The next revision
    has the mean w·m + (1 − w)·μ and the variance v + (1 − w)·ω².
    """
    count, between = len(own), pooled.between_stocks**2
    within = pooled.level_sd**2
    if count > 1:
        within = (POOLED_YEARS * within + (count - 1) * variance(own)) / (POOLED_YEARS + count - 1)
    weight = count * between / (count * between + within)
    mean = (1 - weight) * pooled.level_bias
    if own:
        mean += weight * fmean(own)
    return Expected(mean, math.sqrt(within + (1 - weight) * between), weight)


def alone(own: Sequence[float]) -> Expected:
    """Predicts the next revision from the stock's own: mean m, and variance s²·(1 + 1/n)."""
    if len(own) < FEWEST_ALONE:
        raise failed(
            "/adjustment/kind",
            f"The stock's own record has {len(own)} earlier assessments, and needs {FEWEST_ALONE} "
            'to stand alone. Use the kind "track_record", which adds the record of other stocks.',
        )
    return Expected(fmean(own), math.sqrt(variance(own) * (1 + 1 / len(own))), 1.0)
