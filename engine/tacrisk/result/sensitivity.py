"""The result of a sensitivity analysis, which shows where the error of each output comes from.

An *input* is named as in `uncertainty`, and an index as "index:" followed by its name. A *source*
is one distribution in `uncertainty`, under its `name` if it has one, or "future_recruitment".
"""

from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import Field, model_validator

from tacrisk.request.sensitivity import SensitivityRequest, Target
from tacrisk.request.stored import Repeated
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, Output, Provenance, Series

_Values = TypeVar("_Values")


class Measures(Output, Generic[_Values]):
    """What is known about one output. Every field has the shape of `value`.

    A CV or an elasticity is null where the value is zero.
    """

    value: _Values = Field(description="The output with every input at its distributions' mean.")
    sd: _Values = Field(description="The standard deviation by the delta method.")
    cv: _Values = Field(description="The coefficient of variation by the delta method.")
    simulated_cv: _Values | None = Field(
        None, description="The coefficient of variation over the replicates. It needs `simulate`."
    )
    elasticity: dict[str, _Values] = Field(
        description="For each input, the percent change for 1% more of that whole input."
    )
    global_sensitivity: dict[str, _Values] = Field(
        description="For each input, the sum of the absolute elasticities to its cells. For "
        "natural mortality the sum is over its ages."
    )
    variance_share: dict[str, _Values] = Field(
        description="Each source's share of the variance. The shares sum to 1, or are null where "
        "there is no variance."
    )


class ByYear(Measures[Series]):
    """An output with one value for each year."""

    years: list[int]


class ByAge(Measures[Series]):
    """An output with one value for each age."""

    ages: list[int]


class ByName(Measures[Series]):
    """An output with one value for each reference point, objective or multiplier."""

    names: list[str] = Field(description="The name of each value.")


class ByYearAndAge(Measures[list[Series]]):
    """An output whose values are tables, with a row for each year and a column for each age."""

    years: list[int]
    ages: list[int]


class Breakdown(Output):
    """The elasticities to the parts of one input.

    `by_year`, `by_age` and `by_cell` each sum to the elasticity to the whole input.
    """

    years: list[int]
    ages: list[int] | None = Field(
        description="The ages. It is null for an input with one value a year."
    )
    by_year: Series = Field(description="The elasticity to each year of the input.")
    by_age: Series = Field(description="The elasticity to each age of the input.")
    by_cell: list[Series] = Field(
        description="The elasticity to each cell, with a row for each year."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_first_release(cls, stored: Any) -> Any:
        """Release 1.0.0 labelled the one row of "shrinkage" with all the stock's years and ages."""
        if isinstance(stored, dict) and len(stored.get("by_year", ())) == 1 < len(stored["years"]):
            whole = stored["by_year"]
            last_year = {"years": stored["years"][-1:], "ages": None}
            return last_year | {"by_year": whole, "by_age": whole, "by_cell": [whole]}
        return stored


class FixedTotalCatch(Output):
    """The elasticities to catch as in Table 2 of Prager and MacCall (1988).

    They separate an error in a year's total catch from an error in its age composition.
    """

    total_in: Literal["numbers", "weight"] = Field(description="The total that is held fixed.")
    years: list[int]
    ages: list[int]
    to_total: Series = Field(
        description="The elasticity to each year's total catch, with its age composition fixed."
    )
    by_cell: list[Series] = Field(
        description="The elasticity to the catch at each age, with a row for each year. The other "
        "ages fall in proportion, so that the total stays the same. It is null where one age "
        "makes up the whole catch of its year."
    )


class Detail(Output):
    """The elasticities of one number to the parts of every input."""

    target: Target
    value: float | None = Field(description="The value of that number.")
    elasticity: dict[str, Breakdown] = Field(
        description="The elasticities to each input that has an effect."
    )
    fixed_total_catch: FixedTotalCatch | None = Field(
        None, description="It is given if the request sets `fixed_total_catch`."
    )


class SensitivityResult(Output):
    """The elasticities and variances of the assessment, the reference points and the TACs."""

    ssb: ByYear = Field(description="SSB, in tonnes.")
    biomass: ByYear = Field(description="The stock's biomass, in tonnes.")
    recruitment: ByYear = Field(description="The numbers at the first age.")
    f_bar: ByYear = Field(description="Mean F.")
    f_weighted: ByYear = Field(description="F over `f_bar_ages`, weighted by numbers.")
    catch: ByYear = Field(description="The catch, in tonnes.")
    from_ages: dict[str, ByYear] = Field(
        description="The outputs for each of `outputs.from_ages`, such as biomass_5+."
    )
    numbers: ByYearAndAge = Field(description="The numbers at age.")
    fishing_mortality: ByYearAndAge = Field(description="F at age.")
    reference_f: ByAge = Field(description="F at age, averaged over `selectivity_years`.")
    reference_points: ByName = Field(description="The reference points.")
    yield_per_recruit: ByName = Field(
        description="The yield at each of `pattern_multipliers`, in the stock's unit of weight."
    )
    gain_percent: ByName = Field(
        description="Pelletier's Φ: the change in yield per recruit from that at a multiplier of 1."
    )
    tac: ByName = Field(description="The catch in tonnes that just meets each objective.")
    tac_year: int
    details: list[Detail]
    replicates: ReplicateCounts | None = Field(None, description="It is given with `simulate`.")
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[SensitivityRequest, Repeated()] = Field(
        description="The request with its defaults filled in. Running it again gives this result."
    )
