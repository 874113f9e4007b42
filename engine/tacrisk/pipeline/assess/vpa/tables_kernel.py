"""A model as the plain kernels read it: index arrays, with every option resolved.

A *cell* is one year and age, numbered year × ages + age.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, Ints

SMALLEST_F = 1e-6
"""It is added to F before shrinkage takes its logarithm, so that an F of zero gives a number."""


class Lists(NamedTuple):
    """Lists of numbers, laid end to end. List i is items[starts[i] : starts[i + 1]]."""

    starts: Ints
    items: Ints


def lists(groups: Sequence[Sequence[int]]) -> Lists:
    """Lays the groups end to end."""
    lengths: Iterable[int] = map(len, groups)
    starts = np.fromiter(accumulate(lengths, initial=0), np.int64)
    return Lists(starts, np.fromiter(chain.from_iterable(groups), np.int64))


# Plain numbers rather than enum members, which numba takes much longer to compile.
class _Step(NamedTuple):
    BACK: int = 0
    FITTED: int = 1
    FIXED: int = 2
    RULE: int = 3
    COMBINED: int = 4
    FORWARD: int = 5
    LINKED: int = 6
    CATCH_SHARES: int = 7
    RECENT: int = 8


class _Average(NamedTuple):
    MEAN: int = 0
    BY_NUMBERS: int = 1
    POOLED: int = 2


class _Quantity(NamedTuple):
    ABUNDANCE: int = 0
    LOG_F: int = 1
    LOG_N: int = 2


class _Errors(NamedTuple):
    LOGNORMAL: int = 0
    NORMAL: int = 1
    PENALTY: int = 2


class _Status(NamedTuple):
    CONVERGED: int = 0
    NOT_CONVERGED: int = 1
    NO_SOLUTION: int = 2


Step = _Step()
"""How a cell's N and F are found. The plain kernel knows all but the last two ways.

BACK steps back along the cohort. FITTED and FIXED cells have an F that is a parameter or an input.
RULE takes F from other ages of the year, and RECENT from the years before. The rest are the methods
for a plus group.
"""

Average, Quantity, Errors, Status = _Average(), _Quantity(), _Errors(), _Status()


class Steps(NamedTuple):
    """How each cell is found from those before it. Arrays are by step unless stated."""

    kind: Ints
    cell: Ints
    source: Ints
    """The cell of the same cohort a year later. For a fitted F, it is the parameter's number."""
    setting: Ints
    """The row of the step's fixed F or ratio."""
    average: Ints
    operands: Lists
    """The cells that a rule averages, or whose survivors a forward plus group gathers."""
    tuning: int
    """The first so many steps are all that the indices see. The rest run once, after the fit."""
    age: Ints
    """By cell, counted from 0."""
    anchor: Ints
    """By cell: the number of the cell at which its cohort ends."""
    reach: Lists
    """By anchor: the parameters that it depends on."""
    parameters: int
    available: Floats
    """By age: the share P that is open to fishing."""
    exact: bool
    """Whether a step back solves Baranov's equation, or approximates it."""
    seasonal: bool
    """Whether N follows from a known F by that approximation too."""
    lifetime: bool
    max_f: float
    shares: Floats
    """The catch by (year, period). With the next two, it gives MacCall's V."""
    begins: Floats
    period: float


class Terms(NamedTuple):
    """How observations are predicted. Each is q times a weighted sum of *components*.

    A component is one cell's N, weighed and reduced to the time of a survey. Indices share them.
    """

    cell: Ints
    """By component, as are the next three."""
    quantity: Ints
    start: Floats
    duration: Floats
    components: Lists
    """By observation: those that it sums."""
    coefficient: Floats
    """One for each of `components.items`."""
    reach: Lists
    """By observation: the parameters that it depends on."""
    series_starts: Ints
    series_reach: Lists
    errors: Ints
    """By series."""
    least_variance: float
    """If it is above zero, each series' variance is fitted, and is at least this."""


class VpaInputs(NamedTuple):
    """Every replicate's inputs, as (row, replicate)."""

    catch: Floats
    """By cell, as is M."""
    m: Floats
    settings: Floats
    """The fixed Fs and ratios."""
    observed: Floats
    """By observation and then by term of the shrinkage, as are the weights."""
    weight: Floats
    body_weight: Floats
    """By component."""
    further: Floats
    """What only the general solver reads."""
    start: Floats
    """The logarithm of each parameter."""


class VpaSolution(NamedTuple):
    """Every replicate's results, as (row, replicate)."""

    n: Floats
    """By cell, as is F."""
    f: Floats
    parameters: Floats
    """Their logarithms."""
    predicted: Floats
    """Each observation's prediction before q, and then each term of the shrinkage."""
    reported: Floats
    """Whatever else the solver gives. Its `reported` names the rows."""
    objective: Floats
    """The sum of squares, or twice the negative log-likelihood less a constant."""
    status: Floats
