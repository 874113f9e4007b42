"""Builds the first projected year's fishery from past years and from what the user states.

While they are built, tables are (year, age, replicate). An axis of length 1 is shared.
"""

from collections.abc import Mapping

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING, FOLLOWS, StockData
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery, with_mean_of_one
from tacrisk.request.base import TableValue
from tacrisk.request.projection import FLEET_TABLES, STATED_TABLES, Fleet, Projection
from tacrisk.request.stock import Stock


def fishery_of(projection: Projection, estimates: Estimates, curve: Floats) -> Fishery:
    """Returns the fishery of the year after the data, which also holds those of later years."""
    data, stock = estimates.data, estimates.data.stock
    tables = _averages(projection, estimates)
    stated = _stated(projection, STATED_TABLES, stock)
    for follower, leader in FOLLOWS.items():
        if getattr(stock, follower) is None and leader in stated:
            stated.setdefault(follower, stated[leader])
    tables |= stated
    tables["selectivity"] = with_mean_of_one(stock, tables["selectivity"])
    landed = past_landed_share(data, projection.biology_years or [])
    if projection.fleets or landed is not None:
        tables |= _with_fleets(projection.fleets or [Fleet()], stock, tables, landed)
    first_year = {name: rows[0] for name, rows in tables.items()} | {"curve": curve}
    later = {name: rows[1:] for name, rows in tables.items() if len(rows) > 1}
    fishery = Fishery(stock, projection, first_year, later)
    if (ahead := estimates.ahead) is None:
        return fishery
    return fishery.scaled(selectivity=ahead.selectivity, **dict.fromkeys(FOLLOWS, ahead.weights))


def _averages(projection: Projection, estimates: Estimates) -> dict[str, Floats]:
    """Returns each replicate's own mean F at age and mean biology, over the chosen years."""
    data = estimates.data
    years = data.rows(projection.biology_years or [])
    tables = {name: estimates.inputs[name][years] for name in AVERAGED}
    f = estimates.f if estimates.ahead is None else estimates.ahead.fitted_f
    tables["selectivity"] = f[data.rows(projection.selectivity_years or [])]
    for name in BEFORE_SPAWNING:
        if isinstance(getattr(data.stock, name), list):
            tables[name] = data.undrawn(name)[years]
    return {name: rows.mean(axis=0, keepdims=True) for name, rows in tables.items()}


def _stated(part: Projection | Fleet, names: tuple[str, ...], stock: Stock) -> dict[str, Floats]:
    """Returns those of the named tables that the user gave."""
    tables: dict[str, TableValue | None] = {name: getattr(part, name) for name in names}
    ages = np.ones((1, len(stock.ages)))
    return {
        name: (np.array(table, float) * ages)[..., None]
        for name, table in tables.items()
        if table is not None
    }


def past_landed_share(data: StockData, averaged: list[int]) -> Floats | None:
    """Returns the share of each age's catch in tonnes that is landed, if the stock says.

    It is mean landed share × mean landings weight ÷ mean catch weight over the `averaged` years,
    so the discards are whatever is left of the catch.
    """
    if data.stock.landings is None:
        return None
    years = data.rows(averaged)
    landings, discards = (data.undrawn(name)[years] for name in ("landings", "discards"))
    share: Floats = (1 - _share(discards, landings + discards)).mean(axis=0, keepdims=True)
    catch_weight = data.tables["catch_weight"][years, :, None].mean(axis=0)
    if data.stock.landings_weight is not None:
        return _share(share * data.undrawn("landings_weight")[years].mean(axis=0), catch_weight)
    if data.stock.discards_weight is not None:
        discarded = (1 - share) * data.undrawn("discards_weight")[years].mean(axis=0)
        return 1 - _share(discarded, catch_weight)
    return share


def _with_fleets(
    fleets: list[Fleet], stock: Stock, whole: Mapping[str, Floats], past_landed: Floats | None
) -> dict[str, Floats]:
    """Returns the selectivity and the catch weight of all fleets together, and how they divide it.

    A fleet's share of the fish caught at an age is its share of the F at that age.
    """
    partial_f, weights, landed = [], [], []
    stated = [_stated(fleet, FLEET_TABLES, stock) for fleet in fleets]
    shared = {name: whole[name] for name in ("selectivity", "catch_weight")}
    years = max(len(table) for tables in (shared, *stated) for table in tables.values())
    all_landed = np.ones((1, len(stock.ages), 1))
    shared["landed_share"] = all_landed if past_landed is None else past_landed
    for fleet, tables in zip(fleets, stated, strict=True):
        own = {name: _for_years(rows, years) for name, rows in (shared | tables).items()}
        if fleet.tac_share is not None:  # a first guess at its share of F
            own["share"] = np.array(fleet.tac_share)
        if "share" in own:
            own["selectivity"] = own["share"] * with_mean_of_one(stock, own["selectivity"])
        if "landings_weight" in own:
            landings = own["landed_share"] * own["landings_weight"]
            own["catch_weight"] = landings + (1 - own["landed_share"]) * own["discards_weight"]
            own["landed_share"] = _share(landings, own["catch_weight"])
        partial_f.append(own["selectivity"])
        weights.append(own["catch_weight"])
        landed.append(own["landed_share"])
    f = _by_fleet(partial_f)
    f_share = _share(f, f.sum(axis=1, keepdims=True))
    weight = f_share * _by_fleet(weights)
    together = {
        "selectivity": with_mean_of_one(stock, f.sum(axis=1)),
        "catch_weight": weight.sum(axis=1),
        "fleet_share": _share(weight, weight.sum(axis=1, keepdims=True)),
        "landed_share": _by_fleet(landed),
    }
    if len(fleets) > 1 and fleets[0].tac_share is not None:
        together["fleet_f_share"] = f_share
    return together


def _for_years(rows: Floats, years: int) -> Floats:
    """Repeats a table's last row until it has so many."""
    return rows[np.minimum(np.arange(years), len(rows) - 1)]


def _by_fleet(tables: list[Floats]) -> Floats:
    """Stacks the fleets' tables as (year, fleet, age, replicate)."""
    return np.stack(np.broadcast_arrays(*tables), axis=1)


def _share(part: Floats, whole: Floats) -> Floats:
    """Returns part ÷ whole, and 0 where there is nothing to divide."""
    return part / np.where(whole == 0, 1, whole)
