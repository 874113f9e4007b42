"""The Kobe plot and the Kobe II strategy matrices of the tuna commissions.

A stock is overfished when its SSB is below the reference, and there is overfishing when F is above
the reference. Each replicate is compared with its own references.
"""

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.project.forecast import is_above, is_below
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bands import estimated_years, yearly_band
from tacrisk.pipeline.summarise.sample import medians, shares_by_year
from tacrisk.request.forecast import KobeOptions
from tacrisk.result.base import Series, nullable
from tacrisk.result.management import Kobe, KobeStatus

_POINTS_IN_PLOT = 500
"""So many replicates show the shape of the cloud, and keep the chart small."""


def _has_references(asked: KobeOptions, start: TacYear) -> Flags:
    return np.isfinite(start.levels.ssb(asked.ssb) + start.levels.f(asked.f))


def quadrants(asked: KobeOptions, start: TacYear, ssb: Floats, f: Floats) -> dict[str, Series]:
    """Returns the probability of each quadrant by year, from SSB and F as (year, replicate)."""
    overfished = is_below(ssb, start.levels.ssb(asked.ssb))
    overfishing = is_above(f, start.levels.f(asked.f))
    colours = {
        "green": ~overfished & ~overfishing,
        "yellow": overfished & ~overfishing,
        "orange": ~overfished & overfishing,
        "red": overfished & overfishing,
    }
    known = _has_references(asked, start)
    return {colour: shares_by_year(inside, known) for colour, inside in colours.items()}


def kobe_result(asked: KobeOptions, start: TacYear, by_tac: list[dict[str, Series]]) -> Kobe:
    """Puts the `quadrants` of each TAC together, and adds the stock's past for the plot."""
    request, known = start.request, _has_references(asked, start)
    years, end = estimated_years(start), len(request.stock.years)
    ssb, f = (start.past[name][end - len(years) : end] for name in ("ssb", "f_bar"))
    ssb_ratio, f_ratio = ssb / start.levels.ssb(asked.ssb), f / start.levels.f(asked.f)
    now = quadrants(asked, start, ssb[-1:], f[-1:])
    shown = np.flatnonzero(known)[:_POINTS_IN_PLOT]
    return Kobe(
        replicates=known.sum(),
        reference_f=nullable(medians(start.levels.f(asked.f))),
        reference_ssb=nullable(medians(start.levels.ssb(asked.ssb))),
        status=KobeStatus(
            year=years[-1],
            ssb_ratio=nullable(ssb_ratio[-1, shown]),
            f_ratio=nullable(f_ratio[-1, shown]),
            **{colour: shares[0] for colour, shares in now.items()},
        ),
        ssb_ratio=yearly_band(ssb_ratio, years, request.percentiles),
        f_ratio=yearly_band(f_ratio, years, request.percentiles),
        **{colour: [row[colour] for row in by_tac] for colour in now},
    )
