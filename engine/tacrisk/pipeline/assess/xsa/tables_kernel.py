"""The arrays that XSA's kernels read and write.

A *cell* is one year and age, numbered year × ages + age. Cohorts are numbered from the oldest to
the youngest. A cohort's *last cell* is in the last year or at the oldest true age, whichever comes
first, and its *survivors* S are its numbers at the end of that cell. A *series* is one index at one
age, and an *observation* is one year's value of a series.
"""

from typing import NamedTuple

from tacrisk.core.arrays import Floats, Ints

FEWEST_VALUES = 2
"""A series needs this many values, since one alone only gives its own catchability."""

FEWEST_POWER_VALUES = 5
"""FLXSA fits no regression to fewer values than this."""

NO_SURVIVORS = -700.0
"""Stands for ln 0, in a cohort that has no estimate. Infinity would turn differences into NaN."""


class Layout(NamedTuple):
    """The shape of a stock and the settings of its model, which all replicates share."""

    years: int
    ages: int
    """Counts the plus group, if there is one."""
    true_ages: int
    last_cell: Ints
    """By cohort, as is the next."""
    cohort_length: Ints
    baranov: bool

    series_starts: Ints
    """Series i holds the observations from series_starts[i] up to series_starts[i + 1]."""
    season_start: Floats
    """By series, as are the next three."""
    season_end: Floats
    has_power: Ints
    catchability_from: Ints
    """The series whose q this one uses: itself, or an earlier one at the plateau age."""
    cell: Ints
    """By observation, as are the next three."""
    cohort: Ints
    taper: Floats
    prior_weight: Floats
    """The index's own `weight`."""
    min_variance: float

    f_shrinkage_weight: float
    """1/se², or 0 without shrinkage toward a mean F."""
    f_shrinkage_years: int
    f_shrinkage_ages: int
    population_shrinkage_ages: Ints
    """Columns of the ages that are shrunk toward their mean abundance."""
    year_taper: Floats


class ReplicateInputs(NamedTuple):
    """Every replicate's inputs, as (row, replicate)."""

    catch: Floats
    m: Floats
    observed: Floats
    """By observation. A value that is not above zero is missing in that replicate."""
    f_shrinkage_error: Floats
    """By true age in the last year: what is added to that shrinkage estimate of ln S."""
    population_shrinkage_error: Floats
    log_survivors: Floats
    """By cohort: where the iteration starts."""


class ReplicateFits(NamedTuple):
    """Every replicate's results, as (row, replicate)."""

    n: Floats
    f: Floats
    log_survivors: Floats
    """By cohort, as are the next three. These are one update ahead of `n`."""
    total_weight: Floats
    f_shrinkage_weight: Floats
    population_shrinkage_weight: Floats
    log_q: Floats
    """By series, as is the next."""
    exponent: Floats
    log_predicted: Floats
    """By observation, as is the next."""
    weight: Floats
    """The observation's weight in the estimate of its cohort's survivors."""
    iterations: Floats
    settled: Floats
    """1 where the stopping rule was met, and 0 where the iterations ran out."""


class Cells(NamedTuple):
    """One block's working tables, with a row for each cell."""

    catch: Floats
    m: Floats
    growth: Floats
    """e^M."""
    root_growth: Floats
    """e^(M/2)."""
    n: Floats
    f: Floats
    log_n: Floats
    escapement: Floats
    """e^−ΣF, where the sum runs from this cell to the cohort's last cell, both included."""


class Calibration(NamedTuple):
    """One block's working tables for the indices."""

    log_index: Floats
    """By observation, as are the next three."""
    taper: Floats
    """The year's weight, or 0 where this replicate has no value."""
    log_january_index: Floats
    weight: Floats
    total_taper: Floats
    """By series, as are the rest."""
    usable: Floats
    """1 where the series has enough values to be calibrated, and otherwise 0."""
    log_q: Floats
    exponent: Floats


class Cohorts(NamedTuple):
    """One block's working tables, with a row for each cohort."""

    log_survivors: Floats
    """Those that this iteration's VPA starts from."""
    weighted_change: Floats
    """Σ weight × (an estimate of ln S less the present ln S)."""
    total_weight: Floats
    f_shrinkage_weight: Floats
    population_shrinkage_weight: Floats
    updated: Floats
    """The weighted mean of the estimates of ln S."""
