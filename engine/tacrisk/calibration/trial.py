"""One truth: the whole analysis on its simulated data, judged against what is known."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tacrisk.arrays import Floats
from tacrisk.calibration.truths import Truth
from tacrisk.monte_carlo.replicates import joined
from tacrisk.monte_carlo.schedule import MAIN, Schedule
from tacrisk.monte_carlo.simulation import Simulation
from tacrisk.project.tac_year import TacYear
from tacrisk.request.analysis import Request
from tacrisk.summarise.bands import ESTIMATED
from tacrisk.summarise.counts import require_few_failures
from tacrisk.summarise.curves import defined, objective_catch
from tacrisk.summarise.result import ensemble_of
from tacrisk.summarise.sample import Sample


def band_widths(request: Request) -> list[float]:
    """Of the central bands that start at each of the request's lower percentiles."""
    return [round(1 - p / 50, 9) for p in request.percentiles if p < 50] or [0.95]


@np.errstate(all="ignore")
def trial(request: Request, truth: Truth, true: TacYear) -> dict[str, Floats]:
    """1 where a stated probability came true and 0 where not, as (quantity, plain or corrected,
    stated probability). NaN where an objective has no target."""
    seed = ((request.seed or 0) * 1_000_003 + truth.number + 1) % 2**53
    request = request.model_copy(update={"stock": truth.stock, "seed": seed})
    simulation = Simulation(request)
    schedule = Schedule(request, simulation.data)
    batches = (batch for index in range(schedule.chunks) for batch in schedule.chunk(index))
    replicates = joined([simulation.points(), *map(simulation.batch, batches)])
    require_few_failures(request, replicates.tallies[MAIN])
    ensemble = ensemble_of(request, replicates)

    def judged(quantity: Callable[[TacYear], Floats], came_true: Callable[..., Floats]) -> Floats:
        plain, actual = quantity(ensemble.main.tac_year), quantity(true)[0]
        if np.isnan(actual) or not defined(plain):
            return np.full((2, len(request.risk_levels)), np.nan)
        both = (plain, ensemble.corrected(plain, quantity))
        return np.array([came_true(Sample([values]), actual) for values in both], float)

    def missed(sample: Sample, actual: float) -> Floats:
        return np.asarray(actual < np.maximum(sample.highest_with(request.risk_levels), 0))

    def held(sample: Sample, actual: float) -> Floats:
        half = 50 * np.array(band_widths(request))
        low, high = sample.percentile((50 - half).tolist()), sample.percentile((50 + half).tolist())
        return np.asarray((low <= actual * (1 + 1e-6)) & (actual * (1 - 1e-6) <= high))

    last = len(request.stock.years) - 1
    objectives = [partial(objective_catch, objective=one) for one in request.objectives or []]
    series = [partial(_in_year, name=name, row=last) for name in ESTIMATED]
    return {
        "objectives": np.array([judged(quantity, missed) for quantity in objectives]),
        "bands": np.array([judged(quantity, held) for quantity in series]),
    }


def _in_year(tac_year: TacYear, name: str, row: int) -> Floats:
    return np.asarray(tac_year.series[name][row])
