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
"""With these, the Monte Carlo error of a risk is at most 1.6 points."""


class CurveOptions(Part):
    """These options say which risk curves and percentiles to give."""

    objectives: Annotated[list[Objective], Field(min_length=1, max_length=50)] | None = Field(
        None,
        description="The manager's aims. Each gets a risk curve. The default is the status quo F, "
        "F0.1 and F40%SPR.",
    )
    tacs: Annotated[Amounts, Field(min_length=1)] | None = Field(
        None,
        description="The TACs to tabulate, in tonnes. The default is a grid of round numbers over "
        "the curves, which is finer across narrow curves. It includes `stability.current_tac`.",
    )
    percentiles: Annotated[list[_Percent], Field(min_length=1, max_length=99), listed(_Percent)] = (
        Field(
            [*(2.5, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 97.5)],
            description="The percentiles that each band gives.",
        )
    )
    risk_levels: Annotated[
        list[Probability], Field(min_length=1, max_length=99), listed(Probability)
    ] = Field(
        [0.05, 0.1, 0.25, 0.5, 0.75], description="The result gives the TAC at each of these risks."
    )
    stability: Stability | None = Field(
        None, description="Asks which TACs keep the risk within limits."
    )


class AdviceOptions(CurveOptions):
    """The questions put to an analysis. They can be changed afterwards with no refit."""

    effort_multipliers: Annotated[Amounts, Field(max_length=200)] = Field(
        [],
        description="Also gives the risks at these multiples of the status quo F, for a fishery "
        "that is managed by effort.",
    )
    f_values: Annotated[Amounts, Field(max_length=200)] = Field(
        [], description="Also gives the risks at these values of F."
    )
    catch_scenarios: ScenarioOptions | None = Field(
        None, description="Asks for a table of catch scenarios, as ICES gives them."
    )


class Outputs(Part):
    """These options add yearly quantities, and say which years they are compared with."""

    from_ages: Annotated[list[Age], Field(max_length=5), listed(Age)] = Field(
        [],
        description="Also gives the biomass, numbers and F of the fish of each of these ages and "
        "older. For example, 3 gives `biomass_3+`.",
    )
    base_year: Year | None = Field(
        None,
        description="The result's `ratios` compare each year with this one. The default is the "
        "first year.",
    )
    change_from: Year | None = Field(
        None,
        description="Changes in biomass are measured from this year. The default is the TAC year.",
    )


class DiagnosticOptions(Part):
    """These options say which checks of the assessment to run."""

    retrospective_peels: Annotated[Whole, Field(le=20)] = Field(
        5,
        description="How many times the assessment is repeated, each time with one year less of "
        "data.",
    )
    leave_one_out: Flag = Field(
        True, description="Whether to repeat the advice with each index left out in turn."
    )
    influence: Flag = Field(
        False,
        description="Whether to repeat the advice with each input's uncertainty halved, and "
        "removed.",
    )
    replicates: Count = Field(
        256, description="The largest number of replicates for each of those comparisons."
    )


class Request(AdviceOptions):
    """A request describes one analysis. Only `stock` is required."""

    stock: Stock = Field(description="The catches, the biology and the indices.")
    model: Models = Field(
        [DEFAULT_MODEL],
        description="The assessment. With a list of models, the replicates are shared among them "
        "by their probabilities. The default is ADAPT with fitted variances, a taper and "
        "shrinkage. A model that you state has these options only if it asks for them.",
    )
    uncertainty: Uncertainty | None = Field(
        None,
        description="The distributions of the inputs. By default each index varies as much as its "
        "residuals do, and all other inputs are exact.",
    )
    projection: Projection = Field(
        Projection(), description="What is assumed about the years after the data."
    )
    forecast: Forecast | None = Field(
        None, description="Asks for a forecast of several years, and for the tables that need one."
    )
    outputs: Outputs = Field(Outputs(), description="Further yearly quantities to give.")
    diagnostics: DiagnosticOptions = Field(
        DiagnosticOptions(), description="The checks of the assessment to run."
    )
    replicates: Count | None = Field(
        None,
        description="How many replicates to run. The default is 1,000, or one for each supplied "
        "draw.",
    )
    precision: Annotated[Positive, Field(ge=1e-4, le=0.25)] | None = Field(
        None,
        description="Give this in place of `replicates`. Enough replicates are then run to bring "
        "the standard error of every plain risk below this value.",
    )
    max_failed_share: Annotated[Number, Field(ge=0, le=0.5)] = Field(
        0.05,
        description="The analysis stops if the share of failed replicates exceeds this, in any "
        "model.",
    )
    seed: Seed | None = Field(
        None,
        description="The seed of the random numbers. By default one is drawn, and the result "
        "reports it.",
    )
    adjustment: Adjustment = Field(
        RecordAdjustment(),
        description="How the result's `adjusted` figures allow for later revisions.",
    )

    @property
    def tac_year(self) -> int:
        """The year that the advice is for, which follows the data and the interim years."""
        return self.stock.years[-1] + len(self.projection.interim) + 1


def present_tac(options: CurveOptions) -> float | None:
    """Returns the TAC now in force, if the request gives it."""
    return options.stability.current_tac if options.stability else None
