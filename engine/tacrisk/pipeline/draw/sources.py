"""Reads the `uncertainty` block: checks each distribution against its input, and builds it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import Faults, as_array, one_each, refuse_percent
from tacrisk.pipeline.data.stock_data import LARGEST_M, M_AS_RATE, IndexData, StockData
from tacrisk.pipeline.draw import covariance
from tacrisk.pipeline.draw import distributions as samplers
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.request import uncertainty as asked

_MEASURED = ("catch", "indices", "catch_weight", "stock_weight", "spawning_weight", "maturity")
_WIDEST_CV = {"uniform": 3**-0.5, "triangular": 6**-0.5}


class IndexResiduals(NamedTuple):
    """An index against the fit, shaped like its values, with NaN where nothing was fitted."""

    fitted: Floats
    log_sd: Floats
    standardised: Floats


@dataclass(frozen=True)
class _Target:
    field: str
    table: Floats
    data: StockData
    index: IndexData | None = None
    residuals: IndexResiduals | None = None


def sources(
    uncertainty: asked.Uncertainty | None,
    data: StockData,
    inputs: Inputs,
    indices: Sequence[IndexData],
    residuals: Mapping[str, IndexResiduals],
) -> list[Source]:
    """Returns the stated sources of error in one model's `inputs`, and in the `indices` it fits."""
    found, faults = [], Faults()
    targets = _targets(uncertainty or asked.Uncertainty(), data, inputs, indices, residuals)
    for name, target, listed, pointer in targets:
        for number, distribution in enumerate(listed):
            at = pointer + f"/{number}" * (len(listed) > 1)
            replaces = isinstance(distribution, asked.Samples | asked.Residuals)
            with faults.gather():
                if replaces and number > 0:
                    raise invalid(at, "This replaces the whole table, so put it first in the list.")
                scope = getattr(distribution, "per", None)
                kind = distribution.distribution + f" per {scope}" * (scope is not None)
                label = distribution.name or name + f" ({kind})" * (len(listed) > 1)
                sampling = target.field in _MEASURED and scope != "all"
                sampler = _sampler(distribution, target, at)
                mean = sampler.mean * (1 if replaces else target.table)
                if name == "natural_mortality" and mean.max() > LARGEST_M:
                    raise invalid(at, f"The draws average above {LARGEST_M}. {M_AS_RATE}")
                found.append(Source(name, label, f"{name}/{number}", sampler, replaces, sampling))
    faults.raise_any()
    return found


def uncertain_inputs(uncertainty: asked.Uncertainty) -> list[str]:
    """Returns the names of the inputs that have a distribution, apart from the indices."""
    fields = (
        name for name in asked.Uncertainty.model_fields if name not in ("indices", "by_index")
    )
    return [name for name in fields if getattr(uncertainty, name)]


def _targets(
    uncertainty: asked.Uncertainty,
    data: StockData,
    inputs: Inputs,
    indices: Sequence[IndexData],
    residuals: Mapping[str, IndexResiduals],
) -> Iterator[tuple[str, _Target, list[asked.Distribution], str]]:
    """Yields each uncertain input's name, table and distributions, and the pointer to them."""
    for name in uncertain_inputs(uncertainty):
        if name in inputs:
            target = _Target(name, inputs[name][..., 0], data)
            yield name, target, getattr(uncertainty, name), f"/uncertainty/{name}"
    names = [source.index.name for source in data.indices]
    pointers = {
        name: "/uncertainty/by_index/" + name.replace("~", "~0").replace("/", "~1")
        for name in uncertainty.by_index
    }
    for name in uncertainty.by_index.keys() - names:
        raise invalid(pointers[name], f"No index has this name. They are: {', '.join(names)}.")
    for source in indices:
        name = source.index.name
        target = _Target("indices", source.values, data, source, residuals.get(source.input))
        listed = uncertainty.by_index.get(name, uncertainty.indices)
        yield source.input, target, listed, pointers.get(name, "/uncertainty/indices")


def _sampler(distribution: asked.Distribution, target: _Target, at: str) -> samplers.Sampler:
    table = target.table
    if isinstance(distribution, asked.Samples):
        return _whole_tables(distribution, target, f"{at}/samples")
    if isinstance(distribution, asked.Multinomial):
        return _age_sample(distribution, target, at)
    if isinstance(distribution, asked.Residuals):
        fitted, log_sd, standardised = _residuals(target, at)
        mean = np.where(np.isnan(fitted), table, fitted)
        whole_years = distribution.per == "year"
        return samplers.Bootstrap(mean, np.nan_to_num(log_sd), standardised, whole_years)
    if isinstance(distribution, asked.Correlated) and distribution.covariance is not None:
        at, family = f"{at}/covariance", distribution.distribution
        if distribution.covariance == "moving_average":
            matrix = covariance.from_moving_average(table, at)
        else:
            matrix = covariance.checked(distribution.covariance, table.shape[1], at)
        factor = covariance.factor(matrix, family, at)
        if target.field == "maturity":
            raise invalid(at, "Maturity takes a `cv`, not a covariance.")
        return samplers.AmongAges(family, np.ones_like(table), matrix, factor)
    return _shaped(distribution, target, at)


def _shaped(distribution: asked.Shaped, target: _Target, at: str) -> samplers.Sampler:
    table = target.table
    per = distribution.per or ("cell" if target.field in _MEASURED else "all")
    shape = (
        table.shape[0] if per in ("cell", "year") else 1,
        table.shape[1] if per in ("cell", "age") else 1,
    )
    if isinstance(distribution, asked.Values):
        values = np.array(distribution.values)
        chances = np.array(distribution.probabilities or np.ones(len(values)))
        scale = _per_unit(distribution, target, shape, at)
        return samplers.Weighted(shape, scale, values, chances / chances.sum())
    assert isinstance(distribution, asked.Spread)
    family: str = distribution.distribution  # type: ignore[attr-defined]
    low, high, centre = (getattr(distribution, name, None) for name in ("low", "high", "mean"))
    peak = 0.5
    if low is not None and high is not None:
        if (mode := getattr(distribution, "mode", None)) is not None and high > low:
            peak = (mode - low) / (high - low)
        unit_variance = 1 / 12 if family == "uniform" else (1 - peak + peak**2) / 18
        centre = low + (high - low) * (1 + peak) / 3
        cv = np.full((1, 1), (high - low) * unit_variance**0.5 / centre)
    else:
        cv = _cv(distribution, target, per, f"{at}/cv")
        if cv.max() > (widest := _WIDEST_CV.get(family, 100)):
            raise invalid(f"{at}/cv", f"A {family} that stays above 0 has a CV under {widest:.3g}.")
    if target.field == "maturity":
        cv = cv * (table < 1)  # ages that are wholly mature stay so
    if family == "gamma" and ((cv > 0) & (cv < samplers.largest_within(cv, shape))).any():
        raise invalid(f"{at}/cv", f"One gamma draw per {per} needs one CV for all that it covers.")
    mean = (
        np.ones((1, 1)) if centre is None else centre * _per_unit(distribution, target, shape, at)
    )
    return samplers.Independent(family, shape, mean, cv, peak)


def _per_unit(
    distribution: asked.Shaped, target: _Target, shape: tuple[int, int], at: str
) -> Floats:
    """The multiplier on the table that a drawn value of 1 stands for."""
    if distribution.relative:
        return np.ones((1, 1))
    if target.field in _MEASURED:
        raise invalid(at, 'Give a `cv`, or set `"relative": true` to make the values multipliers.')
    shared = tuple(axis for axis in (0, 1) if shape[axis] == 1)
    total = np.nansum(target.table, axis=shared, keepdims=True)
    cells = np.isfinite(target.table).sum(axis=shared, keepdims=True)
    if ((total == 0) & (cells > 0)).any():
        raise invalid(at, "The input is zero, so a draw has no shape to scale. Give it a value.")
    scale: Floats = cells / np.where(cells > 0, total, 1)
    return scale


def _cv(distribution: asked.Spread, target: _Target, per: str, at: str) -> Floats:
    table, index = target.table, target.index
    if isinstance(distribution.cv, str):
        implied: Floats = np.sqrt(np.expm1(np.nan_to_num(_residuals(target, at).log_sd) ** 2))
        return np.minimum(implied, 100)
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
        whose = f"index '{index.index.name}'" if index else "the input"
        remedy = ' Give one here or on the index, or use "residuals".' * (index is not None)
        raise invalid(at, f"Not every value of {whose} has a CV.{remedy}")
    refuse_percent(cv, at)
    return np.nan_to_num(cv)


def _residuals(target: _Target, at: str) -> IndexResiduals:
    if target.index is None:
        raise invalid(at, "Only indices have residuals. Give a number.")
    unknown = np.full_like(target.table, np.nan)
    return target.residuals or IndexResiduals(unknown, unknown, unknown)


def _whole_tables(distribution: asked.Samples, target: _Target, at: str) -> samplers.WholeTables:
    table, tables = target.table, []
    for number, sample in enumerate(distribution.samples):
        array = as_array(sample, len(table), table.shape[1], f"{at}/{number}", table.shape[1] == 1)
        unusable = ~(array > 0) & (table > 0) if target.index else np.isnan(array) & (table >= 0)
        if unusable.any():
            raise invalid(f"{at}/{number}", "A sample needs a value wherever the input has one.")
        tables.append(array)
    return samplers.WholeTables(np.stack(tables, axis=-1))


def _age_sample(distribution: asked.Multinomial, target: _Target, at: str) -> samplers.AgeSample:
    if target.field != "catch":
        raise invalid(at, "The multinomial shares a catch among ages: use it for `catch` only.")
    totals = target.table.sum(axis=1)
    if distribution.sample_size is not None:
        sizes = one_each(distribution.sample_size, len(totals), "by year", f"{at}/sample_size")
    else:
        sizes = np.rint(totals * target.data.stock.units.individuals * distribution.sample_share)
        if ((sizes < 1) & (totals > 0)).any() or sizes.max() > 1e15:
            raise invalid(f"{at}/sample_share", "Gives no usable sample. Check `stock.units`.")
    shares = target.table / np.maximum(totals, 1e-300)[:, None]
    return samplers.AgeSample(shares, np.maximum(sizes, 1))
