"""The years ahead: bands under each strategy, the probabilities of events, and the tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, pick_all
from tacrisk.pipeline.project import forecast as project
from tacrisk.pipeline.project.forecast import FOLLOWED, Path
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise import kobe, management, rebuilding
from tacrisk.pipeline.summarise.bands import catch_part_bands, yearly_band
from tacrisk.pipeline.summarise.sample import means, share_where, shares_by_year
from tacrisk.pipeline.summarise.stored_forecast import stored_forecast
from tacrisk.request.analysis import Request
from tacrisk.request.forecast import Event, Forecast, Strategy
from tacrisk.result.advice import EventRisk, EventTable, ForecastResult, StrategyForecast
from tacrisk.result.base import Series, nullable
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import FORECAST, MAIN


class ForecastStart(NamedTuple):
    """The replicates that a forecast rests on."""

    tac_year: TacYear
    deviations: Floats
    """Those of the recruits of each year after the TAC year."""


def forecast_start(request: Request, replicates: Replicates) -> ForecastStart | None:
    """Returns the replicates whose future recruits were stored. Storage format 1 has none."""
    future = replicates.runs.get(FORECAST, {})
    if "deviations" not in future:
        return None
    first = pick_all(replicates.runs[MAIN], slice(len(future["id"])))
    deviations = np.asarray(future["deviations"], np.float64)
    return ForecastStart(TacYear.from_arrays(request, first), deviations)


def forecast_of(request: Request, replicates: Replicates) -> ForecastResult | None:
    """Returns an analysis's forecast, if its request has one."""
    if (asked := request.forecast) is None:
        return None
    if (start := forecast_start(request, replicates)) is None:
        paths, counts = replicates.runs[FORECAST], replicates.tallies[FORECAST]
        return stored_forecast(request, asked, paths, counts)
    return forecast_result(asked, *start)


def forecast_result(asked: Forecast, start: TacYear, deviations: Floats) -> ForecastResult:
    """Follows every strategy and constant TAC, and makes the tables that were asked for."""
    request, within_horizon = start.request, deviations[: asked.horizon]
    years = list(range(request.tac_year, request.tac_year + asked.horizon))
    risks, capped, ssb, quadrants = [], [], [], []
    for tac in asked.tacs or []:
        path = project.path(project.constant("tac", tac), start, within_horizon)
        risks.append(_risks(asked.risks, start, path))
        capped.append(_share_capped(request, path))
        ssb.append(yearly_band(path["ssb"], years, request.percentiles))
        if asked.kobe:
            quadrants.append(kobe.quadrants(asked.kobe, start, path["ssb"], path["f_bar"]))
    goals = [rebuilding.goal_result(goal, start, deviations) for goal in asked.goals or []]
    return ForecastResult(
        replicates=start.outlook.count,
        years=years,
        strategies=[
            _strategy(strategy, asked.risks, start, within_horizon, years)
            for strategy in asked.strategies
        ],
        tacs=asked.tacs or [],
        risks=[
            EventTable(
                name=event.name,
                replicates=project.has_levels(event, start.levels).sum(),
                probability=[row[number].probability for row in risks],
                by_year=[row[number].by_year for row in risks],
            )
            for number, event in enumerate(asked.risks)
        ],
        share_capped=capped,
        ssb=ssb,
        goals=goals,
        kobe=kobe.kobe_result(asked.kobe, start, quadrants) if asked.kobe else None,
        abc=management.catch_limits(asked.abc, start, within_horizon) if asked.abc else None,
        rebuilding=rebuilding.rebuilding_result(asked, start, deviations),
        beta=management.beta_table(asked.beta, start, within_horizon) if asked.beta else None,
    )


def _strategy(
    strategy: Strategy,
    events: Sequence[Event],
    start: TacYear,
    deviations: Floats,
    years: list[int],
) -> StrategyForecast:
    request = start.request
    path = project.path(strategy, start, deviations, project.whole_stock)
    bands = {name: yearly_band(path[name], years, request.percentiles) for name in FOLLOWED}
    parts, fleets = catch_part_bands(start, path, years)
    return StrategyForecast(
        name=strategy.name,
        replicates=np.isfinite(path["f_bar"][-1]).sum(),
        bands=bands | parts,
        fleets=fleets,
        mean_numbers=nullable(means(path["numbers"])),
        share_capped=_share_capped(request, path),
        share_out_of_reach=_share_out_of_reach(strategy, path),
        risks=_risks(events, start, path),
    )


def _share_capped(request: Request, path: Path) -> Series:
    f = path["f_bar"]
    return shares_by_year(f >= request.projection.max_f, np.isfinite(f[-1]))


def _share_out_of_reach(strategy: Strategy, path: Path) -> Series:
    """In a year that is to leave a given SSB, an F of zero means that no F leaves it."""
    f = path["f_bar"]
    aims_at_ssb = [getattr(strategy.in_year(n), "ssb", None) is not None for n in range(len(f))]
    return shares_by_year((f == 0) & np.array(aims_at_ssb)[:, None], np.isfinite(f[-1]))


def _risks(events: Sequence[Event], start: TacYear, path: Path) -> list[EventRisk]:
    risks = []
    for event in events:
        known = project.has_levels(event, start.levels) & np.isfinite(path["f_bar"][-1])
        by_year = project.happens_by_year(event, start.levels, path)
        risks.append(
            EventRisk(
                name=event.name,
                probability=share_where(project.happens_often_enough(event, by_year), known),
                by_year=shares_by_year(by_year, known),
            )
        )
    return risks
