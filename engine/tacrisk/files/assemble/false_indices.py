"""Finds the tables that are named as indices, but whose names or numbers say otherwise."""

import re

import numpy as np

from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.languages import words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.index_names import names_a_companion, names_a_survey
from tacrisk.files.tables.index_values import may_describe


def doubt_false_indices(tables: list[InputTable]) -> None:
    """Marks each supposed index in a plain table that may be something else."""
    indices = [t for t in tables if t.quantity is Q.INDEX and t.format == "table" and t.grid]
    for table in indices:
        assert table.grid
        reason = _reason_from_shape(table.grid)
        if names_a_companion(table.title):
            reason = "Its name suggests that it only describes an index."
        for other in indices:
            if _may_go_with(table, other):
                reason = f"It may hold the standard errors or the bounds of {other.key}."
        if reason and not table.doubt:
            table.doubt = Doubt(f"{reason} Is it an index of abundance?", Q.UNNEEDED)


def _reason_from_shape(grid: Grid) -> str | None:
    """Says why the numbers of a table at age are not those of an index, if they are not."""
    if not (grid.years and grid.ages) or len(grid.years) < 4 or len(grid.ages) < 3:
        return None
    if grid.holds_proportions():
        return "Every year adds up to the same total, as proportions at age do."
    if all(np.array_equal(row, grid.values[0], equal_nan=True) for row in grid.values):
        return "It is the same in every year."
    if len(grid.ages) > 3 and grid.share_rising() > 0.9:
        return "It rises with age in every year, as weights and maturity do."
    return None


def _may_go_with(table: InputTable, index: InputTable) -> bool:
    """Tells whether a table has an index's name with an unknown word, and no signal of its own."""
    own, plain = table.grid, index.grid
    assert own
    assert plain
    if (own.years, own.ages) != (plain.years, plain.ages):
        return False
    if not set(words(index.title)) < set(words(table.title)):
        return False
    added = [part for part in re.split(r"[\s_.-]+", table.title) if part not in index.title]
    if any(map(names_a_survey, added)) or all(re.search(r"\d|^.?.$", part) for part in added):
        return False
    return may_describe(own, plain)
