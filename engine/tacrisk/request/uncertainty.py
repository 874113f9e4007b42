"""What is known about each input's error, as distributions to draw from.

An input takes one distribution, or a list of independent ones whose effects multiply: one draw of
M for all years, say, and then yearly variation about it.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from tacrisk.request.base import (
    Amounts,
    Count,
    Flag,
    Name,
    NonNegative,
    Number,
    Part,
    Positive,
    Positives,
    Table,
    fault,
    listed,
    tagged,
)

Scope = Literal["cell", "year", "age", "all"]


class _Distribution(Part):
    name: Name | None = Field(None, description="A label for this source of error in results.")


class Shaped(_Distribution):
    """Given by `cv`, the input is its mean. Given by its own parameters, a draw takes the place of
    the mean of the cells that it covers, or multiplies them if `relative`."""

    per: Scope | None = Field(
        None,
        description='What one draw covers. Default: "cell" for catch, indices, weights and '
        'maturity, and "all" for the rest.',
    )
    relative: Flag = False


class Spread(Shaped):
    cv: Table | Literal["residuals"] | None = Field(
        None,
        description="One number, or a table. For indices: left out, each index's own; "
        '"residuals", the CV that each series\' residuals imply.',
    )


class _Bounded(Spread):
    low: NonNegative | None = None
    high: Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.low is None) != (self.high is None) or (self.high and self.cv is not None):
            raise fault("Give `low` and `high`, or else `cv`.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise fault(f"`low` ({self.low:g}) is above `high` ({self.high:g}). Swap them.", "low")
        return self


class Uniform(_Bounded):
    distribution: Literal["uniform"]


class Triangular(_Bounded):
    distribution: Literal["triangular"]
    mode: NonNegative | None = Field(None, description="Default: midway.")

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if self.mode is not None and (
            self.low is None or self.high is None or not self.low <= self.mode <= self.high
        ):
            raise fault("`mode` must lie between `low` and `high`.", "mode")
        return self


class Centred(Spread):
    mean: Positive | None = Field(None, description="Default: the input's value.")


class Correlated(Centred):
    covariance: list[list[Number]] | Literal["moving_average"] | None = Field(
        None,
        description="Among ages within a year, relative to the values: CV² on the diagonal. "
        '"moving_average" estimates it from the table\'s departures from its 3-year means.',
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.covariance is not None and (self.cv is not None or self.mean or self.per):
            raise fault("`covariance` stands alone: leave out `cv`, `mean` and `per`.")
        return self


class Normal(Correlated):
    """Redrawn until positive."""

    distribution: Literal["normal"]


class Lognormal(Correlated):
    distribution: Literal["lognormal"]


class Gamma(Centred):
    distribution: Literal["gamma"]


class Values(Shaped):
    """One of a few values."""

    distribution: Literal["values"]
    values: Positives
    probabilities: Amounts | None = Field(None, description="Default: equal.")

    @model_validator(mode="after")
    def _probabilities(self) -> Self:
        chances = self.probabilities
        if chances is not None and (
            len(chances) != len(self.values) or abs(sum(chances) - 1) > 1e-6
        ):
            raise fault("Give one probability per value, summing to 1.", "probabilities")
        return self


class Samples(_Distribution):
    """One of the user's own whole tables, such as bootstrapped catches."""

    distribution: Literal["samples"]
    samples: list[Table] = Field(min_length=1)


class Multinomial(_Distribution):
    """Each year's catch shared among ages as in a random sample of fish."""

    distribution: Literal["multinomial"]
    sample_size: Annotated[list[Count], listed(Count)] | None = Field(
        None, description="Fish aged: one number, or by year."
    )
    sample_share: Annotated[Positive, Field(le=1)] | None = Field(
        None, description="Fish aged, as a share of the individuals caught."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.sample_size is None) == (self.sample_share is None):
            raise fault("Give either `sample_size` or `sample_share`.")
        return self


class Residuals(_Distribution):
    """The residual bootstrap: each index's fitted values with its own residuals resampled."""

    distribution: Literal["residuals"]
    per: Literal["cell", "year"] = Field(
        "cell", description='"year" keeps the ages of a survey year together.'
    )


Distribution = Annotated[
    Annotated[Uniform, Tag("uniform")]
    | Annotated[Normal, Tag("normal")]
    | Annotated[Lognormal, Tag("lognormal")]
    | Annotated[Triangular, Tag("triangular")]
    | Annotated[Gamma, Tag("gamma")]
    | Annotated[Values, Tag("values")]
    | Annotated[Samples, Tag("samples")]
    | Annotated[Multinomial, Tag("multinomial")]
    | Annotated[Residuals, Tag("residuals")],
    tagged(
        "distribution",
        [
            *("uniform", "normal", "lognormal", "triangular", "gamma"),
            *("values", "samples", "multinomial", "residuals"),
        ],
    ),
]
Distributions = Annotated[list[Distribution], Field(max_length=10), listed(Distribution)]


class Uncertainty(Part):
    """What is left out is exact."""

    natural_mortality: Distributions = []
    catch: Distributions = []
    indices: Distributions = Field([], description="For every index that `by_index` leaves out.")
    by_index: dict[Name, Distributions] = Field({}, description="By the index's name.")
    catch_weight: Distributions = []
    stock_weight: Distributions = []
    spawning_weight: Distributions = []
    maturity: Distributions = []
    oldest_age_ratio: Distributions = []
    plus_group_ratio: Distributions = Field(
        [], description="`plus_group.f_ratio`, or a linked model's transfer coefficient."
    )
    terminal_f: Distributions = Field([], description="The given Fs of an untuned or linked model.")
    interim_catch: Distributions = []
