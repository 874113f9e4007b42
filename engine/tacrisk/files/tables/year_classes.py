"""Moves a table whose rows are year classes to the years in which its fish were counted."""

import re
from dataclasses import replace

import numpy as np

from tacrisk.files.inputs import Grid
from tacrisk.files.languages import phrase
from tacrisk.files.tables.labels import Table

YEAR_CLASS = r"year ?class(es)?|cohorts?|cohortes?|yc|arsklasse|jahrgang|argangur"


def by_year(table: Table, is_index: bool) -> tuple[Grid, list[str]]:
    """Returns a table's grid by year, and what the user should be told about that.

    In a catch or in biology, the newest year class cannot have reached the oldest age yet. If such
    a table has a value there, "year class" heads the ages, and the rows are years.
    """
    grid = table.grid
    is_headed = re.search(rf"\b({YEAR_CLASS})\b", phrase(table.corner))
    is_titled = re.search(rf"\bby ({YEAR_CLASS})\b", phrase(table.title))
    if not (grid.years and grid.ages and (is_headed or is_titled)):
        return grid, []
    if not is_index and grid.values[-1, -1] >= 0 and grid.values[-2:, -2:].any():
        return grid, [f"{grid.source} mentions year classes, but is full, and so is read by year."]
    classes, columns = np.nonzero(~np.isnan(grid.values))
    if not len(classes):
        return grid, []
    seen = np.array(grid.years)[classes] + np.array(grid.ages)[columns]
    years = sorted(set(seen.tolist()))
    values = np.full((len(years), len(grid.ages)), np.nan)
    values[np.searchsorted(years, seen), columns] = grid.values[classes, columns]
    remark = f"{grid.source} is by year class, so each value is put in the year class + its age."
    return replace(grid, values=values, years=years), [remark]
