"""The assessment as it would have stood in earlier years, and Mohn's rho."""

from typing import Any

import numpy as np

from tacrisk.errors import InvalidInput
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.draw.inputs import stock_inputs
from tacrisk.pipeline.resolve.peel import peeled_data
from tacrisk.result.base import nullable
from tacrisk.result.fit import Peel, Retrospective

FEWEST_YEARS = 5
"""A shorter VPA has no converged years, so its estimates say little about the method."""

_FOLLOWED = ("ssb", "f_bar", "recruitment")


def _as_peel(estimates: Estimates) -> Peel:
    series = estimates.series()
    totals = {name: series[name][:, 0].tolist() for name in _FOLLOWED}
    return Peel(years=estimates.data.stock.years, **totals)


def _earlier_estimates(method: Method[Any], years: int) -> Estimates | None:
    """Fits the model without its last years, or returns None if that cannot be done."""
    if (model := method.peeled(years)) is None:
        return None
    earlier = method_for(peeled_data(method.data, years), model)
    try:
        earlier.resolved("", [])
    except InvalidInput:
        return None
    estimates = earlier.assess(stock_inputs(earlier.data, earlier.model_inputs())).estimates
    return None if estimates.failure[0] else estimates


@np.errstate(all="ignore")
def retrospective(method: Method[Any], estimates: Estimates, peels: int) -> Retrospective | None:
    """Refits with up to `peels` years removed. A peel that cannot be fitted is passed over.

    Mohn's rho is the mean over peels of (the peel's last year ÷ that year in the full fit) − 1.
    """
    most = min(peels, method.data.shape[0] - FEWEST_YEARS)
    refits = [_earlier_estimates(method, years) for years in range(1, most + 1)]
    found = [_as_peel(refit) for refit in refits if refit is not None]
    if not found:
        return None
    full, rho = _as_peel(estimates), {}
    for name in _FOLLOWED:
        ends = np.array([getattr(peel, name)[-1] for peel in found])
        later = [getattr(full, name)[len(peel.years) - 1] for peel in found]
        rho[name] = nullable(np.mean(ends / later) - 1)
    return Retrospective(peels=found, mohns_rho=rho)
