"""Puts a table of landings or discards into the unit and the ages of the whole catch beside it."""

from dataclasses import replace

import numpy as np

from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS, stated_unit
from tacrisk.files.inputs import Grid, InputTable


def like_the_whole(part: InputTable, whole: InputTable, account: Account) -> Grid | None:
    """Returns the part as the whole is written, or None if either is not in numbers of fish."""
    grid, ages = part.grid, whole.grid.ages if whole.grid else None
    (is_counted, own), (is_whole_counted, wholes) = _scale(part, account), _scale(whole, account)
    if grid is None or not (is_counted and is_whole_counted):
        return None
    values = grid.values * (own / wholes if own and wholes else 1.0)
    if ages and grid.ages and ages[-1] in grid.ages[:-1]:
        last = grid.ages.index(ages[-1])
        values[:, last] += np.nansum(values[:, last + 1 :], axis=1)
    return replace(grid, values=values)


def _scale(table: InputTable, account: Account) -> tuple[bool, float | None]:
    """Returns whether a table counts fish, and how many each 1 stands for if it says."""
    if unit := account.answer(table.key).unit:
        return unit in INDIVIDUALS, INDIVIDUALS.get(unit)
    if table.grid is None:
        return False, None
    stated = stated_unit(table.grid.label)
    is_mass = stated.mass in ("t", "kg", "lb") and not stated.says_numbers
    return table.format == "lowestoft" or not is_mass, stated.scale
