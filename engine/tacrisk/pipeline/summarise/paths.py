"""Each replicate's own path through the forecast, as one long table."""

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.pipeline.project.forecast import FOLLOWED, path, whole_stock
from tacrisk.pipeline.summarise.bands import by_fleet
from tacrisk.pipeline.summarise.forecast import forecast_start
from tacrisk.request.analysis import Request
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import FORECAST


@np.errstate(all="ignore")
def forecast_paths(request: Request, replicates: Replicates) -> Arrays:
    """Returns columns with a row for each strategy, replicate and year, in that order."""
    asked, start = request.forecast, forecast_start(request, replicates)
    if asked is None or start is None or not asked.strategies:
        return {}
    parts = [part for part in start.tac_year.outlook.fishery.parts if ":" not in part]
    blocks = []
    for strategy in asked.strategies:
        found = path(strategy, start.tac_year, start.deviations[: asked.horizon], whole_stock)
        tables = {name: found[name] for name in (*FOLLOWED, *parts)}
        for fleet, own in by_fleet(request, found).items():
            tables |= {f"{part} {fleet}": table for part, table in own.items()}
        for column, age in enumerate(request.stock.ages):
            tables[f"numbers {age}"] = found["numbers"][:, column]
        blocks.append({name: table.T.astype(np.float32).ravel() for name, table in tables.items()})
    ids, names = replicates.runs[FORECAST]["id"], [one.name for one in asked.strategies]
    columns: Arrays = {
        "strategy": np.repeat(np.array(names, object), len(ids) * asked.horizon),
        "replicate": np.tile(np.repeat(ids + 1, asked.horizon), len(names)),
        "year": np.tile(request.tac_year + np.arange(asked.horizon), len(ids) * len(names)),
    }
    return columns | {name: np.concatenate([one[name] for one in blocks]) for name in blocks[0]}
