"""Reads the forecast of an analysis in storage format 1.

That format holds each strategy's paths and the counts of events, and not the future recruits. So
its forecast cannot be made again, and is given as it was counted.
"""

from tacrisk.core.arrays import Arrays
from tacrisk.pipeline.project.forecast import FOLLOWED
from tacrisk.pipeline.summarise.bands import yearly_band
from tacrisk.request.analysis import Request
from tacrisk.request.forecast import Forecast
from tacrisk.result.advice import EventRisk, EventTable, ForecastResult, StrategyForecast
from tacrisk.result.base import nullable


def stored_forecast(
    request: Request, asked: Forecast, paths: Arrays, counts: Arrays
) -> ForecastResult:
    """Returns the forecast, with bands at the request's present percentiles.

    The counts have a row for each strategy, and then for each constant TAC. Each row begins with
    the number of replicates that its other counts are out of.
    """
    years = list(range(request.tac_year, request.tac_year + asked.horizon))
    capped, events = (
        counts[name][..., 1:] / counts[name][..., :1] for name in ("capped", "events")
    )
    strategies = [
        StrategyForecast(
            name=strategy.name,
            replicates=counts["capped"][number, 0],
            bands={
                name: yearly_band(paths[f"{number}:{name}"], years, request.percentiles)
                for name in FOLLOWED
            },
            share_capped=nullable(capped[number]),
            risks=[
                EventRisk(name=event.name, probability=shares[0], by_year=shares[1:])
                for event, shares in zip(asked.risks, nullable(events[number]), strict=True)
            ],
        )
        for number, strategy in enumerate(asked.strategies)
    ]
    by_tac = events[len(strategies) :]
    return ForecastResult(
        replicates=len(paths["id"]),
        years=years,
        strategies=strategies,
        tacs=asked.tacs or [],
        risks=[
            EventTable(
                name=event.name,
                replicates=counts["events"][:, number, 0].max(initial=0),
                probability=nullable(by_tac[:, number, 0]),
                by_year=nullable(by_tac[:, number, 1:]),
            )
            for number, event in enumerate(asked.risks)
        ],
        share_capped=nullable(capped[len(strategies) :]),
    )
