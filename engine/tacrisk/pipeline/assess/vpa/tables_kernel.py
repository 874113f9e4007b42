"""A model as the kernels read it: index arrays, with every option resolved.

A *cell* is one year and age, numbered year × ages + age.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, Ints


class Lists(NamedTuple):
    """Lists of numbers, end to end: list i is items[starts[i] : starts[i + 1]]."""

    starts: Ints
    items: Ints


def lists(groups: Sequence[Iterable[int]]) -> Lists:
    members = [list(group) for group in groups]
    starts = np.cumsum([0, *map(len, members)], dtype=np.int64)
    return Lists(starts, np.fromiter(chain.from_iterable(members), np.int64))


# Plain numbers rather than enum members, which numba takes much longer to compile.
class _Step(NamedTuple):
    BACK: int = 0
    FITTED: int = 1
    GIVEN: int = 2
    RULE: int = 3
    COMBINED: int = 4
    FORWARD: int = 5
    LINKED: int = 6


class _Average(NamedTuple):
    MEAN: int = 0
    BY_NUMBERS: int = 1
    POOLED: int = 2


class _View(NamedTuple):
    AT_TIME: int = 0
    YEAR_MEAN: int = 1
    LOG_F: int = 2
    LOG_N: int = 3


class _Errors(NamedTuple):
    LOGNORMAL: int = 0
    NORMAL: int = 1
    PENALTY: int = 2


class _Status(NamedTuple):
    CONVERGED: int = 0
    NOT_CONVERGED: int = 1
    NO_SOLUTION: int = 2


Step, Average, View, Errors, Status = _Step(), _Average(), _View(), _Errors(), _Status()


class Steps(NamedTuple):
    """How each cell is found from those before it."""

    kind: Ints
    cell: Ints
    source: Ints
    """The same cohort a year later."""
    setting: Ints
    """The row of the step's parameter, given F or ratio."""
    average: Ints
    operands: Lists
    """The cells that a rule averages, or whose survivors a forward plus group gathers."""
    tuning: int
    """The first so many steps are all that the indices see. The rest run once, after the fit."""
    age: Ints
    """By cell, from 0."""
    anchor: Ints
    """By cell."""
    reach: Lists
    """By anchor: the parameters that it depends on."""
    parameters: int
    available: Floats
    """P, by age."""
    exact: bool
    seasonal: bool
    lifetime: bool
    max_f: float
    shares: Floats
    """(year, period) of the catch, for V."""
    begins: Floats
    period: float


class Terms(NamedTuple):
    """How observations are predicted: each is q × a weighted sum of *views* of cells.

    A view is a cell's N, weighed and reduced to the time of a survey. Indices share them.
    """

    cell: Ints
    kind: Ints
    timing: Floats
    seen: Lists
    """By observation: its views."""
    coefficient: Floats
    """Beside `seen.items`."""
    reach: Lists
    """By observation: the parameters that it depends on."""
    series_starts: Ints
    series_reach: Lists
    errors: Ints
    """By series."""
