"""Yield and SSB per recruit, and the Fs at which they meet a condition."""

import math
from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import inlined, kernel, routine
from tacrisk.core.kernel.elementary import log
from tacrisk.core.kernel.lanes import Lanes, any_lane, block, lanes, where
from tacrisk.core.kernel.mortality import alive, fate

HIGHEST_F = 20.0
"""A point that has not been met by this F does not exist. No request may fish harder."""

SLOPE, SPR, MSY, CRASH = 0, 1, 2, 3
CONSTANT, BEVERTON_HOLT, RICKER, HOCKEY_STICK = 0, 1, 2, 3


class Biology(NamedTuple):
    """Tables of (age, replicate). Weights are tonnes per unit of numbers."""

    selectivity: Floats
    m: Floats
    catch_weight: Floats
    spawning: Floats
    """Spawning weight × maturity."""
    available: Floats
    plus_group: bool
    f_before_spawning: Floats
    """By age, like `m_before_spawning` and `available`."""
    m_before_spawning: Floats


class Curve(NamedTuple):
    """Mean recruits from SSB S: a, a·S/(b + S), a·S·e^(−b·S), or a·min(S, b)."""

    kind: int
    a: Floats
    b: Floats


@inlined
def at_spawning(biology: Biology, age: int, f: Lanes, m: Lanes) -> tuple[Lanes, Lanes]:
    """Returns the share of an age that lives to spawn, and its derivative with respect to its F."""
    early_f, early_m = biology.f_before_spawning[age], biology.m_before_spawning[age]
    if early_f == 0.0 and early_m == 0.0:
        return lanes(1.0), lanes(0.0)
    share, d_share = alive(early_f * f, early_m * m, biology.available[age])
    return share, early_f * d_share


@routine
def _per_recruit(biology: Biology, start: int, f_bar: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns yield and SSB per recruit, each followed by its derivative with respect to F.

    Of one recruit, l is left at each age. A plus group holds l/(1 − survival) of them.
    """
    left, d_left = lanes(1.0), lanes(0.0)
    catch, d_catch, ssb, d_ssb = lanes(0.0), lanes(0.0), lanes(0.0), lanes(0.0)
    ages = len(biology.available)
    for age in range(ages):
        s, m = block(biology.selectivity, start)[age], block(biology.m, start)[age]
        survival, d_survival, caught, d_caught = fate(s * f_bar, m, biology.available[age])
        if biology.plus_group and age == ages - 1:
            left = left / (1.0 - survival)
            d_left = (d_left + left * s * d_survival) / (1.0 - survival)
        weight = block(biology.catch_weight, start)[age]
        catch += weight * left * caught
        d_catch += weight * (d_left * caught + left * s * d_caught)
        share, d_share = at_spawning(biology, age, s * f_bar, m)
        weight = block(biology.spawning, start)[age]
        ssb += weight * left * share
        d_ssb += weight * (d_left * share + left * s * d_share)
        left, d_left = left * survival, d_left * survival + left * s * d_survival
    return catch, d_catch, ssb, d_ssb


@routine
def _steady_recruits(curve: Curve, start: int, ssb: Lanes) -> tuple[Lanes, Lanes]:
    """Returns the R that solves R = curve(R·φ) for SSB per recruit φ, and dR/dφ."""
    a, b = block(curve.a, start)[0], block(curve.b, start)[0]
    recruits, change = a, lanes(0.0)
    if curve.kind == BEVERTON_HOLT:
        recruits, change = a - b / ssb, b / (ssb * ssb)
    elif curve.kind == RICKER:
        recruits = where(b > 0.0, log(a * ssb) / (b * ssb), math.nan)
        change = (1.0 / (b * ssb) - recruits) / ssb
    elif curve.kind == HOCKEY_STICK:
        recruits = where(a * ssb >= 1.0, a * b, 0.0)
    return where(recruits <= 0.0, 0.0, recruits), where(recruits <= 0.0, 0.0, change)


@routine
def _excess(biology: Biology, curve: Curve, start: int, kind: int, goal: Lanes, f: Lanes) -> Lanes:
    """Returns a value that is positive at an F below the point, and not positive above it."""
    catch, d_catch, ssb, d_ssb = _per_recruit(biology, start, f)
    if kind == MSY:
        recruits, d_recruits = _steady_recruits(curve, start, ssb)
        return d_catch * recruits + catch * d_recruits * d_ssb
    if kind == CRASH:  # one recruit must leave more than one, where the curve is steepest
        a, b = block(curve.a, start)[0], block(curve.b, start)[0]
        return ssb * (a / b if curve.kind == BEVERTON_HOLT else a) - 1.0
    return (ssb if kind == SPR else d_catch) - goal


@kernel
def find_points(biology: Biology, curve: Curve, kind: int, share: float, found: Floats) -> None:
    """Fills in the lowest F that meets a condition, or NaN where there is none.

    For SLOPE and SPR, the slope of yield per recruit, or SSB per recruit, is down to `share` of its
    value at F = 0. For MSY the steady yield peaks. For CRASH the stock no longer replaces itself.
    The bracket doubles until it holds the root, and false position (Illinois) then closes it.
    """
    for start in range(0, found.shape[1], WIDTH):
        low, high, goal = lanes(0.0), lanes(0.1), lanes(0.0)
        at_low = _excess(biology, curve, start, kind, goal, low)
        if kind <= SPR:
            goal, at_low = share * at_low, (1.0 - share) * at_low
        at_high = _excess(biology, curve, start, kind, goal, high)
        while any_lane((at_high > 0.0) & (high < HIGHEST_F)):
            short = (at_high > 0.0) & (high < HIGHEST_F)
            low, at_low = where(short, high, low), where(short, at_high, at_low)
            high = where(short, 2.0 * high, high)
            at_high = _excess(biology, curve, start, kind, goal, high)
        exists = (at_low > 0.0) & (at_low < math.inf) & (at_high <= 0.0)
        f, was_below, was_above = low, ~exists, ~exists
        for _ in range(100):
            # A hockey stick's yield falls off a cliff, which only halving can find.
            part = lanes(0.5) if kind == MSY else at_low / (at_low - at_high)
            before, f = f, low + part * (high - low)
            excess = _excess(biology, curve, start, kind, goal, f)
            below = excess > 0.0
            at_low = where(below, excess, where(was_above, 0.5 * at_low, at_low))
            at_high = where(below, where(was_below, 0.5 * at_high, at_high), excess)
            low, high = where(below, f, low), where(below, high, f)
            was_below, was_above = below, ~below
            if not any_lane(exists & (abs(f - before) > 1e-12 * f)):
                break
        point = low * (1.0 - 1e-12) if kind == MSY else f
        block(found, start)[0] = where(exists, point, math.nan)


@kernel
def steady_state(biology: Biology, curve: Curve, f: Floats, found: Floats) -> None:
    """Fills three rows: yield per recruit, SSB per recruit, and the steady recruitment."""
    for start in range(0, found.shape[1], WIDTH):
        catch, _, ssb, _ = _per_recruit(biology, start, block(f, start)[0])
        out = block(found, start)
        out[0], out[1], out[2] = catch, ssb, _steady_recruits(curve, start, ssb)[0]
