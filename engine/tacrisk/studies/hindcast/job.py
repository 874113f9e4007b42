"""A hindcast as a job, with one past year to a chunk."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tacrisk.core.wording import number_ranges
from tacrisk.errors import failed, invalid
from tacrisk.pipeline.adjust.pooled import PooledFit
from tacrisk.pipeline.assess.registry import method_type, require_refits
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData, read
from tacrisk.pipeline.resolve.earlier import (
    earlier_indices,
    earlier_request,
    left_out_of_the_past,
    years_in_use,
)
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.hindcast import HindcastOptions, HindcastRequest
from tacrisk.result.base import Notice, notice
from tacrisk.result.hindcast import HindcastResult, HindcastYear
from tacrisk.studies.analysis.schedule import Schedule
from tacrisk.studies.hindcast.score import SCORED, scored

if TYPE_CHECKING:
    from tacrisk.pipeline.assess.estimates import Estimates

SETTLED_AFTER = 5
"""After this many more years of catches, a VPA's estimate for a year changes little."""

_DEFAULT_YEARS = 15
"""Advice from longer ago rested on a fishery and surveys too unlike today's."""

_HISTORY = 10
"""The years of indices that an assessment usually has behind it before it is used for advice."""

_SHORTEST = 5
"""The years of indices, and of catches, with which a short stock's hindcast makes do."""

_MOST_REPLICATES = 10_000
"""For one past year, which has to fit in one chunk."""

_BYTES_PER_NUMBER = 25
"""A double in JSON, with its share of the names around it."""


class HindcastJob:
    """Runs the request as it would have run in each past year, and scores it in hindsight."""

    def __init__(
        self, request: Request | Mapping[str, Any], pooled: PooledFit | None = None
    ) -> None:
        asked = parse(HindcastRequest, dict(request) if isinstance(request, Request) else request)
        require_refits(asked.model, "A hindcast")
        self._resolved, self._pooled = resolve(asked)[0], pooled
        count = self._resolved.replicates or 0
        if count > _MOST_REPLICATES:
            detail = f"A hindcast runs these for every year. Use at most {_MOST_REPLICATES:,}."
            raise invalid("/replicates", detail)
        self.request = asked.model_copy(update={"seed": self._resolved.seed})
        data = read(asked.stock)
        self.years = _years(asked, data)
        earlier_request(asked, self.years[-1])  # refuses a model that has no past
        self.stated = sorted({*SCORED, *asked.risk_levels})
        self.chunks, self.replicates = len(self.years), len(self.years) * count
        self.work = self.chunks * Schedule(_advice_only(self._resolved), data).seconds

    @property
    def stored_bytes(self) -> int:
        """The most that all the chunks together will store: three curves for each quantity."""
        numbers = (len(self._resolved.objectives or []) + 1) * (3 * len(self.stated) + 10)
        return self.chunks * (numbers * _BYTES_PER_NUMBER + 1000)

    @cached_property
    def today(self) -> "Estimates":
        """The fit to all the data, under the most probable model."""
        from tacrisk.pipeline.steps import Pipeline

        model = max(self._resolved.model, key=lambda one: one.probability)
        return Pipeline(self._resolved, read(self._resolved.stock), model).assessment.estimates

    def run(self, index: int) -> bytes:
        """Runs one past year."""
        from tacrisk.studies.hindcast.past_year import past_year

        request = _advice_only(self.request)
        found = past_year(request, self.years[index], self.today, self.stated, self._pooled)
        return found.model_dump_json().encode()

    def merge(self, parts: Iterable[bytes]) -> HindcastResult:
        """Scores the years."""
        years = [HindcastYear.model_validate_json(part) for part in parts]
        advised = [year for year in years if year.ssb is not None]
        if not advised:
            detail = f"No past year gave advice. For {years[-1].year}: {years[-1].failure}"
            raise failed("/model", detail)
        objectives = [
            scored(name, [y.objectives[name] for y in advised if name in y.objectives], self.stated)
            for name in (objective.name or "" for objective in self._resolved.objectives or [])
        ]
        warnings = list(_notices(self.request, years))
        for one in objectives:
            if one.years < len(advised):
                message = (
                    f"In {len(advised) - one.years} years '{one.name}' had no target, then or in "
                    "hindsight. They are left out of its scores."
                )
                warnings.append(notice("objective_undefined", message))
        # The model is left as it was asked for, since each past year resolves its own.
        settled = {"hindcast": HindcastOptions(years=self.years)}
        request = self.request.model_copy(update=settled)
        return HindcastResult(
            stated=self.stated,
            years=years,
            ssb=scored("ssb", [year.ssb for year in advised if year.ssb], self.stated),
            objectives=objectives,
            warnings=warnings,
            provenance=provenance(request, request.seed),
            request=request,
        )


def _advice_only(request: Request) -> Request:
    """Returns the request without the runs that only compare."""
    diagnostics = request.diagnostics.model_copy(
        update={"leave_one_out": False, "influence": False}
    )
    return request.model_copy(update={"diagnostics": diagnostics, "forecast": None})


def _years(request: HindcastRequest, data: StockData) -> list[int]:
    """Returns the last data year of each past run. Its TAC year must lie within today's data."""
    years = data.stock.years
    possible = years[_SHORTEST - 1 : -1 - len(request.projection.interim)]
    if possible and request.hindcast.years is not None:
        what = "years from which advice can be checked"
        require_among(request.hindcast.years, possible, what, "/hindcast/years")
        return sorted(request.hindcast.years)
    tuned = any(method_type(model).fits_indices for model in request.model)

    def history(year: int) -> int:
        if not tuned:
            return year + 1 - years[0]
        starts = [years_in_use(one.source, years[0])[0] for one in earlier_indices(data, year)]
        return year + 1 - min(starts, default=year + 1)

    latest = years[-1] - SETTLED_AFTER
    usual = [
        y for y in possible if latest - _DEFAULT_YEARS < y <= latest and history(y) >= _HISTORY
    ]
    chosen = usual or [year for year in possible[-_DEFAULT_YEARS:] if history(year) >= _SHORTEST]
    if not chosen:
        raise invalid(
            "/stock/years",
            f"A hindcast needs a past year with {_SHORTEST} years of catches and indices behind "
            "it, and its TAC year within the data. These data are too short: use `calibrate`.",
        )
    return chosen


def _notices(request: Request, years: list[HindcastYear]) -> Iterator[Notice]:
    for year in years:
        if year.failure:
            message = f"The data up to {year.year} gave no advice, and are left out: {year.failure}"
            yield notice("year_failed", message)
    if recent := [y.year for y in years if y.year > request.stock.years[-1] - SETTLED_AFTER]:
        yield notice(
            "hindsight_unsettled",
            f"Fewer than {SETTLED_AFTER} years of catches follow {number_ranges(recent)}. Today's "
            "estimates for those years will still change, so the scores are too favourable.",
        )
    if names := left_out_of_the_past(request.projection):
        listed = ", ".join(f"`projection.{name}`" for name in names)
        yield notice(
            "not_known_then",
            f"What the request states in {listed} was not known in past years. The past runs use "
            "the defaults in its place, and fish an interim year at the status quo.",
        )
