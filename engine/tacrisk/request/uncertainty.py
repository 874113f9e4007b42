"""The part of a request that describes each input's error, as distributions to draw from.

An input takes one distribution, or a list of independent ones whose effects are multiplied. For
example, M can have one draw for all years, and a second draw that varies from year to year.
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
    """A distribution of one number, which is drawn for each cell, year or age, or once for all.

    With only a `cv`, the mean of the draws is the input as given. With values of its own, the cells
    that a draw covers are rescaled so that their mean equals the drawn value.
    """

    per: Scope | None = Field(
        None,
        description='What one draw covers. The default is "cell" for catch, indices, weights and '
        'maturity, and "all" for the other inputs.',
    )
    relative: Flag = Field(
        False,
        description="Whether a drawn value multiplies the cells. Otherwise it becomes their mean.",
    )


class Spread(Shaped):
    """A distribution whose width can be given as a coefficient of variation."""

    cv: Table | Literal["residuals"] | None = Field(
        None,
        description="One number, or a table. For an index, leave it out to use the index's own "
        'CVs, or write "residuals" to use the CV that each series\' residuals imply.',
    )


class _Bounded(Spread):
    """A distribution that can also be given by its two ends."""

    low: NonNegative | None = Field(
        None, description="The lowest value. Give `low` and `high`, or give `cv`."
    )
    high: Positive | None = Field(None, description="The highest value.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.low is None) != (self.high is None) or (self.high and self.cv is not None):
            raise fault("Give `low` and `high`, or else `cv`.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise fault(f"`low` ({self.low:g}) is above `high` ({self.high:g}). Swap them.", "low")
        return self


class Uniform(_Bounded):
    """Every value from `low` to `high` is equally likely."""

    distribution: Literal["uniform"]


class Triangular(_Bounded):
    """The density rises in a straight line from `low` to the `mode`, and falls to `high`."""

    distribution: Literal["triangular"]
    mode: NonNegative | None = Field(
        None, description="The most likely value. The default is midway between the ends."
    )

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if self.mode is not None and (
            self.low is None or self.high is None or not self.low <= self.mode <= self.high
        ):
            raise fault("`mode` must lie between `low` and `high`.", "mode")
        return self


class Centred(Spread):
    """A distribution that is given by its mean and its CV."""

    mean: Positive | None = Field(
        None, description="The mean of the draws. The default is the input as given."
    )


class Correlated(Centred):
    """A distribution whose draws can be correlated among the ages of a year."""

    covariance: list[list[Number]] | Literal["moving_average"] | None = Field(
        None,
        description="The covariance among the ages of a year. It is relative to the values, so its "
        "diagonal holds squared CVs. "
        '"moving_average" estimates it from the table\'s departures from its 3-year means.',
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.covariance is not None and (self.cv is not None or self.mean or self.per):
            raise fault("`covariance` stands alone: leave out `cv`, `mean` and `per`.")
        return self


class Normal(Correlated):
    """A normal distribution. A draw is repeated until it is above zero."""

    distribution: Literal["normal"]


class Lognormal(Correlated):
    """A lognormal distribution, which is centred on its mean and not on its median."""

    distribution: Literal["lognormal"]


class Gamma(Centred):
    """A gamma distribution, whose shape is 1/CV²."""

    distribution: Literal["gamma"]


class Values(Shaped):
    """Each draw is one of a few stated values."""

    distribution: Literal["values"]
    values: Positives = Field(description="The possible values.")
    probabilities: Amounts | None = Field(
        None, description="The probability of each value. By default they are equally likely."
    )

    @model_validator(mode="after")
    def _probabilities(self) -> Self:
        chances = self.probabilities
        if chances is not None and (
            len(chances) != len(self.values) or abs(sum(chances) - 1) > 1e-6
        ):
            raise fault("Give one probability per value, summing to 1.", "probabilities")
        return self


class Samples(_Distribution):
    """Each replicate takes one of your own whole tables, such as bootstrapped catches."""

    distribution: Literal["samples"]
    samples: list[Table] = Field(
        min_length=1, description="The tables, each in the shape of the input."
    )


class Multinomial(_Distribution):
    """Each year's catch is shared among ages as in a random sample of fish."""

    distribution: Literal["multinomial"]
    sample_size: Annotated[list[Count], listed(Count)] | None = Field(
        None, description="The number of fish that were aged, as one number or by year."
    )
    sample_share: Annotated[Positive, Field(le=1)] | None = Field(
        None, description="The share of the caught fish that were aged."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.sample_size is None) == (self.sample_share is None):
            raise fault("Give either `sample_size` or `sample_share`.")
        return self


class Residuals(_Distribution):
    """The residual bootstrap, which adds each index's resampled residuals to its fitted values."""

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
    """This block gives the inputs' distributions. An input that is left out is taken as exact."""

    natural_mortality: Distributions = Field([], description="The uncertainty in M.")
    catch: Distributions = Field([], description="The uncertainty in the catch at age, in numbers.")
    indices: Distributions = Field(
        [], description="The uncertainty in every index that `by_index` does not name."
    )
    by_index: dict[Name, Distributions] = Field(
        {}, description="The distributions of single indices, by name."
    )
    catch_weight: Distributions = Field([], description="The uncertainty in the catch weights.")
    stock_weight: Distributions = Field([], description="The uncertainty in the stock weights.")
    spawning_weight: Distributions = Field(
        [], description="The uncertainty in the spawning weights."
    )
    maturity: Distributions = Field([], description="The uncertainty in maturity.")
    oldest_age_ratio: Distributions = Field(
        [],
        description="The uncertainty in the `ratio` of the model's rule for the oldest true age.",
    )
    plus_group_ratio: Distributions = Field(
        [],
        description="The uncertainty in `plus_group.f_ratio`, or in a linked model's transfer "
        "coefficient.",
    )
    terminal_f: Distributions = Field(
        [], description="The uncertainty in the Fs that are given to an untuned or a linked model."
    )
    interim_catch: Distributions = Field(
        [],
        description="The uncertainty in the interim years' catches and landings, where they are "
        "given as numbers.",
    )
