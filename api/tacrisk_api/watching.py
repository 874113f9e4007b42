"""Jobs as callers see them: their documents, waiting for them, and the tags of their results."""

import hashlib
import re
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Annotated, Any

import anyio
from fastapi import Depends, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from tacrisk.errors import Problem
from tacrisk.version import FORMAT_VERSION, __version__
from tacrisk_api.access import own_job
from tacrisk_api.problems import RETRY_SOON, Refusal, documented, unusable
from tacrisk_api.schemas import Job
from tacrisk_api.service import Service, TheService
from tacrisk_workers.database import UNAVAILABLE
from tacrisk_workers.ledger import Record
from tacrisk_workers.status import OPEN

NOT_MODIFIED: dict[int | str, dict[str, Any]] = {
    304: {"description": "Unchanged since the ETag in If-None-Match."}
}
OF_A_RESULT = NOT_MODIFIED | documented(404, 409, 410, 429)

_SHORTEST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.02, 0.25
"""A shorter pause would cost more than it saves, and a longer one would be noticed."""
_POLLS_A_SECOND = 100
"""For all of one owner's watchers together. That takes about a tenth of the server's time."""


def describe(job: Record) -> Job:
    """Returns the document that callers see of a job."""
    done = job.chunks_done + (job.status == "successful")  # the merge counts as one more chunk
    return Job.model_validate({**vars(job), "progress": done / (job.chunks + 1)})


def _seconds_to_next_look(first: Record, job: Record, waited: float) -> float:
    """Returns how long to pause, from how the job has moved in the seconds since `first`."""
    if done := job.chunks_done - first.chunks_done:
        return waited / done * (job.chunks - job.chunks_done) / 3  # a third of the time left
    return waited / 10  # with no pace to go by, this adds at most a tenth to the wait


async def _pause(service: Service, owner: str, seconds: float) -> None:
    usual = min(max(seconds, _SHORTEST_POLL_SECONDS), _LONGEST_POLL_SECONDS)
    service.watchers[owner] += 1
    try:
        await anyio.sleep(max(usual, service.watchers[owner] / _POLLS_A_SECOND))
    finally:
        service.watchers[owner] -= 1


async def changes(service: Service, job: Record) -> AsyncIterator[Record]:
    """Yields the job now and after each change, until it ends. Any machine may change it."""
    first, started = job, time.monotonic()
    yield job
    while job.status in OPEN and not service.stopping.is_set():
        if first.chunks_done < job.chunks_done == job.chunks:  # the wait for the merge begins
            first, started = job, time.monotonic()
        waited = time.monotonic() - started
        await _pause(service, job.owner, _seconds_to_next_look(first, job, waited))
        with suppress(*UNAVAILABLE):
            latest = await run_in_threadpool(service.ledger.find, job.id)
            if latest is None:
                return
            if (latest.status, latest.chunks_done) != (job.status, job.chunks_done):
                job = latest
                yield job


async def _patience(
    service: TheService,
    prefer: Annotated[
        str, Header(description="`wait=N` holds the answer until the job ends, or for N seconds.")
    ] = "",
) -> float:
    asked = re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+)', prefer, re.IGNORECASE)
    return min(float(asked[1]), service.settings.max_wait_seconds) if asked else 0.0


Patience = Annotated[float, Depends(_patience)]


async def wait_for(service: Service, job: Record, seconds: float) -> Record:
    """Returns the job when it has ended, or as it is after this many seconds."""
    if seconds:
        with anyio.move_on_after(seconds):
            async for latest in changes(service, job):
                job = latest
    return job


def require_result(job: Record, headers: dict[str, str]) -> None:
    """Refuses, with the reason, unless the job has a result that this release can read."""
    if job.status in OPEN:
        raise Refusal(409, f"The job is {job.status}, with no result yet.", (), RETRY_SOON)
    if job.status == "dismissed":
        raise Refusal(410, "The job was cancelled, and has no result.", (), headers)
    if job.status == "failed":
        raise unusable((Problem(**error) for error in job.errors), headers)
    if job.format_version > FORMAT_VERSION:
        raise Refusal(409, "A newer release of tacrisk made this result. Upgrade this server.")


def finished_job(kind: str) -> Callable[..., Any]:
    """Returns a dependency that gives the job which the path names, if it has a result."""

    async def finished(
        service: TheService, job: Annotated[Record, Depends(own_job(kind))], seconds: Patience
    ) -> Record:
        job = await wait_for(service, job, seconds)
        require_result(job, {})
        return job

    return finished


class NotModified(Refusal):
    """The caller already has this answer."""

    def __init__(self, headers: dict[str, str]) -> None:
        super().__init__(304, "", headers=headers)

    def response(self) -> Response:
        return Response(status_code=304, headers=self.headers)


def tagged(request: Request, tag: str) -> dict[str, str]:
    """Returns the headers for an answer with this tag, or raises 304. Gzip makes the tag weak."""
    headers = {"ETag": f'W/"{tag}"', "Cache-Control": "private, no-cache"}
    held = {part.strip() for part in request.headers.get("if-none-match", "").split(",")}
    if held & {"*", f'"{tag}"', f'W/"{tag}"'}:
        raise NotModified(headers)
    return headers


def result_tag(request: Request, job: Record) -> dict[str, str]:
    """Tags what is made from a job's result. That never changes, but a release may redraw it."""
    return tagged(request, f"{job.id}-{__version__}")


def content_tag(content: bytes) -> str:
    """Returns a tag that changes whenever the content does."""
    return hashlib.sha256(content).hexdigest()[:32]


def changing(request: Request, document: BaseModel) -> Response:
    """Answers with a document that may change, which is therefore tagged by its content."""
    body = document.model_dump_json().encode()
    headers = tagged(request, content_tag(body))
    return Response(body, 200, headers, "application/json")
