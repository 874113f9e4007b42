"""Prints a table that is given column by column, and writes the numbers in its cells."""

from collections.abc import Mapping, Sequence

from tacrisk_cli.tables import console, table

MISSING = "n/a"

_WORDS = ("Input", "Sources")
"""These columns hold words, which are easier to read from the left."""


def print_columns(title: str, columns: Mapping[str, Sequence[str]]) -> None:
    """Prints the columns under their headings. The first column names the rows."""
    printed = table(title, *columns)
    printed.columns[0].no_wrap = True
    for column in printed.columns:
        if column.header in _WORDS:
            column.justify = "left"
    for row in zip(*columns.values(), strict=True):
        printed.add_row(*row)
    console().print(printed)


def number(value: float | None) -> str:
    """Writes a number with at least four significant digits."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def percent(share: float | None, form: str = "z.1%") -> str:
    """Writes a share as a percentage."""
    return MISSING if share is None else format(share, form)


def signed(value: float | None) -> str:
    """Writes a number with its sign and two decimals, or "0" if it rounds to zero."""
    if value is None:
        return MISSING
    return f"{value:+.2f}" if round(value, 2) else "0"
