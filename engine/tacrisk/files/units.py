"""The units of numbers and weights. Files seldom state them, and a slip is a thousandfold."""

import re
from collections.abc import Callable

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.found import Grid
from tacrisk.files.interface import ImportOptions
from tacrisk.files.text import figure
from tacrisk.request.stock import Units

_NUMBERS = {
    "millions": r"million|10\^6|\b1e\+?0?6\b",
    "thousands": r"thous|10\^3|\b1,?000s?\b|(?<!\d)000s?\b",
    "individuals": r"individuals",
}
_WEIGHTS = {"kg": r"kilo ?gram|\bkgs?\b", "g": r"\bgram|\bg\b"}
# Beyond any fish that is assessed by age, and beyond any fishery's yearly catch.
_HEAVIEST_KG = 2000.0
_HEAVIEST_RECRUIT_KG = 30.0
_LARGEST_CATCH_T = 15e6
_FLAGS = "--numbers-unit individuals, thousands or millions; --weight-unit g, kg or t"


def _stated(label: str, patterns: dict[str, str]) -> str | None:
    label = label.casefold().replace("_", " ")
    return next((unit for unit, pattern in patterns.items() if re.search(pattern, label)), None)


def settle_units(
    catch: Grid,
    weight: Grid,
    tonnage: Grid | None,
    options: ImportOptions,
    say: Callable[[str], None],
) -> dict[str, str]:
    """As asked, else as stated, else thousands and kg; changed only where that is impossible."""
    assert catch.years
    stated = _stated(catch.label, _NUMBERS)
    units = {
        "numbers": options.numbers_unit or stated or "thousands",
        "weight": options.weight_unit or _stated(weight.label, _WEIGHTS) or "kg",
    }
    products = (catch.values * weight.values).sum(axis=1)

    def tonnes() -> np.ndarray:
        return np.asarray(products * Units.model_validate(units).tonnes)

    reasons = []
    could_be_grams = units["weight"] == "kg" and not options.weight_unit
    if could_be_grams and weight.values.max() > _HEAVIEST_KG:
        reasons.append(f"no fish weighs {figure(weight.values.max())} kg")
        units["weight"], could_be_grams = "g", False
    numbers_known = bool(stated)
    if tonnes().max() > _LARGEST_CATCH_T and (could_be_grams or not options.numbers_unit):
        reasons.append(f"no fishery takes {figure(tonnes().max())} t in a year")
        heavy = np.median(weight.values[:, 0]) > _HEAVIEST_RECRUIT_KG
        if could_be_grams and (stated or options.numbers_unit or heavy):
            units["weight"] = "g"
        else:
            units["numbers"] = "thousands" if units["numbers"] == "millions" else "individuals"
        numbers_known = True
    asked = options.numbers_unit or options.weight_unit
    if not (options.numbers_unit and options.weight_unit):
        because = f", since {' and '.join(reasons)}" if reasons else ""
        say(
            f"Numbers are in {units['numbers']} and weights in {units['weight']}{because}. That "
            f"makes the catch of {catch.years[-1]} {figure(round(tonnes()[-1], 1))} t. "
            "If it was not, give --numbers-unit and --weight-unit."
        )
    if tonnage:
        totals = tonnage.on(catch.years, [0])[:, 0]
        usable = (totals > 0) & (products > 0)
        if usable.any():
            ratios = tonnes()[usable] / totals[usable]
            _check(tonnage.source, ratios, bool(asked or (reasons and numbers_known)), say)
    return units


def _check(source: str, ratios: np.ndarray, settled: bool, say: Callable[[str], None]) -> None:
    """The sum-of-products check: Σ numbers × weight against the reported total, by year."""
    typical = float(np.median(ratios))
    thousands = 1000.0 ** round(float(np.clip(np.log10(typical) / 3, -5, 5)))
    found = f"Σ numbers × weight, in tonnes, is {figure(float(f'{typical:.3g}'))} times"
    if thousands != 1 and not settled:
        raise invalid(source, f"{found} these totals, so a unit is wrong. Give them: {_FLAGS}.")
    if thousands != 1:
        say(f"{found} {source}, which is taken to be in a unit other than tonnes.")
    low, high = ratios.min() / thousands, ratios.max() / thousands
    doubt = "" if low > 0.8 and high < 1.25 else " Discards can explain an excess; else check both."
    say(f"Σ numbers × weight is {low:.0%} to {high:.0%} of {source}, and is not scaled.{doubt}")
