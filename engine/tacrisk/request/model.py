"""The assessment models: which Fs are fitted or given, and how the others follow from them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from tacrisk.request.base import (
    Age,
    Ages,
    Count,
    Flag,
    Fraction,
    Name,
    Part,
    Positive,
    Positives,
    Probability,
    Table,
    Years,
    fault,
    listed,
    tagged,
)
from tacrisk.request.supplied import Supplied
from tacrisk.request.tuning import (
    FBounds,
    FittedM,
    FittedRatio,
    LikelihoodWeights,
    Penalty,
    Ridge,
    Taper,
)
from tacrisk.request.xsa import Xsa

_Average = Literal["mean", "by_numbers", "pooled"]
_YearsBack = Annotated[list[Count], Field(min_length=1, max_length=100), listed(Count)]


def _required_without_years_back(value: Any, earlier: ValidationInfo) -> Any:
    if value is None and earlier.data.get("years_back", "at fault") is None:
        raise PydanticKnownError("missing")
    return value


class Rule(Part):
    """F = `ratio` × the `average` of F over `of_ages` in the same year."""

    of_ages: Ages
    ratio: Positive = 1.0
    average: _Average = "mean"


class TiedAge(Part):
    """A rule for one age in the last year.

    With `of_ages` alone, its F follows theirs. With `years_back` alone, it is the mean of its own F
    in those years. With both, it follows `of_ages` in the ratio of selectivities of those years.
    """

    age: Age
    years_back: _YearsBack | None = Field(None, description="1 is the year before the last.")
    of_ages: Ages | None = Field(None, validate_default=True)
    ratio: Positive | Literal["separable"] = Field(
        1.0, description='"separable" takes the ratio from each replicate\'s separable VPA.'
    )
    average: _Average = "mean"
    scaled_by: Literal["largest", "sum", "oldest", "nothing"] | None = Field(
        None,
        description="What each of those years' Fs are divided by, to make them a selectivity. "
        "Default: the largest F.",
    )

    _has_a_basis = field_validator("of_ages")(_required_without_years_back)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.scaled_by is not None and not (self.of_ages and self.years_back):
            raise fault("Needs both `of_ages` and `years_back`. Leave it out.", "scaled_by")
        if self.years_back and (self.ratio == "separable" or self.average != "mean"):
            raise fault("Needs the plain mean, and a number for `ratio`.", "years_back")
        return self


class PlusGroup(Part):
    """How the plus group's numbers and F are found."""

    method: Literal["combined", "separate", "forward", "catch_shares"] = "combined"
    f_ratio: Positives = Field(
        [1.0], description="The plus group's F over the oldest true age's: one number, or by year."
    )
    fitted: list[FittedRatio] | None = Field(
        None, fail_fast=True, description="For ADAPT: the years in which that ratio is fitted."
    )

    @property
    def joins_oldest_age(self) -> bool:
        """Whether the oldest true age is found together with the plus group, and so has no rule."""
        return self.method in ("combined", "catch_shares")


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
    | Annotated[FittedAloneWeights, Tag("fitted_alone")]
    | Annotated[LikelihoodWeights, Tag("likelihood")],
    tagged(
        "kind", ["fixed", "inverse_variance", "iterative", "fitted_alone", "likelihood"], "fixed"
    ),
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
    ages: Ages | None = Field(None, description="The estimated ages that are pulled. Default: all.")


class _Vpa(Part):
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = 1.0
    catch_equation: Literal["baranov", "pope", "maccall", "pope_throughout"] = Field(
        "baranov",
        description='"pope_throughout" uses Pope\'s form also where N comes from a given F.',
    )
    season: Season | None = Field(None, description='Needs `catch_equation` "maccall".')
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description="The upper bound on a fitted F, and on a forward plus group's."
    )
    zero_catch: Positive | None = Field(
        None, description="Reads every zero catch as this many, as some other programs do."
    )
    small_f_rule: Flag | None = Field(
        None, description="Repeats the error with which VPA-2BOX solves for an F below 1e-4."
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
    taper: Taper | None = None
    f_bounds: list[FBounds] | None = Field(None, fail_fast=True)
    fitted_m: list[FittedM] | None = Field(None, fail_fast=True)
    exponents: dict[Name, Annotated[Positive, Field(le=10)] | Literal["fitted"]] | None = Field(
        None, description="By index name: b in I = q·N^b. Default: 1."
    )
    penalties: list[Penalty] | None = Field(None, max_length=20)
    ridge: Ridge | None = None


class Untuned(_Vpa):
    """A VPA from given terminal Fs."""

    kind: Literal["untuned"]
    years_back: _YearsBack | None = Field(
        None,
        description="In place of `terminal_f`: each true age has the mean of its own F in these "
        "years, of which 1 is the year before the last.",
    )
    terminal_f: Positives | None = Field(
        None,
        validate_default=True,
        description="F in the last year: one number, or one per age. "
        "A plus group's may be left off, to follow `plus_group.f_ratio`.",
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

    _has_a_start = field_validator("terminal_f")(_required_without_years_back)

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.terminal_f is not None and self.years_back is not None:
            raise fault("`terminal_f` already sets these Fs. Keep one.", "years_back")
        return self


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
