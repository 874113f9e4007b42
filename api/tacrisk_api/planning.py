"""From a body to a plan of work, within the operator's limits."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from tacrisk.errors import Problem, invalid
from tacrisk.jobs import open_job
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.calibration import CalibrationRequest
from tacrisk_api.access import find_own
from tacrisk_api.keys import Key
from tacrisk_api.problems import RETRY_SOON, Refusal, past_limit
from tacrisk_api.service import Service
from tacrisk_workers.kinds import KINDS, AdviceRequest, PoolRequest, sources
from tacrisk_workers.ledger import Plan
from tacrisk_workers.settings import Settings
from tacrisk_workers.status import OPEN


def _sizes(request: Any) -> Iterator[tuple[str, str, int, str]]:
    """Each size that has a limit: its setting, pointer, count and noun."""
    if stock := getattr(request, "stock", None):
        indices = {f"/stock/indices/{i}": index for i, index in enumerate(stock.indices)}
        for pointer, table in {"/stock": stock, **indices}.items():
            yield "max_years", f"{pointer}/years", len(table.years), "years"
            yield "max_ages", f"{pointer}/ages", len(table.ages), "ages"
        series = sum(len(index.ages) if _by_age(index.values) else 1 for index in stock.indices)
        yield "max_index_series", "/stock/indices", series, "index series"
    for pointer, holder in (("", request), ("/forecast", getattr(request, "forecast", None))):
        yield "max_tacs", f"{pointer}/tacs", len(getattr(holder, "tacs", None) or ()), "TACs"


def _by_age(values: Any) -> bool:
    return isinstance(values, list) and any(isinstance(row, list) for row in values[:1])


def _within(settings: Settings, limit: str, pointer: str, count: float, noun: str) -> None:
    if count > getattr(settings, limit):
        raise past_limit(422, settings, limit, f"This asks for {count:,.0f} {noun}.", pointer)


def check_sizes(request: BaseModel, settings: Settings) -> None:
    for size in _sizes(request):
        _within(settings, *size)


def _bytes_per_replicate(request: Request) -> int:
    """As 32-bit floats: 6 series by year, 3 more for each of `from_ages`, and 5 rows by age."""
    years = len(request.stock.years) + len(request.projection.interim)
    return 4 * ((6 + 3 * len(request.outputs.from_ages)) * years + 5 * len(request.stock.ages))


def _check_memory(settings: Settings, pointer: str, replicates: int, size: int) -> None:
    _within(settings, "max_replicates", pointer, replicates, "replicates")
    _within(settings, "max_job_bytes", pointer, size, "bytes of stored replicates")


def plan(service: Service, key: Key, kind: str, data: Any) -> Plan:
    settings = service.settings
    request = parse(KINDS[kind].request_type, data)
    check_sizes(request, settings)
    if isinstance(request, PoolRequest | AdviceRequest):
        return _plan_from_analyses(service, key, kind, request)
    job = open_job(kind, request)
    held = job.replicates
    if isinstance(request, CalibrationRequest):
        held //= request.calibration.truths  # one truth's replicates are held at a time
    size = held * _bytes_per_replicate(job.request)
    _check_memory(settings, "/replicates", held, size)
    _within(settings, "max_work_seconds", "", job.work, "core-seconds of work")
    stored = job.request.model_dump_json().encode()
    return Plan(kind, stored, job.request.stock.name, job.replicates, size, job.chunks)


def _plan_from_analyses(
    service: Service, key: Key, kind: str, request: PoolRequest | AdviceRequest
) -> Plan:
    found = []
    for pointer, id in sources(request).items():
        job = find_own(service, key, "analysis", id)
        if job is None:
            raise invalid(pointer, "There is no analysis with this id.")
        if job.status in OPEN:
            problem = Problem(pointer, "This analysis has not finished yet.")
            raise Refusal(409, str(problem), [problem], RETRY_SOON)
        if job.status != "successful":
            raise invalid(pointer, f"This analysis has no result: its status is {job.status}.")
        found.append(job)
    replicates, size = sum(job.replicates for job in found), sum(job.size for job in found)
    _check_memory(service.settings, "", replicates, size)
    # A field that was left out keeps the analysis's own value, so it must stay left out.
    stored = request.model_dump_json(exclude_unset=True).encode()
    return Plan(kind, stored, found[0].stock, replicates, size, chunks=0)
