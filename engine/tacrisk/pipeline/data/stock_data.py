"""A stock's tables as arrays of (year, age), checked for shape and sense."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import (
    Faults,
    as_array,
    one_each,
    refuse,
    refuse_percent,
    require_among,
)
from tacrisk.request.base import TableValue
from tacrisk.request.stock import Index, Stock

FOLLOWS = {
    "catch_weight": "stock_weight",
    "stock_weight": "catch_weight",
    "spawning_weight": "stock_weight",
}
"""The table that stands in for each weight table that is not given."""

BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")

LARGEST_M, M_AS_RATE = 10, "Give M as a yearly rate, such as 0.2."


@dataclass(frozen=True)
class IndexData:
    """An index's tables, as (its year, its series). NaN is missing."""

    index: Index
    by_age: bool
    values: Floats
    weight: Floats
    cv: Floats
    body_weight: Floats | None
    """It is (its year, its age), as are the next two."""
    selectivity: Floats
    fleet_share: Floats | None

    @property
    def input(self) -> str:
        """The name of the index's values among the inputs."""
        return f"index:{self.index.name}"

    @property
    def in_use(self) -> Flags:
        """The values that can be fitted, because they are above zero and have weight."""
        return (self.values > 0) & (self.weight > 0)

    @property
    def season(self) -> tuple[float, float]:
        """The fractions of the year between which the index sees the stock. They can be equal."""
        timing, season = self.index.timing, self.index.season
        if season is not None:
            return season.start, season.end
        return (0.0, 1.0) if timing == "mean" else (timing, timing)


@dataclass(frozen=True)
class StockData:
    """A stock with its tables as checked arrays."""

    stock: Stock
    tables: dict[str, Floats]
    """Catch, M, the three weights and maturity, as (year, age)."""
    indices: list[IndexData]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of years, and the number of ages."""
        return len(self.stock.years), len(self.stock.ages)

    @property
    def values_per_replicate(self) -> int:
        """Roughly how many numbers one replicate handles."""
        terms = sum(len(one.index.years) * len(one.index.ages) for one in self.indices)
        return self.shape[0] * self.shape[1] + terms

    @property
    def oldest(self) -> int:
        """The oldest true age, which is the one before any plus group."""
        return self.stock.ages[-1] - self.stock.plus_group

    @property
    def available(self) -> Floats:
        """MacCall's P by age: the share of the fish that is open to fishing."""
        return np.full(self.shape[1], self.stock.available_fraction or 1.0, float)

    @property
    def f_bar_columns(self) -> list[int]:
        """The columns of the ages over which F is averaged."""
        return self.columns(self.stock.f_bar_ages or self.stock.ages)

    def undrawn(self, name: str) -> Floats:
        """Returns as (year, age, 1) a table of the stock that no replicate redraws.

        These are the landings, the discards, their weights, and the shares before spawning.
        """
        return np.broadcast_to(np.array(getattr(self.stock, name), float), self.shape)[..., None]

    def rows(self, years: Sequence[int]) -> list[int]:
        """Returns the row of each of these years."""
        return [year - self.stock.years[0] for year in years]

    def columns(self, ages: Sequence[int]) -> list[int]:
        """Returns the column of each of these ages."""
        return [age - self.stock.ages[0] for age in ages]


def read(stock: Stock, for_vpa: bool = False) -> StockData:
    """Returns the stock's arrays. Unless they are for a VPA, the catch can be missing (NaN)."""
    _check_frame(stock, for_vpa)
    faults, indices = Faults(), []
    tables = {"catch": np.full((len(stock.years), len(stock.ages)), np.nan)}
    for name in ("catch", "natural_mortality", *FOLLOWS, "maturity"):
        if (table := getattr(stock, name)) is not None:
            with faults.gather():
                tables[name] = _stock_table(stock, name, table, for_vpa)
    with faults.gather():
        _check_landings_and_discards(stock)
    for name in BEFORE_SPAWNING:
        with faults.gather():
            _stock_table(stock, name, getattr(stock, name), for_vpa)
    for number, index in enumerate(stock.indices):
        with faults.gather():
            indices.append(_index(stock, index, f"/stock/indices/{number}"))
    faults.raise_any()
    for name, other in FOLLOWS.items():
        if name not in tables:
            tables[name] = tables[other]
    tables.setdefault("maturity", np.ones_like(tables["catch"]))
    return StockData(stock, tables, indices)


def _check_frame(stock: Stock, for_vpa: bool) -> None:
    if for_vpa and stock.catch is None:
        detail = 'This field is required, unless every model is of the kind "supplied".'
        raise invalid("/stock/catch", detail)
    for name, numbers in (("years", stock.years), ("ages", stock.ages)):
        if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            gaps = sorted(set(range(min(numbers), max(numbers))) - set(numbers))
            lacks = (
                f"This lacks {number_ranges(gaps)}, and a VPA cannot cross a gap. " if gaps else ""
            )
            raise invalid(f"/stock/{name}", f"{lacks}List all the {name}, once each and in order.")
    if for_vpa and (len(stock.years) < 2 or len(stock.ages) - stock.plus_group < 2):
        name = "years" if len(stock.years) < 2 else "ages"
        raise invalid(f"/stock/{name}", f"A VPA needs at least two {name}, besides a plus group.")
    if len(stock.ages) < 2:
        raise invalid("/stock/ages", "A projection needs at least two ages.")
    if stock.catch_weight is None and stock.stock_weight is None:
        raise invalid("/stock/catch_weight", "Give weights at age here, or in `stock_weight`.")
    require_among(stock.f_bar_ages or [], stock.ages, "stock's ages", "/stock/f_bar_ages")
    if stock.available_fraction is not None:
        pointer = "/stock/available_fraction"
        fractions = one_each(stock.available_fraction, len(stock.ages), "by age", pointer)
        refuse(
            fractions == 0, pointer, "This must be above 0. Leave out ages that are never fished."
        )


def _stock_table(stock: Stock, name: str, table: TableValue, for_vpa: bool) -> Floats:
    pointer = f"/stock/{name}"
    array = as_array(table, len(stock.years), len(stock.ages), pointer)
    if name == "catch":
        if not for_vpa:
            return array
        if empty := [y for y, row in zip(stock.years, array, strict=True) if np.isnan(row).all()]:
            two_years_follow = empty[-1] + 2 <= stock.years[-1]
            later = f", or start the stock in {empty[-1] + 1}" if two_years_follow else ""
            raise invalid(
                f"{pointer}/{empty[0] - stock.years[0]}",
                f"There is no catch at age for {number_ranges(empty)}, and a VPA cannot cross "
                f"such years. Supply it{later}.",
            )
        if not np.nanmax(array) > 0:
            raise invalid(pointer, "Every catch is zero. A VPA is built from catches.")
    given = np.array(table, float)
    refuse(np.isnan(given), pointer, "This is missing. Every cell needs a value, which can be 0.")
    if name == "maturity":
        refuse(given > 1, pointer, "This is above 1. Give maturity as a share, not in percent.")
    if name in BEFORE_SPAWNING:
        refuse(np.array(table) > 1, pointer, "This is above 1. Give a share, not a percentage.")
    if name == "natural_mortality":
        refuse(given > LARGEST_M, pointer, f"This is above {LARGEST_M}. {M_AS_RATE}")
    return array


def _check_landings_and_discards(stock: Stock) -> None:
    """Only their ratio is used, so they need not add up to a catch that has been redrawn."""
    if (stock.landings is None) != (stock.discards is None):
        absent = "landings" if stock.landings is None else "discards"
        raise invalid(f"/stock/{absent}", "Give `landings` and `discards` together, or neither.")
    for name in ("landings", "discards", "landings_weight", "discards_weight"):
        if (table := getattr(stock, name)) is not None:
            _stock_table(stock, name, table, for_vpa=False)


def _check_season(index: Index, pointer: str) -> None:
    """A season takes the place of `timing`, so the two must not contradict each other."""
    season, timing = index.season, index.timing
    if season is None:
        return
    if season.start > season.end:
        detail = "The season ends before it starts. A season cannot run past the end of the year."
        raise invalid(f"{pointer}/season", detail)
    if timing != "mean" and timing != 0 and not season.start <= timing <= season.end:
        raise invalid(f"{pointer}/timing", "This is outside the index's `season`. Give only one.")


def _index(stock: Stock, index: Index, pointer: str) -> IndexData:
    if [other.name for other in stock.indices].count(index.name) > 1:
        raise invalid(f"{pointer}/name", f"Two indices are named '{index.name}'. Rename one.")
    reach = {"years": [*stock.years, stock.years[-1] + 1], "ages": stock.ages}
    for name, known in reach.items():
        own = getattr(index, name)
        require_among(own, own, name, f"{pointer}/{name}")
        if index.beyond_stock == "refuse" and (outside := sorted(set(own) - set(known))):
            raise invalid(
                f"{pointer}/{name}",
                f"{number_ranges(outside)} is outside the {name} that an index of this stock "
                f"can have ({number_ranges(known)}). Correct it, or set `beyond_stock` to "
                '"leave_out".',
            )
    _check_season(index, pointer)
    years, ages = len(index.years), len(index.ages)
    values: Any = index.values if isinstance(index.values, list) else [index.values]
    by_age = bool(values) and isinstance(values[0], list)

    def shaped(name: str, table: TableValue) -> Floats:
        return as_array(table, years, ages if by_age else 1, f"{pointer}/{name}", not by_age)

    def by_its_ages(name: str, table: TableValue) -> Floats:
        array = as_array(table, years, ages, f"{pointer}/{name}")
        if np.isnan(array[np.broadcast_to(observed > 0, array.shape)]).any():
            raise invalid(
                f"{pointer}/{name}", "This is null, but the index has a value here. Fill it in."
            )
        return array

    observed, weight = shaped("values", values), shaped("weight", index.weight)
    if np.isnan(weight[observed > 0]).any():
        raise invalid(
            f"{pointer}/weight",
            "This is null, but the index has a value here. Give a weight, or 0 to leave the "
            "value out.",
        )
    body_weight = None
    if index.body_weight is not None:
        if index.measure == "numbers":
            raise invalid(f"{pointer}/body_weight", 'This needs `measure` "biomass" or "ssb".')
        body_weight = by_its_ages("body_weight", index.body_weight)
    stated: Any = [1.0] if index.selectivity is None else index.selectivity
    if not (stated and isinstance(stated[0], list)):
        refuse(
            np.array(stated, float) < 0, f"{pointer}/selectivity", "This is negative. Correct it."
        )
        stated = one_each(stated, ages, "by the index's ages", f"{pointer}/selectivity").tolist()
    selectivity, fleet_share = by_its_ages("selectivity", stated), None
    if index.fleet_share is not None:
        if by_age:
            detail = "This needs `values` that are summed over the ages, as one flat list."
            raise invalid(f"{pointer}/fleet_share", detail)
        fleet_share = np.nan_to_num(by_its_ages("fleet_share", index.fleet_share))
    elif index.fleet_selectivity is not None:
        raise invalid(
            f"{pointer}/fleet_selectivity", "This needs `fleet_share`. Give it, or drop this."
        )
    cv = np.full_like(observed, np.nan) if index.cv is None else shaped("cv", index.cv)
    refuse_percent(cv, f"{pointer}/cv")
    return IndexData(index, by_age, observed, weight, cv, body_weight, selectivity, fleet_share)
