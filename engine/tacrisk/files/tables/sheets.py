"""Delimited text and worksheets, both as numbered rows of cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from tacrisk.files.text import Numbers, Text, at, is_number, tidy
from tacrisk.request.base import LARGEST

Cell = str | float
# A spreadsheet's errors, such as #N/A and #REF!, start as a comment does.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]{3,8}[!?])")


@dataclass(frozen=True)
class Row:
    """The cells of one line. A cell beyond the end of the row is empty."""

    line: int
    cells: list[Cell]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self) -> str:
        """Returns the words of the row, without its numbers."""
        return " ".join(cell for cell in self.cells if isinstance(cell, str) and cell)


@dataclass(frozen=True)
class Sheet:
    """The filled rows of a file or worksheet. Numbers are floats, and all else is text."""

    source: str
    rows: list[Row]
    numbers: Numbers
    ragged: bool = True
    """Whether a short row means empty cells at its end, rather than cells lost anywhere in it."""

    def number(self, line: int, cell: Cell) -> float:
        """Returns the number in a cell, or NaN where it is missing."""
        if isinstance(cell, float) and 0 <= cell < LARGEST:
            return cell
        if isinstance(cell, float):
            return Numbers(self.source).read(line, f"{cell:.12g}")
        return self.numbers.read(line, cell)


def make_sheet(
    source: str, rows: list[Row], decimal_mark: str | None, separator: str | None = None
) -> Sheet:
    """Returns rows as a sheet, with numbers read by the decimal mark that the rows allow."""
    rows = [
        Row(row.line, [tidy(cell) if isinstance(cell, str) else cell for cell in row.cells])
        for row in rows
    ]
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    texts = ((row.line, c) for row in rows for c in row.cells if isinstance(c, str))
    numbers = Numbers.of(source, texts, decimal_mark, wary=separator in (";", "\t", None))
    rows = [Row(row.line, [numbers.cell(cell) for cell in row.cells]) for row in rows]
    return Sheet(source, rows, numbers, ragged=separator != " ")


def _rows(name: str, lines: list[str], separator: str) -> list[Row]:
    """Splits lines into cells. A quoted cell may span up to four lines, as headers do."""
    if separator == " ":
        lines = [re.sub(r"\s+", " ", line.strip()) for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if reader.line_num > start + 3 or (reader.line_num > start and start + 1 >= len(lines)):
                raise at(name, start, "A quotation mark opens here and is not closed.")
            rows.append(Row(start, list(cells)))
            start = reader.line_num + 1
    except csv.Error:
        raise at(name, start, "This is not a row of a table. Check its quotation marks.") from None
    return rows


def _separator(lines: list[str]) -> str:
    """Returns the separator that most of the first lines have beside a number."""
    lines = [re.sub(r'"[^"]*"', "0", line) for line in islice(filter(str.strip, lines), 200)]
    with_numbers = [line for line in lines if re.search(r"\d", line)]
    for separator in "\t;|,":
        counts = Counter(
            any(map(is_number, map(str.strip, line.split(separator)))) and separator in line.strip()
            for line in with_numbers
        )
        if counts[True] >= counts[False] and counts[True]:
            return separator
    return " "


def read_delimited(text: Text, decimal_mark: str | None) -> Sheet:
    """Returns text whose cells are parted by commas, semicolons, tabs, bars or spaces."""
    lines = ["" if _COMMENT.match(line) else line for line in text.lines]
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?[\s,;]*', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator(lines)
    return make_sheet(text.name, _rows(text.name, lines, separator), decimal_mark, separator)
