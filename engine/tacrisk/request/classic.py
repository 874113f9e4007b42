"""The requests of the classic methods, which hold plain vectors and no stock."""

from typing import Annotated, Literal

from pydantic import Field

from tacrisk.request.base import (
    Age,
    Flag,
    Fraction,
    NonNegative,
    Part,
    Positive,
    Table,
    listed,
)
from tacrisk.request.model import Season
from tacrisk.request.sensitivity import DEFAULT_MULTIPLIERS, Multipliers

MOST_AGES = 120
"""The server answers these methods at once, and a cohort's cost grows as the cube of its ages."""

# The upper limits are far beyond any real fishery. They catch a rate that was given in percent.
_Rate = Annotated[NonNegative, Field(le=10)]
_F = Annotated[Positive, Field(le=20)]
_Step = Annotated[Positive, Field(le=10)]
_Cv = Annotated[NonNegative, Field(le=5)]
_Share = Annotated[Fraction, Field(gt=0)]
_BY_AGE = Field(min_length=1, max_length=MOST_AGES)
_Amounts = Annotated[list[NonNegative], _BY_AGE, listed(NonNegative)]
_Rates = Annotated[list[_Rate], _BY_AGE, listed(_Rate)]


class _Life(Part):
    """The natural mortality at each age, and how long each age lasts."""

    natural_mortality: _Rates = Field(description="M per year, as one number or by age.")
    steps: Annotated[list[_Step], _BY_AGE, listed(_Step)] = Field(
        [1.0], description="How many years each age lasts, as one number or by age."
    )


class CohortRequest(_Life):
    """Asks for one cohort to be traced back from its last catch."""

    catch: Annotated[_Amounts, Field(min_length=2)] = Field(
        description="The numbers caught at each age, with the youngest first."
    )
    terminal_f: _F = Field(description="F per year at the last age.")
    first_age: Age = Field(1, description="The age of the first catch.")
    catch_equation: Literal["baranov", "pope", "maccall"] = Field(
        "baranov", description='"baranov" is the exact VPA, and "pope" is cohort analysis.'
    )
    terminal_form: Literal["year", "lifetime"] = Field(
        "year", description='With "lifetime", the last catch covers that age and all later ones.'
    )
    available_fraction: Annotated[list[_Share], _BY_AGE, listed(_Share)] = Field(
        [1.0],
        description="The share that is open to fishing, MacCall's P, as one number or by age.",
    )
    wrong_terminal_f: Annotated[list[_F], Field(max_length=20), listed(_F)] | None = Field(
        None,
        description="The errors are given for these wrong values. The default is half and twice "
        "`terminal_f`.",
    )
    catch_cv: Annotated[list[_Cv], _BY_AGE, listed(_Cv)] | None = Field(
        None, description="The CV of independent errors in the catches, as one number or by age."
    )


class ApproximationsRequest(Part):
    """Asks for V in N = N′·e^M + C·V, both exactly and by each approximation."""

    natural_mortality: _Rate = Field(description="M per year.")
    fishing_mortality: Annotated[
        list[_Rate], Field(min_length=1, max_length=1000), listed(_Rate)
    ] = Field(description="The values of F per year at which the exact V is found.")
    season: Season | None = None


class PerRecruitRequest(_Life):
    """Asks for yield per recruit at several multiples of an F pattern."""

    fishing_mortality: _Rates = Field(description="F per year at each age.")
    weight: _Amounts = Field(description="The weight of a caught fish at each age.")
    plus_group: Flag = Field(False, description="Whether the last age holds all older fish too.")
    pattern_multipliers: Multipliers = Field(
        DEFAULT_MULTIPLIERS, description="The multiples of F. Each is one number, or a list by age."
    )


class WeightCovarianceRequest(Part):
    """Asks for the covariance of weights at age, from their departures from 3-year means."""

    weight: Table = Field(
        description="The measured weights at age, with a row for each consecutive year."
    )
