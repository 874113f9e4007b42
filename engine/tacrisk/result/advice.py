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
    """A risk curve gives the risk of missing an objective at each TAC."""

    risk: Series = Field(
        description="The probability that the objective is missed, at each of `tacs`."
    )
    tac_at_risk: _TacAtRisk = Field(
        description='The largest TAC at each risk, in tonnes. The keys are such as "0.05" and '
        '"0.5". It is null where even a TAC of zero has a higher risk.'
    )


class MarginCurve(RiskCurve):
    """This curve gives the risk of missing an objective by more than a margin."""

    margin: float = Field(description="The margin, in the objective's `margin_unit`.")
    bias_corrected: RiskCurve = Field(description="The same with the estimator's bias taken out.")


class StableRange(Output):
    """The stable range holds the TACs whose risk is within the limits of `stability`."""

    low: float | None = Field(description="The lowest such TAC. It is null if there is none.")
    high: float | None = Field(description="The highest such TAC. It is null if there is none.")
    current_tac_can_stay: bool | None = Field(
        description="Whether `stability.current_tac` is in the range."
    )


class CorrectedCurve(RiskCurve):
    """These are an objective's curves with the estimator's bias taken out."""

    factor: float | None = Field(description="The corrected median catch divided by the plain one.")
    risk_at_zero_catch: float | None = Field(
        None,
        description="The risk if nothing is caught. It includes the replicates whose stock is too "
        "small to give an interim year's catch.",
    )
    risk_se: Series = Field(
        description="The Monte Carlo standard error of each risk, including that of the correction."
    )
    yield_foregone: Series = Field(
        description="The expected yield foregone at each TAC, in tonnes."
    )
    stable_range: StableRange | None = None


class ObjectiveAdvice(RiskCurve):
    """This gives the risk and the cost of each TAC, for one objective.

    The figures are null if the objective's target exists in fewer than half of the replicates.
    """

    name: str
    replicates: int = Field(
        description="The number of replicates in which the objective's target exists."
    )
    risk_se: Series = Field(description="The Monte Carlo standard error of each risk.")
    risk_at_zero_catch: float | None = Field(description="The risk if nothing is caught.")
    yield_foregone: Series = Field(
        description="The expected yield foregone at each TAC, in tonnes. It is E[max(y − TAC, 0)], "
        "where y is the catch that just meets the objective."
    )
    yield_foregone_band: dict[str, Series] = Field(
        description='The percentiles "2.5" and "97.5" of the yield foregone.'
    )
    catch: Spread | None = Field(
        description="The catch y that just meets the objective, in tonnes."
    )
    margins: list[MarginCurve] = Field(
        [], description="A curve for each of the objective's `margins`."
    )
    stable_range: StableRange | None = None
    bias_corrected: CorrectedCurve | None = Field(
        None, description="The same with the estimator's bias taken out."
    )


class Consequences(Output):
    """The consequences are what follows from each TAC, effort or F."""

    replicates: int = Field(description="How many replicates these bands rest on.")
    bands: dict[str, Percentiles] = Field(
        description="For the TAC year there are catch (as achieved), f_bar, ssb and spr, and with "
        "fleets or discards also landings and discards. For the year after there are "
        "ssb_next_year in tonnes, and the changes as shares: biomass_change, ssb_change, and such "
        "as biomass_change_5+."
    )
    change_from: int = Field(description="The year from which the changes are measured.")
    share_capped: list[float] = Field(
        description="The share of replicates in which F reached its cap."
    )


class CorrectedRisk(Output):
    """These are a control's risks with the estimator's bias taken out."""

    risk: Series = Field(
        description="The probability that the objective is missed, at each of `values`."
    )


class ControlRisk(Output):
    """This gives the risk of missing one objective, at each effort or F."""

    name: str
    risk: Series = Field(
        description="The probability that the objective is missed, at each of `values`."
    )
    bias_corrected: CorrectedRisk
    risk_se: Series = Field(description="The Monte Carlo standard error of each risk.")
    yield_foregone: Series = Field(description="The expected yield foregone, in tonnes.")


class Control(Output):
    """This is the advice for a manager who sets effort or F, and not a TAC.

    Its risks rest on the same replicates as the bands.
    """

    values: list[float] = Field(
        description="The multiples of the status quo F, or the values of F."
    )
    objectives: list[ControlRisk]
    consequences: Consequences


class CorrectedCurves(Output):
    """This is what the bias-corrected curves of all the objectives say together."""

    stable_range: StableRange | None


class Curves(Output):
    """The curves give the risk and the cost of each TAC, for every objective."""

    year: int = Field(description="The TAC year.")
    tacs: list[float] = Field(description="The TACs at which every curve is given, in tonnes.")
    objectives: list[ObjectiveAdvice]
    stable_range: StableRange | None = Field(
        None,
        description="The stable range for all objectives at once. It is null if any of them has no "
        "target.",
    )
    bias_corrected: CorrectedCurves


class Advice(Curves):
    """The advice holds all that is said about the TAC year."""

    consequences: Consequences
    by_effort: Control | None = Field(
        None, description="The advice at each of `effort_multipliers`."
    )
    by_f: Control | None = Field(None, description="The advice at each of `f_values`.")
    left_in_water: Spread = Field(
        description="The relative change over the TAC year of biomass that is not caught."
    )
    interim: dict[str, Band] = Field(
        description="The bands of ssb, biomass, recruitment, f_bar and catch in the years before "
        "the TAC year. With fleets or discards, there are also landings and discards."
    )
    interim_fleets: _ByFleet = Field({}, description=_BY_FLEET)
    catch_scenarios: CatchScenarios | None = None


class EventRisk(Output):
    """This gives the probability of one event under one strategy."""

    name: str
    probability: float | None = Field(
        description="The probability that the event happens in enough years to count."
    )
    by_year: Series = Field(description="The probability that its conditions hold, in each year.")


class StrategyForecast(Output):
    """This describes the years ahead under one strategy."""

    name: str
    replicates: int
    bands: dict[str, Band] = Field(
        description="The bands of ssb, biomass, recruitment, f_bar and catch. With fleets or "
        "discards, there are also landings and discards."
    )
    fleets: _ByFleet = Field({}, description=_BY_FLEET)
    mean_numbers: list[Series] = Field(
        [], description="The mean numbers on 1 January, with a row by age for each year."
    )
    share_capped: Series = Field(
        description="The share of replicates in which F reached its cap, by year."
    )
    share_out_of_reach: Series = Field(
        [],
        description="The share of replicates that could not leave the SSB that was asked for, by "
        "year.",
    )
    risks: list[EventRisk]


class EventTable(Output):
    """This gives the probability of one event under each constant TAC."""

    name: str
    replicates: int = Field(
        description="The number of replicates in which the event's level exists."
    )
    probability: Series = Field(description="The probability of the event under each TAC.")
    by_year: list[Series] = Field(
        description="The probability that its conditions hold, with a row by year for each TAC."
    )


class ForecastResult(Output):
    """The forecast describes the years from the TAC year on."""

    replicates: int = Field(description="How many replicates the forecast rests on.")
    years: list[int]
    strategies: list[StrategyForecast]
    tacs: list[float] = Field(description="The constant TACs, in tonnes.")
    risks: list[EventTable]
    share_capped: list[Series] = Field(
        description="The share of replicates in which F reached its cap, with a row by year for "
        "each TAC."
    )
    ssb: list[Band] = Field(
        [], description="The band of SSB in tonnes, under each of the constant TACs."
    )
    goals: list[GoalResult] = []
    kobe: Kobe | None = None
    abc: CatchLimits | None = None
    rebuilding: Rebuilding | None = None
    beta: BetaTable | None = None
