"""The way into projection: from `Estimates` to the start of the TAC year."""

from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints
from tacrisk.core.failures import Failure
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.fishery_tables import fishery_of
from tacrisk.pipeline.project.future import (
    first_deviation,
    future_deviations,
    with_year_classes_replaced,
)
from tacrisk.pipeline.project.interim import through_interim
from tacrisk.pipeline.project.outlook import FishedYear, Outlook
from tacrisk.pipeline.project.recruitment import FittedRecruitment, fit_recruitment
from tacrisk.pipeline.project.reference_points import Points, equilibrium
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.request.analysis import Request
from tacrisk.request.base import LARGEST


@dataclass(frozen=True)
class Outcome:
    """Some replicates, assessed and projected. Those that failed are still among them."""

    estimates: Estimates
    recruitment: FittedRecruitment
    starting_numbers: Floats
    """N on 1 January after the last data year, as (age, replicate)."""
    interim_years: list[tuple[Outlook, FishedYear]]
    """The stock at the start of each interim year, and what fishing it gave."""
    tac_year: TacYear
    deviations: Floats
    """Those of the years after the TAC year, as `future.py` describes them."""
    failure: Ints
    flags: dict[str, Flags]


@np.errstate(all="ignore")
def project(
    request: Request,
    estimates: Estimates,
    streams: Streams | None = None,
    noise: float = 1,
    recruit_multipliers: Floats | None = None,
    stated_in: Request | None = None,
) -> Outcome:
    """Projects each replicate through the interim years to 1 January of the TAC year.

    Future recruitment is its mean times `recruit_multipliers`, as (future year, replicate). If they
    are not given they are drawn from `streams`, with their departures from 1 multiplied by `noise`.
    Without streams they are 1.

    A closed loop gives the request that it was `stated_in`, whose data end earlier. The levels
    "status_quo" and "last_year" then keep meaning the calendar years that they mean there.
    """
    data, projection, asked = estimates.data, request.projection, request.projection.recruitment
    count = len(streams.numbers) if streams else estimates.count
    if recruit_multipliers is not None:
        count = max(count, recruit_multipliers.shape[-1])
    series = {
        name: np.broadcast_to(rows, (len(rows), count))
        for name, rows in estimates.series(request.outputs.from_ages).items()
    }
    recruitment = fit_recruitment(
        data,
        asked,
        series["recruitment"],
        series["ssb"],
        lambda: equilibrium(fishery_of(projection, estimates, np.ones((2, 1))), 0.0)[1],
    )
    ahead = len(projection.interim) + 1
    years = ahead + (request.forecast.years_followed if request.forecast else 1)
    future = future_deviations(
        projection, data, recruitment, years, streams, noise, recruit_multipliers
    )
    to_tac_year = [first_deviation(projection, estimates, future[0]), *future[1:ahead]]
    start = with_year_classes_replaced(asked, estimates, recruitment, series["ssb"], streams, noise)
    fishery = fishery_of(projection, estimates, recruitment.curve)
    interim = through_interim(request, start, series, fishery, to_tac_year, stated_in)
    tac_year = TacYear(
        request,
        interim.outlook,
        interim.series,
        Points(interim.outlook.fishery),
        future[ahead],
        interim.capped,
        estimates.last_year_scale,
        interim.parts,
        stated_in,
    )
    not_projected = np.where(_is_sound(tac_year, series["catch"][-1]), 0, Failure.NO_PROJECTION)
    not_projected = np.where(interim.lacks_level, Failure.NO_INTERIM_LEVEL, not_projected)
    flags = {"interim_capped": interim.capped, "curve_at_limit": recruitment.at_limit}
    if interim.out_of_reach.any():
        flags["interim_out_of_reach"] = interim.out_of_reach
    return Outcome(
        estimates=estimates,
        recruitment=recruitment,
        starting_numbers=interim.starting_numbers,
        interim_years=interim.years,
        tac_year=tac_year,
        deviations=future[ahead:],
        failure=np.where(estimates.failure > 0, estimates.failure, not_projected),
        flags=estimates.flags | flags,
    )


def _is_sound(tac_year: TacYear, last_catch: Floats) -> Flags:
    """Finds the replicates whose numbers are all finite, and small enough to write a TAC for."""
    outlook = tac_year.outlook
    tables, tonnes = outlook.fishery.tables, outlook.fishery.stock.units.tonnes
    parts = (outlook.numbers, tables["selectivity"], tables["curve"][:2])
    finite = np.isfinite(outlook.last_f + sum(part.sum(axis=0) for part in parts))
    catchable = (tonnes * tables["catch_weight"] * outlook.numbers).sum(axis=0)
    return np.asarray(finite & ~(catchable + last_catch > LARGEST / 10))
