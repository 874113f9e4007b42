"""The selectivity, the fleets, the biology and the recruitment curve of a projected year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.kernel.blocks import padded
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING
from tacrisk.pipeline.project import per_recruit_kernel as kernel
from tacrisk.request.projection import Projection
from tacrisk.request.stock import Stock

AVERAGED = ("natural_mortality", "catch_weight", "stock_weight", "spawning_weight", "maturity")
"""The biology that each replicate averages over the projection's `biology_years`."""

_BY_FLEET = ("fleet_share", "landed_share", "fleet_f_share")
_TABLES = ("selectivity", *AVERAGED, "curve", *BEFORE_SPAWNING, *_BY_FLEET)
_LATER = "later:"
_CURVES = {
    "beverton_holt": kernel.BEVERTON_HOLT,
    "ricker": kernel.RICKER,
    "hockey_stick": kernel.HOCKEY_STICK,
}


@dataclass(frozen=True)
class Fishery:
    """All that decides what a given F does to a stock in one year.

    Fleets have their shares of F at each age. So the stock feels them as one fleet, with the sum
    of their selectivities and the mean of their weights, and the fleet axis only says how the catch
    is divided. Fleets with fixed shares of the TAC get their shares of F from `allocation.at_f`.
    """

    stock: Stock
    projection: Projection
    tables: Mapping[str, Floats]
    """(age, replicate), in the stock's units. Selectivity has a mean of 1 over `f_bar_ages`. The
    first two rows of "curve" are its a and b.

    "fleet_share" is each fleet's share of the tonnes caught, and "landed_share" is the share of
    those tonnes that it lands. Both are (fleet, age, replicate), and are left out for one fleet
    that lands everything. "fleet_f_share" is each fleet's share of F, and is only kept where the
    fleets divide the TAC. The shares before spawning are left out where the stock's one number
    holds for all ages and years."""
    later: Mapping[str, Floats] = field(default_factory=dict)
    """The tables that change in the following years, with the year as their first axis."""

    def to_arrays(self) -> Arrays:
        """Returns the tables under the names that they are stored by."""
        return {**self.tables, **{_LATER + name: rows for name, rows in self.later.items()}}

    @classmethod
    def from_arrays(cls, stock: Stock, projection: Projection, arrays: Arrays, count: int) -> Self:
        """Picks the tables of `count` replicates out of a run's stored arrays."""

        def stored(prefix: str) -> dict[str, Floats]:
            names = (name for name in _TABLES if prefix + name in arrays)
            return {name: np.asarray(arrays[prefix + name], np.float64) for name in names}

        tables = stored("")
        for name in ("selectivity", "curve"):
            tables[name] = np.broadcast_to(tables[name], (len(tables[name]), count))
        return cls(stock, projection, tables, stored(_LATER))

    @property
    def next_year(self) -> "Fishery":
        """The fishery a year later. A table that has no more rows stays as it is."""
        return self._changed_next_year if self.later else self

    @cached_property
    def _changed_next_year(self) -> "Fishery":
        tables = {**self.tables, **{name: rows[0] for name, rows in self.later.items()}}
        later = {name: rows[1:] for name, rows in self.later.items() if len(rows) > 1}
        return replace(self, tables=tables, later=later)

    def scaled(self, **factors: Floats) -> "Fishery":
        """Multiplies tables by factors of (age, replicate), in this year and all later ones.

        Selectivity is then brought back to a mean of 1 over `f_bar_ages`.
        """
        tables, later = dict(self.tables), dict(self.later)
        for group in (tables, later):
            for name in factors.keys() & group.keys():
                group[name] = group[name] * factors[name]
                if name == "selectivity":
                    group[name] = with_mean_of_one(self.stock, group[name])
        return replace(self, tables=tables, later=later)

    @cached_property
    def count(self) -> int:
        """The number of replicates, which is 1 if they are all alike."""
        return int(max(table.shape[-1] for table in self.tables.values()))

    @cached_property
    def biology(self) -> kernel.Biology:
        """The tables as the kernels take them. Their yield is what counts against the TAC."""
        return self.counting(self.projection.tac_on or "catch")

    @property
    def divides_tac(self) -> bool:
        """Whether the fleets have fixed shares of the TAC, so that their shares of F can move."""
        return "fleet_f_share" in self.tables

    @cached_property
    def parts(self) -> list[str]:
        """The names of the parts that the catch divides into, beyond the catch itself.

        They are "landings" and "discards", and with several fleets such as "catch:0", the catch
        of the first fleet.
        """
        if "fleet_share" not in self.tables:
            return []
        fleets = len(self.tables["fleet_share"])
        names = ["landings", "discards"]
        if fleets > 1:
            names += [f"{part}:{n}" for n in range(fleets) for part in ("catch", *names)]
        return names

    def counting(self, part: str) -> kernel.Biology:
        """Returns the kernels' tables, with weights that count only one part of the catch."""
        if part == "catch" or not self.parts:
            return self._whole_catch
        kind, _, fleet = part.partition(":")
        landed = self.tables["landed_share"]
        by_fleet = self.tables["fleet_share"]
        if kind != "catch":
            by_fleet = by_fleet * (landed if kind == "landings" else 1 - landed)
        share = by_fleet[int(fleet)] if fleet else by_fleet.sum(axis=0)
        weight = self.stock.units.tonnes * self.tables["catch_weight"] * share
        return self._whole_catch._replace(catch_weight=padded(weight))

    @cached_property
    def _whole_catch(self) -> kernel.Biology:
        stock, tables, tonnes = self.stock, self.tables, self.stock.units.tonnes
        return kernel.Biology(
            selectivity=padded(tables["selectivity"]),
            m=padded(tables["natural_mortality"]),
            catch_weight=padded(tonnes * tables["catch_weight"]),
            spawning=padded(tonnes * tables["spawning_weight"] * tables["maturity"]),
            available=np.full(len(stock.ages), stock.available_fraction or 1.0, float),
            plus_group=stock.plus_group,
            f_before_spawning=self.before_spawning("f_before_spawning"),
            m_before_spawning=self.before_spawning("m_before_spawning"),
        )

    def before_spawning(self, name: str) -> Floats:
        """Returns by age the share of F, or of M, that comes before spawning."""
        if name in self.tables:
            return np.array(self.tables[name][:, 0], float)
        return np.full(len(self.stock.ages), getattr(self.stock, name), float)

    @property
    def fished_before_spawning(self) -> bool:
        """Whether a year's SSB depends on that year's F."""
        return bool(self._whole_catch.f_before_spawning.any())

    @cached_property
    def curve(self) -> kernel.Curve:
        """The recruitment curve as the kernels take it."""
        kind = _CURVES.get(self.projection.recruitment.kind, kernel.CONSTANT)
        curve = self.tables["curve"]
        return kernel.Curve(kind, padded(curve[:1]), padded(curve[1:2]))

    def biomass(self, numbers: Floats, from_age: int | None = None) -> Floats:
        """Returns the tonnes of these fish, or of those of `from_age` and older."""
        first = 0 if from_age is None else from_age - self.stock.ages[0]
        weight = self.tables["stock_weight"][first:] * self.stock.units.tonnes
        if weight.shape[-1] == 1:
            return np.asarray(np.einsum("a,ar->r", weight[:, 0], numbers[first:]))
        return np.asarray((numbers[first:] * weight).sum(axis=0))


def mean_f(stock: Stock, table: Floats) -> Floats:
    """Returns the mean over `f_bar_ages` of a table of (…, age, replicate), as its only age."""
    columns = [age - stock.ages[0] for age in stock.f_bar_ages or stock.ages]
    return np.asarray(table[..., columns, :].mean(axis=-2, keepdims=True))


def with_mean_of_one(stock: Stock, selectivity: Floats) -> Floats:
    """Scales a table of (…, age, replicate) to a mean of 1 over the stock's `f_bar_ages`."""
    return selectivity / mean_f(stock, selectivity)
