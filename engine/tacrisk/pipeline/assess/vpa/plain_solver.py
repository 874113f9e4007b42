"""The fast solver, for a VPA whose only parameters are the last year's Fs."""

from collections.abc import Sequence

import numpy as np

from tacrisk.core.arrays import Flags, Floats, in_any_cell
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.core.lognormal import log_variance_of
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import Parameter
from tacrisk.pipeline.assess.vpa.residuals_kernel import Sums
from tacrisk.pipeline.assess.vpa.solver import Solver
from tacrisk.pipeline.assess.vpa.solver_kernel import Search, fit_blocks
from tacrisk.pipeline.assess.vpa.tables import step_tables, term_tables
from tacrisk.pipeline.assess.vpa.tables_kernel import Errors, VpaInputs, VpaSolution
from tacrisk.pipeline.assess.vpa.vpa_kernel import Cells
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, VpaModel


class PlainSolver(Solver):
    """Uses Levenberg-Marquardt, with derivatives that ride along each cohort."""

    first_budget = 8
    """Nearly all replicates need four to six evaluations."""

    full_budget = 200

    def __init__(
        self,
        data: StockData,
        model: VpaModel,
        observations: Observations,
        parameters: Sequence[Parameter],
    ) -> None:
        super().__init__(data, model, observations, parameters)
        errors, least_variance = Errors.LOGNORMAL, 0.0
        if isinstance(model, Adapt) and model.errors == "normal":
            errors = Errors.NORMAL
        if isinstance(model, Adapt) and model.weighting.kind == "likelihood":
            least_variance = float(log_variance_of(model.weighting.min_cv))
        series = [(observations.rows[one.span], errors) for one in observations.series]
        if self.shrinkage:
            series.append((self.shrinkage, Errors.PENALTY))
        self.terms = term_tables(self.plan, series, self.components, least_variance)
        self.steps = step_tables(data, model, self.plan, (one.cell for one in self.components))
        pairs = len(parameters) ** 2
        self.reported = {"curvature": slice(pairs), "precision": slice(pairs, pairs + len(series))}

    def curvature(self, inputs: VpaInputs, solution: VpaSolution) -> Floats:
        size = len(self.parameters)
        lower = np.tril(solution.reported[self.reported["curvature"], 0].reshape(size, size))
        return lower + np.tril(lower, -1).T

    def uninformed(self, solution: VpaSolution) -> Flags:
        curvature = solution.reported[self.reported["curvature"]]
        return in_any_cell(curvature[:: len(self.parameters) + 1] <= 0)

    def precisions(self, solution: VpaSolution) -> Floats:
        counts = [len(series.rows) for series in self.observations.series]
        by_series = solution.reported[self.reported["precision"]][: len(counts)]
        return np.repeat(by_series, counts, axis=0)

    def _run(self, inputs: VpaInputs, tolerance: float, budget: int) -> VpaSolution:
        count = max(array.shape[-1] for array in inputs)
        cells, size, rows = len(self.steps.age), len(self.parameters), len(inputs.observed)
        components, series = len(self.components), len(self.terms.errors)
        heights = (cells, cells, size, rows, size**2 + series, 1, 1)
        solution = VpaSolution(*(scratch(height, count) for height in heights))
        gradients = len(self.plan.reach) * size
        work = Cells(*map(scratch, [*[cells] * 4, len(inputs.settings), *[cells] * 4, gradients]))
        heights_of_sums = [*[components] * 3, *[rows] * 4, series, series, *[size] * 3, size**2]
        sums = Sums(*map(scratch, heights_of_sums))
        tables = map(scratch, [size, size, size**2, size, size, size, size, size**2])
        search = Search._make([*tables, self.lowest, self.highest])
        wide, budget = VpaInputs(*map(padded, inputs)), max(budget, 1)
        fit_blocks(self.steps, self.terms, wide, solution, work, sums, search, tolerance, budget)
        return VpaSolution(*(array[:, :count] for array in solution))
