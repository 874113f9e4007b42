"""Collects the inputs of an assessment, and draws them again for each replicate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Flags, Floats, in_any_cell
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.distributions import Sampler
from tacrisk.pipeline.draw.streams import BLOCK, Streams
from tacrisk.request.fishing import Fishing

Inputs = dict[str, Floats]
"""The input tables by name, each as (year, age, replicate). NaN marks a cell that has no value."""

ADDED_VARIANCE = "added_variance:"
"""Drawn inputs hold, under this and an index's name, the variance added to its logarithms."""


def stock_inputs(
    data: StockData, model_inputs: Mapping[str, Floats], interim: Sequence[Fishing] = ()
) -> Inputs:
    """Returns the stock's tables, a model's own and the interim catches, as one replicate."""
    tables = data.tables | {index.input: index.values for index in data.indices}
    tables |= model_inputs
    interim_catch = np.array([[year.tonnes] for year in interim], float)
    if not np.isnan(interim_catch).all():
        tables["interim_catch"] = interim_catch
    return {name: table[..., None] for name, table in tables.items()}


@dataclass(frozen=True)
class Source:
    """A source of error, which is one distribution applied to one input."""

    input: str
    label: str
    """Its name in results."""
    stream: str
    """The name of its random stream. Another name would change its draws."""
    sampler: Sampler
    replaces: bool
    """Whether a draw is the table itself, rather than a multiplier on it."""
    sampling: bool
    """Whether it is sampling error in measured data. The other sources are beliefs, as about M."""

    @cached_property
    def log_variance(self) -> Floats:
        """The variance of each cell's ln multiplier, less the part that all years share.

        It is measured on one block of draws of its own, so that it serves for any distribution.
        """
        logs = np.log(self.sampler(np.random.default_rng(0), BLOCK))
        years = np.maximum(logs.any(axis=-1, keepdims=True).sum(axis=0), 1)  # those that are drawn
        return np.asarray((logs - logs.sum(axis=0) / years).var(axis=-1, keepdims=True))


def draw(
    data: StockData,
    inputs: Inputs,
    sources: Sequence[Source],
    streams: Streams,
    spread: Mapping[str, float],
) -> tuple[Inputs, dict[str, Flags]]:
    """Returns each replicate's inputs, and flags for the replicates in which a draw was capped.

    `spread` maps a source's stream to a factor on its departures from its mean. A factor of 0 holds
    the source at its mean, and a source that is not listed is drawn in full.
    """
    drawn = dict(inputs)
    flags: dict[str, Flags] = {}
    # A table that the stock leaves out follows the draws of another, so it must be drawn later.
    followers = [name for name in FOLLOWS if getattr(data.stock, name) is None]
    for name in [*(name for name in inputs if name not in followers), *followers]:
        if name in followers:
            drawn[name] = drawn[FOLLOWS[name]]
        for source in (source for source in sources if source.input == name):
            scale, mean = spread.get(source.stream, 1.0), source.sampler.mean[..., None]
            value = streams.draw(source.stream, source.sampler) if scale else mean
            if scale not in (0, 1):
                value = mean + scale * (value - mean)
            drawn[name] = value if source.replaces else drawn[name] * value
            if scale and name.startswith("index:") and not source.replaces:
                added = drawn.get(ADDED_VARIANCE + name, np.zeros_like(inputs[name][..., :1]))
                drawn[ADDED_VARIANCE + name] = added + scale**2 * source.log_variance
    if drawn["maturity"] is not inputs["maturity"]:
        flags["maturity_capped"] = in_any_cell(drawn["maturity"] > 1)
        drawn["maturity"] = np.minimum(drawn["maturity"], 1)
    return drawn, flags
