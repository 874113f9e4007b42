"""Lays plain vectors out for the product's one VPA, and differentiates what is made of them."""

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


def frame(years: int, ages: int, **fields: object) -> Stock:
    """A stock that only gives the shape: its tables are replaced before use."""
    placeholders = {"catch": 1, "natural_mortality": 1, "catch_weight": 1}
    shape = {"years": range(years), "ages": range(ages)}
    units = Units(numbers="individuals", weight="t")
    return Stock.model_validate({**shape, **placeholders, "units": units, **fields})


class OneCohort:
    """A cohort as the diagonal of a square table. The cells off it are empty, and are not read."""

    def __init__(self, ages: int, available: Sequence[float], **model: object) -> None:
        given = {"kind": "untuned", "terminal_f": 1, "oldest_f": 1}
        data = read(frame(ages, ages, available_fraction=list(available)))
        self._vpa = PlainSolver(data, Untuned.model_validate(given | model), Observations(), [])

    def __call__(self, catch: Floats, m: Floats, terminal_f: Floats) -> tuple[Floats, Floats]:
        """N and F as (age, replicate), as are the inputs. Rates are per step, not per year."""
        ages = len(catch)
        inputs = {
            "catch": np.eye(ages)[..., None] * catch,
            "natural_mortality": np.broadcast_to(m, (ages, *m.shape)),
            "terminal_f": np.broadcast_to(terminal_f, (ages, ages, terminal_f.shape[-1])),
        }
        none = np.zeros((0, 1))
        found = self._vpa.evaluate(self._vpa.inputs(inputs, none), none)
        return found.n[:: ages + 1].copy(), found.f[:: ages + 1].copy()


def derivatives(
    function: Callable[..., tuple[Floats, Floats]], inputs: Mapping[str, Floats]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """For each of a function's two outputs: by input, ∂y/∂ln x as (output, cell).

    The function takes `inputs` by name, as (cell, replicate).
    """
    first, second = {}, {}
    for name, column in inputs.items():
        found = []
        for cells in np.array_split(np.arange(len(column)), -(-len(column) // 16)):
            moved = column * perturbations((len(column),), cells)
            found.append(log_derivatives(np.array(function(**{**inputs, name: moved}))))
        first[name], second[name] = np.concatenate(found, axis=-1)
    return first, second


def elasticities(by_input: Mapping[str, Floats], value: Floats) -> Elasticities:
    return {name: nullable(table / value[:, None] + 0.0) for name, table in by_input.items()}
