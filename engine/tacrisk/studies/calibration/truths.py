"""Simulated truths, and the data that each would have given.

A truth is the fit to the user's data under one draw of what is believed but not measured: the
model, M, the ratios, future recruitment. Its data then get the request's sampling errors.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, pick, pick_all
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.draw.distributions import Independent
from tacrisk.pipeline.draw.inputs import Inputs, draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.outcome import Outcome
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.calibration import CalibrationOptions
from tacrisk.request.stock import Stock
from tacrisk.result.base import nullable
from tacrisk.studies.analysis.simulation import Simulation


class Truth(NamedTuple):
    """One simulated true stock, and the data that it gave."""

    number: int
    tac_year: TacYear | None
    """None where the user's data cannot be fitted under this draw."""
    stock: Stock


def truths(
    simulation: Simulation, options: CalibrationOptions, streams: Streams
) -> Iterator[Truth]:
    """Yields a truth for each replicate of the streams."""
    for model, own in simulation.shares(streams):
        pipeline = simulation.pipelines[model]
        beliefs = {source.stream: float(not source.sampling) for source in pipeline.sources}
        inputs, _ = draw(pipeline.data, pipeline.inputs, pipeline.sources, own, beliefs)
        inputs["natural_mortality"] = inputs["natural_mortality"] * options.m_factor
        outcome = pipeline.run(inputs, COARSE, own)
        observed = _observed(pipeline, outcome, options, own)
        arrays = outcome.tac_year.to_arrays() | {"id": own.numbers}
        for place, number in enumerate(own.numbers):
            one = pick_all(arrays, slice(place, place + 1))
            failure = pick(outcome.failure, slice(place, place + 1))
            tac_year = None if failure else TacYear.from_arrays(pipeline.request, one)
            yield Truth(int(number), tac_year, _stock(pipeline, observed, place))


def _observed(
    pipeline: Pipeline, truth: Outcome, options: CalibrationOptions, streams: Streams
) -> Inputs:
    """The measured inputs as they would have been recorded."""
    data = pipeline.data
    tables = pipeline.inputs | pipeline.assessment.predicted_indices(truth.estimates)
    tables["catch"] = tables["catch"].copy()
    tables["catch"][-options.unreported_window :] *= 1 - options.unreported_catch
    for source in data.indices:
        years = np.array(source.index.years)[:, None, None] - data.stock.years[-1]
        effect = Independent(
            "lognormal", (len(years), 1), np.ones((1, 1)), np.full((1, 1), options.year_effect_cv)
        )
        drift = (1 + options.catchability_drift) ** years.astype(float)
        tables[source.input] = (
            tables[source.input] * drift * streams.draw(f"year effect/{source.input}", effect)
        )
    for one in pipeline.sources:
        if one.sampling:
            mean = one.sampler.mean[..., None]
            error = np.where(mean > 0, streams.draw(one.stream, one.sampler) / mean, 1)
            tables[one.input] = tables[one.input] * error
    tables["maturity"] = np.minimum(tables["maturity"], 1)
    return tables


def _stock(pipeline: Pipeline, observed: Inputs, place: int) -> Stock:
    def table(name: str) -> Floats:
        return pick(observed[name], slice(place, place + 1))[..., 0]

    stock = pipeline.data.stock
    measured = {source.input for source in pipeline.sources if source.sampling} | {"catch"}
    update: dict[str, Any] = {
        name: table(name).tolist() for name in measured & pipeline.data.tables.keys()
    }
    update["indices"] = [
        source.index.model_copy(
            update={"values": nullable(table(source.input)[:, slice(None) if source.by_age else 0])}
        )
        for source in pipeline.data.indices
    ]
    return stock.model_copy(update=update)
