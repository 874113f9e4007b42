"""Puts numbers in place of the table files that a written request names."""

from collections.abc import Callable
from typing import Any

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import unpack
from tacrisk.files.assemble.indices import IndexMaker
from tacrisk.files.assemble.selection import Selection
from tacrisk.files.assemble.stated_units import INDIVIDUALS, KILOGRAMS, stated_unit
from tacrisk.files.discovery import discover
from tacrisk.files.formats.noaa import tables_of_file
from tacrisk.files.inputs import Grid, InputTable, cells
from tacrisk.files.interface import ImportOptions
from tacrisk.files.quantities import BY_WORD, NUMBERS_CAUGHT, WEIGHTS, Q, named
from tacrisk.files.questions import TableAnswer
from tacrisk.files.text import ranges, tidy

Opener = Callable[[str], bytes]


class NamedTables:
    """Reads `catch: catch.csv`, or `catch: book.xlsx#catch` for one table of several."""

    def __init__(self, opener: Opener, options: ImportOptions) -> None:
        self._open = opener
        self.account = Account(options)

    def _found(self, reference: str, pointer: str) -> list[InputTable]:
        """Returns the tables that a reference matches."""
        path, _, part = reference.partition("#")
        try:
            data = self._open(path)
        except InvalidInput as error:
            raise InvalidInput(Problem(pointer, str(p)) for p in error.problems) from None
        files = unpack({path: data})
        # The user has named this file, so it is read whole, and its numbered rows are ages.
        answers = {name: TableAnswer(rows="ages") for name in files}
        account = Account(self.account.options, answers)
        items = tables_of_file(files, self.account) or discover(files, account).tables
        wanted = part.strip().casefold()

        def parts(found: InputTable) -> list[str]:
            return found.source.removeprefix(tidy(path)).casefold().lstrip("#, ").split(", ")

        chosen = [f for f in items if not wanted or wanted in (*parts(f), ", ".join(parts(f)))]
        if not chosen:
            known = "; ".join(found.source for found in items) or "nothing"
            raise invalid(pointer, f"'{tidy(part)}' is not in {tidy(path)}, which has: {known}.")
        return chosen

    def _grid(self, reference: str, field: str, pointer: str) -> Grid:
        items = self._found(reference, pointer)
        quantity = Q.INDEX if field == "values" else named(field)
        for fits in (
            lambda found: found.quantity is quantity,
            lambda found: found.grid and found.grid.years and found.grid.ages,
        ):
            items = [found for found in items if fits(found)] or items
        if error := next((found.error for found in items if found.error), None):
            raise error
        grid = items[0].grid
        if len(items) > 1 or grid is None:
            known = "; ".join(found.source for found in items)
            raise invalid(pointer, f"Expected one table, and found: {known}. Name it: FILE#NAME.")
        self.account.read.append(f"{grid.source}: {pointer}, {grid.summary(quantity)}")
        for remark in items[0].remarks:
            self.account.assume(remark)
        return grid

    def fill(self, part: dict[str, Any], fields: list[str], pointer: str) -> dict[str, Any]:
        """Returns `part` with its `fields` read. The first gives any years and ages left out."""
        part = dict(part)
        for field in fields:
            grid = self._grid(part[field], field, here := f"{pointer}/{field}")
            if pointer == "/stock" and "units" not in part:
                _refuse_another_unit(grid, field, here)
            if field in ("catch", "values"):
                for axis, values in (("years", grid.years), ("ages", grid.ages)):
                    if values:
                        part.setdefault(axis, values)
            if field == "catch" and grid.plus_group and "plus_group" not in part:
                part["plus_group"] = part["ages"] == grid.ages
            years, ages = (_axis(part, axis, pointer) for axis in ("years", "ages"))
            self._compare(grid, years, ages, here, field in ("catch", "values"))
            table = grid.on(years, ages)
            if not grid.ages and field != "body_weight" and pointer != "/stock":
                table = table[:, 0]
            part[field] = cells(table if grid.years or pointer != "/stock" else table[0])
        return part

    def _compare(
        self, grid: Grid, years: list[int], ages: list[int], pointer: str, tell: bool
    ) -> None:
        """Refuses a table that lacks years or ages, and may `tell` of those it has to spare."""
        for what, have, want in (("year", grid.years, years), ("age", grid.ages, ages)):
            if have and (absent := sorted(set(want) - set(have))):
                raise invalid(pointer, f"{grid.source} has no {what} {ranges(absent)}.")
            if have and tell and (extra := sorted(set(have) - set(want))):
                self.account.assume(f"{grid.source}: {what} {ranges(extra)} is left out, as asked.")

    def indices(self, reference: str, stock: dict[str, Any]) -> list[dict[str, Any]]:
        """Returns all the fleets of a tuning file, or the tables that are named as indices."""
        tables = self._found(reference, "/stock/indices")
        remedy = "Give each index as {name: ..., values: FILE#COLUMN, measure: ..., ages: ...}."
        for table in tables:
            if table.doubt and len(tables) > 1:
                raise invalid(table.doubt.about or table.key, f"{table.doubt.text} {remedy}")
        if not (taken := Selection(tables, self.account).take_indices()):
            raise invalid("/stock/indices", f"{tidy(reference)} holds no index.")
        years, ages = _axis(stock, "years", "/stock"), _axis(stock, "ages", "/stock")
        plus_group = stock.get("plus_group") is True
        indices = IndexMaker(years, ages, plus_group, self.account).indices(taken)
        for question in self.account.questions:
            raise invalid(question.about, f"{question.text} {remedy}")
        return indices


def _refuse_another_unit(grid: Grid, field: str, pointer: str) -> None:
    """Refuses a table that states another unit than the one that a request has by default."""
    stated, quantity = stated_unit(grid.label), BY_WORD.get(field)
    if quantity in NUMBERS_CAUGHT:
        is_mass = stated.mass is not None and not stated.says_numbers and stated.scale is None
        differs = is_mass or stated.scale not in (None, INDIVIDUALS["thousands"])
    else:
        differs = quantity in WEIGHTS and KILOGRAMS[stated.mass or "kg"] != 1
    if differs:
        raise invalid(
            pointer,
            f"{grid.source} seems to state a unit other than thousands of fish and kg. "
            "Give the stock's `units`, or import the files without a request.",
        )


def _axis(part: dict[str, Any], axis: str, pointer: str) -> list[int]:
    values = part.get(axis)
    values = values if isinstance(values, list) else [values]
    if not 0 < len(values) < 2000 or not all(type(value) is int for value in values):
        raise invalid(f"{pointer}/{axis}", f"Give the {axis} as a list of whole numbers.")
    return values
