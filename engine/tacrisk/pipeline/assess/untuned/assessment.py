"""Runs a VPA back from given terminal Fs, in every replicate."""

import numpy as np

from tacrisk.pipeline.assess.estimates import Estimates, survivors_of_last_year
from tacrisk.pipeline.assess.method import FINE, Assessment, FitDetails, Precision
from tacrisk.pipeline.assess.vpa.estimates import (
    failures,
    numbers_and_f,
    raised_catch_notices,
    with_detectable_catch,
)
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.solver import Vpa
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.model import Linked, Untuned


class UntunedAssessment(Assessment):
    """A VPA in which nothing is fitted."""

    def __init__(self, data: StockData, model: Untuned | Linked, inputs: Inputs) -> None:
        self.data, self.model = data, model
        self.vpa = Vpa(data, model, Observations())
        self.estimates = self.rerun(inputs, FINE)

    @np.errstate(all="ignore")
    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        inputs, catch_flags = with_detectable_catch(self.vpa, inputs)
        nothing = np.zeros((0, 1))  # there are no index weights and no parameters
        found = self.vpa.solve(self.vpa.given(inputs, nothing), nothing, precision)
        numbers, f, flags = numbers_and_f(self.data, self.model, found)
        return Estimates(
            data=self.data,
            inputs=inputs,
            numbers=numbers,
            f=f,
            survivors=survivors_of_last_year(self.data, numbers, f, inputs),
            failure=failures(found),
            flags=catch_flags | flags,
        )

    def details(self) -> FitDetails:
        return FitDetails(notices=list(raised_catch_notices(self.estimates)))
