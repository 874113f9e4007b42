"""The distribution of a quantity over the replicates."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tacrisk.core.arrays import Flags, Floats
from tacrisk.core.grid import round_grid
from tacrisk.pipeline.summarise.ranks_kernel import quantiles
from tacrisk.result.base import Histogram, Series, Spread, nullable


def key(number: float) -> str:
    """Writes a percent or a risk as results are keyed by it: 50.0 becomes "50"."""
    return f"{number:.12g}"


def percentiles(rows: Floats, percents: Sequence[float]) -> dict[str, Series]:
    """Returns the percentiles of each row, leaving out NaN. They are in single precision."""
    rows = np.require(rows, np.float32, ["C", "W"])
    starts, free = np.empty((2, min(rows.shape[1] // 4, 2048) + 3), np.int64)
    found = np.empty((len(rows), len(percents)))
    quantiles(rows, np.array(percents, float) / 100, starts, free, np.empty(rows.shape[1]), found)
    return dict(zip(map(key, percents), nullable(found.T), strict=True))


def means(rows: Floats) -> Floats:
    """Returns the mean over the replicates of each row, leaving out NaN."""
    found = rows.mean(axis=-1).astype(np.float64)
    if np.isnan(found).any():
        found = np.nansum(rows, axis=-1, dtype=np.float64) / (~np.isnan(rows)).sum(axis=-1)
    return np.asarray(found)


def medians(rows: Floats) -> Floats:
    """Returns the median over the replicates of each row, leaving out NaN. NaN if none is left."""
    ordered = np.sort(np.append(rows, np.full((*rows.shape[:-1], 1), np.nan), axis=-1))
    known = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(known - 1) // 2, known // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1))


def share_where(holds: Flags, known: Flags) -> float | None:
    """Returns the share of the `known` replicates in which something holds, if any are known."""
    return shares_by_year(holds[None], known)[0]


def shares_by_year(holds: Flags, known: Flags) -> Series:
    """Returns `share_where` for each row of a table of (year, replicate)."""
    total = int(np.count_nonzero(known))
    return [int(np.count_nonzero(row & known)) / total if total else None for row in holds]


def defined(values: Floats) -> bool:
    """Tells whether a target exists in at least half the replicates, as advice on it needs."""
    return bool(np.isnan(values).mean() <= 0.5)


class _Weights(NamedTuple):
    """The weights of values in rising order, which add up to 1."""

    each: Floats
    below: Floats
    """The sum of the weights before each value, and then 1."""
    centres: Floats
    """Where each value stands for percentiles, which is the middle of its weight."""
    sum_of_squares: float

    @classmethod
    def of(cls, unscaled: Floats) -> "_Weights":
        each, below = unscaled / unscaled.sum(), np.concatenate([[0.0], unscaled.cumsum()])
        below /= below[-1] or 1
        # Not a dot product: a long one's rounding depends on how many threads BLAS has.
        return cls(each, below, below[:-1] + (each - each[:1]) / 2, np.square(each).sum())


@lru_cache(maxsize=3)
def _equal_weights(count: int) -> _Weights:
    """Most samples of an analysis have one of a few sizes, and can share their weights."""
    below, each = np.arange(count + 1) / max(count, 1), 1 / max(count, 1)
    return _Weights(np.broadcast_to(each, count), below, below[:-1], each)


class Sample:
    """One quantity's values, in groups that each carry a weight: one group, unless pooling.

    Replicates in which it does not exist (NaN) are left out.
    """

    def __init__(self, groups: Sequence[Floats], weights: Sequence[float] = (1.0,)) -> None:
        if len(groups) == 1:
            ordered = groups[0]
            if not (ordered[1:] >= ordered[:-1]).all():
                ordered = np.sort(ordered)  # NaN goes to the end
            values = ordered[: ordered.searchsorted(ordered.dtype.type(np.nan))]
            self._weights = _equal_weights(len(values))
        else:
            groups = [group[~np.isnan(group)] for group in groups]
            values = np.concatenate(groups)
            sizes, order = [len(group) for group in groups], values.argsort()
            each = np.repeat(np.array(weights) / np.maximum(sizes, 1), sizes)
            values, self._weights = values[order], _Weights.of(each[order])
        self.values, self.count = np.asarray(values, float), len(values)
        self._below = self._weights.below

    def share_below(self, x: ArrayLike) -> Floats:
        """Returns P(y < x)."""
        return np.asarray(self._below[self.values.searchsorted(x)])

    def standard_error(self, share: Floats) -> Floats:
        """Returns the standard error of a share of these replicates: √(p·(1 − p)·Σ weight²)."""
        return np.asarray(np.sqrt(share * (1 - share) * self._weights.sum_of_squares))

    def mean_excess(self, x: ArrayLike) -> Floats:
        """Returns E[max(y − x, 0)]."""
        above = self.values.searchsorted(x, side="right")
        excess: Floats = self._sums_from(above) - (1 - self._below[above]) * np.asarray(x)
        return np.maximum(excess, 0)

    def _sums_from(self, places: ArrayLike) -> Floats:
        """Returns Σ weight·y from each place to the end, in one pass over the values."""
        starts, back = np.unique(places, return_inverse=True)
        inside = starts[starts < self.count]
        between = np.append(np.add.reduceat(self._weighted, inside), 0.0)
        return np.asarray(between[::-1].cumsum()[::-1][back])

    @cached_property
    def _weighted(self) -> Floats:
        return np.asarray(self._weights.each * self.values)

    def highest_with(self, share: ArrayLike) -> Floats:
        """Returns the largest x for which P(y < x) is at most `share`."""
        place = self._below.searchsorted(np.asarray(share) + 1e-12, side="right") - 1
        return np.asarray(self.values[np.minimum(place, self.count - 1)])

    def percentile(self, percents: Sequence[float]) -> Floats:
        """Returns weighted percentiles. With equal weights they are those of `percentiles`."""
        centres = self._weights.centres
        return np.asarray(np.interp(np.array(percents) / 100 * centres[-1], centres, self.values))

    def spread(self, percents: Sequence[float]) -> Spread:
        """Returns the mean, the percentiles, and a histogram of at least the middle 99%."""
        low, high = self.percentile([0.5, 99.5])
        edges = round_grid(low, high * (1 + 1e-6 * np.sign(high)), 30)
        return Spread(
            mean=self._weighted.sum(),
            percentiles=dict(
                zip(map(key, percents), self.percentile(percents).tolist(), strict=True)
            ),
            histogram=Histogram(edges=edges, shares=np.diff(self.share_below(edges)).tolist()),
        )
