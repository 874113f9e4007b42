"""Simulated truths, and the data that each would have given.

A truth is the fit to the user's data under one draw of what is believed but not measured: the
model, M, the ratios, future recruitment. Its data then get the request's sampling errors.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, pick, pick_all
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import IndexData
from tacrisk.pipeline.draw.distributions import WholeTables
from tacrisk.pipeline.draw.inputs import Inputs, draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.observe import catchability_change, sampling_error
from tacrisk.pipeline.project.outcome import Outcome
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.calibration import CalibrationOptions
from tacrisk.request.stock import Stock
from tacrisk.request.uncertainty import Distribution, Uncertainty
from tacrisk.result.base import nullable
from tacrisk.studies.analysis.simulation import Simulation


class Truth(NamedTuple):
    """One simulated true stock, and the data that it gave."""

    number: int
    tac_year: TacYear | None
    """None where the user's data cannot be fitted under this draw."""
    stock: Stock
    uncertainty: Uncertainty
    """What an analyst would state of those data."""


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
            recorded = pick_all(observed, slice(place, place + 1))
            stock, uncertainty = _stock(pipeline, recorded), _uncertainty(pipeline, recorded)
            yield Truth(int(number), tac_year, stock, uncertainty)


def _measured(pipeline: Pipeline) -> set[str]:
    """Returns the names of the inputs that have sampling error."""
    return {source.input for source in pipeline.sources if source.sampling}


@np.errstate(all="ignore")
def _observed(
    pipeline: Pipeline, truth: Outcome, options: CalibrationOptions, streams: Streams
) -> Inputs:
    """Returns the measured inputs as they would have been recorded.

    The true indices are the model's own predictions, so that the model is exactly right.
    """
    data = pipeline.data
    tables = pipeline.inputs | pipeline.assessment.predicted_indices(truth.estimates)
    tables["catch"] = tables["catch"].copy()
    tables["catch"][-options.unreported_window :] *= 1 - options.unreported_catch
    for source in data.indices:
        years_after = [year - data.stock.years[-1] for year in source.index.years]
        change = catchability_change(options, source.input, years_after, streams)
        tables[source.input] = tables[source.input] * change
    for name in _measured(pipeline):
        tables[name] = tables[name] * sampling_error(pipeline.sources, name, streams)
    tables["maturity"] = np.minimum(tables["maturity"], 1)
    return tables


def _stock(pipeline: Pipeline, recorded: Inputs) -> Stock:
    """Returns the stock with one truth's data in place of the real data."""
    data = pipeline.data
    names = (_measured(pipeline) | {"catch"}) & data.tables.keys()
    update: dict[str, Any] = {name: recorded[name][..., 0].tolist() for name in names}
    update["indices"] = []
    for source in data.indices:
        values = _as_values(source, recorded[source.input][..., 0])
        update["indices"].append(source.index.model_copy(update={"values": values}))
    return data.stock.model_copy(update=update)


def _as_values(source: IndexData, table: Floats) -> Any:
    """Writes an index's table in the shape of its `values`."""
    return nullable(table if source.by_age else table[:, 0])


@np.errstate(all="ignore")
def _uncertainty(pipeline: Pipeline, recorded: Inputs) -> Uncertainty:
    """Moves the user's own samples of a measured input, so that they lie around one truth's data.

    Samples take the place of the data. If they stayed, every truth would get the real analysis.
    """
    stated = pipeline.request.uncertainty or Uncertainty()
    indices = {source.input: source for source in pipeline.data.indices}
    update: dict[str, Any] = {"by_index": dict(stated.by_index)}
    for source in pipeline.sources:
        if not (source.sampling and isinstance(source.sampler, WholeTables)):
            continue
        real = pipeline.inputs[source.input]
        moved = source.sampler.tables * np.where(real > 0, recorded[source.input] / real, 1)
        tables = np.moveaxis(moved, -1, 0)
        if (index := indices.get(source.input)) is None:
            update[source.input] = _with_samples(getattr(stated, source.input), nullable(tables))
        else:
            name, samples = index.index.name, [_as_values(index, table) for table in tables]
            listed = stated.by_index.get(name, stated.indices)
            update["by_index"][name] = _with_samples(listed, samples)
    return stated.model_copy(update=update)


def _with_samples(listed: list[Distribution], samples: Any) -> list[Distribution]:
    """Replaces the samples of an input, which are always the first of its distributions."""
    return [listed[0].model_copy(update={"samples": samples}), *listed[1:]]
