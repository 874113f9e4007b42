"""Finds the words in tables' titles that look like units, but that the other tables explain."""

from dataclasses import replace

import numpy as np

from tacrisk.files.assemble.stated_units import stated_unit
from tacrisk.files.assemble.units import agrees, tonnes_by_year
from tacrisk.files.inputs import Grid, InputTable
from tacrisk.files.languages import words
from tacrisk.files.quantities import NUMBERS_CAUGHT, WEIGHTS, Q


def drop_remarks(
    parts: dict[InputTable, InputTable], tables: list[InputTable], tonnage: InputTable | None
) -> None:
    """Takes each word that cannot be a unit out of its table's label, so that it is not asked.

    `parts` gives the table of mean weights for each part of the catch.
    """
    confirmed = {*parts, *parts.values()} if tonnage and _match_totals(parts, tonnage) else set()
    remarks = {
        table: word
        for table in tables
        if table.grid and table.quantity in (*NUMBERS_CAUGHT, *WEIGHTS)
        if (word := stated_unit(table.grid.label).not_understood)
        if table in confirmed or any(_explains(other, table, word) for other in tables)
    }
    for table, word in remarks.items():
        assert table.grid
        table.grid = replace(table.grid, label=table.grid.label.replace(word, ""))


def _match_totals(parts: dict[InputTable, InputTable], tonnage: InputTable) -> bool:
    """Tells whether thousands of fish and kg give the total catch of each year."""
    years = (tonnage.grid.years if tonnage.grid else None) or []
    tonnes = np.zeros(len(years))
    for part, weights in parts.items():
        assert part.grid
        assert weights.grid
        ages = part.grid.ages or [0]
        tonnes += np.nansum(part.grid.on(years, ages) * weights.grid.on(years, ages), axis=1)
    totals = Grid("", tonnes_by_year(tonnage, years)[:, None], years, None)
    return agrees(Grid("", tonnes[:, None], years, None).typical_ratio(totals))


def _explains(other: InputTable, table: InputTable, word: str) -> bool:
    """Tells whether another table shows that a word in this one's title is no unit."""
    assert table.grid
    if other.grid is None or other.quantity in (None, Q.UNNEEDED):
        return False
    are_weights = table.quantity in WEIGHTS
    if are_weights and other.quantity in WEIGHTS:
        is_plain = stated_unit(other.grid.label).not_understood is None
        return is_plain and agrees(table.grid.typical_ratio(other.grid))
    # No unit serves both for numbers and for weights, or for either and for maturity or M.
    unlike = (Q.MATURITY, Q.NATURAL_MORTALITY, *(NUMBERS_CAUGHT if are_weights else WEIGHTS))
    return other.quantity in unlike and set(words(word)) <= set(words(other.grid.label))
