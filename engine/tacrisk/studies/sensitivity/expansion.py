"""The outputs near the means of the inputs: their values, slopes, and spread over replicates."""

from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.failures import EXPLANATIONS, Failure
from tacrisk.errors import failed
from tacrisk.pipeline.assess.method import COARSE, FINE
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.distributions import WholeTables
from tacrisk.pipeline.draw.inputs import Inputs, Source, draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.outcome import Outcome, project
from tacrisk.pipeline.project.recruitment import deviations
from tacrisk.pipeline.steps import Pipeline
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.request.model import Model
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.studies.sensitivity.derivatives import at_a_corner, nudges, slopes
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.per_recruit import yields_and_gains
from tacrisk.studies.sensitivity.plan import FUTURE_RECRUITMENT, SIMULATION, Task

_FINEST = FINE._replace(standard_errors=1e-12)
"""An elasticity to a whole input sums the solver's error over hundreds of cells."""

_RECRUITMENT_DRAWS = 2**15


class Expansion:
    """One model of a resolved request, about the point on which its replicates are centred."""

    def __init__(
        self, request: SensitivityRequest, data: StockData, model: Model, layout: Layout
    ) -> None:
        self.request, self.data, self.layout = request, data, layout
        self.pipeline = pipeline = Pipeline(request, data, model)
        _ = pipeline.base  # a fault in the data as given is reported as such
        at_mean = {source.stream: 0.0 for source in pipeline.sources}
        self.centre, _ = draw(data, pipeline.inputs, pipeline.sources, Streams(0, 0, 1), at_mean)
        self.outcome = pipeline.run(self.centre, _FINEST)
        if self.outcome.failure[0]:
            reason = EXPLANATIONS[Failure(self.outcome.failure[0])]
            raise failed("/uncertainty", f"With each input at its distribution's mean, {reason}.")
        self.value = self._outputs(self.outcome)[:, 0]
        self.unit = np.where(self.value == 0, 1, self.value)[:, None]
        """Slopes are stored in single precision, as multiples of this."""

    def table(self, name: str) -> Floats:
        """An input as (year, age)."""
        if name == FUTURE_RECRUITMENT:
            return np.ones((len(self.request.projection.interim) + 2, 1))
        return self.centre[name][..., 0]

    @cached_property
    def sources(self) -> list[Source]:
        """Those of `uncertainty`, and future recruits, whose covariance is that of many draws."""
        asked, years = self.request.projection.recruitment, len(self.table(FUTURE_RECRUITMENT))
        if asked.kind == "mean":
            return self.pipeline.sources
        streams = Streams(0, 0, _RECRUITMENT_DRAWS)
        drawn = deviations(self.data, asked, self.outcome.recruitment, years, streams)
        sampler = WholeTables((drawn - drawn.mean(axis=1, keepdims=True) + 1)[:, None])
        name = FUTURE_RECRUITMENT
        return [*self.pipeline.sources, Source(name, name, name, sampler, False, False)]

    def run(self, task: Task) -> Arrays:
        return self._simulate(task.span) if task.name == SIMULATION else self._differentiate(task)

    def _differentiate(self, task: Task) -> Arrays:
        """∂output/∂ln cell, for the outputs that move (`rows`) and the `cells` with a value."""
        table, cells = self.table(task.name), np.array(task.span)
        cells = cells[table.flat[cells] > 0]
        outputs = np.zeros((self.layout.size, 0))
        if len(cells):
            outputs = self._outputs(self._with(task.name, nudges(table.shape, cells)))
        found = slopes(outputs)
        rows = np.flatnonzero(found.any(axis=1) & np.isfinite(self.value))
        corners = at_a_corner(outputs, self.value)
        corners[self.layout["gain_percent"].rows] = False  # passes through 0; judged by its yield
        found = (found[rows] / self.unit[rows]).astype(np.float32)
        return {"rows": rows, "cells": cells, "slopes": found, "corners": corners}

    def _with(self, name: str, multipliers: Floats) -> Outcome:
        if name == FUTURE_RECRUITMENT:
            return self._with_recruits(multipliers[:, 0])
        moved = [name]
        for follower, leader in FOLLOWS.items():
            moved += [follower] * (leader in moved and getattr(self.data.stock, follower) is None)
        inputs: Inputs = self.centre | {one: self.centre[one] * multipliers for one in moved}
        return self.pipeline.run(inputs, _FINEST)

    def _with_recruits(self, future: Floats) -> Outcome:
        """The same fit, projected with these multiples of each year's mean recruits."""
        return project(self.request, self.outcome.estimates, recruit_multipliers=future)

    def _simulate(self, span: range) -> Arrays:
        """Counts of failures; and by output, the count, Σd and Σd² of departures from its value."""
        pipeline = self.pipeline
        streams = Streams(self.request.seed or 0, span.start, len(span))
        inputs, _ = draw(self.data, pipeline.inputs, pipeline.sources, streams, {})
        outcome = pipeline.run(inputs, COARSE, streams)
        departures = self._outputs(outcome) - self.value[:, None]
        known = np.isfinite(departures)
        departures[~known] = 0
        sums = [known.sum(axis=1), departures.sum(axis=1), np.vecdot(departures, departures)]
        failures = np.bincount(outcome.failure, minlength=len(Failure) + 1)
        return {"moments": np.stack(sums), "failures": failures}

    def _outputs(self, outcome: Outcome) -> Floats:
        """(output, replicate). NaN where a replicate failed, or an output does not exist."""
        request, layout = self.request, self.layout
        estimates, tac_year = outcome.estimates, outcome.tac_year
        pattern = estimates.f[self.data.rows(request.projection.selectivity_years or [])].mean(0)
        yields, gains = yields_and_gains(tac_year.outlook.fishery, pattern, layout.multipliers)
        points = layout["reference_points"].axes["names"]
        catches = [objective_catch(tac_year, objective) for objective in request.objectives or []]
        found = {name: rows[: self.data.shape[0]] for name, rows in tac_year.series.items()} | {
            "numbers": estimates.numbers,
            "fishing_mortality": estimates.f,
            "reference_f": pattern,
            "reference_points": np.array([tac_year.points[name] for name in points]),
            "yield_per_recruit": yields,
            "gain_percent": gains,
            "tac": np.maximum(catches, 0),
        }
        outputs = np.empty((layout.size, len(outcome.failure)))
        for name, block in layout.items():
            outputs[block.rows] = found[name].reshape(-1, found[name].shape[-1])
        outputs[:, outcome.failure > 0] = np.nan
        return outputs
