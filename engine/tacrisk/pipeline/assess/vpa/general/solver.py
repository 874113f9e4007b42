"""The general solver, which fits any table of parameters to any list of terms."""

from collections.abc import Mapping, Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.assess.vpa.general.cohorts import Cohorts
from tacrisk.pipeline.assess.vpa.general.graph import Node
from tacrisk.pipeline.assess.vpa.general.index_terms import IndexTerms
from tacrisk.pipeline.assess.vpa.general.penalties import penalty_terms, ridge_term
from tacrisk.pipeline.assess.vpa.general.search_kernel import (
    Results,
    Search,
    Settings,
    search_blocks,
)
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import Parameter
from tacrisk.pipeline.assess.vpa.solver import STARTS, Solver, best_first
from tacrisk.pipeline.assess.vpa.tables_kernel import Status, VpaInputs, VpaSolution
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, VpaModel

SHARPNESS = (30.0, 1e3, 1e5)
"""The powers of the smooth maximum. The last is within 1 part in 100,000 of the true maximum."""

_ROUGH_TOLERANCE = 0.05
"""In standard errors, for a search with a gentle maximum. Its minimum is that far off anyway."""

_FINEST_TOLERANCE = 1e-8
"""In standard errors. Rounding in the roots of the catch equation hides anything finer."""

_DIFFERENCE = 1e-5
"""The step in each parameter by which the curvature is found from two gradients."""

_SCATTER, _SCATTERED_STARTS = 0.4, 32
"""So many starts are scattered around the best end, by about a standard error on the log scale."""


class GeneralSolver(Solver):
    """Writes the model on a graph, and minimises it by a quasi-Newton search."""

    first_budget = 150
    """It is ample, because a replicate that is taken up again loses the curvature it learned."""

    full_budget = 500

    def __init__(
        self,
        data: StockData,
        model: VpaModel,
        observations: Observations,
        parameters: Sequence[Parameter],
    ) -> None:
        super().__init__(data, model, observations, parameters)
        cohorts = Cohorts(data, model, self.plan, parameters)
        self._leaves, graph = cohorts.leaves, cohorts.graph
        self._predicted: list[Node] = []
        self._reported: list[Node] = []
        goal = [graph.constant(0.0)] * 3
        if isinstance(model, Adapt):
            goal = self._objective(cohorts, model)
        cells = range(len(cohorts.m))
        outputs = [*(cohorts.n[cell] for cell in cells), *(cohorts.f[cell] for cell in cells)]
        outputs += [*self._predicted, *self._reported, goal[0]]
        self._program = graph.program(goal[0], goal[1], goal[2], outputs)
        self._sharpness = SHARPNESS if graph.has_maximum else SHARPNESS[-1:]
        self._first_curvature = np.eye(len(parameters))

    def _report(self, name: str, nodes: Sequence[Node]) -> None:
        self.reported[name] = slice(len(self._reported), len(self._reported) + len(nodes))
        self._reported += nodes

    def _objective(self, cohorts: Cohorts, model: Adapt) -> list[Node]:
        """Returns the objective, and the `variance` and `rounding` of the graph's `Program`."""
        graph, leaves, count = cohorts.graph, cohorts.leaves, len(self.observations.rows)
        indices = IndexTerms(cohorts, model, self.observations, self.components)
        shrunk = [indices.summed(row) for row in self.shrinkage]
        self._predicted = indices.predicted + shrunk
        strays = [(row, leaves("observed", row) - x) for row, x in enumerate(shrunk, count)]
        shrinkage = graph.dot((leaves("weight", row) * stray, stray) for row, stray in strays)
        penalties = penalty_terms(cohorts, model)
        total = graph.sum([indices.total, shrinkage, *penalties.values()])
        likelihood = model.weighting.kind == "likelihood"
        variance = graph.constant(2.0) if likelihood else total * (2 / count)
        if model.ridge is not None:
            # The objective is twice the negative log-likelihood, so the ridge is doubled with it.
            ridge = ridge_term(cohorts, model, model.ridge) * (2.0 if likelihood else 1.0)
            penalties["ridge"], weight = ridge, leaves.named("ridge_weight", 0)
            total, variance = (1.0 - weight) * total + weight * ridge, (1.0 - weight) * variance
        for name, term in penalties.items():
            self._report(f"term:{name}", [term])
        self._report("precision", indices.precisions)
        self._report("exponent", [indices.exponents[id(s)] for s in self.observations.series])
        if model.fitted_m:
            self._report("natural_mortality", cohorts.m)
        # Residuals of 1e-11 of each value are what is left of exact data.
        sizes = indices.weights
        if model.errors == "normal":
            values = [leaves("observed", row) for row in range(count)]
            sizes = [weight * value * value for weight, value in zip(sizes, values, strict=True)]
        return [total, variance, graph.sum(sizes) * 1e-22]

    def _further_inputs(self, tables: Mapping[str, Floats]) -> Floats:
        return self._leaves.further(tables)

    def precisions(self, solution: VpaSolution) -> Floats:
        return solution.reported[self.reported["precision"]]

    def curvature(self, inputs: VpaInputs, solution: VpaSolution) -> Floats:
        return self._second_derivatives(inputs, solution.parameters[:, :1], SHARPNESS[1]) / 2

    def minima(self, inputs: VpaInputs) -> VpaSolution:
        """Searches a second time from around the best end, since corners make minima side by side.

        It keeps the curvature at the best end, with which every later search begins.
        """
        self._keep_curvature(inputs, self._starts([STARTS[len(STARTS) // 2]]), 1e-3)
        first = super().minima(inputs)
        best = first.parameters[:, :1]
        self._keep_curvature(inputs, best, 1e-4)
        scatter = np.random.default_rng(0).normal(0, _SCATTER, (len(best), _SCATTERED_STARTS))
        starts = np.clip(best + scatter, self.lowest[:, None], self.highest[:, None])
        second = self._run(inputs._replace(start=starts), COARSE.standard_errors, self.first_budget)
        ends = best_first(VpaSolution(*map(np.hstack, zip(first, second, strict=True))))
        self._keep_curvature(inputs, ends.parameters[:, :1], 1e-6)
        return ends

    def _keep_curvature(self, inputs: VpaInputs, at: Floats, least: float) -> None:
        """Makes every direction curve upward, by at least `least` times the steepest."""
        matrix = self._second_derivatives(inputs, at, SHARPNESS[0])
        if np.isfinite(matrix).all() and matrix.any():
            values, vectors = np.linalg.eigh(matrix)
            values = np.maximum(np.abs(values), least * np.abs(values).max())
            self._first_curvature = (vectors * values) @ vectors.T

    def _second_derivatives(self, inputs: VpaInputs, at: Floats, sharpness: float) -> Floats:
        """Needs a gentle maximum, since a true corner has no curvature to measure."""
        size = len(self.parameters)
        moves = _DIFFERENCE * np.hstack([np.eye(size), -np.eye(size)])
        descent = self._search(inputs._replace(start=at + moves), [sharpness], 1.0, 0).descent
        matrix = (descent[:, size:] - descent[:, :size]) / (2 * _DIFFERENCE)
        return np.asarray((matrix + matrix.T) / 2)

    def _search(
        self, inputs: VpaInputs, sharpness: Sequence[float], tolerance: float, budget: int
    ) -> Results:
        program, size = self._program, len(self.parameters)
        count, nodes = max(array.shape[-1] for array in inputs), len(program.operation)
        results = Results(*(scratch(rows, count) for rows in (len(program.outputs), size, size, 1)))
        search = Search(*map(scratch, [nodes, nodes, *[size] * 6, size**2, size**2]))
        curvature, powers = self._first_curvature.ravel(), np.array(sharpness)
        tolerances = np.array([*[_ROUGH_TOLERANCE] * (len(powers) - 1), tolerance])
        settings = Settings(self.lowest, self.highest, curvature, powers, tolerances, budget)
        leaves, start = self._leaves.stacked(inputs), padded(inputs.start)
        search_blocks(program, leaves, start, results, search, settings)
        return Results(*(array[:, :count] for array in results))

    def _run(self, inputs: VpaInputs, tolerance: float, budget: int) -> VpaSolution:
        sharpness = self._sharpness if budget else SHARPNESS[-1:]
        results = self._search(inputs, sharpness, max(tolerance, _FINEST_TOLERANCE), budget)
        cells = len(inputs.catch)
        ends = np.cumsum([cells, cells, len(self._predicted), len(self._reported)])
        n, f, predicted, reported, objective = np.split(results.outputs, ends)
        solved = np.isfinite(results.outputs[: 2 * cells].sum(axis=0))
        status = results.status if budget else np.full_like(results.status, Status.CONVERGED)
        status = np.where(solved, status, Status.NO_SOLUTION)
        return VpaSolution(n, f, results.parameters, predicted, reported, objective, status)
