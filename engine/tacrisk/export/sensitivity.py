"""Rows of the tidy tables for a sensitivity analysis."""

from collections.abc import Iterator
from typing import Any

from tacrisk.export.rows import Rows, along
from tacrisk.result.sensitivity import Detail, Measures, SensitivityResult


def _places(measures: Measures[Any]) -> list[dict[str, Any]]:
    """What each number of an output is for, in the order of `_flat`."""
    return [
        {"year": year, "age": age, "name": name}
        for year in getattr(measures, "years", [None])
        for age in getattr(measures, "ages", [None])
        for name in getattr(measures, "names", [None])
    ]


def _flat(values: list[Any]) -> list[Any]:
    return [cell for row in values for cell in (row if isinstance(row, list) else [row])]


def _outputs(result: SensitivityResult) -> Iterator[tuple[str, Measures[Any]]]:
    yield from ((name, value) for name, value in result if isinstance(value, Measures))
    yield from result.from_ages.items()


def sensitivity_rows(result: SensitivityResult) -> Rows:
    for output, each in _outputs(result):
        fixed, places = {"output": output}, _places(each)
        where = {key: [place[key] for place in places] for key in ("year", "age", "name")}
        fields = ("value", "sd", "cv", "simulated_cv")
        values = {key: _flat(getattr(each, key) or []) for key in fields}
        yield from along("outputs", fixed, **where, **values)
        for name, elasticity in each.elasticity.items():
            yield from along(
                "elasticities",
                {**fixed, "input": name},
                **where,
                elasticity=_flat(elasticity),
                global_sensitivity=_flat(each.global_sensitivity[name]),
            )
        for name, shares in each.variance_share.items():
            source = {**fixed, "source": name}
            yield from along("variance_shares", source, **where, share=_flat(shares))
    for detail in result.details:
        yield from _detail(detail)


def _detail(detail: Detail) -> Rows:
    for name, parts in detail.elasticity.items():
        for year, cells in zip(parts.years, parts.by_cell, strict=True):
            fixed = {**detail.target.model_dump(), "input": name, "input_year": year}
            yield from along("details", fixed, input_age=parts.ages, elasticity=cells)
