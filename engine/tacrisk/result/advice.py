"""Risk and cost against the TAC."""

from pydantic import Field

from tacrisk.result.base import Band, Output, Percentiles, Series, Spread
from tacrisk.result.management import (
    BetaTable,
    CatchLimits,
    CatchScenarios,
    GoalResult,
    Kobe,
    Rebuilding,
)

_TacAtRisk = dict[str, float | None]
_ByFleet = dict[str, dict[str, Band]]
_BY_FLEET = "The catch, landings and discards of each fleet by name, if there are several."


class RiskCurve(Output):
    """The risk of missing an objective, against the TAC."""

    risk: Series = Field(description="P(the objective is missed), at each TAC.")
    tac_at_risk: _TacAtRisk = Field(
        description='Keyed by risk: "0.05", "0.5", … Null where not even a TAC of zero meets it.'
    )


class MarginCurve(RiskCurve):
    """The risk of missing an objective by more than a margin."""

    margin: float
    bias_corrected: RiskCurve


class StableRange(Output):
    """The TACs whose risk lies within the limits. Both ends are null where there are none."""

    low: float | None
    high: float | None
    current_tac_can_stay: bool | None


class CorrectedCurve(RiskCurve):
    """An objective's curves with the estimator's bias taken out."""

    factor: float | None = Field(description="The corrected median catch over the plain one.")
    risk_at_zero_catch: float | None = None
    risk_se: Series = Field(description="It includes the error of the correction itself.")
    yield_foregone: Series
    stable_range: StableRange | None = None


class ObjectiveAdvice(RiskCurve):
    """`risk` is the plain fraction of replicates. All is null where the objective is undefined."""

    name: str
    replicates: int = Field(description="Those in which the objective's target exists.")
    risk_se: Series
    risk_at_zero_catch: float | None
    yield_foregone: Series = Field(description="E[max(y − TAC, 0)], for y the objective's catch.")
    yield_foregone_band: dict[str, Series] = Field(description='Keyed by "2.5" and "97.5".')
    catch: Spread | None = Field(description="y, the catch that just meets the objective.")
    margins: list[MarginCurve] = []
    stable_range: StableRange | None = None
    bias_corrected: CorrectedCurve | None = Field(
        None, description="With the estimator's bias taken out."
    )


class Consequences(Output):
    """What follows from each value of a control."""

    replicates: int = Field(description="How many replicates these bands rest on.")
    bands: dict[str, Percentiles] = Field(
        description="In the TAC year: catch (as achieved), f_bar, ssb, spr. To the year after, as "
        "shares: biomass_change, ssb_change, and such as biomass_change_5+. In tonnes: "
        "ssb_next_year, and with fleets or discards, landings and discards."
    )
    change_from: int
    share_capped: list[float] = Field(description="Replicates in which F reached its cap.")


class CorrectedRisk(Output):
    """A control's risks with the estimator's bias taken out."""

    risk: Series


class ControlRisk(Output):
    """The risk of missing one objective, at each value of a control."""

    name: str
    risk: Series
    bias_corrected: CorrectedRisk
    risk_se: Series
    yield_foregone: Series


class Control(Output):
    """Advice with effort or F as the control. Its risks rest on the replicates of the bands."""

    values: list[float]
    objectives: list[ControlRisk]
    consequences: Consequences


class CorrectedCurves(Output):
    """What the bias-corrected curves of all objectives say together."""

    stable_range: StableRange | None


class Curves(Output):
    """The risk and the cost of each TAC, for every objective."""

    year: int
    tacs: list[float]
    objectives: list[ObjectiveAdvice]
    stable_range: StableRange | None = Field(
        None, description="For all objectives at once. Null if any of them is undefined."
    )
    bias_corrected: CorrectedCurves


class Advice(Curves):
    """All that is said about the TAC year."""

    consequences: Consequences
    by_effort: Control | None = None
    by_f: Control | None = None
    left_in_water: Spread = Field(
        description="The relative change over the TAC year of biomass that is not caught."
    )
    interim: dict[str, Band] = Field(
        description="ssb, biomass, recruitment, f_bar and catch in the years before the TAC year. "
        "With fleets or discards, also landings and discards."
    )
    interim_fleets: _ByFleet = Field({}, description=_BY_FLEET)
    catch_scenarios: CatchScenarios | None = None


class EventRisk(Output):
    """The probability of one event under one strategy."""

    name: str
    probability: float | None = Field(description="That the event happens, as it is defined.")
    by_year: Series = Field(description="That its conditions hold in each year.")


class StrategyForecast(Output):
    """The years ahead under one strategy."""

    name: str
    replicates: int
    bands: dict[str, Band] = Field(
        description="ssb, biomass, recruitment, f_bar and catch. With fleets or discards, also "
        "landings and discards."
    )
    fleets: _ByFleet = Field({}, description=_BY_FLEET)
    mean_numbers: list[Series] = Field([], description="On 1 January, in rows by year, by age.")
    share_capped: Series = Field(description="Replicates in which F reached its cap, by year.")
    share_out_of_reach: Series = Field(
        [], description="Replicates that could not leave the SSB that the year's fishing asks for."
    )
    risks: list[EventRisk]


class EventTable(Output):
    """The probability of one event under each constant TAC."""

    name: str
    replicates: int = Field(description="Those in which the event's level exists.")
    probability: Series = Field(description="By TAC.")
    by_year: list[Series] = Field(description="Rows by TAC.")


class ForecastResult(Output):
    """The years from the TAC year on."""

    replicates: int = Field(description="How many replicates the forecast rests on.")
    years: list[int]
    strategies: list[StrategyForecast]
    tacs: list[float]
    risks: list[EventTable]
    share_capped: list[Series] = Field(description="Rows by TAC.")
    ssb: list[Band] = Field([], description="Tonnes, under each of the constant TACs.")
    goals: list[GoalResult] = []
    kobe: Kobe | None = None
    abc: CatchLimits | None = None
    rebuilding: Rebuilding | None = None
    beta: BetaTable | None = None
