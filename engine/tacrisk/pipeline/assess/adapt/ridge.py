"""Chooses the weight of a ridge penalty by the retrospective error that it leaves."""

from collections.abc import Callable

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import failed
from tacrisk.pipeline.assess.adapt.procedure import BaseFit, Procedure
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.draw.inputs import Inputs

WEIGHTS = np.arange(100) / 100
"""The candidates for λ. This is the finer of the two grids that frasyr searches."""

PEELS = 5
"""Mohn's rho is commonly taken over five peels."""

Peel = Callable[[int], tuple[Procedure, Inputs] | None]
"""Gives the model and its inputs without so many last years, or None if they cannot be fitted."""


def _series_by_weight(procedure: Procedure, inputs: Inputs, quantity: str) -> Floats:
    """Returns a quantity as (year, candidate). The candidates are fitted as replicates."""
    base = BaseFit()
    procedure.solve(inputs | {"ridge_weight": np.full((1, 1, 1), 0.5)}, base, COARSE)
    estimates = procedure.solve(inputs | {"ridge_weight": WEIGHTS[None, None]}, base, COARSE)
    return np.where(estimates.failure == 0, estimates.series()[quantity], np.nan)


@np.errstate(all="ignore")
def weight_with_least_rho(procedure: Procedure, inputs: Inputs, peel: Peel, quantity: str) -> float:
    """Returns the λ at which Mohn's rho of the quantity is nearest to zero."""
    full, errors = _series_by_weight(procedure, inputs, quantity), []
    for years in range(1, PEELS + 1):
        if (earlier := peel(years)) is not None:
            errors.append(_series_by_weight(*earlier, quantity)[-1] / full[-1 - years] - 1)
    if not errors or np.isnan(rho := np.mean(errors, axis=0)).all():
        detail = "The retrospective peels cannot be fitted, so there is no rho. Give λ as a number."
        raise failed("/model/ridge/weight", detail)
    return float(WEIGHTS[np.nanargmin(np.abs(rho))])
