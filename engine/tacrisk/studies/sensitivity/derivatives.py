"""The one way of taking derivatives: central differences on the logarithm of each input cell.

Each cell is moved a little in a few replicates, so whatever replicates go through is
differentiated, refit and all.
"""

from math import prod

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints

STEP = 2e-3
"""In ln x. The formula's error grows as its fourth power, and the solvers' as its inverse."""

MOVES = (1, -1, 2, -2)
"""Each cell's replicates, in steps."""

_ROUGH = 1e-3
"""A change of elasticity, over 1 + 10 times its size, that no smooth output shows in the steps."""


def nudges(shape: tuple[int, ...], cells: Ints) -> Floats:
    """Multipliers of (…shape, replicate), which move each of `cells` in turn."""
    table = np.ones((prod(shape), len(cells), len(MOVES)))
    table[cells, np.arange(len(cells))] = np.exp(STEP * np.array(MOVES))
    return table.reshape(*shape, -1)


def _by_move(outputs: Floats) -> list[Floats]:
    return [outputs[..., first :: len(MOVES)] for first in range(len(MOVES))]


def slopes(outputs: Floats) -> Floats:
    """∂y/∂ln x = (8·(y₁ − y₋₁) − (y₂ − y₋₂))/12h as (…output, cell), from nudged replicates."""
    up, down, far_up, far_down = _by_move(outputs)
    return (8 * (up - down) - (far_up - far_down)) / (12 * STEP)


def at_a_corner(outputs: Floats, value: Floats) -> Flags:
    """By output: whether it has a corner or a jump within the steps.

    Third and fourth differences all but vanish on a smooth curve, and no corner escapes both.
    """
    up, down, far_up, far_down = _by_move(outputs)
    third = (far_up - far_down) - 2 * (up - down)
    fourth = (far_up + far_down) - 4 * (up + down) + 6 * value[:, None]
    scale = STEP * np.abs(value[:, None]) + 5 * np.abs(up - down)
    return np.asarray((np.maximum(np.abs(third), np.abs(fourth)) > _ROUGH * scale).any(axis=1))
