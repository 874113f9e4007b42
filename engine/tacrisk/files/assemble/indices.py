"""Writes the indices of a request. Each stays whole, and the fit counts what it leaves out."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.assemble.index_measure import describe_series
from tacrisk.files.inputs import AbundanceIndex, InputTable, Timing, cells
from tacrisk.files.quantities import stem
from tacrisk.files.text import ranges

# Up to this fraction of the year, too few fish have died for the year's unknown catch to matter.
_EARLY = 0.25
# A note names at most this many indices, so that it stays a line or two long.
_MOST_NAMED = 4


@dataclass
class IndexMaker:
    """Makes the indices for a stock with these years and ages."""

    years: list[int]
    ages: list[int]
    plus_group: bool
    account: Account
    catch: Floats | None = None
    """The numbers caught, against which a series can be recognised as one of recruits."""
    stock: dict[str, Any] = field(default_factory=dict)
    """The stock's other fields."""
    _notes: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    def indices(self, tables: list[InputTable]) -> list[dict[str, Any]]:
        """Returns the request's `indices`. Each assumption is recorded once, for all of them."""
        names = Counter(table.index.name for table in tables if table.index)
        files = Counter((table.file, table.index.name) for table in tables if table.index)
        indices: dict[str, dict[str, Any]] = {}
        for table in tables:
            index = table.index
            assert index
            if not (index.grid.values > 0).any() or not index.grid.years:
                self._note("Left out, with no value above zero by year: {}.", table.source)
                continue
            name = index.name
            if names[name] > files[table.file, name]:  # Files can share a column's name.
                name = " ".join(dict.fromkeys([stem(table.file), name]))
            name = unique = self.account.answer(table.key).name or name
            copy = 1
            while unique in indices:
                copy += 1
                unique = f"{name} ({copy})"
            indices[unique] = self._index(table, self._without_copies(replace(index, name=unique)))
        for (template, matters), subjects in self._notes.items():
            if len(subjects) > _MOST_NAMED:
                subjects = [*subjects[:_MOST_NAMED], f"and {len(subjects) - _MOST_NAMED} more"]
            self.account.assume(template.format("; ".join(subjects)), matters=matters)
        return list(indices.values())

    def _note(self, template: str, subject: str, *, matters: bool = False) -> None:
        self._notes.setdefault((template, matters), []).append(subject)

    def _without_copies(self, index: AbundanceIndex) -> AbundanceIndex:
        """Keeps one column of a series that is written under every age, so that it counts once."""
        grid = index.grid
        first = np.broadcast_to(grid.values[:, :1], grid.values.shape)
        if len(grid.ages or []) < 2 or index.measure:
            return index
        if not np.array_equal(grid.values, first, equal_nan=True):
            return index
        self._note("One series is repeated at every age, and is counted once, in {}.", index.name)
        return replace(index, grid=replace(grid, values=first[:, :1], ages=None), ages=grid.ages)

    def _index(self, table: InputTable, index: AbundanceIndex) -> dict[str, Any]:
        grid, answer = index.grid, self.account.answer(table.key)
        measure, ages = answer.measure or index.measure, grid.ages
        if ages is None:
            series = describe_series(table, index, self.years, self.ages, self.catch, self.account)
            measure, ages = series.measure, series.ages
            if series.is_assumed:
                template = f"{{}}: taken to measure {measure} at ages {ranges(ages)}"
                self._note(f"{template} (else --ageless-index).", index.name, matters=True)
        timing = self._timing(table, index)
        written: dict[str, Any] = {
            "name": index.name,
            "years": grid.years,
            "ages": ages,
            "timing": timing,
            "values": cells(grid.values if grid.ages else grid.values[:, 0]),
        }
        if index.season and answer.timing is None and 0 < index.season[1] - index.season[0] < 1:
            written["season"] = {"start": index.season[0], "end": index.season[1]}
        if measure:
            written["measure"] = measure
        if answer.ages is None:
            written |= index.other_fields
        weight = self._weights(index, timing, has_own_model=table.format == "program")
        if (weight != 1).any():
            written["weight"] = cells(weight if grid.ages else weight[:, 0])
        outside = {
            "years": sorted(set(grid.years or []) - {*self.years, self.years[-1] + 1}),
            "ages": sorted(set(ages) - set(self.ages)),
        }
        if beyond := " and ".join(f"{axis} {ranges(v)}" for axis, v in outside.items() if v):
            written["beyond_stock"] = "leave_out"
            template = "Where an index reaches beyond the catch, the fit leaves out {}."
            self._note(template, f"its {beyond} ({index.name})")
        return written

    def _timing(self, table: InputTable, index: AbundanceIndex) -> Timing:
        stated = [self.account.answer(table.key).timing, index.timing]
        if table.is_timed_by_column and stated[0] is None:
            if (asked := self.account.options.index_timing) is not None:
                return asked
            self._note("Timed by a column in the file: {}.", f"{index.name} at {index.timing}")
        if table.format == "lowestoft" and index.measure == "ssb":
            # ICA sets these against the stock at spawning time.
            stated.append(round(float(np.mean(self.stock.get("m_before_spawning", 0.0))), 6))
        for timing in [*stated, self.account.options.index_timing]:
            if timing is not None:
                return timing
        template = (
            "{}: compared with the mean abundance over the year. To change that, give "
            "--index-timing."
        )
        self._note(template, index.name)
        return "mean"

    def _weights(self, index: AbundanceIndex, timing: Timing, has_own_model: bool) -> Floats:
        """Returns λ for each value. It is 0 where the fit has nothing to set a value against."""
        grid = index.grid
        weight = np.ones_like(grid.values) if index.weight is None else index.weight.copy()
        for column, age in enumerate(grid.ages or []):
            assert grid.ages
            only_stock_is_plus = self.plus_group and age == self.ages[-1] < grid.ages[-1]
            only_index_is_plus = grid.plus_group and age == grid.ages[-1] < self.ages[-1]
            if only_stock_is_plus or only_index_is_plus:
                weight[:, column] = 0
                template = "The plus groups are not the same, so weight 0 is given to {}."
                self._note(template, f"age {age} of {index.name}")
        after = np.array(grid.years) == self.years[-1] + 1
        is_late = timing == "mean" or timing > _EARLY
        if is_late and not has_own_model and (grid.values[after] > 0).any():
            weight[after] = 0
            template = (
                f"{self.years[-1] + 1} has weight 0 in {{}}: it is late in a year whose catch is "
                "not known, and the fit would compare it with the stock on 1 January."
            )
            self._note(template, index.name)
        return weight
