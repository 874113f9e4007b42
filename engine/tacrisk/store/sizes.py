"""How many bytes an analysis will store, worked out before it runs.

The figures are upper bounds: an array that turns out to be the same in all replicates is stored
only once. A test compares them with what is really stored.
"""

from collections.abc import Iterable

from tacrisk.request.analysis import Request
from tacrisk.request.projection import FLEET_TABLES, STATED_TABLES
from tacrisk.store.recent_years import years_left_out
from tacrisk.store.runs import MAIN, MOST_FOR_FORECASTS

_BYTES_PER_VALUE = 4
"""Replicates are stored in single precision."""

_BYTES_PER_WRITTEN_NUMBER = 20
"""A double in JSON, with its comma."""

_SINGLE_VALUES = 20
"""The id, the model, the last F, the recruitment curve, the reference points and a few others."""

_HEADER_BYTES = 4000
"""For the names, types and shapes of one run's arrays in one chunk."""

_BYTES_PER_NAME = 100
"""For the name, type and shape of one more array."""


def replicate_bytes(request: Request) -> int:
    """Returns the most that one replicate of one run stores."""
    years = len(request.stock.years) + len(request.projection.interim)
    sources = [request.uncertainty, *(getattr(model, "biology", None) for model in request.model)]
    drawn = {name for name in STATED_TABLES if any(getattr(one, name, None) for one in sources)}
    if drawn & {"catch_weight", "stock_weight"}:  # one weight may stand in for the others
        drawn |= {"catch_weight", "stock_weight", "spawning_weight"}
    tables_by_age = 2 + len(drawn | {"selectivity"})  # with the numbers in two years
    tables_by_age += _fishery_rows(request)
    parts = 2 + 3 * len(request.projection.fleets or [])  # landings and discards, and by fleet
    values = parts * len(request.projection.interim) + _deviation_rows(request)
    values += _series(request) * years + tables_by_age * len(request.stock.ages) + _SINGLE_VALUES
    return _BYTES_PER_VALUE * values


def _series(request: Request) -> int:
    """Returns the number of yearly totals, such as SSB."""
    return 6 + 3 * len(request.outputs.from_ages)


def _deviation_rows(request: Request) -> int:
    """Returns the values in one year's deviation: for the recruits, and for any process noise."""
    if request.projection.process_noise is not None:
        return 2 + 2 * len(request.stock.ages)
    return 2 if request.projection.recruitment.by_year else 1


def _fishery_rows(request: Request) -> int:
    """Returns the most rows by age that fleets and a projection's own tables add to a replicate."""
    projection = request.projection
    fleets = projection.fleets or []
    tables = [getattr(projection, name) for name in STATED_TABLES]
    tables += [getattr(fleet, name) for fleet in fleets for name in FLEET_TABLES]
    by_year = [table for table in tables if isinstance(table, list) and isinstance(table[0], list)]
    years = max(map(len, by_year), default=1)
    # Selectivity and three weights can differ by replicate, and so can each fleet's three shares.
    return years * (4 + 3 * len(fleets)) if fleets or by_year else 0


def analysis_bytes(
    request: Request, runs: Iterable[tuple[str, int]], chunks: int, kept_whole: int
) -> int:
    """Returns the most that an analysis stores, given each run's name and number of replicates.

    The replicates after the first `kept_whole` are stored in two records.
    """
    counts, stock = dict(runs), request.stock
    cells = len(stock.years) * len(stock.ages)
    total = sum(counts.values()) * replicate_bytes(request)
    copies = 1 if request.adjustment.kind == "none" else 2
    if copies == 2:  # the adjusted run has three tables of weights for each replicate
        total += counts[MAIN] * (replicate_bytes(request) + 3 * len(stock.ages) * _BYTES_PER_VALUE)
    total += (copies * chunks + len(counts)) * _HEADER_BYTES
    if (later := counts[MAIN] - kept_whole) > 0:
        # The id, the model, each curve's catch, and whether each objective's F is at the cap.
        columns = 2 + sum(2 + len(one.margins) for one in request.objectives or [])
        total += copies * columns * (later * _BYTES_PER_VALUE + chunks * _BYTES_PER_NAME)
        if copies == 2:
            total -= later * _series(request) * years_left_out(request) * _BYTES_PER_VALUE
    total += chunks * 4 * cells * 8  # the sums and squares of N and F, in double precision
    if (forecast := request.forecast) is not None:
        values = 2 + forecast.years_followed * _deviation_rows(request)
        total += copies * min(counts[MAIN], MOST_FOR_FORECASTS) * values * _BYTES_PER_VALUE
    observations = sum(len(index.years) * len(index.ages) for index in stock.indices)
    peeled = 3 * request.diagnostics.retrospective_peels * len(stock.years)
    fitted = 2 * cells + 4 * observations + peeled + 10 * len(stock.years) + 500
    total += len(request.model) * fitted * _BYTES_PER_WRITTEN_NUMBER
    return total + len(request.model_dump_json())
