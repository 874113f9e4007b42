"""Percentiles without a full sort: count the values into bins, and look only in the bins needed."""

import math

from tacrisk.core.arrays import Floats, Ints
from tacrisk.core.kernel.compiler import inlined, kernel, routine

_PROBED = 128
"""The bins span the range of this many first values, which holds about 98% of the others."""


@inlined
def _bin(value: float, low: float, scale: float, bins: int) -> int:
    """Returns a value's bin. Values out of range fall in the end bins, and NaN past the last."""
    place = min(max((value - low) * scale, 0.0), bins - 1.0)
    return int(place) if value == value else bins


@routine
def _select(values: Floats, first: int, last: int, rank: int) -> float:
    """Returns the value that sorting values[first : last + 1] would put at `rank` (Hoare)."""
    while first < last:
        pivot, i, j = values[rank], first, last
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        first, last = (i if j < rank else first), (j if rank < i else last)
    return float(values[rank])


@routine
def _holding(starts: Ints, rank: int) -> int:
    """Returns the bin that holds a rank."""
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if starts[middle] <= rank else (low, middle)
    return low


@kernel
def quantiles(
    rows: Floats, shares: Floats, starts: Ints, free: Ints, binned: Floats, found: Floats
) -> None:
    """Fills in each row's quantiles, interpolated between its order statistics, leaving out NaN.

    `starts` and `free` have a place for each bin and two more, and `binned` one for each value.
    """
    bins, count = len(starts) - 2, rows.shape[1]
    for row in range(len(rows)):
        low, high = math.inf, -math.inf
        for i in range(min(count, _PROBED)):
            if abs(rows[row, i]) < math.inf:
                low, high = min(low, rows[row, i]), max(high, rows[row, i])
        low, scale = (low, bins / (high - low)) if high > low else (0.0, 1.0)
        for b in range(bins + 2):
            starts[b], free[b] = 0, -1
        for i in range(count):
            starts[_bin(rows[row, i], low, scale, bins) + 1] += 1
        for b in range(bins + 1):
            starts[b + 1] += starts[b]
        last = starts[bins] - 1
        for share in shares:
            for rank in (math.floor(share * last), math.ceil(share * last)):
                b = _holding(starts, rank)
                free[b] = starts[b]
        for i in range(count):
            b = _bin(rows[row, i], low, scale, bins)
            if free[b] >= 0:
                binned[free[b]] = rows[row, i]
                free[b] += 1
        for column in range(len(shares)):
            place, value = shares[column] * last, 0.0
            for above in range(2):
                rank = math.ceil(place) if above else math.floor(place)
                b = _holding(starts, rank)
                ordered = (
                    _select(binned, starts[b], starts[b + 1] - 1, rank) if last >= 0 else math.nan
                )
                value = value + (ordered - value) * (place % 1) if above else ordered
            found[row, column] = value
