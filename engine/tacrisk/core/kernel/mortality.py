"""What a year of fishing and natural death does to a cohort.

Z = F + M. Only the fraction P of the cohort is open to fishing (MacCall 1986); P is usually 1.
Each function gives its value, and then its derivative with respect to F.
"""

from tacrisk.core.kernel.compiler import inlined
from tacrisk.core.kernel.elementary import exp
from tacrisk.core.kernel.lanes import Lanes, where


@inlined
def year_mean(z: Lanes, survival: Lanes) -> tuple[Lanes, Lanes]:
    """Returns (1 − e^−Z)/Z, the mean number alive over the year for each fish at its start.

    `survival` is e^−Z. For Z near 0 a series is used, because the subtraction would lose digits.
    """
    over_z = 1.0 / z
    small = abs(z) < 1e-3
    mean = where(small, 1.0 - z * (1 / 2 - z * (1 / 6 - z * (1 / 24))), (1.0 - survival) * over_z)
    return mean, where(small, z * (1 / 3 - z * (1 / 8)) - 1 / 2, (survival - mean) * over_z)


@inlined
def alive(f: Lanes, m: Lanes, p: float) -> tuple[Lanes, Lanes]:
    """Returns the share that survives, P·e^−Z + (1 − P)·e^−M.

    For part of a year, pass that part of F and of M.
    """
    fished = p * exp(-(f + m))
    if p < 1.0:
        return fished + (1.0 - p) * exp(-m), -fished
    return fished, -fished


@inlined
def fate(f: Lanes, m: Lanes, p: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns the share that survives, and the share that is caught.

    The second is Baranov's equation, P·F·(1 − e^−Z)/Z.
    """
    survival, d_survival = alive(f, m, p)
    mean, d_mean = year_mean(f + m, d_survival * (-1.0 / p))
    return survival, d_survival, p * f * mean, p * (mean + f * d_mean)
