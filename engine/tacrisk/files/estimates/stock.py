"""What files of estimates leave unsaid about their stock: its plus group and its units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS
from tacrisk.files.assemble.units import (
    HEAVIEST_KG,
    LARGEST_CATCH_T,
    SMALL_CATCH_T,
    USUAL_UNITS,
    WEIGHT_UNITS,
    ask_for_units,
    units_note,
)
from tacrisk.files.inputs import simplest
from tacrisk.files.text import figure
from tacrisk.request.stock import Units


def landings_and_discards(
    landings: Floats, discards: Floats, tables: Mapping[str, Floats]
) -> dict[str, Any]:
    """Returns the stock's fields that divide its catch, with the weights that `tables` has."""
    if not discards.any():
        return {}
    weights = {name: tables.get(name) for name in ("landings_weight", "discards_weight")}
    parts = {"landings": landings, "discards": discards} | weights
    return {name: simplest(table) for name, table in parts.items() if table is not None}


@np.errstate(all="ignore")
def has_plus_group(
    numbers: Floats, z: Floats, ages: list[int], about: str, account: Account
) -> bool:
    """Tells from the estimates, as (year, age), whether the last age keeps its own survivors.

    If it does, N[y + 1, last] is the survivors of the last two ages. If not, it is those of the age
    before alone. The user is asked unless one of the two fits clearly better.
    """
    if account.options.plus_group is not None:
        return account.options.plus_group
    left = (numbers * np.exp(-z))[:-1, -2:]
    guess = True
    if len(left):
        plus, true_age = (
            np.abs(np.log(numbers[1:, -1] / expected)).mean()
            for expected in (left.sum(axis=1), left[:, 0])
        )
        guess = not plus > true_age
        if min(plus, true_age) < max(plus, true_age) / 2:
            account.assume(
                f"Age {ages[-1]} is {'a' if guess else 'not a'} plus group, as the numbers and F "
                "show."
            )
            return guess
    text = f"Is age {ages[-1]} a plus group? The numbers and F do not show it."
    return bool(account.ask(None, "plus_group", text, guess, ("true", "false"), about=about))


def settle_units(
    stated: Mapping[str, str],
    catch: Floats,
    weight: Floats,
    year: int,
    about: str,
    account: Account,
) -> dict[str, str]:
    """Returns the units as asked for, or as stated, or else thousands and kg if those can be right.

    `catch` and `weight` are by age, in one year.
    """
    asked = {"numbers": account.options.numbers_unit, "weight": account.options.weight_unit}
    known = {**stated, **{name: unit for name, unit in asked.items() if unit}}
    units = USUAL_UNITS | known

    def tonnes() -> float:
        return float((catch * weight).sum() * Units.model_validate(units).tonnes)

    if "weight" not in known and weight.max() > HEAVIEST_KG:
        text = f"What is the unit of the weights? No fish weighs {figure(weight.max())} kg."
        units["weight"] = account.ask(None, "weight_unit", text, "g", WEIGHT_UNITS, about=about)
    if "numbers" not in known and tonnes() > LARGEST_CATCH_T:
        text = f"What is the unit of the numbers? No fishery takes {figure(tonnes())} t in a year."
        units["numbers"] = account.ask(
            None, "numbers_unit", text, "individuals", INDIVIDUALS, about=about
        )
    if len(known) < 2:
        # Assessment programs work in thousands by custom, which only a very small catch belies.
        is_settled = "numbers" in known or units["numbers"] != "thousands"
        is_settled = is_settled or tonnes() > SMALL_CATCH_T
        account.assume(units_note(units, year, tonnes(), is_settled), matters=True)
        if not is_settled:
            guesses = {name: unit for name, unit in units.items() if name not in known}
            ask_for_units(account, guesses, year, tonnes(), about, optional=True)
    return units
