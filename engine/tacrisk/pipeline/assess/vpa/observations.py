"""Decides which index values are fitted, and what each of them measures of the stock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.vpa.tables_kernel import Quantity
from tacrisk.pipeline.data.stock_data import IndexData, StockData
from tacrisk.request.tuning import Taper
from tacrisk.request.weighting import Shrinkage


class Component(NamedTuple):
    """One cell's part in a prediction.

    An abundance is the mean number alive from `start` for `duration`, both in years. It is
    multiplied by the inputs that `weighed_by` names, taken at the cell `weighed_at`.
    """

    cell: int
    quantity: int
    start: float = 0.0
    duration: float = 0.0
    weighed_by: tuple[str, ...] = ()
    weighed_at: int = 0


Prediction = list[tuple[Component, float]]
"""What one observation measures, before q: a sum of components, each with a coefficient."""


@dataclass(frozen=True)
class Series:
    """Observations that share a catchability."""

    source: IndexData
    column: int
    ages: list[int]
    rows: list[int]
    """The rows of the index's table that are used."""
    span: slice
    """Their place among all observations."""
    weight: Floats
    """λ for each of them, with any taper."""

    @property
    def years(self) -> list[int]:
        """The years of the values that are used."""
        return [self.source.index.years[row] for row in self.rows]


@dataclass
class Observations:
    """Every index value that is fitted, series by series."""

    series: list[Series] = field(default_factory=list)
    rows: list[Prediction] = field(default_factory=list)
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    """The number of values that are not fitted, by index and reason."""

    def gather(self, table: str) -> Floats:
        """Returns one of the indices' tables as a column, with a row for each observation."""
        if table == "weight":
            columns = [series.weight for series in self.series]
        else:
            columns = [getattr(s.source, table)[s.rows, s.column] for s in self.series]
        return np.concatenate([np.zeros(0), *columns])[:, None]

    @property
    def active(self) -> list[Series]:
        """The series that inform the fit. One with a single value tells only its own q."""
        return [series for series in self.series if len(series.rows) > 1]


def observe(data: StockData, taper: Taper | None = None) -> Observations:
    """Lists the values of every index that can be fitted, and counts the others."""
    observations = Observations()
    for source in data.indices:
        index, measurement = source.index, _Measurement(data, source)
        years_back = data.stock.years[-1] - np.array(index.years, float)
        by_year = taper.weights(years_back) if taper else np.ones(len(years_back))
        groups = [[age] for age in index.ages] if source.by_age else [index.ages]
        for column, ages in enumerate(groups):
            first, used = len(observations.rows), []
            for row, outcome in enumerate(measurement.predictions(column, ages, by_year)):
                if isinstance(outcome, str):
                    observations.left_out[index.name, outcome] += 1
                else:
                    observations.rows.append(outcome)
                    used.append(row)
            span, weight = (
                slice(first, first + len(used)),
                (source.weight[:, column] * by_year)[used],
            )
            observations.series.append(Series(source, column, ages, used, span, weight))
    return observations


class _Measurement:
    """How one index measures the stock."""

    def __init__(self, data: StockData, source: IndexData) -> None:
        self.stock, self.source, self.index = data.stock, source, source.index
        self.years, self.width = data.shape
        start, end = source.season
        self.timing = (start, end - start)
        self.weighed_by: tuple[str, ...] = ("maturity",) if self.index.measure == "ssb" else ()
        if self.index.measure != "numbers" and source.body_weight is None:
            self.weighed_by += (
                "spawning_weight" if self.index.measure == "ssb" else "stock_weight",
            )
        weighs_nothing = np.zeros(data.shape, bool)
        for name in self.weighed_by:
            weighs_nothing |= data.tables[name] == 0
        self.weighs_nothing = weighs_nothing.ravel().tolist()
        coefficients = source.selectivity
        if source.body_weight is not None:
            coefficients = coefficients * source.body_weight
        self.coefficients = coefficients.tolist()
        self.fleet_catches = self._fleet_catches()

    def _fleet_catches(self) -> list[list[bool]] | None:
        """By row and age: whether the fleet that gives the selectivity catches any fish there."""
        if (share := self.source.fleet_share) is None:
            return None
        caught = share > 0
        if self.index.fleet_selectivity != "yearly":
            years = np.array(self.index.years)[:, None]
            counted = (self.source.values > 0) & (self.source.weight > 0)
            counted &= (years >= self.stock.years[0]) & (years <= self.stock.years[-1])
            caught = np.broadcast_to((caught & counted).any(axis=0), share.shape)
        return list(caught.tolist())

    def predictions(
        self, column: int, ages: list[int], taper: Floats
    ) -> Iterator[Prediction | str]:
        """Yields, for each year of a series, what it measures or the reason that it is left out."""
        first_year, first_age = self.stock.years[0], self.stock.ages[0]
        places = [
            (self.index.ages.index(age), age - first_age)
            for age in ages
            if 0 <= age - first_age < self.width
        ]
        columns = (self.source.values[:, column], self.source.weight[:, column], taper)
        for row, (value, weight, tapered) in enumerate(np.transpose(columns).tolist()):
            year = self.index.years[row] - first_year
            if not value > 0:
                yield "zero" if value == 0 else "missing"
            elif not (0 <= year <= self.years and places):
                yield "beyond_stock"
            elif weight == 0:
                yield "switched_off"
            elif tapered == 0:
                yield "beyond_taper"
            else:
                yield self._prediction(row, year, places)

    def _prediction(self, row: int, year: int, places: list[tuple[int, int]]) -> Prediction | str:
        if year == self.years and self.index.fleet_selectivity == "yearly":
            return "sees_no_fish"
        prediction: Prediction = []
        for place, age in places:
            coefficient = self.coefficients[row][place]
            cell = min(year, self.years - 1) * self.width + age
            if not coefficient > 0 or self.weighs_nothing[cell]:
                continue
            if self.fleet_catches and not self.fleet_catches[row][place]:
                continue
            weighing = (self.weighed_by, cell if self.weighed_by else 0)
            if year < self.years:
                component = Component(cell, Quantity.ABUNDANCE, *self.timing, *weighing)
                prediction.append((component, coefficient))
            elif age == 0:
                return "recruits_after_last_year"
            else:
                # After the last year, an index sees the fish that are alive at that year's end.
                gathers = self.stock.plus_group and age == self.width - 1
                cells_before = [cell - 1, cell] if gathers else [cell - 1]
                for before in cells_before:
                    component = Component(before, Quantity.ABUNDANCE, 1.0, 0.0, *weighing)
                    prediction.append((component, coefficient))
        return prediction or "sees_no_fish"


def cohort_of(data: StockData, cell: int) -> int:
    """Returns the age that a cell's cohort has, or would have, in the last year."""
    year, column = divmod(cell, data.shape[1])
    return data.stock.ages[column] + data.shape[0] - 1 - year


def shrinkage_rows(
    data: StockData, shrinkage: Shrinkage, estimated_ages: list[int]
) -> list[Prediction]:
    """Returns the terms of the penalty: a last-year logarithm less its mean over earlier years.

    Selectivity is ln F less its mean over `f_bar_ages`. A year with no catch has no ln F, so it
    stays out of the mean.
    """
    (years, width), caught = data.shape, data.tables["catch"] > 0
    window = [years - 2 - back for back in range(shrinkage.window)]
    if shrinkage.toward == "recruitment":
        over_years = [(years - 1, 1.0), *((year, -1 / len(window)) for year in window)]
        return [[(Component(year * width, Quantity.LOG_N), share) for year, share in over_years]]
    rows = []
    for age in data.columns(shrinkage.ages or estimated_ages):
        over_ages = [(age, 1.0)]
        if shrinkage.toward == "selectivity":
            over_ages += [(other, -1 / len(data.f_bar_columns)) for other in data.f_bar_columns]
        columns = [column for column, _ in over_ages]
        fished = [year for year in window if caught[year, columns].all()] or window
        over_years = [(years - 1, 1.0), *((year, -1 / len(fished)) for year in fished)]
        rows.append(
            [
                (Component(year * width + column, Quantity.LOG_F), of_year * of_age)
                for year, of_year in over_years
                for column, of_age in over_ages
            ]
        )
    return rows
