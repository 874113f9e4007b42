"""Judges by its numbers whether a table at age that nothing names could be needed."""

import re

import numpy as np

from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.languages import phrase
from tacrisk.files.quantities import WEIGHTS, Q, Quantity, names_a_result

_NEVER_NEEDED = r"\b(otoliths?|prices?|fecundity|sex ratio|exploitation pattern)\b|^(samples|z)$"
# A table that rises from one age to the next this often holds sizes or shares, and not numbers.
_MOSTLY = 0.8
# Neither M nor F is above this in any but the rarest case.
_HIGHEST_RATE = 3.0
# A survey of only this many ages can rise with age, since it misses the smallest fish.
_YOUNG_AGES = 3
# Weights in the catch and in the stock are typically within this factor of each other.
_WEIGHT_RATIO = 1.6


def doubt_unnamed_tables(tables: list[InputTable], has_mortality: bool) -> None:
    """Marks each such table for a question, unless the stock is whole and has no use for it."""
    held = {table.quantity for table in tables}
    lacking = [
        quantity
        for quantity, is_held in (
            (Q.MATURITY, Q.MATURITY in held),
            (Q.NATURAL_MORTALITY, Q.NATURAL_MORTALITY in held or has_mortality),
            (Q.STOCK_WEIGHT, not held.isdisjoint(WEIGHTS)),
        )
        if not is_held
    ]
    known = [table.grid for table in tables if table.quantity and table.grid]
    guessed: set[Quantity | None] = set()
    # A table by year and age is likelier than a single row to be what the stock lacks.
    for table in sorted(tables, key=lambda table: not (table.grid and table.grid.years)):
        grid = table.grid
        if table.quantity or not grid or not grid.ages or any(map(grid.equals, known)):
            continue
        guess = _guess_contents(grid, lacking)
        names = (table.title, table.key.partition("#")[2])
        if guess not in lacking and any(map(_names_no_input, names)):
            continue
        text = "Nothing says what this table at age holds."
        if lacking:
            text += f" No table of {' or '.join(q.description for q in lacking)} was found."
        elif (guess := _possible_use(grid, tables)) is None:
            continue
        if guess is Q.INDEX and (held | guessed).isdisjoint({Q.CATCH, Q.LANDED}):
            guess = Q.CATCH
        # Only one table can be the weights, the M or the maturity, so the guesses must not clash.
        guess = Q.UNNEEDED if guess in guessed - {None, Q.INDEX} else guess
        guessed.add(guess)
        table.doubt = Doubt(f"{text} What is it?", guess)


def _names_no_input(name: str) -> bool:
    return names_a_result(name) or bool(re.search(_NEVER_NEEDED, phrase(name)))


def _guess_contents(grid: Grid, lacking: list[Quantity]) -> Quantity | None:
    """Guesses from its numbers which of the lacking quantities a table holds."""
    values = np.nan_to_num(grid.values)
    rising = grid.share_rising()
    if Q.MATURITY in lacking and rising > _MOSTLY and 0.8 <= values.max() <= 1:
        return Q.MATURITY
    if Q.STOCK_WEIGHT in lacking and rising > _MOSTLY:
        return Q.STOCK_WEIGHT
    is_rate = 0 < values.min() <= values.max() <= _HIGHEST_RATE
    if Q.NATURAL_MORTALITY in lacking and rising < 1 - _MOSTLY and is_rate:
        return Q.NATURAL_MORTALITY
    # Surveys and catches both fall away with age. A stock more often has a second survey.
    return Q.INDEX if grid.years and rising < 0.5 and values.max() > _HIGHEST_RATE else None


def _possible_use(grid: Grid, tables: list[InputTable]) -> Quantity | None:
    """Returns what a table could add to a stock that lacks nothing, or None if it adds nothing."""
    catches = [table for table in tables if table.quantity in (Q.CATCH, Q.LANDED)]
    if not grid.years or any(table.format == "lowestoft" for table in catches):
        return None  # A Lowestoft set is whole in itself.
    weights = {t.quantity: t.grid for t in tables if t.quantity in WEIGHTS and t.grid}
    has_both = Q.CATCH_WEIGHT in weights and not weights.keys().isdisjoint(
        {Q.STOCK_WEIGHT, Q.WEIGHT}
    )
    if grid.share_rising() > _MOSTLY:
        if not has_both and any(_may_be_weights(grid, known) for known in weights.values()):
            return Q.STOCK_WEIGHT if Q.CATCH_WEIGHT in weights else Q.CATCH_WEIGHT
        if len(grid.ages or []) > _YOUNG_AGES:
            return None
    if any(table.grid and _is_stock_of(grid, table.grid) for table in catches):
        return None
    return Q.INDEX if _may_count_fish(grid) else None


def _may_be_weights(grid: Grid, weights: Grid) -> bool:
    """Tells whether a table is as large as known weights, in their unit or in another."""
    ratio = grid.typical_ratio(weights)
    return ratio is not None and any(
        1 / _WEIGHT_RATIO < ratio * unit < _WEIGHT_RATIO for unit in (1e-3, 1, 1e3)
    )


def _may_count_fish(grid: Grid) -> bool:
    """Tells whether a table may be a survey or a part of the catch, and not a rate or a share."""
    values = np.nan_to_num(grid.values)
    if (values == values[0]).all() or grid.holds_proportions():
        return False
    means = values.mean(axis=0)
    # F levels off at the older ages, whereas numbers fall away.
    return bool(
        values.max() > _HIGHEST_RATE or len(means) <= _YOUNG_AGES or means[-2] < means.max() / 2
    )


def _is_stock_of(grid: Grid, catch: Grid) -> bool:
    """Tells whether a table has an assessment's numbers at age, which no survey matches.

    Every cohort then loses at least its catch, N[y + 1, a + 1] ≤ N[y, a] − C[y, a], and what is
    left falls at a rate of natural mortality that is much the same in every year.
    """
    if len(catch.years or []) < 5 or len(catch.ages or []) < 4:
        return False
    numbers = grid.on(catch.years or [], catch.ages or [])
    left, survivors = (numbers - catch.values)[:-1, :-2], numbers[1:, 1:-1]
    if not ((survivors > 0) & (survivors <= left)).all():
        return False
    return bool(np.log(survivors / left).std(axis=0).mean() < 0.1)
