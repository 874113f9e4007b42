"""Fleets that each take a fixed share of the TAC, in place of a fixed share of F.

Their shares of F then depend on the stock and on how hard it is fished. Once those shares are
found, the fishery is an ordinary one for that year.
"""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.project import allocation_kernel as kernel
from tacrisk.pipeline.project.fishery import Fishery, mean_f

_NO_LIMIT = np.array([np.inf])


def at_f(fishery: Fishery, f: Floats, numbers: Floats | None = None) -> Fishery:
    """Returns the fishery whose fleets take their shares of the TAC when the mean F is `f`.

    They fish the given numbers at age, or else the steady stock that this fishing would leave.
    A fishery that has no shares of the TAC is returned as it is.
    """
    if not fishery.divides_tac:
        return fishery
    f_shares = _solve(fishery, numbers, f, _NO_LIMIT, "catch")[1]
    tables = fishery.tables
    factors = f_shares[:, None] / mean_f(fishery.stock, _partial_f(fishery))
    of_numbers, of_tonnes = factors * tables["fleet_f_share"], factors * tables["fleet_share"]
    numbers_factor, tonnes_factor = of_numbers.sum(axis=0), of_tonnes.sum(axis=0)
    changed = {
        "selectivity": tables["selectivity"] * numbers_factor,
        "catch_weight": tables["catch_weight"] * tonnes_factor / _nonzero(numbers_factor),
        "fleet_f_share": of_numbers / _nonzero(numbers_factor),
        "fleet_share": of_tonnes / _nonzero(tonnes_factor),
    }
    return replace(fishery, tables={**tables, **changed})


def f_for_tonnes(fishery: Fishery, numbers: Floats, tonnes: Floats, part: str) -> Floats:
    """Returns the mean F at which the catch, or the landings, come to so much; or else the cap."""
    return _solve(fishery, numbers, np.array([fishery.projection.max_f], float), tonnes, part)[0]


def _nonzero(divisor: Floats) -> Floats:
    """An age that no fleet catches has nothing to divide."""
    return np.where(divisor == 0, 1, divisor)


def _partial_f(fishery: Fishery) -> Floats:
    """Returns each fleet's part of the selectivity, as (fleet, age, replicate)."""
    return fishery.tables["selectivity"] * fishery.tables["fleet_f_share"]


def _solve(
    fishery: Fishery, numbers: Floats | None, f: Floats, tonnes: Floats, part: str
) -> tuple[Floats, Floats]:
    """Returns the mean F that reaches `f` or `tonnes` first, and each fleet's share of it."""
    tables, partial_f = fishery.tables, _partial_f(fishery)
    own_mean = mean_f(fishery.stock, partial_f)
    weight = fishery.stock.units.tonnes * tables["catch_weight"]
    caught = tables["selectivity"] * weight * tables["fleet_share"] / own_mean
    by_part = {"catch": caught, "landings": caught * tables["landed_share"]}
    fleets = kernel.Fleets(
        selectivity=padded(partial_f / own_mean),
        allocated=padded(by_part[fishery.projection.tac_on or "catch"]),
        counted=padded(by_part[part]),
        tac_shares=np.array([fleet.tac_share for fleet in fishery.projection.fleets or []], float),
    )
    target = kernel.Target(padded(f[None]), padded(tonnes[None]), is_steady=numbers is None)
    ages = len(fishery.stock.ages)
    if numbers is None:
        numbers = np.ones((ages, 1))
    count = max(fishery.count, len(f), numbers.shape[1])
    work = scratch(ages + len(partial_f))
    f_bar, f_shares = scratch(1, count), scratch(len(partial_f), count)
    kernel.allocate(fishery.biology, fleets, target, padded(numbers), work, f_bar, f_shares)
    return f_bar[0, :count], np.where(np.isnan(f), np.nan, f_shares[:, :count])
