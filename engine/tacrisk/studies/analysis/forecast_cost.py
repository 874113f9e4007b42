"""Estimates what a forecast will cost. It is made in the merge, and again for all new advice."""

from typing import NamedTuple

from tacrisk.request.analysis import DEFAULT_REPLICATES, Request
from tacrisk.request.forecast import LONGEST_REBUILDING
from tacrisk.store.runs import MOST_FOR_FORECASTS

_DEFAULT_TACS = 12
"""No default grid of TACs is longer."""

_SECONDS_PER_YEAR, _SECONDS_PER_AGE = 2e-4, 3e-8
"""One year of one path takes the first, and the second for each age of each replicate."""

_TRIALS = 15
"""About so many paths are followed to solve for an F or a TAC."""

_DIVIDING_A_TAC = 15
"""Fleets with fixed shares of the TAC make each year about so many times dearer."""


class ForecastCost(NamedTuple):
    """Rough upper figures for the plain and the adjusted forecast together."""

    seconds: float
    numbers: int
    """How many numbers the forecast adds to the result."""


def forecast_cost(request: Request) -> ForecastCost:
    """Returns the CPU time and the size of a request's forecast."""
    if (asked := request.forecast) is None:
        return ForecastCost(0.0, 0)
    ages, band = len(request.stock.ages), len(request.percentiles) + 2
    tacs = _DEFAULT_TACS if asked.tacs is None else len(asked.tacs)
    strategies, betas = len(asked.strategies), len(asked.beta.values) if asked.beta else 0
    parts = 2 + 3 * len(request.projection.fleets or [])
    # A strategy may have to solve for its F in every year, and it has a band for each part.
    paths = tacs + (_TRIALS + parts) * strategies + 3 * betas + _TRIALS * len(asked.goals or []) + 2
    years = paths * asked.horizon
    if asked.rebuilding:
        years += (_TRIALS + 3 * strategies) * LONGEST_REBUILDING
    replicates = min(request.replicates or DEFAULT_REPLICATES, MOST_FOR_FORECASTS)
    seconds = years * (_SECONDS_PER_YEAR + _SECONDS_PER_AGE * ages * replicates)
    if any(fleet.tac_share for fleet in request.projection.fleets or []):
        seconds *= _DIVIDING_A_TAC
    by_year = (tacs + strategies) * (len(asked.risks) + 5) + 5 * betas
    by_year += tacs * band + strategies * ((5 + parts) * band + ages)
    copies = 1 if request.adjustment.kind == "none" else 2
    return ForecastCost(copies * seconds, copies * by_year * asked.horizon)
