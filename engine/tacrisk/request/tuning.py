"""Options for tuning a VPA: what else is fitted, how the indices are weighted, and penalties."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tacrisk.core.arrays import Floats
from tacrisk.request.base import (
    Ages,
    Amounts,
    Count,
    Fraction,
    Name,
    NonNegative,
    Part,
    Positive,
    Years,
    fault,
    listed,
)

LogSd = Annotated[Positive, Field(ge=1e-3, le=10)]
"""A standard deviation of logarithms. Outside this range it is all but fixed, or all but free."""


class Taper(Part):
    """Weights an index value that lies d years before the last catch by (1 − (d/years)^p)^p."""

    years: Annotated[Count, Field(ge=2)] = Field(
        20, description="Only this many of the last years have any weight."
    )
    power: Annotated[NonNegative, Field(le=20)] = Field(
        3.0, description="3 is the tricubic taper, 1 is a straight line, and 0 gives equal weights."
    )

    def weights(self, years_back: Floats) -> Floats:
        """Returns the weight of each value. One from after the last catch has full weight."""
        share = np.clip(np.asarray(years_back) / self.years, 0, 1)
        return np.where(share < 1, (1 - share**self.power) ** self.power, 0.0)


class _Bounded(Part):
    low: NonNegative | None = Field(None, description="The lower bound. 0 means the default bound.")
    high: Positive | None = Field(None, description="The upper bound.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise fault("This must be above `low`.", "high")
        return self


class FBounds(_Bounded):
    """These bounds apply to the last year's F at some of the estimated ages."""

    ages: Ages = Field(description="The ages that the bounds apply to.")


class FittedRatio(_Bounded):
    """The plus group's F ratio is fitted in these years."""

    years: Years = Field(
        description="The years. They share one ratio, unless `random_walk_sd` is given."
    )
    random_walk_sd: LogSd | None = Field(
        None, description="Gives each year its own ratio, whose logarithm takes steps of this size."
    )
    prior_sd: LogSd | None = Field(
        None,
        description="The standard deviation of a prior on the ratio's logarithm, around `f_ratio`.",
    )


class FittedM(_Bounded):
    """M at these ages is multiplied by one fitted factor. The bounds are on its mean."""

    ages: Ages = Field(description="The ages that share the factor.")
    prior_sd: LogSd | None = Field(
        None, description="The standard deviation of a prior on ln M, around the stock's M."
    )


class VarianceGroup(_Bounded):
    """The indices in a group share one standard deviation v of their log residuals."""

    indices: Annotated[list[Name], Field(min_length=1, fail_fast=True), listed(Name)] = Field(
        description="The names of the indices."
    )
    sd: NonNegative | None = Field(None, description="A fixed value of v. By default v is fitted.")


class LikelihoodWeights(Part):
    """Fits the variance of each series, or of each group of indices, by maximum likelihood."""

    kind: Literal["likelihood"]
    min_cv: Annotated[Positive, Field(ge=1e-3, le=5)] = Field(
        0.01, description="No series is weighted as if it fitted better than this."
    )
    groups: list[VarianceGroup] | None = Field(
        None,
        fail_fast=True,
        description="Groups of indices that share a variance. Any other series has a variance of "
        "its own.",
    )
    stated_cv: Literal["ignored", "multiplied", "added"] = Field(
        "ignored",
        description="How an index's own `cv` is used. In the order of the choices, a value's "
        "variance is v², v²·ln(1 + cv²) or ln(1 + cv²) + v².",
    )


class Penalty(Part):
    """Penalises the changes from year to year in ln selectivity or ln recruitment."""

    of: Literal["selectivity", "recruitment"] = Field(
        description="The quantity whose changes are penalised."
    )
    years: Annotated[Count, Field(ge=2)] = Field(
        description="The penalty covers this many of the last years."
    )
    sd: LogSd = Field(description="The standard deviation of one yearly change.")
    ages: Ages | None = Field(
        None,
        description="The ages whose selectivity is penalised. The default is all the true ages.",
    )


class Ridge(Part):
    """Minimises (1 − λ)·(the other terms) + λ·Σ k·F^power, over the estimated ages' last-year F."""

    weight: Annotated[Fraction, Field(lt=1)] | Literal["retrospective"] = Field(
        description='The weight λ of the ridge. "retrospective" chooses the λ whose Mohn\'s rho '
        "is nearest to zero."
    )
    by_age: Amounts | None = Field(
        None, description="The factor k for each estimated age. The default is 1."
    )
    power: Annotated[Positive, Field(le=10)] = Field(
        2.0, description="The power to which each F is raised."
    )
    judged_by: Literal["ssb", "f_bar", "recruitment"] = Field(
        "ssb", description="The quantity whose rho chooses λ."
    )
