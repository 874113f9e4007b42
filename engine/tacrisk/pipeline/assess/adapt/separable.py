"""Pope and Shepherd's separable VPA: F = F_year × S_age, fitted to the catches alone.

Along a cohort N cancels from the ratio of successive catches:

    ln(C′/C) = ln c(F′, M′) − ln c(F, M) − Z,    where c = F·(1 − e^−Z)/Z.

Least squares on those ratios fixes every F_year and S_age but three, which are given: S = 1 at the
reference age, S at the oldest age, and the last year's F.
"""

from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats

_MOST_STEPS = 200
"""A fit that is still moving after so many steps is reported as not converged."""


class SeparableSolution(NamedTuple):
    """The separable VPA of each replicate."""

    log_f: Floats
    """ln F_year for each year, then ln S_age for each age, by replicate."""
    converged: Flags


def _caught(log_f: Floats, m: Floats) -> tuple[Floats, Floats]:
    """Returns ln c, and its derivative with respect to ln F."""
    f = np.exp(log_f)
    z = f + m
    died = -np.expm1(-z)
    return np.log(f * died / z), 1 + f * ((1 - died) / died - 1 / z)


def fit_separable(
    catch: Floats, m: Floats, reference: int, start: Floats, tolerance: float
) -> SeparableSolution:
    """Fits by damped Gauss-Newton steps from `start`, which also holds the three given values."""
    years, ages = catch.shape[:2]
    count = max(catch.shape[-1], m.shape[-1])
    # ln F in each cell is this design times the parameters.
    unit = np.eye(years + ages)
    design = unit[:years, None] + unit[None, years:]
    free = np.delete(np.arange(years + ages), [years - 1, years + reference, years + ages - 1])
    now, later = (
        part[..., free].reshape(-1, len(free)) for part in (design[:-1, :-1], design[1:, 1:])
    )
    observed = np.log(catch[1:, 1:] / catch[:-1, :-1])

    def linearise(log_f: Floats) -> tuple[Floats, Floats, Floats]:
        cells = log_f[:years, None] + log_f[None, years:]
        log_c, slope = _caught(cells, m)
        f = np.exp(cells[:-1, :-1])
        residual = (observed - log_c[1:, 1:] + log_c[:-1, :-1] + f + m[:-1, :-1]).reshape(-1, count)
        gains, losses = (
            x.reshape(-1, count).T[..., None] for x in (slope[1:, 1:], slope[:-1, :-1] + f)
        )
        jacobian = gains * later - losses * now
        across = jacobian.transpose(0, 2, 1)
        return (residual**2).sum(axis=0), across @ jacobian, across @ residual.T[..., None]

    log_f = np.broadcast_to(start, (years + ages, count)).copy()
    damping, identity = np.full(count, 1e-6), np.eye(len(free))
    rss, curvature, descent = linearise(log_f)
    for _ in range(_MOST_STEPS):
        scale = np.einsum("rii->ri", curvature)
        converged = (np.abs(descent[..., 0]) <= tolerance * scale).all(axis=1)
        if (converged | np.isnan(rss)).all():
            break
        damped = curvature + (damping[:, None] * scale + 1e-30)[..., None] * identity
        trial = log_f.copy()
        trial[free] += np.clip(np.linalg.solve(damped, descent)[..., 0].T, -1, 1)
        found = linearise(trial)
        better = (found[0] <= rss * (1 + 1e-12)) & ~converged
        log_f[:, better] = trial[:, better]
        for kept, new in zip((rss, curvature, descent), found, strict=True):
            kept[better] = new[better]
        damping = np.where(
            better, np.maximum(damping / 10, 1e-9), np.minimum(damping * 10 + 1e-3, 1e9)
        )
    return SeparableSolution(log_f, converged)
