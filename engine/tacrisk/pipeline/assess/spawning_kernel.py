"""Sums the spawning stock of each year, where some fish die before the time of spawning."""

from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel
from tacrisk.core.kernel.lanes import block, lanes, where
from tacrisk.core.kernel.mortality import alive


class Spawners(NamedTuple):
    """Tables of (cell, replicate), in which a cell is numbered year × ages + age."""

    numbers: Floats
    f: Floats
    m: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    weight: Floats
    """Spawning weight × maturity."""


@kernel
def spawning_stock(cells: Spawners, available: Floats, ssb: Floats) -> None:
    """Fills in SSB = Σ N·weight·(P·e^(−pF·F) + 1 − P)·e^(−pM·M), as (year, replicate)."""
    ages = len(available)
    for cell in range(len(ssb) * ages):
        year, age = cell // ages, cell % ages
        for start in range(0, ssb.shape[1], WIDTH):
            share_of_f = block(cells.f_before_spawning, start)[cell]
            # A year that has no estimate of F still has an SSB, if fish spawn before fishing.
            f = where(share_of_f > 0.0, share_of_f * block(cells.f, start)[cell], 0.0)
            m = block(cells.m_before_spawning, start)[cell] * block(cells.m, start)[cell]
            spawners = block(cells.numbers, start)[cell] * alive(f, m, available[age])[0]
            younger = block(ssb, start)[year] if age > 0 else lanes(0.0)
            block(ssb, start)[year] = younger + spawners * block(cells.weight, start)[cell]
