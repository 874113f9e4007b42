"""Fleets as a request's indices. Each stays whole: the fit counts what it leaves out."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tacrisk.files.found import Fleet, cells
from tacrisk.files.interface import ImportOptions
from tacrisk.files.text import span

_MEASURES = {"ssb": r"ssb|spawn|egg|larva", "numbers": r"number|abundance"}
_EARLY = 0.25


@dataclass(frozen=True)
class IndexMaker:
    """For a stock with these years and ages. `say` is told of each assumption."""

    years: list[int]
    ages: list[int]
    plus_group: bool
    options: ImportOptions
    say: Callable[[str], None]

    def indices(self, fleets: list[Fleet]) -> list[dict[str, Any]]:
        indices: dict[str, dict[str, Any]] = {}
        for fleet in fleets:
            if not (fleet.grid.values > 0).any() or not fleet.grid.years:
                self.say(f"{fleet.grid.source} has no values above zero by year, and is left out.")
                continue
            name, copy = fleet.name, 1
            while name in indices:
                name = f"{fleet.name} ({(copy := copy + 1)})"
            indices[name] = self._index(self._without_copies(replace(fleet, name=name)))
        return list(indices.values())

    def _without_copies(self, fleet: Fleet) -> Fleet:
        """One series written under every age would otherwise count once for each."""
        grid = fleet.grid
        first = np.broadcast_to(grid.values[:, :1], grid.values.shape)
        if (
            len(grid.ages or []) < 2
            or fleet.measure
            or not np.array_equal(grid.values, first, True)
        ):
            return fleet
        self.say(f"{fleet.name} repeats one series at every age, and is counted once.")
        return replace(fleet, grid=replace(grid, values=first[:, :1], ages=None), ages=grid.ages)

    def _index(self, fleet: Fleet) -> dict[str, Any]:
        grid, ages = fleet.grid, fleet.grid.ages or fleet.ages or self.ages
        timing = self.options.index_timing if fleet.timing is None else fleet.timing
        if timing is None:
            self.say(
                f"{fleet.name} follows the mean abundance over the year (else --index-timing)."
            )
        index: dict[str, Any] = {
            "name": fleet.name,
            "years": grid.years,
            "ages": ages,
            "timing": "mean" if timing is None else timing,
            "values": cells(grid.values if grid.ages else grid.values[:, 0]),
        }
        if fleet.measure:
            index["measure"] = fleet.measure
        elif not grid.ages:
            asked = self.options.ageless_index
            by_name = (m for m, words in _MEASURES.items() if re.search(words, fleet.name, re.I))
            index["measure"] = asked or next(by_name, "biomass")
            otherwise = ", as asked" if asked else " (else --ageless-index)"
            self.say(f"{fleet.name} measures {index['measure']} at ages {span(ages)}{otherwise}.")
        weight = np.ones_like(grid.values) if fleet.weight is None else fleet.weight.copy()
        for column, age in enumerate(grid.ages or []):
            one_age_only = self.plus_group and age == self.ages[-1] < ages[-1]
            if one_age_only or (grid.plus_group and age == ages[-1] < self.ages[-1]):
                weight[:, column] = 0
                self.say(
                    f"{fleet.name}, age {age}, has weight 0: the plus groups are not the same."
                )
        late = index["timing"] == "mean" or index["timing"] > _EARLY
        after = np.array(grid.years) == self.years[-1] + 1
        if late and not fleet.measure and (grid.values[after] > 0).any():
            weight[after] = 0
            self.say(
                f"{fleet.name}, {self.years[-1] + 1}, has weight 0: it is late in a year "
                "whose catch is not known, and the fit would set it against 1 January."
            )
        if (weight != 1).any():
            index["weight"] = cells(weight if grid.ages else weight[:, 0])
        outside = {
            "years": sorted(set(grid.years or []) - {*self.years, self.years[-1] + 1}),
            "ages": sorted(set(ages) - set(self.ages)),
        }
        if beyond := " and ".join(f"{axis} {span(v)}" for axis, v in outside.items() if v):
            index["beyond_stock"] = "leave_out"
            self.say(f"{fleet.name} reaches beyond the catch, and the fit leaves out its {beyond}.")
        return index
