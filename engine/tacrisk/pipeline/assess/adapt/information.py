"""Errors from the information matrix of one fit, which takes M, catches and weights as exact."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.adapt.procedure import AdaptEstimates, Procedure
from tacrisk.pipeline.assess.series import yearly_series

_STEP = 1e-5


@np.errstate(all="ignore")
def information_cvs(procedure: Procedure, estimates: AdaptEstimates) -> dict[str, Floats]:
    """CVs of each yearly series, and of the last year's "f" and "survivors" by age.

    Cov(ln F) = σ²·H⁻¹, carried to each quantity by its gradient. Directions in which the fit is
    flat get an enormous variance rather than none.
    """
    data, vpa, size = procedure.data, procedure.vpa, len(procedure.vpa.ages)
    log_f = estimates.found.log_f
    moves = _STEP * np.concatenate([np.eye(size), -np.eye(size)], axis=1)
    found = vpa.evaluate(estimates.given, log_f + moves)
    numbers, f = (table.reshape(*data.shape, -1) for table in (found.n, found.f))
    outputs = yearly_series(data, numbers, f, estimates.inputs)
    del outputs["catch"]
    p = data.available[:, None]
    outputs |= {"f": f[-1], "survivors": numbers[-1] * (p * np.exp(-f[-1]) + 1 - p)}
    curvature = np.tril(estimates.found.curvature.reshape(size, size))
    values, vectors = np.linalg.eigh(curvature, UPLO="L")
    variance = procedure.residual_variance(estimates.given, estimates.found)
    root = vectors * np.sqrt(variance / np.maximum(values, 1e-14 * values[-1]))
    return {
        name: np.linalg.norm(np.log(rows[:, :size] / rows[:, size:]) / (2 * _STEP) @ root, axis=1)
        for name, rows in outputs.items()
    }
