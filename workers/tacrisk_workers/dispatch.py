"""Puts tasks into the queue when their turn comes, and again if the queue has lost them.

The record is written first and the queue second. A failure between the two leaves a task that is
overdue, which the sweep finds. Every server and every worker process sweeps.
"""

from collections.abc import Sequence
from typing import Protocol

from tacrisk_workers import turns
from tacrisk_workers.database import Database
from tacrisk_workers.logs import log
from tacrisk_workers.turns import QueuedTask


class Queue(Protocol):
    """What takes tasks to the workers: Celery on Redis, or the pipes to local processes."""

    def send(self, tasks: Sequence[QueuedTask]) -> None:
        """Sends tasks if it can. It raises nothing when the queue is down."""

    def missing(self, tasks: Sequence[QueuedTask]) -> list[QueuedTask]:
        """Returns those tasks that the queue is known not to hold."""


class Dispatcher:
    """Joins the record of tasks to a queue."""

    def __init__(self, database: Database, queue: Queue) -> None:
        self._database = database
        self._queue = queue

    def send_next(self, owner: str) -> None:
        """Sends those of an owner's tasks whose turn has come."""
        if queued := turns.queue_next(self._database, owner):
            self._queue.send(queued)

    def sweep(self) -> None:
        """Sends again each task that no worker and no queue holds, and then any new ones."""
        missing = self._queue.missing(turns.overdue(self._database))
        if again := [task for task in missing if turns.queue_again(self._database, task)]:
            for task in again:
                log.info("task sent again", extra={"job": task.job, "task": task.number})
            self._queue.send(again)
        for owner in turns.owners_waiting(self._database):
            self.send_next(owner)
