"""Settles the units of numbers and weights. Files seldom state them, and a slip is thousandfold."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stated_units import INDIVIDUALS, KILOGRAMS, stated_unit
from tacrisk.files.inputs import Array, Grid, InputTable
from tacrisk.files.languages import in_english
from tacrisk.files.text import figure
from tacrisk.request.stock import Units

# These are beyond any fish that is assessed by age, and beyond any fishery's yearly catch.
_HEAVIEST_KG = 2000.0
_HEAVIEST_RECRUIT_KG = 30.0
_LARGEST_CATCH_T = 15e6
# Hardly any stock that is assessed by age has never yielded this much in a year.
_SMALL_CATCH_T = 500.0
# Two tables of one stock's weights differ by less than this factor, unless their units differ.
_LARGEST_WEIGHT_RATIO = 30.0
_CATCH_UNITS = (*INDIVIDUALS, "t", "kg", "proportions")


class UnitChoice:
    """Brings a stock's tables to one unit of weight and one of numbers, and says which they are.

    A unit is as the user says, or else as the files state. Failing both it is kg or thousands,
    unless that is impossible.
    """

    def __init__(self, account: Account) -> None:
        self._account, self._options = account, account.options
        self.numbers: str | None = self._options.numbers_unit
        self.weight: str | None = self._options.weight_unit

    def convert_weights(self, tables: list[InputTable]) -> None:
        """Puts all the tables of weights into one unit."""
        units = {table: self._weight_unit(table) for table in tables}
        units |= self._units_of_unlike_tables(units)
        stated = list(dict.fromkeys(unit for unit in units.values() if unit))
        is_answered = any(self._account.answer(table.key).unit for table in tables)
        if not stated or (
            self.weight and len(stated) == 1 and not is_answered and "lb" not in stated
        ):
            return  # The option replaces the one unit that the files state.
        self.weight = self.weight or (stated[0] if stated[0] != "lb" else "kg")
        for table in tables:
            if (unit := units[table] or stated[0]) != self.weight:
                _rescale(table, KILOGRAMS[unit] / KILOGRAMS[self.weight])
                self._account.assume(f"{table.source} is in {unit}, and is put into {self.weight}.")

    def _units_of_unlike_tables(self, units: dict[InputTable, str | None]) -> dict[InputTable, str]:
        """Returns a unit for each table that states none, if the tables cannot share a unit."""
        reference = next((table for table, unit in units.items() if unit), next(iter(units)))
        ratios = {table: _weight_ratio(table, reference) for table in units}
        unstated = [table for table in units if not units[table]]
        if all(1 / _LARGEST_WEIGHT_RATIO < ratios[t] < _LARGEST_WEIGHT_RATIO for t in unstated):
            return {}
        # The heavier tables are likely to be in grams, and the lighter ones in kg.
        dividing = min(ratios.values()) * _LARGEST_WEIGHT_RATIO
        guesses = {table: "g" if ratios[table] > dividing else "kg" for table in units}
        heaviest = max(np.nan_to_num(table.grid.values).max() for table in units if table.grid)
        is_thousandfold = 300 < max(ratios.values()) / min(ratios.values()) < 3000
        if is_thousandfold and heaviest > _HEAVIEST_KG and units[reference] is None:
            self._account.assume(f"Some weights are in g, as no fish weighs {figure(heaviest)} kg.")
            return guesses
        if is_thousandfold and units[reference] == guesses[reference]:
            return {table: guesses[table] for table in unstated}
        about = "; ".join(table.key for table in units)
        text = "These weights are too far apart to be in one unit. Which unit is each in?"
        return {
            table: self._account.ask(
                table.key, "unit", text, guesses[table], KILOGRAMS, about=about
            )
            for table in unstated
        }

    def _weight_unit(self, table: InputTable) -> str | None:
        assert table.grid
        if unit := self._account.answer(table.key).unit:
            if unit not in KILOGRAMS:
                raise invalid(table.key, "Weights can be in g, kg, t or lb.")
            return unit
        stated = stated_unit(table.grid.label)
        heaviest = np.nan_to_num(table.grid.values).max()
        if stated.mass == "kg" and heaviest > _HEAVIEST_KG:
            return None
        if stated.mass == "t" and heaviest * KILOGRAMS["t"] > _HEAVIEST_KG:
            if table.format == "lowestoft":
                return None  # The title has been copied from the file of landings.
            text = (
                "It says tonnes, but no fish is so heavy. If these are mean weights, in what unit?"
            )
        elif stated.not_understood and table.format != "lowestoft" and not self.weight:
            text = f"'{stated.not_understood}' is not understood as a unit. What is the unit?"
        else:
            return stated.mass
        guess = "g" if heaviest > _HEAVIEST_KG else "kg"
        return str(self._account.ask(table.key, "unit", text, guess, KILOGRAMS))

    def convert_numbers(
        self, parts: dict[InputTable, InputTable], tonnage: InputTable | None
    ) -> None:
        """Turns each part of the catch into numbers in one unit. Its value is its mean weights."""
        scales: dict[InputTable, float | None] = {}
        for table, weights in parts.items():
            unit, scale = self._catch_unit(table)
            if unit is None:
                scales[table] = scale
                continue
            if unit == "proportions" and (tonnage is None or len(parts) > 1):
                raise invalid(
                    table.source,
                    "Proportions at age need the total catch. Give the catch at age in numbers, or "
                    "one table of proportions and one of total landings in tonnes by year.",
                )
            self._divide_by_weights(table, unit, scale or 1.0, weights, tonnage)
            scales[table] = INDIVIDUALS["thousands"]
        stated = [scale for scale in dict.fromkeys(scales.values()) if scale]
        is_plain = all(self._catch_is_as_written(table) for table in parts)
        if not stated or (self.numbers and len(stated) == 1 and is_plain):
            return  # The option replaces the one unit that the files state.
        names = {scale: name for name, scale in INDIVIDUALS.items()}
        self.numbers = self.numbers or names.get(stated[0], "thousands")
        for table, scale in scales.items():
            if (factor := (scale or stated[0]) / INDIVIDUALS[self.numbers]) != 1:
                _rescale(table, factor)
                self._account.assume(
                    f"{table.source} is multiplied by {figure(factor)}, to be in {self.numbers}."
                )

    def _catch_is_as_written(self, table: InputTable) -> bool:
        return self._catch_unit(table)[0] is None and not self._account.answer(table.key).unit

    def _catch_unit(self, table: InputTable) -> tuple[str | None, float | None]:
        """Returns a mass, "proportions" or None for numbers, and the scale that goes with it."""
        assert table.grid
        unit: Any = self._account.answer(table.key).unit
        stated = stated_unit(table.grid.label)
        if unit is None and table.format not in ("lowestoft", "program"):
            text, guess = None, "thousands"
            if table.grid.holds_proportions() or stated.is_share:
                text = "It seems to hold proportions at age, not numbers. What is its unit?"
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
            if not text and stated.not_understood and not self._options.numbers_unit:
                text = f"'{stated.not_understood}' is not understood as a unit. What is the unit?"
            if text:
                unit = self._account.ask(table.key, "unit", text, guess, _CATCH_UNITS)
        if unit is None:
            return None, stated.scale
        return (None, INDIVIDUALS[unit]) if unit in INDIVIDUALS else (unit, None)

    def _divide_by_weights(
        self,
        table: InputTable,
        unit: str,
        scale: float,
        weights: InputTable,
        tonnage: InputTable | None,
    ) -> None:
        """Turns a catch in weight, or proportions at age, into thousands of fish."""
        grid = table.grid
        assert grid
        assert weights.grid
        years, ages = grid.years or [], grid.ages or []
        if self.weight is None:
            self.weight = "g" if np.nanmax(weights.grid.values) > _HEAVIEST_KG else "kg"
        kilograms = weights.grid.on(years, ages) * KILOGRAMS[self.weight]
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
        self._account.assume(f"{table.source} {how}.", matters=True)

    def settle(
        self, years: list[int], catch: Array, weight: Array, tonnage: InputTable | None
    ) -> dict[str, str]:
        """Returns the request's `units`, after checking that they give a possible catch."""
        options = self._options
        units = {"numbers": self.numbers or "thousands", "weight": self.weight or "kg"}
        products = (catch * weight).sum(axis=1)

        def tonnes() -> Array:
            return np.asarray(products * Units.model_validate(units).tonnes)

        reasons = []
        may_be_grams = units["weight"] == "kg" and not options.weight_unit
        if may_be_grams and weight.max() > _HEAVIEST_KG:
            reasons.append(f"no fish weighs {figure(weight.max())} kg")
            units["weight"], may_be_grams = "g", False
        numbers_known = self.numbers is not None
        if tonnes().max() > _LARGEST_CATCH_T and (may_be_grams or not options.numbers_unit):
            reasons.append(f"no fishery takes {figure(tonnes().max())} t in a year")
            if may_be_grams and (self.numbers or np.median(weight[:, 0]) > _HEAVIEST_RECRUIT_KG):
                units["weight"] = "g"
            else:
                units["numbers"] = "thousands" if units["numbers"] == "millions" else "individuals"
            numbers_known = True
        if not (options.numbers_unit and options.weight_unit):
            because = f", since {' and '.join(reasons)}" if reasons else ""
            remedy = "If it was not, give --numbers-unit and --weight-unit."
            if not self.numbers and not tonnage and tonnes().max() < _SMALL_CATCH_T:
                remedy = "That is very small: if they are millions, give --numbers-unit millions."
            self._account.assume(
                f"Numbers are in {units['numbers']} and weights in {units['weight']}{because}. "
                f"That makes the catch of {years[-1]} {figure(round(tonnes()[-1], 1))} t. "
                f"{remedy}",
                matters=True,
            )
        if tonnage:
            totals = tonnes_by_year(tonnage, years)
            if (usable := (totals > 0) & (products > 0)).any():
                asked = options.numbers_unit or options.weight_unit
                is_settled = bool(asked or (reasons and numbers_known))
                self._compare(tonnage, tonnes()[usable] / totals[usable], units, is_settled)
        return units

    def _compare(
        self, tonnage: InputTable, ratios: Array, units: dict[str, str], is_settled: bool
    ) -> None:
        """Makes the sum-of-products check: Σ numbers × weight against each year's total."""
        account, source = self._account, tonnage.source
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
            text += " Discards can explain an excess; else check both."
        account.assume(text, matters=is_far)


def tonnes_by_year(table: InputTable, years: list[int]) -> Array:
    """Returns a total catch in tonnes, which it is taken to be in unless it states a unit."""
    assert table.grid
    stated = stated_unit(table.grid.label)
    mass = "t" if re.search(r"\bton(ne)?s?\b", in_english(table.grid.label)) else stated.mass
    factor = (stated.scale or 1.0) * KILOGRAMS[mass] / 1000 if mass in ("t", "kg", "lb") else 1.0
    return table.grid.on(years, [0])[:, 0] * factor


def _is_plainly_mass(label: str) -> bool:
    """Tells whether a mass in a catch's title can be nothing but the unit of its values."""
    text = in_english(label)
    is_spelled_out = re.search(r"ton|kg|kilo|lb|pound|\bin [mk]?t\b|[(\[][^)\]]*\b[mk]?t\b", text)
    return bool(is_spelled_out) and not re.search(
        r"\b(totals?|sop|sums?|weights?|and|column|tac)\b", text
    )


def _rescale(table: InputTable, factor: float) -> None:
    assert table.grid
    table.grid = replace(table.grid, values=table.grid.values * factor)


def _weight_ratio(table: InputTable, reference: InputTable) -> float:
    """Returns how many times heavier one table's fish typically are than another's."""
    assert table.grid
    assert reference.grid
    grids: tuple[Grid, Grid] = (table.grid, reference.grid)
    years = next((grid.years for grid in grids if grid.years), [0])
    ages = next((grid.ages for grid in grids if grid.ages), [0])
    one, other = (grid.on(years, ages) for grid in grids)
    both = (one > 0) & (other > 0)
    return float(np.median(one[both] / other[both])) if both.any() else 1.0
