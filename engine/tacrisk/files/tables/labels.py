"""The years and ages at the edges of a table, and the words that head them."""

import re
from dataclasses import dataclass

from tacrisk.errors import InvalidInput
from tacrisk.files.inputs import Grid
from tacrisk.files.tables.sheets import Cell, Row

_AGE_WORDS = "ages?|âges?|edad(?:es)?|idade|età|alter|alder|aldur|возраст|年齢"
YEAR_WORD = re.compile(
    r"(?:fishing[ _.]?)?years?|yr|y|ann[ée]es?|a[ñn]os?|anno|jahr|jaar|[åá]r|aar|год"
    r"|年|年度|漁期年?",
    re.I,
)
AGE_WORD = re.compile(rf"a|(?:{_AGE_WORDS})(?:[ _.]?(?:class|group))?", re.I)

# An age can have a word before it or after it, and a mark of a plus group on either side.
# R writes the header 15+ as X15. with a point.
_AGE = re.compile(
    rf"(?:(?P<word>{_AGE_WORDS}|a)|x)?[ ._-]*(?P<before>\+|>=|≥)? ?(?P<age>\d{{1,3}})(?:[.,]0+)?"
    r"(?P<between>\+)? ?(?P<unit>ans?|años?|anos?|år|years?|yrs?|歳魚?|才魚?)? ?"
    r"(?P<after>[+＋~〜～.]|[ _]?plus|pg?|\+ ?gr?p|以上|(?:and|or) (?:older|over)|et plus|y más)?",
    re.I,
)
# A label of a plus group that gives no age, and so follows the age before it.
_BARE_PLUS = re.compile(r"x?[+.] ?gr?p|\+|plus(?:[ _.-]?(?:gr?p|group))?|pg|gp ?\+", re.I)
# A fishing year, such as 2011/12, is known by the year in which it starts.
_FISHING_YEAR = re.compile(r"[xy]?(\d{4}) ?[/_.–-] ?(\d{2}|\d{4})", re.I)
_WRITTEN_YEAR = re.compile(r"[xy](\d{4})|(\d{4}) ?年(?:度|漁期)?", re.I)

# No assessment has this many, so a sheet that does is a list of records.
MAX_TABLES = 500


class NoTable(InvalidInput):
    """A file holds nothing that looks like a table."""


class RepeatedRows(InvalidInput):
    """A table has several rows for one year, as records of single hauls or fish do."""


@dataclass(frozen=True)
class Table:
    """A grid, with the words that may say what it holds."""

    grid: Grid
    header_line: int
    title: str
    """The text above the header."""
    label: str = ""
    """The name of its own row, column or group, if it shares its header with other tables."""
    column: str = ""
    """The header over a long table's values."""
    group: str = ""
    """What the columns of words in a long table say in its rows."""
    grouped_by: str = ""
    """The headers of those columns."""
    corner: str = ""
    """The header over the years or the ages that label a wide table's rows."""

    @property
    def is_by_year_and_age(self) -> bool:
        """Whether the table has both axes."""
        return bool(self.grid.years and self.grid.ages)


def shown(cell: Cell) -> str:
    """Returns a cell as text."""
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def is_fishing_year(cell: Cell) -> bool:
    """Tells whether a cell names a year that spans two calendar years."""
    match = _FISHING_YEAR.fullmatch(cell) if isinstance(cell, str) else None
    return match is not None and str(int(match[1]) + 1).endswith(match[2])


def year_in(cell: Cell) -> int | None:
    """Returns the year that a cell names, or None."""
    if isinstance(cell, str):
        if not (is_fishing_year(cell) or _WRITTEN_YEAR.fullmatch(cell)):
            return None
        cell = float(re.findall(r"\d{4}", cell)[0])
    return int(cell) if 1700 <= cell <= 2300 and cell == int(cell) else None


def age_in(cell: Cell) -> int | None:
    """Returns the age that a cell names, or None."""
    match = _AGE.fullmatch(shown(cell))
    return int(match["age"]) if match and int(match["age"]) <= 200 else None


def is_plus(cell: Cell) -> bool:
    """Tells whether a cell marks a plus group."""
    match = _AGE.fullmatch(shown(cell))
    return any(match.group("before", "between", "after")) if match else is_bare_plus(cell)


def is_bare_plus(cell: Cell) -> bool:
    """Tells whether a cell marks a plus group without giving its age, as +gp does."""
    return bool(_BARE_PLUS.fullmatch(shown(cell)))


def says_age(cell: Cell) -> bool:
    """Tells whether a cell can only be an age, unlike a plain number, which may count rows."""
    match = _AGE.fullmatch(shown(cell))
    return is_plus(cell) or bool(match and any(match.group("word", "unit")))


def column_of(row: Row, word: re.Pattern[str]) -> int | None:
    """Returns the first column that this word heads, with or without a unit in brackets."""
    names = (re.sub(r"\s*[(\[（].*", "", shown(cell)) for cell in row.cells)
    return next((i for i, name in enumerate(names) if word.fullmatch(name)), None)


def year_column(header: Row, first: Row) -> int | None:
    """Returns the column of years: the one that is headed so, or one of fishing years."""
    headed = column_of(header, YEAR_WORD)
    if headed is None and is_fishing_year(first[0]):
        return 0
    return headed
