"""Reads the `uncertainty` block. Each distribution is checked, and becomes a source of error."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import cv_of
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import Faults, as_array, one_each, refuse_percent
from tacrisk.pipeline.data.stock_data import LARGEST_M, M_AS_RATE, IndexData, StockData
from tacrisk.pipeline.draw import covariance
from tacrisk.pipeline.draw import distributions as samplers
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.request import uncertainty as stated

_MEASURED = ("catch", "indices", "catch_weight", "stock_weight", "spawning_weight", "maturity")
"""These inputs are measured cell by cell, so by default each cell has a draw of its own."""

_WIDEST_CV = {"uniform": 3**-0.5, "triangular": 6**-0.5}
"""At these CVs the low end of a symmetric distribution reaches zero."""

_LARGEST_CV = 100
"""This limit on the other families keeps their draws far from overflow."""

_LARGEST_SAMPLE = 1e15
"""A float holds whole numbers exactly only up to about this size."""


class IndexResiduals(NamedTuple):
    """How an index compares with the fit.

    Each table has the shape of the index's values, with NaN where nothing was fitted.
    """

    fitted: Floats
    log_sd: Floats
    standardised: Floats


@dataclass(frozen=True)
class _UncertainInput:
    """An input that has a distribution, with all that is needed to build its sampler."""

    field: str
    """The input's field in `uncertainty`. It is "indices" for every index."""
    table: Floats
    data: StockData
    index: IndexData | None = None
    residuals: IndexResiduals | None = None


def sources(
    uncertainty: stated.Uncertainty | None,
    data: StockData,
    inputs: Inputs,
    indices: Sequence[IndexData],
    residuals: Mapping[str, IndexResiduals],
) -> list[Source]:
    """Returns the stated sources of error in one model's `inputs`, and in the `indices` it fits."""
    found, faults = [], Faults()
    uncertain_tables = _inputs_with_distributions(
        uncertainty or stated.Uncertainty(), data, inputs, indices, residuals
    )
    for name, uncertain, listed, pointer in uncertain_tables:
        for number, distribution in enumerate(listed):
            at = f"{pointer}/{number}" if len(listed) > 1 else pointer
            replaces = isinstance(distribution, stated.Samples | stated.Residuals)
            with faults.gather():
                if replaces and number > 0:
                    raise invalid(at, "This replaces the whole table, so put it first in the list.")
                label = _label(name, distribution, is_alone=len(listed) == 1)
                # One draw for a whole table is a belief about its scale, not an error of sampling.
                sampling = (
                    uncertain.field in _MEASURED and getattr(distribution, "per", None) != "all"
                )
                sampler = _sampler(distribution, uncertain, at)
                mean = sampler.mean * (1 if replaces else uncertain.table)
                if name == "natural_mortality" and mean.max() > LARGEST_M:
                    raise invalid(at, f"The draws average above {LARGEST_M}. {M_AS_RATE}")
                found.append(Source(name, label, f"{name}/{number}", sampler, replaces, sampling))
    faults.raise_any()
    return found


def _label(name: str, distribution: stated.Distribution, is_alone: bool) -> str:
    """Returns a source's name in results: its own, or that of its input and what sets it apart."""
    if distribution.name or is_alone:
        return distribution.name or name
    if per := getattr(distribution, "per", None):
        return f"{name} ({distribution.distribution} per {per})"
    return f"{name} ({distribution.distribution})"


def uncertain_inputs(uncertainty: stated.Uncertainty) -> list[str]:
    """Returns the names of the inputs that have a distribution, apart from the indices."""
    fields = (
        name for name in stated.Uncertainty.model_fields if name not in ("indices", "by_index")
    )
    return [name for name in fields if getattr(uncertainty, name)]


def _inputs_with_distributions(
    uncertainty: stated.Uncertainty,
    data: StockData,
    inputs: Inputs,
    indices: Sequence[IndexData],
    residuals: Mapping[str, IndexResiduals],
) -> Iterator[tuple[str, _UncertainInput, list[stated.Distribution], str]]:
    """Yields each uncertain input's name, table and distributions, and the pointer to them."""
    for name in uncertain_inputs(uncertainty):
        if name in inputs:
            uncertain = _UncertainInput(name, inputs[name][..., 0], data)
            yield name, uncertain, getattr(uncertainty, name), f"/uncertainty/{name}"
    names = [index_data.index.name for index_data in data.indices]
    pointers = {
        name: "/uncertainty/by_index/" + name.replace("~", "~0").replace("/", "~1")
        for name in uncertainty.by_index
    }
    if unknown := [name for name in uncertainty.by_index if name not in names]:
        detail = f"No index has this name. They are: {', '.join(names)}."
        raise invalid(pointers[unknown[0]], detail)
    for index_data in indices:
        name, own_residuals = index_data.index.name, residuals.get(index_data.input)
        uncertain = _UncertainInput("indices", index_data.values, data, index_data, own_residuals)
        listed = uncertainty.by_index.get(name, uncertainty.indices)
        yield index_data.input, uncertain, listed, pointers.get(name, "/uncertainty/indices")


def _sampler(
    distribution: stated.Distribution, uncertain: _UncertainInput, at: str
) -> samplers.Sampler:
    """Builds the sampler of one distribution. `at` is the pointer that errors are given."""
    table = uncertain.table
    if isinstance(distribution, stated.Samples):
        return _whole_tables(distribution, uncertain, f"{at}/samples")
    if isinstance(distribution, stated.Multinomial):
        return _age_sample(distribution, uncertain, at)
    if isinstance(distribution, stated.Residuals):
        fitted, log_sd, standardised = _residuals(uncertain, at)
        mean = np.where(np.isnan(fitted), table, fitted)
        whole_years = distribution.per == "year"
        return samplers.ResidualBootstrap(mean, np.nan_to_num(log_sd), standardised, whole_years)
    if isinstance(distribution, stated.Correlated) and distribution.covariance is not None:
        at, family = f"{at}/covariance", distribution.distribution
        if distribution.covariance == "moving_average":
            matrix = covariance.from_moving_average(table, at)
        else:
            matrix = covariance.checked(distribution.covariance, table.shape[1], at)
        factor = covariance.factor(matrix, family, at)
        if uncertain.field == "maturity":
            raise invalid(at, "Maturity takes a `cv`, not a covariance.")
        return samplers.AmongAges(family, np.ones_like(table), matrix, factor)
    return _independent_draws(distribution, uncertain, at)


def _independent_draws(
    distribution: stated.Shaped, uncertain: _UncertainInput, at: str
) -> samplers.Sampler:
    """Builds a sampler that makes one independent draw for each cell, year or age, or for all."""
    table = uncertain.table
    per = distribution.per or ("cell" if uncertain.field in _MEASURED else "all")
    shape = (
        table.shape[0] if per in ("cell", "year") else 1,
        table.shape[1] if per in ("cell", "age") else 1,
    )
    if isinstance(distribution, stated.Values):
        values = np.array(distribution.values)
        chances = np.array(distribution.probabilities or np.ones(len(values)))
        scale = _per_unit(distribution, uncertain, shape, at)
        return samplers.Discrete(shape, scale, values, chances / chances.sum())
    assert isinstance(distribution, stated.Spread)
    family: str = distribution.distribution  # type: ignore[attr-defined]
    low, high, centre = (getattr(distribution, name, None) for name in ("low", "high", "mean"))
    peak = 0.5
    if low is not None and high is not None:
        if (mode := getattr(distribution, "mode", None)) is not None and high > low:
            peak = (mode - low) / (high - low)
        unit_variance = 1 / 12 if family == "uniform" else samplers.triangular_variance(peak)
        centre = low + (high - low) * (1 + peak) / 3
        cv = np.full((1, 1), (high - low) * unit_variance**0.5 / centre)
    else:
        cv = _cv(distribution, uncertain, per, f"{at}/cv")
        if cv.max() > (widest := _WIDEST_CV.get(family, _LARGEST_CV)):
            raise invalid(f"{at}/cv", f"A {family} that stays above 0 has a CV under {widest:.3g}.")
    if uncertain.field == "maturity":
        cv = np.where(table < 1, cv, 0.0)  # Ages that are wholly mature stay so.
    if family == "gamma" and ((cv > 0) & (cv < samplers.largest_within(cv, shape))).any():
        raise invalid(
            f"{at}/cv",
            f"With one gamma draw per {per}, all the cells that a draw covers need the same CV.",
        )
    mean = (
        np.ones((1, 1))
        if centre is None
        else centre * _per_unit(distribution, uncertain, shape, at)
    )
    return samplers.Independent(family, shape, mean, cv, peak)


def _per_unit(
    distribution: stated.Shaped, uncertain: _UncertainInput, shape: tuple[int, int], at: str
) -> Floats:
    """Returns the multiplier on the table that a drawn value of 1 stands for.

    Unless a draw is relative, the cells that it covers are rescaled so that their mean equals it.
    """
    if distribution.relative:
        return np.ones((1, 1))
    if uncertain.field in _MEASURED:
        raise invalid(at, 'Give a `cv`, or set `"relative": true` to make the values multipliers.')
    shared = samplers.shared_axes(shape)
    total = np.nansum(uncertain.table, axis=shared, keepdims=True)
    cells = np.isfinite(uncertain.table).sum(axis=shared, keepdims=True)
    if ((total == 0) & (cells > 0)).any():
        raise invalid(
            at,
            "The input is zero, so it cannot be rescaled to a drawn value. Give it a value above "
            "zero.",
        )
    scale: Floats = cells / np.where(cells > 0, total, 1)
    return scale


def _cv(distribution: stated.Spread, uncertain: _UncertainInput, per: str, at: str) -> Floats:
    """Returns the CV of each cell: that of the residuals, the stated one, or the index's own."""
    table, index = uncertain.table, uncertain.index
    if isinstance(distribution.cv, str):
        implied: Floats = cv_of(np.nan_to_num(_residuals(uncertain, at).log_sd))
        return np.minimum(implied, _LARGEST_CV)
    if isinstance(distribution.cv, float):
        cv = as_array(distribution.cv, 1, 1, at)
    elif distribution.cv is not None:
        by_year = per == "year" or table.shape[1] == 1
        cv = as_array(distribution.cv, table.shape[0], table.shape[1], at, flat_by_year=by_year)
    elif index is not None:
        cv = np.where(index.weight > 0, index.cv, 0)
    else:
        raise invalid(at, "Give a `cv`, or the distribution's own parameters.")
    if (np.isnan(cv) & (table > 0)).any():
        if index is None:
            raise invalid(at, "Not every value of the input has a CV.")
        remedy = 'Give one here or on the index, or use "residuals".'
        raise invalid(at, f"Not every value of index '{index.index.name}' has a CV. {remedy}")
    refuse_percent(cv, at)
    return np.nan_to_num(cv)


def _residuals(uncertain: _UncertainInput, at: str) -> IndexResiduals:
    """Returns an index's residuals. They are all NaN while a request is only being checked."""
    if uncertain.index is None:
        raise invalid(at, "Only indices have residuals. Give a number.")
    unknown = np.full_like(uncertain.table, np.nan)
    return uncertain.residuals or IndexResiduals(unknown, unknown, unknown)


def _whole_tables(
    distribution: stated.Samples, uncertain: _UncertainInput, at: str
) -> samplers.WholeTables:
    table, tables = uncertain.table, []
    for number, sample in enumerate(distribution.samples):
        array = as_array(sample, len(table), table.shape[1], f"{at}/{number}", table.shape[1] == 1)
        unusable = ~(array > 0) & (table > 0) if uncertain.index else np.isnan(array) & (table >= 0)
        if unusable.any():
            raise invalid(f"{at}/{number}", "A sample needs a value wherever the input has one.")
        tables.append(array)
    return samplers.WholeTables(np.stack(tables, axis=-1))


def _age_sample(
    distribution: stated.Multinomial, uncertain: _UncertainInput, at: str
) -> samplers.AgeSample:
    if uncertain.field != "catch":
        raise invalid(
            at,
            "The multinomial distribution divides a catch among the ages. Use it only for `catch`.",
        )
    totals = uncertain.table.sum(axis=1)
    if distribution.sample_size is not None:
        sizes = one_each(distribution.sample_size, len(totals), "by year", f"{at}/sample_size")
    else:
        sizes = np.rint(totals * uncertain.data.stock.units.individuals * distribution.sample_share)
        if ((sizes < 1) & (totals > 0)).any() or sizes.max() > _LARGEST_SAMPLE:
            raise invalid(f"{at}/sample_share", "This gives no usable sample. Check `stock.units`.")
    shares = uncertain.table / np.where(totals > 0, totals, 1)[:, None]
    return samplers.AgeSample(shares, np.maximum(sizes, 1))
