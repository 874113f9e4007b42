"""Reads a file of numbers as R's write.csv or write.table leaves it, or a .bsn file.

Unlike a stock's data, these numbers can be negative, and rows and columns often have no names.
"""

import csv
import math
import re
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.text import Numbers, at, decode, is_missing, is_number, tidy

Rows = list[tuple[int, list[str]]]
"""Each row's line number and cells."""

_ROW_NAMES = ("", "x", "year", "years", "age", "draw", "iter", "iteration", "replicate")
"""Headings of a first column that names the rows."""


@dataclass(frozen=True)
class Matrix:
    """A file's numbers, with NaN where one is missing."""

    name: str
    values: Floats
    columns: list[str] | None
    rows: list[str] | None

    @property
    def years(self) -> list[int] | None:
        """The rows' years, if they are named by years."""
        years = whole_numbers(self.rows)
        return years if years and all(1000 <= year <= 9999 for year in years) else None

    def complete(self) -> Floats:
        """Returns the numbers, or refuses the first that is missing."""
        for row, column in np.argwhere(np.isnan(self.values))[:1]:
            where = f"'{self.rows[row]}'" if self.rows else row + 1
            raise invalid(
                self.name, f"Row {where} has no number in place {column + 1}. Fill it in."
            )
        return self.values

    def require_ages(self, ages: list[int]) -> None:
        """Refuses a matrix whose columns are not these ages."""
        if self.values.shape[1] != len(ages):
            found = f"{self.values.shape[1]} numbers in each row"
        elif whole_numbers(self.columns) not in (None, ages):
            found = f"the ages {', '.join(self.columns or [])}"
        else:
            return
        raise invalid(
            self.name, f"Expected the stock's ages {ages[0]}-{ages[-1]}, and found {found}."
        )


def whole_numbers(labels: list[str] | None) -> list[int] | None:
    """Returns labels such as 6, 6+, X6 or age6 as numbers, or None if any is something else."""
    found = [re.fullmatch(r"(?i)(?:x|age.?)?(\d{1,4})(?:\.0*|\+)?", one) for one in labels or []]
    return [int(one[1]) for one in found if one] if found and all(found) else None


def split_rows(name: str, data: bytes) -> Rows:
    """Returns the cells of each line, split at the first separator that suits the last line."""
    lines = [
        (number, line)
        for number, line in enumerate(decode(name, data).lines, start=1)
        if line.strip(' \t,;"') and not re.match(r"\s*(#|sep=.$)", line)
    ]
    if not lines:
        raise invalid(name, "The file has no numbers. Save or export it again.")
    last = lines[-1][1].strip()
    separator = next((mark for mark in "\t;|" if mark in last), ",")
    words = last.split()
    if separator == "," and ", " not in last and all(is_number(one.strip('"')) for one in words):
        # A lone 1,5 under a heading with a comma is two cells, not one and a half.
        separator = "," if len(words) == 1 and "," in lines[0][1] else " "
    if separator == "," and "," not in last:
        separator = " "
    rows = []
    for number, line in lines:
        text = " ".join(line.split()) if separator == " " else line
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise at(name, number, f"This line cannot be read: {error}.") from None
        rows.append((number, [cell.strip() for cell in cells]))
    while len(rows) > 1 and _is_title(rows[0][1]):
        rows = rows[1:]
    while all(len(cells) > 1 and not cells[-1] for _, cells in rows):
        rows = [(number, cells[:-1]) for number, cells in rows]
    return rows


def _is_title(cells: list[str]) -> bool:
    """Tells whether a row holds only words, in its first cell."""
    return (
        bool(re.search(r"[^\W\d]{3}", cells[0])) and not is_missing(cells[0]) and not any(cells[1:])
    )


def numbers_in(name: str, rows: Rows, decimal_mark: str | None) -> Floats:
    """Returns the cells as numbers, with NaN where one is missing."""
    try:
        values = np.array([cells for _, cells in rows], float)
        if np.isfinite(values).all():
            return values  # the usual case, and many times faster than what follows
    except ValueError:
        pass
    style = Numbers.of(name, ((n, cell) for n, cells in rows for cell in cells), decimal_mark)

    def number(line: int, cell: str) -> float:
        value = math.nan if is_missing(cell) else style.cell(cell)
        if isinstance(value, str):
            raise at(name, line, f"'{tidy(cell, 40)}' is not a number.")
        return value

    return np.array([[number(line, cell) for cell in cells] for line, cells in rows], float)


def read_matrix(
    name: str, data: bytes, decimal_mark: str | None = None, ages: list[int] | None = None
) -> Matrix:
    """Reads a matrix. A first row that lists `ages` is a heading, although it is all numbers."""
    rows = split_rows(name, data)
    first, width = rows[0][1], len(rows[-1][1])
    has_heading = (
        # A first row of numbers with a slip in it is still data, and must not be dropped.
        first[0].casefold() in _ROW_NAMES
        or not any(map(is_number, first))
        or (all(re.fullmatch(r"\d+\+?", cell) for cell in first) and first[-1].endswith("+"))
        or (len(first) == width - 1 and not name.casefold().endswith(".bsn"))
        or (ages is not None and whole_numbers(first) == ages)
    )
    heading, rows = (first, rows[1:]) if has_heading else (None, rows)
    if not rows:
        raise invalid(name, "The file has a heading and no numbers. Save or export it again.")
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise at(name, line, f"Expected {width} values, as above, and found {len(cells)}.")
    if heading and len(heading) not in (width, width - 1):
        raise invalid(name, f"The heading has {len(heading)} names for {width} columns.")
    labels = None
    if heading and width > 1 and (len(heading) < width or heading[0].casefold() in _ROW_NAMES):
        labels, heading = [cells[0] for _, cells in rows], heading[1 - width :]
        rows = [(line, cells[1:]) for line, cells in rows]
    return Matrix(name, numbers_in(name, rows, decimal_mark), heading, labels)
