"""Solves the catch equation for F.

Functions that step back a year return N and F, and then the derivative of each with respect to N′,
the cohort's number a year later.
"""

import math

from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import NEAR_ZERO, at_most, exp, exp_near_zero, log, log_one_plus
from tacrisk.core.kernel.lanes import Lanes, any_lane, lanes, where
from tacrisk.core.kernel.mortality import alive, fate, year_mean

MOST_STEPS = 60
"""Newton's method needs under ten steps wherever there is a root."""

_Cell = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def step_back_exactly(after: Lanes, catch: Lanes, m: Lanes, growth: Lanes, v: Lanes) -> _Cell:
    """F solves C = N′·F·(e^Z − 1)/Z, and N = N′·e^Z. `growth` is e^M.

    MacCall's approximation e^Z ≈ e^M + V·C/N′ starts Halley's method on
    g(F) = F·(e^Z − 1) − Z·C/N′. Each step cubes the error, so a step below 1e-4 is the last.
    """
    over_after = 1.0 / after
    ratio = catch * over_after
    e_z = growth + v * ratio
    f = log(e_z) - m
    slope = f
    for _ in range(MOST_STEPS):
        g = f * (e_z - 1.0) - ratio * (f + m)
        slope = e_z - 1.0 + f * e_z - ratio
        bend = (2.0 + f) * e_z
        step = g * slope / (0.5 * g * bend - slope * slope - 1e-300)
        f += step
        slope += bend * step
        if not any_lane(abs(step) > 1e-4):
            e_z += e_z * step * (1.0 + step * (1 / 2 + step * (1 / 6)))
            break
        e_z = exp(f + m) if any_lane(abs(step) > NEAR_ZERO) else e_z * exp_near_zero(step)
    f = where(catch > 0.0, f, 0.0)
    n = after * e_z
    d_f = -ratio * over_after * (f + m) / (slope + 1e-300)
    return n, f, e_z + n * d_f, d_f


@inlined
def step_back_approximately(after: Lanes, catch: Lanes, growth: Lanes, v: Lanes, p: float) -> _Cell:
    """N = N′·e^M + C·V (MacCall's equation 8), and F = −ln(1 − C·V/(P·N)) (his 6)."""
    n = after * growth + catch * v
    taken = catch * v / (p * n)
    return n, -log_one_plus(-taken), growth, -growth * taken / (n * (1.0 - taken))


@routine
def f_for_catch(of_start: Lanes, of_end: Lanes, m: Lanes, p: float, limit: float) -> Lanes:
    """The F at which caught = of_start + of_end·surviving, or `limit` if it would be more.

    The difference of the two sides rises and is concave, so Newton's steps from 0 never overshoot.
    """
    f = lanes(0.0)
    for _ in range(MOST_STEPS):
        survival, d_survival, caught, d_caught = fate(f, m, p)
        step = (of_start + of_end * survival - caught) / (d_caught - of_end * d_survival)
        before, f = f, at_most(f + step, lanes(limit))
        if not any_lane(abs(f - before) > 1e-8 * f):
            break
    return f


@routine
def step_back_partly_available(after: Lanes, catch: Lanes, m: Lanes, p: float) -> _Cell:
    """MacCall's equations 1 and 2. NaN where the available fraction cannot give the catch."""
    f = f_for_catch(lanes(0.0), catch / after, m, p, 50.0)
    f = where(f < 50.0, f, math.nan)
    survival, d_survival, caught, d_caught = fate(f, m, p)
    n = after / survival
    d_f = caught / (catch * d_survival - after * d_caught)
    return n, f, (1.0 - n * d_survival * d_f) / survival, d_f


@inlined
def numbers_from_catch(catch: Lanes, f: Lanes, m: Lanes, p: float) -> _Cell:
    """N = C·Z/(F·(1 − e^−Z)) and its survivors, then the derivative of each with respect to F."""
    survival, d_survival, caught, d_caught = fate(f, m, p)
    over_caught = 1.0 / caught
    n = catch * over_caught
    d_n = -n * d_caught * over_caught
    return n, n * survival, d_n, d_n * survival + n * d_survival


@routine
def numbers_from_seasonal_catch(catch: Lanes, f: Lanes, m: Lanes, v: Lanes, p: float) -> _Cell:
    """As `numbers_from_catch`, but N = C·V/(P·(1 − e^−F)): MacCall's equations 6 and 16."""
    escaped = exp(-f)
    taken = f * year_mean(f, escaped)[0]
    survival, d_survival = alive(f, m, p)
    n = catch * v / (p * taken)
    d_n = -n * escaped / taken
    return n, n * survival, d_n, d_n * survival + n * d_survival
