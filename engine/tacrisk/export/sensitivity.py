"""Turns the result of a sensitivity analysis into rows of the tidy tables."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from tacrisk.export.rows import Rows, along
from tacrisk.result.sensitivity import Detail, Measures, SensitivityResult


def sensitivity_rows(result: SensitivityResult) -> Rows:
    """Yields each row with the name of its table."""
    for output, measures in _outputs(result):
        yield from _output_rows(output, measures)
    for detail in result.details:
        yield from _detail_rows(detail)
        yield from _fixed_total_rows(detail)


def _outputs(result: SensitivityResult) -> Iterator[tuple[str, Measures[Any]]]:
    yield from ((name, value) for name, value in result if isinstance(value, Measures))
    yield from result.from_ages.items()


def _label_columns(measures: Measures[Any]) -> dict[str, list[Any]]:
    """Returns the year, age and name of each number of an output, in the order of `_flattened`."""
    axes = [getattr(measures, axis, [None]) for axis in ("years", "ages", "names")]
    labels = list(product(*axes))
    columns = ("year", "age", "name")
    return {column: [row[place] for row in labels] for place, column in enumerate(columns)}


def _flattened(values: list[Any]) -> list[Any]:
    """Puts a table's rows end to end. A plain list stays as it is."""
    if values and isinstance(values[0], list):
        return [cell for row in values for cell in row]
    return values


def _output_rows(output: str, measures: Measures[Any]) -> Rows:
    labels = _label_columns(measures)
    fields = ("value", "sd", "cv", "simulated_cv")
    values = {field: _flattened(getattr(measures, field) or []) for field in fields}
    yield from along("outputs", {"output": output}, **labels, **values)
    for name, elasticity in measures.elasticity.items():
        yield from along(
            "elasticities",
            {"output": output, "input": name},
            **labels,
            elasticity=_flattened(elasticity),
            global_sensitivity=_flattened(measures.global_sensitivity[name]),
        )
    for name, shares in measures.variance_share.items():
        shared = {"output": output, "source": name}
        yield from along("variance_shares", shared, **labels, share=_flattened(shares))


def _detail_rows(detail: Detail) -> Rows:
    for name, breakdown in detail.elasticity.items():
        for year, cells in zip(breakdown.years, breakdown.by_cell, strict=True):
            shared = {**detail.target.model_dump(), "input": name, "input_year": year}
            yield from along("details", shared, input_age=breakdown.ages, elasticity=cells)


def _fixed_total_rows(detail: Detail) -> Rows:
    """Yields a row for each year's total catch, which has no age, and a row for each age."""
    if (table := detail.fixed_total_catch) is None:
        return
    for year, to_total, cells in zip(table.years, table.to_total, table.by_cell, strict=True):
        shared = {**detail.target.model_dump(), "total_in": table.total_in, "catch_year": year}
        ages, elasticities = [None, *table.ages], [to_total, *cells]
        yield from along("fixed_total_catch", shared, catch_age=ages, elasticity=elasticities)
