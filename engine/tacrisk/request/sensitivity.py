"""The request for a sensitivity analysis, which is an ordinary request with a few more options."""

from typing import Annotated, Literal

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Age, Amounts, Flag, Name, Part, Year, listed

Multipliers = Annotated[list[Amounts], Field(min_length=1, max_length=50), listed(Amounts)]
"""Multiples of an F pattern, which Pelletier calls μ. Each is one number, or a list by age."""

DEFAULT_MULTIPLIERS = [[0.5], [0.75], [0.9], [1.0], [1.1], [1.25], [1.5]]
"""These change effort by 10, 25 and 50% in each direction."""


class Target(Part):
    """Names one number among the outputs, such as the SSB of one year."""

    output: Name = Field(
        description="The output's name, such as ssb, biomass_5+, numbers, reference_points or tac."
    )
    year: Year | None = Field(
        None, description="The year, if the output is by year. The default is the last."
    )
    age: Age | None = Field(None, description="The age, if the output is by age.")
    name: Name | None = Field(
        None, description="The name that results give a reference point, objective or multiplier."
    )


class SensitivityRequest(Request):
    """Asks for elasticities and for variances by the delta method. Only `stock` is required."""

    simulate: Flag = Field(
        False, description="Also runs `replicates`, to show their CVs beside the delta method's."
    )
    pattern_multipliers: Multipliers = Field(
        DEFAULT_MULTIPLIERS,
        description="Yield per recruit is given at these multiples of the reference F pattern. "
        "Each is one number, or a list by age.",
    )
    details: Annotated[list[Target], Field(max_length=50), listed(Target)] | None = Field(
        None,
        description="The elasticities of these numbers are broken down by the years, ages and "
        "cells of each input. The default is the last year's SSB and the first objective's TAC.",
    )
    fixed_total_catch: Literal["numbers", "weight"] | None = Field(
        None,
        description="Also gives each of `details` its elasticities to catch at age with the year's "
        'total catch held fixed. "numbers" holds the total number of fish, as Prager and MacCall '
        'do, and "weight" holds their total weight.',
    )
