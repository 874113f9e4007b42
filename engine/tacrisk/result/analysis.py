"""The whole result."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.stored import Repeated
from tacrisk.result.adjustment import Adjusted
from tacrisk.result.advice import Advice, Curves, ForecastResult
from tacrisk.result.base import Band, Notice, Output, Percentiles, Provenance, Series, Spread
from tacrisk.result.fit import Fit, FitDiagnostics


class ReplicateCounts(Output):
    """These counts say how many replicates were run, and how many could be used."""

    requested: int = Field(description="How many were run.")
    used: int = Field(description="How many the figures rest on.")
    failed: dict[str, int] = Field(description="How many failed, for each reason.")
    in_bands: int | None = Field(
        None,
        description="In a large analysis, the number of replicates that the bands, ratios and "
        "reference points rest on. It is null if they rest on all that were used.",
    )


class Ratio(Percentiles):
    """Each year's value is divided by that of the base year, within each replicate."""

    years: list[int]
    base_year: int = Field(description="The year that the others are compared with.")
    probability_of_increase: Series = Field(
        description="The probability that each year is above the base year."
    )


class ReferencePointSpread(Output):
    """This gives a reference point's spread over the replicates."""

    replicates: int = Field(description="The number of replicates in which the point exists.")
    value: Spread | None = Field(description="The point itself, as an F or in tonnes.")
    multiplier: Spread | None = Field(
        description="For an F, the point divided by the last year's F."
    )


class Comparison(Output):
    """This is the advice of a changed analysis, on the same random numbers as the main one."""

    name: str
    tac_at_risk: dict[str, dict[str, float | None]] = Field(
        description="The plain TAC in tonnes, by objective and then by risk."
    )
    change: dict[str, dict[str, float | None]] = Field(
        description="How many tonnes higher that TAC is than without the change, on the same "
        "replicates."
    )
    failure: str | None = Field(
        None, description="The reason, if the changed analysis gave no advice."
    )


class Influence(Output):
    """This shows how the advice would change if one input were better known."""

    input: str = Field(description="The name of the input.")
    halved: Comparison = Field(description="The advice with that input's uncertainty halved.")
    removed: Comparison = Field(description="The advice with that input taken as exact.")


class Diagnostics(FitDiagnostics):
    """The diagnostics describe the fit, and show what the advice depends on."""

    share_screened_out: dict[str, float] = Field(
        description="For each index, the share of replicates in which screening dropped it."
    )
    leave_one_out: list[Comparison] = Field(
        description="The advice with each index left out in turn."
    )
    influence: list[Influence] = Field(
        description="The advice with each input better known, if the request asks for it."
    )


class ModelResult(Output):
    """These are the figures of one model by itself."""

    name: str
    probability: float = Field(description="The probability that the request gave this model.")
    replicates: ReplicateCounts
    fit: Fit
    diagnostics: FitDiagnostics
    bands: dict[str, Band] = Field(description="This model's plain bands.")
    advice: Curves = Field(description="This model's plain curves.")
    adjusted: Curves | None = Field(None, description="This model's part of the adjusted advice.")


class Result(Output):
    """This is the result of an analysis."""

    replicates: ReplicateCounts
    adjusted: Adjusted | None = Field(
        None,
        description="The advice, bands and forecast to act on. They allow for the estimator's bias "
        "and for later revisions. It is null, with a warning, if there is no adjustment.",
    )
    advice: Advice = Field(description="The plain advice, which takes the assessment as it stands.")
    bands: dict[str, Band] = Field(
        description="The plain bands by data year, for ssb, biomass, recruitment, f_bar, catch and "
        "f_weighted (F over `f_bar_ages`, weighted by numbers). Each of `outputs.from_ages` adds "
        "such as biomass_5+, numbers_5+ and f_weighted_5+."
    )
    ratios: dict[str, Ratio] = Field(
        description="SSB, biomass, numbers and F, each divided by its value in the base year."
    )
    cv: dict[str, list[Series]] = Field(
        description="The CVs of numbers and fishing_mortality, with a row by age for each year."
    )
    reference_points: dict[str, ReferencePointSpread] = Field(
        description="The usual reference points, and every other that the request names."
    )
    forecast: ForecastResult | None = Field(
        None, description="The plain forecast, if the request has one."
    )
    fit: Fit = Field(
        description="The fit to the data as given. With several models, it is that of the most "
        "probable one."
    )
    diagnostics: Diagnostics
    models: list[ModelResult] = Field([], description="Each model by itself, if there are several.")
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[Request, Repeated()] = Field(
        description="The request with its defaults filled in. Running it again gives this result. "
        "Its JSON leaves out some options that are not used, and `adjustment` if it is the default."
    )
