"""Levenberg-Marquardt with bounds, each replicate of a block on its own path."""

import math
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel, routine
from tacrisk.core.kernel.copying import copy_out
from tacrisk.core.kernel.elementary import at_least, at_most
from tacrisk.core.kernel.lanes import Lanes, Mask, any_lane, block, lanes, rows, where
from tacrisk.pipeline.assess.vpa import residuals_kernel, vpa_kernel
from tacrisk.pipeline.assess.vpa.residuals_kernel import Sums
from tacrisk.pipeline.assess.vpa.tables_kernel import Status, Steps, Terms, VpaInputs, VpaSolution
from tacrisk.pipeline.assess.vpa.vpa_kernel import Cells

LONGEST_STEP = 1.5
"""In the logarithm of a parameter. The quadratic model seldom holds beyond a factor of 4.5."""

_NEAR = 4.0
"""A step that gains less than so many residual variances ends within about two standard errors of
the minimum. Only there does the change of gradient tell of the curvature at that minimum."""


class Search(NamedTuple):
    """One block's working tables, by parameter, and the bounds on ln F."""

    log_f: Floats
    """The best point so far, with its normal equations in the next two."""
    descent: Floats
    curvature: Floats
    trial: Floats
    step: Floats
    free: Floats
    """0 where a bound holds the parameter, and otherwise 1."""
    wanted: Floats
    """The descent that is left for the free parameters."""
    factor: Floats
    lowest: Floats
    highest: Floats


@routine
def _settled(search: Search, allowed: Lanes) -> Mask:
    """Marks the lanes in which no free parameter, moved alone, could gain more than `allowed`."""
    size = len(search.log_f)
    settled = allowed >= 0.0
    for a in range(size):
        at, descent = rows(search.log_f)[a], rows(search.descent)[a]
        curvature = rows(search.curvature)[a * size + a]
        above = (at >= search.highest[a]) & (descent > 0.0)
        below = (at <= search.lowest[a]) & (descent < 0.0)
        held = above | below | (curvature <= 0.0)
        rows(search.free)[a] = where(held, 0.0, 1.0)
        settled = settled & (held | (descent * descent <= allowed * curvature))
    return settled


@routine
def solve_free(
    curvature: Floats, descent: Floats, mask: Floats, damping: Lanes, work: Floats, steps: Floats
) -> None:
    """Solves (H + damping·diag H)·step = descent by LDL′. Where the mask is 0, so is the step."""
    size = len(descent)
    factor, step, free = rows(work), rows(steps), rows(mask)
    for a in range(size):
        # Below the diagonal is L, on it 1/D, and above it D·L′.
        pivot = where(free[a] > 0.0, rows(curvature)[a * size + a] * (1.0 + damping), 1.0)
        right = rows(descent)[a] * free[a]
        for b in range(a):
            value = rows(curvature)[a * size + b] * free[a] * free[b]
            for c in range(b):
                value -= factor[c * size + a] * factor[b * size + c]
            factor[b * size + a], factor[a * size + b] = value, value * factor[b * size + b]
            pivot -= value * factor[a * size + b]
            right -= factor[a * size + b] * step[b]
        factor[a * size + a], step[a] = 1.0 / pivot, right
    for a in range(size - 1, -1, -1):
        value = step[a] * factor[a * size + a]
        for b in range(a + 1, size):
            value -= factor[b * size + a] * step[b]
        step[a] = value


@routine
def _propose(search: Search, damping: Lanes, moving: Mask) -> None:
    """Finds the damped step, and keeps the trial within the bounds.

    If one parameter's step is cut short, the steps that the others took to make up for it are too
    long. So they are found again with that parameter held: H·step = descent − H·(the held steps).
    """
    size = len(search.log_f)
    step, free, wanted = rows(search.step), rows(search.free), rows(search.wanted)
    for a in range(size):
        wanted[a] = rows(search.descent)[a]
        rows(search.trial)[a] = rows(search.log_f)[a]
    for _ in range(2):
        solve_free(
            search.curvature, search.wanted, search.free, damping, search.factor, search.step
        )
        any_cut = False
        for a in range(size):
            at = rows(search.log_f)[a]
            trial = at + at_least(at_most(step[a], lanes(LONGEST_STEP)), lanes(-LONGEST_STEP))
            trial = at_least(at_most(trial, lanes(search.highest[a])), lanes(search.lowest[a]))
            stepping = moving & (free[a] > 0.0)
            rows(search.trial)[a] = where(stepping, trial, rows(search.trial)[a])
            cut = stepping & (abs(at + step[a] - trial) > 0.0)
            step[a] = rows(search.trial)[a] - at
            if any_lane(cut):
                any_cut, free[a], held = True, where(cut, 0.0, free[a]), where(cut, step[a], 0.0)
                for b in range(size):
                    wanted[b] -= rows(search.curvature)[max(a, b) * size + min(a, b)] * held
        if not any_cut:
            return


@routine
def _learn_curvature(search: Search, sums: Sums, near: Mask) -> None:
    """Corrects the trial's H so that it gives the change of gradient just seen (a BFGS update).

    Gauss-Newton leaves out the residuals' own curvature, and so closes in slowly on noisy indices.
    """
    size = len(search.log_f)
    curvature, step = rows(sums.curvature), rows(search.step)
    expected, seen = rows(sums.jacobian), rows(sums.along_q)
    along_expected, along_seen = lanes(0.0), lanes(0.0)
    for a in range(size):
        value = lanes(0.0)
        for b in range(size):
            value += curvature[max(a, b) * size + min(a, b)] * step[b]
        expected[a], seen[a] = value, rows(search.descent)[a] - rows(sums.descent)[a]
        along_expected += value * step[a]
        along_seen += seen[a] * step[a]
    usable = near & (along_expected > 0.0) & (along_seen > 0.05 * along_expected)
    over_expected, over_seen = 1.0 / along_expected, 1.0 / along_seen
    for a in range(size):
        for b in range(a + 1):
            change = seen[a] * seen[b] * over_seen - expected[a] * expected[b] * over_expected
            rows(search.factor)[a * size + b] = curvature[a * size + b] + where(usable, change, 0.0)


@routine
def _accept(search: Search, sums: Sums, curvature: Floats, better: Mask) -> None:
    """Makes the trial the best point, in the lanes where it is better."""
    size = len(search.log_f)
    for a in range(size):
        rows(search.log_f)[a] = where(better, rows(search.trial)[a], rows(search.log_f)[a])
        rows(search.descent)[a] = where(better, rows(sums.descent)[a], rows(search.descent)[a])
        for at in range(a * size, a * size + a + 1):
            kept = rows(search.curvature)[at]
            rows(search.curvature)[at] = where(better, rows(curvature)[at], kept)


@routine
def _minimise(
    steps: Steps,
    terms: Terms,
    cells: Cells,
    sums: Sums,
    search: Search,
    scale: Lanes,
    tolerance: float,
    budget: int,
) -> tuple[Lanes, Lanes]:
    """Moves `search.log_f` from `search.trial` to within `tolerance` standard errors of a minimum.

    Returns each lane's objective and status.
    """
    size, count = len(search.log_f), max(len(sums.observed), 1)
    best, damping = lanes(math.inf), lanes(1e-4)
    moving = best > 0.0
    evaluations = 0
    first_step = int(np.int64(0))  # for a literal 0, numba would compile the VPA a second time
    while evaluations < budget and any_lane(moving):
        if evaluations > 0:
            _propose(search, damping, moving)
        vpa_kernel.run(steps, cells, search.trial, first_step, steps.tuning)
        rss = residuals_kernel.sum_of_squares(steps, terms, cells, sums)
        if evaluations == 0:
            _accept(search, sums, sums.curvature, moving)
            best, moving = rss, rss < math.inf
        else:
            # A gain too small to show in the sum of squares still shows in its slopes.
            slopes = lanes(0.0)
            for a in range(size):
                slopes += (rows(search.descent)[a] + rows(sums.descent)[a]) * rows(search.step)[a]
            gain = where(abs(best - rss) < 1e-9 * best, slopes, best - rss)
            better = moving & (gain >= 0.0)
            _learn_curvature(search, sums, gain < _NEAR * best / count)
            _accept(search, sums, search.factor, better)
            best = where(better, rss, best)
            damping = where(better, at_least(damping * 0.1, lanes(1e-9)), damping * 8.0 + 1e-2)
        evaluations += 1
        moving = moving & ~_settled(search, tolerance * tolerance * best / count + 1e-24 * scale)
    status = where(moving, Status.NOT_CONVERGED, Status.CONVERGED)
    return best, where(best < math.inf, status, Status.NO_SOLUTION)


@kernel
def fit_blocks(
    steps: Steps,
    terms: Terms,
    inputs: VpaInputs,
    solution: VpaSolution,
    cells: Cells,
    sums: Sums,
    search: Search,
    tolerance: float,
    budget: int,
) -> None:
    """Fits every replicate. With no parameters, that is one pass of the VPA."""
    for start in range(0, solution.n.shape[1], WIDTH):
        vpa_kernel.load(steps, cells, inputs.catch, inputs.m, inputs.settings, start)
        scale = residuals_kernel.load(
            terms, sums, inputs.observed, inputs.weight, inputs.body_weight, start
        )
        for a in range(steps.parameters):
            rows(search.trial)[a] = block(inputs.start, start)[a]
        objective, status = _minimise(steps, terms, cells, sums, search, scale, tolerance, budget)
        vpa_kernel.run(steps, cells, search.log_f, steps.tuning, len(steps.kind))
        finite = lanes(0.0)
        for cell in range(len(cells.n)):
            finite += 0.0 * rows(cells.n)[cell] + 0.0 * rows(cells.f)[cell]
        block(solution.status, start)[0] = where(finite <= 0.0, status, Status.NO_SOLUTION)
        block(solution.objective, start)[0] = objective
        copy_out(cells.n, solution.n, start)
        copy_out(cells.f, solution.f, start)
        copy_out(search.log_f, solution.parameters, start)
        copy_out(sums.predicted, solution.predicted, start)
        copy_out(sums.curvature, solution.reported, start)
        for series in range(len(sums.precision)):
            row = len(sums.curvature) + series
            block(solution.reported, start)[row] = rows(sums.precision)[series]
