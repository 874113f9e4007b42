"""Baranov's catch equation, in which fishing and natural deaths go on all through the year."""

import numpy as np

from tacrisk.core.arrays import Floats


def mean_alive(z: Floats, start: float = 0, end: float = 1) -> Floats:
    """Returns the mean of e^(−Z·t) from t = start to t = end. The two times can be equal."""
    alive: Floats = np.exp(-z * start)
    if end == start:
        return alive
    during = np.maximum(z * (end - start), 1e-300)
    return np.asarray(alive * -np.expm1(-during) / during)


def baranov_catch(numbers: Floats, f: Floats, m: Floats | float) -> Floats:
    """Returns C = N·F·(1 − e^−Z)/Z, where Z = F + M."""
    return numbers * f * mean_alive(f + m)
