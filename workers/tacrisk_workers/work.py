"""Turns a recorded job back into work that the engine can do."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol, cast

from pydantic import BaseModel

from tacrisk import jobs
from tacrisk.errors import TacriskError, failed
from tacrisk.jobs import AnalysisJob
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.pooling import PoolOptions
from tacrisk.request.stored import as_stored
from tacrisk_workers.costs import plan_of
from tacrisk_workers.database import Database
from tacrisk_workers.kinds import KINDS, AdviceRequest, PoolRequest, sources
from tacrisk_workers.leases import Task
from tacrisk_workers.ledger import Ledger, Plan, Record
from tacrisk_workers.logs import log
from tacrisk_workers.stored_parts import read_early_merge, read_parts
from tacrisk_workers.tables import EARLY_MERGE

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis


class Work(Protocol):
    """What a worker needs of a job."""

    def run(self, index: int, /) -> bytes:
        """Computes one chunk, and returns its part."""

    def merge(self, parts: Iterable[bytes], /) -> BaseModel:
        """Returns the result, from every chunk's part in order."""


def restore(ledger: Ledger, job: Record) -> "Analysis":
    """Returns a finished analysis, from its stored replicates."""
    from tacrisk.studies.analysis.analysis import from_parts  # loads numba

    return from_parts(ledger.parts(job))


@dataclass(frozen=True)
class _FromAnalyses:
    """A pool or new advice. It has no chunks, because all of its work is in the merge."""

    ledger: Ledger
    request: PoolRequest | AdviceRequest

    def run(self, index: int) -> bytes:
        raise IndexError(index)

    def merge(self, parts: Iterable[bytes]) -> BaseModel:
        from tacrisk.studies.pool import pool  # loads numba

        analyses = []
        for pointer, id in sources(self.request).items():
            if (job := self.ledger.find(id)) is None:
                raise failed(pointer, "This analysis was deleted before the job could read it.")
            analyses.append(restore(self.ledger, job))
        options = self.request.model_dump(exclude_unset=True, exclude={"analyses", "analysis"})
        if isinstance(self.request, PoolRequest):
            return pool(analyses, as_stored(PoolOptions, options))
        return analyses[0].advise(as_stored(AdviceOptions, options))


def _stored_request(kind: str, stored: bytes) -> Any:
    """Rebuilds a request that was accepted, without applying today's rules to it."""
    return as_stored(KINDS[kind].request_type, json.loads(stored))


def open_work(ledger: Ledger, id: str, kind: str) -> Work:
    """Prepares a recorded job for its chunks or its merge."""
    request = _stored_request(kind, ledger.request(id))
    if kind in jobs.KINDS:
        return jobs.open_job(kind, request)
    return _FromAnalyses(ledger, request)


def compute(work: Work, database: Database, task: Task) -> bytes:
    """Does one task of a job, and returns its part or its result."""
    job = task.job

    def parts(start: int, stop: int) -> Iterable[bytes]:
        return read_parts(database, job.id, range(start, stop), whole=False)

    if task.number == EARLY_MERGE:
        return cast(AnalysisJob, work).merge_early(parts(0, job.early_chunks))
    if not task.is_merge:
        return work.run(task.number)
    result: BaseModel
    if job.early_chunks:
        early = read_early_merge(database, job.id)
        result = cast(AnalysisJob, work).merge_rest(early, parts(job.early_chunks, job.chunks))
    else:
        result = work.merge(parts(0, job.chunks))
    return result.model_dump_json().encode()


def restart_open_jobs(ledger: Ledger) -> None:
    """Starts again the jobs that another release left open, as must be done after an upgrade."""
    for job in ledger.of_other_releases():
        stored = ledger.request(job.id)
        plan = Plan(job.kind, stored, job.stock, job.replicates, job.size, chunks=0)
        try:
            if job.kind in jobs.KINDS:
                opened = jobs.open_job(job.kind, _stored_request(job.kind, stored))
                plan = replace(plan_of(job.kind, opened), request=stored)
        except TacriskError as error:
            ledger.end(job.id, "failed", error.problems)
            continue
        ledger.restart(job.id, plan)
        log.info("job restarted, as another release began it", extra={"job": job.id})
