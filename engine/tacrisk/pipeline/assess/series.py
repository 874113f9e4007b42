"""The yearly totals that are followed: tonnes, F, and numbers in the stock's unit."""

from collections.abc import Mapping, Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING, StockData


def _total(numbers: Floats, weight: Floats) -> Floats:
    """Σ over ages of numbers × weight."""
    if weight.shape[-1] == 1:
        return np.asarray((weight.transpose(0, 2, 1) @ numbers)[:, 0])
    return np.asarray((numbers * weight).sum(axis=1))


def yearly_series(
    data: StockData,
    numbers: Floats,
    f: Floats,
    inputs: Mapping[str, Floats],
    from_ages: Sequence[int] = (),
) -> dict[str, Floats]:
    """Each quantity as (year, replicate), from tables of (year, age, replicate).

    SSB = Σ N·e^(−pF·F − pM·M)·spawning weight·maturity, where only the fraction P feels F. The
    shares before spawning, pF and pM, are the stock's unless `inputs` has its own.
    """
    tonnes, central = data.stock.units.tonnes, data.f_bar_columns
    spawners, p = numbers, data.available[:, None]
    early_f, early_m = (
        inputs[name] if name in inputs else data.undrawn(name) for name in BEFORE_SPAWNING
    )
    if early_f.any():
        escaped = np.exp(-early_f * f)
        spawners = spawners * (escaped if (p == 1).all() else 1 - p + p * escaped)
    spawning = inputs["spawning_weight"] * inputs["maturity"]
    if early_m.any():
        spawning = spawning * np.exp(-early_m * inputs["natural_mortality"])

    def weighted_f(ages: list[int] | slice) -> Floats:
        present: Floats = np.maximum(numbers[:, ages].sum(axis=1), 1e-300)
        return _total(f[:, ages], numbers[:, ages]) / present

    series = {
        "ssb": tonnes * _total(spawners, spawning),
        "biomass": tonnes * _total(numbers, inputs["stock_weight"]),
        "recruitment": numbers[:, 0],
        "f_bar": f[:, central].mean(axis=1),
        "f_weighted": weighted_f(central),
    }
    if "catch" in inputs:
        series["catch"] = tonnes * _total(inputs["catch"], inputs["catch_weight"])
    for age, first in zip(from_ages, data.columns(from_ages), strict=True):
        older = slice(first, None)
        series[f"biomass_{age}+"] = tonnes * _total(
            numbers[:, older], inputs["stock_weight"][:, older]
        )
        series[f"numbers_{age}+"] = numbers[:, older].sum(axis=1)
        series[f"f_weighted_{age}+"] = weighted_f(older)
    return series
