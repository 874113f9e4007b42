"""A projection's process noise as matrices, checked against the stock's ages."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.data.checks import one_each, refuse
from tacrisk.pipeline.draw.covariance import log_scale_root
from tacrisk.request.recruitment import ProcessNoise


def noise_roots(noise: ProcessNoise, ages: int) -> dict[str, Floats]:
    """Returns the root of the covariance among ages, for survival and then for F."""
    roots = {}
    for name in ("survival", "fishing_mortality"):
        pointer = f"/projection/process_noise/{name}"
        covariance = np.array(getattr(noise, name) or [0.0])
        if covariance.ndim == 1:
            refuse(covariance < 0, pointer, "A standard deviation cannot be negative.")
            covariance = np.diag(one_each(covariance.tolist(), ages, "by age", pointer) ** 2)
        roots[name] = log_scale_root(covariance, ages, "the stock's ages", pointer)
    return roots
