"""Runs a whole analysis in this process, for the studies that put its advice on trial."""

from functools import partial

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.adjusted import as_adjusted
from tacrisk.pipeline.summarise.catches import catches, objective_catch
from tacrisk.pipeline.summarise.counts import require_few_failures
from tacrisk.pipeline.summarise.first import ensemble_of
from tacrisk.pipeline.summarise.sample import Sample, defined
from tacrisk.request.objectives import Objective
from tacrisk.store.replicates import joined
from tacrisk.store.runs import MAIN
from tacrisk.studies.analysis.schedule import Schedule
from tacrisk.studies.analysis.simulation import Simulation


class Distributions:
    """What an analysis states, under "plain", "bias_corrected" and, if it has one, "adjusted"."""

    def __init__(self, simulation: Simulation) -> None:
        request = simulation.request
        schedule = Schedule(request, simulation.data)
        batches = (batch for index in range(schedule.chunks) for batch in schedule.chunk(index))
        replicates = joined([simulation.points(), *map(simulation.batch, batches)])
        require_few_failures(request, replicates.tallies[MAIN])
        self._plain, self._adjusted = ensemble_of(request, replicates), None
        if (adjusted := as_adjusted(replicates)) is not None:
            self._adjusted = TacYear.from_arrays(request, adjusted.runs[MAIN])

    def catch(self, objective: Objective) -> dict[str, Sample] | None:
        """Returns the catch that just meets an objective, or None if it gets no advice."""
        found = catches(self._plain, objective)
        values = {"plain": found.plain, "bias_corrected": found.corrected}
        if self._adjusted is not None:
            values["adjusted"] = objective_catch(self._adjusted, objective)
        if not all(map(defined, values.values())):
            return None
        return {curve: Sample([y]) for curve, y in values.items()}

    def last_year(self, name: str) -> dict[str, Sample]:
        """Returns a yearly total, such as "ssb", in the last data year."""
        quantity = partial(in_last_year, name=name)
        plain = quantity(self._plain.main.tac_year)
        values = {"plain": plain, "bias_corrected": self._plain.corrected(plain, quantity)}
        if self._adjusted is not None:
            values["adjusted"] = quantity(self._adjusted)
        return {curve: Sample([y]) for curve, y in values.items()}


def in_last_year(tac_year: TacYear, name: str) -> Floats:
    """Returns each replicate's value of a yearly total in the last data year."""
    return np.asarray(tac_year.series[name][len(tac_year.request.stock.years) - 1])
