"""Takes a request back to an earlier year, with nothing left in it that came later.

The request is peeled before it is resolved, so every default is chosen from the cut data.
"""

from typing import Any

import numpy as np

from tacrisk.pipeline.data.peel import Rows, index_with_rows, peeled_data
from tacrisk.pipeline.data.stock_data import IndexData, StockData, read
from tacrisk.pipeline.resolve.last_year import UNSETTLED_RECRUITS, MovedIndex, request_up_to
from tacrisk.request.analysis import Request
from tacrisk.request.fishing import Fishing
from tacrisk.request.projection import STATED_TABLES, Projection

FEWEST_INDEX_YEARS = 5
"""A working group would not yet have tuned to a shorter index."""

_OF_TODAY = (*STATED_TABLES, "fleets")
_RECRUITS_OF_TODAY = ("by_year", "multiplier")
"""These fields of a projection, and of its recruitment, speak of the years after today's data."""


def earlier_request(request: Request, last_year: int) -> Request:
    """Returns the request as it would have been made when the catches ended in `last_year`.

    It keeps the objectives and the settings. What it states of the years after the data belongs to
    today, so that is left out: `left_out_of_the_past` lists it.
    """
    data = read(request.stock)
    years, outputs = data.stock.years[-1] - last_year, request.outputs
    used = {one.index.name: one for one in earlier_indices(data, last_year)}
    indices = [used.get(one.index.name) or MovedIndex.switched_off(one) for one in data.indices]
    earlier = request_up_to(request, data, last_year, indices)
    base_year = outputs.base_year if (outputs.base_year or 0) <= last_year else None
    change_from = outputs.change_from and max(outputs.change_from - years, data.stock.years[0])
    update: dict[str, Any] = {
        "projection": _projection(request, years),
        "outputs": outputs.model_copy(update={"base_year": base_year, "change_from": change_from}),
    }
    if earlier.uncertainty is not None:
        update["uncertainty"] = earlier.uncertainty.model_copy(update={"interim_catch": []})
    return earlier.model_copy(update=update)


def earlier_indices(data: StockData, last_year: int) -> list[MovedIndex]:
    """Returns the indices that were long enough to be used, with the rows that were known."""
    indices = []
    for source in peeled_data(data, last_year).indices:
        known, years = years_in_use(source, data.stock.years[0]), source.index.years
        if len(known) >= FEWEST_INDEX_YEARS:
            end = max(last_year, known[-1])
            rows = Rows(len(years), [row for row, year in enumerate(years) if year <= end])
            indices.append(MovedIndex(source, rows, index_with_rows(source, rows)))
    return indices


def years_in_use(source: IndexData, first_year: int) -> list[int]:
    """Returns the years, from `first_year` on, in which an index has a value with weight."""
    years = np.array(source.index.years)[source.in_use.any(axis=1)].tolist()
    return sorted(year for year in years if year >= first_year)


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
