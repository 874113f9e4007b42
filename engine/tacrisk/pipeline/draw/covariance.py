"""Covariances among ages, relative to the values: squared CVs on the diagonal."""

import math

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid

_ROUNDING = 1e-5
"""A matrix that was written with six digits is off by less than this share of its size."""

_WIDEST_LOG_SD = 5
"""With a larger one, 95% of the draws would span more than eight orders of magnitude."""


def from_moving_average(table: Floats, pointer: str) -> Floats:
    """The covariance of d/W*, for W* the centred 3-year mean and d the year's departure from it
    (Prager and MacCall 1988)."""
    if len(table) < 5 or not (table > 0).all():
        raise invalid(pointer, "A moving average needs five or more years of values above 0.")
    smooth = (table[:-2] + table[1:-1] + table[2:]) / 3
    return np.atleast_2d(np.cov(table[1:-1] / smooth - 1, rowvar=False))


def checked(rows: list[list[float]], ages: int, pointer: str) -> Floats:
    if len(rows) != ages or any(len(row) != ages for row in rows):
        raise invalid(pointer, f"Expected {ages} rows of {ages} values, one for each age.")
    matrix = np.array(rows, float)
    if not np.allclose(matrix, matrix.T, rtol=1e-9, atol=1e-14):
        raise invalid(pointer, "A covariance matrix is symmetric. Fill in both of its triangles.")
    if np.abs(matrix).max() > 100:
        raise invalid(pointer, "Give covariances relative to the values: CV² on the diagonal.")
    return matrix


def factor(covariance: Floats, family: str, pointer: str) -> Floats:
    """The symmetric root of the covariance of the normal draws that give this one."""
    forms = [(covariance, "Check its signs, and that no correlation is beyond ±1.")]
    if family == "lognormal":
        logs = np.log(np.maximum(1 + covariance, 1e-300))
        forms.append((logs, 'No lognormal has these covariances: use "normal".'))
    for matrix, remedy in forms:
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -1e-10 * max(values[-1], 1e-300):
            raise invalid(
                pointer,
                f"The matrix is not positive semi-definite (eigenvalue {values[0]:.3g}). {remedy}",
            )
    negatives = sum(math.erfc((2 * v) ** -0.5) / 2 for v in covariance.diagonal() if v > 0)
    if family == "normal" and negatives > 1:
        # Hardly any year would be positive at every age, so redrawing might never end.
        raise invalid(pointer, 'With CVs so large most normal draws are negative: use "lognormal".')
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
            f"The matrix is not positive semi-definite (eigenvalue {values[0]:.3g}), so it is no "
            "covariance. Check that the fit converged, and write the matrix with all its digits.",
        )
    root: Floats = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    return root
