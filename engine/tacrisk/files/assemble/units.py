"""Settles the units of a stock. Files seldom state them, and a slip is thousandfold."""

import re
from dataclasses import replace

import numpy as np

from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS, KILOGRAMS, stated_unit
from tacrisk.files.inputs import Array, InputTable
from tacrisk.files.languages import in_english
from tacrisk.files.text import figure
from tacrisk.request.stock import Units

# These are beyond any fish that is assessed by age, and beyond any fishery's yearly catch.
HEAVIEST_KG = 2000.0
_HEAVIEST_RECRUIT_KG = 30.0
_LARGEST_CATCH_T = 15e6
# Hardly any stock that is assessed by age has never yielded this much in a year.
_SMALL_CATCH_T = 500.0


def settle_units(
    account: Account,
    years: list[int],
    catch: Array,
    weight: Array,
    tonnage: InputTable | None,
    numbers_unit: str | None,
    weight_unit: str | None,
) -> dict[str, str]:
    """Returns the request's `units`, after checking that they give a possible catch.

    The two units are those that the user or the files gave, if any. Failing that, they are
    thousands and kg, unless that is impossible.
    """
    options = account.options
    units = {"numbers": numbers_unit or "thousands", "weight": weight_unit or "kg"}
    products = (catch * weight).sum(axis=1)

    def tonnes() -> Array:
        return np.asarray(products * Units.model_validate(units).tonnes)

    reasons = []
    may_be_grams = units["weight"] == "kg" and not options.weight_unit
    if may_be_grams and weight.max() > HEAVIEST_KG:
        reasons.append(f"no fish weighs {figure(weight.max())} kg")
        units["weight"], may_be_grams = "g", False
    numbers_known = numbers_unit is not None
    if tonnes().max() > _LARGEST_CATCH_T and (may_be_grams or not options.numbers_unit):
        reasons.append(f"no fishery takes {figure(tonnes().max())} t in a year")
        if may_be_grams and (numbers_unit or np.median(weight[:, 0]) > _HEAVIEST_RECRUIT_KG):
            units["weight"] = "g"
        else:
            units["numbers"] = "thousands" if units["numbers"] == "millions" else "individuals"
        numbers_known = True
    if not (options.numbers_unit and options.weight_unit):
        because = f", since {' and '.join(reasons)}" if reasons else ""
        remedy = "If that is wrong, give --numbers-unit and --weight-unit."
        if not numbers_unit and not tonnage and tonnes().max() < _SMALL_CATCH_T:
            remedy = (
                "That is very small. If the numbers are in millions, give --numbers-unit millions."
            )
        account.assume(
            f"Numbers are in {units['numbers']} and weights in {units['weight']}{because}. With "
            f"these units, the catch in {years[-1]} was {figure(round(tonnes()[-1], 1))} t. "
            f"{remedy}",
            matters=True,
        )
    if tonnage:
        totals = tonnes_by_year(tonnage, years)
        if (usable := (totals > 0) & (products > 0)).any():
            asked = options.numbers_unit or options.weight_unit
            is_settled = bool(asked or (reasons and numbers_known))
            _compare(account, tonnage, tonnes()[usable] / totals[usable], units, is_settled)
    return units


def _compare(
    account: Account, tonnage: InputTable, ratios: Array, units: dict[str, str], is_settled: bool
) -> None:
    """Makes the sum-of-products check: Σ numbers × weight against each year's total."""
    source = tonnage.source
    typical = float(np.median(ratios))
    power = 1000.0 ** round(float(np.clip(np.log10(typical) / 3, -5, 5)))
    finding = f"Σ numbers × weight, in tonnes, is {figure(float(f'{typical:.3g}'))} times"
    if power != 1 and not is_settled:
        text = (
            f"{finding} these totals, so a unit is wrong. "
            "What are the units (--numbers-unit and --weight-unit)?"
        )
        names = {scale: name for name, scale in INDIVIDUALS.items()}
        numbers = names.get(INDIVIDUALS[units["numbers"]] / power, units["numbers"])
        account.ask(None, "numbers_unit", text, numbers, INDIVIDUALS, about=source)
        account.ask(None, "weight_unit", text, units["weight"], ("g", "kg", "t"), about=source)
    elif power != 1:
        account.assume(f"{finding} {source}, which is taken to be in a unit other than tonnes.")
    low, high = ratios.min() / power, ratios.max() / power
    # Sampling leaves the two within a fifth of each other in a well-kept series.
    is_far = low <= 0.8 or high >= 1.25
    text = f"Σ numbers × weight is {low:.0%} to {high:.0%} of {source}, and is not scaled."
    if is_far:
        text += " Discards can explain an excess. Otherwise, check both tables."
    account.assume(text, matters=is_far)


def tonnes_by_year(table: InputTable, years: list[int]) -> Array:
    """Returns a total catch in tonnes, which it is taken to be in unless it states a unit."""
    assert table.grid
    stated = stated_unit(table.grid.label)
    mass = "t" if re.search(r"\bton(ne)?s?\b", in_english(table.grid.label)) else stated.mass
    factor = (stated.scale or 1.0) * KILOGRAMS[mass] / 1000 if mass in ("t", "kg", "lb") else 1.0
    return table.grid.on(years, [0])[:, 0] * factor


def rescale(table: InputTable, factor: float) -> None:
    """Multiplies a table's values by a factor."""
    assert table.grid
    table.grid = replace(table.grid, values=table.grid.values * factor)
