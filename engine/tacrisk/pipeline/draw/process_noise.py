"""A projection's process noise as matrices, checked against the stock's ages."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.data.checks import one_each, refuse
from tacrisk.pipeline.draw.covariance import log_scale_root
from tacrisk.request.recruitment import ProcessNoise

_WIDEST_SD = 2
"""A yearly step with more spread than this is probably a percentage."""


def noise_roots(noise: ProcessNoise, ages: int) -> dict[str, Floats]:
    """Returns the root of the covariance among ages, for survival and then for F."""
    roots = {}
    for name in ("survival", "fishing_mortality"):
        pointer = f"/projection/process_noise/{name}"
        stated = np.array(getattr(noise, name) or [0.0])
        if stated.ndim > 1:
            roots[name] = log_scale_root(stated, ages, "the stock's ages", pointer)
            continue
        detail = f"Give a standard deviation from 0 to {_WIDEST_SD} on the log scale, such as 0.1."
        refuse((stated < 0) | (stated > _WIDEST_SD), pointer, detail)
        roots[name] = np.diag(one_each(stated.tolist(), ages, "by age", pointer))
    return roots
