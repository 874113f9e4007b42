"""Round numbers for axes and tables."""

import math


def round_grid(low: float, high: float, steps: int) -> list[float]:
    """Returns round numbers that span `low` to `high` in about so many steps.

    The step is 1, 2, 2.5 or 5 times a power of ten. A range with no width is widened by a fifth.
    """
    if not high - low > 1e-5 * abs(high):
        reach = abs(high) / 5 or 1.0
        low, high = (max(low - reach, 0.0) if low >= 0 else low - reach), high + reach
    power = 10.0 ** math.floor(math.log10((high - low) / steps))
    step = next(power * k for k in (1, 2, 2.5, 5, 10, 20) if power * k * steps >= high - low)
    marks = range(math.floor(low / step), math.ceil(high / step) + 1)
    return [float(f"{mark * step:.12g}") for mark in marks]
