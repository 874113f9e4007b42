"""Makes a stock's data end in another year.

A retrospective and a hindcast peel the last years off, and a closed loop adds years. All three do
it by choosing rows of the tables. An added year repeats the last row.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from tacrisk.pipeline.data.stock_data import IndexData, StockData
from tacrisk.request.stock import Index, Stock

_Tables = TypeVar("_Tables", Stock, Index)


@dataclass(frozen=True)
class Rows:
    """A choice of rows, for every table that has a row for each of `count` years."""

    count: int
    chosen: Sequence[int]

    @classmethod
    def up_to(cls, years: Sequence[int], last_year: int) -> "Rows":
        """Returns the rows that make tables of these years end in `last_year`."""
        wanted = range(last_year + 1 - years[0])
        return cls(len(years), [min(row, len(years) - 1) for row in wanted])

    def of(self, table: Any, flat_by_year: bool = False) -> Any:
        """Returns the chosen rows of a request's table. What is not by year is left as it is.

        A flat list is taken to be by age, unless `flat_by_year` is set.
        """
        if not isinstance(table, list) or len(table) != self.count:
            return table
        if flat_by_year or isinstance(table[0], list):
            return [table[row] for row in self.chosen]
        return table


def _with_rows(part: _Tables, rows: Rows, flat_by_year: Sequence[str] = ()) -> _Tables:
    return part.model_copy(
        update={name: rows.of(table, name in flat_by_year) for name, table in part}
    )


def stock_up_to(stock: Stock, last_year: int) -> Stock:
    """Returns the stock with its own tables ending in `last_year`. Its indices stay as they are."""
    years = list(range(stock.years[0], last_year + 1))
    return _with_rows(stock, Rows.up_to(stock.years, last_year)).model_copy(update={"years": years})


def index_with_rows(source: IndexData, rows: Rows) -> Index:
    """Returns an index with the chosen rows of its years and of its tables."""
    flat = ("years",) if source.by_age else ("years", "values", "weight", "cv")
    return _with_rows(source.index, rows, flat)


def peeled_data(data: StockData, last_year: int) -> StockData:
    """Returns the data as they stood when the catches ended in an earlier year.

    An index keeps its shape, and its later values become missing. An index that reaches a year past
    the last catch still does so. A value with no weight is no part of the fit, so it does not count
    as reaching that year.
    """
    stock, indices = stock_up_to(data.stock, last_year), []
    for index in data.indices:
        own_years = np.array(index.index.years)[:, None]
        lead = int((index.in_use & (own_years == data.stock.years[-1] + 1)).any())
        values = np.where(own_years <= last_year + lead, index.values, np.nan)
        indices.append(replace(index, values=values))
    tables = {name: table[: len(stock.years)] for name, table in data.tables.items()}
    return StockData(stock, tables, indices)
