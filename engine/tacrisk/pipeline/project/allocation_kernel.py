"""Finds the F of each fleet at which the fleets take fixed shares of the TAC."""

from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import inlined, kernel
from tacrisk.core.kernel.elementary import at_most, exp
from tacrisk.core.kernel.lanes import Lanes, any_lane, block, lanes
from tacrisk.core.kernel.mortality import alive, year_mean
from tacrisk.pipeline.project.per_recruit_kernel import Biology

_TOLERANCE = 1e-11
"""The search ends when no fleet's share of F moves by more than this share of itself."""

_MOST_STEPS = 500
"""About 15 steps are usual. It takes more as a fleet comes close to catching all that it can."""

_NO_FISH = 1e-200
"""Added to a fleet's catch per unit of F, so that an empty sea is no division by zero."""


class Fleets(NamedTuple):
    """Tables with a row for each fleet and age, fleet by fleet, and a column for each replicate."""

    selectivity: Floats
    """Each fleet's has a mean of 1 over `f_bar_ages`."""
    allocated: Floats
    """Selectivity × the tonnes of one unit of fish that count against the TAC."""
    counted: Floats
    """The same for the tonnes that count toward a target catch."""
    tac_shares: Floats
    """One number for each fleet."""


class Target(NamedTuple):
    """How hard all fleets together fish: until they reach either the F or the tonnes."""

    f: Floats
    tonnes: Floats
    is_steady: bool
    """Whether the stock is the steady one that this fishing leaves, in place of given numbers."""


@inlined
def _mean_numbers(
    biology: Biology,
    fleets: Fleets,
    is_steady: bool,
    numbers: Floats,
    start: int,
    f_bar: Lanes,
    f_shares: Floats,
    found: Floats,
) -> None:
    """Fills in P·N·(1 − e^−Z)/Z, the mean number at each age that is open to fishing."""
    ages, per_recruit = len(biology.available), lanes(1.0)
    for age in range(ages):
        f, m, p = lanes(0.0), block(biology.m, start)[age], biology.available[age]
        for fleet in range(len(fleets.tac_shares)):
            selectivity = block(fleets.selectivity, start)[fleet * ages + age]
            f += f_bar * block(f_shares, start)[fleet] * selectivity
        n = block(numbers, start)[age]
        if is_steady:
            survival = alive(f, m, p)[0]
            n, per_recruit = per_recruit, per_recruit * survival
            if biology.plus_group and age == ages - 1:
                n = n / (1.0 - survival)
        block(found, 0)[age] = p * n * year_mean(f + m, exp(-(f + m)))[0]


@kernel
def allocate(
    biology: Biology,
    fleets: Fleets,
    target: Target,
    numbers: Floats,
    work: Floats,
    f_bar: Floats,
    f_shares: Floats,
) -> None:
    """Fills in the mean F of all fleets together, and each fleet's share of it.

    Fleet k takes F_k·B_k, where B_k is its catch per unit of F. So F_k is in proportion to its
    share of the TAC ÷ B_k. B_k itself falls as the fleets fish, and so the step is repeated.
    `work` has a row for each age, and then one for each fleet.
    """
    ages, count = len(biology.available), len(fleets.tac_shares)
    for start in range(0, f_bar.shape[1], WIDTH):
        f = lanes(0.0)
        for fleet in range(count):
            block(f_shares, start)[fleet] = lanes(fleets.tac_shares[fleet])
        for _ in range(_MOST_STEPS):
            _mean_numbers(biology, fleets, target.is_steady, numbers, start, f, f_shares, work)
            total_f, total_tonnes = lanes(0.0), lanes(0.0)  # for each tonne of TAC
            for fleet in range(count):
                allocated, counted = lanes(_NO_FISH), lanes(_NO_FISH)
                for age in range(ages):
                    row, mean_number = fleet * ages + age, block(work, 0)[age]
                    allocated += mean_number * block(fleets.allocated, start)[row]
                    counted += mean_number * block(fleets.counted, start)[row]
                own_f = fleets.tac_shares[fleet] / allocated
                block(work, 0)[ages + fleet] = own_f
                total_f, total_tonnes = total_f + own_f, total_tonnes + own_f * counted
            for_tonnes = block(target.tonnes, start)[0] * total_f / total_tonnes
            before, f = f, at_most(for_tonnes, block(target.f, start)[0])
            moving = abs(f - before) > _TOLERANCE * f
            for fleet in range(count):
                share = block(work, 0)[ages + fleet] / total_f
                moving = moving | (abs(share - block(f_shares, start)[fleet]) > _TOLERANCE * share)
                block(f_shares, start)[fleet] = share
            if not any_lane(moving):
                break
        block(f_bar, start)[0] = f
