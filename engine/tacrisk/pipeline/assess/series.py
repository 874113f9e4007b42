"""Works out the yearly totals: weights in tonnes, mean Fs, and numbers in the stock's unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING, StockData


def _total(numbers: Floats, weight: Floats) -> Floats:
    """Returns the sum over ages of numbers × weight."""
    if weight.shape[-1] == 1:
        return np.asarray((weight.transpose(0, 2, 1) @ numbers)[:, 0])
    return np.asarray(np.einsum("yar,yar->yr", numbers, weight))


def _spawning_stock(
    data: StockData, numbers: Floats, f: Floats, inputs: Mapping[str, Floats]
) -> Floats:
    """Returns the weight of the mature fish that live until the time of spawning."""
    weight = inputs["spawning_weight"] * inputs["maturity"]
    shares = [inputs[name] if name in inputs else data.undrawn(name) for name in BEFORE_SPAWNING]
    if not any(share.any() for share in shares):
        return _total(numbers, weight)
    # Opening a job must not load the compiler.
    from tacrisk.pipeline.assess.spawning_kernel import Spawners, spawning_stock

    tables = [numbers, f, inputs["natural_mortality"], *shares, weight]
    years, ages, count = np.broadcast_shapes(*(table.shape for table in tables))
    # A kernel checks no bounds, so each table must have a row for every cell.
    by_cell = (padded(table.reshape(years * ages, table.shape[-1])) for table in tables)
    ssb = scratch(years, count)
    spawning_stock(Spawners(*by_cell), data.available, ssb)
    return ssb[:, :count]


def yearly_series(
    data: StockData,
    numbers: Floats,
    f: Floats,
    inputs: Mapping[str, Floats],
    from_ages: Sequence[int] = (),
) -> dict[str, Floats]:
    """Returns each total as (year, replicate), from tables of (year, age, replicate).

    SSB = Σ N·e^(−pF·F − pM·M)·spawning weight·maturity, where only the fraction P feels F. The
    shares before spawning, pF and pM, are the stock's unless `inputs` has its own.
    """
    tonnes, central = data.stock.units.tonnes, data.f_bar_columns
    central_f = f[:, central]

    def weighted_f(own_f: Floats, own_numbers: Floats) -> Floats:
        present: Floats = np.maximum(own_numbers.sum(axis=1), 1e-300)
        return _total(own_f, own_numbers) / present

    series = {
        "ssb": tonnes * _spawning_stock(data, numbers, f, inputs),
        "biomass": tonnes * _total(numbers, inputs["stock_weight"]),
        "recruitment": numbers[:, 0],
        "f_bar": central_f.mean(axis=1),
        "f_weighted": weighted_f(central_f, numbers[:, central]),
    }
    if "catch" in inputs:
        series["catch"] = tonnes * _total(inputs["catch"], inputs["catch_weight"])
    for age, first in zip(from_ages, data.columns(from_ages), strict=True):
        older = slice(first, None)
        series[f"biomass_{age}+"] = tonnes * _total(
            numbers[:, older], inputs["stock_weight"][:, older]
        )
        series[f"numbers_{age}+"] = numbers[:, older].sum(axis=1)
        series[f"f_weighted_{age}+"] = weighted_f(f[:, older], numbers[:, older])
    return series
