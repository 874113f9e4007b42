"""Warns of weights and maturities that are zero where there are fish.

Data files often hold 0 for a value that was not measured. Those fish then count for nothing, in
the year itself and in everything that is fitted to that year.
"""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.request.analysis import Request
from tacrisk.request.recruitment import CURVES
from tacrisk.result.base import Notice, notice

_TOTALS = {"catch_weight": "the catch", "stock_weight": "biomass", "spawning_weight": "SSB"}
"""The yearly total that each table of weights enters."""

_SMALLEST_LOSS = 0.005
"""A smaller share of a total would be written as 0%, so its size is not given."""


def zero_biology_notices(request: Request, estimates: Estimates) -> Iterator[Notice]:
    """Yields a warning for each of the user's tables that has a zero where it matters."""
    data = estimates.data
    tables, numbers = data.tables, np.nan_to_num(estimates.numbers[..., 0])
    fish = {
        "catch_weight": tables.get("catch", numbers * np.nan_to_num(estimates.f[..., 0])),
        "stock_weight": numbers,
        "spawning_weight": numbers * tables["maturity"],
    }
    averaged = np.isin(data.stock.years, request.projection.biology_years or [])[:, None]
    for name in FOLLOWS:
        if getattr(data.stock, name) is None:
            continue
        uses = {use: fish[use] for use in FOLLOWS if _stand_in(data, use) == name}
        zero = (tables[name] == 0) & (sum(uses.values()) > 0)
        if "catch_weight" in uses:  # an age that was not caught may be caught in a projection
            zero |= (tables[name] == 0) & averaged
        if zero.any():
            yield _warning(request, data, name, zero, uses)
    maturity = tables["maturity"]
    younger_are_mature = np.maximum.accumulate(maturity, axis=1) > 0
    none_is_mature = ~maturity.any(axis=1, keepdims=True) & maturity.any(axis=0)
    if (zero := (maturity == 0) & (younger_are_mature | none_is_mature) & (numbers > 0)).any():
        uses = {"spawning_weight": numbers * tables["spawning_weight"]}
        yield _warning(request, data, "maturity", zero, uses)


def _stand_in(data: StockData, name: str) -> str:
    """Returns the name of the table that the user gave for this kind of weight."""
    while getattr(data.stock, name) is None:
        name = FOLLOWS[name]
    return name


def _largest_loss(table: Floats, zero: Flags, fish: Floats) -> float:
    """Finds how much too low a yearly total can be, if each zero should be its age's mean value."""
    usual = table.sum(axis=0) / np.maximum((table > 0).sum(axis=0), 1)
    whole = (fish * np.where(zero, usual, table)).sum(axis=1)
    return float(((fish * zero * usual).sum(axis=1) / np.maximum(whole, 1e-300)).max())


def _warning(
    request: Request, data: StockData, name: str, zero: Flags, uses: dict[str, Floats]
) -> Notice:
    """`uses` holds the fish that the table multiplies, for each total that it enters."""
    ages = np.array(data.stock.ages)[zero.any(axis=0)].tolist()
    years = np.array(data.stock.years)[zero.any(axis=1)].tolist()
    sentences = [
        f"`{name}` is zero at age {number_ranges(ages)} in {number_ranges(years)}, so those fish "
        "count for nothing."
    ]
    for use, fish in uses.items():
        if (loss := _largest_loss(data.tables[name], zero, fish)) >= _SMALLEST_LOSS:
            sentences.append(f"In those years {_TOTALS[use]} is up to {loss:.0%} too low.")
    projection = request.projection
    if "spawning_weight" in uses and projection.recruitment.kind in CURVES:
        sentences.append(
            "The recruitment curve is fitted to that SSB, so Fmsy, Bmsy and their TACs change too."
        )
    if set(years) & set(projection.biology_years or []):
        sentences.append(
            "The projection averages those years (`projection.biology_years`), so the TACs and "
            "reference points change too."
        )
    sentences.append("If these values were not measured, fill them in from the nearest years.")
    return notice("zero_maturity" if name == "maturity" else "zero_weight", " ".join(sentences))
