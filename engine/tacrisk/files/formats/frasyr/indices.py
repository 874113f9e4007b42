"""Turns the rows of frasyr's index table into a request's indices, as vpa()'s arguments say."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.formats.frasyr.arguments import Arguments
from tacrisk.files.formats.frasyr.tables import RowTable
from tacrisk.files.text import ages_text, figure, ranges

_Value = TypeVar("_Value")

_ABUNDANCES = ("N", "B", "SSB", "Nm", "Bm", "SSBm")
"""Numbers, biomass and SSB on 1 January, and with "m" at the fraction `p.m` of the year."""


@dataclass(frozen=True)
class IndexMaker:
    """Makes the indices of one run, for a stock with these years and ages."""

    arguments: Arguments
    table: RowTable
    weight: RowTable
    maturity: RowTable
    years: list[int]
    ages: list[int]
    account: Account

    @property
    def rows(self) -> list[int]:
        """The rows that `use.index` picks. As in R, they count from 1, and −n leaves out row n."""
        every = range(1, len(self.table.labels) + 1)
        chosen = [number for number in self.arguments.use_index if number != "all"]
        if chosen and max(chosen) < 0:
            chosen = [number for number in every if -number not in chosen]
        elif not chosen:
            chosen = list(every)
        if not set(chosen) <= set(every) or len(set(chosen)) < len(chosen):
            raise self.arguments.fault("use.index", f"List rows from 1 to {len(every)}, each once.")
        return [number - 1 for number in chosen]

    def for_each(self, argument: str, values: list[_Value]) -> list[_Value]:
        """An argument's value for each index in use. It may list those, or all the rows."""
        rows, count = self.rows, len(self.table.labels)
        if len(values) == 1:
            return values * len(rows)
        if len(values) == len(rows):
            return values
        if len(values) == count:
            return [values[row] for row in rows]
        detail = f"Expected one value, or one for each of the {count} rows of {self.table.file}."
        raise self.arguments.fault(argument, detail)

    def indices(self) -> list[dict[str, Any]]:
        """The indices in use, in the order of `use.index`."""
        arguments, indices = self.arguments, list[dict[str, Any]]()
        settings = zip(
            self.rows,
            self.for_each("abund", arguments.abund),
            self.for_each("min.age", arguments.min_age),
            self.for_each("max.age", arguments.max_age),
            self.for_each("af", arguments.af),
            self.for_each("index.w", arguments.index_w or [1.0]),
            strict=True,
        )
        for row, abundance, first, last, af, weight in settings:
            index = self._index(row, abundance, self._age_rows(abundance, first, last), af)
            if any(other["name"] == index["name"] for other in indices):
                index["name"] += f" (row {row + 1})"
            indices.append(index if weight == 1 else index | {"weight": weight})
        return indices

    def _age_rows(self, abundance: str, first: int | None, last: int | None) -> range:
        """`min.age` and `max.age` count rows from 0, whatever the ages. SSB is over all of them."""
        if abundance not in _ABUNDANCES:
            remedy = f"The kinds that it has are: {', '.join(_ABUNDANCES)}."
            raise self.arguments.not_built("abund", f"an index of '{abundance[:20]}'", remedy)
        if abundance.startswith("SSB"):
            return range(len(self.ages))
        if first is None or last is None or not first <= last < len(self.ages):
            raise self.arguments.fault(
                "max.age",
                f"`min.age` and `max.age` count the rows of the catch from 0. Give them in order, "
                f"from 0 to {len(self.ages) - 1}.",
            )
        return range(first, last + 1)

    def _index(self, row: int, abundance: str, age_rows: range, af: float | None) -> dict[str, Any]:
        arguments, label = self.arguments, self.table.labels[row]
        name = f"Index {label or row + 1}" if label.isdigit() or not label else label
        after = self.years[-1] + 1
        fitted_years = [*self.years, after] if arguments.last_catch_zero else self.years
        observed = {
            year: float(value)
            for year, value in zip(self.table.years, self.table.values[row], strict=True)
            if year in fitted_years and not np.isnan(value)
        }
        if not observed:
            detail = (
                f"Row '{label}' has no value in {ranges(self.years)}. Leave it out of use.index."
            )
            raise invalid(self.table.file, detail)
        years, ages = list(observed), [self.ages[place] for place in age_rows]
        self.account.read.append(
            f"{self.table.file}, {name}: index of {abundance}, {ranges(years)}, {ages_text(ages)}, "
            f"total {figure(sum(observed.values()))}"
        )
        index: dict[str, Any] = {"name": name, "years": years, "ages": ages}
        index["values"] = list(observed.values())
        if abundance.endswith("m"):
            if af != 1:
                option = "a mid-year index that feels only a part of F"
                raise arguments.not_built("af", option, "Give 1.")
            if after in years:
                option = "a mid-year index after the last catch"
                raise arguments.not_built("abund", option, f"Leave out its value for {after}.")
            index["timing"] = arguments.p_m
        multipliers = np.ones((len(years), len(ages)))
        if not abundance.startswith("N"):
            multipliers = self.weight.at(age_rows, years) / arguments.scale
        if abundance.startswith("SSB"):
            multipliers = multipliers * self.maturity.at(age_rows, years)
        if after in years and age_rows.start == 0 and len(ages) > 1:
            if multipliers[-1, 0] > 0:
                self.account.assume(
                    f"{name} in {after} is compared with a stock that has no recruits, as it is "
                    "in frasyr. Leave that value out if it counts them.",
                    matters=True,
                )
            multipliers[-1, 0] = 0
        if np.isnan(multipliers).any():
            detail = f"{name} needs a weight and a maturity at its ages in {ranges(years)}."
            raise invalid(f"{self.weight.file}; {self.maturity.file}", detail)
        if not abundance.startswith("N"):
            return index | {"measure": "biomass", "body_weight": multipliers.tolist()}
        return index if multipliers.all() else index | {"selectivity": multipliers.tolist()}
