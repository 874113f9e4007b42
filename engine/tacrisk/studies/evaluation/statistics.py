"""The performance statistics of a strategy, each with its Monte Carlo error.

Paths are arrays of (year, replicate). Years of one replicate are not independent, so every error
comes from the spread between replicates.
"""

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.result.base import nullable
from tacrisk.result.evaluation import AssessmentError, Statistic, TermRisk

TERMS = ("short", "medium", "long")


def term_rows(horizon: int, ends: list[int]) -> dict[str, slice]:
    """Returns the rows of each term. A term that begins after the horizon is left out."""
    edges = [0, *(min(end, horizon) for end in ends), horizon]
    terms = zip(TERMS, edges, edges[1:], strict=False)
    return {name: slice(first, last) for name, first, last in terms if last > first}


def mean(values: Floats) -> Statistic:
    """Returns the mean over replicates, with the standard error s/√n."""
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return Statistic(value=nullable(values.mean()), standard_error=nullable(error))


def median(values: Floats) -> Statistic:
    """Returns the median over replicates.

    The share of a sample below the true median has the standard error 0.5/√n. So half the distance
    between the quantiles 0.5 ± 0.5/√n is the median's standard error, for any distribution.
    """
    reach = 0.5 / np.sqrt(len(values))
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    error = (high - low) / 2 if len(values) > 1 else np.nan
    return Statistic(value=nullable(middle), standard_error=nullable(error))


def catch_variation(catch: Floats, catch_before: Floats) -> Statistic:
    """Returns the median of Σ|C(y) − C(y − 1)| / Σ C(y), which a closed year leaves finite.

    In a replicate that is closed throughout the term, it is taken as 0.
    """
    changes = np.abs(np.diff(catch, axis=0, prepend=catch_before[None])).sum(axis=0)
    total = catch.sum(axis=0)
    return median(np.divide(changes, total, out=np.zeros_like(changes), where=total > 0))


def ices_risks(name: str, happens: Flags) -> TermRisk:
    """Returns ICES risks 1, 2 and 3, from whether an event happens in each year and replicate."""
    if not happens.size:
        unknown = Statistic(value=None, standard_error=None)
        return TermRisk(name=name, risk_1=unknown, risk_2=unknown, risk_3=unknown)
    worst_year = happens.mean(axis=1).argmax()
    return TermRisk(
        name=name,
        risk_1=mean(happens.mean(axis=0)),
        risk_2=mean(happens.any(axis=0).astype(float)),
        risk_3=mean(happens[worst_year].astype(float)),
    )


def assessment_error(log_errors: Floats) -> AssessmentError | None:
    """Describes errors of (assessment, replicate). NaN marks an assessment that failed."""
    known = np.isfinite(log_errors)
    if not known.any():
        return None
    bias = log_errors[known].mean()
    departures = np.where(known, log_errors - bias, 0)
    pairs, variance = (known[1:] & known[:-1]).sum(), log_errors[known].var()
    autocorrelation = None
    if pairs > 2 and variance > 1e-12:  # below this, the errors are nothing but rounding
        covariance = (departures[1:] * departures[:-1]).sum() / pairs
        autocorrelation = float(np.clip(covariance / variance, -1, 1))
    return AssessmentError(
        count=int(known.sum()),
        bias=bias,
        root_mean_square=np.sqrt(np.mean(log_errors[known] ** 2)),
        autocorrelation=autocorrelation,
    )
