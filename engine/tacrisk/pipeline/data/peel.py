"""Cuts the last years off the data, as if they had not yet been collected."""

from dataclasses import replace

import numpy as np

from tacrisk.pipeline.data.stock_data import StockData


def peeled_data(data: StockData, years: int) -> StockData:
    """Returns the data without the last so many years.

    An index that reaches a year past the last catch still does so. A value with no weight is no
    part of the fit, so it does not count as reaching that year.
    """
    stock = data.stock.model_copy(update={"years": data.stock.years[:-years]})
    indices = []
    for index in data.indices:
        own_years = np.array(index.index.years)[:, None]
        in_use = (index.values > 0) & (index.weight > 0)
        lead = int((in_use & (own_years == data.stock.years[-1] + 1)).any())
        values = np.where(own_years <= stock.years[-1] + lead, index.values, np.nan)
        indices.append(replace(index, values=values))
    tables = {name: table[:-years] for name, table in data.tables.items()}
    return StockData(stock, tables, indices)
