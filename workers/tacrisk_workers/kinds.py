"""The kinds of job: the engine's own, and two that start from finished analyses."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Protocol, Self

from pydantic import BaseModel, Field, model_validator

from tacrisk import jobs
from tacrisk.errors import TacriskError, failed
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.base import fault, parse
from tacrisk.request.pooling import PoolOptions
from tacrisk.result.analysis import Result
from tacrisk.result.pooling import PooledResult
from tacrisk_workers.ledger import Ledger, Plan, Record
from tacrisk_workers.logs import log

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis

ID_PATTERN = r"^[0-9a-f]{32}$"
_Id = Annotated[str, Field(pattern=ID_PATTERN)]


class PoolRequest(PoolOptions):
    """One set of curves from several finished analyses."""

    analyses: list[_Id] = Field(min_length=2, max_length=100)

    @model_validator(mode="after")
    def _a_weight_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.analyses):
            raise fault(f"Expected {len(self.analyses)}, one per analysis.", "weights")
        return self


class AdviceRequest(AdviceOptions):
    """New questions for a finished analysis of any size."""

    analysis: _Id


@dataclass(frozen=True)
class Kind:
    name: str
    request_type: type[BaseModel]
    result_type: type[BaseModel]


KINDS = {
    kind.name: kind
    for kind in (
        *(Kind(name, kind.request_type, kind.result_type) for name, kind in jobs.KINDS.items()),
        Kind("pool", PoolRequest, PooledResult),
        Kind("advice", AdviceRequest, Result),
    )
}


class Work(Protocol):
    def run(self, index: int, /) -> bytes: ...

    def merge(self, parts: Iterable[bytes], /) -> BaseModel: ...


def sources(request: PoolRequest | AdviceRequest) -> dict[str, str]:
    """The ids of the analyses that a request starts from, by their pointers."""
    if isinstance(request, AdviceRequest):
        return {"/analysis": request.analysis}
    return {f"/analyses/{i}": id for i, id in enumerate(request.analyses)}


def restore(ledger: Ledger, job: Record) -> "Analysis":
    """A finished analysis, from its stored replicates."""
    from tacrisk.studies.analysis.analysis import from_parts  # loads numba

    return from_parts(ledger.parts(job))


@dataclass(frozen=True)
class _FromAnalyses:
    """Work with no chunks: all of it is in the merge."""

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
            return pool(analyses, options)
        return analyses[0].advise(options)


def open_work(ledger: Ledger, id: str, kind: str) -> Work:
    request: Any = json.loads(ledger.request(id))
    if kind in jobs.KINDS:
        return jobs.open_job(kind, request)
    if kind == "pool":
        return _FromAnalyses(ledger, parse(PoolRequest, request))
    return _FromAnalyses(ledger, parse(AdviceRequest, request))


def adopt_open_jobs(ledger: Ledger) -> None:
    """After an upgrade: the jobs that another release left open are run again by this one."""
    for job in ledger.of_other_releases():
        request = ledger.request(job.id)
        replicates, chunks = job.replicates, 0
        try:
            if job.kind in jobs.KINDS:
                work = jobs.open_job(job.kind, json.loads(request))
                replicates, chunks = work.replicates, work.chunks
        except TacriskError as error:
            ledger.end(job.id, "failed", error.problems)
            continue
        ledger.restart(job.id, Plan(job.kind, request, job.stock, replicates, job.size, chunks))
        log.info("job restarted, as release %s began it", job.release, extra={"job": job.id})
