"""Chooses the index values that XSA uses, and counts those that it leaves out."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.xsa.tables_kernel import FEWEST_VALUES
from tacrisk.pipeline.data.stock_data import IndexData, StockData
from tacrisk.request.xsa import Xsa

REASONS = {
    "missing": "missing",
    "zero": "zero",
    "beyond_stock": "outside the stock's years or ages",
    "switched_off": "with weight 0",
    "after_last_year": "after the last year of catch",
    "plus_group": "at the plus group's age",
    "sees_no_fish": "with no selectivity",
    "before_taper": "before the years of the taper",
    "single_value": "alone in their series",
    "no_plateau_catchability": "above a plateau age that has too few values",
    "not_numbers_at_age": "not of numbers at one age",
}
"""Why an index value can be left out, with the words that a warning uses."""


@dataclass(frozen=True)
class Series:
    """The values of one index at one age, which share a catchability."""

    source: IndexData
    column: int
    age: int
    rows: list[int]
    """The rows of the index's table that are used."""
    span: slice
    """Their place among all the observations."""
    catchability_from: int
    """The number of the series whose q this one uses: its own, or that at the plateau age."""

    @property
    def years(self) -> list[int]:
        """The years of the values that are used."""
        return [self.source.index.years[row] for row in self.rows]

    @property
    def selectivity(self) -> Floats:
        """The multiplier that the index states for this age, as (observation, 1)."""
        return self.source.selectivity[self.rows, self.column, None]


@dataclass
class Observations:
    """The series in use, by index and then from the youngest age to the oldest."""

    series: list[Series] = field(default_factory=list)
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How many values are not used, by index and reason."""

    @property
    def count(self) -> int:
        """The number of values that are used."""
        return self.series[-1].span.stop if self.series else 0


def year_taper(data: StockData, model: Xsa) -> Floats:
    """Returns each year's weight, which is (1 − (d/R)^p)^p at d < R years before the last."""
    before_last = np.arange(data.shape[0] - 1, -1, -1.0)
    if model.taper is None:
        return np.ones_like(before_last)
    return model.taper.weights(before_last)


def is_numbers_at_age(source: IndexData) -> bool:
    """Tells whether each series of an index counts the fish of one age, at a known selectivity."""
    one_age_each = source.by_age or len(source.index.ages) == 1
    return one_age_each and source.index.measure == "numbers" and source.index.fleet_share is None


def choose_observations(data: StockData, model: Xsa) -> Observations:
    """Lists the series that XSA can calibrate. An age above the plateau needs one at that age."""
    chosen, taper = Observations(), year_taper(data, model)
    for source in data.indices:
        name, ages = source.index.name, source.index.ages
        if not is_numbers_at_age(source):
            chosen.left_out[name, "not_numbers_at_age"] += source.values.size
            continue
        at_plateau = None
        for age in sorted(ages):
            column, rows = ages.index(age), []
            for row in range(len(source.index.years)):
                if reason := _reason_to_leave_out(data, taper, source, row, column):
                    chosen.left_out[name, reason] += 1
                else:
                    rows.append(row)
            if not rows:
                continue
            borrows = model.plateau_age is not None and age > model.plateau_age
            if borrows and at_plateau is None:
                chosen.left_out[name, "no_plateau_catchability"] += len(rows)
            elif not borrows and len(rows) < FEWEST_VALUES:
                chosen.left_out[name, "single_value"] += len(rows)
            else:
                own, span = len(chosen.series), slice(chosen.count, chosen.count + len(rows))
                if age == model.plateau_age:
                    at_plateau = own
                lender = own if at_plateau is None else at_plateau
                chosen.series.append(Series(source, column, age, rows, span, lender))
    return chosen


def _reason_to_leave_out(
    data: StockData, taper: Floats, source: IndexData, row: int, column: int
) -> str | None:
    index, stock = source.index, data.stock
    year, age, value = index.years[row], index.ages[column], source.values[row, column]
    if not value > 0:
        return "zero" if value == 0 else "missing"
    if age not in stock.ages or not stock.years[0] <= year <= stock.years[-1] + 1:
        return "beyond_stock"
    if source.weight[row, column] == 0:
        return "switched_off"
    if year > stock.years[-1]:
        return "after_last_year"
    if age > data.oldest:
        return "plus_group"
    if source.selectivity[row, column] == 0:
        return "sees_no_fish"
    if taper[year - stock.years[0]] == 0:
        return "before_taper"
    return None
