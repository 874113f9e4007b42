"""Samplers. Each gives tables of (year, age, replicate), in which a shared axis has length 1."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from tacrisk.core.arrays import Floats


class Sampler(Protocol):
    @property
    def mean(self) -> Floats:
        """(year, age)."""

    def __call__(self, rng: Generator, count: int) -> Floats: ...

    def variance(self, gradient: Floats) -> Floats:
        """g′·Cov·g, for the gradients (output, year, age) of some outputs: the delta method."""


def _summed_within_draws(weighted: Floats, shape: tuple[int, int]) -> Floats:
    """Variance, where each of `shape` independent draws moves all the cells that it covers."""
    shared = tuple(axis + 1 for axis in (0, 1) if shape[axis] == 1)
    total: Floats = (weighted.sum(axis=shared, keepdims=True) ** 2).sum(axis=(1, 2))
    return total


def largest_within(cv: Floats, shape: tuple[int, int]) -> Floats:
    """The largest CV among the cells that each of `shape` draws covers."""
    return np.asarray(cv.max(axis=tuple(a for a in (0, 1) if shape[a] == 1), keepdims=True))


def _positive_normal(
    rng: Generator, size: tuple[int, ...], cv: Floats, factor: Floats | None = None
) -> Floats:
    """1 + cv·z, or 1 + factor·z along the ages. A draw is repeated until all it covers is > 0."""
    z = rng.standard_normal(size)
    shared = tuple(axis for axis in (0, 1) if size[axis] == 1 or (axis and factor is not None))
    while True:
        value: Floats = 1 + (cv * z if factor is None else factor @ z)
        if value.min() > 0:
            return value
        again = np.broadcast_to((value <= 0).any(axis=shared, keepdims=True), size)
        z[again] = rng.standard_normal(np.count_nonzero(again))


@dataclass(frozen=True)
class Independent:
    """`shape` independent draws of a family with a given mean and CV."""

    family: str
    shape: tuple[int, int]
    mean: Floats
    cv: Floats
    peak: float = 0.5
    """Where a triangle's mode lies, from its low end (0) to its high end (1)."""

    def __call__(self, rng: Generator, count: int) -> Floats:
        size, cv = (*self.shape, count), self.cv[..., None]
        if self.family == "normal":
            unit = _positive_normal(rng, size, cv)
        elif self.family == "lognormal":
            variance = np.log1p(cv**2)
            unit = np.exp(np.sqrt(variance) * rng.standard_normal(size) - variance / 2)
        elif self.family == "gamma":
            k = 1 / np.maximum(largest_within(cv, self.shape), 1e-12) ** 2
            unit = np.where(cv > 0, rng.standard_gamma(k, size) / k, 1.0)
        elif self.family == "uniform":
            unit = 1 + cv * 3**0.5 * rng.uniform(-1, 1, size)
        else:
            c = self.peak
            centred = rng.triangular(0, c, 1, size) - (1 + c) / 3
            unit = 1 + cv * centred / ((1 - c + c * c) / 18) ** 0.5
        return unit if (self.mean == 1).all() else unit * self.mean[..., None]

    def variance(self, gradient: Floats) -> Floats:
        return _summed_within_draws(gradient * self.mean * self.cv, self.shape)


@dataclass(frozen=True)
class Stray:
    """e^(sd·z) in each cell: centred on 1 on the log scale, where a shrinkage penalty works."""

    mean: Floats
    sd: float

    def __call__(self, rng: Generator, count: int) -> Floats:
        return np.exp(self.sd * rng.standard_normal((*self.mean.shape, count)))

    def variance(self, gradient: Floats) -> Floats:
        return _summed_within_draws(gradient * self.sd, self.mean.shape)


@dataclass(frozen=True)
class Weighted:
    """`shape` independent choices among values, each times `scale`."""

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
    """Each year drawn by itself, with mean 1 and a covariance among its ages."""

    family: str
    mean: Floats
    covariance: Floats
    factor: Floats
    """L, where L·L′ is the covariance of the normal draws beneath."""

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
    """Each age's share of a multinomial sample of fish, over its expected share."""

    shares: Floats
    sizes: Floats

    @property
    def mean(self) -> Floats:
        return np.ones_like(self.shares)

    def __call__(self, rng: Generator, count: int) -> Floats:
        sizes = self.sizes.astype(np.int64)
        counts = rng.multinomial(sizes, self.shares, (count, len(sizes))).transpose(1, 2, 0)
        return counts / np.maximum(self.shares * self.sizes[:, None], 1e-300)[..., None]

    def variance(self, gradient: Floats) -> Floats:
        """The ratios have covariance (δ_ab/p_a − 1)/n."""
        own = (gradient**2 / np.where(self.shares > 0, self.shares, np.inf)).sum(axis=2)
        total: Floats = (np.maximum(own - gradient.sum(axis=2) ** 2, 0) / self.sizes).sum(axis=1)
        return total


@dataclass(frozen=True)
class WholeTables:
    tables: Floats
    """(year, age, sample)."""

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
class Bootstrap:
    """Fitted values times e^(sd·r), for standardised residuals r resampled within each series."""

    mean: Floats
    sd: Floats
    residuals: Floats
    """NaN where an observation was not fitted."""
    whole_years: bool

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
        r, counts = np.nan_to_num(self.residuals), np.maximum(known.sum(axis=0), 1)
        covariance = np.diag((r**2).sum(axis=0) / counts)
        if self.whole_years:
            among = r.T @ r / max(known.any(axis=1).sum(), 1)
            covariance += among - np.diag(np.diag(among))
        scaled = gradient * np.nan_to_num(self.mean * self.sd)
        total: Floats = ((scaled @ covariance) * scaled).sum(axis=(1, 2))
        return total
