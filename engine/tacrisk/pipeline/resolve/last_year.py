"""Makes a request's data end in another year, with everything else that is stated by data year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.peel import Rows, stock_up_to
from tacrisk.pipeline.data.stock_data import IndexData, StockData
from tacrisk.request.analysis import Request
from tacrisk.request.stock import Index
from tacrisk.request.uncertainty import Distribution, Uncertainty

UNSETTLED_RECRUITS = 3
"""Recruitment years that end within this many years of the last are meant to follow it."""

_RATIOS_BY_YEAR = ("oldest_age_ratio", "plus_group_ratio")


@dataclass(frozen=True)
class MovedIndex:
    """An index as it stands in another year."""

    source: IndexData
    rows: Rows
    """The row of `source` on which each of its own rows is based."""
    index: Index

    @classmethod
    def switched_off(cls, source: IndexData) -> "MovedIndex":
        """Returns the index with no weight. It stays in the stock, since a model may name it."""
        count = len(source.index.years)
        unused = source.index.model_copy(update={"weight": 0.0, "beyond_stock": "leave_out"})
        return cls(source, Rows(count, range(count)), unused)


def request_up_to(
    request: Request, data: StockData, last_year: int, indices: Sequence[MovedIndex]
) -> Request:
    """Returns the request with its stock, models and uncertainty ending in `last_year`.

    It has only the given indices, and no forecast. The caller must still move the projection, which
    is done in one way for the past and in another for the future.
    """
    models = [method_for(data, model).up_to(last_year) for model in request.model]
    if None in models:
        raise invalid(
            "/model",
            "This model's last-year F is given, not estimated, so it cannot be run for an earlier "
            "year. Use a model that is fitted to indices.",
        )
    stock = stock_up_to(data.stock, last_year)
    update = {
        "stock": stock.model_copy(update={"indices": [one.index for one in indices]}),
        "model": models,
        "forecast": None,
        "catch_scenarios": None,
        "stability": None,
    }
    if request.uncertainty is not None:
        rows = Rows.up_to(data.stock.years, last_year)
        update["uncertainty"] = _uncertainty(request.uncertainty, rows, indices)
    return request.model_copy(update=update)


def _uncertainty(stated: Uncertainty, rows: Rows, indices: Sequence[MovedIndex]) -> Uncertainty:
    update: dict[str, Any] = {
        name: [_with_rows(one, rows, name in _RATIOS_BY_YEAR) for one in listed]
        for name, listed in stated
        if name not in ("indices", "by_index", "interim_catch")
    }
    update["by_index"] = {}
    for index in indices:
        name, one_column = index.index.name, index.source.values.shape[1] == 1
        listed = stated.by_index.get(name, stated.indices)
        moved = [_with_rows(one, index.rows, one_column) for one in listed]
        if name in stated.by_index or moved != listed:
            update["by_index"][name] = moved
    return stated.model_copy(update=update)


def _with_rows(stated: Distribution, rows: Rows, one_column: bool) -> Distribution:
    """Chooses the rows of a distribution's tables. `one_column` describes its input's table.

    Samples are the data themselves, so they can be cut, but one year's cannot stand for another's.
    """
    update: dict[str, Any] = {}
    if cv := getattr(stated, "cv", None):
        update["cv"] = rows.of(cv, one_column or getattr(stated, "per", None) == "year")
    if sizes := getattr(stated, "sample_size", None):
        update["sample_size"] = rows.of(sizes, flat_by_year=True)
    repeats_a_row = len(set(rows.chosen)) < len(rows.chosen)
    if (samples := getattr(stated, "samples", None)) and not repeats_a_row:
        update["samples"] = [rows.of(sample, one_column) for sample in samples]
    return stated.model_copy(update=update)
