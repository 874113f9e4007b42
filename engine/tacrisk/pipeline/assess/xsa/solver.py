"""One XSA, ready to be run for many replicates: the way into its kernels."""

from collections.abc import Iterable, Mapping
from copy import copy

import numpy as np

from tacrisk.core.arrays import Floats, Ints, pick, stack_rows
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.assess.xsa.iteration_kernel import (
    REMEMBERED_MOVES,
    History,
    Iteration,
    iterate_blocks,
)
from tacrisk.pipeline.assess.xsa.observations import Observations, year_taper
from tacrisk.pipeline.assess.xsa.tables_kernel import (
    Calibration,
    Cells,
    Cohorts,
    Layout,
    ReplicateFits,
    ReplicateInputs,
)
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.xsa import MOST_ITERATIONS, Xsa

_WITHOUT_POWER = 5
"""FLXSA holds catchability constant for five iterations. Its first VPA is too far from the stock
for a regression on it to mean anything."""

_SMALL_CHANGE = 0.05
"""Once no ln S changes by more than this, the iteration has all but chosen its solution."""

# Each stage is the most iterations, and the change below which they are accelerated. Replicates
# that are left after a stage are gathered into blocks of their own, so that the rest need not wait.
# FLXSA's iteration can swing about a solution for ever, so the last stage leaps without waiting.
_ACCELERATED_STAGES = (
    (24, _SMALL_CHANGE),
    (36, _SMALL_CHANGE),
    (1000, _SMALL_CHANGE),
    (300, np.inf),
)
_PLAIN_STAGES = ((MOST_ITERATIONS, 0.0), (300, np.inf))


class Solver:
    """Runs one model on any catches, M and index values that have the shape of the stock's own."""

    def __init__(self, data: StockData, model: Xsa, observations: Observations) -> None:
        self.model, self.observations = model, observations
        self.layout = _layout(data, model, observations)

    def reweighted(self, factors: Floats) -> "Solver":
        """Returns the same solver with each observation's prior weight multiplied by a factor."""
        solver = copy(self)
        solver.layout = self.layout._replace(prior_weight=self.layout.prior_weight * factors)
        return solver

    def replicate_inputs(self, inputs: Mapping[str, Floats]) -> ReplicateInputs:
        """Lays the inputs out for the kernel, with FLXSA's start: S = max(1, the last catch).

        The shrinkage estimates have no error added.
        """
        catch, m = (
            inputs[name].reshape(-1, inputs[name].shape[-1])
            for name in ("catch", "natural_mortality")
        )
        index = stack_rows(
            [
                inputs[series.source.input][series.rows, series.column] / series.selectivity
                for series in self.observations.series
            ]
        )
        no_error = np.zeros((self.layout.true_ages, 1))
        start = np.log(np.maximum(catch[self.layout.last_cell], 1.0))
        return ReplicateInputs(catch, m, index, no_error, no_error, start)

    def stop_early(self, inputs: ReplicateInputs, most: int, tolerance: float) -> ReplicateFits:
        """Follows FLXSA iteration by iteration, and stops where it would."""
        return self._run(inputs, Iteration(most, tolerance, True, self._without_power, 0.0))

    def converge(
        self, inputs: ReplicateInputs, tolerance: float, accelerated: bool
    ) -> ReplicateFits:
        """Iterates until no ln S changes by more than `tolerance`."""
        (most, below), *later = _ACCELERATED_STAGES if accelerated else _PLAIN_STAGES
        fits = self._run(inputs, Iteration(most, tolerance, False, self._without_power, below))
        for most, below in later:
            again = np.flatnonzero(fits.settled[0] == 0)
            if not len(again):
                break
            resumed = inputs._replace(log_survivors=fits.log_survivors)
            some = ReplicateInputs(*(pick(array, again) for array in resumed))
            further = self._run(some, Iteration(most, tolerance, False, 0, below))
            further.iterations[:] += fits.iterations[:, again]
            for whole, part in zip(fits, further, strict=True):
                whole[:, again] = part
        return fits

    @property
    def _without_power(self) -> int:
        return _WITHOUT_POWER if self.model.power_ages else 0

    def _run(self, inputs: ReplicateInputs, iteration: Iteration) -> ReplicateFits:
        layout, count = self.layout, max(array.shape[-1] for array in inputs)
        cells, cohorts = layout.years * layout.ages, len(layout.last_cell)
        series, observations = len(layout.has_power), len(layout.cell)
        sizes = [cells] * 2 + [cohorts] * 4 + [series] * 2 + [observations] * 2 + [1, 1]
        fits = ReplicateFits(*(scratch(size, count) for size in sizes))
        remembered = [REMEMBERED_MOVES * cohorts] * 2 + [REMEMBERED_MOVES]
        iterate_blocks(
            layout,
            iteration,
            ReplicateInputs(*map(padded, inputs)),
            fits,
            Cells(*(scratch(cells) for _ in Cells._fields)),
            Calibration(*map(scratch, [observations] * 4 + [series] * 4)),
            Cohorts(*(scratch(cohorts) for _ in Cohorts._fields)),
            History(*map(scratch, [cohorts] * 3 + remembered + [2 * layout.true_ages])),
        )
        return ReplicateFits(*(array[:, :count] for array in fits))


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _layout(data: StockData, model: Xsa, observations: Observations) -> Layout:
    (years, ages), all_series = data.shape, observations.series
    true_ages, taper = ages - data.stock.plus_group, year_taper(data, model)
    ends = [(year, true_ages - 1) for year in range(years)]
    ends += [(years - 1, age) for age in range(true_ages - 2, -1, -1)]
    year = _ints(row for series in all_series for row in data.rows(series.years))
    age = _ints(series.age - data.stock.ages[0] for series in all_series for _ in series.rows)
    weights = [series.source.weight[series.rows, series.column] for series in all_series]
    shrinkage = model.f_shrinkage
    shrunk_ages = model.power_ages if model.population_shrinkage else []
    return Layout(
        years=years,
        ages=ages,
        true_ages=true_ages,
        last_cell=_ints(y * ages + a for y, a in ends),
        cohort_length=_ints(min(y, a) + 1 for y, a in ends),
        baranov=model.catch_equation == "baranov",
        series_starts=_ints([0, *(series.span.stop for series in all_series)]),
        season_start=np.array([series.source.season[0] for series in all_series], float),
        season_end=np.array([series.source.season[1] for series in all_series], float),
        has_power=_ints(series.age in model.power_ages for series in all_series),
        catchability_from=_ints(series.catchability_from for series in all_series),
        cell=year * ages + age,
        cohort=year - age + true_ages - 1,
        taper=taper[year],
        prior_weight=np.concatenate([np.zeros(0), *weights]),
        min_variance=float(model.min_se**2),
        f_shrinkage_weight=float(shrinkage.se**-2) if shrinkage else 0.0,
        f_shrinkage_years=min(shrinkage.years, years) if shrinkage else 0,
        f_shrinkage_ages=min(shrinkage.ages, ages) if shrinkage else 0,
        population_shrinkage_ages=_ints(data.columns(shrunk_ages)),
        year_taper=taper,
    )
