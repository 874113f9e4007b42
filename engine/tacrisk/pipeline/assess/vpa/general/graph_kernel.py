"""Evaluates a graph of arithmetic for a block of replicates, and finds its gradient.

The gradient comes from one sweep back through the graph (reverse-mode differentiation), so its cost
does not grow with the number of parameters. A node's *adjoint* is the derivative of the objective
with respect to that node.
"""

import math
from typing import NamedTuple

from tacrisk.core.arrays import Floats, Ints
from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import at_least, exp, log, log_one_plus
from tacrisk.core.kernel.lanes import Lanes, any_lane, lanes, rows, where
from tacrisk.core.kernel.mortality import year_mean
from tacrisk.pipeline.assess.vpa import catch_kernel as equation
from tacrisk.pipeline.assess.vpa.general import roots_kernel as roots

_MOST_ROUNDS = 2000
"""Of a fixed point. One that closes in by only 1.5% a round still settles within so many."""

_SETTLED = 1e-13
"""The relative change at which a fixed point has settled, which is just above rounding error."""

_NEGLIGIBLE = -60.0
"""A logarithm below which a share counts for nothing. Smaller numbers can slow a processor."""


# Plain numbers rather than enum members, which numba takes much longer to compile.
class _Operation(NamedTuple):
    LEAF: int = 0
    DOT: int = 1
    DIVIDE: int = 2
    EXP: int = 3
    LOG: int = 4
    LOG_ONE_PLUS: int = 5
    MEAN_ALIVE: int = 6
    IF_BELOW: int = 7
    SMOOTH_MAXIMUM: int = 8
    F_FROM_SURVIVORS: int = 9
    F_FROM_NUMBERS: int = 10
    F_OF_TWO_OLDEST: int = 11
    ALIVE_AFTER: int = 12


Operation = _Operation()
"""What a node does with its operands. The methods of `Graph` describe each."""


class Program(NamedTuple):
    """A graph's nodes in the order of evaluation, in which each stretch begins at a named node."""

    operation: Ints
    starts: Ints
    operands: Ints
    """Those of node i are operands[starts[i] : starts[i + 1]]."""
    constants: Floats
    """The values of the first nodes. The inputs follow them."""
    fixed: int
    """From here on are the nodes that depend on the inputs alone."""
    sharpness: int
    """The node that holds the power of every smooth maximum."""
    parameters: int
    varying: int
    guesses: int
    """The unknowns of the fixed point."""
    loop: int
    """From here on are the nodes that give the guesses their next values."""
    after_loop: int
    reported: int
    """From here on are the nodes that the objective does not need."""
    updates: Ints
    """For each guess, the node of its next value."""
    objective: int
    variance: int
    """The node of the rise in the objective at one standard error from its minimum, times two."""
    rounding: int
    """The node of a gain in the objective that is too small to be more than rounding error."""
    outputs: Ints


@inlined
def _mortality(values: Floats, operands: Ints, first: int) -> Lanes:
    """Returns time·(F + M), for the operands N, F, M and time."""
    x = rows(values)
    return x[operands[first + 3]] * (x[operands[first + 1]] + x[operands[first + 2]])


@inlined
def _share_to_power(part: Lanes, whole: Lanes, power: Lanes) -> Lanes:
    return exp(at_least(power * log(part / whole + 1e-300), lanes(_NEGLIGIBLE)))


@routine
def _smooth_maximum(values: Floats, operands: Ints, first: int, last: int) -> Lanes:
    """(Σ x^k)^(1/k), with the largest x taken out first so that no power overflows."""
    x = rows(values)
    power, largest, total = x[operands[first]], lanes(1e-300), lanes(0.0)
    for at in range(first + 1, last):
        largest = at_least(x[operands[at]], largest)
    for at in range(first + 1, last):
        total += _share_to_power(x[operands[at]], largest, power)
    return largest * exp(log(total) / power)


@routine
def forward(program: Program, values: Floats, begin: int, end: int) -> None:
    """Works out the values of a stretch of nodes."""
    x, operands = rows(values), program.operands
    for node in range(begin, end):
        operation, first = program.operation[node], program.starts[node]
        a = x[operands[first]]
        if operation == Operation.DOT:
            value = a * x[operands[first + 1]]
            for at in range(first + 2, program.starts[node + 1], 2):
                value += x[operands[at]] * x[operands[at + 1]]
        elif operation == Operation.F_FROM_SURVIVORS:
            value = roots.f_from_survivors(values, operands, first)
        elif operation == Operation.ALIVE_AFTER:
            value = a * exp(-_mortality(values, operands, first))
        elif operation == Operation.MEAN_ALIVE:
            z = _mortality(values, operands, first)
            value = a * year_mean(z, exp(-z))[0]
        elif operation == Operation.DIVIDE:
            value = a / x[operands[first + 1]]
        elif operation == Operation.EXP:
            value = exp(a)
        elif operation == Operation.LOG:
            value = log(a)
        elif operation == Operation.LOG_ONE_PLUS:
            value = log_one_plus(a)
        elif operation == Operation.IF_BELOW:
            below = a < x[operands[first + 1]]
            value = where(below, x[operands[first + 2]], x[operands[first + 3]])
        elif operation == Operation.SMOOTH_MAXIMUM:
            value = _smooth_maximum(values, operands, first, program.starts[node + 1])
        elif operation == Operation.F_FROM_NUMBERS:
            value = equation.f_for_catch(a, lanes(0.0), x[operands[first + 1]], 1.0, 50.0)
        else:
            value = roots.f_of_two_oldest(values, operands, first)
        x[node] = value


@routine
def _backward(program: Program, values: Floats, adjoints: Floats, begin: int, end: int) -> None:
    """Hands each node's adjoint on to its operands by the chain rule, and clears it."""
    x, adjoint, operands = rows(values), rows(adjoints), program.operands
    for node in range(end - 1, begin - 1, -1):
        operation, first, own = program.operation[node], program.starts[node], adjoint[node]
        a = operands[first]
        if operation == Operation.DOT:
            for at in range(first, program.starts[node + 1], 2):
                a, b = operands[at], operands[at + 1]
                if a >= program.parameters:
                    adjoint[a] += own * x[b]
                if b >= program.parameters:
                    adjoint[b] += own * x[a]
        elif operation == Operation.F_FROM_SURVIVORS:
            roots.back_through_f_from_survivors(values, adjoints, operands, first, node)
        elif operation == Operation.ALIVE_AFTER or operation == Operation.MEAN_ALIVE:
            share = x[node] / x[a]
            slope = -share
            if operation == Operation.MEAN_ALIVE:
                z = _mortality(values, operands, first)
                slope = year_mean(z, 1.0 - z * share)[1]
            adjoint[a] += own * share
            push = own * x[a] * slope * x[operands[first + 3]]
            adjoint[operands[first + 1]] += push
            if operands[first + 2] >= program.parameters:
                adjoint[operands[first + 2]] += push
        elif operation == Operation.DIVIDE:
            share = own / x[operands[first + 1]]
            if a >= program.parameters:
                adjoint[a] += share
            adjoint[operands[first + 1]] -= share * x[node]
        elif operation == Operation.EXP:
            adjoint[a] += own * x[node]
        elif operation == Operation.LOG:
            adjoint[a] += own / x[a]
        elif operation == Operation.LOG_ONE_PLUS:
            adjoint[a] += own / (1.0 + x[a])
        elif operation == Operation.IF_BELOW:
            below = x[a] < x[operands[first + 1]]
            adjoint[operands[first + 2]] += where(below, own, 0.0)
            adjoint[operands[first + 3]] += where(below, 0.0, own)
        elif operation == Operation.SMOOTH_MAXIMUM:
            for at in range(first + 1, program.starts[node + 1]):
                adjoint[operands[at]] += own * _share_to_power(x[operands[at]], x[node], x[a] - 1.0)
        elif operation == Operation.F_FROM_NUMBERS:
            # F holds F·(1 − e^−Z)/Z − C/N at zero.
            f, m = x[node], operands[first + 1]
            mean, d_mean = year_mean(f + x[m], exp(-(f + x[m])))
            push = own / (mean + f * d_mean + 1e-300)
            adjoint[a] += push
            adjoint[m] -= push * f * d_mean
        else:
            roots.back_through_two_oldest(values, adjoints, operands, first, node)
        adjoint[node] = 0.0


@routine
def _settle(program: Program, values: Floats) -> None:
    """Repeats the loop until each guess gives itself back. One that never does becomes NaN.

    It starts from the last guesses, or from a middling F where they were not numbers.
    """
    x, count = rows(values), len(program.updates)
    for guess in range(program.guesses, program.loop):
        x[guess] = where((x[guess] > 1e-12) & (x[guess] < 50.0), x[guess], 0.3)
    for done in range(_MOST_ROUNDS):
        forward(program, values, program.loop, program.after_loop)
        moving = lanes(0.0) > 0.0
        for i in range(count):
            guess, update = x[program.guesses + i], x[program.updates[i]]
            moving = moving | (abs(update - guess) > _SETTLED * guess)
            x[program.guesses + i] = update
        if not any_lane(moving):
            return
        if done == _MOST_ROUNDS - 2:
            x[program.guesses] = where(moving, math.nan, x[program.guesses])


@routine
def evaluate(program: Program, values: Floats, adjoints: Floats) -> Lanes:
    """Returns the objective, and leaves its gradient in the adjoints of the parameters.

    At a fixed point u = G(u, θ), the adjoint of u goes round the loop until nothing is left of it.
    That sums the series (1 − ∂G/∂u)⁻¹ of the implicit function theorem.
    """
    x, adjoint = rows(values), rows(adjoints)
    forward(program, values, program.varying, program.guesses)
    _settle(program, values)
    forward(program, values, program.after_loop, program.reported)
    for parameter in range(program.parameters, program.varying):
        adjoint[parameter] = 0.0
    adjoint[program.objective] = 1.0
    _backward(program, values, adjoints, program.loop, program.reported)
    at_first = lanes(0.0)
    for done in range(_MOST_ROUNDS):
        left = lanes(0.0)
        for i in range(len(program.updates)):
            left += abs(adjoint[program.guesses + i] * x[program.guesses + i])
            adjoint[program.updates[i]] += adjoint[program.guesses + i]
            adjoint[program.guesses + i] = 0.0
        _backward(program, values, adjoints, program.loop, program.after_loop)
        if done == 0:
            at_first = left
        if not any_lane(left > _SETTLED * at_first):
            break
    for guess in range(program.guesses, program.loop):
        adjoint[guess] = 0.0
    _backward(program, values, adjoints, program.varying, program.guesses)
    return x[program.objective]
