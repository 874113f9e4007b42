"""Puts numbers in place of the table files that a written request names."""

from collections.abc import Callable
from typing import Any

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.archives import unpack
from tacrisk.files.choice import Chooser
from tacrisk.files.discovery import discover
from tacrisk.files.found import Findings, Found, Grid, cells
from tacrisk.files.indices import IndexMaker
from tacrisk.files.interface import ImportOptions
from tacrisk.files.quantities import Q, named
from tacrisk.files.text import span, tidy

Opener = Callable[[str], bytes]


class NamedTables:
    """`catch: catch.csv`, or `catch: book.xlsx#catch` for one sheet, column or group of several."""

    def __init__(self, opener: Opener, options: ImportOptions) -> None:
        self._open, self._options = opener, options
        self.read: list[str] = []
        self.assumed: list[str] = []

    def _found(self, reference: str, pointer: str) -> list[Found]:
        path, _, part = reference.partition("#")
        try:
            data = self._open(path)
        except InvalidInput as error:
            raise InvalidInput(Problem(pointer, str(p)) for p in error.problems) from None
        items = discover(unpack({path: data}), self._options)[0].items
        wanted = part.strip().casefold()

        def parts(found: Found) -> list[str]:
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
        self.read.append(f"{grid.source}: {pointer}, {grid.summary()}")
        self.assumed += [remark for remark in items[0].remarks if remark not in self.assumed]
        return grid

    def fill(self, part: dict[str, Any], fields: list[str], pointer: str) -> dict[str, Any]:
        """`part` with its `fields` read. The first of them gives the years and ages left out."""
        part = dict(part)
        for field in fields:
            grid = self._grid(part[field], field, here := f"{pointer}/{field}")
            if field in ("catch", "values"):
                for axis, values in (("years", grid.years), ("ages", grid.ages)):
                    part.update({axis: values} if values and axis not in part else {})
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
        for what, have, want in (("year", grid.years, years), ("age", grid.ages, ages)):
            if have and (absent := sorted(set(want) - set(have))):
                raise invalid(pointer, f"{grid.source} has no {what} {span(absent)}.")
            if have and tell and (extra := sorted(set(have) - set(want))):
                self.assumed.append(f"{grid.source}: {what} {span(extra)} is left out, as asked.")

    def indices(self, reference: str, stock: dict[str, Any]) -> list[dict[str, Any]]:
        """All the fleets of a tuning file, or of tables that are named as indices."""
        findings = Findings(self._found(reference, "/stock/indices"), None, "tables")
        findings.read, findings.assumed = self.read, self.assumed
        if not (fleets := Chooser(findings).fleets()):
            raise invalid("/stock/indices", f"{tidy(reference)} holds no index.")
        years, ages = _axis(stock, "years", "/stock"), _axis(stock, "ages", "/stock")
        plus_group = stock.get("plus_group") is True
        maker = IndexMaker(years, ages, plus_group, self._options, self.assumed.append)
        return maker.indices(fleets)


def _axis(part: dict[str, Any], axis: str, pointer: str) -> list[int]:
    values = part.get(axis)
    values = values if isinstance(values, list) else [values]
    if not 0 < len(values) < 2000 or not all(type(value) is int for value in values):
        raise invalid(f"{pointer}/{axis}", f"Give the {axis} as a list of whole numbers.")
    return values
