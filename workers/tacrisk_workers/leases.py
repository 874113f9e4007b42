"""The record of who is running each task, which makes a task that runs twice count once.

A task is leased to one holder, whose output counts only if it still has the lease when it commits.
The commit deletes the task. Every transaction locks the job's row before its tasks' rows, which
rules out deadlock.
"""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, and_, delete, func, select, update
from sqlalchemy.exc import IntegrityError

from tacrisk.errors import Problem, TacriskError
from tacrisk.version import __version__
from tacrisk_workers.ledger import Ledger, Record, add_tasks
from tacrisk_workers.settings import Settings
from tacrisk_workers.status import OPEN
from tacrisk_workers.stored_parts import drop_early_merge, write_part
from tacrisk_workers.tables import EARLY_MERGE, documents, jobs, tasks


@dataclass(frozen=True)
class Task:
    """A chunk or a merge, as leased to `holder`."""

    job: Record
    number: int
    attempt: int
    holder: str

    @property
    def is_merge(self) -> bool:
        """Says whether this is the merge, which is numbered after the last chunk."""
        return self.number == self.job.chunks

    @property
    def name(self) -> str | int:
        """Returns the number of a chunk, or the words for a merge."""
        return {self.job.chunks: "merge", EARLY_MERGE: "early merge"}.get(self.number, self.number)

    @property
    def fields(self) -> dict[str, Any]:
        """Returns the fields that name this task in the log."""
        return {"job": self.job.id, "task": self.name, "attempt": self.attempt}


class Leases:
    """Grants, renews and ends the leases of tasks."""

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._ledger = ledger
        self._database = ledger.database
        self._max_attempts = settings.max_attempts
        self._expiry = self._database.now + settings.lease_seconds

    def claim(self, id: str, number: int, holder: str) -> Task | None:
        """Leases a task. Returns None if it is done, is held by another, or is no longer wanted."""
        now = self._database.now
        this = and_(tasks.c.job == id, tasks.c.number == number)
        wanted = and_(jobs.c.id == id, jobs.c.status.in_(OPEN), jobs.c.release == __version__)
        with self._database.write() as connection:
            locked = select(jobs).where(wanted).with_for_update(key_share=True)
            row = connection.execute(locked).first()
            if row is None:
                return None
            free = select(tasks).where(this, tasks.c.leased_until < now).with_for_update()
            found = connection.execute(free).first()
            if found is None:
                return None
            task = Task(Record(**row._asdict()), number, found.attempts + 1, holder)
            if found.attempts >= self._max_attempts:
                what = f"Chunk {number}" if task.name == number else f"The {task.name}"
                setback = found.setback or "its worker stopped answering"
                detail = f"{what} was tried {found.attempts} times. The last time, {setback}."
                self._ledger.end_within(connection, id, "failed", [Problem("", detail)])
                return None
            lease = {"worker": holder, "leased_until": self._expiry, "attempts": task.attempt}
            queued_at = func.coalesce(tasks.c.queued_at, now)
            connection.execute(
                update(tasks).where(this).values(**lease, queued_at=queued_at, setback=None)
            )
            started_at = func.coalesce(jobs.c.started_at, now)
            connection.execute(
                update(jobs).where(jobs.c.id == id).values(status="running", started_at=started_at)
            )
        return task

    def renew(self, task: Task) -> bool:
        """Extends a lease. Returns False once the job has ended, or the task has gone elsewhere."""
        with self._database.write() as connection:
            renewal = update(tasks).where(_held(task)).values(leased_until=self._expiry)
            return bool(connection.execute(renewal).rowcount)

    def commit(self, task: Task, output: bytes | TacriskError, cpu_seconds: float = 0.0) -> bool:
        """Records a part, a result or a failure, and returns whether it was still wanted.

        It is safe to repeat.
        """
        id = task.job.id
        try:
            with self._database.write() as connection:
                # The large value is sent before the job's row is locked. Workers then send side by
                # side, and a link that fails in the middle of it holds up nobody.
                if isinstance(output, bytes):
                    _store(connection, task, output)
                locked = select(jobs.c.stored_bytes).where(jobs.c.id == id)
                stored = connection.scalar(locked.with_for_update(key_share=True)) or 0
                if not connection.execute(delete(tasks).where(_held(task))).rowcount:
                    connection.rollback()
                    return False
                if isinstance(output, TacriskError):
                    self._ledger.end_within(connection, id, "failed", output.problems)
                elif task.number == EARLY_MERGE:  # its part is not kept, so no limit counts it
                    self._add_next_task(connection, task)
                elif problem := _too_large(task, len(output), stored + len(output)):
                    _store_result(connection, id, None)
                    self._ledger.end_within(connection, id, "failed", [problem])
                else:
                    self._count(connection, task, stored + len(output), cpu_seconds)
        except IntegrityError:
            return False  # the part is there already, or its job has been deleted
        return True

    def _count(self, connection: Connection, task: Task, stored: int, cpu_seconds: float) -> None:
        job = task.job
        this = update(jobs).where(jobs.c.id == job.id)
        if task.is_merge:
            connection.execute(this.values(stored_bytes=stored))
            if job.early_chunks:
                drop_early_merge(connection, job.id)
            self._ledger.end_within(connection, job.id, "successful")
            return
        done = jobs.c.chunks_done + 1
        connection.execute(
            this.values(chunks_done=done, stored_bytes=stored, chunk_seconds=cpu_seconds)
        )
        self._add_next_task(connection, task)

    def _add_next_task(self, connection: Connection, done: Task) -> None:
        """Adds the merge or the early merge, if this task was the last that it had to wait for."""
        job = done.job
        lowest = select(func.min(tasks.c.number)).where(tasks.c.job == job.id)
        first_left = connection.scalar(lowest)
        if 0 <= done.number < job.early_chunks:
            if first_left is None or first_left >= job.early_chunks:
                add_tasks(connection, job.id, [EARLY_MERGE])
        elif first_left is None:
            add_tasks(connection, job.id, [job.chunks])
            # Only the merge is left, so it goes first.
            connection.execute(update(jobs).where(jobs.c.id == job.id).values(turn=0))

    def release(self, holder: str, setback: str | None) -> str | None:
        """Frees a holder's task to be queued again, and returns the task's owner if it had one.

        With no `setback`, the attempt is not counted against the task.
        """
        attempts = tasks.c.attempts if setback else tasks.c.attempts - 1
        freeing = (
            update(tasks)
            .where(tasks.c.queued_at.is_not(None), tasks.c.worker == holder)
            .values(worker=None, leased_until=0, queued_at=None, setback=setback, attempts=attempts)
        )
        with self._database.write() as connection:
            freed = connection.scalars(freeing.returning(tasks.c.job)).all()
            owner: str | None = connection.scalar(select(jobs.c.owner).where(jobs.c.id.in_(freed)))
        return owner


def _held(task: Task) -> Any:
    return and_(
        tasks.c.job == task.job.id, tasks.c.number == task.number, tasks.c.worker == task.holder
    )


def _store(connection: Connection, task: Task, output: bytes) -> None:
    if task.is_merge:
        _store_result(connection, task.job.id, output)
    else:
        write_part(connection, task.job.id, task.number, output)


def _store_result(connection: Connection, id: str, result: bytes | None) -> None:
    connection.execute(update(documents).where(documents.c.job == id).values(result=result))


def _too_large(task: Task, output_bytes: int, stored_bytes: int) -> Problem | None:
    """Checks the real sizes. The server refuses most such jobs sooner, but from estimates."""
    job = task.job
    if task.is_merge and job.max_result_bytes and output_bytes > job.max_result_bytes:
        return Problem(
            "",
            f"The result has {output_bytes:,} bytes. The limit is {job.max_result_bytes:,}, set by "
            "TACRISK_MAX_RESULT_BYTES. Ask for fewer TACs, objectives or percentiles.",
        )
    if job.max_job_bytes and stored_bytes > job.max_job_bytes:
        return Problem(
            "",
            f"The job would store more than the limit of {job.max_job_bytes:,} bytes, set by "
            "TACRISK_MAX_JOB_BYTES. Ask for fewer replicates.",
        )
    return None
