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
    """The same TAC in every year."""

    kind: Literal["constant_tac"]

    def in_year(self, number: int) -> TacFishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return self


class ConstantF(_Strategy):
    """The same F in every year."""

    kind: Literal["constant_f"]
    f: Level

    def in_year(self, number: int) -> Fishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return Fishing.model_construct(f=self.f)


class HarvestRule(ControlRule, _Strategy):
    """The same rule in every year: F is `f` from the trigger up, and zero from the limit down."""

    kind: Literal["harvest_rule"]

    def in_year(self, number: int) -> Fishing:
        """Returns the fishing of a year. The TAC year has the number 0."""
        return Fishing.model_construct(rule=self)


class FishingByYear(_Strategy):
    """Fishing that is stated year by year."""

    kind: Literal["by_year"] = "by_year"
    fishing: Annotated[list[Fishing], Field(min_length=1, max_length=50), listed(Fishing)] = Field(
        description="From the TAC year on. The last entry holds for all later years."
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
    ssb: Level


class FCondition(Part):
    """F is above a level, or below it. An F that is at the level counts as below."""

    kind: Literal["f_above", "f_below"]
    f: Level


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
    in_years: Count = Field(1, description="It counts when it happens in this many years …")
    out_of: Count | None = Field(None, description="… of any run of this many. Default: all.")


class SsbEvent(SsbCondition, _Event):
    """SSB is below a level, or at or above it, in enough years."""


class FEvent(FCondition, _Event):
    """F is above a level, or at or below it, in enough years."""


class JointEvent(_Event):
    """Several conditions hold in the same year, in enough years."""

    kind: Literal["and"]
    events: list[Condition] = Field(min_length=2, max_length=10)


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

    control: Literal["f", "tac"]
    ssb: Level
    year: Year
    probability: Probability = Field(0.5, description="That SSB is at or above the level.")


class KobeOptions(Part):
    """The F and the SSB that divide the Kobe plot into its four quadrants."""

    f: Level = "fmsy"
    ssb: Level = "bmsy"


class AbcOptions(Part):
    """Asks for each year's overfishing limit (OFL) and acceptable biological catch (ABC)."""

    f: Level = Field("fmsy", description="The F above which there is overfishing.")
    p_star: Annotated[Probability, Field(le=0.5)] = Field(
        description="The accepted probability that the ABC is above the true OFL."
    )
    cv: Annotated[Positive, Field(le=5)] | None = Field(
        None, description="A prescribed CV of a lognormal OFL. Default: the replicates' own spread."
    )


class RebuildingOptions(Part):
    """Asks how soon the stock can be rebuilt, and for the largest F that rebuilds it in time."""

    ssb: Level = Field("bmsy", description="The SSB at which the stock counts as rebuilt.")
    probability: Probability = Field(0.5, description="That Frebuild rebuilds it in time.")
    year: Year | None = Field(None, description="The deadline. Default: the end of Tmax.")


class BetaOptions(Part):
    """Japan's rule for several values of β: F is β × `f` from the limit up, and zero at the ban."""

    f: Level = "fmsy"
    target: Level = Field("bmsy", description="The SSB that is aimed for.")
    limit: Level = Field(description="The SSB below which F is cut.")
    ban: Level = Field(0.0, description="The SSB at which fishing stops.")
    values: Annotated[Amounts, Field(min_length=1, max_length=30)] = [
        tenths / 10 for tenths in range(10, -1, -1)
    ]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if is_above(self.ban, self.limit):
            raise fault("`ban` is above `limit`. Swap them.", "ban")
        return self


class Forecast(Part):
    """Several years ahead, starting with the TAC year."""

    horizon: Annotated[Count, Field(le=50)] = Field(10, description="How many years.")
    strategies: list[Strategy] = Field([], max_length=20)
    tacs: Amounts | None = Field(
        None, description="Constant TACs to tabulate the risks for. Default: a round grid."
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
