"""The results of the classic methods. Errors and CVs are shares, so 0.1 means 10%."""

from pydantic import Field

from tacrisk.result.base import Output, Series


class AtAge(Output):
    """A measure such as a CV, for N and for F at each age."""

    numbers: Series = Field(description="The measure for N, by age.")
    fishing_mortality: Series = Field(description="The measure for F, by age.")


class TerminalError(Output):
    """The relative errors, (estimate − truth)/truth, if this wrong `terminal_f` is used."""

    terminal_f: float = Field(description="The wrong terminal F.")
    exact: AtAge = Field(description="These come from running the cohort again.")
    approximate: AtAge = Field(
        description="These come from cumulative F, by Pope's equations 2.4 or 2.5, and 2.7."
    )


class CatchError(Output):
    """The errors in N and F that come from sampling the catches."""

    sd: AtAge = Field(
        description="These are by the delta method. With cohort analysis they equal Pope's "
        "equations 3.2 and 3.4."
    )
    cv: AtAge = Field(description="The same errors, as CVs.")
    approximate_cv: AtAge = Field(description="These come from F, by Pope's equations 3.5 and 3.6.")


Elasticities = dict[str, list[Series]]
"""A table for each input, with a row for each value of the output and a column for each value of
the input."""


class CohortResult(Output):
    """One cohort's N and F, with their errors and elasticities."""

    ages: list[float] = Field(description="The age at the start of each step.")
    numbers: list[float] = Field(description="The numbers at the start of each step.")
    fishing_mortality: list[float] = Field(description="F per year.")
    cumulative_f: list[float] = Field(
        description="The sum of F from each age up to the last age, which is not included."
    )
    terminal_errors: list[TerminalError]
    catch_error: CatchError | None = Field(
        description="It is given if the request sets `catch_cv`."
    )
    numbers_elasticity: Elasticities = Field(
        description="For each input, the elasticities of N. There is a row for each age of N, and "
        "a column for each value of the input."
    )
    fishing_mortality_elasticity: Elasticities = Field(description="The same for F.")


class Approximation(Output):
    """One approximation to V, which depends on M but not on F."""

    v: float = Field(description="The approximate V.")
    relative_error: list[float] = Field(description="For each F, this is V / exact V − 1.")


class ApproximationsResult(Output):
    """The exact V in N = N′·e^M + C·V, beside its approximations."""

    fishing_mortality: list[float] = Field(description="The values of F.")
    exact: list[float] = Field(description="V for each F, when F is steady through the year.")
    pope: Approximation = Field(description="Pope's approximation, V = e^(M/2).")
    maccall: Approximation = Field(description="MacCall's approximation, V = M/(1 − e^−M).")
    seasonal: list[float] | None = Field(description="V for each row of the season's shares.")


class PerRecruitResult(Output):
    """The yield per recruit at each multiple of F, with its elasticities."""

    names: list[str] = Field(description="The names of the multipliers.")
    yield_per_recruit: Series = Field(
        description="The yield per recruit at each multiplier, in the unit of the weights."
    )
    gain_percent: Series = Field(
        description="Pelletier's Φ: the change in yield per recruit from that at a multiplier of 1."
    )
    yield_elasticity: Elasticities = Field(
        description="For each input, the elasticities of the yield. There is a row for each "
        "multiplier, and a column for each value of the input."
    )
    gain_elasticity: Elasticities = Field(description="The same for the gain.")


class WeightCovarianceResult(Output):
    """The CV of the weight at each age, and the covariances among ages."""

    cv: list[float] = Field(description="The CV of the weight at each age.")
    covariance: list[list[float]] = Field(
        description="The covariance among the ages. It is relative to the weights, which is the "
        "form that `uncertainty` takes."
    )
