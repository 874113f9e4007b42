"""A sensitivity analysis: an ordinary request, with a few more options."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Age, Amounts, Flag, Name, Part, Year, listed

Multipliers = Annotated[list[Amounts], Field(min_length=1, max_length=50), listed(Amounts)]
"""Pelletier's μ. Each is one number, or a list by age."""

DEFAULT_MULTIPLIERS = [[0.5], [0.75], [0.9], [1.0], [1.1], [1.25], [1.5]]


class Target(Part):
    """One number among the outputs."""

    output: Name = Field(description="Such as ssb, biomass_5+, numbers, reference_points or tac.")
    year: Year | None = Field(None, description="For an output by year. Default: the last.")
    age: Age | None = Field(None, description="For an output by age.")
    name: Name | None = Field(
        None, description="A reference point, an objective, or a multiplier as results name it."
    )


class SensitivityRequest(Request):
    """Elasticities and delta-method variances. Only `stock` is required."""

    simulate: Flag = Field(
        False, description="Also run `replicates`, to set their CVs beside the delta method's."
    )
    pattern_multipliers: Multipliers = Field(
        DEFAULT_MULTIPLIERS,
        description="Multiples of the reference F pattern to give yield per recruit at. "
        "Each is one number, or a list by age.",
    )
    details: Annotated[list[Target], Field(max_length=50), listed(Target)] | None = Field(
        None,
        description="The numbers whose elasticities are broken down by year, age and cell of each "
        "input. Default: the last year's SSB, and the first objective's TAC.",
    )
