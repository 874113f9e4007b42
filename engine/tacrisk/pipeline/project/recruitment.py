"""Future recruits: a level or a curve from each replicate's own estimates, times a deviation."""

from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.recruitment import CURVES, PastRecruitment, Recruitment

STREAM = "recruitment"


class FittedRecruitment(NamedTuple):
    curve: Floats
    """Rows a and b of the mean recruitment."""
    residuals: Floats
    """ln(recruits / curve), by year of the fit."""
    log_sd: Floats
    at_limit: Flags
    """Where the estimates show no bend for the curve to find."""


def mean_recruits(kind: str, curve: Floats, ssb: Floats) -> Floats:
    a, b = curve
    if kind == "beverton_holt":
        return np.asarray(a * ssb / (b + ssb))
    if kind == "ricker":
        return np.asarray(a * ssb * np.exp(-b * ssb))
    return np.asarray(a * np.minimum(ssb, b) if kind == "hockey_stick" else a)


def fit_recruitment(
    data: StockData, asked: Recruitment, recruits: Floats, ssb: Floats
) -> FittedRecruitment:
    """Least squares on ln recruits. Spawners are the SSB of as many years before as the first age.

    The fit gives the median, so a is raised by e^(σ²/2) to give the mean.
    """
    rows = np.array(data.rows(asked.years or []))
    recruits, count = recruits[rows], recruits.shape[1]
    b, at_limit, spawners = np.zeros(count), np.zeros(count, bool), recruits
    if isinstance(asked, PastRecruitment):
        level = recruits.mean(axis=0)
        return FittedRecruitment(np.stack([level, b]), np.log(recruits / level), b, at_limit)
    if asked.kind in CURVES:
        spawners = ssb[rows - data.stock.ages[0]]
        bend = {"beverton_holt": _beverton_holt, "ricker": _ricker, "hockey_stick": _hockey_stick}
        b, at_limit = bend[asked.kind](np.log(recruits), spawners)
    logs = np.log(recruits / mean_recruits(asked.kind, np.stack([np.ones(count), b]), spawners))
    log_a, variance = logs.mean(axis=0), logs.var(axis=0, ddof=1 + (asked.kind in CURVES))
    curve = np.stack([np.exp(log_a + variance / 2), b])
    return FittedRecruitment(curve, logs - log_a, np.sqrt(variance), at_limit)


def _ricker(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags]:
    """ln(R/S) = ln a − b·S is a straight line."""
    centred = ssb - ssb.mean(axis=0)
    b = -(centred * (log_recruits - np.log(ssb))).sum(axis=0) / (centred**2).sum(axis=0)
    return np.maximum(b, 0), b <= 0


def _beverton_holt(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags]:
    """The best b of a grid from 1/1000 to 1000 times the mean SSB, refined by bisection."""
    per_spawner, centre = log_recruits - np.log(ssb), np.log(ssb.mean(axis=0))
    grid = np.log(1000) * np.linspace(-1, 1, 15)
    rss = [(per_spawner + np.log(np.exp(centre + x) + ssb)).var(axis=0) for x in grid]
    best = np.argmin(rss, axis=0)
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    for _ in range(42):
        middle = (low + high) / 2
        total = np.exp(centre + middle) + ssb
        logs = per_spawner + np.log(total)
        rising = ((logs - logs.mean(axis=0)) / total).sum(axis=0) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return np.exp(centre + low), (low == grid[0]) | (high == grid[-1])


def _hockey_stick(log_recruits: Floats, ssb: Floats) -> tuple[Floats, Flags]:
    """Between two neighbouring SSBs the best break has a closed form, so each gap is tried."""
    order = ssb.argsort(axis=0)
    log_r, log_s = (np.take_along_axis(x, order, axis=0) for x in (log_recruits, np.log(ssb)))
    breaks, rss = [], []
    for k in range(1, len(ssb)):
        free = log_r[k:].mean(axis=0) - (log_r[:k] - log_s[:k]).mean(axis=0)
        breaks.append(np.clip(free, log_s[k - 1], log_s[k]))
        rss.append((log_r - np.minimum(log_s, breaks[-1])).var(axis=0))
    best = np.take_along_axis(np.array(breaks), np.argmin(rss, axis=0)[None], axis=0)[0]
    return np.exp(best), (best == log_s[0]) | (best == log_s[-1])


def deviations(
    data: StockData, asked: Recruitment, fitted: FittedRecruitment, years: int, streams: Streams
) -> Floats:
    """Multipliers with mean 1, as (future year, replicate). Adding years changes none before.

    Lognormal noise follows ε′ = ρ·ε + √(1 − ρ²)·σ·z, starting from the last fitted residual.
    """
    past = np.broadcast_to(fitted.residuals, (len(fitted.residuals), len(streams.numbers)))
    if isinstance(asked, PastRecruitment):
        if asked.kind == "mean":
            return np.ones((years, 1))
        chosen = streams.draw(STREAM, lambda rng, count: rng.random((years, count)))
        return np.exp(np.take_along_axis(past, (chosen * len(past)).astype(np.int64), axis=0))
    sd = fitted.log_sd if asked.cv is None else np.sqrt(np.log1p(asked.cv**2))
    fit_years = np.array(asked.years)
    rho = asked.autocorrelation
    if isinstance(rho, str):
        adjacent = (np.diff(fit_years) == 1)[:, None]
        rho = (past[1:] * past[:-1] * adjacent).sum(axis=0) / ((past**2).sum(axis=0) + 1e-300)
    # Years between the last fitted one and the first future one only fade the residual.
    fade = np.power(rho, data.stock.years[-1] - fit_years[-1])
    state = past[-1] / (fitted.log_sd + 1e-300) * fade
    noise = streams.draw(STREAM, lambda rng, count: rng.standard_normal((years, count))).copy()
    for year in range(years):
        fresh = np.sqrt(1 - np.square(rho * (fade if year == 0 else 1)))
        noise[year] = state = rho * state + fresh * noise[year]
    return np.asarray(np.exp(sd * noise - sd**2 / 2))
