"""Tells from their numbers whether series are indices in their own right.

An index file can also hold standard errors, bounds and effort. These differ from the index in
size or in kind, or they follow it too closely, or not at all.
"""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from tacrisk.files.inputs import Grid

# Two surveys have their own errors, so the logarithm of their ratio varies by more than this.
_LEAST_LOG_SD = 0.25
# Series that agree more closely than this are versions of one series, even if they cross.
_SAME_SERIES_LOG_SD = 0.1
# A standard error is seldom half as large as its index.
_LARGEST_RATIO = 2.0
# Two indices of one stock rise and fall together, if loosely. Effort has no reason to.
_LEAST_CORRELATION = 0.2
# Fewer values in common than this show nothing about two series.
_FEWEST_VALUES = 5


def are_peers(grids: list[Grid]) -> bool:
    """Tells whether these are series of one kind, of which none can describe another."""
    return all(_are_peers(*pair) for pair in combinations(grids, 2))


def _are_peers(one: Grid, other: Grid) -> bool:
    one_years, other_years = _years_with_values(one), _years_with_values(other)
    if min(len(one_years - other_years), len(other_years - one_years)) > 1:
        return True  # What describes an index is given for the years of that index.
    one_logs, other_logs = _common_logs(one, other)
    if len(one_logs) < _FEWEST_VALUES or _is_whole(one) != _is_whole(other):
        return False  # Whole numbers beside fractions are likely to count days or hauls.
    is_same_size = abs(np.median(one_logs - other_logs)) < np.log(_LARGEST_RATIO)
    if not is_same_size or may_describe(one, other) or may_describe(other, one):
        return False
    covariance = np.mean((one_logs - one_logs.mean()) * (other_logs - other_logs.mean()))
    return bool(covariance > _LEAST_CORRELATION * one_logs.std() * other_logs.std())


def follow_cohorts(grids: list[Grid]) -> bool:
    """Tells whether a series may be the one before it a year later, as the next age would be."""

    def scatter(one: Grid, other: Grid) -> float:
        one_logs, other_logs = _common_logs(one, other)
        return float((one_logs - other_logs).std()) if len(one_logs) >= _FEWEST_VALUES else np.inf

    pairs = list(pairwise(grids))
    later = [(replace(a, years=[year + 1 for year in a.years or []]), b) for a, b in pairs]
    return sum(scatter(*pair) for pair in later) <= sum(scatter(*pair) for pair in pairs)


def may_describe(series: Grid, index: Grid) -> bool:
    """Tells whether a series has no signal of its own beside an index.

    An error or a bound follows the index closely, and stays on one side of it. A CV or a sample
    size hardly varies at all.
    """
    own_logs, index_logs = _common_logs(series, index)
    if len(own_logs) < _FEWEST_VALUES:
        return False
    log_ratios = own_logs - index_logs
    crosses = 0.1 < (log_ratios > 0).mean() < 0.9
    follows = log_ratios.std() < (_SAME_SERIES_LOG_SD if crosses else _LEAST_LOG_SD)
    return bool(follows or own_logs.std() < index_logs.std() / 3)


def _common_logs(one: Grid, other: Grid) -> np.ndarray:
    """Returns the logarithms of the values that both have, with a row for each series."""
    values = np.array([grid.on(one.years or [0], one.ages or [0]) for grid in (one, other)])
    return np.asarray(np.log(values[:, (values > 0).all(axis=0)]))


def _years_with_values(grid: Grid) -> set[int]:
    return {year for i, year in enumerate(grid.years or []) if (grid.values[i] > 0).any()}


def _is_whole(grid: Grid) -> bool:
    return not (np.nan_to_num(grid.values) % 1).any()
