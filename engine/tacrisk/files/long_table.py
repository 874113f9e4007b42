"""A table with a row per value. Columns of words tell one quantity or fleet from another."""

import re
from collections.abc import Iterator

import numpy as np

from tacrisk.files.found import Grid
from tacrisk.files.labels import (
    AGE_WORD,
    MAX_TABLES,
    YEAR_WORD,
    Table,
    age_in,
    column_of,
    is_plus,
    shown,
    year_in,
)
from tacrisk.files.quantities import named
from tacrisk.files.sheets import Row, Sheet
from tacrisk.files.text import at, is_missing

_UNITS_WORD = re.compile(r"units", re.I)
_GROUP_WORD = re.compile(r"(fleet|survey|area|season|sex|iter)(.?(id|no))?", re.I)
_Group = dict[tuple[int, int | None], Row]


def long_tables(sheet: Sheet, header: Row, body: list[Row], title: str) -> Iterator[Table]:
    year, age, unit = (column_of(header, word) for word in (YEAR_WORD, AGE_WORD, _UNITS_WORD))
    assert year is not None
    body = [row for row in body if not _is_total(row, year)]
    keys, values = _sort_columns(header, body, {year, age, unit})
    groups: dict[str, _Group] = {}
    for row in body:
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise at(sheet.source, row.line, "This row has more cells than the header.")
        group = groups.setdefault(" ".join(shown(row[j]) for j in keys), {})
        place = _place(sheet, row, year, age)
        if group and (place[1] is None) != (next(iter(group))[1] is None):
            raise at(sheet.source, row.line, "Some rows of this table have an age, and some none.")
        if (first := group.setdefault(place, row)) is not row:
            detail = f"This year and age are also on line {first.line}. Keep one, or add them up."
            raise at(sheet.source, row.line, detail)
    if len(groups) * len(values) > MAX_TABLES:
        raise at(sheet.source, header.line, f"The columns make more than {MAX_TABLES} tables.")

    for name, group in groups.items():
        years = sorted({y for y, _ in group})
        ages = sorted({a for _, a in group if a is not None})
        plus_group = age is not None and any(is_plus(row[age]) for row in group.values())
        stated = "" if unit is None else shown(next(iter(group.values()))[unit])
        for j in values:
            table = np.full((len(years), len(ages) or 1), np.nan)
            for (y, a), row in group.items():
                value = sheet.number(row.line, row[j])
                table[years.index(y), 0 if a is None else ages.index(a)] = value
            column = shown(header[j])
            label = f"{name} {column if len(values) > 1 else ''}".strip()
            source = f"{sheet.source}, {label}" if label else sheet.source
            words = f"{title} {name} {column} ({stated})"
            grid = Grid(source, table, years, ages or None, words, plus_group)
            yield Table(grid, title, label, column)


def _is_total(row: Row, year: int) -> bool:
    return not year_in(row[year]) and bool(re.search(r"\b(totals?|sum)\b", row.text(), re.I))


def _sort_columns(
    header: Row, body: list[Row], taken: set[int | None]
) -> tuple[list[int], list[int]]:
    """Those that name a group, and those of values. Remarks on some rows are neither."""
    keys, values = [], []
    for j, name in enumerate(map(shown, header.cells)):
        column = [row[j] for row in body if not is_missing(shown(row[j]))]
        if j in taken or not name or not column:
            continue
        distinct = len(set(column))
        is_code = _GROUP_WORD.fullmatch(name) and distinct * 3 < len(column)
        if not is_code and sum(isinstance(cell, float) for cell in column) * 2 >= len(column):
            values.append(j)
        elif len(column) == len(body) and (distinct > 1 or named(shown(column[0]))):
            keys.append(j)
    return keys, values


def _place(sheet: Sheet, row: Row, year: int, age: int | None) -> tuple[int, int | None]:
    if (its_year := year_in(row[year])) is None:
        raise at(sheet.source, row.line, f"Expected a year, and found '{shown(row[year])}'.")
    if age is None or shown(row[age]).casefold() in ("all", "", "na", "-1"):
        return its_year, None
    if (its_age := age_in(row[age])) is None:
        raise at(sheet.source, row.line, f"Expected an age, and found '{shown(row[age])}'.")
    return its_year, its_age
