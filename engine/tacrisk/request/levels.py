"""One way to state a level of F, SSB or catch: a number, a reference point, or a share of one."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Discriminator, Field, Tag, WithJsonSchema

from tacrisk.request.base import NonNegative, Part, fault

Quantity = Literal["f", "ssb", "catch"]

SSB_AT = "ssb_at_"
"""Followed by the name of an F, this names the SSB at which that F would hold the stock."""

_NAME = r"^[A-Za-z][A-Za-z0-9_.]{0,59}$"
_ESTIMATED_F = r"f0\.1|fmax|fmsy|fcrash|f([1-9][0-9]?(\.[0-9]{1,6})?|0\.[0-9]{0,5}[1-9])spr"


def _point_name(name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise fault(
            "Expected a number without quotes, or the name of a reference point such as f0.1, "
            "f40spr or blim. A name begins with a letter, and holds only letters, digits, _ and ."
        )
    return name.lower()


NewPointName = Annotated[
    str, AfterValidator(_point_name), WithJsonSchema({"type": "string", "pattern": _NAME})
]
"""A name that the user gives to a reference point. Capitals make no difference."""

_USUAL = ["f0.1", "fmax", "f40spr", "fmsy", "status_quo", "unfished", "bmsy", "msy", "last_year"]
PointName = Annotated[
    NewPointName,
    WithJsonSchema(
        {"anyOf": [{"type": "string", "enum": _USUAL}, {"type": "string", "pattern": _NAME}]}
    ),
]
"""The name of any reference point. The schema lists the usual ones."""


class Share(Part):
    """A share of a reference point, such as 75% of Fmsy. Each replicate uses its own point."""

    share: NonNegative = Field(1.0, description="The reference point is multiplied by this.")
    of: PointName = Field(description="The name of the reference point.")


def _form(level: Any) -> str:
    if isinstance(level, Mapping | Share):
        return "object"
    return "text" if isinstance(level, str) else "number"


Level = Annotated[
    Annotated[NonNegative, Tag("number")]
    | Annotated[PointName, Tag("text")]
    | Annotated[Share, Tag("object")],
    Discriminator(_form),
]
"""An F, or tonnes of SSB or catch. The field that holds it says which."""


def share_and_point(level: Level) -> tuple[float, str | None]:
    """Splits a level into a factor and the point that it multiplies. A number has no point."""
    if isinstance(level, Share):
        return level.share, level.of
    return (1.0, level) if isinstance(level, str) else (level, None)


def multiplied(level: Level, factor: float) -> Level:
    """Returns a level that is `factor` times the given one."""
    share, point = share_and_point(level)
    return factor * share if point is None else Share(share=factor * share, of=point)


_LEVEL_FIELDS: dict[str, Quantity] = {
    **dict.fromkeys(("f", "point", "f_after"), "f"),
    **dict.fromkeys(("ssb", "trigger", "limit", "target", "ban", "ssb_limit"), "ssb"),
    **dict.fromkeys(("catch", "landings", "tac", "min_catch", "max_catch"), "catch"),
}


def points_named_in(part: object, pointer: str = "") -> Iterator[tuple[str, str, Quantity]]:
    """Yields each reference point that the levels in some objectives, fishing or tables name.

    Each comes with a pointer to its field, and with the quantity that the field asks for.
    """
    if isinstance(part, list):
        for number, item in enumerate(part):
            yield from points_named_in(item, f"{pointer}/{number}")
    elif isinstance(part, BaseModel):
        for field, value in part:
            if field not in _LEVEL_FIELDS:
                yield from points_named_in(value, f"{pointer}/{field}")
            elif value is not None and (point := share_and_point(value)[1]):
                inside = "/of" if isinstance(value, Share) else ""
                yield point, f"{pointer}/{field}{inside}", _LEVEL_FIELDS[field]


def quantity_of(point: str) -> Quantity:
    """Tells from the name of a reference point what it measures."""
    if point.startswith("f") or point == "status_quo":
        return "f"
    if point == "msy" or {"catch", "tac"} & set(re.split(r"[^a-z]", point)):
        return "catch"
    return "ssb"


def is_estimated_f(point: str) -> bool:
    """Tells whether this is an F that each replicate can work out from its own biology."""
    return re.fullmatch(_ESTIMATED_F, point) is not None


def point_label(point: str) -> str:
    """Writes a reference point as people do: f40spr is F40%SPR, and msy_btrigger MSY Btrigger."""
    if point.startswith(SSB_AT):
        return f"SSB at {point_label(point.removeprefix(SSB_AT))}"
    if is_estimated_f(point):
        return "F" + point[1:].replace("spr", "%SPR")
    in_words = {
        "status_quo": "the status quo",
        "last_year": "the last year's",
        "unfished": "unfished",
        "unfished_ssb": "unfished SSB",
    }
    words = [word.upper() if word in ("msy", "ssb", "tac") else word for word in point.split("_")]
    words = [word.capitalize() if word[:1] in ("b", "f") else word for word in words]
    return in_words.get(point) or " ".join(words)


def level_label(level: Level, quantity: Quantity) -> str:
    """Writes a level in a few words, such as "75% of Fmsy" or "12,000 t"."""
    share, point = share_and_point(level)
    if point is None:
        return f"{share:g}" if quantity == "f" else f"{share:,.0f} t"
    if isinstance(level, Share):
        return f"{100 * share:g}% of {point_label(point)}"
    return point_label(point)
