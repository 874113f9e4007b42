"""The distribution of a quantity over the replicates."""

from collections.abc import Sequence
from functools import cached_property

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
        """Returns P(y < x)."""
        return np.asarray(self._below[self.values.searchsorted(x)])

    def standard_error(self, share: Floats) -> Floats:
        """Returns the standard error of a share of these replicates: √(p·(1 − p)·Σ weight²)."""
        # Not a dot product: a long one's rounding depends on how many threads BLAS has.
        return np.asarray(np.sqrt(share * (1 - share) * np.square(self._weights).sum()))

    def mean_excess(self, x: ArrayLike) -> Floats:
        """Returns E[max(y − x, 0)]."""
        above = self.values.searchsorted(x, side="right")
        excess: Floats = self._tail_sums[above] - (1 - self._below[above]) * np.asarray(x)
        return np.maximum(excess, 0)

    @cached_property
    def _tail_sums(self) -> Floats:
        return np.append((self._weights * self.values)[::-1].cumsum()[::-1], 0.0)

    def highest_with(self, share: ArrayLike) -> Floats:
        """Returns the largest x for which P(y < x) is at most `share`."""
        place = self._below.searchsorted(np.asarray(share) + 1e-12, side="right") - 1
        return np.asarray(self.values[np.minimum(place, self.count - 1)])

    def percentile(self, percents: Sequence[float]) -> Floats:
        """Returns weighted percentiles. With equal weights they are those of `percentiles`."""
        centres = self._below[:-1] + (self._weights - self._weights[0]) / 2
        return np.asarray(np.interp(np.array(percents) / 100 * centres[-1], centres, self.values))

    def spread(self, percents: Sequence[float]) -> Spread:
        """Returns the mean, the percentiles, and a histogram of at least the middle 99%."""
        low, high = self.percentile([0.5, 99.5])
        edges = round_grid(low, high * (1 + 1e-6 * np.sign(high)), 30)
        return Spread(
            mean=self._tail_sums[0],
            percentiles=dict(
                zip(map(key, percents), self.percentile(percents).tolist(), strict=True)
            ),
            histogram=Histogram(edges=edges, shares=np.diff(self.share_below(edges)).tolist()),
        )
