"""Parts a sheet whose tables stand side by side, each with its own years or ages."""

from dataclasses import replace
from itertools import pairwise

from tacrisk.files.tables.labels import YEAR_WORD, age_in, shown, year_in
from tacrisk.files.tables.sheets import Row, Sheet


def split_sheet(sheet: Sheet, headers: list[int]) -> list[Sheet]:
    """Returns a sheet for each block of columns. `headers` are the positions of header rows."""
    filled = {j for row in sheet.rows for j, cell in enumerate(row.cells) if cell != ""}
    for position in headers:
        if starts := _later_starts(sheet.rows[position], filled, is_only=len(headers) == 1):
            edges = pairwise([0, *starts, max(filled) + 1])
            return [_block(sheet, start, end) for start, end in edges]
    return [sheet]


def _later_starts(header: Row, filled: set[int], is_only: bool) -> list[int]:
    """Returns the columns at which the header starts again, as a repeated label shows.

    A table starts after an empty column. Under a sheet's only header, a second column of years
    starts one too.
    """
    starts: list[int] = []
    seen: set[int | str] = set()
    previous = 0
    for j, cell in enumerate(header.cells):
        is_year_word = bool(YEAR_WORD.fullmatch(shown(cell)))
        label = shown(cell).casefold() if is_year_word else year_in(cell) or age_in(cell)
        if label is None:
            continue
        if label in seen:
            empty = [column for column in range(previous, j) if column not in filled]
            if not (empty or (is_year_word and is_only)):
                return []
            starts.append(empty[-1] + 1 if empty else j)
            seen.clear()
        seen.add(label)
        previous = j
    return starts


def _block(sheet: Sheet, start: int, end: int) -> Sheet:
    rows = [Row(row.line, [row[j] for j in range(start, end)]) for row in sheet.rows]
    return replace(sheet, rows=[row for row in rows if any(cell != "" for cell in row.cells)])
