"""Rules that set the F of one age from the F of other ages or of earlier years."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from tacrisk.request.base import (
    Age,
    Ages,
    Count,
    Part,
    Positive,
    fault,
    listed,
)

_Average = Literal["mean", "by_numbers", "pooled"]
YearsBack = Annotated[list[Count], Field(min_length=1, max_length=100), listed(Count)]


def required_without_years_back(value: Any, earlier: ValidationInfo) -> Any:
    """Makes a field required, unless `years_back` is given or is itself at fault."""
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
    years_back: YearsBack | None = Field(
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

    _has_a_basis = field_validator("of_ages")(required_without_years_back)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.scaled_by is not None and not (self.of_ages and self.years_back):
            raise fault("This needs both `of_ages` and `years_back`. Leave it out.", "scaled_by")
        if self.years_back and (self.ratio == "separable" or self.average != "mean"):
            raise fault("This needs the plain mean, and a number for `ratio`.", "years_back")
        return self
