"""Predictions and residuals of fitted indices, and the screening tests that read them."""

from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.core.lognormal import log_variance_of
from tacrisk.pipeline.assess.vpa.observations import Observations, Series
from tacrisk.request.weighting import Screening, SpreadScreening


class Residuals(NamedTuple):
    """Arrays are (observation, replicate), apart from catchability, which is by series."""

    predicted: Floats
    catchability: Floats
    fitted_scale: Floats
    """The residual that is squared and summed: of logarithms, or for normal errors of values."""
    log: Floats


def residuals(
    observations: Observations, errors: str, observed: Floats, weight: Floats, before_q: Floats
) -> Residuals:
    """Compares observations with their predictions, at each series' best catchability q."""
    before_q = before_q[: len(observed)]
    predicted = np.empty_like(before_q)
    catchability = np.empty((len(observations.series), before_q.shape[1]))
    for number, series in enumerate(observations.series):
        value, lam, x = observed[series.span], weight[series.span], before_q[series.span]
        if errors == "lognormal":
            catchability[number] = np.exp((lam * np.log(value / x)).sum(axis=0) / lam.sum(axis=0))
        else:
            catchability[number] = (lam * value * x).sum(axis=0) / (lam * x * x).sum(axis=0)
        predicted[series.span] = catchability[number] * x
    logs = np.log(observed / predicted)
    scaled = logs if errors == "lognormal" else observed - predicted
    return Residuals(predicted, catchability, scaled, logs)


def by_index(observations: Observations) -> dict[str, list[Series]]:
    """Returns the series that inform the fit, by the name of their index."""
    groups: dict[str, list[Series]] = {}
    for series in observations.active:
        groups.setdefault(series.source.index.name, []).append(series)
    return groups


def fails_screening(test: Screening, series: list[Series], log_residuals: Floats) -> Flags:
    """Marks the replicates in which one index, made of these series, is dropped."""
    own = np.concatenate([log_residuals[one.span] for one in series])
    if isinstance(test, SpreadScreening):
        variance = (own**2).sum(axis=0) / (len(own) - len(series))
        return np.asarray(variance > log_variance_of(test.max_cv))
    from scipy.special import stdtrit

    years, position = np.unique([year for one in series for year in one.years], return_inverse=True)
    if len(years) < 3:
        return np.zeros(own.shape[1], bool)
    means = np.stack([own[position == i].mean(axis=0) for i in range(len(years))])
    time = (years - years.mean()) / np.linalg.norm(years - years.mean())
    explained = (time @ means) ** 2
    unexplained = (len(years) * means.var(axis=0) - explained) / (len(years) - 2)
    critical = stdtrit(len(years) - 2, 1 - test.significance / 2)
    # Residuals that are nothing but rounding have no trend.
    return np.asarray(explained > critical**2 * unexplained + 1e-12)
