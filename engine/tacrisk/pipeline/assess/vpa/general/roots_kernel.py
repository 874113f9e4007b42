"""The nodes of a graph that are roots of the catch equation, and their derivatives.

Each function reads the operands of one node, which begin at `first`. The derivatives come from the
implicit function theorem, so they do not depend on how the root was reached.
"""

import math

from tacrisk.core.arrays import Floats, Ints
from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import at_least, at_most, exp, log_one_plus
from tacrisk.core.kernel.lanes import Lanes, any_lane, lanes, rows, where
from tacrisk.pipeline.assess.vpa import catch_kernel as equation

SMALL_F = 1e-4
"""Below this, the error of VPA-2BOX's root is above 5%, and the small-F rule repeats it."""

_LEAST_GUESS, _HALF_LAST_BRACKET = 1e-7, 5 / 2**20
"""VPA-2BOX halves a bracket from its first guess to 5 until it is under 1e-5 wide."""


@inlined
def f_from_survivors(values: Floats, operands: Ints, first: int) -> Lanes:
    """The operands are N′, C, M and e^M, and then the small-F rule's factor, or zero without it."""
    x = rows(values)
    after, catch, m = x[operands[first]], x[operands[first + 1]], x[operands[first + 2]]
    f = equation.step_back_exactly(after, catch, m, x[operands[first + 3]], 1.0 + 0.5 * m)[1]
    small = (f < SMALL_F) & (x[operands[first + 4]] > 0.0)
    if any_lane(small):
        first_guess = at_least(x[operands[first + 4]] * catch / after, lanes(_LEAST_GUESS))
        f = where(small, first_guess + _HALF_LAST_BRACKET, f)
    return f


@inlined
def back_through_f_from_survivors(
    values: Floats, adjoints: Floats, operands: Ints, first: int, node: int
) -> None:
    """F holds F·(e^Z − 1) − Z·C/N′ at zero. The catch is an input, and so needs no adjoint."""
    x, adjoint = rows(values), rows(adjoints)
    after, m, factor = operands[first], operands[first + 2], operands[first + 4]
    f, own, over_after = x[node], adjoint[node], 1.0 / x[after]
    ratio, e_z = x[operands[first + 1]] * over_after, exp(x[node] + x[m])
    push = own / (e_z - 1.0 + f * e_z - ratio + 1e-300)
    by_ratio = push * (f + x[m])
    by_rule = abs(at_least(x[factor] * ratio, lanes(_LEAST_GUESS)) + _HALF_LAST_BRACKET - f) < 1e-15
    if any_lane(by_rule):
        own = where(by_rule & (x[factor] * ratio > _LEAST_GUESS), own, 0.0)
        push, by_ratio = where(by_rule, 0.0, push), where(by_rule, own * x[factor], by_ratio)
        adjoint[factor] += own * ratio
    adjoint[after] -= by_ratio * ratio * over_after
    adjoint[m] += push * (ratio - f * e_z)


@inlined
def _two_oldest(values: Floats, operands: Ints, first: int, f: Lanes) -> tuple[Lanes, ...]:
    """Returns the survivors of the oldest true age and the plus group, then their slopes in F."""
    x = rows(values)
    old = equation.numbers_from_catch(x[operands[first]], f, x[operands[first + 1]], 1.0)
    f_plus = x[operands[first + 4]] * f
    plus = equation.numbers_from_catch(x[operands[first + 2]], f_plus, x[operands[first + 3]], 1.0)
    return old[1], plus[1], old[3], plus[3]


@routine
def f_of_two_oldest(values: Floats, operands: Ints, first: int) -> Lanes:
    """Uses Newton's method on 1/survivors, which is nearly proportional to F."""
    x = rows(values)
    ratio, after = x[operands[first + 4]], x[operands[first + 5]]
    pooled = x[operands[first]] + x[operands[first + 2]] / ratio
    f = log_one_plus(pooled / (after * (1.0 + 0.5 * x[operands[first + 1]])))
    change = f
    for _ in range(equation.MOST_STEPS):
        old, plus, d_old, d_plus = _two_oldest(values, operands, first, f)
        left = old + plus
        change = left * (after - left) / ((d_old + ratio * d_plus) * after)
        change = at_least(at_most(change, lanes(1.0)), -0.9 * f)
        f += change
        if not any_lane(abs(change) > 1e-7 * f):
            break
    return where(abs(change) > 1e-7 * f, math.nan, f)


@routine
def back_through_two_oldest(
    values: Floats, adjoints: Floats, operands: Ints, first: int, node: int
) -> None:
    """F holds s₁ + s₂ − N′ at zero. For each age s = C·Z/(F·(e^Z − 1)), so ∂s/∂M = ∂s/∂F + s/F."""
    x, adjoint = rows(values), rows(adjoints)
    f, ratio = x[node], x[operands[first + 4]]
    old, plus, d_old, d_plus = _two_oldest(values, operands, first, f)
    push = -adjoint[node] / (d_old + ratio * d_plus)
    adjoint[operands[first]] += push * old / x[operands[first]]
    adjoint[operands[first + 1]] += push * (d_old + old / f)
    adjoint[operands[first + 2]] += push * plus / x[operands[first + 2]]
    adjoint[operands[first + 3]] += push * (d_plus + plus / (ratio * f))
    adjoint[operands[first + 4]] += push * d_plus * f
    adjoint[operands[first + 5]] -= push
