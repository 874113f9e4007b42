"""Runs a VPA back from given terminal Fs, in every replicate."""

import numpy as np

from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import FINE, Assessment, FitDetails, Precision
from tacrisk.pipeline.assess.vpa.estimates import (
    estimate_fields,
    failures,
    solver_for,
    zero_catch_notices,
)
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.model import Linked, Untuned


class UntunedAssessment(Assessment):
    """A VPA in which nothing is fitted."""

    def __init__(self, data: StockData, model: Untuned | Linked, inputs: Inputs) -> None:
        self.solver = solver_for(data, model, Observations())
        self.estimates = self.rerun(inputs, FINE)

    @np.errstate(all="ignore")
    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        solver, catch = self.solver, self.solver.zero_catches.usable(inputs["catch"])
        nothing = np.zeros((0, 1))  # there are no index weights and no parameters
        solution = solver.solve(solver.inputs(inputs, nothing, catch=catch), nothing, precision)
        return Estimates(
            failure=failures(solution), **estimate_fields(solver, inputs, catch, solution)
        )

    def details(self) -> FitDetails:
        notices = zero_catch_notices(self.solver, self.estimates.inputs, in_separable=False)
        return FitDetails(notices=list(notices))
