"""Finds, in every replicate at once, the largest F or TAC that still meets a condition.

A condition is given as a surplus: a function that is zero or above where the condition is met.
"""

from collections.abc import Callable

import numpy as np

from tacrisk.core.arrays import Floats

UNATTAINABLE = -1.0
"""The F, and the catch, of a replicate that misses a condition even with no fishing."""

Surplus = Callable[[Floats], Floats]

_TOLERANCE = 1e-13
"""As a share of the upper end. Sensitivities take differences of these roots, so it is fine."""

_SMOOTH_STEPS = 12
"""False position closes on a smooth root within this many steps. After that, every other step
halves the bracket, which also finds a jump."""

_PARABOLAS = 4
"""So many parabolas place the bottom of a dip closely enough to miss only a touch of zero."""

_FIRST_F, _F_RATIO = 0.05, 1.3
"""The search for a first failure tries these Fs in turn: 18 of them reach the usual cap of 5."""


def largest_meeting(surplus: Surplus, high: Floats, tolerance: float = _TOLERANCE) -> Floats:
    """Returns the largest value from 0 to `high` at which a falling surplus is not negative.

    It is UNATTAINABLE where the surplus is negative at 0, and NaN where the surplus is NaN.
    """
    low = np.zeros_like(high)
    return _root(surplus, low, high, surplus(low), surplus(high), tolerance)


def first_failure(surplus: Surplus, cap: float, count: int) -> Floats:
    """Returns the F at which a surplus first turns negative, or `cap` if it never does.

    The surplus need not fall all the way. A change in SSB, for one, can recover at a very high F,
    because that F also lowers the SSB that the change is measured from.
    """
    low, high = np.zeros(count), np.full(count, cap)
    at_low = at_high = surplus(low)
    earlier, at_earlier = low, at_low
    searching, f = at_low >= 0, _FIRST_F / _F_RATIO
    while searching.any() and f < cap:
        f = min(f * _F_RATIO, cap)
        trial = np.full(count, f)
        at_trial = surplus(trial)
        turned = searching & (at_low < at_earlier) & (at_low < at_trial)
        if turned.any():  # the surplus may have dipped below zero between two trials
            around = np.where(turned, [earlier, low, trial], f * np.array([[0], [0.5], [1]]))
            bottom, at_bottom = _lowest(surplus, around, np.array([at_earlier, at_low, at_trial]))
            dipped = turned & (at_bottom < 0)
            low, at_low = np.where(dipped, earlier, low), np.where(dipped, at_earlier, at_low)
            trial, at_trial = np.where(dipped, bottom, trial), np.where(dipped, at_bottom, at_trial)
        high, at_high = np.where(searching, trial, high), np.where(searching, at_trial, at_high)
        searching = searching & (at_trial >= 0)
        earlier, at_earlier = low, at_low
        low, at_low = np.where(searching, trial, low), np.where(searching, at_trial, at_low)
    return _root(surplus, low, high, at_low, at_high, _TOLERANCE)


def _lowest(surplus: Surplus, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Returns where a surplus is lowest, and its value, from three rows of points around that.

    Each step tries the turning point of the parabola through the three, and drops an outer one.
    """
    for _ in range(_PARABOLAS):
        left, right = np.diff(y, axis=0) / np.diff(x, axis=0)
        vertex = (x[0] + x[1]) / 2 - left / (right - left) * (x[2] - x[0]) / 2
        vertex = np.where((x[0] < vertex) & (vertex < x[2]), vertex, (x[0] + x[1]) / 2)
        x, y = np.vstack([x, vertex]), np.vstack([y, surplus(vertex)])
        order = x.argsort(axis=0)
        x, y = np.take_along_axis(x, order, axis=0), np.take_along_axis(y, order, axis=0)
        on_left = y[1] < y[2]
        x, y = np.where(on_left, x[:3], x[1:]), np.where(on_left, y[:3], y[1:])
    return x[1], y[1]


def _root(
    surplus: Surplus, low: Floats, high: Floats, at_low: Floats, at_high: Floats, tolerance: float
) -> Floats:
    """Closes each bracket by false position (the Illinois method), and returns the end that meets.

    An end that stays put twice has its surplus halved, so that both ends close in.
    """
    margin = tolerance * high
    settled = np.where(at_low < 0, UNATTAINABLE, np.where(at_high >= 0, high, np.nan))
    bracketed = (at_low >= 0) & (at_high < 0)
    was_met = was_missed = np.zeros_like(bracketed)
    step = 0
    while (is_open := bracketed & (high - low > 3 * margin)).any():
        step += 1
        halving = step > _SMOOTH_STEPS and step % 2 == 1
        part = 0.5 if halving else np.nan_to_num(at_low / (at_low - at_high), nan=0.5)
        trial = np.clip(low + part * (high - low), low + margin, high - margin)
        trial = np.where(is_open, trial, low)
        at_trial = surplus(trial)
        met = is_open & (at_trial >= 0)
        missed = is_open & ~met
        at_low = np.where(met, at_trial, np.where(missed & was_missed, at_low / 2, at_low))
        at_high = np.where(missed, at_trial, np.where(met & was_met, at_high / 2, at_high))
        low, high = np.where(met, trial, low), np.where(missed, trial, high)
        was_met, was_missed = met, missed
    return np.where(bracketed, low, settled)
