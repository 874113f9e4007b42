"""The fit to the data as given, and its diagnostics."""

from typing import Literal

from pydantic import Field

from tacrisk.result.base import Notice, Output, Series


class PerRecruitCurve(Output):
    f: list[float]
    yield_per_recruit: Series = Field(description="In the stock's unit of weight.")
    spr: Series = Field(description="SSB per recruit, as a share of the unfished.")


class SeparableFit(Output):
    years: list[int]
    ages: list[int]
    year_f: list[float]
    selectivity: list[float]


class RecruitmentFit(Output):
    """Mean recruits: a·S/(b + S), a·S·e^(−b·S) or a·min(S, b), for SSB S in tonnes."""

    kind: str
    a: float
    b: float
    log_sd: float


class Fit(Output):
    """Tables are rows by data year."""

    years: list[int]
    ages: list[int]
    numbers: list[list[float]]
    fishing_mortality: list[list[float]]
    survivors: list[float] = Field(description="Of each age of the last year, at that year's end.")
    rss: float | None = Field(description="Σ λ·residual², without any shrinkage penalty.")
    catchability: Series = Field(description="In the order of the series.")
    ssb: list[float]
    biomass: list[float]
    recruitment: list[float]
    f_bar: list[float]
    catch: list[float]
    reference_points: dict[str, float | None] = Field(
        description="Fs; and in tonnes unfished_ssb, and with a recruitment curve bmsy and msy."
    )
    per_recruit: PerRecruitCurve
    survivor_cv: dict[str, float | None] = Field(
        description="By estimated age, from the information matrix."
    )
    separable: SeparableFit | None = None
    recruitment_curve: RecruitmentFit | None = None
    objective: dict[str, float] | None = Field(
        None,
        description="What ADAPT minimised: the total and each term. They are sums of squares, or "
        "with fitted variances negative log-likelihoods without 2π. `ridge` is unweighted.",
    )


class SeriesFit(Output):
    """One series of an index against the fit. Only the observations that were used are listed."""

    index: str
    ages: list[int]
    years: list[int]
    observed: list[float]
    predicted: Series
    residuals: Series = Field(description="ln(observed / predicted).")
    weight: float | None = Field(description="The mean λ.")
    stated_cv: float | None
    implied_cv: float | None
    exponent: float | None = Field(
        None, description="b in index = q·abundance^b, where it is not simply 1."
    )
    sd: float | None = Field(None, description="σ of the log residuals, where it is fitted.")


class Parameter(Output):
    """An estimated age's F in the last year."""

    age: int
    f: float
    cv: float | None = Field(description="From the information matrix.")
    at_bound: bool
    share_at_upper_bound: float | None = Field(None, description="Of the replicates.")
    share_at_lower_bound: float | None = None


class CohortSurvivors(Output):
    """XSA's estimate of the survivors of one age of the last year, and what it rests on."""

    age: int
    survivors: float
    standard_error: float | None = Field(
        description="Of the logarithm of the survivors, as the weights imply: 1/√(Σ weight)."
    )
    index_shares: dict[str, float] = Field(description="Each index's share of the weight.")
    f_shrinkage_share: float
    population_shrinkage_share: float


class XsaDiagnostics(Output):
    """How an XSA ended."""

    iterations: int
    cohorts: list[CohortSurvivors]


class OtherParameter(Output):
    """Something fitted besides the F of the estimated ages."""

    kind: Literal["f_ratio", "natural_mortality", "numbers", "ridge_weight"]
    years: list[int] = []
    ages: list[int] = []
    value: float
    cv: float | None = Field(None, description="From the information matrix.")
    at_bound: bool = False


class Peel(Output):
    years: list[int]
    ssb: list[float]
    f_bar: list[float]
    recruitment: list[float]


class Retrospective(Output):
    peels: list[Peel]
    mohns_rho: dict[str, float | None] = Field(description="For ssb, f_bar and recruitment.")


class FitDiagnostics(Output):
    series: list[SeriesFit]
    observations: dict[str, int] = Field(description="Used, and left out by reason.")
    parameters: list[Parameter]
    other_parameters: list[OtherParameter] = []
    retrospective: Retrospective | None = None
    screened_out: list[str] = Field([], description="Indices that screening dropped from this fit.")
    xsa: XsaDiagnostics | None = None


class FitResult(Output):
    fit: Fit
    diagnostics: FitDiagnostics
    warnings: list[Notice]
