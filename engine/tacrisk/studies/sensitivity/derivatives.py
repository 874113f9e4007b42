"""Takes derivatives by central differences on the logarithm of each cell of an input.

Each cell is changed a little in a few replicates. Whatever a replicate goes through is therefore
differentiated, including the refit of the assessment.
"""

from math import prod

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints

STEP = 2e-3
"""The step h in ln x. The formula's own error grows as h⁴ and the solvers' error as 1/h, and at
this step both are below 1e-6 in an elasticity."""

STEP_MULTIPLES = (1, -1, 2, -2)
"""Each cell has one replicate for each of these multiples of the step."""

_CORNER_THRESHOLD = 1e-3
"""An output has a corner if its elasticity e changes within the steps by more than this times
1 + 10·|e|. The elasticity of a smooth output changes far less."""


def perturbations(shape: tuple[int, ...], cells: Ints) -> Floats:
    """Returns multipliers for a table, as (*shape, replicate), which change each cell in turn.

    `cells` are positions in the flattened table.
    """
    table = np.ones((prod(shape), len(cells), len(STEP_MULTIPLES)))
    table[cells, np.arange(len(cells))] = np.exp(STEP * np.array(STEP_MULTIPLES))
    return table.reshape(*shape, -1)


def _by_step(outputs: Floats) -> list[Floats]:
    """Splits the perturbed replicates into one array for each multiple of the step."""
    count = len(STEP_MULTIPLES)
    return [outputs[..., first::count] for first in range(count)]


def log_derivatives(outputs: Floats) -> Floats:
    """Returns ∂y/∂ln x as (*output, cell), from the outputs y of the perturbed replicates.

    ∂y/∂ln x = (8·(y₁ − y₋₁) − (y₂ − y₋₂)) / 12h
    """
    up, down, far_up, far_down = _by_step(outputs)
    return (8 * (up - down) - (far_up - far_down)) / (12 * STEP)


def has_corner(outputs: Floats, value: Floats) -> Flags:
    """Finds the outputs that have a corner or a jump within the steps of any cell.

    The third and fourth differences are almost zero on a smooth curve. Wherever a corner lies
    among the five points, at least one of the two is not.
    """
    up, down, far_up, far_down = _by_step(outputs)
    third = (far_up - far_down) - 2 * (up - down)
    fourth = (far_up + far_down) - 4 * (up + down) + 6 * value[:, None]
    # This is h·|y|·(1 + 10·|e|), because up − down is 2h·e·y.
    scale = STEP * np.abs(value[:, None]) + 5 * np.abs(up - down)
    largest = np.maximum(np.abs(third), np.abs(fourth))
    return np.asarray((largest > _CORNER_THRESHOLD * scale).any(axis=1))
