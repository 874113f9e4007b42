"""A finished analysis: its result, and the replicates behind it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from tacrisk.arrays import Arrays, Floats
from tacrisk.monte_carlo.replicates import Replicates, joined
from tacrisk.monte_carlo.schedule import MAIN
from tacrisk.project.tac_year import TacYear
from tacrisk.request.analysis import AdviceOptions, CurveOptions, Request
from tacrisk.request.base import parse
from tacrisk.request.resolve import reported_points, resolve_objectives
from tacrisk.result.analysis import Result
from tacrisk.summarise.catches import objective_catch
from tacrisk.summarise.counts import require_few_failures
from tacrisk.summarise.result import summarise


class Analysis:
    """Made by `tacrisk.analyse`."""

    def __init__(self, replicates: Replicates) -> None:
        self._replicates = replicates
        self._request = Request.model_validate_json(replicates.texts["request"])
        require_few_failures(self._request, replicates.tallies[MAIN])

    @cached_property
    def result(self) -> Result:
        return summarise(self._request, self._replicates)

    def advise(self, options: AdviceOptions | Mapping[str, Any]) -> Result:
        """The result for other TACs, objectives or percentiles, with no refit.

        It equals that of a new run of its `request`, but for `fit`, which gains no new points.
        """
        return summarise(self._asking(parse(AdviceOptions, options)), self._replicates)

    def _asking(self, options: CurveOptions) -> Request:
        """The request, with those options that were set."""
        given = options.model_fields_set & AdviceOptions.model_fields.keys()
        request = self._request.model_copy(update={name: getattr(options, name) for name in given})
        return request.model_copy(update={"objectives": resolve_objectives(request)})

    @np.errstate(all="ignore")
    def replicate_table(self) -> Arrays:
        """Columns with a row for each replicate that was used.

        An objective's catch is NaN where it has no target, and −1 where no catch would meet it.
        """
        request, main = self._request, self._replicates.runs[MAIN]
        tac_year, count = TacYear.from_arrays(request, main), len(main["id"])
        names = np.array([model.name or model.kind for model in request.model], object)
        columns: Arrays = {"replicate": main["id"] + 1, "model": names[main["model"]]}
        columns["natural_mortality"] = main["natural_mortality"].mean(axis=0)
        columns |= {n: tac_year.points[n].astype(np.float32) for n in reported_points(request)}
        for objective in request.objectives or []:
            catch = objective_catch(tac_year, objective)
            columns[f"catch for {objective.name}"] = catch.astype(np.float32)
        for name, rows in tac_year.series.items():
            columns |= {f"{name} {request.stock.years[0] + n}": row for n, row in enumerate(rows)}
        return {name: np.broadcast_to(column, count) for name, column in columns.items()}

    def starting_numbers(self) -> Floats:
        """(replicate, age) on 1 January after the last data year, with the recruits drawn."""
        main = self._replicates.runs[MAIN]
        numbers = main.get("starting_numbers", main["numbers"])
        return np.broadcast_to(numbers, (len(numbers), len(main["id"]))).T.astype(np.float64)


def from_parts(parts: Iterable[bytes]) -> Analysis:
    """From the stored chunks of a job, in order."""
    return Analysis(joined(map(Replicates.from_bytes, parts)))
