"""Fills in a written request whose supplied model names files in place of its numbers."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

from tacrisk.errors import invalid
from tacrisk.files.estimates.matrix import Matrix, read_matrix
from tacrisk.files.text import ranges, tidy
from tacrisk.request.supplied import BiologyDraws

_BY_DRAW = ("numbers", "fishing_mortality", "next_numbers")


def _places(request: Any) -> Iterator[tuple[dict[str, Any], str, str]]:
    """Yields each part that names a file, the field that does, and what such a file holds."""
    if not isinstance(request, dict):
        return
    models, projection = request.get("model"), request.get("projection")
    parts: list[tuple[Any, Any, str]] = []
    if not isinstance(models, list):
        models = [models]
    for model in models:
        if isinstance(model, dict) and model.get("kind") == "supplied":
            parts += [
                (model, _BY_DRAW, "draws"),
                (model.get("biology"), BiologyDraws.model_fields, "draws"),
                (model.get("history"), ("numbers", "fishing_mortality"), "years"),
                (model, ("log_mean", "log_covariance"), "unlabelled"),
            ]
    if isinstance(projection, dict):
        parts += [
            (projection.get("process_noise"), ("survival", "fishing_mortality"), "unlabelled"),
            (projection.get("recruitment"), ("values",), "unlabelled"),
        ]
    for part, fields, holds in parts:
        for field in fields:
            value = part.get(field) if isinstance(part, dict) else None
            if isinstance(value, str) and value.rpartition(".")[2][:1].isalpha():
                yield part, field, holds


def names_estimates(request: Any) -> bool:
    """Tells whether a request names a file of estimates."""
    return next(_places(request), None) is not None


def with_estimates(
    request: dict[str, Any], opener: Callable[[str], bytes], decimal_mark: str | None
) -> tuple[dict[str, Any], list[str]]:
    """Returns the request with those files' numbers in it, and a line about each file."""
    if not names_estimates(request):
        return request, []
    request, read = deepcopy(request), []
    stock = request.get("stock")
    ages = stock.get("ages") if isinstance(stock, dict) else None
    if not (isinstance(ages, list) and ages and all(isinstance(age, int) for age in ages)):
        ages = None
    for part, field, holds in list(_places(request)):
        by_age = None if holds == "unlabelled" else ages
        matrix = read_matrix(tidy(part[field]), opener(part[field]), decimal_mark, by_age)
        values = matrix.complete()
        if by_age and values.shape[1] > 1:
            matrix.require_ages(by_age)
        _check_years(matrix, part, holds)
        part[field] = (values.ravel() if 1 in values.shape else values).tolist()
        read.append(f"{matrix.name}: `{field}`, {len(values):,} rows of {values.shape[1]}")
    return request, read


def _check_years(matrix: Matrix, part: dict[str, Any], holds: str) -> None:
    """A history takes its years from the file. Draws cannot have a year for each row."""
    years = matrix.years
    if years and holds == "years" and part.setdefault("years", years) != years:
        raise invalid(matrix.name, f"This has {ranges(years)}, unlike the rest of the history.")
    # The draws of a long chain can be numbered from 1001, but not from 1800 to 2200 alone.
    if years and holds == "draws" and len(years) > 1 and 1800 < years[0] < years[-1] < 2200:
        detail = f"Its rows are the years {ranges(years)}, not draws. Name it under `history`."
        raise invalid(matrix.name, detail)
