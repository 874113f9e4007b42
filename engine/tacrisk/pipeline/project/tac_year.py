"""The TAC year: the catch that just meets each objective, and what follows from any F."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Arrays, Flags, Floats
from tacrisk.pipeline.adjust.rho import on_projection_scale
from tacrisk.pipeline.project.fishery import TABLES, Fishery
from tacrisk.pipeline.project.outlook import FishedYear, Outlook
from tacrisk.pipeline.project.reference_points import Points, equilibrium
from tacrisk.request import objectives as kinds
from tacrisk.request.analysis import Request

UNATTAINABLE = -1.0
"""The catch, and the F, of a replicate that misses the objective even with no fishing."""


@dataclass(frozen=True, eq=False)
class TacYear:
    request: Request
    outlook: Outlook
    series: Mapping[str, Floats]
    """The years before."""
    points: Points
    deviation: Floats
    """Of the recruits of the year after."""
    breached: Flags
    """Where an interim year took more than the stock could give."""
    last_year_scale: Floats | None = None
    """The factors of a rho adjustment, as `Estimates` has them."""

    @cached_property
    def past(self) -> Mapping[str, Floats]:
        """The years before, on the projection's scale. Levels and changes are measured on these."""
        last_row = len(self.request.stock.years) - 1
        return on_projection_scale(self.series, last_row, self.last_year_scale)

    def to_arrays(self) -> Arrays:
        """All that is needed to put new questions to these replicates."""
        outlook = self.outlook
        arrays: Arrays = {"numbers": outlook.numbers, "last_f": outlook.last_f}
        arrays |= {"deviation": self.deviation, "breached": self.breached, **outlook.fishery.tables}
        if self.last_year_scale is not None:
            arrays["last_year_scale"] = self.last_year_scale
        arrays |= {f"series:{name}": rows for name, rows in self.series.items()}
        return arrays | {f"point:{name}": values for name, values in self.points.items()}

    @classmethod
    def from_arrays(cls, request: Request, arrays: Arrays) -> "TacYear":
        def exact(name: str) -> Floats:
            return np.asarray(arrays[name], np.float64)

        def named(prefix: str) -> dict[str, str]:
            return {key.removeprefix(prefix): key for key in arrays if key.startswith(prefix)}

        count = len(arrays["id"])
        tables = {name: exact(name) for name in TABLES}
        for name in ("selectivity", "curve"):
            tables[name] = np.broadcast_to(tables[name], (len(tables[name]), count))
        fishery = Fishery(request.stock, request.projection, tables)
        series = {
            name: np.broadcast_to(arrays[key], (len(arrays[key]), count))
            for name, key in named("series:").items()
        }
        numbers = np.broadcast_to(exact("numbers"), (len(request.stock.ages), count))
        last_f = np.broadcast_to(exact("last_f"), count)
        breached = np.broadcast_to(arrays["breached"], count)
        scale = exact("last_year_scale") if "last_year_scale" in arrays else None
        past = on_projection_scale(series, len(request.stock.years) - 1, scale)
        outlook = Outlook(fishery, numbers, last_f, tuple(past["ssb"]))
        known = {name: np.broadcast_to(exact(key), count) for name, key in named("point:").items()}
        points = Points(fishery, known.items())
        return cls(request, outlook, series, points, exact("deviation"), breached, scale)

    @property
    def change_from(self) -> int:
        year = self.request.outputs.change_from
        return self.request.tac_year if year is None else year

    def f_level(self, level: kinds.FLevel) -> Floats:
        if not isinstance(level, str):
            return np.full_like(self.outlook.last_f, level)
        return self.outlook.last_f if level == "status_quo" else self.points[level]

    def ssb_level(self, level: kinds.SsbLevel) -> Floats:
        if not isinstance(level, kinds.SsbShare):
            return np.full_like(self.outlook.last_f, level)
        if level.of == "last_year":
            return np.asarray(level.share * self.past["ssb"][len(self.request.stock.years) - 1])
        return level.share * self.points["unfished_ssb" if level.of == "unfished" else "bmsy"]

    def outcome(self, f: Floats) -> dict[str, Floats]:
        """Catch, F, SSB and SPR in the TAC year, and the stock's relative change to the next."""
        year = self.outlook.fish(f)
        after = self.outlook.after(year, self.deviation)
        spr = equilibrium(self.outlook.fishery, f)[1] / self._unfished_per_recruit
        outcome = {"catch": year.catch, "f_bar": f, "ssb": year.ssb, "spr": spr}
        for name, age in [
            ("ssb", None),
            *(("biomass", a) for a in (None, *self.request.outputs.from_ages)),
        ]:
            before, later = self._before_and_after(name, age, year, after)
            outcome[f"{name}_change" + f"_{age}+" * (age is not None)] = later / before - 1
        return outcome

    @cached_property
    def _unfished_per_recruit(self) -> Floats:
        return np.asarray(equilibrium(self.outlook.fishery, 0.0)[1])

    def _before_and_after(
        self, name: str, age: int | None, year: FishedYear, after: Outlook
    ) -> tuple[Floats, Floats]:
        """SSB or biomass in the year that changes are from, and in the year after the TAC year.
        Spawners of that year are taken to be fished at the TAC year's F."""
        fishery = self.outlook.fishery
        later = after.ssb(year.f) if name == "ssb" else fishery.biomass(after.numbers, age)
        row = self.change_from - self.request.stock.years[0]
        if row < len(self.series["ssb"]):
            return self.past[name + f"_{age}+" * (age is not None)][row], later
        return year.ssb if name == "ssb" else fishery.biomass(self.outlook.numbers, age), later

    def left_in_water(self) -> Floats:
        """e^−M·ΣN·W(a + 1)/ΣN·W(a) − 1: the change in a year of biomass that is not caught."""
        survivors = self.outlook.fish(np.zeros(1)).survivors
        biomass = self.outlook.fishery.biomass
        return biomass(survivors) / biomass(self.outlook.numbers) - 1

    def target_f(
        self, objective: kinds.Objective, margin: float = 0.0, stock_factor: Floats | float = 1.0
    ) -> Floats:
        """The highest F that meets an objective eased by a margin. NaN where it has no target.

        For an objective on the stock, `stock_factor` multiplies the stock that is left.
        """
        if isinstance(objective, kinds.OnStock):
            f = self._f_that_leaves(objective, margin, stock_factor)
        else:
            f = self._f_aim(objective)
            f = f * (1 + margin) if objective.margin_unit == "relative" else f + margin
        capped = np.minimum(f, self.request.projection.max_f)
        return np.where(self.breached & ~np.isnan(f), UNATTAINABLE, capped)

    def catch_at(self, target_f: Floats) -> Floats:
        """y, the catch at each replicate's target F."""
        catch = self.outlook.fish(np.maximum(target_f, 0)).catch
        return np.where(target_f < 0, UNATTAINABLE, catch)

    def _f_aim(self, objective: kinds.Objective) -> Floats:
        status_quo = self.outlook.last_f
        match objective:
            case kinds.FChange(change=change):
                return status_quo * (1 + change)
            case kinds.FValue(f=f):
                return self.f_level(f)
            case kinds.FReference(point=point):
                return self.points[point]
            case kinds.StepToward(kind=kind, point=point):
                midway = (self.points[point] + status_quo) / 2
                return (
                    midway
                    if kind == "midpoint_rule"
                    else np.minimum(midway, 2 * self.points[point])
                )
        return status_quo

    def left_and_needed(
        self, objective: kinds.OnStock, margin: float, f: Floats
    ) -> tuple[Floats, Floats]:
        """The stock in the year after the TAC year, and what the objective asks it to be."""
        year = self.outlook.fish(f)
        after = self.outlook.after(year, self.deviation)
        if isinstance(objective, kinds.SsbFloor):
            needed, left = self.ssb_level(objective.ssb), after.ssb(f)
        else:
            name = objective.kind.removesuffix("_change")
            before, left = self._before_and_after(name, objective.from_age, year, after)
            needed = before * (1 + (objective.change or 0)) + (objective.tonnes or 0)
        return left, needed * (
            1 - margin
        ) if objective.margin_unit == "relative" else needed - margin

    def _f_that_leaves(
        self, objective: kinds.OnStock, margin: float, factor: Floats | float
    ) -> Floats:
        """Bisection on the stock that is left, which falls as F rises."""

        def surplus(f: Floats) -> Floats:
            left, needed = self.left_and_needed(objective, margin, f)
            return factor * left - needed

        low = np.zeros_like(self.outlook.last_f)
        high, unfished = low + self.request.projection.max_f, surplus(low)
        for _ in range(44):
            middle = (low + high) / 2
            met = surplus(middle) >= 0
            low, high = np.where(met, middle, low), np.where(met, high, middle)
        return np.where(np.isnan(unfished), np.nan, np.where(unfished < 0, UNATTAINABLE, low))
