"""Converts between the CV of a lognormal quantity and σ, the standard deviation of its logarithm.

Each function takes a number or an array, and returns the same kind.
"""

from typing import TypeVar

import numpy as np

from tacrisk.core.arrays import Floats

_Value = TypeVar("_Value", float, Floats)


def log_variance_of(cv: _Value) -> _Value:
    """Returns σ² = ln(1 + CV²)."""
    variance: _Value = np.log1p(cv**2)
    return variance


def log_sd_of(cv: _Value) -> _Value:
    """Returns σ = √ln(1 + CV²)."""
    log_sd: _Value = np.sqrt(log_variance_of(cv))
    return log_sd


def cv_of(log_sd: _Value) -> _Value:
    """Returns CV = √(e^(σ²) − 1)."""
    cv: _Value = np.sqrt(np.expm1(log_sd**2))
    return cv
