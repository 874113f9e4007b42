"""The years ahead: bands under each strategy, and the probabilities of events."""

from tacrisk.pipeline.project.forecast import FOLLOWED
from tacrisk.pipeline.summarise.sample import percentiles
from tacrisk.request.analysis import Request
from tacrisk.result.advice import EventRisk, EventTable, ForecastResult, StrategyForecast
from tacrisk.result.base import Band, nullable
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import FORECAST


def forecast_result(request: Request, replicates: Replicates) -> ForecastResult | None:
    if (asked := request.forecast) is None:
        return None
    paths, tallies = replicates.runs[FORECAST], replicates.tallies[FORECAST]
    years = list(range(request.tac_year, request.tac_year + asked.horizon))
    # The first of each row of counts is the number of replicates that the others are out of.
    capped, events = (
        tallies[name][..., 1:] / tallies[name][..., :1] for name in ("capped", "events")
    )
    strategies = [
        StrategyForecast(
            name=strategy.name,
            replicates=tallies["capped"][number, 0],
            bands={
                name: Band(
                    years=years,
                    percentiles=percentiles(paths[f"{number}:{name}"], request.percentiles),
                )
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
    table = events[len(strategies) :]
    return ForecastResult(
        replicates=len(paths["id"]),
        years=years,
        strategies=strategies,
        tacs=asked.tacs or [],
        risks=[
            EventTable(
                name=event.name,
                replicates=tallies["events"][:, n, 0].max(initial=0),
                probability=nullable(table[:, n, 0]),
                by_year=nullable(table[:, n, 1:]),
            )
            for n, event in enumerate(asked.risks)
        ],
        share_capped=nullable(capped[len(strategies) :]),
    )
