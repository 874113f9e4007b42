"""Takes a request back to an earlier year, with nothing left in it that came later.

The request is peeled before it is resolved, so every default is chosen from the cut data.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.peel import peeled_data
from tacrisk.pipeline.data.stock_data import IndexData, StockData, read
from tacrisk.request.analysis import Request
from tacrisk.request.base import Part
from tacrisk.request.fishing import Fishing
from tacrisk.request.projection import STATED_TABLES, Projection
from tacrisk.request.stock import Index
from tacrisk.request.uncertainty import Distribution, Uncertainty

FEWEST_INDEX_YEARS = 5
"""A working group would not yet have tuned to a shorter index."""

UNSETTLED_RECRUITS = 3
"""Recruitment years that end within this many years of the last are meant to follow it."""

_OF_TODAY = (*STATED_TABLES, "fleets")
_RECRUITS_OF_TODAY = ("by_year", "multiplier")
"""These fields of a projection, and of its recruitment, speak of the years after today's data."""

_RATIOS_BY_YEAR = ("oldest_age_ratio", "plus_group_ratio")

_Part = TypeVar("_Part", bound=Part)
_Cut = Callable[[Any], Any]


def earlier_request(request: Request, last_year: int) -> Request:
    """Returns the request as it would have been made when the catches ended in `last_year`.

    It keeps the objectives and the settings. What it states of the years after the data belongs to
    today, so that is left out: `left_out_of_the_past` lists it.
    """
    data = read(request.stock)
    years = data.stock.years[-1] - last_year
    kept_years = [year <= last_year for year in data.stock.years]
    kept_rows = index_rows(data, last_year)
    indices = [
        _cut_index(source, kept_rows[source.index.name])
        for source in data.indices
        if source.index.name in kept_rows
    ]
    stock = _with_cut(request.stock, _by_year(kept_years, flat=False), but=("indices",))
    stock = stock.model_copy(update={"years": stock.years[:-years], "indices": indices})
    models = [method_for(data, model).peeled(years) for model in request.model]
    if None in models:
        raise invalid(
            "/model",
            "This model's last-year F is given, not estimated, so it cannot be run for an earlier "
            "year. Use a model that is fitted to indices.",
        )
    outputs = request.outputs
    base_year = outputs.base_year if (outputs.base_year or 0) <= last_year else None
    change_from = outputs.change_from and max(outputs.change_from - years, stock.years[0])
    projection = _projection(request, years)
    return request.model_copy(
        update={
            "stock": stock,
            "model": models,
            "uncertainty": request.uncertainty
            and _uncertainty(request, data, kept_years, kept_rows),
            "projection": projection,
            "outputs": outputs.model_copy(
                update={"base_year": base_year, "change_from": change_from}
            ),
            "forecast": None,
            "catch_scenarios": None,
            "stability": None,
        }
    )


def index_rows(data: StockData, last_year: int) -> dict[str, list[bool]]:
    """Returns which rows of each index were known, for those that were long enough to be used."""
    kept = {}
    for source in peeled_data(data, data.stock.years[-1] - last_year).indices:
        known = years_in_use(source, data.stock.years[0])
        if len(known) >= FEWEST_INDEX_YEARS:
            end = max(last_year, known[-1])
            kept[source.index.name] = [year <= end for year in source.index.years]
    return kept


def years_in_use(source: IndexData, first_year: int) -> list[int]:
    """Returns the years, from `first_year` on, in which an index has a value with weight."""
    in_use = ((source.values > 0) & (source.weight > 0)).any(axis=1)
    return sorted(y for y in np.array(source.index.years)[in_use].tolist() if y >= first_year)


def left_out_of_the_past(projection: Projection) -> list[str]:
    """Names the fields that describe the years after today's data, and so cannot be taken back."""
    names = [name for name in _OF_TODAY if getattr(projection, name) is not None]
    for name in _RECRUITS_OF_TODAY:
        if getattr(projection.recruitment, name) is not None:
            names.append(f"recruitment.{name}")
    if not all(map(_is_timeless, projection.interim)):
        names.append("interim")
    return names


def _is_timeless(fishing: Fishing) -> bool:
    """A multiplier or a rule means the same in any year. An amount was known for one year only."""
    if fishing.rule is not None:
        return fishing.rule.current_tac is None
    return fishing.f_multiplier is not None


def _by_year(kept: list[bool], flat: bool) -> _Cut:
    """Returns a function that cuts a table by year. A `flat` list is by year too, not by age."""

    def cut(table: Any) -> Any:
        if not isinstance(table, list) or len(table) != len(kept):
            return table
        if not flat and not isinstance(table[0], list):
            return table
        return [row for row, keep in zip(table, kept, strict=True) if keep]

    return cut


def _with_cut(part: _Part, cut: _Cut, but: tuple[str, ...] = ()) -> _Part:
    return part.model_copy(update={name: cut(value) for name, value in part if name not in but})


def _cut_index(source: IndexData, kept: list[bool]) -> Index:
    index = _with_cut(source.index, _by_year(kept, flat=False))
    flat = ("years",) if source.by_age else ("years", "values", "weight", "cv")
    cut = _by_year(kept, flat=True)
    return index.model_copy(update={name: cut(getattr(source.index, name)) for name in flat})


def _distributions(listed: list[Distribution], kept: list[bool], flat: bool) -> list[Distribution]:
    """Cuts the tables in an input's distributions. A `flat` input has one value in each year."""
    found = []
    for one in listed:
        update: dict[str, Any] = {}
        if cv := getattr(one, "cv", None):
            update["cv"] = _by_year(kept, flat or getattr(one, "per", None) == "year")(cv)
        if samples := getattr(one, "samples", None):
            update["samples"] = list(map(_by_year(kept, flat), samples))
        if sizes := getattr(one, "sample_size", None):
            update["sample_size"] = _by_year(kept, flat=True)(sizes)
        found.append(one.model_copy(update=update))
    return found


def _uncertainty(
    request: Request, data: StockData, kept_years: list[bool], kept_rows: dict[str, list[bool]]
) -> Uncertainty:
    stated = request.uncertainty or Uncertainty()
    update: dict[str, Any] = {
        name: _distributions(listed, kept_years, name in _RATIOS_BY_YEAR)
        for name, listed in stated
        if name not in ("indices", "by_index")
    }
    update["interim_catch"], update["by_index"] = [], {}
    for source in data.indices:
        if (name := source.index.name) in kept_rows:
            listed = stated.by_index.get(name, stated.indices)
            cut = _distributions(listed, kept_rows[name], source.values.shape[1] == 1)
            if name in stated.by_index or cut != listed:
                update["by_index"][name] = cut
    return stated.model_copy(update=update)


def _projection(request: Request, years: int) -> Projection:
    """Moves each range of years back, and fishes an interim year at the status quo."""
    asked, known = request.projection, request.stock.years[:-years]

    def moved(listed: list[int] | None, by: int) -> list[int] | None:
        return [year - by for year in listed or [] if year - by in known] or None

    update: dict[str, Any] = dict.fromkeys(_OF_TODAY)
    update["selectivity_years"] = moved(asked.selectivity_years, years)
    update["biology_years"] = moved(asked.biology_years, years)
    status_quo = Fishing(f_multiplier=1)
    update["interim"] = [one if _is_timeless(one) else status_quo for one in asked.interim]
    if request.stock.landings is None:
        update["tac_on"] = None
    recruitment: dict[str, Any] = dict.fromkeys(_RECRUITS_OF_TODAY)
    if recruit_years := getattr(asked.recruitment, "years", None):
        follows = max(recruit_years) >= request.stock.years[-1] - UNSETTLED_RECRUITS
        recruitment["years"] = moved(recruit_years, years if follows else 0)
    update["recruitment"] = asked.recruitment.model_copy(update=recruitment)
    return asked.model_copy(update=update)
