"""What the two solvers of a VPA share: their inputs and results, and the choice of starts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from tacrisk.core.arrays import Flags, Floats, in_any_cell, pick, stack_rows
from tacrisk.pipeline.assess.method import COARSE, Precision
from tacrisk.pipeline.assess.vpa.observations import Observations, Prediction, shrinkage_rows
from tacrisk.pipeline.assess.vpa.parameters import Parameter
from tacrisk.pipeline.assess.vpa.plan import plan
from tacrisk.pipeline.assess.vpa.tables_kernel import Quantity, Status, VpaInputs, VpaSolution
from tacrisk.pipeline.assess.vpa.zero_catches import UsableCatch, ZeroCatches
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, VpaModel

STARTS = np.geomspace(0.02, 2.0, 16).tolist()
"""The Fs from which a first fit is searched. They run from light to heavy fishing, in one block."""

_OTHER_STARTS = (0.1, 0.8)
"""A light and a heavy F, for a replicate that fails from the usual start."""


def _by_cell(table: Floats) -> Floats:
    return table.reshape(-1, table.shape[-1])


class Solver(ABC):
    """One VPA, ready to be solved for many replicates."""

    first_budget: ClassVar[int]
    """The steps that every replicate is given."""

    full_budget: ClassVar[int]
    """The steps that a replicate is given if those were not enough."""

    def __init__(
        self,
        data: StockData,
        model: VpaModel,
        observations: Observations,
        parameters: Sequence[Parameter],
    ) -> None:
        self.data, self.model, self.observations = data, model, observations
        self.parameters = parameters
        self.lowest = np.log([one.low for one in parameters])
        self.highest = np.log([one.high for one in parameters])
        self.plan = plan(data, model, parameters, "/model")
        self.zero_catches = ZeroCatches(data, model, self.plan)
        self.shrinkage: list[Prediction] = []
        """The terms of the shrinkage penalty. Their rows follow those of the observations."""
        if isinstance(model, Adapt) and model.shrinkage is not None:
            self.shrinkage = shrinkage_rows(data, model.shrinkage, model.estimated_ages or [])
        rows = [*observations.rows, *self.shrinkage]
        self.components = sorted({component for row in rows for component, _ in row})
        self.reported: dict[str, slice] = {}
        """The rows of `VpaSolution.reported`, by name."""

    @abstractmethod
    def _run(self, inputs: VpaInputs, tolerance: float, budget: int) -> VpaSolution:
        """Searches from `inputs.start`. With a budget of zero, it only evaluates there."""

    @abstractmethod
    def curvature(self, inputs: VpaInputs, solution: VpaSolution) -> Floats:
        """Returns half the objective's second derivatives for one replicate, as a matrix."""

    @abstractmethod
    def precisions(self, solution: VpaSolution) -> Floats:
        """Returns 1/σ² for each observation where variances are fitted, and otherwise 1."""

    def uninformed(self, solution: VpaSolution) -> Flags:
        """Marks the replicates in which screening has left some parameter with no index."""
        return np.zeros(1, bool)

    def inputs(
        self,
        tables: Mapping[str, Floats],
        weight: Floats,
        shrinkage_weight: float = 0.0,
        catch: UsableCatch | None = None,
    ) -> VpaInputs:
        """Lays out each replicate's inputs for a kernel. Without `catch`, zeros are left alone."""
        settings = self._settings(tables)
        if catch is not None and catch.scale is not None:
            settings = settings * catch.scale
        series = self.observations.series
        observed = [tables[one.source.input][one.rows, one.column] for one in series]
        if self.shrinkage:
            observed.append(np.log(_by_cell(tables["shrinkage"])))
            weight = stack_rows([weight, shrinkage_weight * self._shrinkage_applies(tables)])
        return VpaInputs(
            catch=_by_cell(tables["catch"] if catch is None else catch.catch),
            m=_by_cell(tables["natural_mortality"]),
            settings=settings,
            observed=stack_rows(observed),
            weight=weight,
            body_weight=self._body_weights(tables),
            further=self._further_inputs(tables),
            start=np.zeros((len(self.parameters), 1)),
        )

    def _further_inputs(self, tables: Mapping[str, Floats]) -> Floats:
        return np.zeros((0, 1))

    def _settings(self, tables: Mapping[str, Floats]) -> Floats:
        settings = self.plan.settings
        names = {setting.input for setting in settings if setting.input}
        sources = {name: _by_cell(tables[name]) for name in names}
        count = max((table.shape[-1] for table in sources.values()), default=1)
        values = np.array([[setting.constant] for setting in settings]) * np.ones(count)
        for name, table in sources.items():
            rows = [row for row, setting in enumerate(settings) if setting.input == name]
            values[rows] *= table[[settings[row].cell for row in rows]]
            for row in rows:
                if settings[row].over:
                    values[row] /= table[list(settings[row].over)].mean(axis=0)
        return np.asarray(values)

    def _body_weights(self, tables: Mapping[str, Floats]) -> Floats:
        body_weight = np.ones((len(self.components), 1))
        for name in sorted({name for one in self.components for name in one.weighed_by}):
            applies = np.array([[name in one.weighed_by] for one in self.components])
            at = [one.weighed_at for one in self.components]
            body_weight = body_weight * np.where(applies, _by_cell(tables[name])[at], 1.0)
        return body_weight

    def _shrinkage_applies(self, tables: Mapping[str, Floats]) -> Floats:
        """Returns 0 for a term that needs the logarithm of an F of zero, and 1 for the others."""
        catch = _by_cell(tables["catch"])
        if self.model.zero_catch is not None or catch.min() > 0:
            return np.ones((len(self.shrinkage), 1))
        logged = [
            [one.cell for one, _ in row if one.quantity == Quantity.LOG_F] for row in self.shrinkage
        ]
        return np.array([(catch[cells] > 0).all(axis=0) for cells in logged], float)

    def evaluate(self, inputs: VpaInputs, parameters: Floats) -> VpaSolution:
        """Returns the VPA at these parameters, with no search."""
        return self._run(inputs._replace(start=parameters), np.inf, 0)

    def solve(self, inputs: VpaInputs, start: Floats, precision: Precision) -> VpaSolution:
        """Fits every replicate.

        The few that need many steps are gathered into blocks of their own, so that the others do
        not wait for them. Other starts are tried for those that still fail, and for those that may
        be on a plateau, where the fit hardly changes with F.
        """
        tolerance = precision.standard_errors
        solution = self._run(inputs._replace(start=start), tolerance, self.first_budget)
        if not self.parameters:
            return solution
        for level in (None, *_OTHER_STARTS):
            doubtful = solution.status[0] != Status.CONVERGED
            if level is not None:
                doubtful |= self._may_be_on_a_plateau(start, solution.parameters)
            if not len(again := np.flatnonzero(doubtful)):
                continue
            some = VpaInputs(*(pick(array, again) for array in inputs))
            other = solution.parameters[:, again] if level is None else self._starts([level])
            retried = self._run(some._replace(start=other), tolerance, self.full_budget)
            before = solution.objective[0, again]
            lower = retried.objective[0] < before - 1e-7 * np.abs(before)
            better = (solution.status[0, again] != Status.CONVERGED) | (
                lower & (retried.status[0] == Status.CONVERGED)
            )
            for whole, part in zip(solution, retried, strict=True):
                whole[:, again[better]] = np.broadcast_to(part, (len(part), len(again)))[:, better]
        return solution

    def _may_be_on_a_plateau(self, start: Floats, end: Floats) -> Flags:
        """Marks the replicates where an F began at a default bound, or ended at the lower one."""
        unbounded = np.array(
            [[one.kind == "f" and not one.stated_bounds] for one in self.parameters]
        )
        low = np.minimum(end, start) <= self.lowest[:, None]
        return in_any_cell((low | (start >= self.highest[:, None])) & unbounded)

    def minima(self, inputs: VpaInputs) -> VpaSolution:
        """For one replicate, returns where the search ends from each of many starts, best first."""
        starts = self._starts(STARTS)
        ends = self._run(inputs._replace(start=starts), COARSE.standard_errors, self.full_budget)
        return best_first(ends)

    def _starts(self, levels: Sequence[float]) -> Floats:
        """Returns a start for each level of F. The other parameters have their own."""
        own = np.array([[one.start] for one in self.parameters])
        starts = np.log(np.where(np.isnan(own), levels, np.maximum(own, 1e-300)))
        return np.asarray(np.clip(starts, self.lowest[:, None], self.highest[:, None]))


def best_first(ends: VpaSolution) -> VpaSolution:
    """Sorts the ends of several searches by their objective. Those with no solution come last."""
    objective = np.where(ends.status[0] == Status.NO_SOLUTION, np.inf, ends.objective[0])
    order = np.argsort(objective, kind="stable")
    return VpaSolution(*(array[:, order] for array in ends))
