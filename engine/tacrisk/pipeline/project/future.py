"""What happens to the stock on each 1 January, apart from the fishing of the year before.

A year's *deviation* says it all. Usually it is one multiplier on mean recruitment for each
replicate. If the request states recruits or adds process noise, it has rows, which `Deviation`
names. Other code only stores it and passes it on.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats, stack_rows
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.process_noise import noise_roots
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.recruitment import FittedRecruitment, deviations, drawn_multipliers
from tacrisk.pipeline.project.stock_recruit import mean_recruits
from tacrisk.request.projection import Projection
from tacrisk.request.recruitment import CURVES, Recruitment


class Deviation(NamedTuple):
    """One year's deviation. The recruits are `multiplier` × their mean + `stated`."""

    multiplier: Floats
    stated: Floats | float = 0.0
    survival: Floats | None = None
    """Multipliers on the numbers, as (age, replicate)."""
    f: Floats | None = None
    """Multipliers on last year's F, as (age, replicate)."""

    @classmethod
    def of(cls, deviation: Floats, projection: Projection) -> "Deviation":
        """Names the rows of a year's deviation."""
        if deviation.ndim == 1:
            return cls(deviation)
        if (noise := projection.process_noise) is None:
            return cls(deviation[0], deviation[1])
        survival, f = np.split(deviation[2:], 2)
        return cls(deviation[0], deviation[1], survival, f if noise.fishing_mortality else None)


def future_deviations(
    projection: Projection,
    data: StockData,
    fitted: FittedRecruitment,
    years: int,
    streams: Streams | None,
    noise: float,
    multipliers: Floats | None = None,
) -> Floats:
    """Returns the deviation of each of so many years after the data, along the first axis.

    The random parts come from `streams`, and `noise` scales them. `multipliers` on mean
    recruitment, as (year, replicate), take the place of drawn ones.
    """
    asked, first = projection.recruitment, data.stock.years[-1] + 1
    random = streams if noise else None
    if multipliers is None:
        multipliers = np.ones((years, 1))
        if random is not None:
            multipliers = 1 + noise * (deviations(data, asked, fitted, years, random) - 1)
    years = len(multipliers)
    if asked.multiplier is not None:
        last = len(asked.multiplier) - 1
        multipliers = multipliers * np.array(asked.multiplier)[np.minimum(range(years), last), None]
    stated = {year: values for year, values in asked.stated_years.items() if year >= first}
    if not stated and projection.process_noise is None:
        return multipliers
    by_age, rows = _process_noise(projection, data, years, random, noise), []
    for year, multiplier, more in zip(
        range(first, first + years), multipliers, by_age, strict=True
    ):
        recruits = [multiplier[None], np.zeros((1, 1))]
        if year in stated:
            recruits = [np.zeros((1, 1)), _stated(stated[year], streams, noise)[None]]
        rows.append(stack_rows([*recruits, more]))
    return np.stack(np.broadcast_arrays(*rows))


def _stated(values: list[float], streams: Streams | None, noise: float) -> Floats:
    """Replicate i takes value i, as it takes draw i of supplied estimates."""
    median = np.median(values, keepdims=True)
    if streams is None or len(values) == 1:
        return np.asarray(median)
    return np.asarray(median + noise * (np.array(values)[streams.numbers % len(values)] - median))


def _process_noise(
    projection: Projection, data: StockData, years: int, streams: Streams | None, noise: float
) -> Floats:
    """Returns e^ε as (year, survival by age and then F by age, replicate), with ε ~ N(0, Σ)."""
    if projection.process_noise is None:
        return np.ones((years, 0, 1))
    ages, logs = data.shape[1], []
    if streams is None:
        return np.ones((years, 2 * ages, 1))
    for name, root in noise_roots(projection.process_noise, ages).items():
        # A whole block is multiplied at once, so that rounding cannot depend on the chunks.
        def steps(rng: np.random.Generator, count: int, root: Floats = root) -> Floats:
            return root @ rng.standard_normal((years, ages, count))

        logs.append(streams.draw(f"process_noise/{name}", steps))
    return np.asarray(np.exp(noise * np.concatenate(logs, axis=1)))


def first_deviation(projection: Projection, estimates: Estimates, deviation: Floats) -> Floats:
    """Returns the first year's deviation, for estimates that may already hold that year's stock.

    Its numbers then have no noise, and its recruits are their own unless the request states others.
    """
    if estimates.next_recruit_ratio is None:
        return deviation
    year = Deviation.of(deviation, projection)
    recruits = [
        np.zeros((1, 1)),
        (estimates.next_recruit_ratio * estimates.survivors.sum(axis=0))[None],
    ]
    if estimates.data.stock.years[-1] + 1 in projection.recruitment.stated_years:
        recruits = [deviation[:2]]
    if year.survival is None:
        return stack_rows(recruits)
    return stack_rows([*recruits, np.ones_like(year.survival), deviation[-len(year.survival) :]])


def with_year_classes_replaced(
    asked: Recruitment,
    estimates: Estimates,
    fitted: FittedRecruitment,
    ssb: Floats,
    streams: Streams | None,
    noise: float,
) -> Estimates:
    """Replaces the survivors of the year classes that `by_year` and `replace_last` name.

    The new recruits go through their year class's estimated F and M. The past stays as it was.
    """
    data = estimates.data
    first, last = data.stock.years[0], data.stock.years[-1]
    years, recruits = range(last + 1 - (asked.replace_last or 0), last + 1), {}
    multipliers = np.ones((len(years), 1))
    if years and streams is not None:
        multipliers = 1 + noise * (drawn_multipliers(asked, fitted, years, streams) - 1)
    lag = data.stock.ages[0] if asked.kind in CURVES else 0
    for year, multiplier in zip(years, multipliers, strict=True):
        mean = mean_recruits(asked.kind, fitted.curve, ssb[year - lag - first])
        recruits[year] = mean * multiplier
    for year, values in asked.stated_years.items():
        if year <= last:
            recruits[year] = _stated(values, streams, noise)
    if not recruits:
        return estimates
    survivors = [row[None] for row in estimates.survivors]
    for year, numbers in recruits.items():
        for age, row in enumerate(range(year - first, last + 1 - first)):
            p, m = data.available[age], estimates.inputs["natural_mortality"][row, age]
            numbers = numbers * (p * np.exp(-estimates.f[row, age]) + 1 - p) * np.exp(-m)
        survivors[last - year] = numbers[None]
    return replace(estimates, survivors=stack_rows(survivors))


def with_recruits_scaled(deviation: Floats, factor: float) -> Floats:
    """Returns a year's deviation with its recruits multiplied, and its process noise as it was."""
    if deviation.ndim == 1:
        return deviation * factor
    return np.concatenate([deviation[:2] * factor, deviation[2:]])
