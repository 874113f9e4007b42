"""How each strategy performs when the stock is reassessed every year."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.evaluation import EvaluationRequest
from tacrisk.request.stored import Repeated
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Band, Notice, Output, Provenance, Series


class Statistic(Output):
    """This is a figure over the replicates, with its Monte Carlo error."""

    value: float | None = Field(description="The figure.")
    standard_error: float | None = Field(description="Its Monte Carlo standard error.")


class TermRisk(Output):
    """These are the three risks that ICES defines, for one event in one term."""

    name: str
    risk_1: Statistic = Field(description="The mean of the yearly probabilities.")
    risk_2: Statistic = Field(
        description="The probability that the event happens at least once in the term."
    )
    risk_3: Statistic = Field(description="The largest of the yearly probabilities.")


class Performance(Output):
    """This says how one strategy performs in one term."""

    years: list[int]
    catch: Statistic = Field(
        description="The median of the replicates' mean catches, in tonnes a year."
    )
    catch_variation: Statistic = Field(
        description="The median of Σ|catch − the year before's catch| / Σ catch."
    )
    ssb: Statistic = Field(description="The median of the replicates' mean SSBs, in tonnes.")
    f_bar: Statistic = Field(description="The median of the replicates' mean Fs.")
    closures: Statistic = Field(description="The share of years in which the TAC is zero.")
    risks: list[TermRisk]


class AssessmentError(Output):
    """This describes the error in ln SSB of each assessment's last data year."""

    count: int = Field(description="How many assessments these figures rest on.")
    bias: float = Field(description="The mean error. 0.1 is an estimate about 10% too high.")
    root_mean_square: float = Field(description="The root mean square of the errors.")
    autocorrelation: float | None = Field(
        description="The correlation between the errors of successive assessments."
    )


class StrategyEvaluation(Output):
    """This says what one strategy does to the true stock."""

    name: str
    replicates: int = Field(
        description="The number of replicates in which the strategy's levels exist."
    )
    terms: dict[str, Performance] = Field(
        {}, description='The performance in the "short", "medium" and "long" term.'
    )
    bands: dict[str, Band] = Field(
        {}, description="The bands of ssb, biomass, recruitment, f_bar, catch and tac."
    )
    single_runs: dict[str, list[Series]] = Field(
        {}, description="The same quantities in the first few replicates, with a row for each."
    )
    risks_by_year: dict[str, Series] = Field(
        {}, description="The probability of each event, by year."
    )
    replicates_by_event: dict[str, int] = Field(
        {}, description="The number of replicates in which each event's levels exist."
    )
    share_capped: float = Field(0.0, description="The share of years in which F reached its cap.")
    assessments: int = Field(0, description="How many assessments were run, in all the replicates.")
    failed_assessments: int = Field(
        0, description="How many of them gave no TAC, so that the last TAC stayed in force."
    )
    assessment_error: AssessmentError | None = Field(
        None, description="The error of the simulated assessments, against the truth."
    )


class SearchCell(Output):
    """This is one pair of a target and a trigger, judged over the last term."""

    target: float = Field(description="The target F.")
    trigger: float = Field(description="The trigger SSB, in tonnes.")
    catch: Statistic = Field(
        description="The median of the replicates' mean catches, in tonnes a year."
    )
    catch_variation: Statistic = Field(
        description="The median of Σ|catch − the year before's catch| / Σ catch."
    )
    risk_3: Statistic = Field(description="The largest yearly probability of the event.")
    within_limit: bool = Field(description="Whether that risk is within `max_risk`.")


class SearchResult(Output):
    """The search tries a harvest rule at every pair of a target F and a trigger SSB."""

    strategy: str = Field(description="The name of the harvest rule.")
    event: str = Field(description="The event whose risk is limited.")
    years: list[int]
    cells: list[SearchCell]
    best: SearchCell | None = Field(description="The cell with the most catch within the limit.")


class SimulatedIndex(Output):
    """This describes the errors with which one index is simulated."""

    name: str
    cv: float = Field(description="The root mean square of the CVs of its series.")
    year_effect_share: float = Field(description="The share of the variance that its ages share.")
    autocorrelation: float = Field(
        description="The correlation of its errors from one year to the next."
    )


class EvaluationResult(Output):
    """An evaluation compares strategies. All of them meet the same stocks and the same errors."""

    replicates: ReplicateCounts = Field(
        description="How many replicates were run, and how many could be used."
    )
    years: list[int]
    strategies: list[StrategyEvaluation]
    search: SearchResult | None = None
    indices: list[SimulatedIndex] = Field(
        description="The indices that continue in the simulated years."
    )
    retrospective_error: AssessmentError | None = Field(
        description="The real assessment's retrospective peels, measured against today's fit."
    )
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[EvaluationRequest, Repeated()]
