"""One VPA, ready to be solved for many replicates: the way into the kernels."""

from collections.abc import Mapping

import numpy as np

from tacrisk.core.arrays import Floats, in_any_cell, pick, stack_rows
from tacrisk.core.kernel.blocks import WIDTH, padded, scratch
from tacrisk.pipeline.assess.method import COARSE, Precision
from tacrisk.pipeline.assess.vpa.observations import ERRORS, Observations, Row, penalty_rows
from tacrisk.pipeline.assess.vpa.plan import plan
from tacrisk.pipeline.assess.vpa.residuals_kernel import Sums
from tacrisk.pipeline.assess.vpa.solver_kernel import Found, Given, Search, fit_blocks
from tacrisk.pipeline.assess.vpa.tables import step_tables, term_tables
from tacrisk.pipeline.assess.vpa.tables_kernel import Errors, Status, Step
from tacrisk.pipeline.assess.vpa.vpa_kernel import Cells
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, VpaModel

MOST_FISH = 1e4
"""The lower bound on a fitted F is where N would be this many times the largest catch."""

_FIRST_BUDGET, _FULL_BUDGET = 8, 200
_OTHER_STARTS = (0.1, 0.8)


class Vpa:
    def __init__(self, data: StockData, model: VpaModel, observations: Observations) -> None:
        self.data, self.observations = data, observations
        self.plan = plan(data, model, "/model")
        series: list[tuple[list[Row], int]] = []
        self.ages: list[int] = []
        self.penalties = 0
        if isinstance(model, Adapt):
            self.ages = model.estimated_ages or []
            series = [
                (observations.rows[s.span], ERRORS[model.errors]) for s in observations.series
            ]
            if model.shrinkage is not None:
                series.append((penalty_rows(data, model.shrinkage, self.ages), Errors.PENALTY))
                self.penalties = len(series[-1][0])
        self.terms, self.sights = term_tables(self.plan, series)
        self.steps = step_tables(data, model, self.plan, (sight.cell for sight in self.sights))
        catch = data.tables["catch"]
        self.detection_limit = np.where(catch > 0, catch, np.inf).min(axis=0) / 2
        """What a zero catch is read as where N has to come from it, by age."""
        self.detection_limit[np.isinf(self.detection_limit)] = self.detection_limit.min()
        last = np.where(catch[-1] > 0, catch[-1], self.detection_limit)[data.columns(self.ages)]
        self.lowest, self.highest = np.log(last / catch.max() / MOST_FISH), np.log(model.max_f)

    def detectable(self, catch: Floats) -> Floats:
        """The catch, with zeros raised to the detection limit wherever they would make N zero or
        infinite: in cells where a cohort ends, and where a rule would average nothing but zeros."""
        if catch.min() > 0:
            return catch
        flat = catch.reshape(-1, catch.shape[-1]).copy()
        limit = np.tile(self.detection_limit, len(catch))[:, None]
        for step in self.plan.steps:
            groups = [] if step.kind in (Step.BACK, Step.FORWARD) else [[c] for c in step.fills]
            for cells in groups + [list(step.operands)] * (step.kind == Step.RULE):
                flat[cells] = np.where(flat[cells].any(axis=0), flat[cells], limit[cells])
        return flat.reshape(catch.shape)

    def observed(self, inputs: Mapping[str, Floats]) -> Floats:
        """(observation, replicate)."""
        used = self.observations.series if self.ages else []
        return stack_rows([inputs[s.source.input][s.rows, s.column] for s in used])

    def given(self, inputs: Mapping[str, Floats], weight: Floats, penalty: float = 0.0) -> Given:
        """The inputs as the kernel takes them, all but the starting point."""

        def cells(name: str) -> Floats:
            return inputs[name].reshape(-1, inputs[name].shape[-1])

        settings = []
        for constant, name, cell, over in self.plan.settings:
            value = np.full((1, 1), constant) if name is None else constant * cells(name)[[cell]]
            settings.append(
                value / cells(name)[list(over)].mean(axis=0) if name and over else value
            )
        body_weight = np.ones((len(self.sights), 1))
        for name in sorted({name for sight in self.sights for name in sight.weighed_by}):
            applies = np.array([[name in sight.weighed_by] for sight in self.sights])
            at = [sight.weighed_at for sight in self.sights]
            body_weight = body_weight * np.where(applies, cells(name)[at], 1.0)
        observed = self.observed(inputs)
        if self.penalties:
            observed = stack_rows([observed, np.log(cells("shrinkage"))])
            weight = stack_rows([weight, np.full((self.penalties, 1), penalty)])
        return Given(
            cells("catch"),
            cells("natural_mortality"),
            stack_rows(settings),
            observed,
            weight,
            body_weight,
            np.zeros((len(self.ages), 1)),
        )

    def evaluate(self, given: Given, log_f: Floats) -> Found:
        """The VPA at these parameters, with no search."""
        return self._run(given._replace(log_f=log_f), np.inf, 1)

    def solve(self, given: Given, start: Floats, precision: Precision) -> Found:
        """Fits every replicate. The few that need many steps are gathered into blocks of their
        own, so that the others do not wait for them.

        Other starts are tried for those that still fail, and for those that may be on a plateau:
        they end at the lower bound, where the fit hardly changes with F, or they began at a bound.
        """
        tolerance = precision.standard_errors
        found = self._run(given._replace(log_f=start), tolerance, _FIRST_BUDGET)
        for other in (None, *_OTHER_STARTS) if self.ages else ():
            doubtful = found.status[0] != Status.CONVERGED
            if other is not None:
                low = np.minimum(found.log_f, start) <= self.lowest[:, None]
                doubtful |= in_any_cell(low | (start >= self.highest))
            if not len(again := np.flatnonzero(doubtful)):
                continue
            some = Given(*(pick(array, again) for array in given))
            log_f = found.log_f[:, again] if other is None else self._start([other])
            retried = self._run(some._replace(log_f=log_f), tolerance, _FULL_BUDGET)
            lower = retried.rss[0] < found.rss[0, again] * (1 - 1e-7)
            better = (found.status[0, again] != Status.CONVERGED) | (
                lower & (retried.status[0] == Status.CONVERGED)
            )
            for whole, part in zip(found, retried, strict=True):
                whole[:, again[better]] = np.broadcast_to(part, (len(part), len(again)))[:, better]
        return found

    def best_start(self, given: Given) -> Floats:
        """For one replicate: the best of the minima reached from light to heavy fishing."""
        starts = self._start(np.geomspace(0.02, 2.0, WIDTH).tolist())
        found = self._run(given._replace(log_f=starts), COARSE.standard_errors, _FULL_BUDGET)
        rss = np.where(found.status[0] == Status.NO_SOLUTION, np.inf, found.rss[0])
        return found.log_f[:, [rss.argmin()]]

    def _start(self, levels: list[float]) -> Floats:
        start: Floats = np.clip(np.log([levels]), self.lowest[:, None], self.highest)
        return start

    def _run(self, given: Given, tolerance: float, budget: int) -> Found:
        count = max(array.shape[-1] for array in given)
        cells, size, rows = len(self.steps.age), len(self.ages), len(given.observed)
        settings, anchors, views = len(given.settings), len(self.plan.reach), len(self.sights)
        found = Found(*(scratch(n, count) for n in (cells, cells, size, rows, size**2, 1, 1, 1)))
        work = Cells(*map(scratch, [cells] * 4 + [settings] + [cells] * 4 + [anchors * size]))
        series = len(self.terms.errors)
        sums = Sums(*map(scratch, [views] * 3 + [rows] * 4 + [series] + [size] * 3 + [size**2]))
        tables = map(scratch, [size, size, size**2, size, size, size, size**2])
        search = Search._make([*tables, self.lowest, self.highest])
        wide = Given(*map(padded, given))
        fit_blocks(self.steps, self.terms, wide, found, work, sums, search, tolerance, budget)
        return Found(*(array[:, :count] for array in found))
