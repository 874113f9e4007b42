"""One past year: the analysis of the data as they then stood, beside hindsight."""

import numpy as np

from tacrisk.errors import TacriskError
from tacrisk.pipeline.adjust.pooled import PooledFit
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.resolve.earlier import earlier_request
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.request.analysis import Request
from tacrisk.result.base import nullable
from tacrisk.result.hindcast import HindcastYear, PastStatement
from tacrisk.studies.analysis.distributions import Distributions, in_last_year
from tacrisk.studies.analysis.simulation import Simulation
from tacrisk.studies.hindcast.hindsight import in_hindsight


@np.errstate(all="ignore")
def past_year(
    request: Request, year: int, today: Estimates, stated: list[float], pooled: PooledFit | None
) -> HindcastYear:
    """Runs the unresolved request on the data up to `year`. A failure is recorded, not raised."""
    tac_year = year + len(request.projection.interim) + 1
    try:
        past = resolve(earlier_request(request, year))[0]
        distributions = Distributions(Simulation(past, pooled))
    except TacriskError as error:
        return HindcastYear(year=year, tac_year=tac_year, failure=error.problems[0].detail)
    hindsight, objectives = in_hindsight(today, past), {}
    for objective in past.objectives or []:
        if (samples := distributions.catch(objective)) is not None:
            actual = objective_catch(hindsight, objective)[0]
            objectives[objective.name or ""] = _statement(samples, actual, stated)
    ssb = _statement(distributions.last_year("ssb"), in_last_year(hindsight, "ssb")[0], stated)
    return HindcastYear(year=year, tac_year=tac_year, ssb=ssb, objectives=objectives)


def _statement(samples: dict[str, Sample], actual: float, stated: list[float]) -> PastStatement:
    quantiles = {curve: nullable(sample.highest_with(stated)) for curve, sample in samples.items()}
    return PastStatement(hindsight=nullable(actual), **{"adjusted": None} | quantiles)
