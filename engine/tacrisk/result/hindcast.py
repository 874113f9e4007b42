"""What an analysis would have said in past years, beside what today's estimates say of them."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.hindcast import HindcastRequest
from tacrisk.request.stored import Repeated
from tacrisk.result.base import Notice, Output, Provenance, Series


class PastStatement(Output):
    """This is one past year's distribution of one quantity, as its quantiles at `stated`.

    For an objective, a quantile is the TAC at that risk, and −1 means that no catch would meet it.
    """

    hindsight: float | None = Field(
        description="Today's estimate of the quantity, or null if there is none."
    )
    adjusted: Series | None = Field(
        description="The adjusted quantiles. It is null if the request has no adjustment."
    )
    bias_corrected: Series = Field(description="The bias-corrected quantiles.")
    plain: Series = Field(description="The plain quantiles.")


class HindcastYear(Output):
    """This is the analysis of the data up to one past year."""

    year: int = Field(description="The last year of catches.")
    tac_year: int
    failure: str | None = Field(None, description="The reason, if that year gave no advice.")
    ssb: PastStatement | None = Field(None, description="SSB in the last year of catches.")
    objectives: dict[str, PastStatement] = Field(
        {}, description="For each objective by name, the catch in the TAC year that just meets it."
    )


class Score(Output):
    """The score says how well one kind of curve did over the past years."""

    came_true: Series = Field(
        description="For each stated probability, the share of years in which hindsight lay below "
        "the quantile."
    )
    inside_90: float | None = Field(description="The share of years inside the 90% band.")
    loss: float | None = Field(
        description="The mean of max(p·u, (p − 1)·u), for u = ln(hindsight ÷ the quantile), over "
        "p = 5, 10, 25, 50, 75, 90 and 95%. Years with a value of zero or less are left out."
    )
    bias: float | None = Field(
        description="The median over the years of (the stated median ÷ hindsight), minus 1."
    )


class HindcastScore(Output):
    """These are the scores of one quantity."""

    name: str
    years: int = Field(description="How many past years could be judged.")
    adjusted: Score | None = Field(description="The score of the adjusted curves.")
    bias_corrected: Score = Field(description="The score of the bias-corrected curves.")
    plain: Score = Field(description="The score of the plain curves.")


class HindcastResult(Output):
    """A hindcast compares past advice with hindsight.

    Hindsight is today's fit, under the most probable model. It is not the truth.
    """

    stated: list[float] = Field(description="The probabilities of all the quantiles and scores.")
    years: list[HindcastYear]
    ssb: HindcastScore = Field(description="The scores of the last year's SSB.")
    objectives: list[HindcastScore] = Field(description="The scores of each objective's TAC.")
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[HindcastRequest, Repeated()] = Field(
        description="The request as it was sent, with its seed and years. Running it again gives "
        "this result."
    )
