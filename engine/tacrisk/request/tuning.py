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
    low: NonNegative | None = Field(None, description="The lower bound. 0 means the default.")
    high: Positive | None = Field(None, description="The upper bound.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise fault("Must be above `low`.", "high")
        return self


class FBounds(_Bounded):
    """Bounds on the last year's F at some of the estimated ages."""

    ages: Ages


class FittedRatio(_Bounded):
    """Years in which the plus group's F ratio is fitted. They share one ratio, unless it walks."""

    years: Years
    random_walk_sd: LogSd | None = Field(
        None, description="Gives each year its own ratio, whose logarithm takes steps of this size."
    )
    prior_sd: LogSd | None = Field(None, description="Of the logarithm, around `f_ratio`.")


class FittedM(_Bounded):
    """Ages whose natural mortality is multiplied by one fitted factor. Bounds are on their mean."""

    ages: Ages
    prior_sd: LogSd | None = Field(None, description="Of the logarithm, around the stock's M.")


class VarianceGroup(_Bounded):
    """Indices that share one standard deviation v of their log residuals."""

    indices: Annotated[list[Name], Field(min_length=1, fail_fast=True), listed(Name)]
    sd: NonNegative | None = Field(None, description="Fixes v. Default: it is fitted.")


class LikelihoodWeights(Part):
    """Fits the variance of each series, or of each group of indices, by maximum likelihood."""

    kind: Literal["likelihood"]
    minimum_cv: Annotated[Positive, Field(ge=1e-3, le=5)] = Field(
        0.01, description="No series is weighted as if it fitted better than this."
    )
    groups: list[VarianceGroup] | None = Field(
        None, fail_fast=True, description="A series that is in no group has a variance of its own."
    )
    stated_cv: Literal["ignored", "multiplied", "added"] = Field(
        "ignored",
        description="The variance of a value is v², v²·ln(1 + cv²) or ln(1 + cv²) + v².",
    )


class Penalty(Part):
    """Penalises the changes from year to year in ln selectivity or ln recruitment."""

    of: Literal["selectivity", "recruitment"]
    years: Annotated[Count, Field(ge=2)] = Field(description="How many last years are linked.")
    sd: LogSd = Field(description="The expected size of one change.")
    ages: Ages | None = Field(None, description="For selectivity. Default: all the true ages.")


class Ridge(Part):
    """Minimises (1 − λ)·(the other terms) + λ·Σ k·F^power, over the estimated ages' last-year F."""

    weight: Annotated[Fraction, Field(lt=1)] | Literal["retrospective"] = Field(
        description='λ. "retrospective" chooses the λ with the smallest Mohn\'s rho.'
    )
    by_age: Amounts | None = Field(None, description="k, for each estimated age. Default: 1.")
    power: Annotated[Positive, Field(le=10)] = 2.0
    judged_by: Literal["ssb", "f_bar", "recruitment"] = Field(
        "ssb", description="The quantity whose rho chooses λ."
    )
