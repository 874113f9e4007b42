"""The distribution of a quantity over the replicates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tacrisk.core.arrays import Floats
from tacrisk.core.grid import round_grid
from tacrisk.pipeline.summarise.ranks_kernel import quantiles
from tacrisk.result.base import Histogram, Series, Spread, nullable


def key(number: float) -> str:
    """A percent or a risk as results are keyed by it: 50.0 as "50"."""
    return f"{number:.12g}"


def percentiles(rows: Floats, percents: Sequence[float]) -> dict[str, Series]:
    """Of each row, in single precision like the stored replicates, and leaving out NaN."""
    rows = np.require(rows, np.float32, ["C", "W"])
    starts, free = np.empty((2, min(rows.shape[1] // 4, 2048) + 3), np.int64)
    found = np.empty((len(rows), len(percents)))
    quantiles(rows, np.array(percents, float) / 100, starts, free, np.empty(rows.shape[1]), found)
    return dict(zip(map(key, percents), nullable(found.T), strict=True))


class Sample:
    """One quantity's values, in groups that each carry a weight: one group, unless pooling.

    Replicates in which it does not exist (NaN) are left out.
    """

    def __init__(self, groups: Sequence[Floats], weights: Sequence[float] = (1.0,)) -> None:
        groups = [group[~np.isnan(group)] for group in groups]
        values = np.concatenate(groups)
        self.count = len(values)
        if len(groups) == 1:
            self.values, each = np.sort(values).astype(float), np.ones(self.count)
        else:
            sizes, order = [len(group) for group in groups], values.argsort()
            each = np.repeat(np.array(weights) / np.maximum(sizes, 1), sizes)[order]
            self.values = values[order].astype(float)
        self._weights = each / each.sum()
        self._below = np.concatenate([[0.0], each.cumsum()])
        self._below /= self._below[-1] or 1

    def share_below(self, x: ArrayLike) -> Floats:
        """P(y < x)."""
        return np.asarray(self._below[self.values.searchsorted(x)])

    def standard_error(self, share: Floats) -> Floats:
        # Not a dot product: a long one's rounding depends on how many threads BLAS has.
        return np.asarray(np.sqrt(share * (1 - share) * np.square(self._weights).sum()))

    def mean_excess(self, x: ArrayLike) -> Floats:
        """E[max(y − x, 0)]."""
        above = self.values.searchsorted(x, side="right")
        excess: Floats = self._tail_sums[above] - (1 - self._below[above]) * np.asarray(x)
        return np.maximum(excess, 0)

    @cached_property
    def _tail_sums(self) -> Floats:
        return np.append((self._weights * self.values)[::-1].cumsum()[::-1], 0.0)

    def highest_with(self, share: ArrayLike) -> Floats:
        """The largest x for which P(y < x) is at most `share`."""
        place = self._below.searchsorted(np.asarray(share) + 1e-12, side="right") - 1
        return np.asarray(self.values[np.minimum(place, self.count - 1)])

    def percentile(self, percents: Sequence[float]) -> Floats:
        """With equal weights, the same as `percentiles` gives."""
        centres = self._below[:-1] + (self._weights - self._weights[0]) / 2
        return np.asarray(np.interp(np.array(percents) / 100 * centres[-1], centres, self.values))

    def spread(self, percents: Sequence[float]) -> Spread:
        """The histogram spans at least the middle 99%."""
        low, high = self.percentile([0.5, 99.5])
        edges = round_grid(low, high * (1 + 1e-6 * np.sign(high)), 30)
        return Spread(
            mean=self._tail_sums[0],
            percentiles=dict(
                zip(map(key, percents), self.percentile(percents).tolist(), strict=True)
            ),
            histogram=Histogram(edges=edges, shares=np.diff(self.share_below(edges)).tolist()),
        )
