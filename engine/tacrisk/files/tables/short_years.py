"""Recognises years that lack their century, which would otherwise pass for ages or names."""

import re
from collections.abc import Iterator
from itertools import pairwise

from tacrisk.errors import InvalidInput
from tacrisk.files.tables.labels import AGE_WORD, YEAR_WORD, NoTable, age_in, shown, year_in
from tacrisk.files.tables.sheets import Cell, Row, Sheet
from tacrisk.files.text import at

_SHORT_YEAR = re.compile(r"['’xy]?(\d{1,2})( ?[/–-] ?\d\d)?", re.I)
# The first age of a table is lower than this.
_TOO_OLD = 20
# A header stands within this many rows of the top.
_TOP_ROWS = 10


def refuse_short_years(sheet: Sheet, fault: InvalidInput | None = None) -> None:
    """Names such years as the reason why a sheet gave no table by year, or had this `fault`."""
    for i, header in enumerate(sheet.rows[:-1][:_TOP_ROWS]):
        if any(map(year_in, header.cells)):
            return
        for line, label in _short_years(header, sheet.rows[i + 1 :]):
            detail = (
                f"The years, such as '{shown(label)}', have no century. Write each with four "
                "digits, as in 1998 or 1998/99."
            )
            kind = NoTable if isinstance(fault, NoTable) else InvalidInput
            raise kind(at(sheet.source, line, detail).problems) from None


def _short_years(header: Row, body: list[Row]) -> Iterator[tuple[int, Cell]]:
    """Yields the line and the first label of each column, or of the header, that has them."""
    corner, first = shown(header[0]), body[0]
    is_age_corner = bool(AGE_WORD.fullmatch(corner))
    is_open_corner = not corner or is_age_corner or YEAR_WORD.fullmatch(corner)
    has_ages_below = age_in(first[0]) in range(_TOO_OLD)
    least = 0 if is_age_corner else _TOO_OLD
    if is_open_corner and has_ages_below and _run_on(header.cells[1:], least):
        yield header.line, header[1]
    for j, name in enumerate(map(shown, header.cells)):
        if YEAR_WORD.fullmatch(name):
            is_short = len(_years([row[j] for row in body])) > 2
        else:
            is_short = j == 0 and not name and _run_on([row[0] for row in body], _TOO_OLD)
        if is_short:
            yield first.line, first[j]


def _years(labels: list[Cell]) -> list[int]:
    """Returns the different short years, if the labels start with one and have no full year."""
    matches = [_SHORT_YEAR.fullmatch(shown(label)) for label in labels]
    if not (matches and matches[0]) or any(map(year_in, labels)):
        return []
    return list(dict.fromkeys(int(match[1]) for match in matches if match))


def _run_on(labels: list[Cell], least: int) -> bool:
    """Tells whether labels count up from `least` or more, and go on from 99 to 0."""
    years = _years(labels)
    return (
        len(years) > 2 and years[0] >= least and {(b - a) % 100 for a, b in pairwise(years)} == {1}
    )
