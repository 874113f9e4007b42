"""How ADAPT weights and screens its indices, and shrinks its last year."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from tacrisk.request.base import (
    Ages,
    Count,
    Part,
    Positive,
    Probability,
    tagged,
)
from tacrisk.request.rules import TiedAge
from tacrisk.request.tuning import (
    LikelihoodWeights,
)


class FixedWeights(Part):
    """Each index has the `weight` that the request gives it."""

    kind: Literal["fixed"] = "fixed"


class InverseVarianceWeights(Part):
    """Each index's `weight` is divided by the variance that its `cv` implies."""

    kind: Literal["inverse_variance"]


class IterativeWeights(Part):
    """Each series is weighted by 1 / its mean squared residual.

    The fit is repeated until the weights stop changing.
    """

    kind: Literal["iterative"]


class FittedAloneWeights(Part):
    """Each series is weighted by 1 / its mean squared residual in a fit to its index alone."""

    kind: Literal["fitted_alone"]
    estimated_ages: Ages | None = Field(
        None, description="The estimated ages in those fits. The default is the model's."
    )
    tied_ages: list[TiedAge] | None = Field(
        None, description="The tied ages in those fits. The default is the model's."
    )


Weighting = Annotated[
    Annotated[FixedWeights, Tag("fixed")]
    | Annotated[InverseVarianceWeights, Tag("inverse_variance")]
    | Annotated[IterativeWeights, Tag("iterative")]
    | Annotated[FittedAloneWeights, Tag("fitted_alone")]
    | Annotated[LikelihoodWeights, Tag("likelihood")],
    tagged(
        "kind", ["fixed", "inverse_variance", "iterative", "fitted_alone", "likelihood"], "fixed"
    ),
]


class TrendScreening(Part):
    """Drops an index whose yearly mean residuals have a slope, by a two-sided t test."""

    kind: Literal["trend"]
    significance: Probability = Field(0.05, description="The significance level of the test.")


class SpreadScreening(Part):
    """Drops an index whose residuals imply a CV above `max_cv`."""

    kind: Literal["spread"]
    max_cv: Positive = Field(description="The largest CV that an index may have.")


Screening = Annotated[
    Annotated[TrendScreening, Tag("trend")] | Annotated[SpreadScreening, Tag("spread")],
    tagged("kind", ["trend", "spread"]),
]


class Shrinkage(Part):
    """Shrinkage pulls the last year toward the mean of the years before, on the log scale."""

    toward: Literal["f", "selectivity", "recruitment"] = Field(
        "f", description="The quantity that is pulled toward its earlier mean."
    )
    window: Count = Field(3, description="How many earlier years make the mean.")
    cv: Positive = Field(
        0.5,
        description="The expected difference from that mean, as a CV. A smaller CV pulls harder.",
    )
    ages: Ages | None = Field(
        None, description="The estimated ages that are pulled. The default is all of them."
    )
