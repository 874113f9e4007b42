"""What an analysis would have said in past years, beside what today's estimates say of them."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.hindcast import HindcastRequest
from tacrisk.request.stored import stored
from tacrisk.result.base import Notice, Output, Provenance, Series


class PastStatement(Output):
    """One past year's distribution of one quantity, as its quantiles at the result's `stated`.

    For an objective, a quantile is the TAC at that risk, and −1 means that no catch would meet it.
    """

    hindsight: float | None = Field(description="Today's estimate. Null where there is none.")
    adjusted: Series | None = Field(description="Null if the request has no adjustment.")
    bias_corrected: Series
    plain: Series


class HindcastYear(Output):
    """The analysis of the data up to one past year."""

    year: int = Field(description="The last year of catches.")
    tac_year: int
    failure: str | None = Field(None, description="Why that year gave no advice.")
    ssb: PastStatement | None = Field(None, description="In the last year of catches.")
    objectives: dict[str, PastStatement] = Field(
        {}, description="By name: the catch in the TAC year that just meets the objective."
    )


class Score(Output):
    """How one kind of curve fared over the past years."""

    came_true: Series = Field(
        description="For each stated probability, the share of years in which hindsight lay below "
        "the quantile."
    )
    inside_90: float | None = Field(description="The share of years inside the 90% band.")
    loss: float | None = Field(
        description="The mean of max(p·u, (p − 1)·u), for u = ln(hindsight ÷ the quantile), over "
        "p = 5, 10, 25, 50, 75, 90 and 95%. Years with a value of zero or less are left out."
    )
    bias: float | None = Field(description="The median of the median ÷ hindsight, less 1.")


class HindcastScore(Output):
    """The scores of one quantity."""

    name: str
    years: int = Field(description="How many past years could be judged.")
    adjusted: Score | None
    bias_corrected: Score
    plain: Score


class HindcastResult(Output):
    """Hindsight is today's fit, under the most probable model. It is not the truth."""

    stated: list[float] = Field(description="The probabilities of all the quantiles and scores.")
    years: list[HindcastYear]
    ssb: HindcastScore
    objectives: list[HindcastScore]
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[HindcastRequest, stored(HindcastRequest)] = Field(
        description="As it was asked, with its seed and years: running it again gives this result."
    )
