"""Checks covariance matrices, and finds the square roots from which correlated draws are made.

A covariance among ages is relative to the values, so its diagonal holds squared CVs.
"""

import math

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid

_ROUNDING = 1e-5
"""A matrix that was written with six digits is off by less than this share of its size."""

_WIDEST_LOG_SD = 5
"""With a larger one, 95% of the draws would span more than eight orders of magnitude."""

_FEWEST_YEARS = 5
"""The first and the last year have no centred mean, so five years give three departures."""

_LARGEST_RELATIVE = 100
"""This is a CV of 1,000%. A larger entry is probably in the units of the values."""

_EIGENVALUE_ROUNDING = 1e-10
"""Rounding can make a zero eigenvalue negative, by up to this share of the largest one."""

_TINY = 1e-300
"""It stands in for zero where a logarithm or a ratio would not exist."""


def from_moving_average(table: Floats, pointer: str) -> Floats:
    """Estimates the relative covariance among ages, as Prager and MacCall (1988) do for weights.

    It is the covariance of d/W*, where W* is the centred 3-year mean and d is the year's departure
    from that mean.
    """
    if len(table) < _FEWEST_YEARS or not (table > 0).all():
        raise invalid(pointer, "A moving average needs five or more years of values above 0.")
    smooth = (table[:-2] + table[1:-1] + table[2:]) / 3
    return np.atleast_2d(np.cov(table[1:-1] / smooth - 1, rowvar=False))


def checked(rows: list[list[float]], ages: int, pointer: str) -> Floats:
    """Returns a user's relative covariance as an array, if its shape and its scale can be right."""
    if len(rows) != ages or any(len(row) != ages for row in rows):
        raise invalid(pointer, f"Expected {ages} rows of {ages} values, one for each age.")
    matrix = np.array(rows, float)
    if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=1e-14):
        raise invalid(pointer, "A covariance matrix is symmetric. Fill in both of its triangles.")
    if np.abs(matrix).max() > _LARGEST_RELATIVE:
        raise invalid(pointer, "Give covariances relative to the values: CV² on the diagonal.")
    return matrix


def factor(covariance: Floats, family: str, pointer: str) -> Floats:
    """Returns the symmetric square root L of the covariance of the underlying normal draws.

    For the normal family that is `covariance` itself. For the lognormal it is ln(1 + covariance).
    """
    forms = [(covariance, "Check its signs, and that no correlation is beyond ±1.")]
    if family == "lognormal":
        logs = np.log(np.maximum(1 + covariance, _TINY))
        forms.append((logs, 'No lognormal distribution has these covariances. Use "normal".'))
    for matrix, remedy in forms:
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -_EIGENVALUE_ROUNDING * max(values[-1], _TINY):
            raise invalid(
                pointer,
                f"The matrix is not positive semi-definite (eigenvalue {values[0]:.3g}). {remedy}",
            )
    # This is the expected number of ages at which one year's normal draw is negative.
    negatives = sum(math.erfc((2 * v) ** -0.5) / 2 for v in covariance.diagonal() if v > 0)
    if family == "normal" and negatives > 1:
        # Hardly any year would be positive at every age, so redrawing might never end.
        raise invalid(
            pointer, 'With such large CVs, most normal draws would be negative. Use "lognormal".'
        )
    root: Floats = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return root


def log_scale_root(covariance: Floats, size: int, rows: str, pointer: str) -> Floats:
    """Checks a covariance of logarithms, and returns its symmetric root.

    `rows` says what its `size` rows stand for. It may have been rounded when it was written.
    """
    if covariance.shape != (size, size):
        found = " by ".join(map(str, covariance.shape))
        raise invalid(pointer, f"Expected {size} rows of {size} values, for {rows}. Found {found}.")
    variances = covariance.diagonal()
    if np.abs(covariance - covariance.T).max() > _ROUNDING * np.abs(variances).max():
        raise invalid(pointer, "A covariance matrix is symmetric. Fill in both of its triangles.")
    if size > 1 and (variances == 1).all():
        raise invalid(pointer, "Its diagonal is all ones. Give covariances, not correlations.")
    if variances.max() > _WIDEST_LOG_SD**2:
        raise invalid(
            pointer,
            f"A standard deviation is {variances.max() ** 0.5:.3g}, too large for a logarithm. "
            "Give the spread of the logarithms, not of the values or in percent.",
        )
    values, vectors = np.linalg.eigh((covariance + covariance.T) / 2)
    if values[0] < -_ROUNDING * values[-1] or variances.min() < 0:
        raise invalid(
            pointer,
            f"The matrix is not positive semi-definite (eigenvalue {values[0]:.3g}), so it is not "
            "a covariance matrix. Check that the fit converged, and write the matrix with all "
            "its digits.",
        )
    root: Floats = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return root
