"""Lays arrays out for the kernels, which work on one block of replicates at a time."""

import math

import numpy as np

from tacrisk.core.arrays import Floats

WIDTH = 16
"""Replicates in a block. A block iterates until its slowest replicate is done, so a wider one
idles more; a narrower one leaves the processor waiting on each result."""

# Freeing one large block tells glibc's allocator to keep blocks of that size for reuse. Otherwise
# each batch's arrays go back to the system, and cost a page fault for every 4 kB on their return.
np.empty(30 << 20, np.uint8)


def scratch(rows: int, replicates: int = WIDTH) -> Floats:
    """Returns an unfilled table with room for whole blocks, aligned to cache lines."""
    columns = -(-replicates // WIDTH) * WIDTH
    space = np.empty(rows * columns + 8)
    skip = -space.ctypes.data % 64 // 8
    return space[skip : skip + rows * columns].reshape(rows, columns)


def padded(array: Floats) -> Floats:
    """Reshapes (…, replicate) to (row, replicate). The last replicate fills up its block."""
    count = array.shape[-1]
    flat = array.reshape(math.prod(array.shape[:-1]), count)
    if count % WIDTH == 0:
        return np.require(flat, np.float64, ["C", "W"])
    table = scratch(len(flat), count)
    table[:, :count] = flat
    table[:, count:] = flat[:, -1:]
    return table
