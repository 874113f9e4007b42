"""Runs the pipeline near the means of the inputs, to find each output's value and derivatives."""

from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.failures import EXPLANATIONS, Failure
from tacrisk.errors import failed
from tacrisk.pipeline.assess.method import COARSE, FINE
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.distributions import WholeTables
from tacrisk.pipeline.draw.inputs import Source, draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.outcome import Outcome, project
from tacrisk.pipeline.project.recruitment import deviations
from tacrisk.pipeline.steps import Pipeline
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.request.model import Model
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.studies.sensitivity.derivatives import has_corner, log_derivatives, perturbations
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.per_recruit import yields_and_gains
from tacrisk.studies.sensitivity.plan import FUTURE_RECRUITMENT, SIMULATION, Task, future_years

_FINEST = FINE._replace(standard_errors=1e-12)
"""An elasticity to a whole input adds up the solver's error over hundreds of cells, so these fits
are a hundred times finer than a single fit."""

_RECRUITMENT_DRAWS = 2**15
"""The covariance of future recruitment is estimated from this many fixed draws. For a normal
distribution that gives a standard deviation to within about 0.4%."""


class Linearisation:
    """One model of a resolved request, evaluated with every input at the mean of its draws.

    The Monte Carlo replicates are centred on the same point, so the two can be compared.
    """

    def __init__(
        self, request: SensitivityRequest, data: StockData, model: Model, layout: Layout
    ) -> None:
        self.request, self.data, self.layout = request, data, layout
        self.pipeline = pipeline = Pipeline(request, data, model)
        _ = pipeline.base  # If the data as given cannot be projected, the error says so.
        no_spread = {source.stream: 0.0 for source in pipeline.sources}
        self.means, _ = draw(data, pipeline.inputs, pipeline.sources, Streams(0, 0, 1), no_spread)
        self.outcome = pipeline.run(self.means, _FINEST)
        if self.outcome.failure[0]:
            reason = EXPLANATIONS[Failure(self.outcome.failure[0])]
            raise failed("/uncertainty", f"With each input at its distribution's mean, {reason}.")
        self.value = self._outputs(self.outcome)[:, 0]
        self.storage_scale = np.where(self.value == 0, 1, self.value)[:, None]
        """A chunk divides its derivatives by this, so that single precision can hold them."""

    def table(self, name: str) -> Floats:
        """Returns the mean of an input, as (year, age)."""
        if name == FUTURE_RECRUITMENT:
            return np.ones((future_years(self.request), 1))
        return self.means[name][..., 0]

    @cached_property
    def sources(self) -> list[Source]:
        """The sources of variance: those of the assessment's inputs, and future recruitment."""
        recruitment = self.request.projection.recruitment
        if recruitment.kind == "mean":
            return self.pipeline.sources
        streams, years = Streams(0, 0, _RECRUITMENT_DRAWS), future_years(self.request)
        drawn = deviations(self.data, recruitment, self.outcome.recruitment, years, streams)
        sampler = WholeTables((drawn - drawn.mean(axis=1, keepdims=True) + 1)[:, None])
        name = FUTURE_RECRUITMENT
        return [*self.pipeline.sources, Source(name, name, name, sampler, False, False)]

    def run(self, task: Task) -> Arrays:
        """Does one task, and returns the arrays that its chunk stores."""
        if task.name == SIMULATION:
            return self._simulate(task.span)
        return self._differentiate(task)

    def _differentiate(self, task: Task) -> Arrays:
        """Finds ∂output/∂ln cell for the task's cells.

        Only cells above zero are changed, and only the outputs that they move are kept. The result
        lists these as "cells" and "rows".
        """
        table, cells = self.table(task.name), np.array(task.span)
        cells = cells[table.flat[cells] > 0]
        outputs = np.zeros((self.layout.size, 0))
        if len(cells):
            outputs = self._outputs(self._perturbed(task.name, perturbations(table.shape, cells)))
        derivatives = log_derivatives(outputs)
        rows = np.flatnonzero(derivatives.any(axis=1) & np.isfinite(self.value))
        corners = has_corner(outputs, self.value)
        # A gain passes through zero, where the test cannot work. Its yield is tested instead.
        corners[self.layout["gain_percent"].rows] = False
        scaled = (derivatives[rows] / self.storage_scale[rows]).astype(np.float32)
        return {"rows": rows, "cells": cells, "slopes": scaled, "corners": corners}

    def _perturbed(self, name: str, multipliers: Floats) -> Outcome:
        """Runs the pipeline with one input multiplied, and with any table that stands in for it."""
        if name == FUTURE_RECRUITMENT:
            estimates = self.outcome.estimates
            return project(self.request, estimates, recruit_multipliers=multipliers[:, 0])
        changed = [name]
        for follower, leader in FOLLOWS.items():
            if leader in changed and getattr(self.data.stock, follower) is None:
                changed.append(follower)
        inputs = self.means | {table: self.means[table] * multipliers for table in changed}
        return self.pipeline.run(inputs, _FINEST)

    def _simulate(self, span: range) -> Arrays:
        """Runs Monte Carlo replicates, and counts their failures by reason.

        For each output it also gives the count, Σd and Σd², where d is a replicate's departure
        from the output's value.
        """
        pipeline = self.pipeline
        streams = Streams(self.request.seed or 0, span.start, len(span))
        inputs, _ = draw(self.data, pipeline.inputs, pipeline.sources, streams, {})
        outcome = pipeline.run(inputs, COARSE, streams)
        departures = self._outputs(outcome) - self.value[:, None]
        exists = np.isfinite(departures)
        departures[~exists] = 0
        sums = [exists.sum(axis=1), departures.sum(axis=1), np.vecdot(departures, departures)]
        failures = np.bincount(outcome.failure, minlength=len(Failure) + 1)
        return {"moments": np.stack(sums), "failures": failures}

    def _outputs(self, outcome: Outcome) -> Floats:
        """Returns every output as (output, replicate), in the order of the layout.

        NaN stands where a replicate failed, or where an output does not exist.
        """
        request, layout = self.request, self.layout
        estimates, tac_year = outcome.estimates, outcome.tac_year
        pattern = estimates.f[self.data.rows(request.projection.selectivity_years or [])].mean(0)
        yields, gains = yields_and_gains(tac_year.outlook.fishery, pattern, layout.multipliers)
        points = layout["reference_points"].axes["names"]
        catches = [objective_catch(tac_year, objective) for objective in request.objectives or []]
        by_name = {name: rows[: self.data.shape[0]] for name, rows in tac_year.series.items()} | {
            "numbers": estimates.numbers,
            "fishing_mortality": estimates.f,
            "reference_f": pattern,
            "reference_points": np.array([tac_year.points[name] for name in points]),
            "yield_per_recruit": yields,
            "gain_percent": gains,
            "tac": np.maximum(catches, 0),
        }
        outputs = np.empty((layout.size, len(outcome.failure)))
        for name, section in layout.items():
            outputs[section.rows] = by_name[name].reshape(-1, by_name[name].shape[-1])
        outputs[:, outcome.failure > 0] = np.nan
        return outputs
