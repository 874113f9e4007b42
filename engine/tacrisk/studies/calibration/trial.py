"""One truth: the whole analysis on its simulated data, judged against what is known."""

from functools import partial

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bands import ESTIMATED
from tacrisk.pipeline.summarise.catches import catches, defined, objective_catch
from tacrisk.pipeline.summarise.counts import require_few_failures
from tacrisk.pipeline.summarise.result import ensemble_of
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.request.analysis import Request
from tacrisk.request.objectives import Objective
from tacrisk.store.replicates import joined
from tacrisk.store.runs import MAIN
from tacrisk.studies.analysis.schedule import Schedule
from tacrisk.studies.analysis.simulation import Simulation
from tacrisk.studies.calibration.truths import Truth


def band_widths(request: Request) -> list[float]:
    """Of the central bands that start at each of the request's lower percentiles."""
    return [round(1 - p / 50, 9) for p in request.percentiles if p < 50] or [0.95]


@np.errstate(all="ignore")
def trial(request: Request, truth: Truth, true: TacYear) -> dict[str, Floats]:
    """1 where a stated probability came true and 0 where not, as (quantity, plain or corrected,
    stated probability). NaN where an objective has no target, or no TAC meets that risk."""
    seed = ((request.seed or 0) * 1_000_003 + truth.number + 1) % 2**53
    request = request.model_copy(update={"stock": truth.stock, "seed": seed})
    simulation = Simulation(request)
    schedule = Schedule(request, simulation.data)
    batches = (batch for index in range(schedule.chunks) for batch in schedule.chunk(index))
    replicates = joined([simulation.points(), *map(simulation.batch, batches)])
    require_few_failures(request, replicates.tallies[MAIN])
    ensemble = ensemble_of(request, replicates)

    def missed(objective: Objective) -> Floats:
        found, actual = catches(ensemble, objective), objective_catch(true, objective)[0]
        if np.isnan(actual) or not defined(found.plain):
            return np.full((2, len(request.risk_levels)), np.nan)
        both = (Sample([y]) for y in (found.plain, found.corrected))
        tacs = np.array([sample.highest_with(request.risk_levels) for sample in both])
        return np.where(tacs < 0, np.nan, actual < tacs)

    def held(name: str) -> Floats:
        quantity = partial(_in_year, name=name, row=len(request.stock.years) - 1)
        plain, actual = quantity(ensemble.main.tac_year), quantity(true)[0]
        both = [Sample([values]) for values in (plain, ensemble.corrected(plain, quantity))]
        half = 50 * np.array(band_widths(request))
        low, high = (
            np.array([s.percentile((50 + side).tolist()) for s in both]) for side in (-half, half)
        )
        return np.asarray((low <= actual * (1 + 1e-6)) & (actual * (1 - 1e-6) <= high), float)

    return {
        "objectives": np.array([missed(objective) for objective in request.objectives or []]),
        "bands": np.array([held(name) for name in ESTIMATED]),
    }


def _in_year(tac_year: TacYear, name: str, row: int) -> Floats:
    return np.asarray(tac_year.series[name][row])
