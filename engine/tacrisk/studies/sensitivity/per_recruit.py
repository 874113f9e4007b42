"""Gives yield per recruit at multiples of an F pattern, and the gain over the pattern itself."""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.pipeline.project.reference_points import equilibrium


def yields_and_gains(
    fishery: Fishery, pattern: Floats, multipliers: Floats
) -> tuple[Floats, Floats]:
    """Returns the yield Y(μ) in the stock's unit of weight, and the gain Φ(μ) in percent.

    Φ(μ) = 100·(Y(μ)/Y(1) − 1). These are equations 10 and 11 of Pelletier (1990). `pattern` is F as
    (age, replicate), and `multipliers` is μ as (multiplier, age).
    """

    def yield_at(f: Floats) -> Floats:
        fished = replace(fishery, tables={**fishery.tables, "selectivity": f})
        return np.asarray(equilibrium(fished, 1.0)[0] / fishery.stock.units.tonnes)

    yields = np.array([yield_at(pattern * mu[:, None]) for mu in multipliers])
    return yields, 100 * (yields / yield_at(pattern) - 1)
