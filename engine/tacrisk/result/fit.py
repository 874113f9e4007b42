"""The fit to the data as given, and its diagnostics."""

from typing import Literal

from pydantic import Field

from tacrisk.result.base import Notice, Output, Series


class PerRecruitCurve(Output):
    """This gives the yield and the SSB per recruit over a range of F."""

    f: list[float] = Field(description="The values of F.")
    yield_per_recruit: Series = Field(
        description="The yield per recruit, in the stock's unit of weight."
    )
    spr: Series = Field(description="SSB per recruit, as a share of that with no fishing.")


class SeparableFit(Output):
    """This is the separable VPA, in which F = F_year × S_age."""

    years: list[int]
    ages: list[int]
    year_f: list[float] = Field(description="F_year, for each year.")
    selectivity: list[float] = Field(description="S_age, for each age.")


class RecruitmentFit(Output):
    """This is the stock-recruit curve of the fit to the data as given."""

    kind: str = Field(description="The kind of curve.")
    a: float = Field(
        description="Mean recruitment is a·S/(b + S), a·S·e^(−b·S) or a·min(S, b), for SSB S in "
        "tonnes."
    )
    b: float = Field(description="The curve's second parameter.")
    log_sd: float = Field(description="The standard deviation of the log residuals.")


class Fit(Output):
    """This is the fit to the data as given, with no input drawn."""

    years: list[int]
    ages: list[int]
    numbers: list[list[float]] = Field(
        description="The numbers on 1 January, with a row by age for each year."
    )
    fishing_mortality: list[list[float]] = Field(description="F, with a row by age for each year.")
    survivors: list[float] = Field(
        description="The numbers of each age that are left at the end of the last year."
    )
    rss: float | None = Field(
        description="The residual sum of squares, Σ λ·residual², without any shrinkage penalty."
    )
    catchability: Series = Field(
        description="The catchability q of each series, in the order of `diagnostics.series`."
    )
    ssb: list[float] = Field(description="SSB in tonnes, by year.")
    biomass: list[float] = Field(description="The stock's biomass in tonnes, by year.")
    recruitment: list[float] = Field(description="The numbers at the first age, by year.")
    f_bar: list[float] = Field(description="Mean F, by year.")
    catch: list[float] = Field(description="The catch in tonnes, by year.")
    reference_points: dict[str, float | None] = Field(
        description="The reference Fs, and unfished_ssb in tonnes. With a recruitment curve there "
        "are also bmsy and msy, in tonnes."
    )
    per_recruit: PerRecruitCurve
    survivor_cv: dict[str, float | None] = Field(
        description="The CV of each estimated age's survivors, from the information matrix."
    )
    separable: SeparableFit | None = None
    recruitment_curve: RecruitmentFit | None = None
    objective_function: dict[str, float] | None = Field(
        None,
        description="The total that ADAPT minimised, and each of its terms. They are sums of "
        "squares, or with fitted variances negative log-likelihoods without 2π. `ridge` is "
        "unweighted.",
    )


class SeriesFit(Output):
    """This compares one series of an index with the fit.

    It lists only the values that were used.
    """

    index: str = Field(description="The name of the index.")
    ages: list[int] = Field(description="The ages that the series measures.")
    years: list[int]
    observed: list[float] = Field(description="The observed values.")
    predicted: Series = Field(description="The values that the fit predicts.")
    residuals: Series = Field(description="The residuals, ln(observed / predicted).")
    weight: float | None = Field(description="The mean weight λ of the series in the fit.")
    stated_cv: float | None = Field(description="The CV that the request states for the series.")
    implied_cv: float | None = Field(description="The CV that its residuals imply.")
    exponent: float | None = Field(
        None, description="The exponent b in index = q·abundance^b. It is null where b is simply 1."
    )
    sd: float | None = Field(
        None, description="The standard deviation σ of the log residuals, if it is fitted."
    )


class Parameter(Output):
    """This describes the fitted F of one estimated age in the last year."""

    age: int
    f: float = Field(description="The fitted F.")
    cv: float | None = Field(description="Its CV, from the information matrix.")
    at_bound: bool = Field(description="Whether it is at a bound in the fit to the data as given.")
    share_at_upper_bound: float | None = Field(
        None, description="The share of replicates in which it is at its upper bound."
    )
    share_at_lower_bound: float | None = Field(
        None, description="The share of replicates in which it is at its lower bound."
    )


class CohortSurvivors(Output):
    """This is XSA's estimate of the survivors of one age of the last year."""

    age: int = Field(description="The age in the last year.")
    survivors: float = Field(
        description="The survivors. With `stop_early` they are one iteration ahead of "
        "`fit.survivors`, as they are in FLXSA."
    )
    standard_error: float | None = Field(
        description="The standard error of their logarithm that the weights imply, 1/√(Σ weight)."
    )
    index_shares: dict[str, float] = Field(description="Each index's share of the weight.")
    f_shrinkage_share: float = Field(
        description="The share of the weight that comes from F shrinkage."
    )
    population_shrinkage_share: float = Field(
        description="The share of the weight that comes from population shrinkage."
    )


class XsaDiagnostics(Output):
    """This says how an XSA ended, and what its survivors rest on."""

    iterations: int = Field(description="The number of iterations.")
    cohorts: list[CohortSurvivors]


class OtherParameter(Output):
    """This is something that was fitted besides the F of the estimated ages."""

    kind: Literal["f_ratio", "natural_mortality", "numbers", "ridge_weight"] = Field(
        description="What was fitted."
    )
    years: list[int] = Field([], description="The years that it applies to.")
    ages: list[int] = Field([], description="The ages that it applies to.")
    value: float = Field(description="The fitted value.")
    cv: float | None = Field(None, description="Its CV, from the information matrix.")
    at_bound: bool = Field(False, description="Whether it is at a bound.")


class Peel(Output):
    """A peel is the assessment repeated without the last years of data."""

    years: list[int]
    ssb: list[float] = Field(description="SSB in tonnes, by year.")
    f_bar: list[float] = Field(description="Mean F, by year.")
    recruitment: list[float] = Field(description="The numbers at the first age, by year.")


class Retrospective(Output):
    """The retrospective analysis shows how the estimates changed as years were added."""

    peels: list[Peel]
    mohns_rho: dict[str, float | None] = Field(
        description="Mohn's rho for ssb, f_bar and recruitment."
    )


class FitDiagnostics(Output):
    """These diagnostics describe the fit to the data as given."""

    series: list[SeriesFit]
    observations: dict[str, int] = Field(
        description="How many index values were used, and how many were left out for each reason."
    )
    parameters: list[Parameter]
    other_parameters: list[OtherParameter] = []
    retrospective: Retrospective | None = None
    screened_out: list[str] = Field(
        [], description="The indices that screening dropped from this fit."
    )
    xsa: XsaDiagnostics | None = None


class FitResult(Output):
    """This is the result of a fit with no replicates."""

    fit: Fit
    diagnostics: FitDiagnostics
    warnings: list[Notice]
