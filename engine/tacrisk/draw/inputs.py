"""The inputs of an assessment, as given and as drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tacrisk.arrays import Flags, Floats, in_any_cell
from tacrisk.draw.distributions import Sampler
from tacrisk.draw.streams import Streams
from tacrisk.request.analysis import Request
from tacrisk.request.data import FOLLOWS, StockData
from tacrisk.request.model import Adapt, Linked, Model, Untuned

Inputs = dict[str, Floats]
"""Tables of (year, age, replicate), by name. NaN marks a cell that has no value."""


def given_inputs(request: Request, data: StockData, model: Model) -> Inputs:
    years, width = data.shape
    tables = data.tables | {index.input: index.values for index in data.indices}
    by_year = np.ones((years, 1))
    terminal_f = np.full((years, width), np.nan)
    if isinstance(model, Linked):
        tables["plus_group_ratio"] = by_year * np.array(model.transfer_coefficient)[:, None]
        terminal_f[-1, -1] = model.terminal_f
    else:
        if model.plus_group is not None:
            tables["plus_group_ratio"] = by_year * np.array(model.plus_group.f_ratio)[:, None]
        if model.oldest_age is not None:
            tables["oldest_age_ratio"] = by_year * model.oldest_age.ratio
    if isinstance(model, Adapt) and model.shrinkage is not None:
        # Multipliers on what the penalty pulls toward, one for each of its terms.
        terms = 1 if model.shrinkage.toward == "recruitment" else len(model.estimated_ages or [])
        tables["shrinkage"] = np.ones((1, terms))
    if isinstance(model, Untuned):
        true_ages = width - (model.plus_group is not None)
        terminal_f[-1, : max(len(model.terminal_f), true_ages)] = model.terminal_f
        terminal_f[:-1, true_ages - 1] = model.oldest_f or np.nan
    interim = np.array([[year.catch] for year in request.projection.interim], float)
    for name, table in (("terminal_f", terminal_f), ("interim_catch", interim)):
        if not np.isnan(table).all():
            tables[name] = table
    return {name: table[..., None] for name, table in tables.items()}


@dataclass(frozen=True)
class Source:
    """One distribution at work on one input."""

    input: str
    label: str
    stream: str
    sampler: Sampler
    replaces: bool
    """Whether a draw is the table itself, rather than a multiplier on it."""
    sampling: bool
    """Whether it is error in measured data, as against a belief."""


def draw(
    data: StockData,
    given: Inputs,
    sources: Sequence[Source],
    streams: Streams,
    spread: Mapping[str, float],
) -> tuple[Inputs, dict[str, Flags]]:
    """Each replicate's inputs, and the replicates in which a draw had to be capped.

    `spread` scales the departures of a source, named by its stream, from its mean.
    """
    drawn = dict(given)
    flags: dict[str, Flags] = {}
    followers = [name for name in FOLLOWS if getattr(data.stock, name) is None]
    for name in [*(name for name in given if name not in followers), *followers]:
        if name in followers:
            drawn[name] = drawn[FOLLOWS[name]]
        for source in (source for source in sources if source.input == name):
            scale, mean = spread.get(source.stream, 1.0), source.sampler.mean[..., None]
            value = streams.draw(source.stream, source.sampler) if scale else mean
            if scale not in (0, 1):
                value = mean + scale * (value - mean)
            drawn[name] = value if source.replaces else drawn[name] * value
    if drawn["maturity"] is not given["maturity"]:
        flags["maturity_capped"] = in_any_cell(drawn["maturity"] > 1)
        drawn["maturity"] = np.minimum(drawn["maturity"], 1)
    return drawn, flags
