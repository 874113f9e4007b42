"""The record of jobs. Whatever a caller has been told is in here before it is told."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from tacrisk.errors import Problem
from tacrisk.version import FORMAT_VERSION, __version__
from tacrisk_workers.database import Database
from tacrisk_workers.logs import log
from tacrisk_workers.status import OPEN, Status
from tacrisk_workers.stored_parts import deleted_meanwhile, read_parts
from tacrisk_workers.tables import documents, jobs, outbox, parts, tasks

_BY_ID = select(jobs).where(jobs.c.id == bindparam("id"))
_EXPIRED_AT_ONCE = 1000
"""This bounds the memory of one round of expiry. The next round takes the rest."""


@dataclass(frozen=True)
class Plan:
    """A checked request with its estimated costs, ready to be recorded as a job."""

    kind: str
    request: bytes
    stock: str
    replicates: int
    size: int
    chunks: int
    early_chunks: int = 0
    chunk_seconds: float = 0.0
    merge_seconds: float = 0.0
    max_job_bytes: int | None = None
    max_result_bytes: int | None = None


@dataclass(frozen=True)
class Record:
    """A job as the ledger has it: one row of `jobs`."""

    id: str
    kind: str
    owner: str
    stock: str
    status: Status
    replicates: int
    size: int
    chunks: int
    chunks_done: int
    early_chunks: int
    turn: float
    created_at: float
    started_at: float | None
    finished_at: float | None
    errors: list[dict[str, str]]
    format_version: int
    release: str
    idempotency_key: str | None
    fingerprint: str | None
    webhook: dict[str, str] | None
    key: str | None
    adopted: bool
    chunk_seconds: float
    merge_seconds: float
    stored_bytes: int
    max_job_bytes: int | None
    max_result_bytes: int | None


class TooManyOpenJobs(Exception):
    """The owner already has as many open jobs as are allowed."""


class Ledger:
    """Records, finds, ends and deletes jobs."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def submit(
        self,
        plan: Plan,
        owner: str,
        max_open_jobs: int,
        idempotency_key: str | None = None,
        fingerprint: str | None = None,
        webhook: dict[str, str] | None = None,
        key: str | None = None,
    ) -> Record:
        """Returns a new job, or the one that already has this idempotency key."""
        now = self.database.now
        with self.database.write(lock=f"tacrisk jobs of {owner}") as connection:
            if earlier := _with_key(connection, owner, idempotency_key):
                return earlier
            mine = select(func.count()).where(jobs.c.status.in_(OPEN), jobs.c.owner == owner)
            if connection.execute(mine).scalar_one() >= max_open_jobs:
                raise TooManyOpenJobs
            new = insert(jobs).values(
                # Ids sort by time, so the last one on a page is the cursor of the next.
                id=f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}",
                kind=plan.kind,
                owner=owner,
                stock=plan.stock,
                status="accepted",
                turn=now,
                created_at=now,
                errors=[],
                idempotency_key=idempotency_key,
                fingerprint=fingerprint,
                webhook=webhook,
                key=key,
                max_job_bytes=plan.max_job_bytes,
                max_result_bytes=plan.max_result_bytes,
                **_unstarted(plan),
            )
            job = Record(**connection.execute(new.returning(jobs)).one()._asdict())
            connection.execute(insert(documents).values(job=job.id, request=plan.request))
            add_tasks(connection, job.id, range(max(plan.chunks, 1)))
        log.info("job accepted", extra={"job": job.id})
        return job

    def restart(self, id: str, plan: Plan) -> None:
        """Starts another release's open job afresh, so that no result mixes two releases."""
        with self.database.write() as connection:
            again = update(jobs).where(
                jobs.c.id == id, jobs.c.status.in_(OPEN), jobs.c.release != __version__
            )
            if connection.execute(again.values(_unstarted(plan))).rowcount:
                for table in (tasks, parts):
                    connection.execute(delete(table).where(table.c.job == id))
                add_tasks(connection, id, range(max(plan.chunks, 1)))

    def of_other_releases(self) -> list[Record]:
        """Returns the open jobs that another release began."""
        return self._records(jobs.c.status.in_(OPEN), jobs.c.release != __version__)

    def find(self, id: str) -> Record | None:
        """Returns the job with this id, whoever owns it."""
        with self.database.read() as connection:
            row = connection.execute(_BY_ID, {"id": id}).first()
        return None if row is None else Record(**row._asdict())

    def find_own(self, owner: str, kind: str, id: str) -> Record | None:
        """Returns an owner's job. Another owner's job looks just like one that does not exist."""
        job = self.find(id)
        return job if job is not None and (job.owner, job.kind) == (owner, kind) else None

    def find_by_key(self, owner: str, idempotency_key: str | None) -> Record | None:
        """Returns the owner's job that was sent with this idempotency key."""
        with self.database.read() as connection:
            return _with_key(connection, owner, idempotency_key)

    def newest(self, limit: int, before: str | None, **equal: str | None) -> list[Record]:
        """Returns the newest jobs older than the id `before` whose columns have these values."""
        wanted = [jobs.c[name] == value for name, value in equal.items() if value is not None]
        if before is not None:
            wanted.append(jobs.c.id < before)
        return self._records(*wanted, limit=limit)

    def _records(self, *where: Any, limit: int | None = None) -> list[Record]:
        query = select(jobs).where(*where).order_by(jobs.c.id.desc()).limit(limit)
        with self.database.read() as connection:
            return [Record(**row._asdict()) for row in connection.execute(query)]

    def request(self, id: str) -> bytes:
        """Returns a job's request as it was stored, in JSON."""
        return self._document(id, documents.c.request)

    def result(self, id: str) -> bytes:
        """Returns a successful job's result as it was stored, in JSON."""
        return self._document(id, documents.c.result)

    def parts(self, job: Record) -> Iterator[bytes]:
        """Yields what each chunk gave, in order."""
        return read_parts(self.database, job.id, range(job.chunks), whole=True)

    def _document(self, id: str, column: Any) -> bytes:
        rows = self.database.large_rows(select(column).where(documents.c.job == id))
        if not rows or rows[0][0] is None:
            raise deleted_meanwhile(id)
        return bytes(rows[0][0])

    def end(self, id: str, status: Status, problems: Iterable[Problem] = ()) -> None:
        """Ends a job, unless it has already ended."""
        with self.database.write() as connection:
            self.end_within(connection, id, status, problems)

    def end_within(
        self, connection: Connection, id: str, status: Status, problems: Iterable[Problem] = ()
    ) -> None:
        """Ends a job within a transaction, and queues its webhook. No job ends in another way."""
        ending = (
            update(jobs)
            .where(jobs.c.id == id, jobs.c.status.in_(OPEN))
            .values(
                status=status,
                finished_at=self.database.now,
                errors=[asdict(problem) for problem in problems],
            )
        )
        job = connection.execute(ending.returning(jobs)).first()
        if job is None:
            return
        connection.execute(delete(tasks).where(tasks.c.job == id))
        if (job.kind, status) != ("analysis", "successful"):
            self.database.be_patient(connection)
            connection.execute(delete(parts).where(parts.c.job == id))
        if job.webhook is not None:
            event = {
                "type": f"{job.kind}.{status}",
                "timestamp": datetime.fromtimestamp(job.finished_at, UTC).isoformat(),
                "data": {name: getattr(job, name) for name in ("id", "kind", "status", "stock")},
            }
            payload = json.dumps(event).encode()
            connection.execute(
                insert(outbox).values(job=id, payload=payload, attempts=0, due_at=0, **job.webhook)
            )
        log.info("job ended", extra={"job": id, "status": status})

    def delete(self, id: str) -> bool:
        """Deletes a job with all that it stored. Returns False if it is adopted, or is gone."""
        with self.database.write() as connection:
            self.database.be_patient(connection)
            deletion = delete(jobs).where(jobs.c.id == id, ~jobs.c.adopted)
            deleted = bool(connection.execute(deletion).rowcount)
        if deleted:
            log.info("job deleted", extra={"job": id})
        return deleted

    def expire(self, days: float) -> None:
        """Deletes jobs that ended longer ago than this, each in a short transaction of its own."""
        old = jobs.c.finished_at < self.database.now - days * 86400
        for job in self._records(old, ~jobs.c.adopted, limit=_EXPIRED_AT_ONCE):
            self.delete(job.id)


def add_tasks(connection: Connection, job: str, numbers: Iterable[int]) -> None:
    """Records tasks of a job, which then wait for their turn."""
    rows = [{"job": job, "number": n, "attempts": 0, "leased_until": 0} for n in numbers]
    connection.execute(insert(tasks), rows)


def _unstarted(plan: Plan) -> dict[str, Any]:
    return {
        "replicates": plan.replicates,
        "size": plan.size,
        "chunks": plan.chunks,
        "chunks_done": 0,
        "early_chunks": plan.early_chunks,
        "chunk_seconds": plan.chunk_seconds,
        "merge_seconds": plan.merge_seconds,
        "stored_bytes": len(plan.request),
        "format_version": FORMAT_VERSION,
        "release": __version__,
    }


def _with_key(connection: Connection, owner: str, idempotency_key: str | None) -> Record | None:
    if idempotency_key is None:
        return None
    query = select(jobs).where(jobs.c.owner == owner, jobs.c.idempotency_key == idempotency_key)
    row = connection.execute(query).first()
    return None if row is None else Record(**row._asdict())
