"""The assessment models: which Fs are fitted or given, and how the others follow from them."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, Tag, field_validator, model_validator

from tacrisk.core.pickles import moved_from
from tacrisk.request.base import (
    Age,
    Ages,
    Flag,
    Fraction,
    Name,
    Part,
    Positive,
    Positives,
    Table,
    Years,
    fault,
    listed,
    tagged,
)
from tacrisk.request.rules import Rule, TiedAge, YearsBack, required_without_years_back
from tacrisk.request.supplied import Supplied
from tacrisk.request.tuning import (
    FBounds,
    FittedM,
    FittedRatio,
    Penalty,
    Ridge,
    Taper,
)
from tacrisk.request.weighting import FixedWeights, Screening, Shrinkage, Weighting
from tacrisk.request.xsa import Xsa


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
    years_back: YearsBack | None = Field(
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

    _has_a_start = field_validator("terminal_f")(required_without_years_back)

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


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
