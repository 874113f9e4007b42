"""Future recruits: a level or a curve, stated or fitted in each replicate, times a deviation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats, stack_rows
from tacrisk.core.lognormal import log_sd_of, log_variance_of
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.stock_recruit import (
    fit_bend,
    fit_unfished,
    from_steepness,
    mean_recruits,
)
from tacrisk.request.recruitment import (
    CURVES,
    ModelledRecruitment,
    Recruitment,
    StatedRecruitment,
)

STREAM = "recruitment"


class FittedRecruitment(NamedTuple):
    """Mean recruitment in each replicate, and how the estimates lie around it."""

    curve: Floats
    """Rows a and b. A curve has a third row, the lowest steady SSB that the data determine."""
    years: list[int]
    """The years of recruitment that were used."""
    residuals: Floats
    """ln(recruits ÷ mean) for each value to resample, or ln(recruits ÷ median) for each year."""
    log_sd: Floats

    @property
    def at_limit(self) -> Flags:
        """The replicates whose estimates show no bend for the curve to find."""
        return np.asarray((self.curve[2:] > 0).any(axis=0))


def fit_recruitment(
    data: StockData,
    asked: Recruitment,
    recruits: Floats,
    ssb: Floats,
    unfished_per_recruit: Callable[[], Floats],
) -> FittedRecruitment:
    """Finds each replicate's mean recruitment, from its estimates of (year, replicate).

    Years with no estimates are passed over. Recruitment at age r in year y depends on SSB in
    year y − r. `unfished_per_recruit` gives the SSB per recruit that a steepness refers to.
    """
    none = np.zeros(recruits.shape[1])
    if isinstance(asked, StatedRecruitment):
        values = np.array(asked.values)[:, None]
        level = values.mean() + none
        return FittedRecruitment(np.stack([level, none]), [], np.log(values / values.mean()), none)
    lag = data.stock.ages[0] if asked.kind in CURVES else 0
    first = data.stock.years[int(np.isnan(recruits).all(axis=1).argmin())]
    years = [year for year in asked.years or [] if year - lag >= first]
    rows = np.array(data.rows(years), int)
    recruits = recruits[rows]
    if isinstance(asked, ModelledRecruitment):
        return _modelled(asked, years, recruits, ssb[rows - lag], unfished_per_recruit)
    geometric = asked.kind == "geometric_mean"
    level = np.exp(np.log(recruits).mean(axis=0)) if geometric else recruits.mean(axis=0)
    return FittedRecruitment(np.stack([level, none]), years, np.log(recruits / level), none)


def _modelled(
    asked: ModelledRecruitment,
    years: list[int],
    recruits: Floats,
    ssb: Floats,
    unfished_per_recruit: Callable[[], Floats],
) -> FittedRecruitment:
    """Least squares on ln recruits gives the median, so a fitted a is raised by e^(σ²/2)."""
    kind, ones = asked.kind, np.ones(recruits.shape[1])
    a, b, lowest = (asked.a or 1.0) * ones, (asked.b or 0.0) * ones, 0 * ones
    fits_a = asked.a is None and asked.steepness is None
    fits_b = fits_a and kind in CURVES and asked.b is None
    if asked.steepness is not None:
        per_recruit = unfished_per_recruit()
        if asked.unfished_recruitment is None:
            unfished, lowest = fit_unfished(kind, asked.steepness, per_recruit, recruits, ssb)
        else:
            unfished = asked.unfished_recruitment * ones
        a, b = from_steepness(kind, asked.steepness, unfished, per_recruit)
    elif fits_b:
        b, lowest = fit_bend(kind, recruits, ssb)
    logs = np.log(recruits / mean_recruits(kind, np.stack([a, b]), ssb))
    if asked.needs_estimates:
        variance = logs.var(axis=0, ddof=2 if fits_b else 1)
    else:
        variance = log_variance_of(asked.cv or 0.0) * ones
    if fits_a:
        a, residuals = np.exp(logs.mean(axis=0) + variance / 2), logs - logs.mean(axis=0)
    else:
        residuals = logs + variance / 2
    rows = [a, b, lowest] if kind in CURVES else [a, b]
    curve = stack_rows([row[None] for row in rows])
    return FittedRecruitment(curve, years, residuals, np.sqrt(variance))


def deviations(
    data: StockData, asked: Recruitment, fitted: FittedRecruitment, years: int, streams: Streams
) -> Floats:
    """Returns multipliers on mean recruitment in so many future years, as (year, replicate)."""
    replaced, first = asked.replace_last or 0, data.stock.years[-1] + 1
    return drawn_multipliers(asked, fitted, range(first - replaced, first + years), streams)[
        replaced:
    ]


def drawn_multipliers(
    asked: Recruitment, fitted: FittedRecruitment, years: range, streams: Streams
) -> Floats:
    """Returns multipliers with mean 1, as (year, replicate). Adding years changes none before.

    Lognormal noise follows ε′ = ρ·ε + √(1 − ρ²)·σ·z, starting from the last fitted residual.
    """
    size = len(years)
    past = np.broadcast_to(fitted.residuals, (len(fitted.residuals), len(streams.numbers)))
    if not isinstance(asked, ModelledRecruitment):
        if not asked.is_random:
            return np.ones((size, 1))
        chosen = streams.draw(STREAM, lambda rng, count: rng.random((size, count)))
        return np.exp(np.take_along_axis(past, (chosen * len(past)).astype(np.int64), axis=0))
    sd = fitted.log_sd if asked.cv is None else log_sd_of(asked.cv)
    rho = asked.autocorrelation
    if isinstance(rho, str):
        adjacent = (np.diff(fitted.years) == 1)[:, None]
        rho = (past[1:] * past[:-1] * adjacent).sum(axis=0) / ((past**2).sum(axis=0) + 1e-300)
    # The first year remembers the last fitted one before it, less for each year between them.
    state, memory = np.zeros(1), np.zeros(1)
    if earlier := [year for year in fitted.years if year < years[0]]:
        state = past[len(earlier) - 1] / (fitted.log_sd + 1e-300)
        memory = np.power(rho, years[0] - earlier[-1])
    noise = streams.draw(STREAM, lambda rng, count: rng.standard_normal((size, count))).copy()
    for year in range(size):
        noise[year] = state = memory * state + np.sqrt(1 - np.square(memory)) * noise[year]
        memory = np.asarray(rho)
    return np.asarray(np.exp(sd * noise - sd**2 / 2))
