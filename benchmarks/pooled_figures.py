"""Finds the pooled figures that make the adjusted quantiles fit hindsight best.

The figures minimise the quantile loss of three quantities, over all stocks and past years. Each
past year is assessed once. Its replicates are then adjusted with the figures as they stand, and
with each figure moved a little. That makes the errors a linear function of the figures, which can
be minimised again at no cost with any stock left out.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

from tacrisk.core.arrays import Floats
from tacrisk.errors import TacriskError
from tacrisk.pipeline.adjust.pooled import PooledFigures, PooledFit
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.outcome import project
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.earlier import earlier_request
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.request.analysis import Request
from tacrisk.studies.analysis.distributions import in_last_year
from tacrisk.studies.hindcast.hindsight import in_hindsight
from tacrisk.studies.hindcast.job import HindcastJob
from tacrisk.studies.hindcast.score import SCORED

QUANTITIES = ("SSB", "TAC for a fixed F", "TAC for the status quo")

BY_LOSS = [name for name in PooledFigures._fields if name != "weight_sd"]
"""Weights are measured, not estimated, so their yearly change is taken from the data directly."""

BY_LOSS_UNSHRUNK = [name for name in BY_LOSS if not name.startswith("young")]
"""Without shrinkage the replicates of young cohorts are so wide that the loss cannot find these."""

_REPLICATES = 512
"""Each year has its own random numbers, so their luck averages out over the years."""

_STEP = 0.05
"""Large enough that a quantile's change is not the noise of a few replicates."""

_LARGEST_MOVE = 0.2
"""The errors are close to linear in the figures over this distance. Another round goes further."""

_WEIGHTS = np.array([[2], [1], [1]]) / norm.pdf(norm.ppf(SCORED))
"""SSB counts as much as the two TACs together. A quantile's loss is in proportion to the density
there, so dividing by that makes the tails, where TACs are set, count as much as the median."""

_ROUNDED_CORNER = 0.01
"""The loss is smoothed over this width around zero, so that it has a gradient."""


class _Year(NamedTuple):
    errors: Floats
    """ln(hindsight ÷ quantile), as (quantity, probability)."""
    slopes: Floats
    """Their derivatives, with a last axis for the figures."""
    weight_change: float
    """ln(the TAC year's catch in tonnes ÷ the same fish at the year before's weights)."""


def on_trial(figures: PooledFigures) -> PooledFit:
    """Wraps figures for the product. Their standard errors are not known, and change no score."""
    return PooledFit(figures, PooledFigures(*[0.0] * len(figures)))


def fit_figures(
    requests: dict[str, dict[str, Any]], start: PooledFigures, free: list[str]
) -> tuple[PooledFigures, dict[str, PooledFigures]]:
    """Returns the figures that fit all the stocks, and by stock those that fit the others.

    The loss moves only the figures that `free` names.
    """
    years = {name: list(_years(request, start, free)) for name, request in requests.items()}

    def without(left_out: str | None) -> PooledFigures:
        others = [one for name in years if name != left_out for one in years[name]]
        return _best(others, start, free)

    return without(None), {name: without(name) for name in years}


def _years(request: dict[str, Any], figures: PooledFigures, free: list[str]) -> Iterator[_Year]:
    job = HindcastJob(request)
    for year in job.years:
        try:
            found = _year(resolve(earlier_request(job.request, year))[0], job.today, figures, free)
        except TacriskError:
            continue
        if np.isfinite(found.slopes).all():
            yield found


def _logarithms(tac_year: TacYear) -> Floats:
    catches = (objective_catch(tac_year, one) for one in tac_year.request.objectives or [])
    return np.asarray(np.log([in_last_year(tac_year, "ssb"), *catches]))


@np.errstate(all="ignore")
def _year(past: Request, today: Estimates, figures: PooledFigures, free: list[str]) -> _Year:
    pipeline = Pipeline(past, read(past.stock), past.model[0])
    streams = Streams(past.tac_year, 0, _REPLICATES)
    inputs = draw(pipeline.data, pipeline.inputs, pipeline.sources, streams, {})[0]
    estimates = pipeline.assessment.rerun(inputs, COARSE, streams)
    hindsight = _logarithms(in_hindsight(today, past))

    def errors(tried: PooledFigures) -> Floats:
        allowances = pipeline.allowances(on_trial(tried))
        assert allowances is not None
        outcome = project(past, allowances.applied_to(estimates, streams), streams)
        used = np.where(outcome.failure == 0, _logarithms(outcome.tac_year), np.nan)
        return np.asarray(hindsight - np.nanquantile(used, SCORED, axis=1, method="hazen").T)

    centre = errors(figures)
    moved = [figures._replace(**{name: getattr(figures, name) + _STEP}) for name in free]
    slopes = np.stack([(errors(one) - centre) / _STEP for one in moved], axis=-1)
    row, tables = len(past.stock.years), today.data.tables
    before, after = tables["catch_weight"][row - 1 : row + 1] @ tables["catch"][row]
    return _Year(centre, slopes, float(np.log(after / before)))


def _best(years: list[_Year], start: PooledFigures, free: list[str]) -> PooledFigures:
    errors, slopes = np.array([y.errors for y in years]), np.array([y.slopes for y in years])
    tilt = np.array(SCORED) - 0.5

    def loss(move: Floats) -> tuple[float, Floats]:
        """The quantile loss is (p − ½)·u + |u|/2. This returns its sum and gradient."""
        u = errors + slopes @ move
        size = np.hypot(u, _ROUNDED_CORNER)
        gradient = np.tensordot(_WEIGHTS * (tilt + u / size / 2), slopes, 3)
        return float((_WEIGHTS * (tilt * u + size / 2)).sum()), gradient

    bounds = [(-_LARGEST_MOVE, _LARGEST_MOVE)] * len(free)
    move = minimize(loss, np.zeros(len(free)), jac=True, bounds=bounds).x
    fitted = {name: getattr(start, name) + float(move[n]) for n, name in enumerate(free)}
    weight_sd = float(np.sqrt(np.mean([y.weight_change**2 for y in years])))
    return start._replace(**fitted, weight_sd=weight_sd)
