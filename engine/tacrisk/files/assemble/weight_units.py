"""Brings a stock's tables of weights to one unit."""

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import KILOGRAMS, stated_unit
from tacrisk.files.assemble.units import HEAVIEST_KG, rescale
from tacrisk.files.inputs import InputTable
from tacrisk.files.text import figure

# Two tables of one stock's weights differ by less than this factor, unless their units differ.
_LARGEST_WEIGHT_RATIO = 30.0


def convert_weights(account: Account, tables: list[InputTable]) -> str | None:
    """Puts all the tables of weights into one unit. Returns it, if anything says what it is."""
    common: str | None = account.options.weight_unit
    units = {table: _weight_unit(account, table) for table in tables}
    units |= _units_of_unlike_tables(account, units)
    stated = list(dict.fromkeys(unit for unit in units.values() if unit))
    is_answered = any(account.answer(table.key).unit for table in tables)
    if not stated or (common and len(stated) == 1 and not is_answered and "lb" not in stated):
        return common  # The option replaces the one unit that the files state.
    common = common or (stated[0] if stated[0] != "lb" else "kg")
    for table in tables:
        if (unit := units[table] or stated[0]) != common:
            rescale(table, KILOGRAMS[unit] / KILOGRAMS[common])
            account.assume(f"{table.source} is in {unit}, and is put into {common}.")
    return common


def _units_of_unlike_tables(
    account: Account, units: dict[InputTable, str | None]
) -> dict[InputTable, str]:
    """Returns a unit for each table that states none, if the tables cannot share a unit."""
    reference = next((table for table, unit in units.items() if unit), next(iter(units)))
    grids = {table: table.grid for table in units if table.grid}
    ratios = {table: grid.typical_ratio(grids[reference]) or 1.0 for table, grid in grids.items()}
    unstated = [table for table in units if not units[table]]
    if all(1 / _LARGEST_WEIGHT_RATIO < ratios[t] < _LARGEST_WEIGHT_RATIO for t in unstated):
        return {}
    # The heavier tables are likely to be in grams, and the lighter ones in kg.
    dividing = min(ratios.values()) * _LARGEST_WEIGHT_RATIO
    guesses = {table: "g" if ratios[table] > dividing else "kg" for table in units}
    heaviest = max(np.nan_to_num(grid.values).max() for grid in grids.values())
    is_thousandfold = 300 < max(ratios.values()) / min(ratios.values()) < 3000
    if is_thousandfold and heaviest > HEAVIEST_KG and units[reference] is None:
        account.assume(f"Some weights are in g, as no fish weighs {figure(heaviest)} kg.")
        return guesses
    if is_thousandfold and units[reference] == guesses[reference]:
        return {table: guesses[table] for table in unstated}
    about = "; ".join(table.key for table in units)
    text = "These weights are too far apart to be in one unit. Which unit is each in?"
    return {
        table: account.ask(table.key, "unit", text, guesses[table], KILOGRAMS, about=about)
        for table in unstated
    }


def _weight_unit(account: Account, table: InputTable) -> str | None:
    assert table.grid
    if unit := account.answer(table.key).unit:
        if unit not in KILOGRAMS:
            raise invalid(table.key, "Weights can be in g, kg, t or lb.")
        return unit
    stated = stated_unit(table.grid.label)
    heaviest = np.nan_to_num(table.grid.values).max()
    if stated.mass == "kg" and heaviest > HEAVIEST_KG:
        return None
    if stated.mass == "t" and heaviest * KILOGRAMS["t"] > HEAVIEST_KG:
        if table.format == "lowestoft":
            return None  # The title has been copied from the file of landings.
        text = "It says tonnes, but no fish is so heavy. If these are mean weights, in what unit?"
    elif stated.not_understood and table.format != "lowestoft" and not account.options.weight_unit:
        text = f"'{stated.not_understood}' is not understood as a unit. What is the unit?"
    else:
        return stated.mass
    guess = "g" if heaviest > HEAVIEST_KG else "kg"
    return str(account.ask(table.key, "unit", text, guess, KILOGRAMS))
