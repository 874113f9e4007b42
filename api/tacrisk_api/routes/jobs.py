"""The routes that every kind of job has: submit, list, watch, cancel and delete."""

import hashlib
import json
import math
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse
from pydantic import create_model

from tacrisk.errors import invalid
from tacrisk_api.access import Caller, own_job, writer
from tacrisk_api.bodies import json_body, read_json
from tacrisk_api.keys import Key
from tacrisk_api.planning import plan
from tacrisk_api.problems import Refusal, documented, past_limit
from tacrisk_api.routes.outputs import JSON
from tacrisk_api.schemas import Job, JobList
from tacrisk_api.service import TheService
from tacrisk_api.watching import (
    NOT_MODIFIED,
    OF_A_RESULT,
    Patience,
    changes,
    changing,
    describe,
    finished_job,
    require_result,
    result_tag,
    wait_for,
)
from tacrisk_api.webhooks import destination
from tacrisk_api.workbench import Workbench
from tacrisk_workers.kinds import ID_PATTERN, Kind
from tacrisk_workers.ledger import Record, TooManyOpenJobs
from tacrisk_workers.status import OPEN, Status

_IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern=r"^[ -~]{1,255}$",
        description="The same call with the same key gives the same job, while that is stored.",
    ),
]
_Webhook = Annotated[
    str | None,
    Query(max_length=2000, description="Told when the job ends. The operator lists the hosts."),
]


def _accept(
    bench: Workbench,
    key: Key,
    kind: str,
    body: bytes,
    idempotency_key: str | None,
    webhook: str | None,
) -> Record:
    settings, ledger = bench.settings, bench.ledger
    data = read_json(bench, body)
    fingerprint = None
    if idempotency_key is not None:
        call = json.dumps([kind, data, webhook], sort_keys=True)
        fingerprint = hashlib.sha256(call.encode()).hexdigest()
    job = ledger.find_by_key(key.owner, idempotency_key)
    if job is None:
        told = None if webhook is None else destination(webhook, settings)
        planned = plan(bench, key, kind, data)
        # A dashboard must not be able to use up the room of the key whose jobs it shares.
        most_open = math.ceil(settings.max_open_jobs / (2 if key.read_only else 1))
        try:
            job = ledger.submit(
                planned, key.owner, most_open, idempotency_key, fingerprint, told, key.name
            )
        except TooManyOpenJobs:
            found = "This key has too many open jobs: wait for one, or cancel one."
            raise past_limit(429, settings, "max_open_jobs", found) from None
    if job.fingerprint != fingerprint:
        raise invalid("idempotency-key", "This key was used for a different call. Use a new one.")
    return job


def add_submission(router: APIRouter, kind: Kind, example: Any) -> None:
    """Adds the route that starts a job of this kind."""
    finished = create_model(
        f"Finished{kind.name.title()}", __base__=Job, result=(kind.result_type, ...)
    )
    location = {"Location": {"description": "The job's address.", "schema": {"type": "string"}}}

    @router.post(
        "",
        status_code=202,
        response_model=Job,
        response_description="The job is stored, and will be run.",
        responses={
            200: {
                "model": finished,
                "description": "With `Prefer: wait`: the job and its result.",
                "headers": location,
            },
            202: {"headers": location},
            **documented(400, 408, 409, 410, 413, 429),
        },
    )
    async def submit(
        request: Request,
        service: TheService,
        key: Caller,
        body: Annotated[bytes, Depends(json_body(kind.request_type, example))],
        seconds: Patience,
        idempotency_key: _IdempotencyKey = None,
        webhook: _Webhook = None,
    ) -> Response:
        """Starts a job."""
        if not kind.for_read_only_keys:
            await writer(key)
        job = await service.checking.run(
            request, _accept, key, kind.name, body, idempotency_key, webhook
        )
        service.send_next(job.owner)
        request.state.job = job.id
        headers = {"Location": f"{request.scope['root_path']}{router.prefix}/{job.id}"}
        job = await wait_for(service, job, seconds)
        document = describe(job).model_dump_json().encode()
        if seconds:
            headers["Preference-Applied"] = f"wait={seconds:.0f}"
        if not seconds or job.status in OPEN:
            return Response(document, 202, headers, JSON)
        require_result(job, headers)
        result = await run_in_threadpool(service.ledger.result, job.id)
        return Response(document[:-1] + b',"result":' + result + b"}", 200, headers, JSON)


def add_watching(router: APIRouter, kind: Kind) -> None:
    """Adds the routes that list jobs of this kind, and give one with its request and result."""
    own = Depends(own_job(kind.name))

    @router.get("", name="list", response_model=JobList, responses=NOT_MODIFIED)
    def list_(
        request: Request,
        service: TheService,
        key: Caller,
        stock: Annotated[str | None, Query(pattern=r"^[^\x00]*$")] = None,
        status: Status | None = None,
        cursor: Annotated[str | None, Query(pattern=ID_PATTERN)] = None,
        limit: Annotated[int, Query(ge=1, le=500)] = 50,
    ) -> Response:
        """The caller's jobs, newest first. `stock` is a stock's whole name."""
        found = service.ledger.newest(
            limit + 1, cursor, owner=key.owner, kind=kind.name, stock=stock, status=status
        )
        page = JobList(
            items=[describe(job) for job in found[:limit]],
            next_cursor=found[limit - 1].id if len(found) > limit else None,
        )
        return changing(request, page)

    @router.get("/{id:job}", response_model=Job, responses=NOT_MODIFIED | documented(404))
    async def status(
        request: Request, service: TheService, job: Annotated[Record, own], seconds: Patience
    ) -> Response:
        """The job's status and progress."""
        return changing(request, describe(await wait_for(service, job, seconds)))

    @router.get("/{id:job}/events", response_class=EventSourceResponse, responses=documented(404))
    async def events(service: TheService, job: Annotated[Record, own]) -> AsyncIterator[Job]:
        """Server-sent events: the job now and after each change. The stream ends with the job."""
        async for latest in changes(service, job):
            yield describe(latest)

    @router.get(
        "/{id:job}/request",
        name="request",
        response_model=dict[str, Any],
        responses=NOT_MODIFIED | documented(404),
    )
    def request_(request: Request, service: TheService, job: Annotated[Record, own]) -> Response:
        """The request as it was stored, with its seed, whatever became of the job."""
        headers = result_tag(request, job)
        return Response(service.ledger.request(job.id), 200, headers, JSON)

    @router.get("/{id:job}/result", response_model=kind.result_type, responses=OF_A_RESULT)
    def result(
        request: Request,
        service: TheService,
        job: Annotated[Record, Depends(finished_job(kind.name))],
    ) -> Response:
        """The result, or 409 with Retry-After until there is one."""
        headers = result_tag(request, job)
        return Response(service.ledger.result(job.id), 200, headers, JSON)


def add_ending(router: APIRouter, kind: Kind) -> None:
    """Adds the routes that cancel and delete a job of this kind."""

    async def changeable(
        key: Caller, job: Annotated[Record, Depends(own_job(kind.name))]
    ) -> Record:
        if job.key != key.name:  # a read-only key may end the jobs that it sent itself
            await writer(key)
        return job

    own = Depends(changeable)

    @router.post("/{id:job}/cancel", responses=documented(404, 409))
    def cancel(service: TheService, job: Annotated[Record, own]) -> Job:
        """Stops the work, and keeps the job as `dismissed`."""
        service.ledger.end(job.id, "dismissed")
        service.send_next(job.owner)
        ended = service.ledger.find(job.id)
        if ended is None or ended.status != "dismissed":
            raise Refusal(409, "The job has already ended, so there is nothing to cancel.")
        return describe(ended)

    @router.delete("/{id:job}", status_code=204, responses=documented(404, 409))
    def delete(service: TheService, job: Annotated[Record, own]) -> None:
        """Removes a job that has ended, with its result and replicates, for good."""
        if job.status in OPEN:
            raise Refusal(409, "The job has not ended. Cancel it first.")
        if not service.ledger.delete(job.id) and service.ledger.find(job.id):
            raise Refusal(409, "This analysis is a stock's adopted advice. Withdraw it first.")
