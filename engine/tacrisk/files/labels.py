"""The years and ages at the edges of a table, and the words that head them."""

import re
from dataclasses import dataclass

from tacrisk.files.found import Grid
from tacrisk.files.sheets import Cell, Row

YEAR_WORD = re.compile(r"years?|yr|y|ann[ée]e|a[ñn]o|anno|jahr|jaar|[åá]r|год|年|年度", re.I)
AGE_WORD = re.compile(r"ages?|a|âge|edad|idade|età|alter|alder|aldur|возраст|年齢", re.I)
# R writes the header 15+ as X15. with a point.
_AGE = re.compile(r"(?:age|a|x)?[ ._-]*(\d{1,3})(?:[.,]0+)? ?(\+|~|\.|[ _]?plus|\+gp)?", re.I)
MAX_TABLES = 500


@dataclass(frozen=True)
class Table:
    """A grid, with the title above it and the label of its own row, column or group."""

    grid: Grid
    title: str
    label: str = ""
    column: str = ""
    """The header over a long table's values."""


def shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def year_in(cell: Cell) -> int | None:
    if isinstance(cell, str):
        prefixed = re.fullmatch(r"[xy](\d{4})", cell, re.I)
        cell = float(prefixed[1]) if prefixed else 0.0
    return int(cell) if 1700 <= cell <= 2300 and cell == int(cell) else None


def age_in(cell: Cell) -> int | None:
    match = _AGE.fullmatch(shown(cell))
    return int(match[1]) if match and int(match[1]) <= 200 else None


def is_plus(cell: Cell) -> bool:
    return bool((match := _AGE.fullmatch(shown(cell))) and match[2])


def column_of(row: Row, word: re.Pattern[str]) -> int | None:
    """The first column headed by this word, with or without a unit in brackets."""
    names = (re.sub(r"\s*[(\[].*", "", shown(cell)) for cell in row.cells)
    return next((i for i, name in enumerate(names) if word.fullmatch(name)), None)
