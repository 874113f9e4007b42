"""Minimises a graph's objective within bounds, each replicate of a block on its own path.

This is a quasi-Newton search. It starts from the curvature of the fit to the data as given, which
suits most replicates well, and corrects that curvature after every step (the BFGS update).
"""

import math
from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel, routine
from tacrisk.core.kernel.copying import copy_out
from tacrisk.core.kernel.elementary import at_least, at_most
from tacrisk.core.kernel.lanes import Lanes, Mask, any_lane, block, lanes, rows, where
from tacrisk.pipeline.assess.vpa.general.graph_kernel import Program, evaluate, forward
from tacrisk.pipeline.assess.vpa.solver_kernel import LONGEST_STEP, solve_free
from tacrisk.pipeline.assess.vpa.tables_kernel import Status

_LEAST_CURVATURE = 0.2
"""One step may lower the curvature along it to this share, and no further (Powell's damping)."""


class Search(NamedTuple):
    """One block's working tables. They have a row for each parameter unless stated."""

    values: Floats
    """By node, as are the adjoints."""
    adjoints: Floats
    best: Floats
    descent: Floats
    """Minus the gradient at the best point."""
    step: Floats
    free: Floats
    """It is 0 where a bound holds the parameter, and otherwise 1."""
    expected: Floats
    """The change of gradient that the curvature predicts for the step."""
    seen: Floats
    curvature: Floats
    """By pair of parameters, as is the factor. Only the lower triangle is kept up."""
    factor: Floats


class Settings(NamedTuple):
    """What is the same for every replicate's search."""

    lowest: Floats
    highest: Floats
    curvature: Floats
    """The first guess at it, as one long row."""
    sharpness: Floats
    """The powers of the smooth maximum. The search is repeated with each in turn."""
    tolerances: Floats
    """For each of those searches, in standard errors."""
    budget: int
    """The most steps at each sharpness."""


class Results(NamedTuple):
    """Every replicate's results, as (row, replicate)."""

    outputs: Floats
    parameters: Floats
    descent: Floats
    status: Floats


@routine
def _newton_step(search: Search, settings: Settings) -> Lanes:
    """Fills in the step to the minimum of the quadratic model, and returns twice its gain."""
    size, descent = len(search.best), rows(search.descent)
    for a in range(size):
        at = rows(search.best)[a]
        above = (at >= settings.highest[a]) & (descent[a] >= 0.0)
        below = (at <= settings.lowest[a]) & (descent[a] <= 0.0)
        rows(search.free)[a] = where(above | below, 0.0, 1.0)
    no_damping = lanes(1e-13)
    solve_free(
        search.curvature, search.descent, search.free, no_damping, search.factor, search.step
    )
    gain = lanes(0.0)
    for a in range(size):
        gain += descent[a] * rows(search.step)[a]
    return gain


@routine
def _move(
    program: Program, search: Search, settings: Settings, reach: Lanes, moving: Mask
) -> Lanes:
    """Shortens the step to `reach` and to the bounds, takes it, and returns its length."""
    step, longest = rows(search.step), lanes(1e-300)
    for a in range(len(search.best)):
        longest = at_least(abs(step[a]), longest)
    share = at_most(reach / longest, lanes(1.0))
    for a in range(len(search.best)):
        at = rows(search.best)[a]
        trial = at_most(at + share * step[a], lanes(settings.highest[a]))
        trial = where(moving, at_least(trial, lanes(settings.lowest[a])), at)
        rows(search.values)[program.parameters + a], step[a] = trial, trial - at
    return share * longest


@routine
def _learn_curvature(search: Search, usable: Mask) -> None:
    """Corrects the curvature so that it gives the change of gradient that was just seen."""
    size, curvature, step = len(search.best), rows(search.curvature), rows(search.step)
    expected, seen = rows(search.expected), rows(search.seen)
    along_expected, along_seen = lanes(0.0), lanes(0.0)
    for a in range(size):
        value = lanes(0.0)
        for b in range(size):
            value += curvature[max(a, b) * size + min(a, b)] * step[b]
        expected[a] = value
        along_expected += value * step[a]
        along_seen += seen[a] * step[a]
    least = _LEAST_CURVATURE * along_expected
    trust = where(along_seen < least, (along_expected - least) / (along_expected - along_seen), 1.0)
    usable = usable & (along_expected > 0.0) & (abs(along_seen) < math.inf)
    over_expected = where(usable, 1.0 / along_expected, 0.0)
    over_seen = where(usable, 1.0 / at_least(along_seen, least), 0.0)
    for a in range(size):
        seen[a] = where(usable, expected[a] + trust * (seen[a] - expected[a]), 0.0)
        expected[a] = where(usable, expected[a], 0.0)
        gained, lost = seen[a] * over_seen, expected[a] * over_expected
        for b in range(a + 1):
            curvature[a * size + b] += gained * seen[b] - lost * expected[b]


@routine
def _minimise(program: Program, search: Search, settings: Settings, tolerance: float) -> Lanes:
    """Moves `search.best` to within the tolerance of a minimum, and returns each lane's status."""
    size, x = len(search.best), rows(search.values)
    descent, step, adjoint = rows(search.descent), rows(search.step), rows(search.adjoints)
    for a in range(size):
        x[program.parameters + a] = rows(search.best)[a]
    best = evaluate(program, search.values, search.adjoints)
    for a in range(size):
        descent[a] = -adjoint[program.parameters + a]
    variance, reach = x[program.variance], lanes(LONGEST_STEP)
    moving = abs(best) < math.inf
    for _ in range(settings.budget):
        allowed = tolerance * tolerance * variance + x[program.rounding]
        moving = moving & ~(abs(_newton_step(search, settings)) <= allowed)
        if not any_lane(moving):
            break
        length = _move(program, search, settings, reach, moving)
        trial = evaluate(program, search.values, search.adjoints)
        # A gain too small to show in the objective still shows in its slopes.
        slopes = lanes(0.0)
        for a in range(size):
            rows(search.seen)[a] = descent[a] + adjoint[program.parameters + a]
            slopes += (descent[a] - adjoint[program.parameters + a]) * step[a]
        gain = where(abs(best - trial) < 1e-9 * (abs(best) + variance), slopes, best - trial)
        better = moving & (gain >= 0.0) & (abs(slopes) < math.inf)
        _learn_curvature(search, moving)
        for a in range(size):
            rows(search.best)[a] = where(better, x[program.parameters + a], rows(search.best)[a])
            descent[a] = where(better, -adjoint[program.parameters + a], descent[a])
        best, variance = where(better, trial, best), where(better, x[program.variance], variance)
        longer = at_most(at_least(reach, 3.0 * length), lanes(LONGEST_STEP))
        reach = where(better, longer, 0.5 * length)
    status = where(moving, Status.NOT_CONVERGED, Status.CONVERGED)
    return where(abs(best) < math.inf, status, Status.NO_SOLUTION)


@kernel
def search_blocks(
    program: Program,
    inputs: Floats,
    start: Floats,
    results: Results,
    search: Search,
    settings: Settings,
) -> None:
    """Fits every replicate. With a budget of zero, it only evaluates them at their start."""
    x, size = rows(search.values), len(search.best)
    for node in range(len(search.values)):
        rows(search.adjoints)[node] = 0.0
    for node in range(len(program.constants)):
        x[node] = program.constants[node]
    for first in range(0, results.status.shape[1], WIDTH):
        for row in range(len(inputs)):
            x[len(program.constants) + row] = block(inputs, first)[row]
        forward(program, search.values, program.fixed, program.sharpness)
        for guess in range(program.guesses, program.loop):
            x[guess] = math.nan
        for a in range(size):
            rows(search.best)[a] = block(start, first)[a]
        for pair in range(size * size):
            rows(search.curvature)[pair] = settings.curvature[pair]
        status = lanes(0.0)
        for stage in range(len(settings.sharpness)):
            x[program.sharpness] = settings.sharpness[stage]
            status = _minimise(program, search, settings, settings.tolerances[stage])
        for a in range(size):
            x[program.parameters + a] = rows(search.best)[a]
        evaluate(program, search.values, search.adjoints)
        forward(program, search.values, program.reported, len(search.values))
        for row in range(len(program.outputs)):
            block(results.outputs, first)[row] = x[program.outputs[row]]
        block(results.status, first)[0] = status
        copy_out(search.best, results.parameters, first)
        copy_out(search.descent, results.descent, first)
