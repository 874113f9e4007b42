"""Passes plain vectors through the same VPA and the same derivatives that a whole stock gets."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.plain_solver import PlainSolver
from tacrisk.pipeline.data.stock_data import read
from tacrisk.request.model import Untuned
from tacrisk.request.stock import Stock, Units
from tacrisk.result.base import nullable
from tacrisk.result.classic import Elasticities
from tacrisk.studies.sensitivity.derivatives import log_derivatives, perturbations

_CELLS_AT_ONCE = 16
"""So many cells are differentiated together. With 120 ages, a table of theirs then takes 7 MB."""


def placeholder_stock(years: int, ages: int, **fields: object) -> Stock:
    """Returns a stock that has only the right shape. Its tables are replaced before use."""
    placeholders = {"catch": 1, "natural_mortality": 1, "catch_weight": 1}
    shape = {"years": range(years), "ages": range(ages)}
    units = Units(numbers="individuals", weight="t")
    return Stock.model_validate({**shape, **placeholders, "units": units, **fields})


class OneCohort:
    """The VPA of one cohort, which is laid along the diagonal of a square table of years and ages.

    The other cells are empty, and their results are not read.
    """

    def __init__(self, ages: int, available: Sequence[float], **model: object) -> None:
        untuned = {"kind": "untuned", "terminal_f": 1, "oldest_f": 1}
        data = read(placeholder_stock(ages, ages, available_fraction=list(available)))
        self._vpa = PlainSolver(data, Untuned.model_validate(untuned | model), Observations(), [])

    def __call__(self, catch: Floats, m: Floats, terminal_f: Floats) -> tuple[Floats, Floats]:
        """Returns N and F as (age, replicate), like the inputs. The rates are per step."""
        ages = len(catch)
        inputs = {
            "catch": np.eye(ages)[..., None] * catch,
            "natural_mortality": np.broadcast_to(m, (ages, *m.shape)),
            "terminal_f": np.broadcast_to(terminal_f, (ages, ages, terminal_f.shape[-1])),
        }
        empty = np.zeros((0, 1))  # There are no index values, and no parameters to fit.
        solved = self._vpa.evaluate(self._vpa.inputs(inputs, empty), empty)
        diagonal = slice(None, None, ages + 1)
        return solved.n[diagonal].copy(), solved.f[diagonal].copy()


def derivatives(
    function: Callable[..., tuple[Floats, Floats]], inputs: Mapping[str, Floats]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Differentiates a function that has two outputs, and takes its `inputs` by name.

    Each input is shaped as (cell, replicate). For each output y, the result holds ∂y/∂ln x for
    every input x, as (value of y, cell of x).
    """
    first, second = {}, {}
    for name, column in inputs.items():
        found, groups = [], math.ceil(len(column) / _CELLS_AT_ONCE)
        for cells in np.array_split(np.arange(len(column)), groups):
            moved = column * perturbations((len(column),), cells)
            found.append(log_derivatives(np.array(function(**{**inputs, name: moved}))))
        first[name], second[name] = np.concatenate(found, axis=-1)
    return first, second


def elasticities(by_input: Mapping[str, Floats], value: Floats) -> Elasticities:
    """Divides the derivatives ∂y/∂ln x by y. Adding zero turns −0 into 0."""
    return {name: nullable(table / value[:, None] + 0.0) for name, table in by_input.items()}
