"""What stays the same in every projected year: selectivity, biology and the recruitment curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded
from tacrisk.pipeline.project import per_recruit_kernel as kernel
from tacrisk.request.projection import Projection
from tacrisk.request.stock import Stock

AVERAGED = ("natural_mortality", "catch_weight", "stock_weight", "spawning_weight", "maturity")
TABLES = ("selectivity", *AVERAGED, "curve")
_CURVES = {
    "beverton_holt": kernel.BEVERTON_HOLT,
    "ricker": kernel.RICKER,
    "hockey_stick": kernel.HOCKEY_STICK,
}


@dataclass(frozen=True)
class Fishery:
    stock: Stock
    projection: Projection
    tables: Mapping[str, Floats]
    """(age, replicate), in the stock's units. Selectivity has mean 1 over `f_bar_ages`. The rows
    of "curve" are its a and b."""

    @cached_property
    def count(self) -> int:
        return int(max(self.tables[name].shape[-1] for name in TABLES))

    @cached_property
    def biology(self) -> kernel.Biology:
        stock, tables, tonnes = self.stock, self.tables, self.stock.units.tonnes
        return kernel.Biology(
            selectivity=padded(tables["selectivity"]),
            m=padded(tables["natural_mortality"]),
            catch_weight=padded(tonnes * tables["catch_weight"]),
            spawning=padded(tonnes * tables["spawning_weight"] * tables["maturity"]),
            available=np.full(len(stock.ages), stock.available_fraction or 1.0, float),
            plus_group=stock.plus_group,
            f_before_spawning=float(stock.f_before_spawning),
            m_before_spawning=float(stock.m_before_spawning),
        )

    @cached_property
    def curve(self) -> kernel.Curve:
        kind = _CURVES.get(self.projection.recruitment.kind, kernel.CONSTANT)
        return kernel.Curve(
            kind, padded(self.tables["curve"][:1]), padded(self.tables["curve"][1:])
        )

    def biomass(self, numbers: Floats, from_age: int | None = None) -> Floats:
        first = 0 if from_age is None else from_age - self.stock.ages[0]
        weight = self.tables["stock_weight"][first:] * self.stock.units.tonnes
        if weight.shape[-1] == 1:
            return np.asarray(np.einsum("a,ar->r", weight[:, 0], numbers[first:]))
        return np.asarray((numbers[first:] * weight).sum(axis=0))
