"""Reads back a request that was accepted earlier, without checking it again.

A later release may refuse what an earlier one accepted. What is stored must still open, so it is
rebuilt field by field, and no validator runs. A field that was added since takes its default.

A client also reads the answers of a newer server in this way. A field that it does not know is
passed over if it is null, because the request then does not use it.
"""

from collections.abc import Iterator
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from tacrisk.request.added_fields import remove_unused


def _members(annotation: Any) -> Iterator[Any]:
    """Yields the types that a union allows, without their annotations."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _members(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from _members(member)
    else:
        yield annotation


def _is_part(member: Any) -> bool:
    return get_origin(member) is None and isinstance(member, type) and issubclass(member, BaseModel)


def _holds_parts(annotation: Any) -> bool:
    """Tells whether a value of this type can have a part of a request inside it."""
    return any(
        _is_part(member) or any(map(_holds_parts, get_args(member)))
        for member in _members(annotation)
    )


@cache
def _tags(part: type[BaseModel]) -> dict[str, tuple[Any, ...]]:
    """Returns the values that each field with a fixed list of choices can take."""
    return {
        name: get_args(field.annotation)
        for name, field in part.model_fields.items()
        if get_origin(field.annotation) is Literal
    }


def _mismatches(part: type[BaseModel], value: dict[str, Any]) -> tuple[int, int, int]:
    """Counts wrong tags, unknown fields and missing fields, to choose among a union's members."""
    fields = part.model_fields
    return (
        sum(name in value and value[name] not in tags for name, tags in _tags(part).items()),
        len(value.keys() - fields.keys()),
        sum(field.is_required() and name not in value for name, field in fields.items()),
    )


def as_stored(annotation: Any, value: Any) -> Any:
    """Rebuilds a value of the given type from its stored JSON data."""
    if not isinstance(value, list | dict) or not _holds_parts(annotation):
        return value
    members = list(_members(annotation))
    for member in members:
        if get_origin(member) is list and isinstance(value, list):
            return [as_stored(get_args(member)[0], item) for item in value]
        if get_origin(member) is dict and isinstance(value, dict):
            return {key: as_stored(get_args(member)[1], item) for key, item in value.items()}
    parts = [member for member in members if _is_part(member)]
    if not parts or not isinstance(value, dict):
        return value
    part = min(parts, key=lambda one: _mismatches(one, value))
    fields = part.model_fields
    if unknown := sorted(name for name in value.keys() - fields.keys() if value[name] is not None):
        raise ValueError(
            f"This stored request has fields that this release does not know: {unknown}. "
            "It was probably written by a newer tacrisk. Upgrade."
        )
    known = (name for name in value if name in fields)
    return part.model_construct(
        **{name: as_stored(fields[name].annotation, value[name]) for name in known}
    )


class Repeated:
    """Marks the field in which a result repeats its request.

    The field is read with `as_stored`, and written without the added fields that it does not use.
    """

    def __get_pydantic_core_schema__(self, part: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def read(value: Any, validate: Any) -> Any:
            if isinstance(value, part):
                return value
            return as_stored(part, value) if isinstance(value, dict) else validate(value)

        def write(request: Any, serialise: Any) -> Any:
            data = serialise(request)
            remove_unused(request, data)
            return data

        schema = handler(part)
        writing = core_schema.wrap_serializer_function_ser_schema(
            write, schema=schema, when_used="json"
        )
        return core_schema.no_info_wrap_validator_function(read, schema, serialization=writing)
