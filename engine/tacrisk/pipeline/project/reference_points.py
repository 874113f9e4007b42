"""Reference points, and the levels that are stated by them, for every replicate of a fishery.

A reference point says what a steady F would give in the long run, under the replicate's biology.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.project import allocation
from tacrisk.pipeline.project import per_recruit_kernel as kernel
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.request.levels import SSB_AT, Level, quantity_of, share_and_point

_CONDITIONS = {
    "f0.1": (kernel.SLOPE, 0.1),
    "fmax": (kernel.SLOPE, 0.0),
    "fmsy": (kernel.MSY, 0.0),
    "fcrash": (kernel.CRASH, 0.0),
}

_USUAL_F, _MOST_TURNS, _SETTLED = 0.3, 100, 1e-8
"""Where the search for a point starts if there is no better guess, how long it may go on, and the
relative change at which it ends. That is finer than stored replicates are."""


def equilibrium(fishery: Fishery, f: Floats | float) -> Floats:
    """Returns three rows: yield per recruit, SSB per recruit, and the steady recruitment."""
    level = np.atleast_1d(np.asarray(f, float))
    count = max(fishery.count, len(level))
    rows, fishery = scratch(3, count), allocation.at_f(fishery, level)
    kernel.steady_state(fishery.biology, fishery.curve, padded(level[None]), rows)
    return rows[:, :count]


def generation_time(fishery: Fishery) -> Floats:
    """Returns the mean age of the spawners in an unfished stock: Σ a·l·w·maturity / Σ l·w·maturity.

    Of one recruit, l live to spawn at age a. In a plus group whose yearly survival is s, the mean
    age is the first age of the group plus s/(1 − s).
    """
    tables, m = fishery.tables, fishery.tables["natural_mortality"]
    early_m = fishery.before_spawning("m_before_spawning")[:, None] * m
    spawning = (
        np.exp(m - m.cumsum(axis=0) - early_m) * tables["spawning_weight"] * tables["maturity"]
    )
    ages = np.array(fishery.stock.ages, float)[:, None] + np.zeros_like(spawning)
    if fishery.stock.plus_group:
        survival = np.exp(-m[-1])
        spawning[-1] /= 1 - survival
        ages[-1] += survival / (1 - survival)
    return np.asarray((ages * spawning).sum(axis=0) / spawning.sum(axis=0))


def _find_f(fishery: Fishery, name: str) -> Floats:
    kind, share = _CONDITIONS.get(name) or (kernel.SPR, float(name[1:-3]) / 100)
    f = scratch(1, fishery.count)
    kernel.find_points(fishery.biology, fishery.curve, kind, share, f)
    return f[0, : fishery.count]


def _with_tac_shares(fishery: Fishery, name: str, guess: Floats) -> Floats:
    """Returns a point for fleets that take their shares of the TAC from the steady stock at it.

    The shares of F depend on the point and the point on them, so each is found in turn.
    """
    f = np.where(np.isnan(guess), _USUAL_F, guess)
    for _ in range(_MOST_TURNS):
        point = _find_f(allocation.at_f(fishery, f), name)
        if not (unsettled := abs(point - f) > _SETTLED * f).any():
            break
        f = (f + 2 * point) / 3  # a shorter step keeps the turns from swinging to and fro
    return np.where(unsettled, np.nan, point)


class Points(dict[str, Floats]):
    """The reference points by name. Each is worked out when it is first asked for.

    A point that the user has named takes the place of an estimated one. NaN marks the replicates
    in which a point does not exist.
    """

    def __init__(self, fishery: Fishery, known: Iterable[tuple[str, Floats]] = ()) -> None:
        super().__init__(known)
        self.fishery = fishery

    def __missing__(self, name: str) -> Floats:
        named = self.fishery.projection.reference_points or {}
        if name in named:
            share, point = share_and_point(named[name])
            self[name] = share * (np.ones(self.fishery.count) if point is None else self[point])
        elif name == "unfished":
            return self["unfished_ssb"]
        elif quantity_of(name) == "f":
            self[name] = self._f(name)
        else:
            self[name] = self._tonnes(name)
        return self[name]

    def _f(self, name: str) -> Floats:
        point = _find_f(self.fishery, name)
        if self.fishery.divides_tac:
            point = _with_tac_shares(self.fishery, name, point)
        if name in ("fmsy", "fcrash") and self._lowest_known_ssb.any():
            _, ssb, recruits = equilibrium(self.fishery, point)
            return np.where(ssb * recruits < self._lowest_known_ssb, np.nan, point)
        return point

    @property
    def _lowest_known_ssb(self) -> Floats:
        """Below this, a steady state rests on a part of the curve that the data do not show."""
        curve = self.fishery.tables["curve"]
        return curve[2] if len(curve) > 2 else np.zeros(1)

    def _tonnes(self, name: str) -> Floats:
        """Returns the steady SSB or yield. An F that would end the stock has no such point."""
        f: Floats | float = 0.0
        if name != "unfished_ssb":
            f = self["fmsy" if name in ("bmsy", "msy") else name.removeprefix(SSB_AT)]
        catch, ssb, recruits = equilibrium(self.fishery, f)
        tonnes = (catch if name == "msy" else ssb) * recruits
        known = np.isfinite(tonnes) & (tonnes > 0) & (ssb * recruits >= self._lowest_known_ssb)
        return np.where(known, tonnes, np.nan)


@dataclass(frozen=True)
class Levels:
    """Gives the value in each replicate of a level that the user has stated."""

    points: Points
    status_quo: Floats
    """F in the year before the TAC year."""
    last_year: Mapping[str, Floats]
    """The "f_bar", "ssb" and "catch" of the last data year."""

    def f(self, level: Level) -> Floats:
        """Returns a level of F."""
        return self._value(level, "f_bar")

    def ssb(self, level: Level) -> Floats:
        """Returns a level of SSB, in tonnes."""
        return self._value(level, "ssb")

    def catch(self, level: Level) -> Floats:
        """Returns a level of catch, in tonnes."""
        return self._value(level, "catch")

    def _value(self, level: Level, series: str) -> Floats:
        share, point = share_and_point(level)
        if point is None:
            return np.full(len(self.status_quo), float(share))
        if point == "status_quo":
            return share * self.status_quo
        whole = self.last_year[series] if point == "last_year" else self.points[point]
        return np.broadcast_to(np.asarray(share * whole, np.float64), len(self.status_quo))
