"""How workers share tasks. A task is leased to one worker, whose output counts only if it still
holds the lease when it commits. The commit deletes the task, so no chunk can count twice.

Every transaction locks the job's row before its tasks' rows, which rules out deadlock.
"""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, and_, delete, exists, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from tacrisk.errors import Problem, TacriskError
from tacrisk.version import __version__
from tacrisk_workers.ledger import Ledger, Record, add_tasks
from tacrisk_workers.settings import Settings
from tacrisk_workers.status import OPEN
from tacrisk_workers.tables import documents, jobs, parts, tasks


@dataclass(frozen=True)
class Task:
    job: Record
    number: int
    attempt: int
    worker: str

    @property
    def is_merge(self) -> bool:
        return self.number == self.job.chunks

    @property
    def fields(self) -> dict[str, Any]:
        """For the log."""
        name = "merge" if self.is_merge else self.number
        return {"job": self.job.id, "task": name, "attempt": self.attempt}


class Leases:
    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._ledger = ledger
        self._database = ledger.database
        self._max_attempts = settings.max_attempts
        self._free = tasks.c.leased_until < self._database.now
        self._expiry = self._database.now + settings.lease_seconds
        self._next_job = (
            select(jobs)
            .where(jobs.c.status.in_(OPEN), jobs.c.release == __version__)
            .where(exists().where(tasks.c.job == jobs.c.id, self._free))
            .order_by(jobs.c.turn, jobs.c.id)
            .limit(1)
            .with_for_update(key_share=True)
        )

    def claim(self, worker: str) -> Task | None:
        """The first free task of the job that has waited longest for a turn."""
        while True:
            with self._database.write() as connection:
                row = connection.execute(self._next_job).first()
                if row is None:
                    return None
                task = self._lease(connection, Record(**row._asdict()), worker)
            if task is not None:
                return task

    def _lease(self, connection: Connection, job: Record, worker: str) -> Task | None:
        free = select(tasks).where(tasks.c.job == job.id, self._free).order_by(tasks.c.number)
        found = connection.execute(free.limit(1).with_for_update()).first()
        if found is None:
            return None  # another worker took it while this one waited for the job's row
        if found.attempts >= self._max_attempts:
            what = "The merge" if found.number == job.chunks else f"Chunk {found.number}"
            setback = found.setback or "its worker stopped answering"
            detail = f"{what} was tried {found.attempts} times. The last time, {setback}."
            self._ledger.end_within(connection, job.id, "failed", [Problem("", detail)])
            return None
        connection.execute(
            update(tasks)
            .where(tasks.c.job == job.id, tasks.c.number == found.number)
            .values(
                worker=worker, leased_until=self._expiry, attempts=found.attempts + 1, setback=None
            )
        )
        now = self._database.now
        connection.execute(
            update(jobs)
            .where(jobs.c.id == job.id)
            .values(status="running", turn=now, started_at=func.coalesce(jobs.c.started_at, now))
        )
        return Task(job, found.number, found.attempts + 1, worker)

    def renew(self, task: Task) -> bool:
        """False once the job has ended, or the task has gone to another worker."""
        with self._database.write() as connection:
            renewal = update(tasks).where(_held(task)).values(leased_until=self._expiry)
            return bool(connection.execute(renewal).rowcount)

    def commit(self, task: Task, output: bytes | TacriskError) -> bool:
        """Records a part, a result or a failure. Safe to repeat; False if it was not wanted."""
        id = task.job.id
        try:
            with self._database.write() as connection:
                if isinstance(output, bytes) and not task.is_merge:
                    # The slow step comes before the lock, so that workers send parts side by side.
                    part = {"job": id, "number": task.number, "data": output}
                    connection.execute(insert(parts), part)
                connection.execute(
                    select(jobs.c.id).where(jobs.c.id == id).with_for_update(key_share=True)
                )
                if not connection.execute(delete(tasks).where(_held(task))).rowcount:
                    connection.rollback()
                    return False
                if isinstance(output, TacriskError):
                    self._ledger.end_within(connection, id, "failed", output.problems)
                elif task.is_merge:
                    connection.execute(
                        update(documents).where(documents.c.job == id).values(result=output)
                    )
                    self._ledger.end_within(connection, id, "successful")
                else:
                    _count_chunk(connection, task.job)
        except IntegrityError:
            return False  # the part is there already, or its job has been deleted
        return True

    def release(self, worker: str, setback: str | None) -> None:
        """Frees a worker's task at once. With no `setback`, the attempt is not held against it."""
        attempts = tasks.c.attempts if setback else tasks.c.attempts - 1
        with self._database.write() as connection:
            connection.execute(
                update(tasks)
                .where(tasks.c.worker == worker)
                .values(worker=None, leased_until=0, setback=setback, attempts=attempts)
            )


def _held(task: Task) -> Any:
    return and_(
        tasks.c.job == task.job.id, tasks.c.number == task.number, tasks.c.worker == task.worker
    )


def _count_chunk(connection: Connection, job: Record) -> None:
    this = update(jobs).where(jobs.c.id == job.id)
    counted = this.values(chunks_done=jobs.c.chunks_done + 1).returning(jobs.c.chunks_done)
    if connection.scalar(counted) == job.chunks:
        add_tasks(connection, job.id, [job.chunks])
        connection.execute(this.values(turn=0))  # only the merge is left: it goes first
