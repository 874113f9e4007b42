"""The settings of an Extended Survivors Analysis."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from tacrisk.request.base import (
    Age,
    Count,
    Flag,
    Fraction,
    Name,
    NonNegative,
    Part,
    Positive,
    listed,
)
from tacrisk.request.tuning import Taper

MOST_ITERATIONS = 5000
"""The slowest real stock that is known to converge needs 1,115 of FLXSA's iterations."""

# A weight is 1/se², which a smaller standard error could make overflow in a sum.
_StandardError = Annotated[Positive, Field(ge=1e-6)]


class FShrinkage(Part):
    """Each cohort gets one more estimate of its survivors, from its last catch and a mean F."""

    se: _StandardError = Field(0.5, description="The standard error of that estimate's logarithm.")
    years: Count = Field(
        5, description="In the last year, the mean is over this many years before it."
    )
    ages: Count = Field(
        5, description="At the oldest true age, the mean is over this many ages before it."
    )


class StopEarly(Part):
    """XSA stops where FLXSA would, to repeat a run that ended before it had converged."""

    iterations: Annotated[Count, Field(ge=6, le=MOST_ITERATIONS)] = Field(
        30, description="The largest number of iterations, which is FLXSA's `maxit`."
    )
    tolerance: NonNegative = Field(
        1e-9,
        description="FLXSA's `tol`, for the mean squared change in the last year's F over two "
        "iterations. With 0, every iteration is run.",
    )


def _switched(value: Any) -> Any:
    """Reads true as the default settings, and null as false."""
    if value is True:
        return {}
    return False if value is None else value


# "Off" is held as false and not as None, which a request's hash could not tell from the default.
_FShrinkageOrOff = Annotated[
    Annotated[FShrinkage, Tag("on")] | Annotated[Literal[False], Tag("off")],
    Discriminator(lambda value: "off" if value is False else "on"),
    BeforeValidator(_switched, json_schema_input_type=FShrinkage | bool | None),
]


class Xsa(Part):
    """XSA (Extended Survivors Analysis) is a VPA that is tuned to indices of numbers at age.

    Each cohort's survivors are a weighted mean of what each index value implies.
    """

    kind: Literal["xsa"]
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = Field(
        1.0, description="The probability of this model, if it is one of several."
    )
    catch_equation: Literal["pope", "baranov"] = Field(
        "pope", description='"baranov" is exact, and "pope" is Pope\'s approximation.'
    )
    min_se: _StandardError = Field(
        0.3, description="No index value is weighted as if its standard error were below this."
    )
    power_ages: Annotated[list[Age], listed(Age)] = Field(
        [], description="The ages whose catchability depends on abundance."
    )
    plateau_age: Age | None = Field(
        None,
        description="Older ages share this age's catchability. By default each age has its own.",
    )
    population_shrinkage: Flag = Field(
        True, description="Whether to shrink the `power_ages` toward their mean abundance."
    )
    f_shrinkage: _FShrinkageOrOff = Field(
        FShrinkage(),
        description="Shrinks the survivors toward those that a mean F implies. False switches it "
        "off.",
    )
    taper: Taper | None = Field(
        None,
        description="Gives older years less weight. By default every year has the same weight.",
    )
    stop_early: StopEarly | None = Field(
        None, description="Stops where FLXSA would. By default the XSA runs to convergence."
    )
