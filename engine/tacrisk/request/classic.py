"""What the classic methods take: plain vectors, with no stock."""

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

_Rate = Annotated[NonNegative, Field(le=10)]
_F = Annotated[Positive, Field(le=20)]
_Step = Annotated[Positive, Field(le=10)]
_Cv = Annotated[NonNegative, Field(le=5)]
_Share = Annotated[Fraction, Field(gt=0)]
_BY_AGE = Field(min_length=1, max_length=MOST_AGES)
_Amounts = Annotated[list[NonNegative], _BY_AGE, listed(NonNegative)]
_Rates = Annotated[list[_Rate], _BY_AGE, listed(_Rate)]


class _Life(Part):
    natural_mortality: _Rates = Field(description="Per year: one number, or by age.")
    steps: Annotated[list[_Step], _BY_AGE, listed(_Step)] = Field(
        [1.0], description="How many years each age lasts: one number, or by age."
    )


class CohortRequest(_Life):
    """One cohort, traced back from its last catch."""

    catch: Annotated[_Amounts, Field(min_length=2)] = Field(description="Numbers, youngest first.")
    terminal_f: _F = Field(description="Per year, at the last age.")
    first_age: Age = 1
    catch_equation: Literal["baranov", "pope", "maccall"] = Field(
        "baranov", description='"baranov" is the exact VPA, and "pope" is cohort analysis.'
    )
    terminal_form: Literal["year", "lifetime"] = Field(
        "year", description='"lifetime": the last catch is of that age and all later ones.'
    )
    available_fraction: Annotated[list[_Share], _BY_AGE, listed(_Share)] = Field(
        [1.0], description="MacCall's P: one number, or by age."
    )
    wrong_terminal_f: Annotated[list[_F], Field(max_length=20), listed(_F)] | None = Field(
        None, description="Guesses to find the error from. Default: half and twice `terminal_f`."
    )
    catch_cv: Annotated[list[_Cv], _BY_AGE, listed(_Cv)] | None = Field(
        None, description="Of independent errors in the catches: one number, or by age."
    )


class ApproximationsRequest(Part):
    """V in N = N′·e^M + C·V, exactly and by each approximation."""

    natural_mortality: _Rate
    fishing_mortality: Annotated[list[_Rate], Field(min_length=1, max_length=1000), listed(_Rate)]
    season: Season | None = None


class PerRecruitRequest(_Life):
    """Yield per recruit, at multiples of an F pattern."""

    fishing_mortality: _Rates = Field(description="Per year, by age.")
    weight: _Amounts = Field(description="By age.")
    plus_group: Flag = False
    pattern_multipliers: Multipliers = Field(
        DEFAULT_MULTIPLIERS, description="Each is one number, or a list by age."
    )


class WeightCovarianceRequest(Part):
    """The covariance of weights at age, from their departures from 3-year means."""

    weight: Table = Field(description="Rows by year, for a run of years with measured weights.")
