"""A radix sort for the catches of a large analysis.

NumPy's own sort is six times slower on some processors with AVX-512, such as AMD's Zen 4. It would
then be a third of the merge, which only one worker can do.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacrisk.core.arrays import Ints
from tacrisk.core.kernel.compiler import inlined, kernel

_BITS = 11
"""Three digits of this size cover a 32-bit number, and their counts fit in the fastest cache."""


@inlined
def _digit(bits: int, shift: int) -> int:
    """Returns one digit of a float's bits, changed so that they rise with its value."""
    ordered = bits ^ 0xFFFFFFFF if bits >> 31 else bits | 0x80000000
    return (ordered >> shift) & ((1 << _BITS) - 1)


@kernel
def _by_digit(source: NDArray[Any], shift: int, places: Ints, target: NDArray[Any]) -> None:
    """Copies the values in the order of one digit, and otherwise in the order that they had."""
    for i in range(len(source)):
        places[_digit(source[i], shift) + 1] += 1
    for digit in range(1, len(places)):
        places[digit] += places[digit - 1]
    for i in range(len(source)):
        digit = _digit(source[i], shift)
        target[places[digit]] = source[i]
        places[digit] += 1


def in_order(values: NDArray[Any]) -> NDArray[Any]:
    """Returns single-precision values in rising order. A NaN goes to one end or the other."""
    source, target = values.view(np.uint32).copy(), np.empty(len(values), np.uint32)
    for shift in range(0, 32, _BITS):
        _by_digit(source, shift, np.zeros(2**_BITS + 1, np.int64), target)
        source, target = target, source
    return source.view(np.float32)
