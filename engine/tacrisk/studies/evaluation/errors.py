"""The errors with which catches and indices are simulated.

An index's error is lognormal: ln(observed / expected) = σ·(√ρ·u + √(1 − ρ)·v). All its ages share
u in a year, and each has its own v. Both follow x′ = φ·x + √(1 − φ²)·z from year to year.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.pipeline.draw.inputs import Source
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.studies.evaluation.surveys import Survey

_HIGHEST_CORRELATION = 0.9
"""Nearer to 1, an error would be a lasting change of catchability, which has its own option."""

_SMALLEST_RESIDUAL = 1e-6
"""Residuals below this are the solver's rounding, and show no pattern."""


class IndexErrors(NamedTuple):
    """The size and the pattern of one index's errors."""

    log_sd: Floats
    """σ, for each series."""
    year_effect_share: float
    """ρ."""
    autocorrelation: float
    """φ."""


def stated_log_sd(
    sources: Sequence[Source], name: str, table: Floats, rows: Sequence[int]
) -> Floats:
    """Returns σ = √ln(1 + CV²) of the stated sampling error, in one row of each column."""
    columns = np.arange(table.shape[1])
    variance = np.zeros(len(columns))
    for source in sources:
        if source.input == name and source.sampling:
            mean = np.broadcast_to(source.sampler.mean, table.shape)[rows, columns]
            gradient = np.zeros((len(columns), *table.shape))
            gradient[columns, rows, columns] = np.divide(1, mean, where=mean > 0, out=0 * variance)
            variance += np.log1p(np.nan_to_num(source.sampler.variance(gradient)))
    return np.sqrt(variance)


def index_errors(
    survey: Survey, sources: Sequence[Source], residuals: IndexResiduals | None
) -> IndexErrors:
    """Takes σ from the stated uncertainty, and ρ and φ from the real fit's residuals."""
    index = survey.index
    row_numbers = np.indices(index.values.shape)[0]
    log_sd = stated_log_sd(sources, index.input, index.values, survey.latest(row_numbers).tolist())
    if residuals is None or not (residuals.log_sd > _SMALLEST_RESIDUAL).any():
        return IndexErrors(log_sd, 0.0, 0.0)
    standardised = residuals.standardised[survey.real_rows]
    known, values = np.isfinite(standardised), np.nan_to_num(standardised)
    variance = (values**2).sum() / known.sum()

    def correlation(products: float, pairs: int) -> float:
        return float(np.clip(products / max(pairs, 1) / variance, 0, _HIGHEST_CORRELATION))

    per_year = known.sum(axis=1)
    among_ages = (values.sum(axis=1) ** 2).sum() - (values**2).sum()
    return IndexErrors(
        log_sd,
        correlation(among_ages, (per_year * (per_year - 1)).sum()),
        correlation((values[1:] * values[:-1]).sum(), (known[1:] & known[:-1]).sum()),
    )


def standard_normals(streams: Streams, name: str, *shape: int) -> Floats:
    """Draws z as (…shape, iteration), from a stream that every strategy shares."""
    return streams.draw(f"evaluation/{name}", lambda rng, n: rng.standard_normal((*shape, n)))


def autocorrelated(z: Floats, autocorrelation: float) -> Floats:
    """Turns independent z of (year, …) into x′ = φ·x + √(1 − φ²)·z, which keeps a variance of 1."""
    series = z.copy()
    for year in range(1, len(series)):
        series[year] = (
            autocorrelation * series[year - 1] + np.sqrt(1 - autocorrelation**2) * z[year]
        )
    return series


def with_mean_of_one(z: Floats, log_sd: Floats | float) -> Floats:
    """Returns the lognormal multipliers e^(σ·z − σ²/2)."""
    return np.asarray(np.exp(log_sd * z - np.square(log_sd) / 2))


def draw_index_errors(
    errors: IndexErrors, year_effect_cv: float, years: int, streams: Streams, name: str
) -> Floats:
    """Draws ln(observed / expected), as (simulated year, series, iteration)."""
    z = standard_normals(streams, name, years, len(errors.log_sd) + 2)
    further, patterned = z[:, :1], autocorrelated(z[:, 1:], errors.autocorrelation)
    share = errors.year_effect_share
    mixed = np.sqrt(share) * patterned[:, :1] + np.sqrt(1 - share) * patterned[:, 1:]
    return np.asarray(errors.log_sd[:, None] * mixed + log_sd_of(year_effect_cv) * further)
