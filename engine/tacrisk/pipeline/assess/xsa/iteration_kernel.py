"""Repeats XSA's two steps until the survivors stop changing, each replicate on its own path.

FLXSA takes each iteration's survivors as the start of the next, and needs some hundred iterations.
Anderson acceleration needs about twenty. It remembers how the last few moves altered the
change that was still to come, and leaps along the combination of them that leaves the least.

XSA can have several solutions, because a series that happens to fit well gains weight and so fits
better still. To end at the one that FLXSA would reach, a leap is short, is taken only once the
changes are small, and never goes against the direction of FLXSA's own move.
"""

from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel, routine
from tacrisk.core.kernel.copying import copy_out
from tacrisk.core.kernel.elementary import at_least
from tacrisk.core.kernel.lanes import Lanes, any_lane, block, lanes, rows, where
from tacrisk.pipeline.assess.xsa.survivors_kernel import load_indices, update_survivors
from tacrisk.pipeline.assess.xsa.tables_kernel import (
    Calibration,
    Cells,
    Cohorts,
    Layout,
    ReplicateFits,
    ReplicateInputs,
)
from tacrisk.pipeline.assess.xsa.vpa_kernel import fill_plus_group, load_cells, run_vpa

REMEMBERED_MOVES = 6
"""The history starts afresh after this many moves. A longer one saves no more iterations."""

LONGEST_LEAP = 0.1
"""The most that a leap adds to any ln S. The solutions of real stocks lie further apart."""


class Iteration(NamedTuple):
    """How to iterate, and when to stop."""

    most: int
    tolerance: float
    """For the largest change in any ln S, or else for FLXSA's measure of the change in F."""
    flxsa_stopping_rule: bool
    without_power: int
    """The first so many iterations hold catchability constant at every age."""
    accelerate_below: float
    """Leaps are taken once no ln S changes by as much as this. With 0 there are none."""


class History(NamedTuple):
    """What one block remembers of earlier iterations."""

    updated: Floats
    """By cohort, as are the next two: the last iteration's new ln S."""
    change: Floats
    """The last iteration's new ln S less its starting ln S."""
    leap: Floats
    moves: Floats
    """By remembered move and cohort: a difference between two `updated`."""
    effects: Floats
    """The matching differences in `change`, which are made orthogonal to each other."""
    over_squares: Floats
    """By remembered move: 1/Σ effect², or 0 for a move that adds nothing to those before."""
    last_year_f: Floats
    """By true age, for each of the last two iterations."""


@routine
def _remember(cohorts: Cohorts, history: History, slot: int) -> None:
    """Stores the latest move, less the part of it that the moves in earlier slots already span."""
    size = len(cohorts.updated)
    moves, effects, own = rows(history.moves), rows(history.effects), slot * size
    whole = lanes(0.0)
    for cohort in range(size):
        updated = rows(cohorts.updated)[cohort]
        change = updated - rows(cohorts.log_survivors)[cohort]
        moves[own + cohort] = updated - rows(history.updated)[cohort]
        effects[own + cohort] = change - rows(history.change)[cohort]
        whole += effects[own + cohort] * effects[own + cohort]
    for earlier in range(slot):
        overlap = lanes(0.0)
        for cohort in range(size):
            overlap += effects[own + cohort] * effects[earlier * size + cohort]
        overlap *= rows(history.over_squares)[earlier]
        for cohort in range(size):
            effects[own + cohort] -= overlap * effects[earlier * size + cohort]
            moves[own + cohort] -= overlap * moves[earlier * size + cohort]
    remaining = lanes(0.0)
    for cohort in range(size):
        remaining += effects[own + cohort] * effects[own + cohort]
    # A remainder under a ten-thousandth of the whole is mostly curvature or rounding.
    rows(history.over_squares)[slot] = where(remaining > 1e-8 * whole, 1.0 / remaining, 0.0)


@routine
def _find_leap(cohorts: Cohorts, history: History, iterations: int) -> Lanes:
    """Fills in `history.leap`, and gives the share of it that is safe to take."""
    size, leap = len(cohorts.updated), rows(history.leap)
    remembered = 0
    if iterations > 0:
        remembered = (iterations - 1) % REMEMBERED_MOVES + 1
        _remember(cohorts, history, remembered - 1)
    for cohort in range(size):
        updated = rows(cohorts.updated)[cohort]
        rows(history.updated)[cohort], leap[cohort] = updated, 0.0
        rows(history.change)[cohort] = updated - rows(cohorts.log_survivors)[cohort]
    for slot in range(remembered):
        share = lanes(0.0)
        for cohort in range(size):
            share += rows(history.effects)[slot * size + cohort] * rows(history.change)[cohort]
        share *= rows(history.over_squares)[slot]
        for cohort in range(size):
            leap[cohort] -= share * rows(history.moves)[slot * size + cohort]
    longest, forward = lanes(LONGEST_LEAP), lanes(0.0)
    for cohort in range(size):
        longest = at_least(longest, abs(leap[cohort]))
        forward += (rows(history.change)[cohort] + leap[cohort]) * rows(history.change)[cohort]
    return where(forward > 0.0, LONGEST_LEAP / longest, 0.0)


@routine
def _largest_change_in_survivors(cohorts: Cohorts) -> Lanes:
    """The largest change in any ln S, or NaN if one of them is not a number."""
    largest = lanes(0.0)
    for cohort in range(len(cohorts.updated)):
        change = abs(rows(cohorts.updated)[cohort] - rows(cohorts.log_survivors)[cohort])
        largest = at_least(largest, change) + 0.0 * change
    return largest


@routine
def _mean_square_change_in_f(
    layout: Layout, cells: Cells, history: History, iterations: int
) -> Lanes:
    """FLXSA's measure: the mean squared change in the last year's F since two iterations before.

    The first iteration is compared with F = 1, and the second with F = 0.
    """
    total, stored = lanes(0.0), rows(history.last_year_f)
    for age in range(layout.true_ages):
        f = rows(cells.f)[(layout.years - 1) * layout.ages + age]
        row = iterations % 2 * layout.true_ages + age
        before = stored[row] if iterations >= 2 else lanes(1.0 - iterations)
        total += (f - before) * (f - before)
        stored[row] = f
    return total / layout.true_ages


@routine
def _predict_indices(
    layout: Layout, cells: Cells, calibration: Calibration, target: Floats, start: int
) -> None:
    """Writes out ln q + b·ln N, moved from 1 January to the index's own season."""
    for series in range(len(layout.has_power)):
        log_q, exponent = rows(calibration.log_q)[series], rows(calibration.exponent)[series]
        for at in range(layout.series_starts[series], layout.series_starts[series + 1]):
            to_season = rows(calibration.log_index)[at] - rows(calibration.log_january_index)[at]
            log_n = rows(cells.log_n)[layout.cell[at]]
            block(target, start)[at] = log_q + exponent * log_n + to_season


@kernel
def iterate_blocks(
    layout: Layout,
    iteration: Iteration,
    inputs: ReplicateInputs,
    fits: ReplicateFits,
    cells: Cells,
    calibration: Calibration,
    cohorts: Cohorts,
    history: History,
) -> None:
    """Runs XSA for every replicate.

    A replicate that has stopped keeps its starting survivors while the rest of its block goes on,
    so that each further iteration gives it the same result again.
    """
    errors = inputs.f_shrinkage_error, inputs.population_shrinkage_error
    for start in range(0, fits.n.shape[1], WIDTH):
        load_cells(cells, inputs.catch, inputs.m, start)
        load_indices(layout, calibration, inputs.observed, start)
        for cohort in range(len(cohorts.updated)):
            rows(cohorts.log_survivors)[cohort] = block(inputs.log_survivors, start)[cohort]
        used, settled = lanes(0.0), lanes(0.0)
        moving = used <= 0.0
        for iterations in range(iteration.most):
            with_power = iterations >= iteration.without_power
            run_vpa(layout, cells, cohorts)
            update_survivors(layout, cells, calibration, cohorts, *errors, start, with_power)
            if iteration.flxsa_stopping_rule:
                change = _mean_square_change_in_f(layout, cells, history, iterations)
            else:
                change = _largest_change_in_survivors(cohorts)
            used += where(moving, 1.0, 0.0)
            if with_power:
                settled = where(moving & (change <= iteration.tolerance), 1.0, settled)
                moving = moving & (change > iteration.tolerance)
            if not any_lane(moving):
                break
            share = lanes(0.0)
            if with_power and iteration.accelerate_below > 0.0:
                share = _find_leap(cohorts, history, iterations - iteration.without_power)
                share = where(change < iteration.accelerate_below, share, 0.0)
            for cohort in range(len(cohorts.updated)):
                leap = where(share > 0.0, share * rows(history.leap)[cohort], 0.0)
                rows(cohorts.log_survivors)[cohort] = where(
                    moving,
                    rows(cohorts.updated)[cohort] + leap,
                    rows(cohorts.log_survivors)[cohort],
                )
        fill_plus_group(layout, cells)
        _predict_indices(layout, cells, calibration, fits.log_predicted, start)
        block(fits.iterations, start)[0], block(fits.settled, start)[0] = used, settled
        copy_out(cells.n, fits.n, start)
        copy_out(cells.f, fits.f, start)
        copy_out(cohorts.updated, fits.log_survivors, start)
        copy_out(cohorts.total_weight, fits.total_weight, start)
        copy_out(cohorts.f_shrinkage_weight, fits.f_shrinkage_weight, start)
        copy_out(cohorts.population_shrinkage_weight, fits.population_shrinkage_weight, start)
        copy_out(calibration.log_q, fits.log_q, start)
        copy_out(calibration.exponent, fits.exponent, start)
        copy_out(calibration.weight, fits.weight, start)
