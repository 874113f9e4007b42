"""The whole request."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.adjustment import Adjustment, RecordAdjustment
from tacrisk.request.base import (
    Age,
    Amounts,
    Count,
    Flag,
    Number,
    Part,
    Positive,
    Probability,
    Whole,
    Year,
    listed,
)
from tacrisk.request.default_model import DEFAULT_MODEL
from tacrisk.request.forecast import Forecast
from tacrisk.request.model import Models
from tacrisk.request.objectives import Objective, Stability
from tacrisk.request.projection import Projection
from tacrisk.request.scenarios import ScenarioOptions
from tacrisk.request.stock import Stock
from tacrisk.request.uncertainty import Uncertainty

_Percent = Annotated[Number, Field(ge=1e-6, lt=100)]
Seed = Annotated[Whole, Field(lt=2**53)]
DEFAULT_REPLICATES = 1000


class CurveOptions(Part):
    """Which risk curves and percentiles to give."""

    objectives: Annotated[list[Objective], Field(min_length=1, max_length=50)] | None = Field(
        None, description="Default: the status quo, F0.1 and F40%SPR."
    )
    tacs: Annotated[Amounts, Field(min_length=1)] | None = Field(
        None, description="Tonnes. Default: a round grid that spans the curves."
    )
    percentiles: Annotated[list[_Percent], Field(min_length=1, max_length=99), listed(_Percent)] = [
        *(2.5, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 97.5)
    ]
    risk_levels: Annotated[
        list[Probability], Field(min_length=1, max_length=99), listed(Probability)
    ] = [0.05, 0.1, 0.25, 0.5, 0.75]
    stability: Stability | None = None


class AdviceOptions(CurveOptions):
    """The questions put to an analysis. They can be changed afterwards with no refit."""

    effort_multipliers: Annotated[Amounts, Field(max_length=200)] = Field(
        [], description="Effort as the control: multiples of the status quo F."
    )
    f_values: Annotated[Amounts, Field(max_length=200)] = Field([], description="F as the control.")
    catch_scenarios: ScenarioOptions | None = None


class Outputs(Part):
    from_ages: Annotated[list[Age], Field(max_length=5), listed(Age)] = Field(
        [], description="Also follow the fish of each of these ages and older: 3 gives 3+."
    )
    base_year: Year | None = Field(None, description="For ratios. Default: the first year.")
    change_from: Year | None = Field(
        None, description="The year that changes in biomass are from. Default: the TAC year."
    )


class DiagnosticOptions(Part):
    retrospective_peels: Annotated[Whole, Field(le=20)] = 5
    leave_one_out: Flag = Field(True, description="The advice with each index left out.")
    influence: Flag = Field(
        False, description="The advice with each input's uncertainty halved, and removed."
    )
    replicates: Count = Field(256, description="The most replicates for each such comparison.")


class Request(AdviceOptions):
    """An analysis. Only `stock` is required."""

    stock: Stock
    model: Models = Field(
        [DEFAULT_MODEL],
        description="One model, or several with probabilities. Default: ADAPT with weights by "
        "series, a taper and shrinkage. A model that you state gets none of these unasked.",
    )
    uncertainty: Uncertainty | None = Field(
        None, description="Default: each index varies as its residuals do."
    )
    projection: Projection = Projection()
    forecast: Forecast | None = None
    outputs: Outputs = Outputs()
    diagnostics: DiagnosticOptions = DiagnosticOptions()
    replicates: Count | None = Field(None, description=f"Default: {DEFAULT_REPLICATES}.")
    precision: Annotated[Positive, Field(ge=1e-4, le=0.25)] | None = Field(
        None,
        description="In place of `replicates`: enough of them to bring the standard error of "
        "every risk below this.",
    )
    max_failed_share: Annotated[Number, Field(ge=0, le=0.5)] = Field(
        0.05, description="The analysis fails if more of its replicates than this do."
    )
    seed: Seed | None = Field(None, description="Default: drawn, and reported.")
    adjustment: Adjustment = Field(
        RecordAdjustment(), description="How `adjusted` allows for later revisions."
    )

    @property
    def tac_year(self) -> int:
        return self.stock.years[-1] + len(self.projection.interim) + 1
