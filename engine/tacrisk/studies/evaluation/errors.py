"""The sampling errors of the simulated indices, which have the pattern of the real residuals.

An index's error is lognormal: ln(observed / expected) = σ·(√ρ·u + √(1 − ρ)·v). All its ages share
u in a year, and each has its own v. Both follow x′ = φ·x + √(1 − φ²)·z from year to year.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.draw.inputs import Source
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.observe import standard_normals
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


def _stated_log_sd(sources: Sequence[Source], survey: Survey) -> Floats:
    """Returns σ = √ln(1 + CV²) of the stated sampling error, in each series' latest value."""
    shape = survey.index.values.shape
    rows, columns = survey.latest(np.indices(shape)[0]).tolist(), np.arange(shape[1])
    variance = np.zeros(len(columns))
    for source in sources:
        if source.input == survey.index.input and source.sampling:
            mean = np.broadcast_to(source.sampler.mean, shape)[rows, columns]
            gradient = np.zeros((len(columns), *shape))
            gradient[columns, rows, columns] = np.divide(1, mean, where=mean > 0, out=0 * variance)
            variance += np.log1p(np.nan_to_num(source.sampler.variance(gradient)))
    return np.sqrt(variance)


def index_errors(
    survey: Survey, sources: Sequence[Source], residuals: IndexResiduals | None
) -> IndexErrors:
    """Takes σ from the stated uncertainty, and ρ and φ from the real fit's residuals."""
    log_sd = _stated_log_sd(sources, survey)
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


def autocorrelated(z: Floats, autocorrelation: float) -> Floats:
    """Turns independent z of (year, …) into x′ = φ·x + √(1 − φ²)·z, which keeps a variance of 1."""
    series = z.copy()
    for year in range(1, len(series)):
        series[year] = (
            autocorrelation * series[year - 1] + np.sqrt(1 - autocorrelation**2) * z[year]
        )
    return series


def draw_index_errors(errors: IndexErrors, name: str, years: int, streams: Streams) -> Floats:
    """Draws observed / expected, as (simulated year, series, replicate)."""
    z = standard_normals(streams, f"evaluation/{name}", years, len(errors.log_sd) + 1)
    patterned, share = autocorrelated(z, errors.autocorrelation), errors.year_effect_share
    mixed = np.sqrt(share) * patterned[:, :1] + np.sqrt(1 - share) * patterned[:, 1:]
    return np.asarray(np.exp(errors.log_sd[:, None] * mixed))
