"""Claim, run, commit: the one way in which work is done, on every back end."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial

from tacrisk.errors import TacriskError
from tacrisk_workers.database import UNAVAILABLE, Database, reason
from tacrisk_workers.kinds import open_work
from tacrisk_workers.leases import Leases, Task
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings

EXIT_UNWANTED = 0
EXIT_CRASHED = 1
EXIT_TOO_SLOW = 3

_RENEW_SECONDS = 0.5
"""Far more often than a lease needs, because a renewal is also how a cancel is noticed."""
_RETRY_SECONDS = 1.0
_STORE_SECONDS = 30.0
"""How long finished work is offered to a database that will not take it."""


class Worker:
    """Does one task at a time, and may end its process: a supervisor must stand behind it."""

    def __init__(self, settings: Settings, name: str) -> None:
        self._settings = settings
        self._name = name
        self._ledger = Ledger(Database(settings))
        self._leases = Leases(self._ledger, settings)
        self._open = lru_cache(maxsize=16)(partial(open_work, self._ledger))
        self._busy = threading.Lock()
        self._stopping = False

    def drain(self) -> None:
        """Works until no task is free, waiting out a database that is down."""
        with self._busy:
            while not self._stopping:
                try:
                    if not self.claim_run_commit():
                        return
                except UNAVAILABLE as error:
                    log.warning("the database is unavailable: %s", reason(error))
                    time.sleep(_RETRY_SECONDS)

    def stop(self, seconds: float) -> None:
        """Takes no more tasks, and gives the one in hand this long to finish."""
        self._stopping = True
        self._busy.acquire(timeout=seconds)

    def claim_run_commit(self) -> bool:
        """False if there was nothing to do."""
        task = self._leases.claim(self._name)
        if task is None:
            return False
        started = time.monotonic()
        try:
            with self._renewing(task):
                output = self._run(task)
            counted = self._commit(task, output)
        except UNAVAILABLE as error:
            self._leases.release(self._name, f"the database failed: {reason(error)}")
            raise
        except Exception as error:
            log.exception("task raised an error", extra=task.fields)
            self._leases.release(self._name, f"it raised {type(error).__name__} (see the log)")
        else:
            seconds = round(time.monotonic() - started, 3)
            message = "task done" if counted else "task no longer wanted"
            log.info(message, extra={**task.fields, "seconds": seconds})
        return True

    def _run(self, task: Task) -> bytes | TacriskError:
        job = task.job
        try:
            work = self._open(job.id, job.kind)
            if task.is_merge:
                return work.merge(self._ledger.parts(job)).model_dump_json().encode()
            return work.run(task.number)
        except TacriskError as error:
            return error

    def _commit(self, task: Task, output: bytes | TacriskError) -> bool:
        deadline = time.monotonic() + _STORE_SECONDS
        while True:
            try:
                return self._leases.commit(task, output)
            except UNAVAILABLE as error:
                if time.monotonic() > deadline:
                    raise
                log.warning("task not stored yet: %s", reason(error), extra=task.fields)
                time.sleep(_RETRY_SECONDS)
                with suppress(*UNAVAILABLE):
                    self._leases.renew(task)

    @contextmanager
    def _renewing(self, task: Task) -> Iterator[None]:
        done = threading.Event()
        threading.Thread(target=self._renew, args=(task, done), daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _renew(self, task: Task, done: threading.Event) -> None:
        """Compiled code cannot be interrupted, so work that must stop takes its process along."""
        deadline = time.monotonic() + self._settings.max_task_seconds
        while not done.wait(_RENEW_SECONDS):
            if time.monotonic() > deadline:
                log.error("task took too long", extra=task.fields)
                os._exit(EXIT_TOO_SLOW)
            with suppress(*UNAVAILABLE):
                if not self._leases.renew(task) and not done.wait(_RENEW_SECONDS):
                    log.info("task no longer wanted", extra=task.fields)
                    os._exit(EXIT_UNWANTED)
