"""Settles the units of a stock. Files seldom state them, and a slip is thousandfold."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import UNIT_CAVEAT
from tacrisk.files.account import Account
from tacrisk.files.assemble.frame import Frame
from tacrisk.files.assemble.stated_units import INDIVIDUALS, KILOGRAMS, stated_unit
from tacrisk.files.inputs import InputTable
from tacrisk.files.interface import ImportOptions
from tacrisk.files.languages import in_english
from tacrisk.files.text import figure
from tacrisk.request.stock import Units

# These are beyond any fish that is assessed by age, and beyond any fishery's yearly catch.
HEAVIEST_KG = 2000.0
_HEAVIEST_RECRUIT_KG = 30.0
LARGEST_CATCH_T = 15e6
# Only fisheries for small fish, such as anchovy and pollock, take more than this in a year.
_MOST_OF_LARGE_FISH_T, _LARGE_FISH_KG = 2e6, 10.0
# If the youngest fish in a catch weigh less than this, their weights are not in grams.
_LIGHTEST_RECRUIT_G = 2.0
# Hardly any stock that is assessed by age has never yielded this much in a year. So a smaller
# catch may be in millions, whatever its format or its unlabelled totals suggest.
SMALL_CATCH_T = 500.0
USUAL_UNITS = {"numbers": "thousands", "weight": "kg"}
WEIGHT_UNITS = ("g", "kg", "t")


def settle_units(
    account: Account,
    frame: Frame,
    catch: InputTable,
    weight: Floats,
    tonnage: InputTable | None,
    given: Mapping[str, str | None],
) -> dict[str, str]:
    """Returns the request's `units`, and says how far the files settle them.

    `catch` is the first table of the catch, and `weight` has the catch's mean weights. `given` has
    the units that the user or the files gave. Failing those, they are thousands and kg.
    """
    options, years = account.options, frame.years
    products = (frame.folded(frame.catch) * weight).sum(axis=1)
    known, reasons = _possible_units(options, given, products.max(), weight, frame.ages[0])
    units = USUAL_UNITS | known
    tonnes = products * Units.model_validate(units).tonnes
    is_small = tonnes.max() < SMALL_CATCH_T
    is_customary = catch.format in ("lowestoft", "program")
    if "numbers" not in known and is_small and not tonnage and catch.format == "table":
        _ask_about_millions(account, catch, tonnes.max())
    if not (options.numbers_unit and options.weight_unit):
        may_be_grams = "weight" not in known and np.median(weight[:, 0]) > _LIGHTEST_RECRUIT_G
        is_settled = (
            ("numbers" in known and not may_be_grams)
            or _states_mass(tonnage)
            or ((bool(tonnage) or is_customary) and not is_small)
        )
        account.assume(units_note(units, years[-1], tonnes[-1], is_settled, reasons), matters=True)
        if not is_settled:
            in_doubt = {"numbers": not given["numbers"], "weight": may_be_grams}
            guesses = {name: units[name] for name in in_doubt if in_doubt[name]}
            _ask_about_assumed_units(account, frame, catch, weight, tonnes, guesses)
    if tonnage:
        totals = tonnes_by_year(tonnage, years)
        if (usable := (totals > 0) & (products > 0)).any():
            asked = options.numbers_unit or options.weight_unit
            is_decided = bool(asked or (reasons and "numbers" in known))
            _compare(account, tonnage, tonnes[usable] / totals[usable], units, is_decided)
    return units


def _possible_units(
    options: ImportOptions,
    given: Mapping[str, str | None],
    largest_product: float,
    weight: Floats,
    first_age: int,
) -> tuple[dict[str, str], list[str]]:
    """Returns the units that are given, or that nature forces, and the reasons for the latter."""
    known, reasons = {name: unit for name, unit in given.items() if unit}, []
    may_be_grams = known.get("weight", "kg") == "kg" and not options.weight_unit
    recruit = float(np.median(weight[:, 0]))
    has_heavy_recruits = _has_heavy_recruits(weight)
    if may_be_grams and weight.max() > HEAVIEST_KG:
        reasons.append(f"no fish weighs {figure(weight.max())} kg")
        known["weight"], may_be_grams = "g", False
    elif known.keys() == {"numbers"} and has_heavy_recruits and first_age <= 1:
        reasons.append(f"no fish weighs {figure(recruit)} kg at age {first_age}")
        known["weight"], may_be_grams = "g", False
    largest = largest_product * Units.model_validate(USUAL_UNITS | known).tonnes
    if largest > LARGEST_CATCH_T and (may_be_grams or not options.numbers_unit):
        reasons.append(f"no fishery takes {figure(largest)} t in a year")
        if may_be_grams and ("numbers" in known or has_heavy_recruits):
            known = USUAL_UNITS | known | {"weight": "g"}
        else:
            known["numbers"] = "thousands" if known.get("numbers") == "millions" else "individuals"
    return known, reasons


def _has_heavy_recruits(weight: Floats) -> bool:
    return bool(np.median(weight[:, 0]) > _HEAVIEST_RECRUIT_KG)


def _ask_about_assumed_units(
    account: Account,
    frame: Frame,
    catch: InputTable,
    weight: Floats,
    tonnes: Floats,
    guesses: dict[str, str],
) -> None:
    """Improves the guesses by the size of the fish. Only an impossible catch stops the import."""
    are_thousands, last = guesses.get("numbers") == "thousands", tonnes[-1]
    # Tonnes for each thousand fish are kg for each fish.
    has_large_fish = tonnes.sum() > _LARGE_FISH_KG * frame.catch.sum()
    is_too_large = are_thousands and has_large_fish and tonnes.max() > _MOST_OF_LARGE_FISH_T
    if len(guesses) == 2 and _has_heavy_recruits(weight) and frame.ages[0] <= 1:
        # These give the same tonnes, with weights that young fish can have.
        guesses = {"numbers": "millions" if are_thousands else "thousands", "weight": "g"}
    elif is_too_large:
        guesses, last = guesses | {"numbers": "individuals"}, last / 1000
    ask_for_units(account, guesses, frame.years[-1], last, catch.source, optional=not is_too_large)


def ask_for_units(
    account: Account,
    guesses: Mapping[str, str],
    year: int,
    tonnes: float,
    about: str,
    *,
    optional: bool,
) -> None:
    """Asks for the units that are guessed, with the catch that they give in one year."""
    if any(question.field == "numbers_unit" for question in account.questions):
        text = "What is the unit of the weights? The files do not settle it."
    else:
        text = (
            f"The files do not settle the units. As guessed, the catch in {year} was "
            f"{figure(round(tonnes, 1))} t. What are the units?"
        )
    for name, guess in guesses.items():
        choices = INDIVIDUALS if name == "numbers" else WEIGHT_UNITS
        account.ask(None, f"{name}_unit", text, guess, choices, about=about, optional=optional)


def _ask_about_millions(account: Account, catch: InputTable, largest_tonnes: float) -> None:
    """Asks for the unit of a very small catch, if it is written as millions would be.

    A table of millions keeps its thousands as decimals. As thousands, the same decimals would
    count fish by tens or singly, which the sampling of a catch cannot do.
    """
    assert catch.grid
    fractions = np.unique((np.nan_to_num(catch.grid.values) % 1).round(6))
    if len(fractions) > 10:  # So the table is written more finely than in tenths.
        text = (
            "Nothing states the unit of these numbers. If they are thousands, the largest yearly "
            f"catch is only {figure(round(largest_tonnes, 1))} t. What is the unit "
            "(--numbers-unit)?"
        )
        account.ask(None, "numbers_unit", text, "millions", INDIVIDUALS, about=catch.source)


def units_note(
    units: Mapping[str, str],
    year: int,
    tonnes: float,
    is_settled: bool,
    reasons: Sequence[str] = (),
) -> str:
    """Returns the assumption about the units, with one year's catch by which to check it."""
    because = f", since {' and '.join(reasons)}" if reasons else ""
    text = (
        f"Numbers are in {units['numbers']} and weights in {units['weight']}{because}. With these "
        f"units, the catch in {year} was {figure(round(tonnes, 1))} t."
    )
    if is_settled:
        return f"{text} If that is wrong, give --numbers-unit and --weight-unit."
    return f"{text} {UNIT_CAVEAT} To settle it, give --numbers-unit and --weight-unit."


def _compare(
    account: Account, tonnage: InputTable, ratios: Floats, units: dict[str, str], is_decided: bool
) -> None:
    """Makes the sum-of-products check: Σ numbers × weight against each year's total."""
    source = tonnage.source
    typical = float(np.median(ratios))
    power = 1000.0 ** round(float(np.clip(np.log10(typical) / 3, -5, 5)))
    finding = f"Σ numbers × weight, in tonnes, is {figure(float(f'{typical:.3g}'))} times"
    if power != 1 and not is_decided:
        text = (
            f"{finding} these totals, so a unit is wrong. "
            "What are the units (--numbers-unit and --weight-unit)?"
        )
        names = {scale: name for name, scale in INDIVIDUALS.items()}
        numbers = names.get(INDIVIDUALS[units["numbers"]] / power, units["numbers"])
        account.ask(None, "numbers_unit", text, numbers, INDIVIDUALS, about=source)
        account.ask(None, "weight_unit", text, units["weight"], WEIGHT_UNITS, about=source)
    elif power != 1:
        account.assume(f"{finding} {source}, which is taken to be in a unit other than tonnes.")
    low, high = ratios.min() / power, ratios.max() / power
    is_far = not (agrees(low) and agrees(high))
    text = f"Σ numbers × weight is {low:.0%} to {high:.0%} of {source}, and is not scaled."
    if is_far:
        text += " Discards can explain an excess. Otherwise, check both tables."
    account.assume(text, matters=is_far)


def agrees(ratio: float | None) -> bool:
    """Tells whether two measures of one thing are within a fifth, as sampling leaves them."""
    return ratio is not None and 0.8 < ratio < 1.25


def _states_mass(tonnage: InputTable | None) -> bool:
    return bool(tonnage and tonnage.grid and stated_unit(tonnage.grid.label).mass)


def tonnes_by_year(table: InputTable, years: list[int]) -> Floats:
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
