"""Reads the files of the Lowestoft (ICES VPA suite) format.

A data file holds one quantity, a tuning file holds the indices at age, and an index file lists
the others. The program ICA adds a file of SSB indices.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Literal

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.archives import base_name
from tacrisk.files.inputs import AbundanceIndex, Grid, season_timing
from tacrisk.files.text import Numbers, Text, at, is_missing, is_number, tidy

# A line's number and its text.
Line = tuple[int, str]
_EDGES = ' \t,;"\xa0'


def _split(line: str, width: int | None = None) -> list[str]:
    """Splits a line. Commas part values, unless spaces alone give the `width` expected."""
    spaced = re.findall(r'[^\s;"]+', line)
    if width and len(spaced) >= width and not any(re.search(r"^,|,$|,.*,", s) for s in spaced):
        return spaced
    if width and (";" in line or "\t" in line or "," in line) and re.search(r"([,;])\s*\1", line):
        return [cell.strip(_EDGES) for cell in line.split(";" if ";" in line else ",")]
    return re.findall(r'[^\s,;"]+', line)


def _whole_numbers(line: str) -> list[int]:
    """Returns the whole numbers that start a header line. A remark may follow them."""
    cells = takewhile(re.compile(r"-?\d{1,6}(\.0*)?").fullmatch, _split(line))
    return [int(float(cell)) for cell in cells]


def _is_values(line: str) -> bool:
    """Tells whether a line is mostly numbers, and so is neither a name nor a footnote."""
    cells = _split(line)
    return sum(is_number(cell) or is_missing(cell) for cell in cells) * 2 > len(cells)


class Lowestoft:
    """A file that may be in this format: a title, and then lines less comments and blanks."""

    def __init__(self, text: Text, decimal_mark: str | None = None) -> None:
        self.name, self.remarks, self._mark = text.name, text.remarks, decimal_mark
        self.title = tidy(text.lines[0].strip(_EDGES))
        self._raw = text.lines
        self._surplus: list[str] = []
        bare = (line.split("#")[0].strip().strip(_EDGES) for line in text.lines)
        self._lines = [(n, line) for n, line in enumerate(bare, 1) if line and n > 1]
        if not self.title and self._lines and not _whole_numbers(self._lines[0][1]):
            self.title = tidy(self._lines.pop(0)[1])
        self._codes = _whole_numbers(self._lines[0][1]) if len(self._lines) > 1 else []

    @property
    def kind(self) -> Literal["data", "tuning", "index", "ssb"] | None:
        """The kind that the file's second line tells, or None if it is in another format."""
        if not self._codes:
            return None
        remark = _split(self._lines[0][1])[len(self._codes) :]
        following = self._lines[1][1]
        if any(map(is_number, remark[:1])):
            return None
        if len(self._codes) == 3 and re.match(r"\W*year\W+vpa\b", following, re.I):
            return "ssb"
        # A row of a table can start with such a number too, but the next row then looks the same.
        if remark and _whole_numbers(following) and len(_split(following)) > len(remark):
            is_years = len(self._codes) == 2 and min(_whole_numbers(following)) > 1000
            if not is_years:
                return None
        if len(self._codes) == 2 and max(self._codes) < 100:
            years = _whole_numbers(following)
            return "data" if len(years) == 2 and 1000 < years[0] <= years[1] else None
        if len(self._codes) > 1 or (_is_values(following) and self._codes[0] <= 100):
            return None
        if self._codes == [1]:
            return "index" if self._lists_files() else None
        return "tuning" if 100 < self._codes[0] < 1000 else None

    def _lists_files(self) -> bool:
        """Tells whether the entries can be files' names, and are not the rows of a table."""
        entries = [line for _, line in self._lines[1:]]
        return sum(bool(re.search(r"[,;\t].*\d", entry)) for entry in entries) * 2 < len(entries)

    @property
    def type_code(self) -> int:
        """The code by which a data file says what it holds."""
        return self._codes[1]

    def listed(self) -> list[str]:
        """Returns an index file's entries in order, as base names in lower case."""
        return [tidy(base_name(line)).casefold() for _, line in self._lines[1:]]

    def _next(self, lines: Iterator[Line], what: str) -> Line:
        if (line := next(lines, None)) is None:
            raise at(self.name, self._lines[-1][0], f"The file ends before {what}.")
        return line

    def _range(self, lines: Iterator[Line], what: str) -> list[int]:
        number, line = self._next(lines, f"the first and last {what}")
        ends = _whole_numbers(line)
        if what == "age" and ends == [-1, -1]:
            return []
        if len(ends) != 2 or not 0 <= ends[0] <= ends[1] <= (999 if what == "age" else 9999):
            detail = f"Expected the first and last {what}, and found '{tidy(line, 40)}'."
            raise at(self.name, number, detail)
        return list(range(ends[0], ends[1] + 1))

    def _rows(self, lines: list[Line], years: list[int], width: int, of: str) -> Floats:
        """Returns a row of `width` values for each line. `of` names the table in remarks."""
        rows = [(number, _split(line, width)) for number, line in lines]
        if years and all(row[:1] == [str(y)] for y, (_, row) in zip(years, rows, strict=True)):
            rows = [(number, row[1:]) for number, row in rows]
            self.remarks.append(f"{of}: the first column is taken to be the year.")
        widths = [len(row) for _, row in rows]
        usual = max(width, max(sorted(set(widths)), key=widths.count))
        for number, row in rows:
            if len(row) != usual:
                detail = f"Expected {usual} values, and found {len(row)}. Write -1 for a gap."
                raise at(self.name, number, detail)
        if usual > width:
            self._note_surplus(of, f"the last {usual - width} of {usual}")
        numbers = Numbers.of(self.name, ((n, c) for n, row in rows for c in row), self._mark)
        return np.array([[numbers.read(n, cell) for cell in row[:width]] for n, row in rows])

    def _note_surplus(self, of: str, columns: str) -> None:
        """Keeps one remark for all the fleets that have more columns than ages."""
        start = f"{self.name}: columns are ignored where the header gives no ages for them: "
        fleet = of.removeprefix(self.name).removeprefix(", ")
        self._surplus.append(f"{columns} in {fleet}" if fleet else columns)
        self.remarks[:] = [remark for remark in self.remarks if not remark.startswith(start)]
        self.remarks.append(f"{start}{'; '.join(self._surplus)}.")

    def _without_footnotes(self, rows: list[Line]) -> list[Line]:
        """Drops the lines of words that end a file, and says so."""
        end = len(rows)
        while end and not _is_values(rows[end - 1][1]):
            end -= 1
        if end < len(rows):
            self.remarks.append(f"{self.name}: the text from line {rows[end][0]} on is a footnote.")
        return rows[:end]

    def _check_count(self, rows: list[Line], years: list[int], after: int, of: str) -> None:
        if len(rows) != (len(years) or 1):
            wanted = f"{len(years)} years, {years[0]}–{years[-1]}" if years else "one row"
            raise at(
                self.name,
                rows[-1][0] if rows else after,
                f"{of} gives {wanted}, but {len(rows)} rows follow. "
                "Correct the header, or add or remove the rows at fault.",
            )

    def grid(self) -> Grid:
        """Returns a data file's values."""
        lines = iter(self._lines[1:])
        years, ages = self._range(lines, "year"), self._range(lines, "age")
        number, line = self._next(lines, "the format code")
        code = _whole_numbers(line)
        if code not in ([1], [2], [3], [5]):
            detail = f"Expected a format code of 1, 2, 3 or 5, and found '{tidy(line, 40)}'."
            raise at(self.name, number, detail)
        # Format 1 is by year and age, 2 is by age, 3 is one number, and 5 is by year.
        years, ages = (years if code[0] in (1, 5) else []), (ages if code[0] in (1, 2) else [])
        rows = _unwrapped(self._without_footnotes(list(lines)), len(years) or 1, len(ages) or 1)
        if not years and len({tuple(_split(line)) for _, line in rows}) == 1:
            rows = rows[:1]  # The one row has been written out for each year.
        self._check_count(rows, years, number, "The header")
        values = self._rows(rows, years, len(ages) or 1, self.name)
        return Grid(self.name, values, years or None, ages or None, self.title)

    def ssb_indices(self) -> list[AbundanceIndex]:
        """Returns the series of ICA's SSB file, whose columns are year, a code, and the indices."""
        count, (_, header) = self._codes[0], self._lines[1]
        names = (re.findall(r"'([^']*)'", header) or _split(header))[2:]
        rows = self._without_footnotes(self._lines[2:])
        if len(rows) != self._codes[1] or not 0 < count <= len(names):
            detail = f"The header gives {count} indices and {self._codes[1]} years, but "
            detail += f"{len(names)} names and {len(rows)} rows follow."
            raise at(self.name, self._lines[0][0], detail)
        table = self._rows(rows, [], 2 + count, self.name)
        years = [int(year) for year in np.nan_to_num(table[:, 0])]
        if years != sorted(set(years)) or not 1000 < years[0] <= years[-1] < 9999:
            raise at(self.name, rows[0][0], "Expected a row for each year, in order.")
        indices = []
        for column, name in enumerate(map(tidy, names[:count]), 2):
            grid = Grid(f"{self.name}, {name}", table[:, [column]], years, None)
            indices.append(AbundanceIndex(name or "SSB", grid, measure="ssb"))
        return indices

    def fleets(self) -> list[AbundanceIndex]:
        """Returns the index of each fleet in a tuning file, which is its catch ÷ its effort."""
        fleets, rest = [], self._without_footnotes(self._lines[1:])
        while rest:
            fleet, rest = self._fleet(rest)
            fleets.append(fleet)
        if len(fleets) != (announced := self._codes[0] - 100):
            self.remarks.append(
                f"{self.name} announces {announced} fleets and holds {len(fleets)}, "
                "which were read. Check that the file is whole."
            )
        return fleets

    def _fleet(self, start: list[Line]) -> tuple[AbundanceIndex, list[Line]]:
        """Returns the fleet with which these lines start, and the lines after it."""
        lines = iter(start)
        name = tidy(self._raw[next(lines)[0] - 1].strip(_EDGES))
        years = self._range(lines, "year")
        number, line = self._next(lines, f"the season of {name}")
        codes = _split(line, 4)[:4]
        numbers = Numbers(self.name, "," if any("," in code for code in codes) else ".")
        season = [numbers.read(number, cell) for cell in codes[2:]]
        if len(season) != 2 or not 0 <= season[0] <= season[1] <= 1:
            detail = "Expected two codes, then the season's start and end between 0 and 1."
            raise at(self.name, number, detail)
        ages = self._range(lines, "age")
        rest = list(lines)
        rows = rest[: next((i for i in range(len(rest)) if _starts_fleet(rest, i)), len(rest))]
        self._check_count(rows, years, number, f"The header of {name}")
        source = f"{self.name}, {name}"
        table = self._rows(rows, years, 1 + (len(ages) or 1), source)
        effort = np.where(table[:, :1] > 1e-100, table[:, :1], np.nan)
        grid = Grid(source, table[:, 1:] / effort, years, ages or None)
        ends = (season[0], season[1])
        index = AbundanceIndex(name or "Index", grid, season_timing(*ends), season=ends)
        return index, rest[len(rows) :]


def _starts_fleet(lines: list[Line], i: int) -> bool:
    """A name can be all digits, so a fleet is known by its years and season in the next lines."""
    years = _whole_numbers(lines[i + 1][1]) if i + 2 < len(lines) else []
    if len(years) == 2 and min(years) > 1000 and len(_split(lines[i + 2][1], 4)) >= 4:
        return True
    first = _split(lines[i][1])[:1]
    return not _is_values(lines[i][1]) and not any(map(is_number, first))


def _unwrapped(lines: list[Line], count: int, width: int) -> list[Line]:
    """Joins the lines of each row, where an old program has wrapped every row alike."""
    each = len(lines) // count
    if each < 2 or len(lines) % count:
        return lines
    parts = [lines[i : i + each] for i in range(0, len(lines), each)]
    joined = [(part[0][0], " ".join(line for _, line in part)) for part in parts]
    return joined if all(len(_split(line, width)) == width for _, line in joined) else lines
