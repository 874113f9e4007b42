"""Checks the sizes in a JSON body before it is parsed, so that refusing one costs very little.

Every list has a limit, which follows from where the list is. A new field therefore has one at once.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from tacrisk_api.problems import Refusal, past_limit
from tacrisk_workers.settings import Settings

_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
"""A string or a bracket. Numbers are never read, only counted by the commas between them."""
_TOKEN_WEIGHT = 10
"""A list, an object or a string takes about ten times the time and memory of a number."""
_LONGEST_NAME = 60
"""A field's name is cut to this in a pointer, as it is in all other messages."""

Place = Sequence[str | int]
"""The names and positions that lead from the top of a body to a value."""


def list_limit(place: Place, settings: Settings) -> tuple[str, str]:
    """Returns the setting that limits the list at a place, and a noun for its items."""
    name = place[-1] if place else ""
    in_stock = len(place) > 1 and place[0] == "stock"
    if isinstance(name, int):
        return ("max_ages", "ages") if in_stock else ("max_list_items", "items")
    if name == "tacs":
        return "max_tacs", "TACs"
    if name == "years" or name.endswith("_years"):
        return "max_years", "years"
    if name == "ages" or name.endswith("_ages"):
        return "max_ages", "ages"
    if in_stock and name == "indices":
        return "max_index_series", "indices"
    if in_stock and name != "notes":  # a table: rows by year, or one list by age
        by_year = settings.max_years >= settings.max_ages
        return ("max_years", "years") if by_year else ("max_ages", "ages")
    return "max_list_items", "items"


@dataclass(slots=True)
class _Open:
    """A list or an object whose closing bracket is still to come."""

    most_items: int | None  # None for an object
    position: int = 0
    name: bytes = b""

    @property
    def step(self) -> str | int:
        """Returns the position or the name of the value that is being read in it."""
        return self.name.decode(errors="replace") if self.most_items is None else self.position


def _refusal(settings: Settings, limit: str, found: str, inside: list[_Open]) -> Refusal:
    steps = (str(one.step).replace("~", "~0").replace("/", "~1") for one in inside)
    return past_limit(422, settings, limit, found, "".join(f"/{step}" for step in steps))


def check_sizes(body: bytes, settings: Settings) -> None:
    """Refuses a body at the first list, or the first total, that passes its limit.

    A body that is not JSON is left for the parser to explain.
    """
    inside: list[_Open] = []
    values = objects = read_to = 0
    for token in _TOKEN.finditer(body):
        start, end = token.span()
        commas = body.count(b",", read_to, start)
        read_to = end
        if commas and inside:
            current = inside[-1]
            current.position += commas
            if current.most_items is not None and current.position >= current.most_items:
                limit, noun = list_limit([one.step for one in inside[:-1]], settings)
                raise _refusal(settings, limit, f"This list has too many {noun}.", inside[:-1])
        mark = body[start]
        values += commas
        if mark in b"]}":
            if not inside:
                return
            inside.pop()
        else:
            values += _TOKEN_WEIGHT
        if values > settings.max_body_values:
            raise _refusal(
                settings, "max_body_values", "The body has too many values.", inside[:-1]
            )
        if mark in b"[{" and len(inside) >= settings.max_nesting:
            raise _refusal(settings, "max_nesting", "The body is nested too deep.", [])
        if mark in b"[":
            limit, _ = list_limit([one.step for one in inside], settings)
            inside.append(_Open(getattr(settings, limit)))
        elif mark in b"{":
            objects += 1
            if objects > settings.max_objects:
                raise _refusal(settings, "max_objects", "There are too many objects.", inside[:-1])
            inside.append(_Open(None))
        elif mark in b'"' and inside:
            # The last string before a bracket in an object is the name of that bracket's field.
            inside[-1].name = body[start + 1 : min(end - 1, start + 1 + _LONGEST_NAME)]
