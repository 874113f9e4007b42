"""The advice after allowing for later revisions, and an account of what was allowed for."""

from typing import Literal

from pydantic import Field

from tacrisk.result.advice import Advice, Curves, ForecastResult
from tacrisk.result.base import Band, Output


class Revision(Output):
    """One earlier assessment's estimate of its last year's SSB, beside today's estimate of it."""

    year: int
    ssb_then: float
    ssb_now: float


class OwnRecord(Output):
    """How this stock's own assessments have been revised."""

    revisions: list[Revision]
    bias: float | None = Field(description="The geometric mean of then ÷ now, less 1.")
    cv: float | None = Field(description="Of then ÷ now. It needs two revisions.")
    weight: float = Field(description="Its share, from 0 to 1, in the bias that was applied.")
    elasticity: float = Field(
        description="Of the last year's SSB to its survivors. The logarithm of each revision is "
        "divided by this before it is applied to the survivors."
    )


class Allowance(Output):
    """What was allowed for in one part of the stock's state."""

    bias: float = Field(description="Each replicate's value is divided by 1 + this.")
    cv: float = Field(description="How far revisions are expected to scatter.")
    stated_cv: float = Field(description="The part of that which the replicates already have.")
    added_cv: float = Field(description="The rest, which is added to each replicate.")


class AppliedAdjustment(Output):
    """What was done to one model's replicates."""

    model: str | None = Field(description="The model's name, if it has one.")
    estimator_bias: float = Field(
        description="How far sampling error raises the median replicate's stock above the fit's."
    )
    own_record: OwnRecord | None = Field(description="Null where the request states the figures.")
    level: Allowance = Field(description="For all the survivors of the last year.")
    young_cohorts: Allowance | None = Field(
        description="On top of the level, for a cohort that has not yet been fished."
    )
    selectivity: Allowance | None = Field(
        description="For each age in the years ahead. The CVs are means over `f_bar_ages`."
    )
    weights: Allowance | None = Field(description="For all weights at age in the years ahead.")


class PooledFigure(Output):
    """A figure fitted to the revisions of many stocks, on the scale of natural logarithms."""

    value: float
    standard_error: float


class Adjusted(Output):
    """Each risk here is the chance that later assessments will find the objective was missed.

    The estimator's bias is already out, so a `bias_corrected` field repeats the figure beside it.
    """

    kind: Literal["track_record", "own_record", "stated"]
    applied: list[AppliedAdjustment] = Field(description="One for each model.")
    pooled: dict[str, PooledFigure] = Field(description="Empty unless the pooled figures count.")
    advice: Advice
    bands: dict[str, Band]
    forecast: ForecastResult | None = None


class AdjustedPool(Output):
    """The mixture of the analyses' adjusted replicates."""

    advice: Curves
    bands: dict[str, Band]
