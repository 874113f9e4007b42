"""The assessment models: which Fs are fitted or given, and how the others follow from them."""

from typing import Annotated, Any, Literal

from pydantic import Field, Tag

from tacrisk.request.base import (
    Age,
    Ages,
    Count,
    Fraction,
    Name,
    Part,
    Positive,
    Positives,
    Probability,
    Table,
    Years,
    listed,
    tagged,
)
from tacrisk.request.supplied import Supplied
from tacrisk.request.xsa import Xsa

_Average = Literal["mean", "by_numbers", "pooled"]


class Rule(Part):
    """F = `ratio` × the `average` of F over `of_ages` in the same year."""

    of_ages: Ages
    ratio: Positive = 1.0
    average: _Average = "mean"


class TiedAge(Part):
    """A rule for one age in the last year."""

    age: Age
    of_ages: Ages
    ratio: Positive | Literal["separable"] = Field(
        1.0, description='"separable" takes the ratio from each replicate\'s separable VPA.'
    )
    average: _Average = "mean"


class PlusGroup(Part):
    method: Literal["combined", "separate", "forward"] = "combined"
    f_ratio: Positives = Field(
        [1.0], description="The plus group's F over the oldest true age's: one number, or by year."
    )


class Season(Part):
    """When in the year the catch is taken, for MacCall's seasonal V."""

    shares: Table = Field(
        description="Shares of the catch that sum to 1: one list, or a row per year. "
        "Without `times` they are equal periods, such as twelve months."
    )
    times: Annotated[list[Fraction], listed(Fraction)] | None = Field(
        None, description="The fraction of the year gone when each share is taken, all at once."
    )


class Separable(Part):
    """Pope and Shepherd's separable VPA, F = F_year × S_age, on the last years' catches."""

    years: Years | None = Field(None, description="Default: the last six.")
    reference_age: Age | None = Field(None, description="S is 1 here. Default: mid `f_bar_ages`.")
    terminal_f: Positive | None = Field(
        None, description="F at the reference age in the last year. Default: from the catch curve."
    )
    oldest_selectivity: Positive = Field(1.0, description="S at the oldest true age.")


class FixedWeights(Part):
    """Each index's `weight` as given."""

    kind: Literal["fixed"] = "fixed"


class InverseVarianceWeights(Part):
    """Each index's `weight`, divided by the variance that its `cv` implies."""

    kind: Literal["inverse_variance"]


class IterativeWeights(Part):
    """Each series weighted by 1 / its mean squared residual, refitted until the weights settle."""

    kind: Literal["iterative"]


class FittedAloneWeights(Part):
    """Each series weighted by 1 / its mean squared residual when its index is fitted alone."""

    kind: Literal["fitted_alone"]
    estimated_ages: Ages | None = Field(None, description="For those fits. Default: the model's.")
    tied_ages: list[TiedAge] | None = Field(None, description="Default: the model's.")


Weighting = Annotated[
    Annotated[FixedWeights, Tag("fixed")]
    | Annotated[InverseVarianceWeights, Tag("inverse_variance")]
    | Annotated[IterativeWeights, Tag("iterative")]
    | Annotated[FittedAloneWeights, Tag("fitted_alone")],
    tagged("kind", ["fixed", "inverse_variance", "iterative", "fitted_alone"], "fixed"),
]


class TrendScreening(Part):
    """Drops an index whose yearly mean residuals have a slope, by a two-sided t test."""

    kind: Literal["trend"]
    significance: Probability = 0.05


class SpreadScreening(Part):
    """Drops an index whose residuals imply a CV above `max_cv`."""

    kind: Literal["spread"]
    max_cv: Positive


Screening = Annotated[
    Annotated[TrendScreening, Tag("trend")] | Annotated[SpreadScreening, Tag("spread")],
    tagged("kind", ["trend", "spread"]),
]


class Shrinkage(Part):
    """A penalty that pulls the last year toward the mean of the years before, on the log scale."""

    toward: Literal["f", "selectivity", "recruitment"] = "f"
    window: Count = Field(3, description="How many earlier years make the mean.")
    cv: Positive = Field(0.5, description="How far the last year may be expected to stray.")


class _Vpa(Part):
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = 1.0
    catch_equation: Literal["baranov", "pope", "maccall"] = "baranov"
    season: Season | None = Field(None, description='Needs `catch_equation` "maccall".')
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description="The upper bound on a fitted F, and on a forward plus group's."
    )


class Adapt(_Vpa):
    """A VPA whose last-year Fs are fitted to the indices."""

    kind: Literal["adapt"] = "adapt"
    estimated_ages: Ages | None = Field(
        None, description="Ages whose last-year F is fitted. Default: those the indices follow."
    )
    tied_ages: list[TiedAge] | None = Field(None, description="Applied in order.")
    oldest_age: Rule | None = Field(None, description="Default: the mean of the ages before it.")
    plus_group: PlusGroup | None = None
    separable: Separable | None = None
    errors: Literal["lognormal", "normal"] = "lognormal"
    weighting: Weighting = FixedWeights()
    screening: Screening | None = None
    shrinkage: Shrinkage | None = None


class Untuned(_Vpa):
    """A VPA from given terminal Fs."""

    kind: Literal["untuned"]
    terminal_f: Positives = Field(
        description="F in the last year: one number, or one per age. "
        "A plus group's may be left off, to follow `plus_group.f_ratio`."
    )
    oldest_f: Positives | None = Field(
        None, description="F where cohorts end in earlier years: one number, or one per year."
    )
    oldest_age: Rule | None = Field(None, description="A rule in place of `oldest_f`.")
    plus_group: PlusGroup | None = None
    terminal_form: Literal["year", "lifetime"] = Field(
        "year",
        description='"lifetime": each cohort ends at the last age, whose catch stands for that '
        "and all later years, so N = C·Z/F. It takes the place of `plus_group`.",
    )


class Linked(_Vpa):
    """Murphy's linkage of cohorts through the plus group, from a single terminal F."""

    kind: Literal["linked"]
    terminal_f: Positive = Field(description="The plus group's F in the last year.")
    selectivity: Positives = Field(
        [1.0], description="Each true age's F in the last year over `terminal_f`."
    )
    transfer_coefficient: Positives = Field(
        [1.0],
        description="The plus group's F over that of the two oldest groups pooled: "
        "one number, or by year.",
    )


Model = Annotated[
    Annotated[Adapt, Tag("adapt")]
    | Annotated[Untuned, Tag("untuned")]
    | Annotated[Linked, Tag("linked")]
    | Annotated[Supplied, Tag("supplied")]
    | Annotated[Xsa, Tag("xsa")],
    tagged("kind", ["adapt", "untuned", "linked", "supplied", "xsa"], "adapt"),
]
VpaModel = Adapt | Untuned | Linked
"""The models that the shared cohort equations run."""

Models = Annotated[list[Model], Field(min_length=1, max_length=20), listed(Model)]


def given(model: Any, field: str) -> Any:
    """A field that only some kinds of model have, or None."""
    return getattr(model, field, None)
