"""The advice after allowing for later revisions, and an account of what was allowed for."""

from typing import Literal

from pydantic import Field

from tacrisk.result.advice import Advice, Curves, ForecastResult
from tacrisk.result.base import Band, Output


class Revision(Output):
    """A revision compares an earlier assessment's last SSB with today's estimate of that year."""

    year: int = Field(description="The last data year of the earlier assessment.")
    ssb_then: float = Field(description="SSB in that year as it was estimated then, in tonnes.")
    ssb_now: float = Field(description="SSB in that year as it is estimated now, in tonnes.")


class OwnRecord(Output):
    """The own record shows how this stock's assessments have been revised."""

    revisions: list[Revision] = Field(description="There is one for each earlier assessment.")
    bias: float | None = Field(description="The geometric mean of `ssb_then` ÷ `ssb_now`, minus 1.")
    cv: float | None = Field(description="The CV of that ratio. It needs two revisions.")
    weight: float = Field(
        description="The weight of this record, from 0 to 1, in the bias that was applied."
    )
    elasticity: float = Field(
        description="The elasticity of the last year's SSB to its survivors. The logarithm of each "
        "revision is divided by this before it is applied to the survivors."
    )


class PooledFigure(Output):
    """This figure was fitted to the revisions of many stocks, in natural logarithms."""

    value: float = Field(description="The estimate.")
    standard_error: float = Field(description="Its standard error, by the jackknife over stocks.")


class Allowance(Output):
    """An allowance is the bias and the scatter that were applied to one part of the stock."""

    bias: float = Field(description="Each replicate's value is divided by 1 + this.")
    cv: float = Field(description="The expected CV of the revisions.")
    replicate_cv: float = Field(
        description="The part of that CV which the replicates already have."
    )
    added_cv: float = Field(description="The rest, which is added to each replicate.")


class AppliedAdjustment(Output):
    """This says what was done to one model's replicates."""

    model: str | None = Field(description="The model's name, if it has one.")
    estimator_bias: float = Field(
        description="How far sampling error raises the median replicate's stock above the fit's."
    )
    own_record: OwnRecord | None = Field(
        description="The stock's own revisions. It is null if the request states the bias and the "
        "CV."
    )
    pooled: dict[str, PooledFigure] = Field(
        description="The figures from other stocks, as chosen for this kind of model. "
        "It is empty if they were not used."
    )
    level: Allowance = Field(description="The allowance for all the survivors of the last year.")
    young_cohorts: Allowance | None = Field(
        description="The further allowance for a cohort that has not yet been fished."
    )
    selectivity: Allowance | None = Field(
        description="The allowance for selectivity in the years ahead. Its CVs are means over "
        "`f_bar_ages`."
    )
    weights: Allowance | None = Field(
        description="The allowance for all weights at age in the years ahead."
    )


class Adjusted(Output):
    """Each risk here is the chance that later assessments will find the objective was missed.

    The estimator's bias is already out, so a `bias_corrected` field repeats the figure beside it.
    """

    kind: Literal["track_record", "own_record", "stated"] = Field(
        description="The adjustment that the request asked for."
    )
    applied: list[AppliedAdjustment] = Field(
        description="What was done to the replicates of each model."
    )
    advice: Advice = Field(description="The adjusted advice.")
    bands: dict[str, Band] = Field(description="The adjusted bands, by data year.")
    forecast: ForecastResult | None = Field(
        None, description="The adjusted forecast, if the request has one."
    )


class AdjustedPool(Output):
    """This is the weighted mixture of the analyses' adjusted replicates."""

    advice: Curves
    bands: dict[str, Band] = Field(description="The adjusted bands, by data year.")
