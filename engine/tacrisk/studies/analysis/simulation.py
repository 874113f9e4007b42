"""The Monte Carlo run: batches of replicates through the pipeline, keeping what advice needs."""

import json
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from pydantic_core import to_json

from tacrisk.core.arrays import Arrays, Flags, Ints
from tacrisk.core.failures import Failure
from tacrisk.core.grid import round_grid
from tacrisk.errors import TacriskError
from tacrisk.pipeline.adjust.allowance import Allowances
from tacrisk.pipeline.adjust.pooled import PooledFit
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.diagnose.fit import describe_fit
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.outcome import Outcome, project
from tacrisk.pipeline.resolve.levels import reported_points
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tacrisk.pipeline.summarise.adjusted import APPLIED
from tacrisk.request.analysis import Request
from tacrisk.result.base import Notice, nullable
from tacrisk.store.replicates import Replicates, joined, kept
from tacrisk.store.runs import (
    ADJUSTED,
    ADJUSTED_FORECAST,
    FORECAST,
    MAIN,
    MOST_FOR_FORECASTS,
    POINT,
    SAMPLING,
)
from tacrisk.studies.analysis.schedule import Batch, Run

_FORECAST_OF = {MAIN: FORECAST, ADJUSTED: ADJUSTED_FORECAST}
"""The runs that give advice, each with the run that holds its forecast."""


class Simulation:
    """A resolved request, with each of its models fitted to the data as given."""

    def __init__(self, request: Request, pooled: PooledFit | None = None) -> None:
        self.request, self.data = request, read(request.stock)
        self.pipelines = [Pipeline(request, self.data, model) for model in request.model]
        self._pooled = pooled

    @cached_property
    def allowances(self) -> list[Allowances]:
        """Each model's adjustment, or none if it is switched off. Every worker finds the same."""
        found = (pipeline.allowances(self._pooled) for pipeline in self.pipelines)
        return [one for one in found if one is not None]

    @cached_property
    def forecast_tacs(self) -> list[float]:
        """The constant TACs of the forecast: those asked for, or a grid around the usual catch."""
        if self.request.forecast and self.request.forecast.tacs is not None:
            return self.request.forecast.tacs
        start = self.pipelines[0].base.tac_year
        usual = max(start.series["catch"][-1, 0], start.outlook.fish(start.outlook.last_f).tac[0])
        return round_grid(0, 1.5 * usual, 10)

    def opening(self, notices: list[Notice]) -> Replicates:
        """What is worked out once: the resolved request, and each model's own fit."""
        request, fits = self.request, []
        if request.forecast is not None:
            tabulated = request.forecast.model_copy(update={"tacs": self.forecast_tacs})
            request = request.model_copy(update={"forecast": tabulated})
        for pipeline in self.pipelines:
            details = pipeline.assessment.details()
            described = describe_fit(pipeline, details).model_dump(mode="json")
            cvs = details.information_cvs
            fits.append({"fit": described, "cvs": {name: nullable(cv) for name, cv in cvs.items()}})
        texts = {
            "request": request.model_dump_json(),
            "notices": json.dumps([one.model_dump() for one in notices]),
            "fits": json.dumps(fits),
        }
        return joined([Replicates(texts=texts), self.points()])

    def points(self) -> Replicates:
        """Returns the points that bias is measured from, and the account of the adjustment.

        A point is one replicate of a model, with every input at its mean.
        """
        every = range(len(self.pipelines))
        found = joined(self._model(Run(POINT, 1), Streams(0, n, 1), n) for n in every)
        if self.allowances:
            found.texts[APPLIED] = to_json(self._account_of_adjustment()).decode()
        return found

    def _account_of_adjustment(self) -> dict[str, object]:
        """The pooled figures are stored too, since a later release may ship others."""
        named = zip(self.allowances, self.request.model, strict=True)
        return {
            "kind": self.request.adjustment.kind,
            "applied": [one.described(model.name) for one, model in named],
        }

    def batch(self, batch: Batch) -> Replicates:
        """Runs one batch, with each replicate under the model that falls to it."""
        run = batch.run
        if run.without_index is not None:
            try:
                return self._without(run.without_index).batch(batch._replace(run=Run(run.name, 0)))
            except TacriskError as error:
                return Replicates(texts={run.name: error.problems[0].detail})
        streams = Streams(self.request.seed or 0, batch.start, batch.size, run.name == SAMPLING)
        return joined(self._model(run, own, number) for number, own in self.shares(streams))

    def _without(self, number: int) -> "Simulation":
        stock, indices = self.request.stock, list(self.request.stock.indices)
        indices[number] = indices[number].model_copy(update={"weight": 0.0})
        update = {"stock": stock.model_copy(update={"indices": indices})}
        return Simulation(resolve(self.request.model_copy(update=update))[0])

    def shares(self, streams: Streams) -> Iterator[tuple[int, Streams]]:
        """Each model's number, and its share of the replicates."""
        edges = np.cumsum([model.probability for model in self.request.model])[:-1]
        chosen = np.searchsorted(edges, streams.spread_evenly())
        for number in range(len(self.pipelines)):
            if len(own := np.flatnonzero(chosen == number)):
                yield number, streams.among(own)

    @np.errstate(all="ignore")
    def _model(self, run: Run, streams: Streams, number: int) -> Replicates:
        """Draws, assesses and projects one model's replicates."""
        request, pipeline = self.request, self.pipelines[number]
        spread = {s.stream: _spread(run, s.input, s.sampling) for s in pipeline.sources}
        inputs, capped = draw(self.data, pipeline.inputs, pipeline.sources, streams, spread)
        estimates = pipeline.assessment.rerun(inputs, COARSE, streams)
        noise = _spread(run, "recruitment", False)
        outcome = project(request, pipeline.adjust(estimates), streams, noise)
        outcomes, failure = {run.name: outcome}, outcome.failure
        if run.name == MAIN and self.allowances:
            adjusted = self.allowances[number].applied_to(estimates, streams)
            outcomes[ADJUSTED] = project(request, adjusted, streams)
            # A replicate is used in both runs or in neither.
            failure = np.where(failure > 0, failure, outcomes[ADJUSTED].failure)
        good = failure == 0
        tallies: Arrays = {f"failures:{number}": np.bincount(failure, minlength=len(Failure) + 1)}
        if run.name == MAIN:
            # Warnings count the replicates of the figures that lead: the adjusted ones, if any.
            for name, flag in (outcomes.get(ADJUSTED, outcome).flags | capped).items():
                tallies[f"flag:{number}:{name}"] = (flag & good).sum()
            tallies |= _moments(outcome, good)
        found = Replicates(tallies={run.name: tallies})
        for name, one in outcomes.items():
            self._keep(found, name, one, streams.numbers, number, good)
        return found

    def _keep(
        self, found: Replicates, run: str, outcome: Outcome, ids: Ints, model: int, good: Flags
    ) -> None:
        """Adds to `found` what is stored of a run's `good` replicates, and of their forecast."""
        request = self.request
        if run == MAIN:
            # Points that only the advice names are found from what is kept, as in new advice.
            unasked = request.model_copy(update={"objectives": None, "catch_scenarios": None})
            for name in reported_points(unasked):
                outcome.tac_year.points[name]
        arrays = outcome.tac_year.to_arrays()
        arrays["id"], arrays["model"] = ids, np.array([model], np.int8)
        if run == MAIN and request.projection.interim:
            arrays["starting_numbers"] = outcome.starting_numbers
        found.runs[run] = kept(arrays, good)
        ahead = good & (ids < MOST_FOR_FORECASTS)
        if run in _FORECAST_OF and request.forecast is not None and ahead.any():
            future: Arrays = {"id": ids, "deviations": outcome.deviations}
            found.runs[_FORECAST_OF[run]] = kept(future, ahead)


def _spread(run: Run, name: str, sampling: bool) -> float:
    """How much of an input's uncertainty a run has."""
    if run.name == POINT or (run.name == SAMPLING and not sampling):
        return 0.0
    return run.scale if name in run.scaled else 1.0


def _moments(outcome: Outcome, good: Flags) -> Arrays:
    """Σx and Σx² of N and F, by year and age."""
    moments = {}
    for name, table in (
        ("numbers", outcome.estimates.numbers),
        ("fishing_mortality", outcome.estimates.f),
    ):
        table = np.broadcast_to(table, (*table.shape[:2], len(good)))
        table = table if good.all() else table[..., good]
        moments[f"moments:{name}"] = np.stack([table.sum(axis=2), np.vecdot(table, table)])
    return moments
