"""Stock-recruitment curves: their forms, and how their bend is found from a stock's estimates.

Arrays of estimates are (year, replicate). Spawners are in tonnes.
"""

import numpy as np

from tacrisk.core.arrays import Flags, Floats

_FAINTEST_BEND = 0.1
"""A curve that has lost less than about this share of its recruits per spawner at the largest SSB
is a straight line as far as the data go, and its unfished stock lies far beyond them."""

_CHANCE_DEVIANCE = 2.71
"""A parameter at its bound improves 2·ln(likelihood) by more than this in 5% of cases by chance."""


def mean_recruits(kind: str, curve: Floats, ssb: Floats) -> Floats:
    """Returns a·S/(b + S), a·S·e^(−b·S) or a·min(S, b) for a curve, and otherwise the level a."""
    a, b = curve[:2]
    if kind == "beverton_holt":
        return np.asarray(a * ssb / (b + ssb))
    if kind == "ricker":
        return np.asarray(a * ssb * np.exp(-b * ssb))
    return np.asarray(a * np.minimum(ssb, b) if kind == "hockey_stick" else a)


def fit_bend(kind: str, recruits: Floats, ssb: Floats) -> tuple[Floats, Floats]:
    """Returns b by least squares on ln recruits, and the lowest steady SSB that it determines.

    That SSB is 0 for a curve that bends within the data. If the recruits are level throughout, the
    curve is unknown below the smallest SSB. If they rise in proportion to SSB, or cannot be told
    from doing so, nothing limits the stock, no steady state is known, and it is infinite.
    """
    fit = {"beverton_holt": _beverton_holt, "ricker": _ricker, "hockey_stick": _hockey_stick}[kind]
    log_recruits = np.log(recruits)
    b, level, straight = fit(log_recruits, ssb)
    ratio = (log_recruits - np.log(ssb)).var(axis=0) / log_recruits.var(axis=0)
    straight = straight | (level & ~(len(ssb) * np.log(ratio) > _CHANCE_DEVIANCE))
    # The margin keeps a hockey stick's break, which lies at the smallest SSB, on the unknown side.
    lowest = np.where(level, ssb.min(axis=0) * (1 + 1e-5), 0)
    return b, np.where(straight, np.inf, lowest)


def _ricker(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags, Flags]:
    """ln(R/S) = ln a − b·S is a straight line.

    Like the next two, this returns b, where the curve is level, and where it is straight.
    """
    centred = ssb - ssb.mean(axis=0)
    b = -(centred * (log_recruits - np.log(ssb))).sum(axis=0) / (centred**2).sum(axis=0)
    return np.maximum(b, 0), np.zeros(len(b), bool), b * ssb.max(axis=0) < _FAINTEST_BEND


def _beverton_holt(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags, Flags]:
    """Takes the best b of a grid from 1/1000 to 1000 times the mean SSB, and refines it."""
    per_spawner, centre = log_recruits - np.log(ssb), np.log(ssb.mean(axis=0))
    grid = np.log(1000) * np.linspace(-1, 1, 15)
    rss = [(per_spawner + np.log(np.exp(centre + x) + ssb)).var(axis=0) for x in grid]
    best = np.argmin(rss, axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    for _ in range(42):  # bisection on the slope of the sum of squares, to 12 digits
        middle = (low + high) / 2
        total = np.exp(centre + middle) + ssb
        logs = per_spawner + np.log(total)
        rising = ((logs - logs.mean(axis=0)) / total).sum(axis=0) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    b = np.exp(centre + low)
    return b, low == grid[0], ssb.max(axis=0) / b < _FAINTEST_BEND


def _hockey_stick(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags, Flags]:
    """Between two neighbouring SSBs the best break has a closed form, so each gap is tried."""
    order = ssb.argsort(axis=0)
    log_r, log_s = (np.take_along_axis(x, order, axis=0) for x in (log_recruits, np.log(ssb)))
    breaks, rss = [], []
    for k in range(1, len(ssb)):
        free = log_r[k:].mean(axis=0) - (log_r[:k] - log_s[:k]).mean(axis=0)
        breaks.append(np.clip(free, log_s[k - 1], log_s[k]))
        rss.append((log_r - np.minimum(log_s, breaks[-1])).var(axis=0))
    best = np.take_along_axis(np.array(breaks), np.argmin(rss, axis=0)[None], axis=0)[0]
    return np.exp(best), best == log_s[0], best == log_s[-1]


def from_steepness(kind: str, h: float, unfished: Floats, per_recruit: Floats) -> Floats:
    """Returns rows a and b, for steepness h, unfished recruitment R0 and its SSB per recruit φ0.

    Beverton-Holt: a = 4h·R0/(5h − 1) and b = R0·φ0·(1 − h)/(5h − 1).
    Ricker: a = (5h)^1.25/φ0 and b = 1.25·ln(5h)/(R0·φ0).
    """
    if kind == "beverton_holt":
        a, b = 4 * h * unfished / (5 * h - 1), unfished * per_recruit * (1 - h) / (5 * h - 1)
    else:
        a, b = (5 * h) ** 1.25 / per_recruit, 1.25 * np.log(5 * h) / (unfished * per_recruit)
    return np.stack(np.broadcast_arrays(a, b))


def fit_unfished(
    kind: str, h: float, per_recruit: Floats, recruits: Floats, ssb: Floats
) -> tuple[Floats, Floats]:
    """Returns the R0 at which recruits ÷ curve has a mean of 1, and the lowest SSB it determines.

    The curve rises with R0 toward a straight line, whose slope the steepness sets. Recruits that
    lie above that line fit no R0, and then no steady state is determined.
    """
    centre = np.log(recruits.mean(axis=0) * np.ones_like(per_recruit))
    low, high = centre - np.log(1000), centre + np.log(1000)
    for _ in range(44):  # bisection, to 12 digits
        middle = (low + high) / 2
        curve = from_steepness(kind, h, np.exp(middle), per_recruit)
        too_low = (recruits / mean_recruits(kind, curve, ssb)).mean(axis=0) > 1
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    bend = ssb.max(axis=0) * (curve[1] if kind == "ricker" else 1 / curve[1])
    return np.exp(low), np.where(bend < _FAINTEST_BEND, np.inf, 0)
