"""exp and log for lanes. The system library's take one number at a time."""

import math

from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.lanes import Lanes, exponent, nearest_whole, power_of_two, where

# ln 2 in two parts, the first short enough that a whole multiple of it is exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
# The coefficients of Taylor's series, as far as double precision needs them.
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_ATANH = tuple(1 / k for k in range(1, 22, 2))

NEAR_ZERO = 0.035
"""Up to here, the terms of e^x after the seventh power are too small for double precision."""


@inlined
def at_most(x: Lanes, limit: Lanes) -> Lanes:
    """Returns the smaller of the two. NaN in x stays NaN."""
    return where(x > limit, limit, x)


@inlined
def at_least(x: Lanes, limit: Lanes) -> Lanes:
    """Returns the larger of the two. NaN in x stays NaN."""
    return where(x < limit, limit, x)


@inlined
def exp(x: Lanes) -> Lanes:
    """Returns e^x = 2^k·e^r with |r| ≤ ln 2 / 2. It levels off beyond |x| = 708."""
    x = where(x < -708.0, -708.0, where(x > 708.0, 708.0, x))
    k = nearest_whole(x * (1 / math.log(2.0)))
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    c, r2 = _EXP, r * r
    r4 = r2 * r2
    # Taylor's series, grouped so that the terms need not wait for each other.
    low = c[2] + c[3] * r + (c[4] + c[5] * r) * r2
    middle = c[6] + c[7] * r + (c[8] + c[9] * r) * r2
    high = c[10] + c[11] * r + (c[12] + c[13] * r) * r2
    return (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power_of_two(k)


@inlined
def exp_near_zero(x: Lanes) -> Lanes:
    """Returns e^x for |x| ≤ NEAR_ZERO, at a third of the cost of `exp`."""
    c, x2 = _EXP, x * x
    return 1.0 + (x + x2 * (c[2] + c[3] * x + (c[4] + c[5] * x + (c[6] + c[7] * x) * x2) * x2))


@inlined
def log(x: Lanes) -> Lanes:
    """Returns ln x = k·ln 2 + 2·atanh((m − 1)/(m + 1)), where x = 2^k·m and m is near 1.

    It is NaN outside 1e-307 to 1e307.
    """
    k = exponent(x * math.sqrt(2.0))
    m = x * power_of_two(-k)
    s = (m - 1.0) / (m + 1.0)
    c, s2 = _ATANH, s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = c[1] + c[2] * s2 + (c[3] + c[4] * s2) * s4
    high = c[5] + c[6] * s2 + (c[7] + c[8] * s2) * s4 + (c[9] + c[10] * s2) * s8
    value = k * _LN2_HIGH + (2.0 * (s + s * s2 * (low + s8 * high)) + k * _LN2_LOW)
    return where((x >= 1e-307) & (x <= 1e307), value, math.nan)


@routine
def log_one_plus(x: Lanes) -> Lanes:
    """ln(1 + x). The last term gives back what was lost of a small x in rounding the sum."""
    total = 1.0 + x
    return log(total) + (x - (total - 1.0)) / total
