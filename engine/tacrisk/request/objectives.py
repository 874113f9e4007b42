"""What the manager aims for."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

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
    name: Name | None = Field(None, description="Default: made from the kind.")
    margins: Annotated[Amounts, Field(max_length=20)] = Field(
        [], description="Further risk curves, for missing the target by each of these."
    )
    margin_unit: Literal["relative", "absolute"] = Field(
        "relative", description="Shares of the target, or its own unit (F, or tonnes)."
    )


class FStatusQuo(_Objective):
    """F no higher than in the year before the TAC year."""

    kind: Literal["f_status_quo"]


class FChange(_Objective):
    """F changed from the status quo by a share: −0.4 cuts it by 40%."""

    kind: Literal["f_change"]
    change: Annotated[Number, Field(ge=-1)]


class FValue(_Objective):
    """F no higher than a level."""

    kind: Literal["f_value"]
    f: Level


class FReference(_Objective):
    """F no higher than a reference point, or than a share of one."""

    kind: Literal["f_reference"]
    point: Level


class StepToward(_Objective):
    """F midway from the status quo to the point; under the 50% rule, at most twice the point."""

    kind: Literal["midpoint_rule", "fifty_percent_rule"]
    point: Level = "f0.1"


class BiomassChange(_Objective):
    """Biomass or SSB in the year after the TAC year, changed by at least a share or an amount."""

    kind: Literal["biomass_change", "ssb_change"]
    change: Annotated[Number, Field(gt=-1)] | None = None
    tonnes: Number | None = None
    from_age: Age | None = Field(None, description="For biomass: one of `outputs.from_ages`.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.change is None) == (self.tonnes is None):
            raise fault("Give either `change`, a share such as 0.1, or `tonnes`.")
        if self.from_age is not None and self.kind == "ssb_change":
            raise fault("`from_age` goes with biomass_change only.", "from_age")
        return self


class SsbFloor(_Objective):
    """SSB in the year after the TAC year at or above a level."""

    kind: Literal["ssb_floor"]
    ssb: Level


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
    """The risks that are acceptable, for asking whether the present TAC can stay."""

    max_risk: Fraction
    min_risk: Fraction = Field(0.0, description="Below this, too much yield is foregone.")
    current_tac: NonNegative | None = None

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
