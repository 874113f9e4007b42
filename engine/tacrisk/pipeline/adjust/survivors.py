"""Changes the survivors of the last year, and keeps the past consistent with its catches."""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.adjust.step_back_kernel import step_back
from tacrisk.pipeline.assess.estimates import Estimates

_RECENT_YEARS = 5
"""One year's F at a young age is too noisy to say whether the fishery has seen that cohort."""

_SMALL_STEP = 0.05
"""A change in ln survivors over which SSB responds in a straight line."""

_LEAST_ELASTICITY = 0.3
"""Where nearly all spawners are caught, a revision of SSB says too little about the survivors to
be magnified further."""


def rescaled(estimates: Estimates, factors: Floats) -> Estimates:
    """Multiplies the survivors by `factors`, as (age, replicate), and works back from them.

    As in any VPA, the change fades in the earlier years, whose numbers the catches decide.
    """
    years, ages = estimates.data.shape
    count = max(estimates.count, factors.shape[-1])

    shape = (years, ages, count)
    numbers, f = scratch(years * ages, count), scratch(years * ages, count)
    step_back(
        padded(estimates.numbers),
        padded(estimates.f),
        padded(estimates.inputs["natural_mortality"]),
        estimates.data.available,
        padded(np.broadcast_to(factors, shape[1:]).copy()),
        numbers,
        f,
    )
    return replace(
        estimates,
        numbers=numbers[:, :count].reshape(shape),
        f=f[:, :count].reshape(shape),
        survivors=estimates.survivors * factors,
    )


def ssb_elasticity(fit: Estimates) -> float:
    """Returns d ln(the last year's SSB) ÷ d ln(its survivors).

    It is below 1, because the spawners that went on to be caught are known from the catch.
    """
    moved = rescaled(fit, np.exp([[-_SMALL_STEP, _SMALL_STEP]]))
    low, high = moved.series()["ssb"][-1]
    if not low > 0:
        return 1.0
    return max(float(np.log(high / low)) / (2 * _SMALL_STEP), _LEAST_ELASTICITY)


def youth(fit: Estimates) -> Floats:
    """Returns how young each age is to the fishery, as (age, 1).

    It is 1 less the highest selectivity up to that age: 1 for a cohort that has not yet been
    fished, and 0 from the first fully fished age on.
    """
    f = np.nan_to_num(fit.f[..., 0])
    fished = f[f[:, fit.data.f_bar_columns].any(axis=1)][-_RECENT_YEARS:]
    if not len(fished):
        return np.zeros((f.shape[1], 1))
    selectivity = fished.mean(axis=0) / fished[:, fit.data.f_bar_columns].mean()
    return np.asarray(1 - np.maximum.accumulate(np.minimum(selectivity, 1)))[:, None]
