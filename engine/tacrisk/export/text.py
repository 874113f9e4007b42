"""Tables as text, in pieces, so that a million rows need not be held at once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydantic_core import to_json

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from tacrisk.analysis import Analysis

Table = Mapping[str, "Sequence[Any] | NDArray[Any]"]
"""Columns of one length, by name. None and NaN are missing values."""

_ROWS_AT_ONCE = 10_000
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
    for start in range(0, max(lengths, default=0), _ROWS_AT_ONCE):
        columns = [_cells(column[start : start + _ROWS_AT_ONCE]) for column in table.values()]
        yield "\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n"


def to_bsn(analysis: "Analysis") -> Iterator[str]:
    """AGEPRO's bootstrap file: a line per replicate, of numbers at age in the stock's unit."""
    numbers = analysis.starting_numbers()
    for start in range(0, len(numbers), _ROWS_AT_ONCE):
        columns = map(_cells, numbers[start : start + _ROWS_AT_ONCE].T)
        yield "\n".join(map(" ".join, zip(*columns, strict=True))) + "\n"


def _cells(column: Any) -> list[str]:
    values = column.tolist() if hasattr(column, "tolist") else list(column)
    if str in set(map(type, values)):
        return [_text(each) if isinstance(each, str) else _numbers([each])[0] for each in values]
    return _numbers(values)


def _numbers(values: list[Any]) -> list[str]:
    """With every digit. The JSON writer does this several times faster than `repr`."""
    text = to_json(values, inf_nan_mode="constants").decode()[1:-1]
    for found, wanted in (("NaN", ""), ("null", ""), ("Infinity", "Inf")):
        text = text.replace(found, wanted)
    return text.replace("true", "TRUE").replace("false", "FALSE").split(",")


def _text(value: str) -> str:
    value = _FORMULA.sub(r"\1'", value)
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value
