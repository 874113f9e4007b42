"""What the classic methods give. Errors and CVs are shares: 0.1 is 10%."""

from pydantic import Field

from tacrisk.result.base import Output, Series


class AtAge(Output):
    """One measure of N, and of F."""

    numbers: Series
    fishing_mortality: Series


class TerminalError(Output):
    """(estimate − truth)/truth, had `terminal_f` been taken for the true one."""

    terminal_f: float
    exact: AtAge = Field(description="By running the cohort again.")
    approximate: AtAge = Field(description="From cumulative F alone: Pope's 2.4 or 2.5, and 2.7.")


class CatchError(Output):
    sd: AtAge = Field(description="By the delta method: with cohort analysis, Pope's 3.2 and 3.4.")
    cv: AtAge
    approximate_cv: AtAge = Field(description="From F alone: Pope's 3.5 and 3.6.")


Elasticities = dict[str, list[Series]]
"""By input: a row for each value of the output, and a column for each of the input's."""


class CohortResult(Output):
    ages: list[float] = Field(description="At the start of each step.")
    numbers: list[float]
    fishing_mortality: list[float] = Field(description="Per year.")
    cumulative_f: list[float] = Field(description="From each age up to, but without, the last.")
    terminal_errors: list[TerminalError]
    catch_error: CatchError | None = Field(description="With `catch_cv`.")
    numbers_elasticity: Elasticities
    fishing_mortality_elasticity: Elasticities


class Approximation(Output):
    v: float
    relative_error: list[float] = Field(description="V over the exact V, less 1, for each F.")


class ApproximationsResult(Output):
    fishing_mortality: list[float]
    exact: list[float] = Field(description="V for each F, when F is steady through the year.")
    pope: Approximation
    maccall: Approximation
    seasonal: list[float] | None = Field(description="V for each row of the season's shares.")


class PerRecruitResult(Output):
    names: list[str] = Field(description="Of the multipliers.")
    yield_per_recruit: Series = Field(description="In the unit of the weights.")
    gain_percent: Series = Field(description="Φ: the change in yield per recruit from μ = 1.")
    yield_elasticity: Elasticities
    gain_elasticity: Elasticities


class WeightCovarianceResult(Output):
    cv: list[float]
    covariance: list[list[float]] = Field(description="Relative, as `uncertainty` takes it.")
