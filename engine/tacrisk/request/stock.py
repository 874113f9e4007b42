"""The data: catches, biology and indices of abundance."""

from typing import Annotated, Literal

from pydantic import Field

from tacrisk.request.base import (
    Ages,
    Flag,
    Fraction,
    Name,
    Note,
    Part,
    Table,
    Years,
    listed,
)

_INDIVIDUALS = {"individuals": 1.0, "thousands": 1e3, "millions": 1e6}
_TONNES = {"g": 1e-6, "kg": 1e-3, "t": 1.0}


class Units(Part):
    numbers: Literal["individuals", "thousands", "millions"] = "thousands"
    weight: Literal["g", "kg", "t"] = "kg"

    @property
    def individuals(self) -> float:
        """Fish in one unit of numbers."""
        return _INDIVIDUALS[self.numbers]

    @property
    def tonnes(self) -> float:
        """Tonnes in one unit of numbers × weight."""
        return self.individuals * _TONNES[self.weight]


class IndexSeason(Part):
    """The part of the year over which an index follows the mean abundance."""

    start: Fraction = Field(description="The fraction of the year gone when the season starts.")
    end: Fraction = Field(description="The fraction of the year gone when it ends.")


class Index(Part):
    """A survey or catch rate."""

    name: Name
    years: Years = Field(description="May have gaps, and may reach the year after the last catch.")
    ages: Ages
    timing: Fraction | Literal["mean"] = Field(
        0.0, description='The fraction of the year gone, or "mean" for the mean over the year.'
    )
    values: Table = Field(
        description="Rows by year: one series per age. A flat list: one series summed over `ages`."
    )
    measure: Literal["numbers", "biomass", "ssb"] = "numbers"
    selectivity: Annotated[Table, listed(float | list[float])] | None = Field(
        None, description="A multiplier for each age of the index, or a row of them for each year."
    )
    body_weight: Table | None = Field(
        None, description="The index's own weights, by its years and ages."
    )
    weight: Table = Field(
        1.0,
        description="λ in the sum of squares: one number, or shaped like `values`. "
        "0 switches the index off.",
    )
    cv: Table | None = Field(None, description="Sampling CV: one number, or shaped like `values`.")
    beyond_stock: Literal["refuse", "leave_out"] = Field(
        "refuse", description="What to do with years and ages that the stock does not have."
    )
    fleet_share: Table | None = Field(
        None,
        description="The fleet's share of the catch, by the index's years and ages. "
        "The index's selectivity is then that share times F, found afresh in each fit.",
    )
    fleet_selectivity: Literal["constant", "yearly"] | None = Field(
        None, description='Whether that selectivity is summed over the years. Default: "constant".'
    )
    season: IndexSeason | None = Field(None, description="Takes the place of `timing`.")


class Stock(Part):
    """Tables are one number, a list by age, or a list of rows by year."""

    name: Name = "Unnamed stock"
    years: Years
    ages: Ages
    plus_group: Flag = Field(False, description="Whether the last age holds all older fish too.")
    f_bar_ages: Ages | None = Field(
        None, description='"F" is the mean over these. Default: from the most-caught age on.'
    )
    units: Units = Units()
    catch: Table | None = Field(
        None, description="Numbers caught. Only supplied estimates can do without it."
    )
    natural_mortality: Table
    catch_weight: Table | None = Field(None, description="Default: the stock weights.")
    stock_weight: Table | None = Field(None, description="Default: the catch weights.")
    spawning_weight: Table | None = Field(None, description="Default: the stock weights.")
    maturity: Table | None = Field(None, description="Default: 1, with a warning.")
    f_before_spawning: Table = Field(0.0, description="The share of F before spawning.")
    m_before_spawning: Table = Field(0.0, description="The share of M before spawning.")
    available_fraction: Annotated[list[Fraction], listed(Fraction)] | None = Field(
        None,
        description="MacCall's P, by age: the share that is open to fishing. "
        "F is then the rate on that share.",
    )
    indices: list[Index] = Field([], fail_fast=True)
    notes: list[Note] = Field(
        [],
        max_length=200,
        description="What was assumed in putting these data together. Results repeat it.",
    )
    landings: Table | None = Field(
        None, description="Numbers landed. With `discards`, it gives the landed share of `catch`."
    )
    discards: Table | None = Field(None, description="Numbers discarded dead, within `catch`.")
    landings_weight: Table | None = Field(None, description="Default: the catch weights.")
    discards_weight: Table | None = Field(None, description="Default: the catch weights.")
