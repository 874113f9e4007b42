"""The TAC year: the catch that just meets each objective, and what follows from any F."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Arrays, Flags, Floats
from tacrisk.pipeline.adjust.rho import on_projection_scale
from tacrisk.pipeline.project.determined_points import DeterminedPoints
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.pipeline.project.outlook import FishedYear, Outlook
from tacrisk.pipeline.project.reference_points import Levels, Points, equilibrium
from tacrisk.pipeline.project.solve import UNATTAINABLE, first_failure
from tacrisk.request import objectives as kinds
from tacrisk.request.analysis import Request


def _for_ages(name: str, from_age: int | None) -> str:
    """Returns the name of a series for the fish of one age and older, such as biomass_5+."""
    return name if from_age is None else f"{name}_{from_age}+"


@dataclass(frozen=True, eq=False)
class TacYear:
    """Some replicates on 1 January of the TAC year, ready for any question about that year."""

    request: Request
    outlook: Outlook
    series: Mapping[str, Floats]
    """The data years and the interim years, as (year, replicate)."""
    points: Points
    deviation: Floats
    """That of the recruits of the year after the TAC year."""
    breached: Flags
    """Where an interim year took more than the stock could give."""
    last_year_scale: Floats | None = None
    """The factors of a rho adjustment, as `Estimates` has them."""
    interim_parts: Mapping[str, Floats] = field(default_factory=dict)
    """The tonnes in each of `Fishery.parts`, as (interim year, replicate)."""
    stated_in: Request | None = None
    """An earlier request, whose years the levels "status_quo" and "last_year" refer to."""

    @cached_property
    def past(self) -> Mapping[str, Floats]:
        """The years before, on the projection's scale. Levels and changes are measured on these."""
        last_row = len(self.request.stock.years) - 1
        return on_projection_scale(self.series, last_row, self.last_year_scale)

    @cached_property
    def levels(self) -> Levels:
        """Each replicate's value of any level that the request can state."""
        stated_in, status_quo = self.stated_in or self.request, self.outlook.last_f
        years = stated_in.stock.years
        last_year = {name: rows[len(years) - 1] for name, rows in self.past.items()}
        if stated_in.tac_year < self.request.tac_year:
            status_quo = self.past["f_bar"][stated_in.tac_year - 1 - years[0]]
        return Levels(self.points, status_quo, last_year)

    def to_arrays(self) -> Arrays:
        """Returns all that is needed to put new questions to these replicates."""
        outlook = self.outlook
        arrays: Arrays = {"numbers": outlook.numbers, "last_f": outlook.last_f}
        arrays |= {"deviation": self.deviation, "breached": self.breached}
        arrays |= outlook.fishery.to_arrays()
        if outlook.drift is not None:
            arrays["drift"] = outlook.drift
        if self.last_year_scale is not None:
            arrays["last_year_scale"] = self.last_year_scale
        arrays |= {f"series:{name}": rows for name, rows in self.series.items()}
        arrays |= {f"interim:{name}": rows for name, rows in self.interim_parts.items()}
        # The user's own points are not stored, since single precision would move them.
        named = self.request.projection.reference_points or {}
        estimated = (name for name in self.points if name not in named)
        return arrays | {f"point:{name}": self.points[name] for name in estimated}

    @classmethod
    def from_arrays(cls, request: Request, arrays: Arrays) -> "TacYear":
        """Rebuilds the replicates from what `to_arrays` gave, with their "id" added."""
        count = len(arrays["id"])

        def in_double(name: str) -> Floats:
            return np.asarray(arrays[name], np.float64)

        def for_each(array: Floats) -> Floats:
            return np.broadcast_to(array, (*array.shape[:-1], count))

        def group(prefix: str) -> dict[str, Floats]:
            keys = (key for key in arrays if key.startswith(prefix))
            return {key.removeprefix(prefix): for_each(arrays[key]) for key in keys}

        fishery = Fishery.from_arrays(request.stock, request.projection, arrays, count)
        series = group("series:")
        scale = in_double("last_year_scale") if "last_year_scale" in arrays else None
        past = on_projection_scale(series, len(request.stock.years) - 1, scale)
        numbers, last_f = for_each(in_double("numbers")), for_each(in_double("last_f"))
        drift = in_double("drift") if "drift" in arrays else None
        known = ((name, values.astype(np.float64)) for name, values in group("point:").items())
        return cls(
            request=request,
            outlook=Outlook(fishery, numbers, last_f, tuple(past["ssb"]), drift),
            series=series,
            points=DeterminedPoints(fishery, known),
            deviation=in_double("deviation"),
            breached=np.broadcast_to(arrays["breached"], count),
            last_year_scale=scale,
            interim_parts=group("interim:"),
        )

    @property
    def change_from(self) -> int:
        """The year that changes in the stock are measured from."""
        year = self.request.outputs.change_from
        return self.request.tac_year if year is None else year

    def outcome(self, f: Floats) -> dict[str, Floats]:
        """Returns catch, F, SSB and SPR in the TAC year, and the stock in the year after."""
        year = self.outlook.fish(f)
        after = self.outlook.after(year, self.deviation)
        spr = equilibrium(self.outlook.fishery, f)[1] / self._unfished_per_recruit
        outcome = {"catch": year.catch, "f_bar": f, "ssb": year.ssb, "spr": spr}
        before, next_ssb = self._before_and_after("ssb", None, year, after)
        outcome["ssb_change"] = next_ssb / before - 1
        for age in (None, *self.request.outputs.from_ages):
            before, later = self._before_and_after("biomass", age, year, after)
            outcome[_for_ages("biomass_change", age)] = later / before - 1
        outcome["ssb_next_year"] = next_ssb
        if self.outlook.fishery.parts:
            outcome |= self.outlook.catch_parts(f, ("landings", "discards"))
        return outcome

    @cached_property
    def _unfished_per_recruit(self) -> Floats:
        return np.asarray(equilibrium(self.outlook.fishery, 0.0)[1])

    def _before_and_after(
        self, name: str, age: int | None, year: FishedYear, after: Outlook
    ) -> tuple[Floats, Floats]:
        """Returns SSB or biomass in the year that changes are from, and after the TAC year.

        Before they spawn, the fish of the year after are taken to be fished at the TAC year's F.
        """
        later = after.ssb(year.f) if name == "ssb" else after.fishery.biomass(after.numbers, age)
        row = self.change_from - self.request.stock.years[0]
        if row < len(self.series["ssb"]):
            return self.past[_for_ages(name, age)][row], later
        if name == "ssb":
            return year.ssb, later
        return self.outlook.fishery.biomass(self.outlook.numbers, age), later

    def left_in_water(self) -> Floats:
        """Returns e^−M·ΣN·W(a + 1)/ΣN·W(a) − 1, the change in a year of biomass that is spared."""
        survivors, fishery = self.outlook.fish(np.zeros(1)).survivors, self.outlook.fishery
        return fishery.next_year.biomass(survivors) / fishery.biomass(self.outlook.numbers) - 1

    def target_f(
        self, objective: kinds.Objective, margin: float = 0.0, stock_factor: Floats | float = 1.0
    ) -> Floats:
        """Returns the F up to which an objective is met, after it is eased by a margin.

        It is NaN where the objective has no target, and UNATTAINABLE where no F meets it. For an
        objective on the stock, `stock_factor` multiplies the stock that is left.
        """
        cap = self.request.projection.max_f
        if isinstance(objective, kinds.OnStock):

            def surplus(f: Floats) -> Floats:
                left, needed = self.left_and_needed(objective, margin, f)
                return stock_factor * left - needed

            f = first_failure(surplus, cap, self.outlook.count)
        else:
            f = self._f_aim(objective)
            f = f * (1 + margin) if objective.margin_unit == "relative" else f + margin
        return np.where(self.breached & ~np.isnan(f), UNATTAINABLE, np.minimum(f, cap))

    def catch_at(self, target_f: Floats) -> Floats:
        """Returns y, the TAC that each replicate's target F takes."""
        tac = self.outlook.fish(np.maximum(target_f, 0)).tac
        return np.where(target_f < 0, UNATTAINABLE, tac)

    def _f_aim(self, objective: kinds.Objective) -> Floats:
        status_quo = self.outlook.last_f
        match objective:
            case kinds.FChange(change=change):
                return status_quo * (1 + change)
            case kinds.FValue(f=level) | kinds.FReference(point=level):
                return self.levels.f(level)
            case kinds.StepToward(kind=kind, point=level):
                point = self.levels.f(level)
                midway = (point + status_quo) / 2
                return midway if kind == "midpoint_rule" else np.minimum(midway, 2 * point)
        return status_quo

    def left_and_needed(
        self, objective: kinds.OnStock, margin: float, f: Floats
    ) -> tuple[Floats, Floats]:
        """Returns the stock in the year after the TAC year, and what the objective asks for."""
        year = self.outlook.fish(f)
        after = self.outlook.after(year, self.deviation)
        if isinstance(objective, kinds.SsbFloor):
            needed, left = self.levels.ssb(objective.ssb), after.ssb(f)
        else:
            name = objective.kind.removesuffix("_change")
            before, left = self._before_and_after(name, objective.from_age, year, after)
            needed = before * (1 + (objective.change or 0)) + (objective.tonnes or 0)
        if objective.margin_unit == "relative":
            return left, needed * (1 - margin)
        return left, needed - margin
