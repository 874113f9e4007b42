"""From the last data year to the TAC year, and on from there."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from tacrisk.request.base import (
    Amounts,
    Count,
    Flag,
    Fraction,
    Name,
    NonNegative,
    Number,
    Part,
    Positive,
    Years,
    fault,
    tagged,
)
from tacrisk.request.objectives import FLevel, SsbLevel, SsbShare


class InterimYear(Part):
    catch: NonNegative | None = Field(None, description="Tonnes.")
    f_multiplier: NonNegative | None = Field(None, description="On the year before's F.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.catch is None) == (self.f_multiplier is None):
            raise fault("Give either `catch` or `f_multiplier`.")
        return self


class PastRecruitment(Part):
    """Each replicate's own estimates: one at random for each future year, or their mean."""

    kind: Literal["resample", "mean"] = "resample"
    years: Years | None = Field(None, description="Default: all.")


class ModelledRecruitment(Part):
    """A level or a curve on SSB, fitted to each replicate's estimates, with lognormal noise."""

    kind: Literal["lognormal", "beverton_holt", "ricker", "hockey_stick"]
    years: Years | None = Field(None, description="Years of recruitment to fit. Default: all.")
    cv: Annotated[NonNegative, Field(le=10)] | None = Field(
        None, description="Of the noise. Default: from each replicate's residuals."
    )
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1)] | Literal["estimated"] = 0.0


Recruitment = Annotated[
    Annotated[PastRecruitment, Tag("resample")]
    | Annotated[PastRecruitment, Tag("mean")]
    | Annotated[ModelledRecruitment, Tag("lognormal")]
    | Annotated[ModelledRecruitment, Tag("beverton_holt")]
    | Annotated[ModelledRecruitment, Tag("ricker")]
    | Annotated[ModelledRecruitment, Tag("hockey_stick")],
    tagged(
        "kind",
        ["resample", "mean", "lognormal", "beverton_holt", "ricker", "hockey_stick"],
        "resample",
    ),
]
CURVES = ("beverton_holt", "ricker", "hockey_stick")


class Projection(Part):
    interim: list[InterimYear] = Field(
        [], max_length=20, description="One per year between the last data year and the TAC year."
    )
    selectivity_years: Years | None = Field(None, description="Default: the last year.")
    biology_years: Years | None = Field(None, description="For M, weights and maturity.")
    recruitment: Recruitment = PastRecruitment()
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description="The cap on F when a catch is more than the stock can give."
    )
    rho_adjusted: Flag = Field(
        False, description="Divides the starting numbers and F by 1 + their Mohn's rho."
    )


class ConstantTac(Part):
    name: Name
    kind: Literal["constant_tac"]
    tac: NonNegative


class ConstantF(Part):
    name: Name
    kind: Literal["constant_f"]
    f: FLevel


class HarvestRule(Part):
    """F is `f` at or above the trigger, and falls in a straight line to zero at the limit."""

    name: Name
    kind: Literal["harvest_rule"]
    f: FLevel
    trigger: SsbLevel
    limit: SsbLevel = 0.0
    max_change: Fraction | None = Field(
        None, description="The largest yearly change in TAC while SSB is at or above the trigger."
    )
    current_tac: NonNegative | None = Field(
        None, description="What the first change is from. Default: the year before's catch."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        limit, trigger = (
            (level.of, level.share) if isinstance(level, SsbShare) else ("tonnes", level)
            for level in (self.limit, self.trigger)
        )
        if limit[0] == trigger[0] and limit[1] > trigger[1]:
            raise fault("`limit` is above `trigger`. Swap them.", "limit")
        return self


Strategy = Annotated[
    Annotated[ConstantTac, Tag("constant_tac")]
    | Annotated[ConstantF, Tag("constant_f")]
    | Annotated[HarvestRule, Tag("harvest_rule")],
    tagged("kind", ["constant_tac", "constant_f", "harvest_rule"]),
]


class _Event(Part):
    name: Name
    in_years: Count = Field(1, description="It counts when it happens in this many years …")
    out_of: Count | None = Field(None, description="… of any run of this many. Default: all.")


class SsbBelow(_Event):
    kind: Literal["ssb_below"]
    ssb: SsbLevel


class FAbove(_Event):
    kind: Literal["f_above"]
    f: FLevel


Event = Annotated[
    Annotated[SsbBelow, Tag("ssb_below")] | Annotated[FAbove, Tag("f_above")],
    tagged("kind", ["ssb_below", "f_above"]),
]


class Forecast(Part):
    """Several years ahead, starting with the TAC year."""

    horizon: Annotated[Count, Field(le=50)] = Field(10, description="How many years.")
    strategies: list[Strategy] = Field([], max_length=20)
    tacs: Amounts | None = Field(
        None, description="Constant TACs to tabulate the risks for. Default: a round grid."
    )
    risks: list[Event] = Field(
        [
            SsbBelow(
                name="SSB below 20% of unfished",
                kind="ssb_below",
                ssb=SsbShare(share=0.2, of="unfished"),
            )
        ],
        max_length=20,
    )
