"""Finds the tables in a sheet: years in rows, ages in rows, or long, one under another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.found import Grid
from tacrisk.files.quantities import Q, named
from tacrisk.files.sheets import Cell, Row, Sheet
from tacrisk.files.text import at, is_missing

_YEAR_WORD = re.compile(r"(years?|yr|y|année|año|ano|anno|jahr|jaar|år|ár|год|年|年度)", re.I)
_AGE_WORD = re.compile(r"(ages?|a|âge|edad|idade|età|alter|alder|aldur|возраст|年齢)", re.I)
_AGE = re.compile(r"(?:age|a|x)?[ ._-]*(\d{1,3})(?:[.,]0+)? ?(\+|~|\.|[ _]?plus|\+gp)?", re.I)
_MAX_SERIES = 500

Layout = Literal["years in rows", "ages in rows", "long"]


@dataclass(frozen=True)
class Table:
    """A grid, with the label of its own row, column or group, and the title above it."""

    grid: Grid
    title: str
    label: str = ""
    column: str = ""
    """The header over a long table's values."""


def _year(cell: Cell) -> int | None:
    if isinstance(cell, str):
        prefixed = re.fullmatch(r"[xy](\d{4})", cell, re.I)
        cell = float(prefixed[1]) if prefixed else 0.0
    return int(cell) if 1700 <= cell <= 2300 and cell == int(cell) else None


def _age(cell: Cell) -> int | None:
    match = _AGE.fullmatch(_shown(cell))
    return int(match[1]) if match and int(match[1]) <= 200 else None


def _is_plus(cell: Cell) -> bool:
    return bool((match := _AGE.fullmatch(_shown(cell))) and match[2])


def _shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def _column(row: Row, word: re.Pattern[str]) -> int | None:
    names = (re.sub(r"\s*[(\[].*", "", _shown(cell)) for cell in row.cells)
    return next((i for i, name in enumerate(names) if word.fullmatch(name)), None)


def _layout(row: Row, following: Row) -> Layout | None:
    """How the table under `row` is laid out, if `row` is a header."""
    filled = [cell for cell in row.cells if cell != ""]
    numbers = [cell for cell in filled if isinstance(cell, float)]
    years = [year for year in map(_year, filled) if year]
    ages = [age for age in map(_age, filled) if age is not None]
    if not any(isinstance(cell, float) for cell in following.cells) and not any(
        map(_year, following.cells)
    ):
        return None
    steps = [abs(b - a) for a, b in pairwise(years)]
    if steps and all(map(_year, numbers)) and 0 < np.median(steps) <= 3 and _age(filled[0]) is None:
        return "ages in rows"
    if years:
        return None
    if len(ages) > 1 and all(_age(cell) is not None for cell in numbers):
        rising = sum(b - a == 1 for a, b in pairwise(ages)) * 2 >= len(ages) - 1
        quantity = isinstance(filled[0], str) and named(filled[0])
        if rising and (any(map(_year, following.cells[:3])) or not quantity):
            return "years in rows"
    year, age = _column(row, _YEAR_WORD), _column(row, _AGE_WORD)
    if year is not None and _year(following[year]) and len(filled) > 1:
        texts = [c for c in following.cells if isinstance(c, str) and not is_missing(c)]
        grouped = any(_year(text) is None for text in texts) and not ages
        return "long" if age is not None or grouped else "years in rows"
    if age is not None and _age(following[age]) is not None and len(filled) > 1 and not numbers:
        return "ages in rows"
    return None


def tables_in(sheet: Sheet, remarks: list[str]) -> list[Table]:
    rows = sheet.rows
    headers: list[tuple[int, Layout]] = []
    for i, (row, following) in enumerate(pairwise(rows)):
        # Within a table, a row that starts with an age is data, whatever its values.
        inside = headers and (headers[-1][0] == i - 1 or isinstance(row[0], float))
        if not inside and (layout := _layout(row, following)):
            headers.append((i, layout))
    if not headers:
        raise at(
            sheet.source,
            rows[0].line if rows else 1,
            "No table was found. It needs a header of ages over a row per year, of years over "
            "a row per age, or columns named year and age.",
        )
    for row in rows[: headers[0][0]]:
        if sum(isinstance(cell, float) for cell in row.cells) > 2 and sheet.ragged:
            raise at(sheet.source, row.line, "These numbers have no header of years or ages.")
    tables = []
    for (start, layout), (end, _) in pairwise([*headers, (len(rows), "long")]):
        above = start
        while above and not any(isinstance(cell, float) for cell in rows[above - 1].cells):
            above -= 1
        title = " ".join(row.text() for row in rows[above:start])
        body = [row for row in rows[start + 1 : end] if not _is_note(row)]
        if layout == "long":
            tables += _long(sheet, rows[start], body, title, remarks)
        else:
            tables += _Wide(sheet, rows[start], body, layout == "ages in rows").tables(title)
    if len(tables) > _MAX_SERIES:
        raise invalid(sheet.source, f"There are more than {_MAX_SERIES} tables here.")
    return tables


def _is_note(row: Row) -> bool:
    """Words under or between the data, with no numbers, year or age."""
    return not any(isinstance(c, float) or _year(c) or _age(c) is not None for c in row.cells)


@dataclass
class _Axis:
    """The rows or the columns of a wide table: some are years or ages, and others have names."""

    places: dict[int, int] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    plus_group: bool = False


class _Wide:
    def __init__(self, sheet: Sheet, header: Row, body: list[Row], ages_in_rows: bool) -> None:
        self.sheet, self.ages_in_rows = sheet, ages_in_rows
        row_key, column_key = (_age, _year) if ages_in_rows else (_year, _age)
        first = body[0] if body else header
        if header[0] != "" and column_key(header[0]) is not None:  # no corner cell, as from R
            header = Row(header.line, ["", *header.cells])
            if len(first.cells) < len(header.cells):
                body = [Row(row.line, ["", *row.cells]) for row in body]
        self.header, self.body = header, body
        keys = [i for i, cell in enumerate(header.cells) if column_key(cell) is not None]
        side = _column(header, _AGE_WORD if ages_in_rows else _YEAR_WORD)
        if side is None or (body and row_key(body[0][side]) is None):
            before = range(keys[0] if keys else 1)
            side = next((i for i in reversed(before) if row_key(first[i]) is not None), None)
        if side is None:
            side = next((i for i, cell in enumerate(first.cells) if cell != ""), 0)
            side = min(side, max(keys[0] - 1, 0)) if keys else side
        width = max(len(row.cells) for row in [header, *body])
        for row in body:
            if not sheet.ragged and len(row.cells) != len(header.cells):
                detail = f"Expected {len(header.cells)} cells, and found {len(row.cells)}."
                raise at(sheet.source, row.line, f"{detail} Write NA for a missing value.")
        self.corner = " ".join(_shown(header[i]) for i in range(side + 1))
        self.filled = [
            j for j in range(side + 1, width) if any(isinstance(r[j], float) for r in body)
        ]
        self.columns = self._axis(
            {j: (header.line, header[j]) for j in range(side + 1, width)}, not ages_in_rows
        )
        self.rows = self._axis({i: (r.line, r[side]) for i, r in enumerate(body)}, ages_in_rows)
        self._check_names()

    def _axis(self, labels: dict[int, tuple[int, Cell]], of_ages: bool) -> _Axis:
        axis, what = _Axis(), "Age" if of_ages else "Year"
        for i, (line, label) in labels.items():
            key = _age(label) if of_ages else _year(label)
            if key is None:
                axis.names[i] = "" if is_missing(_shown(label)) else _shown(label)
            elif axis.places.setdefault(key, i) != i:
                detail = (
                    f"{what} {key} comes twice. Give each table its own header, below the last."
                )
                raise at(self.sheet.source, line, detail)
        axis.places = dict(sorted(axis.places.items()))
        axis.plus_group = of_ages and any(_is_plus(labels[i][1]) for i in axis.places.values())
        return axis

    def _check_names(self) -> None:
        """A mistyped year or age must not pass for the name of something else."""
        across, down = ("year", "age") if self.ages_in_rows else ("age", "year")
        for i, name in list(self.rows.names.items()):
            if _is_doubtful(name) and self.rows.places:
                if not self._is_total([(i, j) for j in self.columns.places.values()]):
                    detail = f"Expected the {down} that this row is for, and found '{name}'."
                    raise at(self.sheet.source, self.body[i].line, detail)
                del self.rows.names[i]
        for j, name in list(self.columns.names.items()):
            if j not in self.filled:
                del self.columns.names[j]
            elif not name or (_is_doubtful(name) and self.columns.places):
                if not self._is_total([(i, j) for i in self.rows.places.values()]):
                    first = next(row for row in self.body if isinstance(row[j], float))
                    raise at(
                        self.sheet.source,
                        self.header.line if name else first.line,
                        f"Column {j + 1} has numbers, but no {across} or name at its head"
                        + (f": '{name}'." if name else ". Is there a stray separator?"),
                    )
                del self.columns.names[j]

    def _is_total(self, places: list[tuple[int, int]]) -> bool:
        """Whether these cells, a row or a column of them, are the sums of the table."""
        rows, columns = list(self.rows.places.values()), list(self.columns.places.values())
        if len(places) < 2 or not rows or not columns:
            return False
        sums = np.nansum(self._values(rows, columns), axis=int(places[0][0] != places[1][0]))
        given = [self._values([i], [j])[0, 0] for i, j in places]
        return bool(np.allclose(given, sums, rtol=0.005))

    def _values(self, rows: list[int], columns: list[int]) -> np.ndarray:
        number, body = self.sheet.number, self.body
        return np.array([[number(body[i].line, body[i][j]) for j in columns] for i in rows])

    def tables(self, title: str) -> Iterator[Table]:
        years, ages = (self.columns, self.rows) if self.ages_in_rows else (self.rows, self.columns)

        def table(year: int | None, age: int | None, label: str) -> Table:
            down = list(years.places.values()) if year is None else [year]
            across = list(ages.places.values()) if age is None else [age]
            grid = Grid(
                f"{self.sheet.source}, {label}" if label else self.sheet.source,
                self._values(across, down).T if self.ages_in_rows else self._values(down, across),
                list(years.places) if year is None else None,
                list(ages.places) if age is None else None,
                label or f"{title} {self.corner}",
                ages.plus_group and age is None,
            )
            return Table(grid, f"{title} {self.corner}".strip(), label)

        if years.places and ages.places:
            yield table(None, None, "")
        if years.places:
            yield from (table(None, age, name) for age, name in ages.names.items())
        if ages.places:
            yield from (table(year, None, name) for year, name in years.names.items())


def _is_doubtful(name: str) -> bool:
    return not name or (bool(re.search(r"\d|^#", name)) and named(name) in (None, Q.UNNEEDED))


def _long(
    sheet: Sheet, header: Row, body: list[Row], title: str, remarks: list[str]
) -> Iterator[Table]:
    """A row per value. Columns of words tell one table from another."""
    year, age = _column(header, _YEAR_WORD), _column(header, _AGE_WORD)
    unit = _column(header, re.compile(r"units", re.I))
    assert year is not None
    if totals := [
        row for row in body if named(_shown(row[0])) is Q.UNNEEDED and not _year(row[year])
    ]:
        remarks.append(f"{sheet.source}, line {totals[0].line}: the total is not used.")
        body = [row for row in body if row not in totals]
    keys, values = [], []
    for j, name in enumerate(header.cells):
        column = [row[j] for row in body if not is_missing(_shown(row[j]))]
        if j in (year, age, unit) or name == "" or not column:
            continue
        is_key = re.fullmatch(
            r"(fleet|survey|area|season|sex|iter)(.?(id|no))?", _shown(name), re.I
        )
        if sum(isinstance(cell, float) for cell in column) * 2 < len(column) or (
            is_key and len(set(column)) * 3 < len(column)
        ):
            keys += [j] if len(set(column)) > 1 or named(_shown(column[0])) else []
        else:
            values.append(j)

    groups: dict[str, dict[tuple[int, int | None], Row]] = {}
    for row in body:
        its_year, its_age = _year(row[year]), None if age is None else _age(row[age])
        ageless = age is None or _shown(row[age]).casefold() in ("all", "", "na", "-1")
        if its_year is None or (its_age is None and not ageless):
            what, cell = ("a year", row[year]) if its_year is None else ("an age", row[age or 0])
            raise at(sheet.source, row.line, f"Expected {what}, and found '{_shown(cell)}'.")
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise at(sheet.source, row.line, "This row has more cells than the header.")
        group = groups.setdefault(" ".join(_shown(row[j]) for j in keys), {})
        if group and (its_age is None) != (next(iter(group))[1] is None):
            raise at(sheet.source, row.line, "Some rows of this table have an age, and some none.")
        if (first := group.setdefault((its_year, its_age), row)) is not row:
            detail = f"This year and age are also on line {first.line}. Keep one, or add them up."
            raise at(sheet.source, row.line, detail)
    if len(groups) * len(values) > _MAX_SERIES:
        raise at(sheet.source, header.line, f"The columns make more than {_MAX_SERIES} tables.")

    for name, group in groups.items():
        years = sorted({key[0] for key in group})
        ages = sorted({key[1] for key in group if key[1] is not None})
        plus_group = age is not None and any(_is_plus(row[age]) for row in group.values())
        stated = "" if unit is None else _shown(next(iter(group.values()))[unit])
        for j in values:
            table = np.full((len(years), len(ages) or 1), np.nan)
            for (y, a), row in group.items():
                place = years.index(y), 0 if a is None else ages.index(a)
                table[place] = sheet.number(row.line, row[j])
            column_name = _shown(header[j])
            label = " ".join(filter(None, [name, column_name if len(values) > 1 else ""]))
            source = f"{sheet.source}, {label}" if label else sheet.source
            words = f"{title} {name} {column_name} ({stated})"
            grid = Grid(source, table, years, ages or None, words, plus_group)
            yield Table(grid, title, label, column_name)
