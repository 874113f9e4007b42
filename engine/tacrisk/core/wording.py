"""Writes numbers as they appear in messages, tables and charts."""

from collections.abc import Iterable

UNIT_CAVEAT = (
    "The files do not settle the units, so amounts that are shown as tonnes may be wrong by one "
    "factor, such as 1,000."
)
"""An import puts this in a stock's notes. Results then repeat it beside their TACs."""


def number_ranges(numbers: Iterable[int], dash: str = "-") -> str:
    """Writes years or ages in rising order, as ranges: [3, 4, 5, 9] becomes "3-5, 9"."""
    ranges: list[list[int]] = []
    for number in sorted(numbers):
        if ranges and number == ranges[-1][1] + 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return ", ".join(f"{low}{dash}{high}" if high > low else str(low) for low, high in ranges)


def share_of_replicates(count: int, total: int) -> str:
    """Writes a count as "12 of 1,000 replicates (1.2%)"."""
    return f"{count:,} of {total:,} replicates ({count / total:.1%})"
