"""Leaves out the early years of the adjusted replicates that come too late to enter the bands.

Those replicates serve only new objectives, which look back a few years, and the export, which
gives their last data year. The plain replicates keep all their years, since all are exported.
"""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.request.analysis import Request
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import ADJUSTED, MAIN

_SERIES = "series:"


def years_left_out(request: Request) -> int:
    """Returns how many of the stock's first years no objective can refer to."""
    years, first_age = request.stock.years, request.stock.ages[0]
    # The recruits of the year after the TAC year were spawned `first_age` years before it.
    needed = [years[-1], request.tac_year + 1 - first_age]
    if request.outputs.change_from is not None:
        needed.append(request.outputs.change_from)
    return max(min(needed) - years[0], 0)


def without_early_years(request: Request, later: Replicates) -> Replicates:
    """Returns the later replicates as they are stored."""
    if ADJUSTED not in later.runs:
        return later
    first = years_left_out(request)
    adjusted = {
        name: rows[first:] if name.startswith(_SERIES) else rows
        for name, rows in later.runs[ADJUSTED].items()
    }
    return replace(later, runs=later.runs | {ADJUSTED: adjusted})


def with_every_year(later: Replicates) -> Replicates:
    """Puts NaN in place of the years that were left out, so that each year has its usual row."""
    if ADJUSTED not in later.runs:
        return later

    def filled(name: str, rows: Floats) -> Floats:
        missing = len(later.runs[MAIN][name]) - len(rows)
        return np.pad(rows, ((missing, 0), (0, 0)), constant_values=np.nan)

    adjusted = {
        name: filled(name, rows) if name.startswith(_SERIES) else rows
        for name, rows in later.runs[ADJUSTED].items()
    }
    return replace(later, runs=later.runs | {ADJUSTED: adjusted})
