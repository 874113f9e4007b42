"""Finishes the OpenAPI document, so that it states the limits and code generators can use it.

Each step applies to the whole document. A new request or result type therefore needs nothing.
"""

import json
from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI

from tacrisk_api.schemas import ProblemDocument
from tacrisk_api.sizes import Place, list_limit
from tacrisk_workers.settings import Settings

Schema = dict[str, Any]

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
"""Pydantic writes its own word for a bound that is added to an already validated type."""
_LONGEST_DEFAULT = 80
"""A default that is longer than this in JSON is left for the manual to give."""


def _parts(schema: Schema) -> Iterator[tuple[Place, Schema]]:
    """Yields the schemas directly inside one, each with the step to it in a document."""
    for name, field in schema.get("properties", {}).items():
        yield [name], field
    for keyword in ("anyOf", "oneOf", "allOf"):
        for member in schema.get(keyword, []):
            yield [], member
    for item in schema.get("prefixItems", []):
        yield [0], item
    for field in schema.get("patternProperties", {}).values():
        yield [""], field
    if isinstance(schema.get("items"), dict):
        yield [0], schema["items"]
    if isinstance(schema.get("additionalProperties"), dict):
        yield [""], schema["additionalProperties"]


def _simplify(schema: Schema) -> None:
    """Takes titles and defaults out of the schemas inside this one.

    openapi-python-client names a class after each title, and fails where two are alike. It also
    fails on a default that is an object. openapi-typescript takes a field with any default to be
    required. So a default is given in words, and only the server applies it.
    """
    for step, part in _parts(schema):
        if not step and "const" in part:  # as a constant, it would refuse its union's other members
            part["enum"] = [part.pop("const")]
        part.pop("title", None)
        default, words = part.pop("default", None), part.get("description", "")
        text = json.dumps(default)
        if default not in (None, [], {}) and len(text) <= _LONGEST_DEFAULT:
            part["description"] = f"{words} Default: `{text}`.".lstrip()
        for word in sorted(_BOUNDS.keys() & part.keys()):
            part[_BOUNDS[word]] = part.pop(word)
        _simplify(part)


def lists_in(schema: Schema, named: dict[str, Schema], place: Place = ()) -> Iterator[Any]:
    """Yields the place and the schema of every list that a document of this schema can hold."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        if name not in named:  # a type that holds itself is followed only once
            return
        schema, named = named[name], {other: one for other, one in named.items() if other != name}
    if schema.get("type") == "array":
        yield place, schema
    for step, part in _parts(schema):
        yield from lists_in(part, named, [*place, *step])


def json_bodies(document: Schema) -> Iterator[tuple[str, Schema]]:
    """Yields each path that takes a JSON body, with that body's schema."""
    for path, operations in document["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        if "application/json" in content:
            yield path, content["application/json"]["schema"]


def _state_list_limits(document: Schema, settings: Settings) -> None:
    """Gives each list its limit. A type that is used in several places states the largest."""
    limits: dict[int, tuple[Schema, int]] = {}
    for _, body in json_bodies(document):
        for place, schema in lists_in(body, document["components"]["schemas"]):
            most = getattr(settings, list_limit(place, settings)[0])
            limits[id(schema)] = schema, max(most, limits.get(id(schema), (schema, 0))[1])
    for schema, most in limits.values():
        schema["maxItems"] = min(schema.get("maxItems", most), most)


def _finish(document: Schema, settings: Settings) -> None:
    named = document["components"]["schemas"]
    # FastAPI would list a response model under application/json, which problems are not.
    problem = ProblemDocument.model_json_schema(
        ref_template="#/components/schemas/{model}", mode="serialization"
    )
    named.update(problem.pop("$defs"), ProblemDocument=problem)
    for _, body in json_bodies(document):  # FastAPI writes these out in place, with no name
        name = f"{body['title']}Body"
        named[name] = body.copy()
        body.clear()
        body["$ref"] = f"#/components/schemas/{name}"
    for name, schema in named.items():
        schema["title"] = name  # a type that is both read and written has two names
        _simplify(schema)
    _state_list_limits(document, settings)


def describe_api(app: FastAPI, settings: Settings) -> None:
    """Makes an application serve the finished document."""
    generate = app.openapi

    def openapi() -> Schema:
        if app.openapi_schema is None:
            _finish(generate(), settings)
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]
