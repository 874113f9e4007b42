"""Which index values are fitted, and what each of them sees of the stock."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.vpa.tables_kernel import Errors, View
from tacrisk.pipeline.data.stock_data import IndexData, StockData
from tacrisk.request.model import Shrinkage


class Sight(NamedTuple):
    """A view of one cell, weighed by the product of some inputs at another."""

    cell: int
    view: int
    timing: float = 0.0
    weighed_by: tuple[str, ...] = ()
    weighed_at: int = 0


Row = list[tuple[Sight, float]]
"""One observation: the views that it sums, each with a coefficient."""


@dataclass(frozen=True)
class Series:
    """Observations that share a catchability."""

    source: IndexData
    column: int
    ages: list[int]
    rows: list[int]
    """Of the index's table: those that are used."""
    span: slice
    """Their place among all observations."""

    @property
    def years(self) -> list[int]:
        return [self.source.index.years[row] for row in self.rows]


@dataclass
class Observations:
    series: list[Series] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By index and reason."""

    def gather(self, table: str) -> Floats:
        """One of the indices' tables, as a column with a row per observation."""
        columns = [getattr(s.source, table)[s.rows, s.column] for s in self.series]
        return np.concatenate([np.zeros(0), *columns])[:, None]

    @property
    def active(self) -> list[Series]:
        """A series of one observation tells nothing but its own q."""
        return [series for series in self.series if len(series.rows) > 1]


def observe(data: StockData) -> Observations:
    found = Observations()
    for source in data.indices:
        groups = [[age] for age in source.index.ages] if source.by_age else [source.index.ages]
        for column, ages in enumerate(groups):
            first, used = len(found.rows), []
            for row in range(len(source.index.years)):
                seen = _row(data, source, row, column, ages)
                if isinstance(seen, str):
                    found.left_out[source.index.name, seen] += 1
                else:
                    found.rows.append(seen)
                    used.append(row)
            found.series.append(Series(source, column, ages, used, slice(first, len(found.rows))))
    return found


def _row(data: StockData, source: IndexData, row: int, column: int, ages: list[int]) -> Row | str:
    """What one observation sums, or the reason that it is left out."""
    index, stock, (years, width) = source.index, data.stock, data.shape
    year, value = index.years[row] - stock.years[0], source.values[row, column]
    if not value > 0:
        return "zero" if value == 0 else "missing"
    if not 0 <= year <= years or not set(ages) & set(stock.ages):
        return "beyond_stock"
    if source.weight[row, column] == 0:
        return "switched_off"
    weighed_by: tuple[str, ...] = ("maturity",) if index.measure == "ssb" else ()
    if index.measure != "numbers" and source.body_weight is None:
        weighed_by += ("spawning_weight" if index.measure == "ssb" else "stock_weight",)
    seen: Row = []
    for age in ages:
        place, a = index.ages.index(age), age - stock.ages[0]
        coefficient = index.selectivity[place % len(index.selectivity)] if index.selectivity else 1
        if source.body_weight is not None:
            coefficient *= source.body_weight[row, place]
        at = min(year, years - 1) * width + a
        if not (0 <= a < width and coefficient > 0):
            continue
        if any(data.tables[name].flat[at] == 0 for name in weighed_by):
            continue
        weighing = (weighed_by, at if weighed_by else 0)
        if year < years:
            view, timing = (
                (View.YEAR_MEAN, 0.0) if index.timing == "mean" else (View.AT_TIME, index.timing)
            )
            seen.append((Sight(at, view, timing, *weighing), coefficient))
        elif a == 0:
            return "recruits_after_last_year"
        else:
            survivors = [at - 1, at] if stock.plus_group and a == width - 1 else [at - 1]
            seen += [(Sight(cell, View.AT_TIME, 1.0, *weighing), coefficient) for cell in survivors]
    return seen or "sees_no_fish"


def penalty_rows(data: StockData, shrinkage: Shrinkage, estimated_ages: list[int]) -> list[Row]:
    """Pseudo-observations of a last-year logarithm less its mean over the years before.

    Selectivity is ln F less its mean over `f_bar_ages`.
    """
    years, width = data.shape
    over_years = [(years - 1, 1.0)]
    over_years += [(years - 2 - back, -1 / shrinkage.window) for back in range(shrinkage.window)]
    recruitment = shrinkage.toward == "recruitment"
    rows = []
    for a in [0] if recruitment else data.columns(estimated_ages):
        over_ages = [(a, 1.0)]
        if shrinkage.toward == "selectivity":
            over_ages += [(b, -1 / len(data.f_bar_columns)) for b in data.f_bar_columns]
        view = View.LOG_N if recruitment else View.LOG_F
        rows.append(
            [(Sight(y * width + b, view), u * v) for y, u in over_years for b, v in over_ages]
        )
    return rows


ERRORS = {"lognormal": Errors.LOGNORMAL, "normal": Errors.NORMAL}
