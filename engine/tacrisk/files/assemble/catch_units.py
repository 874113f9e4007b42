"""Turns each table of the catch into numbers of fish, whatever unit it is written in."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS, KILOGRAMS, stated_unit
from tacrisk.files.assemble.units import HEAVIEST_KG, rescale, tonnes_by_year
from tacrisk.files.inputs import InputTable
from tacrisk.files.languages import in_english
from tacrisk.files.text import figure

_CATCH_UNITS = (*INDIVIDUALS, "t", "kg", "proportions")
# The logarithm of Σ numbers × weight over the total varies less than this for a real catch.
_SAMPLE_LOG_SD = 0.25


def convert_numbers(
    account: Account,
    parts: dict[InputTable, InputTable],
    tonnage: InputTable | None,
    weight_unit: str | None,
) -> str | None:
    """Turns each part of the catch into numbers in one unit, and returns that if it is known.

    `parts` gives the table of mean weights for each part.
    """
    common: str | None = account.options.numbers_unit
    scales: dict[InputTable, float | None] = {}
    units = {
        table: _catch_unit(account, table, _may_be_samples(table, weights, tonnage))
        for table, weights in parts.items()
    }
    mass = next((unit for unit, _ in units.values() if unit in KILOGRAMS), None)
    for table, weights in parts.items():
        unit, scale = units[table]
        if mass and (unit, scale) == (None, None):
            text = (
                f"It states no unit, and another part of the catch is in {mass}. What is its unit?"
            )
            account.ask(table.key, "unit", text, mass, _CATCH_UNITS)
        if unit is None:
            scales[table] = scale
            continue
        if unit == "proportions" and (tonnage is None or len(parts) > 1):
            raise invalid(
                table.source,
                "Proportions at age need the total catch. Give the catch at age in numbers, or "
                "one table of proportions and one of total landings in tonnes by year.",
            )
        _divide_by_weights(account, table, unit, scale or 1.0, weights, weight_unit, tonnage)
        scales[table] = INDIVIDUALS["thousands"]
    stated = [scale for scale in dict.fromkeys(scales.values()) if scale]
    is_plain = not any(units[table][0] or account.answer(table.key).unit for table in parts)
    if not stated or (common and len(stated) == 1 and is_plain):
        return common  # The option replaces the one unit that the files state.
    names = {scale: name for name, scale in INDIVIDUALS.items()}
    common = common or names.get(stated[0], "thousands")
    for table, scale in scales.items():
        if (factor := (scale or stated[0]) / INDIVIDUALS[common]) != 1:
            rescale(table, factor)
            account.assume(f"{table.source} is multiplied by {figure(factor)}, to be in {common}.")
    return common


def _may_be_samples(table: InputTable, weights: InputTable, tonnage: InputTable | None) -> bool:
    """Tells whether a table that nothing names as the catch fails to follow the total catch."""
    if not (table.is_unnamed_catch and tonnage and table.grid and weights.grid):
        return False
    years, ages = table.grid.years or [], table.grid.ages or []
    products = np.nansum(table.grid.values * weights.grid.on(years, ages), axis=1)
    totals = tonnes_by_year(tonnage, years)
    usable = (products > 0) & (totals > 0)
    return bool(usable.any() and np.log(products[usable] / totals[usable]).std() > _SAMPLE_LOG_SD)


def _catch_unit(
    account: Account, table: InputTable, may_be_samples: bool
) -> tuple[str | None, float | None]:
    """Returns a mass, "proportions" or None for numbers, and the scale that goes with it."""
    assert table.grid
    unit: Any = account.answer(table.key).unit
    stated = stated_unit(table.grid.label)
    if unit is None and table.format not in ("lowestoft", "program"):
        text, guess = None, "thousands"
        is_share = stated.is_share and not (table.grid.values > 100).any()
        if is_share or table.grid.holds_proportions():
            text = "It seems to hold proportions at age, not numbers. What is its unit?"
            guess = "proportions"
        elif may_be_samples:
            text = (
                "It does not follow the total catch, so it may only count the fish that were aged. "
                "Proportions are raised to the totals. What is its unit?"
            )
            guess = "proportions"
        elif stated.says_numbers or stated.mass == "g":
            text = None
        elif stated.mass and not _is_plainly_mass(table.grid.label):
            text, guess = (
                f"It mentions {stated.mass}. Is that the unit of the catch at age?",
                "t",
            )
        elif stated.mass:
            return stated.mass, stated.scale
        elif "biomass" in in_english(table.grid.label):
            text, guess = "It seems to hold catch in weight. What is its unit?", "t"
        if not text and stated.not_understood and not account.options.numbers_unit:
            text = f"'{stated.not_understood}' is not understood as a unit. What is the unit?"
        if text:
            unit = account.ask(table.key, "unit", text, guess, _CATCH_UNITS)
    if unit is None:
        return None, stated.scale
    return (None, INDIVIDUALS[unit]) if unit in INDIVIDUALS else (unit, None)


def _divide_by_weights(
    account: Account,
    table: InputTable,
    unit: str,
    scale: float,
    weights: InputTable,
    weight_unit: str | None,
    tonnage: InputTable | None,
) -> None:
    """Turns a catch in weight, or proportions at age, into thousands of fish."""
    grid = table.grid
    assert grid
    assert weights.grid
    years, ages = grid.years or [], grid.ages or []
    if weight_unit is None:
        weight_unit = "g" if np.nanmax(weights.grid.values) > HEAVIEST_KG else "kg"
    kilograms = weights.grid.on(years, ages) * KILOGRAMS[weight_unit]
    if ((grid.values > 0) & ~(kilograms > 0)).any():
        detail = f"A mean weight is needed wherever {table.source} has a catch."
        raise invalid(weights.source, detail)
    kilograms = np.where(kilograms > 0, kilograms, 1.0)
    if unit == "proportions":
        assert tonnage
        # N = p × total ÷ Σ p × w, where a tonne over a kilogram is a thousand fish.
        totals = tonnes_by_year(tonnage, years)[:, None]
        mean = (grid.values * kilograms).sum(axis=1, keepdims=True)
        thousands = grid.values * totals / np.where(mean > 0, mean, np.nan)
        how = f"holds proportions by number, and is raised to the totals of {tonnage.source}"
    else:
        thousands = grid.values * scale * KILOGRAMS[unit] / kilograms / 1000
        how = f"is in {unit}, and is divided by {weights.source} to give numbers"
    table.grid = replace(grid, values=thousands)
    account.assume(f"{table.source} {how}.", matters=True)


def _is_plainly_mass(label: str) -> bool:
    """Tells whether a mass in a catch's title can be nothing but the unit of its values."""
    text = in_english(label)
    is_spelled_out = re.search(r"ton|kg|kilo|lb|pound|\bin [mk]?t\b|[(\[][^)\]]*\b[mk]?t\b", text)
    return bool(is_spelled_out) and not re.search(
        r"\b(totals?|sop|sums?|weights?|and|column|tac)\b", text
    )
