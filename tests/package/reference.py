"""Writes the manual's two pages of fields from the request and result types.

After changing a type or a description: python -m tests.package.reference
"""

import inspect
import json
import re
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from tacrisk.jobs import KINDS
from tacrisk.request import classic as classic_requests
from tacrisk.request.base import Part, TableValue
from tacrisk.request.levels import Share
from tacrisk.request.pooling import PoolOptions
from tacrisk.request.supplied import ArrayValue
from tacrisk.result import classic as classic_results
from tacrisk.result.changes import Changes
from tacrisk.result.fit import FitResult
from tacrisk.result.pooling import PooledResult

DOCS = Path(__file__).parents[2] / "docs"
LONGEST_DEFAULT = 60
"""A default that is longer than this in JSON is left for the description to give."""

USUAL_MEANINGS = {
    "name": "The name that results and reports use.",
    "year": "The year.",
    "years": "The years that the values are for.",
    "age": "The age.",
    "ages": "The ages that the values are for.",
    "tac_year": "The year that the TAC is for.",
    "request": "The request with its defaults filled in.",
}
"""These fields mean the same wherever they stand, so they need no description of their own."""

_PLAIN_TYPES = {
    float: "number",
    int: "integer",
    str: "text",
    bool: "true or false",
    Any: "any value",
}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_CHOICES = ("kind", "distribution")


def _named(module, ending):
    return [value for name, value in vars(module).items() if name.endswith(ending)]


REQUESTS = {kind.capitalize(): [types.request_type] for kind, types in KINDS.items()} | {
    "Pool": [PoolOptions],
    "Classic methods": _named(classic_requests, "Request"),
}
RESULTS = {kind.capitalize(): [types.result_type] for kind, types in KINDS.items()} | {
    "Pool": [PooledResult],
    "Fit alone": [FitResult],
    "Comparison of two analyses": [Changes],
    "Classic methods": _named(classic_results, "Result"),
}


def parts_in(annotation):
    """Lists the request or result types that a field can hold."""
    if get_origin(annotation) is None and inspect.isclass(annotation):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return list(dict.fromkeys(part for arg in get_args(annotation) for part in parts_in(arg)))


def is_distribution(part):
    """Every input lists the same distributions, although some of them suit only one input."""
    return "distribution" in part.model_fields


def link(part, in_request):
    page = "request-fields.md" if issubclass(part, Part) and not in_request else ""
    return f"[{part.__name__}]({page}#{part.__name__.lower()})"


def bounds(metadata):
    """Words the limits on a number. A later limit replaces an earlier one on the same side."""
    sides = {}
    for item in metadata:
        for rule in item.metadata if isinstance(item, FieldInfo) else [item]:
            for name, sign in _BOUNDS.items():
                if (limit := getattr(rule, name, None)) is not None:
                    sides[name[0]] = f"{sign} {limit:g}"
    return ", ".join(sides[side] for side in "gl" if side in sides)


def type_in_words(annotation, metadata, in_request):
    """Words a field's type, with a link to each part that it can hold."""
    origin, args = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return type_in_words(args[0], [*args[1:], *metadata], in_request)
    if annotation in (TableValue, ArrayValue):
        return "table" if annotation == TableValue else "array"
    if origin is Literal:
        return " or ".join(f"`{json.dumps(choice)}`" for choice in args)
    if origin in (Union, UnionType):
        members = [arg for arg in args if arg is not NoneType]
        if len(members) > 1 and Share in parts_in(annotation):
            return "level"
        words = dict.fromkeys(type_in_words(arg, metadata, in_request) for arg in members)
        return " or ".join(words)
    if origin is list:
        if any(map(is_distribution, parts_in(args[0]))):
            return "list of [distributions](uncertainty.md#distributions)"
        items = type_in_words(args[0], [], in_request)
        return "list of " + re.sub(r"^(number|integer|year|age|list|table)\b", r"\1s", items)
    if origin is dict:
        return f"map to {type_in_words(args[1], [], in_request)}"
    if parts_in(annotation):
        return link(annotation, in_request)
    limits = bounds(metadata) if annotation is float or annotation is int else ""
    if limits in ("≥ 0, ≤ 9999", "≥ 0, ≤ 999"):
        return "year" if limits.endswith("9999") else "age"
    return _PLAIN_TYPES[annotation] + (f" ({limits})" if limits else "")


def meaning(name, field):
    """Returns a field's description, or else what its name or its type already says."""
    parts = parts_in(field.annotation)
    if field.description:
        return field.description
    if name in _CHOICES:
        return "It chooses this form."
    if name == "replicates" and not parts:
        return "How many replicates these figures rest on."
    if name in USUAL_MEANINGS and (name == "request" or not parts):
        return USUAL_MEANINGS[name]
    if len(parts) == 1 and parts != [Share]:
        return " ".join(inspect.cleandoc(parts[0].__doc__ or "").split("\n\n")[0].split())
    return ""


def default_in_words(field):
    if field.is_required():
        return "Required"
    if isinstance(field.default, BaseModel):
        kind = getattr(field.default, "kind", None)
        return f'`{{"kind": "{kind}"}}`' if kind else "`{}`"
    text = json.dumps(to_jsonable_python(field.default))
    return "" if field.default in (None, [], {}) or len(text) > LONGEST_DEFAULT else f"`{text}`"


def defined_in(part, name):
    return next(base for base in part.__mro__ if name in inspect.get_annotations(base))


def fields_of(part):
    """Lists a part's fields. In a request, its own come before those that it inherits."""

    def place(item):
        name = item[0]
        depth = part.__mro__.index(defined_in(part, name)) if issubclass(part, Part) else 0
        return name not in _CHOICES, name != "name", depth

    return sorted(part.model_fields.items(), key=place)


class Page:
    """One page of fields. Each part is listed once, after the first part that holds it."""

    def __init__(self, in_request):
        self.in_request = in_request
        self.listed_parts = []
        self.listed_fields = {}

    def sections(self, part, path=""):
        if part in self.listed_parts or issubclass(part, Part) != self.in_request:
            return
        self.listed_parts.append(part)
        yield f"### {part.__name__}"
        has_place = path and not is_distribution(part)
        place = f" For example, it appears at `{path}`." if has_place else ""
        yield textwrap.fill(" ".join((part.__doc__ or "").split()) + place, 100)
        yield from self._fields(part)
        for name, field in fields_of(part):
            for inner in parts_in(field.annotation):
                yield from self.sections(inner, f"{path}.{name}".lstrip("."))

    def _fields(self, part):
        """Tabulates a part's fields, and refers to the first listing of those that it inherits."""
        rows, inherited = [], {}
        for name, field in fields_of(part):
            first = self.listed_fields.setdefault((defined_in(part, name), name), part)
            if first is not part:
                inherited.setdefault(first, []).append(f"`{name}`")
                continue
            kind = type_in_words(field.annotation, field.metadata, self.in_request)
            cells = [f"`{name}`", kind, meaning(name, field).replace("|", "\\|")]
            rows.append([*cells, default_in_words(field)] if self.in_request else cells)
        if rows:
            header = ["Field", "Type", "Meaning", "Default"][: len(rows[0])]
            lines = [header, ["---"] * len(header), *rows]
            yield "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        for first, names in inherited.items():
            words = f"It also has {', '.join(names)}, as in {link(first, self.in_request)}."
            yield textwrap.fill(words, 100, break_long_words=False, break_on_hyphens=False)


def page(title, introduction, roots, in_request):
    contents = ", ".join(f"[{name}](#{name.lower().replace(' ', '-')})" for name in roots)
    blocks = [
        "<!-- Written from the types by `python -m tests.package.reference`. Do not edit. -->",
        f"# {title}",
        introduction,
        f"The sections are: {contents}.",
    ]
    writer = Page(in_request)
    for heading, parts in roots.items():
        blocks.append(f"## {heading}")
        blocks += [block for part in parts for block in writer.sections(part)]
    return "\n\n".join(blocks) + "\n"


def pages():
    """Returns the text of each generated page, by its path."""
    request = "[Writing a request](request.md) explains the types, such as *table* and *level*."
    result = "[Reading a result](result.md) explains the units, and which figures to use."
    return {
        DOCS / "request-fields.md": page("Fields of a request", request, REQUESTS, True),
        DOCS / "result-fields.md": page("Fields of a result", result, RESULTS, False),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
