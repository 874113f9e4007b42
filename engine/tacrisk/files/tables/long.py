"""A table with a row per value. Columns of words tell one quantity or survey from another."""

import re
from collections.abc import Iterator
from statistics import median

import numpy as np

from tacrisk.files.inputs import Grid
from tacrisk.files.quantities import named
from tacrisk.files.tables.labels import (
    AGE_WORD,
    MAX_TABLES,
    RepeatedRows,
    Table,
    age_in,
    column_of,
    is_bare_plus,
    is_plus,
    shown,
    year_column,
    year_in,
)
from tacrisk.files.tables.sheets import Row, Sheet
from tacrisk.files.text import at, is_missing

_UNITS_WORD = re.compile(r"units?|unidad(es)?|unités?|enhet|単位", re.I)
# Such a column names a group even if its values are numbers.
_GROUP_WORD = re.compile(r"(fleet|survey|area|season|sex|iter)(.?(id|no))?", re.I)
# The rows of one group, by their year and age.
_Group = dict[tuple[int, int | None], Row]


def long_tables(sheet: Sheet, header: Row, body: list[Row], title: str) -> Iterator[Table]:
    """Yields a table for each group of rows and each column of values."""
    year, age = year_column(header, body[0]), column_of(header, AGE_WORD)
    assert year is not None
    body = [row for row in body if not _is_total(row, year)]
    if age is not None and len(shown(header[age])) == 1 and _is_a_series(body, year, age):
        age = None
    # In FLR's data frames, "unit" is a part of the stock, such as a sex, and not a measure.
    is_flr = {"season", "area", "iter"} <= set(header.cells)
    unit = column_of(header, re.compile("units") if is_flr else _UNITS_WORD)
    keys, values = _sort_columns(header, body, {year, age, unit})
    groups = _groups(sheet, header, body, keys, year, age)
    grouped_by = " ".join(shown(header[j]) for j in keys)
    # A column such as a date puts nearly every row in a group of its own.
    is_scattered = len(groups) > 5 and median(map(len, groups.values())) < 3
    if is_scattered or len(groups) * len(values) > MAX_TABLES:
        detail = (
            f"These look like single records, told apart by '{grouped_by[:60]}'. "
            "Give one value for each year, or for each year and age."
        )
        raise RepeatedRows(at(sheet.source, header.line, detail).problems)

    for name, group in groups.items():
        years = sorted({y for y, _ in group})
        ages = sorted({a for _, a in group if a is not None})
        rows = np.searchsorted(years, [y for y, _ in group])
        columns = np.searchsorted(ages, [a or 0 for _, a in group])
        plus_group = age is not None and any(is_plus(row[age]) for row in group.values())
        stated = "" if unit is None else _one_unit(sheet, list(group.values()), unit)
        for j in values:
            table = np.full((len(years), len(ages) or 1), np.nan)
            table[rows, columns] = [sheet.number(row.line, row[j]) for row in group.values()]
            column = shown(header[j])
            label = f"{name} {column if len(values) > 1 else ''}".strip()
            source = f"{sheet.source}, {label}" if label else sheet.source
            around = f"{title} {name} {column} ({stated})"
            grid = Grid(source, table, years, ages or None, around, plus_group)
            yield Table(grid, header.line, title, label, column, name, grouped_by)


def _groups(
    sheet: Sheet, header: Row, body: list[Row], keys: list[int], year: int, age: int | None
) -> dict[str, _Group]:
    """Sorts the rows by what their `keys` columns say."""
    named_rows: dict[str, list[Row]] = {}
    for row in body:
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise at(sheet.source, row.line, "This row has more cells than the header.")
        named_rows.setdefault(" ".join(shown(row[j]) for j in keys), []).append(row)
    groups: dict[str, _Group] = {}
    for name, rows in named_rows.items():
        group = groups[name] = {}
        ages = _ages(sheet, rows, age)
        for row, its_age in zip(rows, ages, strict=True):
            if (its_year := year_in(row[year])) is None:
                detail = f"Expected a year, and found '{shown(row[year])}'."
                raise at(sheet.source, row.line, detail)
            if (its_age is None) != (ages[0] is None):
                detail = "Some rows of this table have an age, and some have none."
                raise at(sheet.source, row.line, detail)
            if (first := group.setdefault((its_year, its_age), row)) is not row:
                what = "This year is" if age is None else "This year and age are"
                detail = f"{what} also on line {first.line}. Keep one, or add them up."
                if age is None:
                    detail += " If a column holds ages, head it 'age'."
                raise RepeatedRows(at(sheet.source, row.line, detail).problems)
    return groups


def _ages(sheet: Sheet, rows: list[Row], column: int | None) -> list[int | None]:
    """Returns the age of each row, or None where the row is for all ages."""
    if column is None:
        return [None for _ in rows]
    known = {label: age_in(label) for label in {row[column] for row in rows}}
    true_ages = [age for age in known.values() if age is not None]
    for row in rows:
        label = row[column]
        if known[label] is None and is_bare_plus(label) and true_ages:
            known[label] = max(true_ages) + 1
        elif shown(label).casefold() in ("all", "", "na", "-1"):
            known[label] = None
        elif known[label] is None:
            raise at(sheet.source, row.line, f"Expected an age, and found '{shown(label)}'.")
    return [known[row[column]] for row in rows]


def _one_unit(sheet: Sheet, rows: list[Row], column: int) -> str:
    """Returns the unit that a group's rows state, which must be the same in all of them."""
    stated = [row for row in rows if not is_missing(shown(row[column]))]
    for row in stated:
        if shown(row[column]).casefold() != shown(stated[0][column]).casefold():
            detail = f"The unit changes to '{shown(row[column])}'. Use one unit for a table."
            raise at(sheet.source, row.line, detail)
    return shown(stated[0][column]) if stated else ""


def _is_a_series(body: list[Row], year: int, column: int) -> bool:
    """Tells whether a column headed A holds no ages: no year is repeated, or it has fractions."""
    has_fractions = any(isinstance(cell := row[column], float) and cell % 1 for row in body)
    return has_fractions or len({row[year] for row in body}) == len(body)


def _is_total(row: Row, year: int) -> bool:
    return not year_in(row[year]) and bool(re.search(r"\b(totals?|sum)\b", row.text(), re.I))


def _sort_columns(
    header: Row, body: list[Row], taken: set[int | None]
) -> tuple[list[int], list[int]]:
    """Returns the columns that name a group, and those of values. Remarks are neither."""
    keys, values = [], []
    for j, name in enumerate(map(shown, header.cells)):
        if j in taken or not name:
            continue
        column = [
            row[j] for row in body if isinstance(row[j], float) or not is_missing(str(row[j]))
        ]
        if not column:
            continue
        distinct = len(set(column))
        is_code = _GROUP_WORD.fullmatch(name) and distinct * 3 < len(column)
        if not is_code and sum(isinstance(cell, float) for cell in column) * 2 >= len(column):
            values.append(j)
        elif len(column) == len(body) and (distinct > 1 or named(shown(column[0]))):
            keys.append(j)
    return keys, values
