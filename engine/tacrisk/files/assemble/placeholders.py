"""Finds the rows of nines with which old programs mark a missing value."""

from dataclasses import replace

import numpy as np

from tacrisk.files.inputs import InputTable

_NINES = (999, 9999, 99999, 999999)
# A real value is hardly ever all nines, the largest in its table, and there this many times.
_FEWEST_REPEATS = 3


def blank_placeholders(table: InputTable) -> None:
    """Makes such values missing, with a remark that says so."""
    grid = table.grid
    if grid is None or np.isnan(grid.values).all():
        return
    largest = np.nanmax(grid.values)
    marks = grid.values == largest
    if largest not in _NINES or marks.sum() < _FEWEST_REPEATS:
        return
    table.grid = replace(grid, values=np.where(marks, np.nan, grid.values))
    if table.index:
        table.index = replace(table.index, grid=table.grid)
    table.remarks.append(
        f"{table.source} has {largest:.0f} in {marks.sum()} places, and it is taken as missing."
    )
