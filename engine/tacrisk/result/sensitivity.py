"""Where the error of each output comes from.

*Inputs* are named as in `uncertainty`, and an index as "index:" and its name. *Sources* are the
distributions of `uncertainty`, under their `name` if they have one, and "future_recruitment".
"""

from typing import Annotated, Generic, TypeVar

from pydantic import Field

from tacrisk.request.sensitivity import SensitivityRequest, Target
from tacrisk.request.stored import stored
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, Output, Provenance, Series

_Values = TypeVar("_Values")


class Measures(Output, Generic[_Values]):
    """Every field is shaped like `value`. What is relative to a value of zero is null."""

    value: _Values = Field(description="With every input at the mean of its distributions.")
    sd: _Values = Field(description="By the delta method.")
    cv: _Values = Field(description="By the delta method.")
    simulated_cv: _Values | None = Field(None, description="Over the replicates, with `simulate`.")
    elasticity: dict[str, _Values] = Field(
        description="By input: the percent change for 1% more of that whole input."
    )
    global_sensitivity: dict[str, _Values] = Field(
        description="By input: the sum of the sizes of the elasticities to its cells "
        "(for natural mortality, to its ages)."
    )
    variance_share: dict[str, _Values] = Field(
        description="By source. The shares sum to 1, or are null where there is no variance."
    )


class ByYear(Measures[Series]):
    years: list[int]


class ByAge(Measures[Series]):
    ages: list[int]


class ByName(Measures[Series]):
    names: list[str]


class ByYearAndAge(Measures[list[Series]]):
    """Tables are rows by year."""

    years: list[int]
    ages: list[int]


class Breakdown(Output):
    """Elasticities to the parts of one input. Each of the three sums to that of the whole."""

    years: list[int]
    ages: list[int] | None = Field(description="Null for an input with one value a year.")
    by_year: Series
    by_age: Series
    by_cell: list[Series] = Field(description="Rows by year.")


class Detail(Output):
    target: Target
    value: float | None
    elasticity: dict[str, Breakdown] = Field(description="By input, for those that move it.")


class SensitivityResult(Output):
    ssb: ByYear
    biomass: ByYear
    recruitment: ByYear
    f_bar: ByYear
    f_weighted: ByYear
    catch: ByYear
    from_ages: dict[str, ByYear] = Field(
        description="For each of `outputs.from_ages`, such as biomass_5+."
    )
    numbers: ByYearAndAge
    fishing_mortality: ByYearAndAge
    reference_f: ByAge = Field(description="F at age, averaged over `selectivity_years`.")
    reference_points: ByName
    yield_per_recruit: ByName = Field(
        description="At each of `pattern_multipliers`, in the stock's unit of weight."
    )
    gain_percent: ByName = Field(description="Φ: the change in yield per recruit from μ = 1.")
    tac: ByName = Field(description="Tonnes: the catch that just meets each objective.")
    tac_year: int
    details: list[Detail]
    replicates: ReplicateCounts | None = Field(None, description="With `simulate`.")
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[SensitivityRequest, stored(SensitivityRequest)] = Field(
        description="As resolved: running it again gives this result."
    )
