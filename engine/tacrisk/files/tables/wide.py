"""A table with years down one side and ages along the other, and named rows or columns by them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.inputs import Grid
from tacrisk.files.quantities import Q, named
from tacrisk.files.tables.labels import (
    AGE_WORD,
    YEAR_WORD,
    RepeatedRows,
    Table,
    age_in,
    column_of,
    is_bare_plus,
    is_plus,
    shown,
    year_in,
)
from tacrisk.files.tables.sheets import Cell, Row, Sheet
from tacrisk.files.text import at, is_missing


@dataclass
class _Axis:
    """A table's rows or columns. Some stand for a year or an age, and the rest have names."""

    what: str
    """Either "year" or "age"."""
    places: dict[int, int] = field(default_factory=dict)
    """The position of each year or age."""
    names: dict[int, str] = field(default_factory=dict)
    """The name at each other position."""
    sums: dict[int, int] = field(default_factory=dict)
    """The first age at each named position that claims to add up the ages from there on."""
    plus_group: bool = False

    def doubts(self, place: int) -> bool:
        """Tells whether a name may really be a mistyped year or age, or one such as "older"."""
        name = self.names[place]
        if not name or not self.places:
            return not name and len(self.names) + len(self.places) > 1
        if self.what == "year" and re.match(r"(mean|average|avg)\b", name, re.I):
            return False
        if re.search(r"\d|^#", name):
            return named(name) in (None, Q.UNNEEDED)
        beside = {place - 1, place + 1} & set(self.places.values())
        return self.what == "age" and bool(beside) and named(name) is None


class WideTable:
    """A header and its rows, checked so that no mislabelled row or column is passed over."""

    def __init__(self, sheet: Sheet, header: Row, body: list[Row], ages_in_rows: bool) -> None:
        self._sheet, self._header, self._body = sheet, header, body
        self._ages_in_rows = ages_in_rows
        side = self._find_side()
        header, body = self._header, self._body
        for row in body:
            if not sheet.ragged and len(row.cells) != len(header.cells):
                detail = f"Expected {len(header.cells)} cells, and found {len(row.cells)}."
                raise at(sheet.source, row.line, f"{detail} Write NA for a missing value.")
        self._corner = shown(header[side])
        filled = {j for row in body for j, cell in enumerate(row.cells) if isinstance(cell, float)}
        key = year_in if ages_in_rows else age_in
        columns = {
            j: (header.line, header[j])
            for j in sorted(filled | set(range(len(header.cells))))
            # Unnamed numbers to the left of the years or ages only count the rows.
            if j != side and (key(header[j]) is not None or j in filled) and (j > side or header[j])
        }
        rows = {i: (row.line, row[side]) for i, row in enumerate(body)}
        self._columns = self._axis(columns, "year" if ages_in_rows else "age")
        self._rows = self._axis(rows, "age" if ages_in_rows else "year")
        self._check_names()

    def _find_side(self) -> int:
        """Returns the column that labels the rows, and adds one if the table has none."""
        row_key, column_key = (age_in, year_in) if self._ages_in_rows else (year_in, age_in)
        header, first = self._header, self._body[0]
        for word in (AGE_WORD, YEAR_WORD):  # a corner can say Year above a column of ages
            side = column_of(header, word)
            if side is not None and row_key(first[side]) is not None:
                return side
        if column_key(header[0]) is not None:  # There is no corner cell, as R writes tables.
            self._header = Row(header.line, ["", *header.cells])
            if len(first.cells) <= len(header.cells):
                self._body = [Row(row.line, ["", *row.cells]) for row in self._body]
            return 0
        keys = [j for j, cell in enumerate(header.cells) if column_key(cell) is not None]
        before = range(keys[0] if keys else 1)
        keyed = [j for j in before if row_key(first[j]) is not None]
        return (keyed[-1:] or [j for j in before if first[j] != ""] or [before[-1]])[0]

    def _axis(self, labels: dict[int, tuple[int, Cell]], what: str) -> _Axis:
        axis = _Axis(what)
        for i, (line, label) in labels.items():
            key = age_in(label) if what == "age" else year_in(label)
            if what == "age" and is_bare_plus(label) and axis.places:
                key = max(axis.places) + 1
            if key is not None and what == "age" and self._is_a_sum(key, label, axis, labels):
                axis.sums[i] = key
                key = None
            if key is None:
                axis.names[i] = "" if is_missing(shown(label)) else shown(label)
            elif axis.places.setdefault(key, i) != i:
                detail = f"{what.title()} {key} comes twice. {self._remedy_for_repeats(what)}"
                raise RepeatedRows(at(self._sheet.source, line, detail).problems)
        axis.places = dict(sorted(axis.places.items()))
        axis.plus_group = what == "age" and any(is_plus(labels[i][1]) for i in axis.places.values())
        return axis

    @staticmethod
    def _is_a_sum(age: int, label: Cell, axis: _Axis, labels: dict[int, tuple[int, Cell]]) -> bool:
        """Tells whether a label such as 3+ follows older ages, and so stands for their sum."""
        older = [labels[i][1] for other, i in axis.places.items() if other > age]
        return is_plus(label) and not all(map(is_plus, older))

    def _remedy_for_repeats(self, what: str) -> str:
        headers = [cell for cell in self._header.cells if isinstance(cell, str) and cell]
        names = [name for name in headers if name != self._corner and age_in(name) is None]
        if what == "age" or not names or self._ages_in_rows:
            return "Put each table under the last, with its own header."
        return (
            f"Give one row for each year: add up seasons or records, or, if '{names[0]}' holds "
            "ages, head it 'age'."
        )

    def _check_names(self) -> None:
        """Refuses a doubtful name, unless its row or column is the total of the others."""
        rows, columns, source = self._rows, self._columns, self._sheet.source
        down, across = list(rows.places.values()), list(columns.places.values())
        table = np.nan_to_num(self._values(down, across))

        def is_total(values: Floats, axis: int, place: int) -> bool:
            along = (rows, columns)[axis]
            counted = [key >= along.sums.get(place, 0) for key in along.places]
            sums = table.compress(counted, axis).sum(axis)
            if place in along.sums:
                # Reports print these to few digits, and as missing with the ages.
                return bool(np.abs(np.nan_to_num(values.ravel()) - sums).sum() < 0.02 * sums.sum())
            # A total of rounded values can differ a little from their sum.
            return bool(table.size and np.allclose(values.ravel(), sums, rtol=0.005))

        for i in [i for i in rows.names if rows.doubts(i)]:
            if not is_total(self._values([i], across), 0, i):
                detail = f"Expected the {rows.what} of this row, and found '{rows.names[i]}'."
                raise at(source, self._body[i].line, detail)
            rows.names[i] = "total"
        for j in [j for j in columns.names if columns.doubts(j)]:
            if not is_total(self._values(down, [j]), 1, j):
                name = columns.names[j]
                first = next(row for row in self._body if isinstance(row[j], float))
                raise at(
                    source,
                    self._header.line if name else first.line,
                    f"Column {j + 1} has numbers under '{name}'. Give its {columns.what}, "
                    "name it for what it holds, or remove it."
                    if name
                    else f"Column {j + 1} has numbers, and no header. Is there a stray separator?",
                )
            columns.names[j] = "total"

    def _values(self, rows: list[int], columns: list[int]) -> Floats:
        number, body = self._sheet.number, self._body
        values = [[number(body[i].line, body[i][j]) for j in columns] for i in rows]
        return np.array(values).reshape(len(rows), len(columns))

    def tables(self, title: str) -> Iterator[Table]:
        """Yields the table by year and age, and then each named row and column beside it."""
        turned, source = self._ages_in_rows, self._sheet.source
        years, ages = (self._columns, self._rows) if turned else (self._rows, self._columns)

        def table(year: int | None, age: int | None, label: str) -> Table:
            down = list(years.places.values()) if year is None else [year]
            across = list(ages.places.values()) if age is None else [age]
            grid = Grid(
                f"{source}, {label}" if label else source,
                self._values(across, down).T if turned else self._values(down, across),
                list(years.places) if year is None else None,
                list(ages.places) if age is None else None,
                label or f"{title} {self._corner}",
                ages.plus_group and age is None,
            )
            return Table(grid, self._header.line, title or self._corner, label, corner=self._corner)

        if years.places and ages.places:
            yield table(None, None, "")
        if years.places:
            yield from (table(None, age, name) for age, name in ages.names.items())
        if ages.places:
            yield from (table(year, None, name) for year, name in years.names.items())
