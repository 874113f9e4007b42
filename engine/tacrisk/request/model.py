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
    """A rule sets an age's F to `ratio` × the `average` of F over `of_ages` in the same year."""

    of_ages: Ages = Field(description="The ages whose F is averaged.")
    ratio: Positive = Field(1.0, description="The average is multiplied by this.")
    average: _Average = Field(
        "mean",
        description='"mean" is the plain mean, "by_numbers" is ΣN·F/ΣN, and "pooled" is '
        "ln(ΣN/ΣN·e^−F).",
    )


class TiedAge(Part):
    """A rule sets the last year's F at an age that is not estimated.

    With `of_ages` alone, F is `ratio` times their average F. With `years_back` alone, it is `ratio`
    times the age's own mean F in those years. With both, the F of `of_ages` is also multiplied by
    the age's past selectivity divided by theirs.
    """

    age: Age = Field(description="The age whose F is set.")
    years_back: _YearsBack | None = Field(
        None, description="The earlier years to use. 1 is the year before the last."
    )
    of_ages: Ages | None = Field(
        None,
        validate_default=True,
        description="The ages whose F is averaged. It is required unless `years_back` is given.",
    )
    ratio: Positive | Literal["separable"] = Field(
        1.0,
        description='The average is multiplied by this. "separable" takes the ratio from each '
        "replicate's separable VPA.",
    )
    average: _Average = Field(
        "mean",
        description='"mean" is the plain mean, "by_numbers" is ΣN·F/ΣN, and "pooled" is '
        "ln(ΣN/ΣN·e^−F).",
    )
    scaled_by: Literal["largest", "sum", "oldest", "nothing"] | None = Field(
        None,
        description="An earlier year's F at age is divided by this to make it a selectivity. The "
        "default is the largest F.",
    )

    _has_a_basis = field_validator("of_ages")(_required_without_years_back)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.scaled_by is not None and not (self.of_ages and self.years_back):
            raise fault("This needs both `of_ages` and `years_back`. Leave it out.", "scaled_by")
        if self.years_back and (self.ratio == "separable" or self.average != "mean"):
            raise fault("This needs the plain mean, and a number for `ratio`.", "years_back")
        return self


class PlusGroup(Part):
    """These settings say how the plus group's numbers and F are found."""

    method: Literal["combined", "separate", "forward", "catch_shares"] = Field(
        "combined",
        description='"combined" is as in VPA-2BOX, and "catch_shares" as in frasyr. "separate" and '
        '"forward" are as in NOAA\'s ADAPT.',
    )
    f_ratio: Positives = Field(
        [1.0],
        description="The plus group's F divided by that of the oldest true age, as one number or "
        "by year.",
    )
    fitted: list[FittedRatio] | None = Field(
        None, fail_fast=True, description="For ADAPT, the years in which that ratio is fitted."
    )

    @property
    def joins_oldest_age(self) -> bool:
        """Whether the oldest true age is found together with the plus group, and so has no rule."""
        return self.method in ("combined", "catch_shares")


class Season(Part):
    """The season says when in the year the catch is taken, for MacCall's approximation."""

    shares: Table = Field(
        description="The shares of the catch, which sum to 1, as one list or with a row for each "
        "year. Without `times` they are for equal periods, such as twelve months."
    )
    times: Annotated[list[Fraction], listed(Fraction)] | None = Field(
        None, description="The fraction of the year that has passed when each share is taken."
    )


class Separable(Part):
    """Pope and Shepherd's separable VPA fits F = F_year × S_age to the last years' catches."""

    years: Years | None = Field(None, description="The years to fit. The default is the last six.")
    reference_age: Age | None = Field(
        None, description="S is 1 at this age. The default is the middle of `f_bar_ages`."
    )
    terminal_f: Positive | None = Field(
        None,
        description="F at the reference age in the last year. By default it comes from the catch "
        "curve.",
    )
    oldest_selectivity: Positive = Field(1.0, description="S at the oldest true age.")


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


class _Vpa(Part):
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = Field(
        1.0, description="The probability of this model, if it is one of several."
    )
    catch_equation: Literal["baranov", "pope", "maccall", "pope_throughout"] = Field(
        "baranov",
        description='"baranov" is exact, and the others are approximations. "pope_throughout" uses '
        "Pope's form also where N comes from a given F, as frasyr does.",
    )
    season: Season | None = Field(
        None,
        description='When in the year the catch is taken. It needs the `catch_equation` "maccall".',
    )
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description='The upper bound on a fitted F, and on the F of a "forward" plus group.'
    )
    zero_catch: Positive | None = Field(
        None, description="Every zero catch is read as this number, as some other programs do."
    )
    small_f_rule: Flag | None = Field(
        None,
        description="Whether to repeat the error with which VPA-2BOX solves for an F below 1e-4.",
    )


class Adapt(_Vpa):
    """ADAPT is a VPA whose Fs in the last year are fitted to the indices."""

    kind: Literal["adapt"] = "adapt"
    estimated_ages: Ages | None = Field(
        None,
        description="The ages whose F in the last year is fitted. The default is the ages whose "
        "cohorts the indices have measured.",
    )
    tied_ages: list[TiedAge] | None = Field(
        None,
        description="A rule for each other true age in the last year. The rules are applied in "
        "order. By default they are chosen from the data.",
    )
    oldest_age: Rule | None = Field(
        None,
        description="The rule for the oldest true age. The default is the mean F of up to three "
        "ages before it.",
    )
    plus_group: PlusGroup | None = None
    separable: Separable | None = None
    errors: Literal["lognormal", "normal"] = Field(
        "lognormal", description="The distribution of the indices' errors."
    )
    weighting: Weighting = Field(
        FixedWeights(), description="How the indices are weighted against each other."
    )
    screening: Screening | None = Field(
        None, description="A test that drops the indices which fit badly, in each replicate."
    )
    shrinkage: Shrinkage | None = None
    taper: Taper | None = None
    f_bounds: list[FBounds] | None = Field(
        None, fail_fast=True, description="Bounds on the last year's F at single ages."
    )
    fitted_m: list[FittedM] | None = Field(
        None, fail_fast=True, description="The ages at which M is fitted."
    )
    exponents: dict[Name, Annotated[Positive, Field(le=10)] | Literal["fitted"]] | None = Field(
        None, description="The exponent b in I = q·N^b, for each index by name. The default is 1."
    )
    penalties: list[Penalty] | None = Field(
        None, max_length=20, description="Penalties on changes in selectivity or recruitment."
    )
    ridge: Ridge | None = Field(
        None, description="A ridge penalty on the last year's Fs, as in frasyr."
    )


class Untuned(_Vpa):
    """An untuned VPA starts from given terminal Fs, and needs no index."""

    kind: Literal["untuned"]
    years_back: _YearsBack | None = Field(
        None,
        description="Give this in place of `terminal_f`. Each true age then has the mean of its "
        "own F in these years. 1 is the year before the last.",
    )
    terminal_f: Positives | None = Field(
        None,
        validate_default=True,
        description="F in the last year, as one number or by age. If the plus group's is left out, "
        "it follows `plus_group.f_ratio`. It is required unless `years_back` is given.",
    )
    oldest_f: Positives | None = Field(
        None, description="F at the oldest age in the earlier years, as one number or by year."
    )
    oldest_age: Rule | None = Field(None, description="A rule to use in place of `oldest_f`.")
    plus_group: PlusGroup | None = None
    terminal_form: Literal["year", "lifetime"] = Field(
        "year",
        description='With "lifetime", the catch at the last age covers that year and all later '
        "ones, so N = C·Z/F. It takes the place of `plus_group`.",
    )

    _has_a_start = field_validator("terminal_f")(_required_without_years_back)

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.terminal_f is not None and self.years_back is not None:
            raise fault("`terminal_f` already sets these Fs. Keep one.", "years_back")
        return self


class Linked(_Vpa):
    """Murphy's VPA links the cohorts through the plus group, and needs only one terminal F."""

    kind: Literal["linked"]
    terminal_f: Positive = Field(description="The plus group's F in the last year.")
    selectivity: Positives = Field(
        [1.0], description="Each true age's F in the last year, divided by `terminal_f`."
    )
    transfer_coefficient: Positives = Field(
        [1.0],
        description="The plus group's F divided by the F of the two oldest groups together, as one "
        "number or by year.",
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
