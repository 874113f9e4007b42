"""Knows the columns that only label a table's rows, or that say when its survey is made."""

import re
from dataclasses import replace

import numpy as np

from tacrisk.files.languages import phrase
from tacrisk.files.quantities import Q
from tacrisk.files.tables.index_columns import Column
from tacrisk.files.tables.labels import Table
from tacrisk.files.tables.year_classes import YEAR_CLASS

_FRACTION_OF_YEAR = r"timing|(samp|sample|sampling|survey) ?(time|timing)|time of year"
_MONTH = r"(survey )?month"
# Fewer whole numbers than this can be in a row by chance.
_FEWEST_ROWS = 10


def labels_rows(table: Table) -> bool:
    """Tells whether a long table's column numbers its rows, or gives their year classes."""
    grid = table.grid
    if not (table.column and grid.years and grid.ages):
        return False
    if re.fullmatch(rf"id|row( id| number)?|{YEAR_CLASS}", phrase(table.column)):
        return True
    present = ~np.isnan(grid.values)
    values = grid.values[present]
    if len(values) < _FEWEST_ROWS:
        return False
    year_classes = np.subtract.outer(grid.years, grid.ages)[present]
    return bool((np.diff(np.sort(values)) == 1).all() or (values == year_classes).all())


def apply_timing(columns: list[Column]) -> None:
    """Gives each index the time that a column beside it states, if that is the same every year."""
    for column in columns:
        timing = _timing(column.table)
        if timing is None:
            continue
        for other in columns:
            found = other.found
            if (
                found.quantity is Q.INDEX
                and found.index
                and other.table.group == column.table.group
            ):
                found.index = replace(found.index, timing=timing)
                found.is_timed_by_column = True
                column.found.explains_another = True


def _timing(table: Table) -> float | None:
    name, values = phrase(table.column or table.label), table.grid.values
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) != 1:
        return None
    value = float(distinct[0])
    if re.fullmatch(_FRACTION_OF_YEAR, name) and value <= 1:
        return value
    if re.fullmatch(_MONTH, name) and value in range(1, 13):
        return round((value - 0.5) / 12, 6)
    return None
