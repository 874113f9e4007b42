"""The years from the TAC year on: strategies to follow, events to count, and tables to make."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from tacrisk.request.base import (
    Amounts,
    Count,
    Name,
    Part,
    Positive,
    Probability,
    Year,
    fault,
    listed,
    tagged,
)
from tacrisk.request.fishing import ControlRule, Fishing, TacFishing, is_above
from tacrisk.request.levels import Level, Share

LONGEST_REBUILDING = 100
"""A stock is followed for this many years to see when it is rebuilt. The longest plans in the
United States, for rockfish, have run for about 80."""


class _Strategy(Part):
    name: Name
    kind: str


class ConstantTac(TacFishing, _Strategy):
    """This strategy sets the same TAC in every year."""

    kind: Literal["constant_tac"]

    def in_year(self, number: int) -> TacFishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return self


class ConstantF(_Strategy):
    """This strategy fishes at the same F in every year."""

    kind: Literal["constant_f"]
    f: Level = Field(description="The F of every year.")

    def in_year(self, number: int) -> Fishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return Fishing.model_construct(f=self.f)


class HarvestRule(ControlRule, _Strategy):
    """This strategy follows the same harvest rule in every year."""

    kind: Literal["harvest_rule"]

    def in_year(self, number: int) -> Fishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return Fishing.model_construct(rule=self)


class FishingByYear(_Strategy):
    """This strategy states the fishing year by year."""

    kind: Literal["by_year"] = "by_year"
    fishing: Annotated[list[Fishing], Field(min_length=1, max_length=50), listed(Fishing)] = Field(
        description="The fishing of each year, from the TAC year on. The last entry holds for all "
        "later years."
    )

    def in_year(self, number: int) -> Fishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return self.fishing[min(number, len(self.fishing) - 1)]


Strategy = Annotated[
    Annotated[ConstantTac, Tag("constant_tac")]
    | Annotated[ConstantF, Tag("constant_f")]
    | Annotated[HarvestRule, Tag("harvest_rule")]
    | Annotated[FishingByYear, Tag("by_year")],
    tagged("kind", ["constant_tac", "constant_f", "harvest_rule", "by_year"], "by_year"),
]


class SsbCondition(Part):
    """SSB is below a level, or above it. An SSB that is at the level counts as above."""

    kind: Literal["ssb_below", "ssb_above"]
    ssb: Level = Field(description="The level that SSB is compared with.")


class FCondition(Part):
    """F is above a level, or below it. An F that is at the level counts as below."""

    kind: Literal["f_above", "f_below"]
    f: Level = Field(description="The level that F is compared with.")


_CONDITIONS = ["ssb_below", "ssb_above", "f_above", "f_below"]
Condition = Annotated[
    Annotated[SsbCondition, Tag("ssb_below")]
    | Annotated[SsbCondition, Tag("ssb_above")]
    | Annotated[FCondition, Tag("f_above")]
    | Annotated[FCondition, Tag("f_below")],
    tagged("kind", _CONDITIONS),
]


class _Event(Part):
    name: Name
    in_years: Count = Field(
        1, description="The event counts if it happens in at least this many years."
    )
    out_of: Count | None = Field(
        None,
        description="Those years must lie within a period of this many years. The default is the "
        "whole forecast.",
    )


class SsbEvent(SsbCondition, _Event):
    """SSB is below a level, or at or above it, in enough years."""


class FEvent(FCondition, _Event):
    """F is above a level, or at or below it, in enough years."""


class JointEvent(_Event):
    """Several conditions hold in the same year, in enough years."""

    kind: Literal["and"]
    events: list[Condition] = Field(
        min_length=2, max_length=10, description="The conditions that must all hold."
    )


Event = Annotated[
    Annotated[SsbEvent, Tag("ssb_below")]
    | Annotated[SsbEvent, Tag("ssb_above")]
    | Annotated[FEvent, Tag("f_above")]
    | Annotated[FEvent, Tag("f_below")]
    | Annotated[JointEvent, Tag("and")],
    tagged("kind", [*_CONDITIONS, "and"]),
]


class Goal(Part):
    """Asks for the largest constant F, or TAC, that leaves SSB at a level in a given year."""

    control: Literal["f", "tac"] = Field(description="Whether to search for an F or for a TAC.")
    ssb: Level = Field(description="The SSB to reach.")
    year: Year = Field(description="The year in which to reach it.")
    probability: Probability = Field(
        0.5, description="The required probability that SSB is at or above that level."
    )


class KobeOptions(Part):
    """Asks for the Kobe plot and the Kobe strategy matrices."""

    f: Level = Field("fmsy", description="The F above which there is overfishing.")
    ssb: Level = Field("bmsy", description="The SSB below which the stock is overfished.")


class AbcOptions(Part):
    """Asks for each year's overfishing limit (OFL) and acceptable biological catch (ABC)."""

    f: Level = Field("fmsy", description="The F above which there is overfishing.")
    p_star: Annotated[Probability, Field(le=0.5)] = Field(
        description="The accepted probability that the ABC is above the true OFL."
    )
    cv: Annotated[Positive, Field(le=5)] | None = Field(
        None,
        description="A prescribed CV of a lognormal OFL. For a prescribed σ of ln OFL, give "
        "√(e^(σ²) − 1). By default the replicates' own spread is used.",
    )


class RebuildingOptions(Part):
    """Asks how soon the stock can be rebuilt, and for the largest F that rebuilds it in time."""

    ssb: Level = Field("bmsy", description="The SSB at which the stock counts as rebuilt.")
    probability: Probability = Field(
        0.5,
        description="The probability with which Frebuild must rebuild the stock by the deadline.",
    )
    year: Year | None = Field(None, description="The deadline. The default is the end of Tmax.")


class BetaOptions(Part):
    """Asks for Japan's table, which tries a harvest rule at several values of β."""

    f: Level = Field("fmsy", description="F is β times this while SSB is at or above the limit.")
    target: Level = Field("bmsy", description="The SSB that is aimed for.")
    limit: Level = Field(
        description="Below this SSB, F falls in a straight line, to zero at the ban."
    )
    ban: Level = Field(0.0, description="The SSB at which fishing stops.")
    values: Annotated[Amounts, Field(min_length=1, max_length=30)] = Field(
        [tenths / 10 for tenths in range(10, -1, -1)], description="The values of β."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if is_above(self.ban, self.limit):
            raise fault("`ban` is above `limit`. Swap them.", "ban")
        return self


class Forecast(Part):
    """A forecast follows the stock for several years, starting with the TAC year."""

    horizon: Annotated[Count, Field(le=50)] = Field(10, description="The number of years.")
    strategies: list[Strategy] = Field(
        [], max_length=20, description="The ways of fishing to follow."
    )
    tacs: Amounts | None = Field(
        None,
        description="The constant TACs for which SSB and the risks are tabulated. The default is a "
        "grid of round numbers.",
    )
    risks: list[Event] = Field(
        [
            SsbEvent(
                name="SSB below 20% of unfished",
                kind="ssb_below",
                ssb=Share(share=0.2, of="unfished"),
            )
        ],
        max_length=20,
        description="The events whose probabilities are wanted. The default is an SSB below 20% of "
        "the unfished SSB.",
    )
    goals: Annotated[list[Goal], Field(max_length=10)] | None = None
    kobe: KobeOptions | None = None
    abc: AbcOptions | None = None
    rebuilding: RebuildingOptions | None = None
    beta: BetaOptions | None = None

    @property
    def years_followed(self) -> int:
        """The number of years for which recruits are needed. Rebuilding looks past the horizon."""
        return self.horizon if self.rebuilding is None else LONGEST_REBUILDING + 1
