"""An FLStock with iterations, as write.csv(as.data.frame(stock)) leaves it.

Its iterations become a supplied model's draws. A slot without iterations holds for all of them.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.baranov import baranov_catch
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS, stated_unit
from tacrisk.files.assemble.units import WEIGHT_UNITS
from tacrisk.files.estimates.matrix import Rows, numbers_in, split_rows, whole_numbers
from tacrisk.files.estimates.stock import (
    has_plus_group,
    landings_and_discards,
    settle_units,
)
from tacrisk.files.inputs import simplest
from tacrisk.files.text import ages_text, at, ranges, tidy

_COLUMNS = ("slot", "age", "year", "iter", "data")
_ESTIMATES = {"stock.n": "numbers", "harvest": "fishing_mortality"}
_BIOLOGY = {
    "m": "natural_mortality",
    "catch.wt": "catch_weight",
    "stock.wt": "stock_weight",
    "mat": "maturity",
}
_SPAWNING = {"harvest.spwn": "f_before_spawning", "m.spwn": "m_before_spawning"}


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns a supplied model's request, if a file is an FLStock with several iterations."""
    frames = [_Frame(name, data, account) for name, data in files.items() if _is_frame(data)]
    frames = [frame for frame in frames if len(frame.iterations) > 1]
    if not frames:
        return None
    if len(frames) > 1:
        names = ", ".join(frame.name for frame in frames)
        raise invalid(names, "Each of these is an FLStock with iterations. Give one of them.")
    if others := sorted(name for name, data in files.items() if data and name != frames[0].name):
        account.assume(f"The FLStock's own estimates are used, and not {', '.join(others)}.")
    return frames[0].request()


def _is_frame(data: bytes) -> bool:
    """Judges by the heading alone, since the file may be large and unrelated."""
    start = data[:2000].replace(b"\0", b"").decode(errors="replace").casefold()
    return any(set(_COLUMNS) <= set(re.findall(r"\w+", line)) for line in start.splitlines()[:5])


class _Frame:
    """The rows of the data frame, by slot."""

    def __init__(self, name: str, data: bytes, account: Account) -> None:
        self.name, self.account = name, account
        rows = split_rows(name, data)
        while rows and not set(_COLUMNS) <= {cell.casefold() for cell in rows[0][1]}:
            rows = rows[1:]  # a title
        self.slots: dict[str, Rows] = defaultdict(list)
        self.iterations: list[str] = []
        if len(rows) < 2:
            return
        heading = [cell.casefold() for cell in rows[0][1]]
        if len(heading) == len(rows[1][1]) - 1:
            heading.insert(0, "")  # write.table gives the row names no heading
        self.column = {label: number for number, label in enumerate(heading)}
        for line, cells in rows[1:]:
            if len(cells) != len(heading):
                raise at(name, line, f"Expected {len(heading)} values, and found {len(cells)}.")
            self.slots[cells[self.column["slot"]].casefold()].append((line, cells))
        used = [slot for slot in _ESTIMATES | _BIOLOGY if slot in self.slots]
        every = (label for slot in used for label in self._labels(slot, "iter"))
        if "stock.n" in self.slots:
            self.iterations = list(dict.fromkeys(every))

    def _labels(self, slot: str, column: str) -> list[str]:
        """Returns the distinct labels in one column of a slot, in their order."""
        place = self.column.get(column)
        rows = [] if place is None else self.slots[slot]
        return list(dict.fromkeys(cells[place or 0] for _, cells in rows))

    def _axis(self, column: str) -> list[int]:
        labels = self._labels("stock.n", column)
        if (numbers := whole_numbers(labels)) is None:
            raise invalid(self.name, f"Each {column} of stock.n must be a whole number.")
        return sorted(set(numbers))

    def _table(self, slot: str, years: list[int], ages: list[int]) -> Floats:
        """Returns a slot as (iteration, year, age), with one iteration if all are alike."""
        if slot not in self.slots:
            raise invalid(self.name, f"The slot {slot} is missing. Export the whole FLStock.")
        for column in ("unit", "season", "area"):
            if len(self._labels(slot, column)) > 1:
                detail = f"{slot} has several {column}s. Merge them, as FLCore's simplify() does."
                raise invalid(self.name, detail)
        own = self._labels(slot, "iter")
        axes: dict[str, list[Any]] = {"iter": own if len(own) == 1 else self.iterations}
        axes |= {"year": years, "age": ages}
        rows, places = self.slots[slot], []
        for column, known in axes.items():
            order = {str(label).removesuffix(".0"): number for number, label in enumerate(known)}
            labels = (
                cells[self.column[column]].rstrip("+").removesuffix(".0") for _, cells in rows
            )
            places.append(np.array([order.get(label, -1) for label in labels]))
        for row in np.flatnonzero(np.min(places, axis=0) < 0)[:1]:
            raise at(self.name, rows[row][0], "This year or age is not among those of stock.n.")
        table = np.full([len(known) for known in axes.values()], np.nan)
        cell_of_row = np.ravel_multi_index(places, table.shape)
        if len(first := np.unique(cell_of_row, return_index=True)[1]) < len(rows):
            line = rows[np.setdiff1d(np.arange(len(rows)), first)[0]][0]
            raise at(self.name, line, f"This cell of {slot} is given twice. Keep one.")
        data = [(line, [cells[self.column["data"]]]) for line, cells in rows]
        table.flat[cell_of_row] = numbers_in(self.name, data, self.account.options.decimal_mark)[
            :, 0
        ]
        return table[:1] if (table == table[0]).all() else table

    def request(self) -> dict[str, Any]:
        """Returns the whole request, as plain data."""
        years, ages, account = self._axis("year"), self._axis("age"), self.account
        tables = {}
        for slot, field in (_ESTIMATES | _BIOLOGY | _SPAWNING).items():
            tables[field] = table = self._table(slot, years, ages)
            for draw, year, age in np.argwhere(np.isnan(table))[:1]:
                raise invalid(
                    self.name,
                    f"{slot} has no value at age {ages[age]} in {years[year]}, in iteration "
                    f"{tidy(self.iterations[draw])}. Fill it in, or cut off that year.",
                )
            if slot in _SPAWNING and len(table) > 1:
                raise invalid(
                    self.name, f"{slot} differs among iterations. Make it the same in all."
                )
            draws = f"{len(table):,} iterations" if len(table) > 1 else "the same in all iterations"
            account.read.append(f"{self.name}: {slot}, {ranges(years)}, {ages_text(ages)}, {draws}")
        central = {field: np.median(table, axis=0) for field, table in tables.items()}
        numbers, f = (central[field] for field in _ESTIMATES.values())
        m, weight = central["natural_mortality"], central["catch_weight"]
        stock: dict[str, Any] = {"years": years, "ages": ages}
        stock |= {field: simplest(central[field]) for field in (_BIOLOGY | _SPAWNING).values()}
        stock["plus_group"] = has_plus_group(numbers, f + m, ages, self.name, account)
        catch = baranov_catch(numbers, f, m)
        stock["units"] = settle_units(
            self._stated_units(), catch[-1], weight[-1], years[-1], self.name, account
        )
        caught = np.full_like(numbers, np.nan)
        if "catch.n" in self.slots:
            caught = np.median(self._table("catch.n", years, ages), axis=0)
            stock["catch"] = np.where(np.isnan(caught), np.array(None), caught).tolist()
        self._require_f(numbers, f, m, caught)
        stock |= self._discarding(years, ages)
        model: dict[str, Any] = {"kind": "supplied", "program": "FLR"}
        model |= {field: tables[field].tolist() for field in _ESTIMATES.values()}
        if varying := [field for field in _BIOLOGY.values() if len(tables[field]) > 1]:
            model["biology"] = {field: tables[field].tolist() for field in varying}
        account.sources |= dict.fromkeys(("/model", *_BIOLOGY.values()), self.name)
        account.assume(
            "The file does not give the ages of mean F, so they get their default. To choose them, "
            "set `stock.f_bar_ages` in the request.",
            matters=True,
        )
        return {"stock": stock, "model": model}

    def _discarding(self, years: list[int], ages: list[int]) -> dict[str, Any]:
        """Returns the stock's landings and discards, if the file has both of them in full."""
        if not {"landings.n", "discards.n", "landings.wt", "discards.wt"} <= self.slots.keys():
            return {}
        tables = {}
        for part in ("landings", "discards"):
            numbers, weight = (
                np.median(self._table(f"{part}.{slot}", years, ages), axis=0)
                for slot in ("n", "wt")
            )
            # FLR often leaves the weight of fish that were not caught as NA.
            tables[f"{part}_weight"] = np.where(numbers == 0, np.nan_to_num(weight), weight)
            tables[part] = numbers
        if not any(np.isnan(table).any() for table in tables.values()):
            return landings_and_discards(tables["landings"], tables["discards"], tables)
        if (tables["discards"] > 0).any():
            self.account.assume("The landings or discards have gaps, so the catch is not divided.")
        return {}

    def _stated_units(self) -> dict[str, str]:
        """Returns the units in the column that as.data.frame(units = TRUE) adds."""
        numbers, weight = ("".join(self._labels(slot, "units")) for slot in ("stock.n", "stock.wt"))
        scale = 1.0 if numbers == "1" else stated_unit(numbers).scale
        stated = {"weight": weight} if weight in WEIGHT_UNITS else {}
        for name, size in INDIVIDUALS.items():
            if size == scale:
                stated["numbers"] = name
        return stated

    @np.errstate(all="ignore")
    def _require_f(self, numbers: Floats, f: Floats, m: Floats, caught: Floats) -> None:
        """The slot harvest can hold a harvest rate, C/N, which the catch at age gives away."""
        unit = "".join(self._labels("harvest", "units")).casefold()
        known = (caught > 0) & (f > 0) & (numbers > 0)
        if unit not in ("f", "hr") and known.any():
            as_f, as_rate = (
                np.median(np.abs(np.log(expected / caught)[known]))
                for expected in (baranov_catch(numbers, f, m), numbers * f)
            )
            if as_rate < as_f / 2 and f.max() <= 1:
                unit = "hr"
            elif as_f < as_rate or f.max() > 1:
                unit = "f"
        if unit == "hr":
            raise invalid(self.name, "harvest holds harvest rates. Convert them to F in FLR.")
        if unit != "f":
            text = "harvest is read as F. The file does not show whether it is a harvest rate."
            self.account.assume(text, matters=True)
