"""A finished analysis: its result, and the replicates behind it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.errors import TacriskError
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.advice import check_scenarios, resolve_objectives
from tacrisk.pipeline.resolve.levels import reported_points
from tacrisk.pipeline.summarise.adjusted import as_adjusted
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.pipeline.summarise.counts import require_few_failures
from tacrisk.pipeline.summarise.first import FirstFigures, first_figures
from tacrisk.pipeline.summarise.later import later_catches
from tacrisk.pipeline.summarise.paths import forecast_paths
from tacrisk.pipeline.summarise.result import summarise
from tacrisk.request.analysis import AdviceOptions, CurveOptions, Request
from tacrisk.request.base import parse
from tacrisk.result.analysis import Result
from tacrisk.store.formats import open_analysis, stored_request
from tacrisk.store.parts import SecondRecords, first_record
from tacrisk.store.replicates import Replicates, joined
from tacrisk.store.runs import CATCHES_OF, MAIN


class Analysis:
    """Made by `tacrisk.analyse`."""

    def __init__(self, replicates: Replicates, later: SecondRecords | None = None) -> None:
        self._replicates, self._later = replicates, later or ()
        self._request = stored_request(replicates)
        require_few_failures(self._request, replicates.tallies[MAIN])

    @cached_property
    def result(self) -> Result:
        """The result for the request's own questions."""
        return summarise(self._request, self._replicates)

    def advise(self, options: AdviceOptions | Mapping[str, Any]) -> Result:
        """The result for other TACs, objectives or percentiles, with no refit.

        It equals that of a new run of its `request`, but for `fit`, which gains no new points.
        """
        request = self._asking(parse(AdviceOptions, options))
        return summarise(request, self._replicates_for(request))

    def _replicates_for(self, request: Request) -> Replicates:
        """The replicates, with the later ones' catches for this request's objectives."""
        if not self._later or request.objectives == self._request.objectives:
            return self._replicates
        catches = joined(later_catches(request, record) for record in self._later)
        return replace(self._replicates, runs=self._replicates.runs | catches.runs)

    def _whole(self) -> Replicates:
        """All the replicates in memory at once, which only an export needs."""
        return joined([self._replicates, *self._later]) if self._later else self._replicates

    def _asking(self, options: CurveOptions) -> Request:
        """The request, with those options that were set."""
        asked = options.model_fields_set & AdviceOptions.model_fields.keys()
        request = self._request.model_copy(update={name: getattr(options, name) for name in asked})
        if "catch_scenarios" in asked:
            check_scenarios(request)
        if "objectives" not in asked:
            return request  # the stored objectives are not checked again
        return request.model_copy(update={"objectives": resolve_objectives(request)})

    @np.errstate(all="ignore")
    def replicate_table(self) -> Arrays:
        """Columns with a row for each replicate that was used.

        An objective's catch is NaN where it has no target, and −1 where no catch would meet it.
        """
        request, whole = self._request, self._whole()
        main = whole.runs[MAIN]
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
        if (runs := as_adjusted(whole)) is not None:
            adjusted, last = TacYear.from_arrays(request, runs.runs[MAIN]), request.stock.years[-1]
            for objective in request.objectives or []:
                catch = objective_catch(adjusted, objective)
                columns[f"adjusted catch for {objective.name}"] = catch.astype(np.float32)
            for name in ("ssb", "f_bar"):
                row = len(request.stock.years) - 1
                columns[f"adjusted {name} {last}"] = adjusted.series[name][row]
        return {name: np.broadcast_to(column, count) for name, column in columns.items()}

    def forecast_table(self, adjusted: bool = False) -> Arrays:
        """Returns each replicate's path under each strategy, with a row for every year.

        The table is empty if there is no such forecast, or if release 1.0 ran the analysis.
        """
        replicates = as_adjusted(self._replicates) if adjusted else self._replicates
        return {} if replicates is None else forecast_paths(self._request, replicates)

    def starting_numbers(self) -> Floats:
        """(replicate, age) on 1 January after the last data year, with the recruits drawn."""
        main = self._whole().runs[MAIN]
        numbers = main.get("starting_numbers", main["numbers"])
        return np.broadcast_to(numbers, (len(numbers), len(main["id"]))).T.astype(np.float64)


def from_parts(parts: Iterable[bytes]) -> Analysis:
    """From the stored chunks of a job, in order."""
    later = SecondRecords()
    return Analysis(open_analysis(later.kept_from(parts)), later)


def merged(parts: Iterable[bytes]) -> Result:
    """Returns the result alone, which needs only the first record of each part."""
    return Analysis(open_analysis(parts)).result


def merged_early(parts: Iterable[bytes]) -> bytes:
    """Replaces the replicates that are held whole with the figures that rest on them."""
    replicates = open_analysis(parts)
    request = stored_request(replicates)
    try:
        require_few_failures(request, replicates.tallies[MAIN])
    except TacriskError:
        return replicates.to_bytes()  # only all the replicates together can fail the analysis
    figures = first_figures(request, replicates).stored()
    later = {run: arrays for run, arrays in replicates.runs.items() if run in CATCHES_OF.values()}
    held = Replicates(later | figures.runs, replicates.tallies, replicates.texts | figures.texts)
    return held.to_bytes()


def merged_rest(early: bytes, parts: Iterable[bytes]) -> Result:
    """Returns the result, from what `merged_early` gave and the parts that it did not read."""
    held = Replicates.from_bytes(early)
    request = stored_request(held)
    first = FirstFigures.taken_from(request, held)
    return summarise(request, joined(chain([held], map(first_record, parts))), first)
