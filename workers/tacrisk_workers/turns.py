"""Decides which tasks enter the queue next, so that no job and no key can crowd out the others.

A task is *in flight* from when it is queued until it is committed. There are three rules.

1. A job, and all the jobs of one owner, have only a few more tasks in flight than there are
   workers. An owner's jobs take turns.
2. Where there are several owners, one owner's long tasks leave a worker free. While they hold all
   the rest and another owner is sending jobs, the first owner's short tasks leave it free too.
3. A small job that is its owner's only open job goes to the front of the queue.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Select, case, exists, func, select, update

from tacrisk.version import __version__
from tacrisk_workers.database import Database
from tacrisk_workers.roster import live_slots
from tacrisk_workers.status import OPEN
from tacrisk_workers.tables import EARLY_MERGE, jobs, keys, tasks

LONG_TASK_SECONDS = 0.6
"""Three times the length that the engine aims at for a chunk. Ordinary chunks stay below it."""
SMALL_JOB_SECONDS = 2.0
"""The most work that may pass the rest of the queue. A default analysis is well within it."""
_WAITING_FOR_A_JOB = 2
"""With this many waiting, or one for each worker, a worker never finds the queue empty."""
_WAITING_FOR_AN_OWNER = 8
"""Enough for the queue's length to show several jobs, and under a second's work for two workers."""
_ACTIVE_SECONDS = 60
"""An owner who sent a job this recently is likely to send another, as when trying out settings."""
_IN_TRANSIT_SECONDS = 1
"""A task that was queued this recently may still be on its way to the queue, or to a worker."""

_MERGING = tasks.c.number.in_([EARLY_MERGE, jobs.c.chunks])
_IS_LONG = case((_MERGING, jobs.c.merge_seconds), else_=jobs.c.chunk_seconds) > LONG_TASK_SECONDS
_IS_SMALL = jobs.c.chunks * jobs.c.chunk_seconds + jobs.c.merge_seconds <= SMALL_JOB_SECONDS
_IS_OPEN = jobs.c.status.in_(OPEN) & (jobs.c.release == __version__)
_HAS_UNQUEUED = exists().where(tasks.c.job == jobs.c.id, tasks.c.queued_at.is_(None))
_waiting = tasks.alias()
_IS_NEXT_OF_ITS_JOB = (tasks.c.job == jobs.c.id) & (
    tasks.c.number
    == select(func.min(_waiting.c.number))
    .where(_waiting.c.job == jobs.c.id, _waiting.c.queued_at.is_(None))
    .scalar_subquery()
)


@dataclass(frozen=True)
class QueuedTask:
    """A task whose turn has come."""

    job: str
    number: int
    is_merge: bool
    ahead: bool


def queue_next(database: Database, owner: str) -> list[QueuedTask]:
    """Marks as queued those of an owner's tasks that the rules allow now, and returns them."""
    with database.write(lock=f"tacrisk turns of {owner}") as connection:
        slots = live_slots(database, connection)
        flying = select(tasks.c.job, _IS_LONG).join(jobs).where(jobs.c.owner == owner)
        in_flight = connection.execute(flying.where(tasks.c.queued_at.is_not(None))).all()
        of_job = Counter(job for job, _ in in_flight)
        most_for_a_job = slots + max(slots, _WAITING_FOR_A_JOB)
        room = slots + max(2 * slots, _WAITING_FOR_AN_OWNER) - len(in_flight)
        room_for_long = room
        if _has_neighbours(connection, owner):
            room_for_long = max(slots - 1, 1) - sum(is_long for _, is_long in in_flight)
        mine = _IS_OPEN & (jobs.c.owner == owner)
        alone = connection.scalar(select(func.count()).where(mine)) == 1
        next_task = (
            select(jobs.c.id, tasks.c.number, _MERGING, _IS_LONG, _IS_SMALL)
            .where(mine, _IS_NEXT_OF_ITS_JOB)
            .order_by(jobs.c.turn, jobs.c.id)
            .limit(1)
            .with_for_update(of=jobs, key_share=True)
        )

        queued: list[QueuedTask] = []
        while len(queued) < room:
            full = [job for job, count in of_job.items() if count >= most_for_a_job]
            allowed = next_task.where(jobs.c.id.not_in(full))
            if room_for_long <= 0:
                if slots > 1 and _neighbour_is_active(database, connection, owner):
                    break
                allowed = allowed.where(~_IS_LONG)
            found = connection.execute(allowed).first()
            if found is None:
                break
            job, number, is_merge, is_long, is_small = found
            task = QueuedTask(job, number, bool(is_merge), alone and bool(is_small))
            if _mark_queued(database, connection, task):
                queued.append(task)
                of_job[job] += 1
                room_for_long -= is_long
    return queued


def _has_neighbours(connection: Connection, owner: str) -> bool:
    others = exists().where(keys.c.owner != owner, keys.c.revoked_at.is_(None))
    return bool(connection.scalar(select(others)))


def _neighbour_is_active(database: Database, connection: Connection, owner: str) -> bool:
    recent = jobs.c.created_at > database.now - _ACTIVE_SECONDS
    return bool(connection.scalar(select(exists().where(jobs.c.owner != owner, recent))))


def _mark_queued(database: Database, connection: Connection, task: QueuedTask) -> bool:
    """Queues a task, and sends its job to the back of its owner's turns.

    Returns False if a worker took the task, on an earlier message, while the job's row was locked.
    """
    this = update(tasks).where(
        tasks.c.job == task.job, tasks.c.number == task.number, tasks.c.queued_at.is_(None)
    )
    if not connection.execute(this.values(queued_at=database.now, ahead=task.ahead)).rowcount:
        return False
    connection.execute(update(jobs).where(jobs.c.id == task.job).values(turn=database.now))
    return True


def owners_waiting(database: Database) -> list[str]:
    """Returns the owners who have a task that is not yet queued."""
    with database.read() as connection:
        query = select(jobs.c.owner).where(_IS_OPEN, _HAS_UNQUEUED).distinct()
        return list(connection.scalars(query))


def _unclaimed(database: Database) -> Select[Any, Any, Any, Any]:
    """Selects the queued tasks that no worker holds, in the order of the queue."""
    return (
        select(tasks.c.job, tasks.c.number, _MERGING, tasks.c.ahead)
        .join(jobs)
        .where(_IS_OPEN, tasks.c.queued_at.is_not(None), tasks.c.leased_until < database.now)
        .order_by(tasks.c.ahead.desc(), tasks.c.queued_at, tasks.c.number)
    )


def first_in_queue(database: Database) -> QueuedTask | None:
    """Returns the next task to run. For local workers, this record is itself the queue."""
    with database.read() as connection:
        row = connection.execute(_unclaimed(database).limit(1)).first()
    return None if row is None else QueuedTask(*row)


def overdue(database: Database) -> list[QueuedTask]:
    """Returns the tasks that were queued some time ago and that no worker holds."""
    settled = tasks.c.queued_at < database.now - _IN_TRANSIT_SECONDS
    with database.read() as connection:
        return [QueuedTask(*row) for row in connection.execute(_unclaimed(database).where(settled))]


def queue_again(database: Database, task: QueuedTask) -> bool:
    """Marks an overdue task as queued now. Of several sweeps at once, only one gets True."""
    again = update(tasks).where(
        tasks.c.job == task.job,
        tasks.c.number == task.number,
        tasks.c.queued_at < database.now - _IN_TRANSIT_SECONDS,
        tasks.c.leased_until < database.now,
    )
    with database.write() as connection:
        return bool(connection.execute(again.values(queued_at=database.now)).rowcount)
