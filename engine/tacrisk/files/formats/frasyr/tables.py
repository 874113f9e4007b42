"""Reads frasyr's tables row by row, since the arguments of vpa() refer to rows by their place."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import base_name
from tacrisk.files.tables.sheets import Row, Sheet, read_delimited
from tacrisk.files.text import at, decode, ranges

# A file is known by a word in its name, as in caa.csv, ex1_caa.csv and caa_2020.csv.
_FILE_NAMES = {
    "caa": r"caa",
    "waa": r"waa(?![._]?catch)",
    "waa.catch": r"waa[._]?catch",
    "maa": r"maa(?![._]?tune)",
    "maa.tune": r"maa[._]?tune",
    "index": r"index|indices|cpue",
}


@dataclass(frozen=True)
class RowTable:
    """One of frasyr's tables as it stands in its file, with a labelled row for each series."""

    file: str
    labels: list[str]
    years: list[int]
    values: Floats
    """(row, year), with NaN where a value is missing."""

    def at(self, rows: range, years: list[int]) -> Floats:
        """The values as (year, row). A table with one column serves every year."""
        columns = [self.years.index(year) if year in self.years else None for year in years]
        if self.values.shape[1] == 1:
            columns = [0] * len(years)
        if None in columns or rows.stop > len(self.values):
            raise invalid(self.file, f"The indices need every age here, in {ranges(years)}.")
        return np.asarray(self.values[rows.start : rows.stop, np.array(columns)].T)


class RowTables:
    """Finds frasyr's tables among the files. `settings` names the file of vpa()'s arguments."""

    def __init__(self, files: Mapping[str, bytes], settings: str, account: Account) -> None:
        self.files, self.settings, self.account = files, settings, account

    def find(self, table: str) -> str | None:
        """Returns the name of the file that holds a table, or None if there is none."""
        pattern = re.compile(rf"(?<![a-z])(?:{_FILE_NAMES[table]})(?![a-z]).*\.(csv|tsv|txt)")
        found = [name for name in self.files if pattern.search(base_name(name).casefold())]
        if len(found) > 1:
            raise invalid(", ".join(found), f"Each seems to be frasyr's {table}. Leave one out.")
        return found[0] if found else None

    def read(self, table: str) -> RowTable:
        """Returns a table that the run needs."""
        if (name := self.find(table)) is None:
            raise invalid(self.settings, f"These arguments of vpa() need the file {table}.csv.")
        text = decode(name, self.files[name])
        for remark in text.remarks:
            self.account.assume(remark)
        sheet = read_delimited(text, self.account.options.decimal_mark)
        years, rows = _years_and_rows(sheet)
        values = np.full((len(rows), len(years) or 1), np.nan)
        for place, row in enumerate(rows):
            if any(cell != "" for cell in row.cells[values.shape[1] + 1 :]):
                raise at(name, row.line, "There are more values than years. Check the first row.")
            values[place] = [
                sheet.numbers.read(row.line, cell) if isinstance(cell, str) else cell
                for cell in (row[column + 1] for column in range(values.shape[1]))
            ]
        return RowTable(name, [_text(row[0]) for row in rows], years, values)


def _text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def _years_and_rows(sheet: Sheet) -> tuple[list[int], list[Row]]:
    """Finds the row of years, which R may write as X1991. A table of one column has no years."""
    if all(len(row.cells) <= 2 for row in sheet.rows):
        return [], sheet.rows[1:]
    for place, header in enumerate(sheet.rows):
        labels = " ".join(map(_text, header.cells[1:])).strip()
        if re.fullmatch(r"X?[12]\d{3}( X?[12]\d{3})+", labels) and header[1] != "":
            years = [int(label.removeprefix("X")) for label in labels.split()]
            if years == sorted(set(years)):
                return years, sheet.rows[place + 1 :]
    raise invalid(sheet.source, "Expected the years in order across a first row, after a label.")
