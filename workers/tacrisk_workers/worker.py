"""Claims a task, runs it and commits it. This is how all work is done, on both back ends."""

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial

from tacrisk.errors import TacriskError
from tacrisk.jobs import warm_up
from tacrisk_workers import roster
from tacrisk_workers.chores import attempt, repeat
from tacrisk_workers.database import UNAVAILABLE, Database, reason
from tacrisk_workers.dispatch import Dispatcher, Queue
from tacrisk_workers.leases import Leases, Task
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log
from tacrisk_workers.memory import peak_bytes
from tacrisk_workers.settings import Settings
from tacrisk_workers.work import compute, open_work

STOP_SECONDS = 3.0
"""How long a stopping worker has to finish its task. Docker kills a container after 10 s."""
NICENESS = 5
"""Workers run at this lower priority, so that a server on the same machine answers first."""

_RENEW_SECONDS = 0.5
"""Far more often than a lease needs, because a renewal is also how a cancel is noticed."""
_RETRY_SECONDS = 1.0
_STORE_SECONDS = 30.0
"""How long finished work is offered to a database that will not take it."""
_OPEN_JOBS = 16
"""How many jobs a process keeps prepared. Jobs take turns, so one would not be enough."""


def load_kernels() -> None:
    """Makes this process ready for its first task, and for any that it forks."""
    warm_up()
    # Each full collection would otherwise walk all the objects of the libraries, for about 0.1 s.
    gc.freeze()


def death_by(code: int) -> str:
    """Says why an attempt ended, from the exit code of its process."""
    if code < 0:
        return f"its worker was killed by signal {-code}, perhaps for want of memory"
    return f"its worker exited with code {code}"


class Worker:
    """Runs tasks in this process.

    Compiled code cannot be interrupted, so a task that must stop takes its process along. That is
    done only where the process is `replaceable`, which means that its parent starts another.
    """

    def __init__(self, settings: Settings, queue: Queue, replaceable: bool = True) -> None:
        self.database = Database(settings)
        self._settings = settings
        self._replaceable = replaceable
        self._ledger = Ledger(self.database)
        self._leases = Leases(self._ledger, settings)
        self._dispatcher = Dispatcher(self.database, queue)
        self._open = lru_cache(maxsize=_OPEN_JOBS)(partial(open_work, self._ledger))
        self._name = ""
        self.stopping = threading.Event()

    def join(self, name: str, slots: int = 1) -> None:
        """Puts this process on the roster, and starts its share of the sweeping."""
        self._name = name
        lease = self._settings.lease_seconds
        announced = threading.Event()

        def heartbeat() -> None:
            roster.announce(self.database, name, slots, lease)
            announced.set()
            self.database.end_stalled()

        def sweep() -> None:
            announced.wait()  # so that the first sweep counts this process
            self._dispatcher.sweep()

        repeat(self.stopping, lease / 4, heartbeat)
        repeat(self.stopping, self._settings.poll_seconds, sweep)

    def leave(self) -> None:
        """Stops the sweeping, and takes this process off the roster."""
        self.stopping.set()
        attempt(roster.leave, self.database, self._name)

    def run(self, id: str, number: int, holder: str) -> bool:
        """Does one task if it is still to be done, and then sends its owner's next ones.

        Returns whether its output counted. An unexpected error is recorded as a failed attempt, and
        raised again.
        """
        task = self._leases.claim(id, number, holder)
        if task is None:
            self._pass_over(id)
            return False
        started, cpu_started = time.monotonic(), time.thread_time()
        try:
            with self._watching(task):
                output = self._compute(task)
            counted = self._commit(task, output, time.thread_time() - cpu_started)
        except UNAVAILABLE as error:
            self.give_back(holder, f"the database failed: {reason(error)}")
            raise
        except Exception as error:
            log.exception("task raised an error", extra=task.fields)
            self.give_back(holder, f"it raised {type(error).__name__} (see the log)")
            raise
        except SystemExit:
            self.give_back(holder, None)  # Celery is stopping this process
            raise
        seconds = round(time.monotonic() - started, 3)
        message = "task done" if counted else "task no longer wanted"
        log.info(message, extra={**task.fields, "seconds": seconds})
        attempt(self._dispatcher.send_next, task.job.owner)
        return counted

    def give_back(self, holder: str, setback: str | None) -> None:
        """Queues a holder's task again at once. If that fails, its lease lapses by itself."""
        with suppress(*UNAVAILABLE):
            if owner := self._leases.release(holder, setback):
                self._dispatcher.send_next(owner)

    def _pass_over(self, id: str) -> None:
        if job := self._ledger.find(id):
            self._dispatcher.send_next(job.owner)
        else:
            log.warning(
                "this job is not in %s: it was deleted, or its server has another database",
                self.database.name,
                extra={"job": id},
            )

    def _compute(self, task: Task) -> bytes | TacriskError:
        try:
            return compute(self._open(task.job.id, task.job.kind), self.database, task)
        except TacriskError as error:
            return error

    def _commit(self, task: Task, output: bytes | TacriskError, cpu_seconds: float) -> bool:
        deadline = time.monotonic() + _STORE_SECONDS
        while True:
            try:
                return self._leases.commit(task, output, cpu_seconds)
            except UNAVAILABLE as error:
                if time.monotonic() > deadline:
                    raise
                log.warning("task not stored yet: %s", reason(error), extra=task.fields)
                time.sleep(_RETRY_SECONDS)
                with suppress(*UNAVAILABLE):
                    self._leases.renew(task)

    @contextmanager
    def _watching(self, task: Task) -> Iterator[None]:
        done = threading.Event()
        threading.Thread(target=self._watch, args=(task, done), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _watch(self, task: Task, done: threading.Event) -> None:
        """Renews a task's lease until it is done, passes a limit, or is no longer wanted."""
        deadline = time.monotonic() + self._settings.max_task_seconds
        while not done.wait(_RENEW_SECONDS):
            if time.monotonic() > deadline:
                return self._abandon(task, "it ran for longer than TACRISK_MAX_TASK_SECONDS")
            # The peak never falls, so it says nothing of this task in a process that lives on.
            if self._replaceable and peak_bytes() > self._settings.max_memory_bytes:
                return self._abandon(task, "it used more memory than TACRISK_MAX_MEMORY_BYTES")
            with suppress(*UNAVAILABLE):
                if not self._leases.renew(task) and not done.wait(_RENEW_SECONDS):
                    return self._abandon(task, None)
        return None

    def _abandon(self, task: Task, setback: str | None) -> None:
        if setback is None:
            log.info("task no longer wanted", extra=task.fields)
        else:
            log.error("task stopped, because %s", setback, extra=task.fields)
            self.give_back(task.holder, setback)
        if self._replaceable:
            os._exit(0)
