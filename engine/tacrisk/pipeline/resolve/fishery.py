"""Checks what a projection states of its fishery: its own tables, fleets and interim years."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import as_array, refuse
from tacrisk.pipeline.data.stock_data import LARGEST_M, M_AS_RATE
from tacrisk.pipeline.resolve.advice import check_first_change, require_distinct_names
from tacrisk.pipeline.resolve.levels import check_levels, check_named_points
from tacrisk.request.base import TableValue
from tacrisk.request.projection import FLEET_TABLES, STATED_TABLES, Fleet, Projection
from tacrisk.request.stock import Stock

_SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "share", "landed_share")

_MOST_ROWS = 70
"""The longest interim, of 20 years, and the longest forecast, of 50."""

_ROUNDING = 0.005
"""Shares that were rounded to whole percents may miss a sum of 1 by this much."""


def check_fishery(stock: Stock, projection: Projection) -> None:
    """Refuses a projection whose tables, fleets, reference points or interim years are unsound."""
    for name in STATED_TABLES:
        if (table := getattr(projection, name)) is not None:
            rows = _checked(stock, name, table, f"/projection/{name}")
            if name == "selectivity":
                _require_fished(stock, rows, "/projection/selectivity")
    fleets = projection.fleets or []
    if fleets:
        _check_fleets(stock, fleets)
    has_discards = stock.landings is not None or any(f.landed_share is not None for f in fleets)
    if projection.tac_on == "landings" and not has_discards:
        raise invalid(
            "/projection/tac_on",
            "Nothing says how much of the catch is landed. Give `landings` and `discards` in the "
            "stock, or a `landed_share` in `projection.fleets`.",
        )
    for number, fleet in enumerate(fleets):
        lands_nothing = fleet.landed_share is not None and not np.array(fleet.landed_share).any()
        if projection.tac_on == "landings" and fleet.tac_share and lands_nothing:
            raise invalid(
                f"/projection/fleets/{number}/landed_share",
                "This fleet lands nothing, so it cannot take a share of a TAC on the landings. "
                "Give the fleets shares of F.",
            )
    check_named_points(projection)
    check_levels(projection, projection.interim, "/projection/interim")
    if projection.interim:
        check_first_change(projection, projection.interim[0], "/projection/interim/0")


def _checked(stock: Stock, name: str, table: TableValue, pointer: str) -> Floats:
    """Returns a table of the projected years as (year, age)."""
    by_year = isinstance(table, list) and bool(table) and isinstance(table[0], list)
    years = len(table) if by_year and isinstance(table, list) else 1
    if years > _MOST_ROWS:
        raise invalid(pointer, f"Give at most {_MOST_ROWS} rows. The last holds for later years.")
    rows, cells = as_array(table, years, len(stock.ages), pointer), np.array(table, float)
    refuse(np.isnan(cells), pointer, "This is missing. Every cell needs a value, which can be 0.")
    if name in _SHARES:
        refuse(cells > 1, pointer, "This is above 1. Give a share, not a percentage.")
    if name == "natural_mortality":
        refuse(cells > LARGEST_M, pointer, f"This is above {LARGEST_M}. {M_AS_RATE}")
    return rows


def _require_fished(stock: Stock, selectivity: Floats, pointer: str, remedy: str = "") -> None:
    columns = [age - stock.ages[0] for age in stock.f_bar_ages or stock.ages]
    if not selectivity[:, columns].any(axis=1).all():
        raise invalid(
            pointer,
            f"Selectivity is zero at all of `stock.f_bar_ages`, so no F can be stated.{remedy}",
        )


def _sum_by_year(tables: list[Floats]) -> Floats:
    """Adds up tables of (year, age), each of whose last row holds for the later years."""
    years = np.arange(max(map(len, tables)))
    return np.asarray(sum(rows[np.minimum(years, len(rows) - 1)] for rows in tables))


def _require_tac_shares(fleets: list[Fleet]) -> None:
    for number, fleet in enumerate(fleets):
        if fleet.tac_share is None:
            raise invalid(
                f"/projection/fleets/{number}/tac_share",
                "Another fleet has a share of the TAC, so every fleet needs one.",
            )


def _check_fleets(stock: Stock, fleets: list[Fleet]) -> None:
    require_distinct_names(fleets, "/projection/fleets")
    stated = [
        {
            name: _checked(stock, name, table, f"/projection/fleets/{number}/{name}")
            for name in FLEET_TABLES
            if (table := getattr(fleet, name)) is not None
        }
        for number, fleet in enumerate(fleets)
    ]
    if any(fleet.tac_share is not None for fleet in fleets):
        _require_tac_shares(fleets)
        for fleet, tables in zip(fleets, stated, strict=True):
            tables["share"] = np.full((1, len(stock.ages)), fleet.tac_share)
    by_share = any("share" in tables for tables in stated)
    for number, tables in enumerate(stated):
        pointer = f"/projection/fleets/{number}"
        if len(fleets) > 1 and ("share" if by_share else "selectivity") not in tables:
            raise invalid(
                f"{pointer}/share",
                "Give every fleet its `share` of F, or its `tac_share`. Or give none a share, and "
                "give every fleet its F at age as `selectivity`.",
            )
        if by_share and "selectivity" in tables:
            remedy = " For such a fleet, give every fleet its F at age and no `share`."
            _require_fished(stock, tables["selectivity"], f"{pointer}/selectivity", remedy)
    if by_share:
        total = _sum_by_year([tables["share"] for tables in stated])
        if len(wrong := np.argwhere(abs(total - 1) > _ROUNDING)):
            year, age = wrong[0]
            raise invalid(
                "/projection/fleets",
                f"The fleets' shares add up to {total[year, age]:g} at age {stock.ages[age]}. "
                "They must add up to 1.",
            )
    elif "selectivity" in stated[0]:
        total = _sum_by_year([tables["selectivity"] for tables in stated])
        _require_fished(stock, total, "/projection/fleets")
