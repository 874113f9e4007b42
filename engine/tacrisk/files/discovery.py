"""Reads each file in its own format, and says what each table in it seems to hold."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.archives import is_zip, read_workbook
from tacrisk.files.documents import SUFFIXES
from tacrisk.files.found import Findings, Fleet, Found
from tacrisk.files.interface import ImportOptions
from tacrisk.files.labels import Table
from tacrisk.files.layouts import tables_in
from tacrisk.files.lowestoft import Lowestoft
from tacrisk.files.lowestoft_set import add_set
from tacrisk.files.noaa import Noaa, is_noaa
from tacrisk.files.quantities import (
    NOT_DATA,
    Q,
    Quantity,
    described,
    evidence_of,
    is_short_name,
    named,
    stem,
    words,
)
from tacrisk.files.sheets import Row, Sheet, make_sheet, read_delimited
from tacrisk.files.text import decode


def discover(files: Mapping[str, bytes], options: ImportOptions) -> tuple[Findings, Noaa | None]:
    findings, lowestoft, noaa = Findings(), list[Lowestoft](), []
    for name, data in files.items():
        try:
            if name.casefold().endswith(NOT_DATA + SUFFIXES):
                findings.items.append(Found(name, Q.UNNEEDED))
            elif is_zip(data):
                findings.items += _in_workbook(name, data, options.decimal_mark)
            elif is_noaa(text := decode(name, data)):
                noaa.append(text)
            elif (file := Lowestoft(text, options.decimal_mark)).kind:
                lowestoft.append(file)
            else:
                sheet = read_delimited(text, options.decimal_mark)
                findings.items += _in_sheet(sheet, stem(name), text.remarks)
        except InvalidInput as error:
            quantity = Q.INDEX if name.casefold().endswith(".tun") else named(stem(name))
            findings.items.append(_unreadable(name, stem(name), error, quantity))
    if not noaa:
        add_set(lowestoft, findings)
        return findings, None
    if len(noaa) > 1:
        names = ", ".join(text.name for text in noaa)
        raise invalid(names, "Each VPA/ADAPT file is a whole assessment. Give one at a time.")
    whole = Noaa(noaa[0])
    findings = whole.findings()
    findings.items += [Found(name, Q.UNNEEDED) for name in files if name != whole.name]
    return findings, whole


def _unreadable(source: str, name: str, error: InvalidInput, quantity: Quantity | None) -> Found:
    return Found(source, quantity, error=error, evidence=evidence_of(name))


def _in_workbook(name: str, data: bytes, decimal_mark: str | None) -> list[Found]:
    sheets = read_workbook(name, data)

    def read(sheet: str, known_as: str) -> list[Found]:
        source = f"{name}#{sheet}"
        rows = [Row(line, cells) for line, cells in enumerate(sheets[sheet], 1)]
        try:
            return _in_sheet(make_sheet(source, rows, decimal_mark), known_as, [])
        except InvalidInput as error:
            return [_unreadable(source, known_as, error, named(known_as))]

    def count(sheet: str) -> int:
        return sum(isinstance(cell, float) for row in sheets[sheet] for cell in row)

    # A workbook of one table, perhaps with notes, can say what it holds by its own name.
    with_data = [sheet for sheet in sheets if count(sheet) > 5] or list(sheets)[:1]
    alone = with_data[0] if len(with_data) == 1 and named(with_data[0]) is None else None
    return [
        found
        for sheet, rows in sheets.items()
        if rows or sheet == alone
        for found in read(sheet, stem(name) if sheet == alone else sheet)
    ]


def _in_sheet(sheet: Sheet, name: str, remarks: list[str]) -> list[Found]:
    tables = tables_in(sheet)
    several = sum(not table.label for table in tables) > 1
    items = []
    for table in tables:
        quantity, grid = _quantity(table, tables, name, several), table.grid
        if several and table.title:
            grid = replace(grid, source=f"{grid.source}, {table.title[:40]}")
        grid = replace(grid, label=f"{grid.label} {name}")
        found = Found(grid.source, quantity, grid, remarks=remarks)
        found.evidence = evidence_of(table.label or name)
        if quantity is Q.INDEX:
            fleet = table.label if len(tables) > 1 else ""
            found.fleets = [Fleet(fleet or (table.title if several else "") or name, grid)]
            if any("effort" in words(t.label) and np.nanstd(t.grid.values) for t in tables):
                detail = "There is effort beside this index. Divide the catch by it, and remove it."
                found.error = invalid(grid.source, detail)
        items.append(found)
    return items


def _quantity(table: Table, tables: list[Table], name: str, several: bool) -> Quantity | None:
    """By the nearest label that says: the table's own, then its sheet's or file's, or its title."""
    own = named(table.label) or named(table.column)
    titles = [named(name), described(table.title) or named(table.title)]
    outer = next(filter(None, titles[::-1] if several else titles), None)
    is_main = len(tables) == 1 or _is_whole(table)
    if outer is Q.INDEX and own in (None, Q.CATCH, Q.WEIGHT) and table.grid.years:
        # A column beside a survey's ages is no second survey, but each of several series is one.
        return Q.INDEX if is_main or not any(map(_is_whole, tables)) else None
    quantity = own or (outer if is_main else None)
    if own is Q.WEIGHT and outer in (Q.CATCH_WEIGHT, Q.STOCK_WEIGHT, Q.SPAWNING_WEIGHT):
        quantity = outer
    if table.grid.ages is None and quantity in (Q.CATCH, Q.LANDED, Q.CATCH_WEIGHT):
        return Q.UNNEEDED if is_short_name(table.label) else Q.TONNAGE
    return quantity


def _is_whole(table: Table) -> bool:
    return bool(table.grid.years and table.grid.ages)
