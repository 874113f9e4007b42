"""The whole result."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.stored import stored
from tacrisk.result.adjustment import Adjusted
from tacrisk.result.advice import Advice, Curves, ForecastResult
from tacrisk.result.base import Band, Notice, Output, Percentiles, Provenance, Series, Spread
from tacrisk.result.fit import Fit, FitDiagnostics


class ReplicateCounts(Output):
    requested: int
    used: int
    failed: dict[str, int] = Field(description="By reason.")
    in_bands: int | None = Field(
        None,
        description="In a large analysis, the number of replicates that the bands, ratios and "
        "reference points rest on. It is null if they rest on all that were used.",
    )


class Ratio(Percentiles):
    """Each year over the base year, taken within each replicate."""

    years: list[int]
    base_year: int
    probability_of_increase: Series


class ReferencePointSpread(Output):
    replicates: int = Field(description="Those in which the point exists.")
    value: Spread | None
    multiplier: Spread | None = Field(description="For an F: the point over the last year's F.")


class Comparison(Output):
    """The advice of a changed analysis, on the same random numbers as the main one."""

    name: str
    tac_at_risk: dict[str, dict[str, float | None]] = Field(description="By objective, then risk.")
    change: dict[str, dict[str, float | None]] = Field(
        description="Tonnes more than the unchanged analysis gives on those replicates."
    )
    failure: str | None = Field(None, description="Why there is no advice.")


class Influence(Output):
    input: str
    halved: Comparison
    removed: Comparison


class Diagnostics(FitDiagnostics):
    share_screened_out: dict[str, float] = Field(description="Of the replicates, by index.")
    leave_one_out: list[Comparison]
    influence: list[Influence]


class ModelResult(Output):
    name: str
    probability: float
    replicates: ReplicateCounts
    fit: Fit
    diagnostics: FitDiagnostics
    bands: dict[str, Band]
    advice: Curves
    adjusted: Curves | None = Field(None, description="This model's part of the adjusted advice.")


class Result(Output):
    replicates: ReplicateCounts
    adjusted: Adjusted | None = Field(
        None,
        description="The advice, bands and forecast to act on: they allow for the estimator's bias "
        "and for later revisions. Null, with a warning, if there is no adjustment.",
    )
    advice: Advice
    bands: dict[str, Band] = Field(
        description="ssb, biomass, recruitment, f_bar, catch, f_weighted (by numbers, over "
        "`f_bar_ages`); and for each of `outputs.from_ages` such as biomass_5+, numbers_5+ and "
        "f_weighted_5+."
    )
    ratios: dict[str, Ratio]
    cv: dict[str, list[Series]] = Field(description="Tables for numbers and fishing_mortality.")
    reference_points: dict[str, ReferencePointSpread]
    forecast: ForecastResult | None = None
    fit: Fit = Field(description="With several models, the most probable one's.")
    diagnostics: Diagnostics
    models: list[ModelResult] = Field([], description="Each model by itself, if there are several.")
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[Request, stored(Request)] = Field(
        description="As resolved: running it again gives this result."
    )
