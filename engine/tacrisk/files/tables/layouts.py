"""Finds the tables in a sheet: with years in rows, with ages in rows, or long."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from statistics import median
from typing import Literal

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.quantities import named
from tacrisk.files.tables.labels import (
    AGE_WORD,
    MAX_TABLES,
    YEAR_WORD,
    NoTable,
    Table,
    age_in,
    column_of,
    says_age,
    year_column,
    year_in,
)
from tacrisk.files.tables.long import long_tables
from tacrisk.files.tables.sheets import Row, Sheet
from tacrisk.files.tables.short_years import refuse_short_years
from tacrisk.files.tables.side_by_side import split_sheet
from tacrisk.files.tables.wide import WideTable
from tacrisk.files.text import at, is_missing

Layout = Literal["years in rows", "ages in rows", "long"]
# FLBEIA's workbooks write the unit in the corner of each table, as a number.
_CORNER_UNITS = (1, 1e3, 1e6)


def is_note(row: Row) -> bool:
    """Tells whether a row holds only words, with no number, year or age."""
    return not any(isinstance(c, float) or year_in(c) or age_in(c) is not None for c in row.cells)


def _layout(row: Row, first: Row) -> Layout | None:
    """Returns how a table is laid out, if `row` can be its header and `first` its first row."""
    filled = [cell for cell in row.cells if cell != ""]
    numbers = [cell for cell in filled if isinstance(cell, float)]
    years = [year for year in map(year_in, filled) if year]
    ages = [age for age in map(age_in, filled) if age is not None]
    if is_note(first) or len(filled) < 2:
        return None
    if years:
        # Surveys can skip a year or two. Larger steps are values that only look like years.
        steps = [abs(b - a) for a, b in pairwise(years)] or [0]
        if len(years) > 3 and row[0] in _CORNER_UNITS and set(steps) == {1}:
            numbers = numbers[1:]
        return "ages in rows" if all(map(year_in, numbers)) and 0 < median(steps) <= 3 else None
    if len(ages) > 1 and all(age_in(cell) is not None for cell in numbers):
        in_order = sum(abs(b - a) == 1 for a, b in pairwise(ages)) * 2 >= len(ages) - 1
        # A row of whole numbers that starts with a quantity's name is that quantity's values.
        is_quantity = isinstance(filled[0], str) and named(filled[0]) and not says_age(filled[1])
        if in_order and (any(map(year_in, first.cells[:3])) or not is_quantity):
            return "years in rows"
    year, age = year_column(row, first), column_of(row, AGE_WORD)
    if year is not None and year_in(first[year]):
        texts = [c for c in first.cells if isinstance(c, str) and not is_missing(c)]
        grouped = any(year_in(text) is None for text in texts) and not ages
        return "long" if age is not None or grouped else "years in rows"
    if age is not None and age_in(first[age]) is not None and not numbers:
        return "ages in rows"
    return None


def _is_upper_header(rows: list[Row], i: int) -> bool:
    """Tells whether row `i` only spans the real header, as "Year, Age" does over the ages."""
    if i + 2 >= len(rows) or not is_note(rows[i]) or isinstance(rows[i + 1][0], float):
        return False
    return year_in(rows[i + 1][0]) is None and _layout(rows[i + 1], rows[i + 2]) is not None


def _headers(rows: list[Row]) -> list[tuple[int, Layout]]:
    """Returns the position and the layout of each table's header."""
    headers: list[tuple[int, Layout]] = []
    for i, row in enumerate(rows[:-1]):
        # Within a table, a row that starts with a number is data, whatever its values.
        if headers and (headers[-1][0] == i - 1 or isinstance(row[0], float)):
            continue
        first = rows[i + 1]
        is_units = is_note(first) and len(first.cells) == len(row.cells)
        if is_units and column_of(first, YEAR_WORD) is None and i + 2 < len(rows):
            first = rows[i + 2]
        if (layout := _layout(row, first)) and not _is_upper_header(rows, i):
            headers.append((i, layout))
    return headers


def _group_column(header: Row, body: list[Row]) -> int:
    """Returns the column of names by which a table at age repeats its years, or −1."""
    year = year_column(header, body[0])
    has_ages = sum(age_in(cell) is not None for cell in header.cells) > 1
    if year is None or not has_ages or len({row[year] for row in body}) == len(body):
        return -1
    for j, name in enumerate(header.cells):
        cells = [row[j] for row in body]
        is_words = all(isinstance(cell, str) and not is_missing(cell) for cell in cells)
        is_key = len({(row[year], row[j]) for row in body}) == len(body)
        # Groups of fewer than three years are more likely to be dates or single hauls.
        if name and j != year and is_words and is_key and len(set(cells)) * 3 <= len(body):
            return j
    return -1


def _grouped_wide_tables(
    sheet: Sheet, header: Row, body: list[Row], column: int, title: str
) -> Iterator[Table]:
    """Yields the table at age of each fleet or survey that a column names."""

    def without_column(row: Row) -> Row:
        return Row(row.line, row.cells[:column] + row.cells[column + 1 :])

    for name in dict.fromkeys(str(row[column]) for row in body):
        rows = [without_column(row) for row in body if row[column] == name]
        table = next(WideTable(sheet, without_column(header), rows, False).tables(title))
        label = f"{table.grid.label} {name}"
        grid = replace(table.grid, source=f"{sheet.source}, {name}", label=label)
        yield replace(table, grid=grid, label=name, group=name, grouped_by=str(header[column]))


def tables_in(sheet: Sheet) -> list[Table]:
    """Returns every table of a sheet, with each named row or column as a table of its own."""
    blocks = split_sheet(sheet, [position for position, _ in _headers(sheet.rows)])
    tables: list[Table] = []
    try:
        for table in chain.from_iterable(map(_stacked_tables, blocks)):
            tables.append(table)
            if len(tables) > MAX_TABLES:
                raise invalid(sheet.source, f"There are more than {MAX_TABLES} tables here.")
    except InvalidInput as error:
        refuse_short_years(sheet, error)
        raise
    if not any(table.grid.years for table in tables):
        refuse_short_years(sheet)
    return tables


def _stacked_tables(sheet: Sheet) -> Iterator[Table]:
    """Yields the tables that stand one under another."""
    rows, headers = sheet.rows, _headers(sheet.rows)
    if not headers:
        opening = f" It starts with '{rows[0].text()[:40]}'." if rows and rows[0].text() else ""
        detail = (
            "No table was found. It needs a header of ages over a row per year, of years over "
            f"a row per age, or columns named year and age.{opening}"
        )
        raise NoTable(at(sheet.source, rows[0].line if rows else 1, detail).problems)
    for row in rows[: headers[0][0]]:
        if sum(isinstance(cell, float) for cell in row.cells) > 2 and sheet.ragged:
            raise at(sheet.source, row.line, "These numbers have no header of years or ages.")
    for (start, layout), (end, _) in pairwise([*headers, (len(rows), "long")]):
        above = start
        while above and is_note(rows[above - 1]):
            above -= 1
        title = " ".join(row.text() for row in rows[above:start])
        if is_note(rows[start + 1]):
            units = dict.fromkeys(cell for cell in rows[start + 1].cells if cell)
            title = " ".join([title, *map(str, units)]).strip()
        header, body = rows[start], [row for row in rows[start + 1 : end] if not is_note(row)]
        if layout == "long":
            yield from long_tables(sheet, header, body, title)
        elif body and layout == "years in rows" and (column := _group_column(header, body)) >= 0:
            yield from _grouped_wide_tables(sheet, header, body, column, title)
        elif body:
            yield from WideTable(sheet, header, body, layout == "ages in rows").tables(title)
