"""How far the shrinkage estimates have missed in a stock's own past.

The replicates draw the last year's shrinkage estimates with these errors. The model's `se` would
not do. Working groups choose it to set a weight, often at 2 or more, and a cohort that no index
sees would then vary ten-thousand-fold.
"""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.xsa.tables_kernel import Layout, ReplicateFits

_ERROR_WITHOUT_HISTORY = 0.5
"""FLXSA's default standard error. It serves at an age that has no earlier catches to judge by."""


@np.errstate(all="ignore")
def f_shrinkage_sd(layout: Layout, fit: ReplicateFits, m: Floats) -> Floats:
    """By true age, the root mean square error in ln S that a mean F would have made each year.

    The same catch leaves survivors in proportion to Z/(F·(e^Z − 1)). The years are weighted by the
    taper, and the last is left out because shrinkage has shaped it. So has it the oldest true age,
    which takes the figure of the age before it.
    """
    shape, younger = (layout.years, layout.ages), slice(layout.true_ages - 1)
    f, m = fit.f.reshape(shape)[:, younger], m.reshape(shape)[:, younger]

    def log_survivors_per_catch(f: Floats, m: Floats) -> Floats:
        return np.asarray(np.log((f + m) / (f * np.expm1(f + m))))

    squares, weights = np.zeros((2, f.shape[1]))
    for year in range(1, layout.years - 1):
        before = f[max(year - layout.f_shrinkage_years, 0) : year]
        mean_f = before.sum(axis=0) / (before > 0).sum(axis=0)
        error = log_survivors_per_catch(mean_f, m[year]) - log_survivors_per_catch(f[year], m[year])
        known = np.isfinite(error)
        squares += layout.year_taper[year] * np.where(known, error**2, 0)
        weights += layout.year_taper[year] * known
    sd = np.where(weights > 0, np.sqrt(squares / weights), _ERROR_WITHOUT_HISTORY)
    return np.append(sd, sd[-1])


@np.errstate(all="ignore")
def population_shrinkage_sd(layout: Layout, fit: ReplicateFits) -> Floats:
    """By true age, the standard deviation of the ln N whose mean is the estimate, or else 0."""
    weight = fit.population_shrinkage_weight[::-1, 0][: layout.true_ages]
    return np.where(weight > 0, weight**-0.5, 0.0)
