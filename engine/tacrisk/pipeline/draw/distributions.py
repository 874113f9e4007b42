"""The samplers, which draw tables of (year, age, replicate) and know their own covariance.

If one draw covers all the years or all the ages, that axis has length 1.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_variance_of

_SMALLEST_GAMMA_CV = 1e-12
"""A gamma distribution's shape is 1/CV², so a CV of zero needs a stand-in."""


class Sampler(Protocol):
    """A distribution over the cells of one table."""

    @property
    def mean(self) -> Floats:
        """The mean of the draws, as (year, age)."""

    def __call__(self, rng: Generator, count: int) -> Floats:
        """Draws the table for `count` replicates."""

    def variance(self, gradient: Floats) -> Floats:
        """Returns each output's variance by the delta method, g′·Cov·g.

        `gradient` holds the derivatives g of the outputs to the draws, as (output, year, age).
        """


def shared_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Returns which of the axes of years (0) and ages (1) a single draw covers."""
    return tuple(axis for axis in (0, 1) if shape[axis] == 1)


def triangular_variance(peak: float) -> float:
    """Returns the variance of a triangular distribution from 0 to 1 whose mode is at `peak`."""
    return (1 - peak + peak**2) / 18


def _summed_within_draws(weighted: Floats, shape: tuple[int, int]) -> Floats:
    """Returns the variance from independent draws, each of which moves all the cells it covers.

    `weighted` is the gradient times each cell's standard deviation, and `shape` counts the draws.
    """
    shared = tuple(axis + 1 for axis in shared_axes(shape))
    total: Floats = (weighted.sum(axis=shared, keepdims=True) ** 2).sum(axis=(1, 2))
    return total


def largest_within(cv: Floats, shape: tuple[int, int]) -> Floats:
    """Returns the largest CV among the cells that each draw covers."""
    return np.asarray(cv.max(axis=shared_axes(shape), keepdims=True))


def _positive_normal(
    rng: Generator, size: tuple[int, ...], cv: Floats, factor: Floats | None = None
) -> Floats:
    """Draws 1 + cv·z for standard normal z or, with correlated ages, 1 + factor·z.

    A draw is repeated until every cell that it covers is above zero.
    """
    z = rng.standard_normal(size)
    # Correlated ages are redrawn together, as if one draw covered them all.
    shared = shared_axes(size if factor is None else (size[0], 1))
    while True:
        value: Floats = cv * z if factor is None else factor @ z
        value += 1
        if value.min() > 0:
            return value
        again = np.broadcast_to((value <= 0).any(axis=shared, keepdims=True), size)
        z[again] = rng.standard_normal(np.count_nonzero(again))


@dataclass(frozen=True)
class Independent:
    """Independent draws from a family such as the normal, with a given mean and CV.

    `shape` is the number of draws along the years and along the ages.
    """

    family: str
    shape: tuple[int, int]
    mean: Floats
    cv: Floats
    peak: float = 0.5
    """The place of a triangular distribution's mode, from its low end (0) to its high end (1)."""

    def __call__(self, rng: Generator, count: int) -> Floats:
        size, cv = (*self.shape, count), self.cv[..., None]
        if self.family == "normal":
            unit = _positive_normal(rng, size, cv)
        elif self.family == "lognormal":
            variance = log_variance_of(cv)
            unit = np.sqrt(variance) * rng.standard_normal(size)
            unit -= variance / 2
            np.exp(unit, out=unit)
        elif self.family == "gamma":
            k = 1 / np.maximum(largest_within(cv, self.shape), _SMALLEST_GAMMA_CV) ** 2
            unit = np.where(cv > 0, rng.standard_gamma(k, size) / k, 1.0)
        elif self.family == "uniform":
            unit = 1 + cv * 3**0.5 * rng.uniform(-1, 1, size)
        else:
            centred = rng.triangular(0, self.peak, 1, size) - (1 + self.peak) / 3
            unit = 1 + cv * centred / triangular_variance(self.peak) ** 0.5
        return unit if (self.mean == 1).all() else unit * self.mean[..., None]

    def variance(self, gradient: Floats) -> Floats:
        return _summed_within_draws(gradient * self.mean * self.cv, self.shape)


@dataclass(frozen=True)
class Stray:
    """An error e^(sd·z) in each cell, for the target of a shrinkage penalty.

    Its median is 1, not its mean, because the penalty works on the log scale.
    """

    mean: Floats
    sd: float

    def __call__(self, rng: Generator, count: int) -> Floats:
        return np.exp(self.sd * rng.standard_normal((*self.mean.shape, count)))

    def variance(self, gradient: Floats) -> Floats:
        return _summed_within_draws(gradient * self.sd, self.mean.shape)


@dataclass(frozen=True)
class Discrete:
    """Independent choices among a few values, each of which is multiplied by `scale`."""

    shape: tuple[int, int]
    scale: Floats
    values: Floats
    probabilities: Floats

    @property
    def mean(self) -> Floats:
        return self.scale * float(self.values @ self.probabilities)

    def __call__(self, rng: Generator, count: int) -> Floats:
        chosen = rng.choice(self.values, (*self.shape, count), p=self.probabilities)
        return np.asarray(self.scale[..., None] * chosen)

    def variance(self, gradient: Floats) -> Floats:
        spread = (self.values - self.values @ self.probabilities) ** 2 @ self.probabilities
        return _summed_within_draws(gradient * self.scale * spread**0.5, self.shape)


@dataclass(frozen=True)
class AmongAges:
    """Multipliers with a mean of 1, which are correlated among ages and independent among years."""

    family: str
    mean: Floats
    covariance: Floats
    factor: Floats
    """The matrix L for which L·L′ is the covariance of the underlying normal draws."""

    def __call__(self, rng: Generator, count: int) -> Floats:
        size = (*self.mean.shape, count)
        if self.family == "normal":
            return _positive_normal(rng, size, self.mean, self.factor)
        half_variance = (self.factor**2).sum(axis=1, keepdims=True) / 2
        return np.asarray(np.exp(self.factor @ rng.standard_normal(size) - half_variance))

    def variance(self, gradient: Floats) -> Floats:
        total: Floats = ((gradient @ self.covariance) * gradient).sum(axis=(1, 2))
        return total


@dataclass(frozen=True)
class AgeSample:
    """The error from ageing only a sample of each year's catch.

    A draw is each age's share of a multinomial sample, divided by its expected share.
    """

    shares: Floats
    sizes: Floats
    """The number of fish that are aged in each year."""

    @property
    def mean(self) -> Floats:
        return np.ones_like(self.shares)

    def __call__(self, rng: Generator, count: int) -> Floats:
        sizes = self.sizes.astype(np.int64)
        counts = rng.multinomial(sizes, self.shares, (count, len(sizes))).transpose(1, 2, 0)
        expected = self.shares * self.sizes[:, None]
        return counts / np.where(expected > 0, expected, 1)[..., None]

    def variance(self, gradient: Floats) -> Floats:
        """The draws at ages a and b have the covariance (δ_ab/p_a − 1)/n, for shares p."""
        own = (gradient**2 / np.where(self.shares > 0, self.shares, np.inf)).sum(axis=2)
        total: Floats = (np.maximum(own - gradient.sum(axis=2) ** 2, 0) / self.sizes).sum(axis=1)
        return total


@dataclass(frozen=True)
class WholeTables:
    """A choice of one whole table among several, all equally likely."""

    tables: Floats
    """The tables, as (year, age, sample)."""

    @property
    def mean(self) -> Floats:
        mean: Floats = self.tables.mean(axis=2)
        return mean

    def __call__(self, rng: Generator, count: int) -> Floats:
        return self.tables[..., rng.integers(self.tables.shape[2], size=count)]

    def variance(self, gradient: Floats) -> Floats:
        total: Floats = np.tensordot(gradient, np.nan_to_num(self.tables), 2).var(axis=1)
        return total


@dataclass(frozen=True)
class ResidualBootstrap:
    """The fitted values times e^(sd·r), with r resampled from each series' own residuals."""

    mean: Floats
    sd: Floats
    residuals: Floats
    """The standardised residuals, with NaN where an observation was not fitted."""
    whole_years: bool
    """Whether the residuals of one year's ages are drawn together."""

    def __call__(self, rng: Generator, count: int) -> Floats:
        known = ~np.isnan(self.residuals)
        years, drawn = len(known), np.zeros((*known.shape, count))
        for column in np.flatnonzero(known.any(axis=0)):
            drawn[:, column] = rng.choice(self.residuals[known[:, column], column], (years, count))
        if self.whole_years and known.any():
            # An age that the chosen year lacks keeps its independent draw.
            chosen = rng.choice(np.flatnonzero(known.any(axis=1)), (years, count))
            together = self.residuals[chosen].transpose(0, 2, 1)
            drawn = np.where(np.isnan(together), drawn, together)
        return self.mean[..., None] * np.exp(self.sd[..., None] * drawn)

    def variance(self, gradient: Floats) -> Floats:
        known = ~np.isnan(self.residuals)
        residuals, counts = np.nan_to_num(self.residuals), np.maximum(known.sum(axis=0), 1)
        covariance = np.diag((residuals**2).sum(axis=0) / counts)
        if self.whole_years:
            among_ages = residuals.T @ residuals / max(known.any(axis=1).sum(), 1)
            covariance += among_ages - np.diag(np.diag(among_ages))
        scaled = gradient * np.nan_to_num(self.mean * self.sd)
        total: Floats = ((scaled @ covariance) * scaled).sum(axis=(1, 2))
        return total
