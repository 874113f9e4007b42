"""The field types that every part of a request shares, and the wording of their errors."""

import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticCustomError

from tacrisk.core.pickles import with_new_fields
from tacrisk.errors import InvalidInput, Problem

LARGEST = 1e18
"""No count, weight or rate comes near this, and squares of smaller numbers cannot overflow."""


def fault(detail: str, *below: str | int) -> PydanticCustomError:
    """An error for a validator to raise. `below` leads from its field to the value at fault."""
    return PydanticCustomError("invalid", "{detail}", {"detail": detail, "below": list(below)})


def _stop_lists_at_first_fault(schema: Any) -> None:
    """Sets `fail_fast` on each list in a core schema that has no `max_length`.

    A long list of bad items then costs one error, and not one for each item.
    """
    if isinstance(schema, dict):
        if schema.get("type") == "list" and "max_length" not in schema:
            schema["fail_fast"] = True
        for key, part in schema.items():
            if key != "default":
                _stop_lists_at_first_fault(part)
    elif isinstance(schema, list | tuple):
        for part in schema:
            _stop_lists_at_first_fault(part)


class Part(BaseModel):
    """A part of a request: immutable, and with no unknown fields."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(with_new_fields(self, state))

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        _stop_lists_at_first_fault(handler.resolve_ref_schema(schema))
        return schema

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    near = get_close_matches(str(key), cls.model_fields, n=1)
                    hint = f"Did you mean '{near[0]}'? " if near else ""
                    known = ", ".join(cls.model_fields)
                    raise fault(f"Unknown field. {hint}The fields here are: {known}.", _text(key))
        return data


def _text(value: object) -> str:
    """A user's value, made safe to quote in a message."""
    return str(value)[:60].encode(errors="replace").decode()


def _plain(value: Any) -> Any:
    """NumPy arrays, tuples and ranges as the lists that JSON would give."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def _listed(value: Any) -> Any:
    value = _plain(value)
    return value if isinstance(value, list) else [value]


def _number(value: Any, *below: int) -> Any:
    if isinstance(value, bool) or not isinstance(value := _plain(value), int | float):
        is_range = isinstance(value, str) and re.fullmatch(r"\d+ *[-–:] *\d+", value)
        hint = " List a range in full, as in [7, 8, 9]." if is_range else ""
        raise fault(f"Expected a number, and found {_text(repr(value))}.{hint}", *below)
    if isinstance(value, float) and not math.isfinite(value):
        raise fault("NaN and infinity are refused. Give a number, or null in an index.", *below)
    if abs(value) > LARGEST:
        raise fault(f"Numbers beyond {LARGEST:g} are refused. Check the units.", *below)
    return value


def _cells(row: list[Any], *below: int) -> list[float | None]:
    # Nearly every row holds only ordinary numbers, and this test of it is many times faster.
    if all(type(cell) in (int, float) and -LARGEST <= cell <= LARGEST for cell in row):
        return list(map(float, row))
    return [None if cell is None else float(_number(cell, *below, i)) for i, cell in enumerate(row)]


def _table(value: Any) -> Any:
    value = _plain(value)
    if not isinstance(value, list):
        return float(_number(value))
    rows = [_plain(row) for row in value]
    first = next((row for row in rows if isinstance(row, list)), None)
    if first is None:
        return _cells(rows)
    for i, row in enumerate(rows):
        if not isinstance(row, list):
            hint = " A missing year is a row of nulls." if row is None else ""
            raise fault(f"Expected a row of {len(first)} values, like the others.{hint}", i)
    return [_cells(row, i) for i, row in enumerate(rows)]


def listed(item: Any) -> BeforeValidator:
    """Lets a lone value stand for a list of one, as R's JSON writers send it."""
    return BeforeValidator(_listed, json_schema_input_type=list[item] | item)


def tagged(field: str, tags: Iterable[str], default: str | None = None) -> Discriminator:
    """Chooses a union's member by `field`, which may be left out where there is a default."""

    def tag(value: Any) -> Any:
        found = value.get(field, default) if isinstance(value, Mapping) else None
        found = getattr(value, field, found)
        return found if isinstance(found, str) else None

    return Discriminator(
        tag,
        custom_error_type=f"unknown_{field}",
        custom_error_message=f"Expected an object whose '{field}' is one of: {', '.join(tags)}.",
    )


def _one_line(text: str) -> str:
    if re.search(r"[\x00-\x1f]", text):
        raise fault("This holds a line break, a tab or another control character. Take it out.")
    return text


_ONE_LINE = AfterValidator(_one_line)
_IS_NUMBER = BeforeValidator(_number)
Number = Annotated[float, _IS_NUMBER]
Positive = Annotated[float, Field(gt=0), _IS_NUMBER]
NonNegative = Annotated[float, Field(ge=0), _IS_NUMBER]
Fraction = Annotated[float, Field(ge=0, le=1), _IS_NUMBER]
Probability = Annotated[float, Field(gt=0, lt=1), _IS_NUMBER]
Count = Annotated[int, Field(ge=1), _IS_NUMBER]
Whole = Annotated[int, Field(ge=0), _IS_NUMBER]
Year = Annotated[int, Field(ge=0, le=9999), _IS_NUMBER]
Age = Annotated[int, Field(ge=0, le=999), _IS_NUMBER]
Name = Annotated[str, Field(min_length=1, max_length=200), _ONE_LINE]
Note = Annotated[str, Field(min_length=1, max_length=5000), _ONE_LINE]
Flag = Annotated[bool, Field(strict=True)]

Years = Annotated[list[Year], Field(min_length=1, fail_fast=True), listed(Year)]
Ages = Annotated[list[Age], Field(min_length=1, fail_fast=True), listed(Age)]
Amounts = Annotated[list[NonNegative], Field(fail_fast=True), listed(NonNegative)]
Positives = Annotated[list[Positive], Field(min_length=1, fail_fast=True), listed(Positive)]

TableValue = float | list[float | None] | list[list[float | None]]
Table = Annotated[
    TableValue,
    PlainValidator(_table, json_schema_input_type=TableValue),
    PlainSerializer(lambda table: table, return_type=Any),
]
"""One number, a list by age, or a list of rows by year. None is a missing value."""

_Model = TypeVar("_Model", bound=BaseModel)


def parse(model: type[_Model], data: Any) -> _Model:
    """`data` as a `model`, or InvalidInput with a pointer to each field at fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InvalidInput(problems_in(error.errors(), data)) from None


def _holds(node: Any, step: str | int) -> bool:
    if isinstance(node, list):
        return isinstance(step, int) and step < len(node)
    return isinstance(node, Mapping) and step in node


def _detail(error: Mapping[str, Any]) -> str:
    """Words one of Pydantic's errors, with the remedy where the mistake is a common one."""
    kind, found, context = error["type"], error.get("input"), error.get("ctx", {})
    if kind == "model_type":
        return "Expected an object with named fields."
    if kind == "missing":
        return "This field is required."
    detail = str(error["msg"]).removeprefix("Value error, ").rstrip(".") + "."
    highest = context.get("le", context.get("lt", math.inf))
    if highest <= 1 and isinstance(found, int | float) and 1 < found <= 100:
        return f"{detail} Give a fraction, such as 0.25 for 25%."
    choices = re.findall(r"\w+", detail.partition(" one of: ")[2])
    if kind.startswith("unknown_") and isinstance(found, str) and found in choices:
        return f'{detail} Write it as {{"{kind.removeprefix("unknown_")}": "{found}"}}.'
    return detail


def problems_in(errors: Iterable[Mapping[str, Any]], data: Any) -> list[Problem]:
    """Pydantic's errors, with the names of union members taken out of their paths."""
    found: dict[str, list[str]] = {}
    for error in errors:
        steps, node = [], data
        below = error.get("ctx", {}).get("below", [])
        if error["type"].startswith("unknown_"):
            below = [error["type"].removeprefix("unknown_")]
        tag = None
        for step in (*error["loc"], *below):
            node = _plain(node)
            if isinstance(node, Mapping) and node is not tag and step == node.get("distribution"):
                tag = node  # "values" and "samples" name both a distribution and its field
            elif _holds(node, step):
                steps.append(step)
                node = node[step]
        if error["type"] == "missing":
            steps.append(error["loc"][-1])
        detail = _detail(error)
        pointer = "".join("/" + _text(s).replace("~", "~0").replace("/", "~1") for s in steps)
        if detail not in found.setdefault(pointer, []):
            found[pointer].append(detail)
    return [Problem(pointer, " Or: ".join(details)) for pointer, details in found.items()]
