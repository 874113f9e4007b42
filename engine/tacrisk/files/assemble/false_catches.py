"""Finds the tables that are named as a catch or its weights, but that seem to be something else.

`latage` can be landings or lengths at age, and "catch weight" can be mean weights or tonnes. The
type code of a Lowestoft file is often copied from the catch into a file of anything at all.
"""

import re

import numpy as np

from tacrisk.files.account import Account
from tacrisk.files.assemble.false_ages import reason_against_ages
from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.languages import phrase
from tacrisk.files.quantities import NUMBERS_CAUGHT, WEIGHTS, Q, Quantity

# In the other formats, nothing but the catch can stand in its place.
_OPEN_FORMATS = ("table", "frasyr", "lowestoft")
_RATE = r"\b(rates?|ratios?|mortality|survival|proportions?|props?|fractions?|shares?|percent\w*)\b"
# Lengths, weights and fecundity rise from one age to the next at least this often.
_MOSTLY = 0.85
# Their logarithms vary less than this from year to year, and those of a catch vary more.
_SIZE_LOG_SD = 0.25
# Fewer years or ages than this show no pattern.
_FEWEST = 4


def doubt_false_catches(tables: list[InputTable], account: Account) -> None:
    """Leaves out each such table if the stock has its catch without it, and else marks it."""
    numbers = [t for t in tables if t.quantity in NUMBERS_CAUGHT and t.format in _OPEN_FORMATS]
    best = max((table.name_rank for table in numbers), default=0)
    reasons = {t: _reason(t, is_outranked=t.name_rank < best) for t in numbers if not t.confirmed}
    sound = [table for table in numbers if not reasons.get(table)]
    has_whole = any(table.quantity is Q.CATCH for table in sound)
    for table, reason in reasons.items():
        if not reason:
            continue
        is_stray = table.format == "lowestoft" and not table.name_rank
        if has_whole or (sound and is_stray):
            if table.name_rank:
                text = f"{table.source} is not taken for numbers of fish at age. {reason}"
                account.assume(text, matters=table.quantity is Q.CATCH)
            table.quantity, table.doubt = Q.UNNEEDED, None
        elif (sound or table.quantity is not Q.CATCH) and table.format == "table":
            assert table.quantity
            text = f"{reason} Does it hold {table.quantity.description} at age?"
            table.doubt = table.doubt or Doubt(text, Q.UNNEEDED)
    catches = [table.grid for table in sound if table.grid]
    for table in tables:
        is_weights = table.quantity in WEIGHTS and table.format == "table"
        if is_weights and table.grid and any(_follows(table.grid, grid) for grid in catches):
            text = (
                "It rises and falls with the numbers caught, as a total weight at age does. "
                "Does it hold the mean weight of one fish?"
            )
            table.doubt = table.doubt or Doubt(text, Q.UNNEEDED)


def _reason(table: InputTable, is_outranked: bool) -> str | None:
    """Says why a table does not seem to hold numbers caught, if it does not."""
    grid = table.grid
    is_stray = (
        table.format == "lowestoft" and is_outranked and not (table.name_rank or table.listed)
    )
    if grid is None:
        is_other_layout = table.error is not None and "format code" in str(table.error)
        return "It is not by year and age." if is_stray and is_other_layout else None
    if is_stray and not (grid.years and grid.ages and grid.values.std(axis=0).max() > 1e-9):
        return "It does not vary by year and age."
    if (is_stray or table.quantity is not Q.CATCH) and _is_rate(table.quantity, grid):
        return "Its name and its values are those of a share or a rate."
    if _holds_sizes(grid):
        return "It rises with age and varies little by year, as lengths and weights do."
    return reason_against_ages(grid)


def _is_rate(quantity: Quantity | None, grid: Grid) -> bool:
    if quantity is Q.LANDED and grid.holds_proportions():
        return False  # Like a catch in proportions, these can be raised to the total.
    return bool(re.search(_RATE, phrase(grid.label)) and not (grid.values > 100).any())


def _holds_sizes(grid: Grid) -> bool:
    if len(grid.ages or []) < _FEWEST or grid.share_rising() < _MOSTLY:
        return False
    return bool(_log_sd(grid.values) < _SIZE_LOG_SD)


def _follows(weights: Grid, catch: Grid) -> bool:
    """Tells whether a table varies over the years far less once it is divided by the catch."""
    if min(len(weights.years or []), len(catch.years or [])) <= _FEWEST or not weights.ages:
        return False
    numbers = catch.on(weights.years or [], weights.ages)
    if not (both := (numbers > 0) & (weights.values > 0)).any():
        return False
    values = np.where(both, weights.values, np.nan)
    spread = _log_sd(values)
    return spread > _SIZE_LOG_SD and _log_sd(values / np.where(both, numbers, 1)) < spread / 2


def _log_sd(values: np.ndarray) -> float:
    """Returns how much the logarithms vary over the years, at the median age."""
    spreads = [np.log(column[column > 0]).std() for column in values.T if (column > 0).any()]
    return float(np.median(spreads)) if spreads else 0.0
