"""Errors from the information matrix of one fit, which takes M, catches and weights as exact."""

import numpy as np

from tacrisk.arrays import Floats
from tacrisk.assess.assessment import Assessment, Solution
from tacrisk.assess.series import yearly_series

_STEP = 1e-5


@np.errstate(all="ignore")
def information_cvs(assessment: Assessment, solution: Solution) -> dict[str, Floats]:
    """CVs of each yearly series, and of the last year's "f" and "survivors" by age.

    Cov(ln F) = σ²·H⁻¹, carried to each quantity by its gradient. Directions in which the fit is
    flat get an enormous variance rather than none.
    """
    data, vpa, size = assessment.data, assessment.vpa, len(assessment.vpa.ages)
    if not size:
        return {}
    log_f = solution.found.log_f
    moves = _STEP * np.concatenate([np.eye(size), -np.eye(size)], axis=1)
    found = vpa.evaluate(solution.given, log_f + moves)
    numbers, f = (table.reshape(*data.shape, -1) for table in (found.n, found.f))
    outputs = yearly_series(data, numbers, f, solution.inputs)
    del outputs["catch"]
    p = data.available[:, None]
    outputs |= {"f": f[-1], "survivors": numbers[-1] * (p * np.exp(-f[-1]) + 1 - p)}
    curvature = np.tril(solution.found.curvature.reshape(size, size))
    values, vectors = np.linalg.eigh(curvature, UPLO="L")
    variance = assessment.residual_variance(solution.given, solution.found)
    root = vectors * np.sqrt(variance / np.maximum(values, 1e-14 * values[-1]))
    return {
        name: np.linalg.norm(np.log(rows[:, :size] / rows[:, size:]) / (2 * _STEP) @ root, axis=1)
        for name, rows in outputs.items()
    }
