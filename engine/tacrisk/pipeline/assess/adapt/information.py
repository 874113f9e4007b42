"""Errors from the information matrix of one fit, which takes catches and weights as exact."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.adapt.procedure import AdaptEstimates, Procedure
from tacrisk.pipeline.assess.series import yearly_series
from tacrisk.pipeline.assess.vpa.estimates import estimate_fields

_STEP = 1e-5
"""In the logarithm of each parameter. A central difference is then good to about ten digits."""


@np.errstate(all="ignore")
def information_cvs(procedure: Procedure, estimates: AdaptEstimates) -> dict[str, Floats]:
    """Returns the CVs of the yearly series, the "parameters", and the last "f" and "survivors".

    The covariance of the log parameters is σ²·H⁻¹, and is carried to each quantity by its gradient.
    Directions in which the fit is flat get an enormous variance rather than none.
    """
    solver, (inputs, solution) = procedure.solver, estimates.fitted
    size = procedure.parameter_count
    moves = _STEP * np.eye(len(solver.parameters), size)
    moved = solver.evaluate(inputs, solution.parameters + np.hstack([moves, -moves]))
    catch = solver.zero_catches.usable(estimates.inputs["catch"])
    near = estimate_fields(solver, estimates.inputs, catch, moved)
    outputs = yearly_series(procedure.data, near["numbers"], near["f"], near["inputs"])
    del outputs["catch"]
    outputs |= {"f": near["f"][-1], "survivors": near["survivors"]}
    outputs["parameters"] = np.exp(moved.parameters[:size])
    values, vectors = np.linalg.eigh(solver.curvature(inputs, solution)[:size, :size])
    variance = procedure.residual_variance(estimates.fitted)
    variance *= 1 - float(np.max(estimates.inputs.get("ridge_weight", 0.0)))
    root = vectors * np.sqrt(variance / np.maximum(values, 1e-14 * values[-1]))
    return {
        name: np.linalg.norm(np.log(rows[:, :size] / rows[:, size:]) / (2 * _STEP) @ root, axis=1)
        for name, rows in outputs.items()
    }
