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
    """The units in which the stock's tables are given."""

    numbers: Literal["individuals", "thousands", "millions"] = Field(
        "thousands", description="The unit of all numbers of fish."
    )
    weight: Literal["g", "kg", "t"] = Field("kg", description="The unit of the weight of one fish.")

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
    """An index of abundance, such as a survey or a catch rate."""

    name: Name
    years: Years = Field(
        description="The years of the index. They may have gaps, and may include the year after "
        "the last catch."
    )
    ages: Ages = Field(description="The ages that the index measures.")
    timing: Fraction | Literal["mean"] = Field(
        0.0,
        description="The fraction of the year that has passed when the index is measured. With "
        '"mean", it follows the mean abundance over the year.',
    )
    values: Table = Field(
        description="With a row for each year, each age is a series with its own catchability. A "
        "flat list is one series, which is summed over `ages`."
    )
    measure: Literal["numbers", "biomass", "ssb"] = Field(
        "numbers", description="What the index is proportional to."
    )
    selectivity: Annotated[Table, listed(float | list[float])] | None = Field(
        None, description="A multiplier for each age of the index, or a row of them for each year."
    )
    body_weight: Table | None = Field(
        None,
        description="The weights of the fish in the index, by its years and ages. The default is "
        "the stock's weights.",
    )
    weight: Table = Field(
        1.0,
        description="The weight λ of each value in the fit, as one number or in the shape of "
        "`values`. A weight of 0 switches a value off.",
    )
    cv: Table | None = Field(
        None, description="The sampling CV, as one number or in the shape of `values`."
    )
    beyond_stock: Literal["refuse", "leave_out"] = Field(
        "refuse",
        description="What to do with years and ages that the stock does not have. Values that are "
        "left out are counted in the result.",
    )
    fleet_share: Table | None = Field(
        None,
        description="For ADAPT, the fleet's share of the catch, by the index's years and ages. The "
        "index's selectivity is then that share times F, and is found again in each fit.",
    )
    fleet_selectivity: Literal["constant", "yearly"] | None = Field(
        None,
        description="Whether the selectivity from `fleet_share` is the same in all years. The "
        'default is "constant".',
    )
    season: IndexSeason | None = Field(
        None,
        description="Give this in place of `timing` for an index that covers a part of the year.",
    )


class Stock(Part):
    """The data of one stock."""

    name: Name = "Unnamed stock"
    years: Years = Field(description="The years of the data, in order and with no gaps.")
    ages: Ages = Field(description="The ages, in order and with no gaps.")
    plus_group: Flag = Field(False, description="Whether the last age holds all older fish too.")
    f_bar_ages: Ages | None = Field(
        None,
        description='"F" with no age always means the plain mean over these ages. The default is '
        "the most-caught age and up to three more.",
    )
    units: Units = Field(Units(), description="The units of numbers and weights.")
    catch: Table | None = Field(
        None,
        description="The numbers caught, with no missing values. Zero means that none were caught. "
        "It is required, except with supplied estimates.",
    )
    natural_mortality: Table = Field(description="M, as a yearly rate, with no missing values.")
    catch_weight: Table | None = Field(
        None,
        description="The mean weight of a caught fish, which gives the yield. Give this or "
        "`stock_weight`: each is the default for the other.",
    )
    stock_weight: Table | None = Field(
        None, description="The mean weight of a fish in the stock, which gives the biomass."
    )
    spawning_weight: Table | None = Field(
        None,
        description="The mean weight at spawning, which gives the SSB. The default is the stock "
        "weights.",
    )
    maturity: Table | None = Field(
        None, description="The share of the fish that are mature. The default is 1, with a warning."
    )
    f_before_spawning: Table = Field(0.0, description="The share of F that comes before spawning.")
    m_before_spawning: Table = Field(0.0, description="The share of M that comes before spawning.")
    available_fraction: Annotated[list[Fraction], listed(Fraction)] | None = Field(
        None,
        description="The share of each age that is open to fishing (MacCall's P). F is then the "
        "rate on that share. The default is 1.",
    )
    indices: list[Index] = Field([], fail_fast=True, description="The surveys and catch rates.")
    notes: list[Note] = Field(
        [],
        max_length=200,
        description="Notes on what was assumed when these data were put together. The result "
        "repeats them.",
    )
    landings: Table | None = Field(
        None,
        description="The numbers landed. Give it together with `discards`. `catch` stays the "
        "total, and these two say how it divides. By default all is landed.",
    )
    discards: Table | None = Field(
        None, description="The numbers that are discarded dead. They are a part of `catch`."
    )
    landings_weight: Table | None = Field(
        None, description="The mean weight of a landed fish. The default is the catch weights."
    )
    discards_weight: Table | None = Field(
        None, description="The mean weight of a discarded fish. The default is the catch weights."
    )
