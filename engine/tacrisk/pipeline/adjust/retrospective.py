"""The assessment as it would have stood in earlier years, and Mohn's rho."""

from typing import Any

import numpy as np

from tacrisk.errors import InvalidInput
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.peel import peeled_data
from tacrisk.pipeline.draw.inputs import stock_inputs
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
    last_year = method.data.stock.years[-1] - years
    if (model := method.up_to(last_year)) is None:
        return None
    earlier = method_for(peeled_data(method.data, last_year), model)
    try:
        earlier.resolved("", [])
    except InvalidInput:
        return None
    estimates = earlier.assess(stock_inputs(earlier.data, earlier.model_inputs())).estimates
    return None if estimates.failure[0] else estimates


@np.errstate(all="ignore")
def retrospective(method: Method[Any], estimates: Estimates, peels: int) -> Retrospective | None:
    """Refits with up to `peels` years removed. A peel that cannot be fitted is passed over.

    A method that brings its own past assessments gives all of those instead.
    Mohn's rho is the mean over peels of (the peel's last year ÷ that year in the full fit) − 1.
    """
    found = method.past_assessments()
    if not found:
        most = min(peels, method.data.shape[0] - FEWEST_YEARS)
        refits = [_earlier_estimates(method, years) for years in range(1, most + 1)]
        found = [_as_peel(refit) for refit in refits if refit is not None]
    if not found:
        return None
    today, rho = estimates.series(), {}
    for name in _FOLLOWED:
        having = [peel for peel in found if getattr(peel, name)]
        ends = np.array([getattr(peel, name)[-1] for peel in having])
        later = today[name][estimates.data.rows([peel.years[-1] for peel in having]), 0]
        rho[name] = nullable(np.mean(ends / later) - 1) if having else None
    return Retrospective(peels=found, mohns_rho=rho)
