"""Turns a body into a plan of work, and refuses one that is past the operator's limits."""

from dataclasses import replace
from typing import Any

from tacrisk.errors import Problem, invalid
from tacrisk.jobs import open_job
from tacrisk.request.analysis import AdviceOptions, CurveOptions
from tacrisk.request.base import parse
from tacrisk_api.keys import Key
from tacrisk_api.problems import RETRY_SOON, Refusal, past_limit
from tacrisk_api.workbench import Workbench
from tacrisk_workers.costs import Cost, advice_cost, held_replicates, plan_of
from tacrisk_workers.kinds import KINDS, AdviceRequest, PoolRequest, sources
from tacrisk_workers.ledger import Plan, Record
from tacrisk_workers.settings import Settings
from tacrisk_workers.status import OPEN

_SMALL_STOCK_CELLS = 5000
"""Years × ages × models. A short body can describe more, which takes too long to resolve here."""


def _within(settings: Settings, limit: str, pointer: str, count: float, noun: str) -> None:
    if count > getattr(settings, limit):
        raise past_limit(422, settings, limit, f"This asks for {count:,.0f} {noun}.", pointer)


def _series(index: Any) -> int:
    """Counts an index's series: one for each age if its values are in rows, and otherwise one."""
    values = index.values
    by_age = isinstance(values, list) and any(isinstance(row, list) for row in values[:1])
    return len(index.ages) if by_age else 1


def _check_replicates(settings: Settings, pointer: str, replicates: int, size: int) -> None:
    _within(settings, "max_replicates", pointer, replicates, "replicates")
    _within(settings, "max_job_bytes", pointer, size, "bytes of storage")


def check_result_size(settings: Settings, cost: Cost) -> None:
    """Refuses questions whose answer would be too large."""
    noun = "bytes of result, through its TACs, objectives, margins and percentiles"
    _within(settings, "max_result_bytes", "", cost.result_bytes, noun)


def new_advice_cost(bench: Workbench, analysis: Record, options: CurveOptions) -> Cost:
    """Returns the cost of new questions. What they leave out is as in the analysis."""
    given = options.model_fields_set & AdviceOptions.model_fields.keys()
    asked = bench.request(analysis).model_copy(update={one: getattr(options, one) for one in given})
    return advice_cost(asked, analysis.replicates)


def plan(bench: Workbench, key: Key, kind: str, data: Any) -> Plan:
    """Makes every check of a request, and returns the plan of its job."""
    settings = bench.settings
    request = parse(KINDS[kind].request_type, data)
    if isinstance(request, PoolRequest | AdviceRequest):
        planned = _plan_from_analyses(bench, key, kind, request)
    else:
        planned = _plan_from_stock(bench, kind, request)
    work = planned.chunks * planned.chunk_seconds + planned.merge_seconds
    _within(settings, "max_work_seconds", "", work, "core-seconds of work")
    return replace(
        planned, max_job_bytes=settings.max_job_bytes, max_result_bytes=settings.max_result_bytes
    )


def _plan_from_stock(bench: Workbench, kind: str, request: Any) -> Plan:
    settings, stock = bench.settings, request.stock
    series = sum(map(_series, stock.indices))
    _within(settings, "max_index_series", "/stock/indices", series, "index series")
    bench.needs_helper(len(stock.years) * len(stock.ages) * len(request.model) > _SMALL_STOCK_CELLS)
    job = open_job(kind, request)
    planned = plan_of(kind, job)
    _check_replicates(settings, "/replicates", held_replicates(job), planned.size)
    check_result_size(settings, advice_cost(job.request, job.replicates))
    return planned


def _finished_analysis(bench: Workbench, key: Key, pointer: str, id: str) -> Record:
    job = bench.ledger.find_own(key.owner, "analysis", id)
    if job is None:
        raise invalid(pointer, "There is no analysis with this id.")
    if job.status in OPEN:
        problem = Problem(pointer, "This analysis has not finished yet.")
        raise Refusal(409, str(problem), [problem], RETRY_SOON)
    if job.status != "successful":
        raise invalid(pointer, f"This analysis has no result: its status is {job.status}.")
    return job


def _plan_from_analyses(
    bench: Workbench, key: Key, kind: str, request: PoolRequest | AdviceRequest
) -> Plan:
    found = [_finished_analysis(bench, key, *source) for source in sources(request).items()]
    replicates, size = sum(job.replicates for job in found), sum(job.size for job in found)
    _check_replicates(bench.settings, "", replicates, size)
    # The first analysis supplies what is left out. A pool answers for the whole and for each part.
    first = found[0]
    cost = new_advice_cost(bench, replace(first, replicates=replicates), request)
    if len(found) > 1:
        own_results = sum(job.merge_seconds for job in found)
        cost = cost._replace(seconds=2 * cost.seconds + own_results)
    check_result_size(bench.settings, cost)
    # A field that was left out keeps the analysis's own value, so it must stay left out.
    stored = request.model_dump_json(exclude_unset=True).encode()
    return Plan(kind, stored, first.stock, replicates, size, chunks=0, merge_seconds=cost.seconds)
