"""Lists the differences between two requests, in words.

Next year's request has one more row in every table, and may list its indices in another order. So
cells are matched by year and age, and the items of a list by their names where they have them.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from tacrisk.core.wording import number_ranges
from tacrisk.request.base import TableValue
from tacrisk.result.changes import InputChange

_SHORT_CHARACTERS = 120
"""A value that is longer than this in JSON is not quoted."""
_ROUNDING = 1e-9
"""Numbers this close, as a share, are the same number written by another program."""
_BY_YEAR_IF_FLAT = ("values", "weight", "cv")
"""In an index, a flat list in these fields is by year. Any other flat table is by age."""

_Cells = dict[tuple[int, int | None], float | None]


class _Side(NamedTuple):
    """A value in one of the requests, with the years and ages that its tables have."""

    value: Any
    pointer: str
    years: list[int]
    ages: list[int]
    summed: bool = False  # it is in an index that has one series for all its ages

    def at(self, step: str | int, value: Any) -> "_Side":
        token = str(step).replace("~", "~0").replace("/", "~1")
        side = self._replace(value=value, pointer=f"{self.pointer}/{token}")
        if side.pointer.startswith("/stock") and hasattr(value, "ages"):
            values = getattr(value, "values", [[]])
            summed = not (isinstance(values, list) and values and isinstance(values[0], list))
            return side._replace(years=value.years, ages=value.ages, summed=summed)
        return side


def _is_table(annotation: Any) -> bool:
    rows = get_args(TableValue)[-1]
    return annotation == rows or any(map(_is_table, get_args(annotation)))


def _cells(side: _Side, field: str) -> _Cells | None:
    """Returns a table's value in each year and age, or None if it has some other shape."""
    table, ages = side.value, list[int | None](side.ages)
    if side.summed and field in _BY_YEAR_IF_FLAT:
        ages = [None]
        if isinstance(table, list) and not any(isinstance(row, list) for row in table):
            table = [[value] for value in table]
    if not isinstance(table, list):
        table = [table] * len(ages)
    if not any(isinstance(row, list) for row in table):
        table = [table] * len(side.years)
    if len(table) != len(side.years) or any(len(row) != len(ages) for row in table):
        return None
    return {
        (year, age): value
        for year, row in zip(side.years, table, strict=True)
        for age, value in zip(ages, row, strict=True)
    }


def _distance(before: float | None, after: float | None) -> float:
    """Returns 0 for the same number, and up to 1 for one that came or went."""
    if before == after:
        return 0.0
    if before is None or after is None:
        return 1.0
    return abs(after - before) / max(abs(before), abs(after))


def _table_changes(before: _Cells, after: _Cells, pointer: str, name: str) -> Iterator[InputChange]:
    distances = {cell: _distance(before[cell], after[cell]) for cell in before if cell in after}
    revised = [cell for cell, distance in distances.items() if distance > _ROUNDING]
    if not revised:
        return
    year, age = largest = max(revised, key=distances.__getitem__)
    old, new = (
        "missing" if one[largest] is None else f"{one[largest]:g}" for one in (before, after)
    )
    place = f"in {year}" if age is None else f"at age {age} in {year}"
    if len(revised) == 1:
        words = f"the value {place} was {old}, and is {new}."
    else:
        years = number_ranges(sorted({year for year, _ in revised}))
        words = (
            f"{len(revised):,} values were revised, in {years}. "
            f"The largest change is {place}, from {old} to {new}."
        )
    yield InputChange(pointer=pointer, kind="changed", description=f"{name}: {words}")


def _quoted(value: Any) -> tuple[Any, str]:
    """Returns a short value with its text, and nothing for a long one."""
    plain = to_jsonable_python(value, exclude_none=True)
    text = json.dumps(plain, ensure_ascii=False)
    years_or_ages = isinstance(plain, list) and all(type(item) is int for item in plain)
    if years_or_ages and plain and plain == sorted(plain):
        return plain, number_ranges(plain)
    return (plain, text) if len(text) <= _SHORT_CHARACTERS else (None, "")


def _whole_change(before: _Side, after: _Side, name: str) -> InputChange:
    (old, old_text), (new, new_text) = _quoted(before.value), _quoted(after.value)
    if before.value is None:
        words = f"{name} was added: {new_text}." if new_text else f"{name} was added."
        return InputChange(pointer=after.pointer, kind="added", description=words, after=new)
    if after.value is None:
        words = f"{name} was removed."
        return InputChange(pointer=before.pointer, kind="removed", description=words, before=old)
    words = f"was {old_text}, and is {new_text}" if old_text and new_text else "was changed"
    return InputChange(
        pointer=after.pointer, kind="changed", description=f"{name} {words}.", before=old, after=new
    )


def _axis_changes(before: _Side, after: _Side, name: str) -> Iterator[InputChange]:
    if added := sorted(set(after.value) - set(before.value)):
        words = f"{name}: added {number_ranges(added)}."
        yield InputChange(pointer=after.pointer, kind="added", description=words, after=added)
    if removed := sorted(set(before.value) - set(after.value)):
        words = f"{name}: removed {number_ranges(removed)}."
        yield InputChange(pointer=before.pointer, kind="removed", description=words, before=removed)


def _items(side: _Side) -> dict[str, _Side]:
    """Returns the items of a dictionary or a list of parts, each under the label to match it by."""
    if isinstance(side.value, dict):
        return {f"'{key}'": side.at(key, item) for key, item in side.value.items()}
    names = [getattr(item, "name", None) for item in side.value]
    named = None not in names and len(set(names)) == len(names)
    return {
        f"'{names[n]}'" if named else f"number {n + 1}": side.at(n, item)
        for n, item in enumerate(side.value)
    }


def _has_items(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(item, BaseModel) for item in value)
    return isinstance(value, dict)


def _field_changes(before: _Side, after: _Side, name: str) -> Iterator[InputChange]:
    in_stock = after.pointer.startswith("/stock")
    for field, info in type(after.value).model_fields.items():
        old, new = (side.at(field, getattr(side.value, field)) for side in (before, after))
        label = f"{name}, {field}" if name else field
        if new.pointer == "/stock":
            label = ""  # the data are listed apart from the settings, so they need no heading
        if in_stock and field in ("years", "ages"):
            yield from _axis_changes(old, new, label)
            continue
        any_list = isinstance(old.value, list) or isinstance(new.value, list)
        if (
            in_stock
            and any_list
            and _is_table(info.annotation)
            and None not in (old.value, new.value)
        ):
            old_cells, new_cells = _cells(old, field), _cells(new, field)
            if old_cells and new_cells and old.summed == new.summed:
                yield from _table_changes(old_cells, new_cells, new.pointer, label)
                continue
        yield from _changes(old, new, label)


def _changes(before: _Side, after: _Side, name: str) -> Iterator[InputChange]:
    if isinstance(before.value, BaseModel) and type(before.value) is type(after.value):
        yield from _field_changes(before, after, name)
    elif _has_items(before.value) and _has_items(after.value):
        old, new = _items(before), _items(after)
        for label in new | old:
            absent = after._replace(value=None)
            yield from _changes(old.get(label, absent), new.get(label, absent), f"{name} {label}")
    elif before.value != after.value:
        yield _whole_change(before, after, name)


def request_changes(before: BaseModel, after: BaseModel) -> list[InputChange]:
    """Returns every difference between two resolved requests, in the order of their fields."""
    return list(_changes(_Side(before, "", [], []), _Side(after, "", [], []), ""))
