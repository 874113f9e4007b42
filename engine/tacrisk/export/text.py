"""Tables as text, in pieces, so that a million rows need not be held at once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis

Table = Mapping[str, Sequence[Any] | NDArray[Any]]
"""Columns of one length, by name. None and NaN are missing values."""

_CELLS_AT_ONCE = 200_000
"""A large table is written in pieces of this size, which keeps its text to a few megabytes."""

# Spreadsheets run a cell that starts so. Where their list separator is a semicolon or a tab,
# a cell also starts after each of those.
_FORMULA = re.compile(r"(^|[;\t])(?=[\s\"]*[=+\-@＝＋－＠])")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def to_csv(table: Table) -> Iterator[str]:
    """RFC 4180 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    lengths = {len(column) for column in table.values()}
    if len(lengths) > 1:
        raise ValueError(f"A table's columns must be of one length, not {sorted(lengths)}.")
    yield ",".join(map(_text, table)) + "\r\n"
    yield from _lines(list(table.values()), ",", "\r\n")


def to_bsn(analysis: "Analysis") -> Iterator[str]:
    """AGEPRO's bootstrap file: a line per replicate, of numbers at age in the stock's unit."""
    return _lines(list(analysis.starting_numbers().T), " ", "\n")


def _lines(columns: list[Any], between: str, end: str) -> Iterator[str]:
    rows = 1 + _CELLS_AT_ONCE // max(len(columns), 1)
    for start in range(0, max(map(len, columns), default=0), rows):
        cells = [_cells(column[start : start + rows]) for column in columns]
        yield end.join(map(between.join, zip(*cells, strict=True))) + end


def _cells(column: Any) -> list[str]:
    if getattr(column, "dtype", None) == np.float32:
        column = _without_false_digits(column)
    values = column.tolist() if hasattr(column, "tolist") else list(column)
    if str in set(map(type, values)):
        return [_text(each) if isinstance(each, str) else _numbers([each])[0] for each in values]
    return _numbers(values)


@np.errstate(all="ignore")
def _without_false_digits(single: NDArray[np.float32]) -> NDArray[np.float64]:
    """0.2 for what widens to 0.20000000298, provided that it reads back the same."""
    wide = best = single.astype(np.float64)
    magnitude = np.floor(np.log10(np.abs(wide)))
    for digits in (9, 8, 7):
        scale = 10.0 ** np.maximum(digits - 1 - magnitude, 0)
        shorter = np.rint(wide * scale) / scale
        best = np.where(shorter.astype(np.float32) == single, shorter, best)
    return best


def _numbers(values: list[Any]) -> list[str]:
    """With every digit. The JSON writer does this several times faster than `repr`."""
    text = to_json(values, inf_nan_mode="constants").decode()[1:-1]
    for found, wanted in (("NaN", ""), ("null", ""), ("Infinity", "Inf")):
        text = text.replace(found, wanted)
    return text.replace("true", "TRUE").replace("false", "FALSE").split(",")


def _text(value: str) -> str:
    value = _FORMULA.sub(r"\1'", value)
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value
