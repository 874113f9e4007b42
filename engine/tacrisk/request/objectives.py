"""What the manager aims for."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

from tacrisk.core.pickles import moved_from
from tacrisk.request.base import (
    Age,
    Amounts,
    Fraction,
    Name,
    NonNegative,
    Number,
    Part,
    fault,
    tagged,
)
from tacrisk.request.levels import Level, level_label


class _Objective(Part):
    name: Name | None = Field(
        None,
        description="The objective's name in the results. By default it is made from the kind.",
    )
    margins: Annotated[Amounts, Field(max_length=20)] = Field(
        [], description="Adds a risk curve for missing the target by each of these amounts."
    )
    margin_unit: Literal["relative", "absolute"] = Field(
        "relative",
        description="Whether the margins are shares of the target, or are in its own unit (F or "
        "tonnes).",
    )


class FStatusQuo(_Objective):
    """The objective is met if F in the TAC year is no higher than in the year before."""

    kind: Literal["f_status_quo"]


class FChange(_Objective):
    """The objective is met if F in the TAC year is at most the status quo × (1 + `change`)."""

    kind: Literal["f_change"]
    change: Annotated[Number, Field(ge=-1)] = Field(
        description="The change as a share. −0.4 cuts F by 40%."
    )


class FValue(_Objective):
    """The objective is met if F in the TAC year is no higher than a level."""

    kind: Literal["f_value"]
    f: Level = Field(description="The highest F that meets the objective.")


class FReference(_Objective):
    """The objective is met if F in the TAC year is no higher than a reference point."""

    kind: Literal["f_reference"]
    point: Level = Field(
        description='The reference point, such as "f0.1" or "f40spr", or a share of one.'
    )


class StepToward(_Objective):
    """The objective is met if F is at most midway between the status quo and a point.

    Under "fifty_percent_rule", F must also be at most twice the point.
    """

    kind: Literal["midpoint_rule", "fifty_percent_rule"]
    point: Level = Field("f0.1", description="The reference point to move toward.")


class BiomassChange(_Objective):
    """The objective is met if biomass or SSB changes by at least a share or an amount.

    The change is measured in the year after the TAC year, from `outputs.change_from`.
    """

    kind: Literal["biomass_change", "ssb_change"]
    change: Annotated[Number, Field(gt=-1)] | None = Field(
        None, description="The change as a share. 0.1 is a rise of 10%."
    )
    tonnes: Number | None = Field(None, description="The change in tonnes. Give this or `change`.")
    from_age: Age | None = Field(
        None,
        description="Counts only the biomass of this age and older. The age must be in "
        "`outputs.from_ages`.",
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.change is None) == (self.tonnes is None):
            raise fault("Give either `change`, a share such as 0.1, or `tonnes`.")
        if self.from_age is not None and self.kind == "ssb_change":
            raise fault("`from_age` goes with biomass_change only.", "from_age")
        return self


class SsbFloor(_Objective):
    """The objective is met if SSB in the year after the TAC year is at or above a level."""

    kind: Literal["ssb_floor"]
    ssb: Level = Field(description="The lowest SSB that meets the objective.")


OnStock = BiomassChange | SsbFloor
"""The objectives that are about the stock. The others are about F."""

_KINDS = [
    *("f_status_quo", "f_change", "f_value", "f_reference", "midpoint_rule"),
    *("fifty_percent_rule", "biomass_change", "ssb_change", "ssb_floor"),
]
Objective = Annotated[
    Annotated[FStatusQuo, Tag("f_status_quo")]
    | Annotated[FChange, Tag("f_change")]
    | Annotated[FValue, Tag("f_value")]
    | Annotated[FReference, Tag("f_reference")]
    | Annotated[StepToward, Tag("midpoint_rule")]
    | Annotated[StepToward, Tag("fifty_percent_rule")]
    | Annotated[BiomassChange, Tag("biomass_change")]
    | Annotated[BiomassChange, Tag("ssb_change")]
    | Annotated[SsbFloor, Tag("ssb_floor")],
    tagged("kind", _KINDS),
]


class Stability(Part):
    """Asks which TACs have an acceptable risk, and whether the present TAC is one of them.

    With several objectives, the limits apply to the highest of their risks.
    """

    max_risk: Fraction = Field(description="The highest acceptable risk.")
    min_risk: Fraction = Field(
        0.0, description="The lowest acceptable risk. Below it, too much yield is foregone."
    )
    current_tac: NonNegative | None = Field(None, description="The present TAC, in tonnes.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_risk >= self.max_risk:
            raise fault("`min_risk` must be below `max_risk`.", "min_risk")
        return self


def default_name(objective: Any) -> str:
    """Returns a short name for an objective that the user did not name."""
    match objective:
        case FStatusQuo():
            return "status quo"
        case FChange(change=change):
            return f"F {100 * change:+g}%"
        case FValue(f=f):
            return f"F = {level_label(f, 'f')}"
        case FReference(point=point):
            return level_label(point, "f")
        case StepToward(kind="midpoint_rule", point=point):
            return f"midway to {level_label(point, 'f')}"
        case StepToward(point="f0.1"):
            return "50% rule"
        case StepToward(point=point):
            return f"50% rule to {level_label(point, 'f')}"
        case BiomassChange(kind=kind, change=change, tonnes=tonnes, from_age=age):
            amount = f"{tonnes:+,.0f} t" if change is None else f"{100 * change:+g}%"
            ages = "" if age is None else f"{age}+ "
            return f"{ages}{'SSB' if kind == 'ssb_change' else 'biomass'} {amount}"
    return f"SSB ≥ {level_label(objective.ssb, 'ssb')}"


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
