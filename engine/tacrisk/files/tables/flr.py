"""Reads the data frames that FLR's as.data.frame() makes of a stock or of its indices."""

from dataclasses import replace

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.inputs import AbundanceIndex, Grid, InputTable
from tacrisk.files.languages import words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.labels import shown
from tacrisk.files.tables.long import long_tables
from tacrisk.files.tables.sheets import Row, Sheet

_STOCK_SLOTS = {
    "catch": Q.TONNAGE,
    "catch.n": Q.CATCH,
    "catch.wt": Q.CATCH_WEIGHT,
    "landings.n": Q.LANDED,
    "landings.wt": Q.LANDED_WEIGHT,
    "discards.n": Q.DISCARDED,
    "discards.wt": Q.DISCARDED_WEIGHT,
    "stock.wt": Q.STOCK_WEIGHT,
    "m": Q.NATURAL_MORTALITY,
    "mat": Q.MATURITY,
    "harvest.spwn": Q.F_BEFORE_SPAWNING,
    "m.spwn": Q.M_BEFORE_SPAWNING,
}
_INDEX_SLOTS = ("index", "effort")
# FLR's other dimensions, each with the way to reduce it to one level.
_DIMENSIONS = {
    "unit": "Combine them in R with simplify()",
    "season": "Combine them in R with simplify()",
    "area": "Combine them in R with simplify()",
    "iter": "Choose one in R with iter()",
}


def is_flr(sheet: Sheet) -> bool:
    """Tells whether a sheet has the columns of such a data frame, and a slot that FLR has."""
    slots = {"catch.n", "landings.n", "stock.wt", "index"}
    return _header_position(sheet) >= 0 and any(slots.intersection(row.cells) for row in sheet.rows)


def _header_position(sheet: Sheet) -> int:
    """Returns the row that has FLR's column names, below at most a few titles, or −1."""
    for position, row in enumerate(sheet.rows[:5]):
        if {"slot", "year", "data"} <= {shown(cell).casefold() for cell in row.cells}:
            return position
    return -1


def flr_tables(file: str, sheet: Sheet, title: str) -> list[InputTable]:
    """Returns the filled slots of each stock, and the index of each survey, in the sheet."""
    header, *body = sheet.rows[_header_position(sheet) :]
    if "" not in header.cells and body and len(body[0].cells) == len(header.cells) + 1:
        header = Row(header.line, ["", *header.cells])  # write.table() heads no row names.
    column = {shown(name).casefold(): j for j, name in enumerate(header.cells)}
    name_column = column.get("cname", column.get("qname"))
    objects: dict[str, dict[str, list[Row]]] = {}
    for row in body:
        name = "" if name_column is None else shown(row[name_column])
        slot = ".".join(words(shown(row[column["slot"]])))
        objects.setdefault(name, {}).setdefault(slot, []).append(row)
    tables = []
    for name, slots in objects.items():
        is_index = "index" in slots and "stock.wt" not in slots
        wanted = (*_INDEX_SLOTS, "catch.n") if is_index else _STOCK_SLOTS
        grids = {
            slot: grid
            for slot, rows in slots.items()
            if slot in wanted and (grid := _grid(sheet, column, rows, f"{name} {slot}".strip()))
        }
        if not is_index:
            tables += [
                InputTable(file, grid.source, _STOCK_SLOTS[slot], grid, format="flr", name_rank=1)
                for slot, grid in grids.items()
            ]
        elif index := _index(grids, name or title):
            source = index.grid.source
            tables.append(InputTable(file, source, Q.INDEX, index.grid, index, format="flr"))
    return tables


def _grid(sheet: Sheet, column: dict[str, int], rows: list[Row], label: str) -> Grid | None:
    """Returns one slot, or None if it was never filled in."""
    source = f"{sheet.source}, {label}"
    if not any(isinstance(row[column["data"]], float) for row in rows):
        return None
    for dimension in _DIMENSIONS.keys() & column.keys():
        if (levels := len({row[column[dimension]] for row in rows})) > 1:
            detail = f"There are {levels} levels of '{dimension}', and one is needed."
            raise invalid(source, f"{detail} {_DIMENSIONS[dimension]}.")
    names = [name for name in ("year", "age", "data", "units") if name in column]
    body = [Row(row.line, [row[column[name]] for name in names]) for row in rows]
    header = Row(sheet.rows[0].line, list(names))
    table = next(long_tables(sheet, header, body, ""), None)
    if table is None:
        raise invalid(source, "Most of its values are not numbers.")
    return replace(table.grid, source=source)


def _index(grids: dict[str, Grid], name: str) -> AbundanceIndex | None:
    """Returns the `index` slot. If that is empty, the index is catch ÷ effort."""
    grid = grids.get("index")
    if grid is None and "catch.n" in grids and "effort" in grids:
        catch = grids["catch.n"]
        effort = grids["effort"].on(catch.years or [], [0])
        grid = replace(catch, values=catch.values / np.where(effort > 0, effort, np.nan))
    return AbundanceIndex(name, grid) if grid else None
