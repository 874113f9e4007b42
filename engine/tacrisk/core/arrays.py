"""Array types. Replicates lie on the last axis, which has length 1 where they are all alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Arrays = dict[str, NDArray[Any]]


def pick(array: NDArray[Any], replicates: NDArray[Any] | slice) -> NDArray[Any]:
    """Returns the chosen replicates. An array that all replicates share is returned as it is."""
    return array if array.shape[-1] == 1 else array[..., replicates]


def pick_all(arrays: Mapping[str, NDArray[Any]], replicates: NDArray[Any] | slice) -> Arrays:
    """Returns the chosen replicates of each array."""
    return {name: pick(array, replicates) for name, array in arrays.items()}


def in_any_cell(holds: Flags) -> Flags:
    """Finds the replicates in which a condition holds anywhere in a table."""
    return np.asarray(holds.any(axis=tuple(range(holds.ndim - 1))))


def stack_rows(rows: list[Floats]) -> Floats:
    """Stacks arrays of (row, replicate). Shared arrays are repeated only if another is not."""
    count = max((row.shape[-1] for row in rows), default=1)
    wide = [np.broadcast_to(row, (len(row), count)) for row in rows]
    return np.concatenate(wide) if wide else np.zeros((0, 1))
