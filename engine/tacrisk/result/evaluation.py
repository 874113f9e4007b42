"""How each strategy performs when the stock is reassessed every year."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.evaluation import EvaluationRequest
from tacrisk.request.stored import stored
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Band, Notice, Output, Provenance, Series


class Statistic(Output):
    """A figure over the iterations, with its Monte Carlo error."""

    value: float | None
    standard_error: float | None


class TermRisk(Output):
    """The three risks that ICES defines, for one event in one term."""

    name: str
    risk_1: Statistic = Field(description="The mean of the yearly probabilities.")
    risk_2: Statistic = Field(description="The probability that it happens at least once.")
    risk_3: Statistic = Field(description="The largest of the yearly probabilities.")


class Performance(Output):
    """One strategy in one term. Catch, SSB and F are medians of the iterations' own means."""

    years: list[int]
    catch: Statistic = Field(description="Tonnes a year.")
    catch_variation: Statistic = Field(
        description="The median of Σ|catch − the year before's catch| / Σ catch."
    )
    ssb: Statistic
    f_bar: Statistic
    closures: Statistic = Field(description="The share of years in which the TAC is zero.")
    risks: list[TermRisk]


class AssessmentError(Output):
    """The error in ln SSB of the last data year, when that year was first assessed."""

    count: int = Field(description="How many assessments these figures rest on.")
    bias: float = Field(description="The mean error. 0.1 is an estimate about 10% too high.")
    root_mean_square: float
    autocorrelation: float | None = Field(description="Between successive assessments.")


class StrategyEvaluation(Output):
    """What one strategy does to the true stock."""

    name: str
    iterations: int = Field(description="Those in which the strategy's levels exist.")
    terms: dict[str, Performance] = Field({}, description='Keyed by "short", "medium" and "long".')
    bands: dict[str, Band] = Field(
        {}, description="ssb, biomass, recruitment, f_bar, catch and tac."
    )
    single_runs: dict[str, list[Series]] = Field(
        {}, description="The same quantities in the first few iterations, with a row for each."
    )
    risks_by_year: dict[str, Series] = Field({}, description="The probability of each event.")
    iterations_by_event: dict[str, int] = Field({}, description="Those in which its levels exist.")
    share_capped: float = Field(0.0, description="The share of years in which F reached its cap.")
    assessments: int = Field(0, description="How many were run, in all the iterations.")
    failed_assessments: int = Field(0, description="Those that gave no TAC, so the last stayed.")
    assessment_error: AssessmentError | None = Field(None, description="Against the truth.")


class SearchCell(Output):
    """One target and trigger, judged over the last term."""

    target: float
    trigger: float
    catch: Statistic
    catch_variation: Statistic
    risk_3: Statistic
    within_limit: bool


class SearchResult(Output):
    """A harvest rule at every pair of a target F and a trigger SSB."""

    strategy: str
    event: str = Field(description="The event whose risk is limited.")
    years: list[int]
    cells: list[SearchCell]
    best: SearchCell | None = Field(description="The cell with the most catch within the limit.")


class SimulatedIndex(Output):
    """The errors with which one index is simulated."""

    name: str
    cv: float = Field(description="The root mean square over its series.")
    year_effect_share: float = Field(description="The share of the variance that its ages share.")
    autocorrelation: float


class EvaluationResult(Output):
    """The strategies side by side. All of them meet the same stocks and the same errors."""

    iterations: ReplicateCounts
    years: list[int]
    strategies: list[StrategyEvaluation]
    search: SearchResult | None = None
    indices: list[SimulatedIndex] = Field(description="Those that go on in the simulated years.")
    track_record: AssessmentError | None = Field(
        description="The real assessment's retrospective peels, measured against today's fit."
    )
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[EvaluationRequest, stored(EvaluationRequest)]
