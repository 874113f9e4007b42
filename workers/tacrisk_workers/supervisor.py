"""Keeps the local worker processes of `tacrisk serve` alive, where there is no broker."""

import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from tacrisk_workers.database import UNAVAILABLE
from tacrisk_workers.dispatch import Dispatcher
from tacrisk_workers.leases import Leases
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings
from tacrisk_workers.turns import QueuedTask
from tacrisk_workers.worker import STOP_SECONDS, death_by

EXIT_CRASHED = 1
"""Python's exit code after an uncaught error."""
_RESTART_SECONDS, _RESTART_AFTER_CRASH_SECONDS = 0.2, 5
"""The pauses before a process is replaced. A crash may well repeat, so its pause is longer."""


class Supervisor:
    """Starts and replaces worker processes. As their queue, it wakes them when there is work."""

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._settings = settings
        self._leases = Leases(ledger, settings)
        self._dispatcher = Dispatcher(ledger.database, self)
        self._lock = threading.Lock()
        self._children: set[subprocess.Popen[bytes]] = set()
        self._compiled = threading.Event()
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._keep_one, args=(slot == 0,), daemon=True)
            for slot in range(settings.workers)
        ]

    @property
    def ready(self) -> bool:
        """Says whether the kernels have been compiled, if there is a worker to do it."""
        return self._compiled.is_set() or not self._threads

    def start(self) -> None:
        """Starts the processes, without waiting for them."""
        if self._threads:
            log.info("starting %d workers; a first start compiles the kernels", len(self._threads))
        for thread in self._threads:
            thread.start()

    def missing(self, tasks: Sequence[QueuedTask]) -> list[QueuedTask]:
        """Returns no task, because local workers read their queue from the record itself."""
        return []

    def send(self, tasks: Sequence[QueuedTask]) -> None:
        """Wakes every process, to look at the record."""
        with self._lock:
            for child in self._children:
                assert child.stdin is not None
                with suppress(OSError):  # it has just died, or has not read the last ones
                    child.stdin.write(b".")

    def stop(self) -> None:
        """Stops the processes. Each has a short time to finish the task in hand."""
        with self._lock:
            self._stopping.set()
            children, self._children = self._children, set()
        self._compiled.set()
        for child in children:
            assert child.stdin is not None
            child.stdin.close()
        for child in children:
            try:
                child.wait(STOP_SECONDS + 1)
            except subprocess.TimeoutExpired:
                child.kill()
        for thread in self._threads:
            thread.join(STOP_SECONDS)

    def _keep_one(self, first: bool) -> None:
        if not first:
            self._compiled.wait()  # one process fills the cache of compiled kernels for all
        name = secrets.token_hex(6)  # a replacement takes the same place on the roster
        while not self._stopping.is_set():
            holder = secrets.token_hex(6)
            try:
                code = self._run_child(name, holder)
            except OSError as error:
                log.error("a worker could not be started: %s", error)
                code = EXIT_CRASHED
            setback = None if self._stopping.is_set() else death_by(code)
            if setback and code:
                log.error("a worker ended with code %d", code, extra={"worker": name})
            with suppress(*UNAVAILABLE):  # then its lease lapses by itself
                if owner := self._leases.release(holder, setback):
                    self._dispatcher.send_next(owner)
            crashed = code == EXIT_CRASHED
            self._stopping.wait(_RESTART_AFTER_CRASH_SECONDS if crashed else _RESTART_SECONDS)

    def _run_child(self, name: str, holder: str) -> int:
        # -P keeps the working folder off the import path.
        command = [sys.executable, "-P", "-m", "tacrisk_workers.process", name, holder]
        pipe = subprocess.PIPE
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        with subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, env=environment) as child:
            assert child.stdin is not None
            assert child.stdout is not None
            child.stdin.write(self._settings.model_dump_json().encode() + b"\n")
            if os.name == "posix":
                os.set_blocking(child.stdin.fileno(), False)
            with self._lock:
                if self._stopping.is_set():
                    child.stdin.close()
                else:
                    self._children.add(child)
            for _ in child.stdout:
                self._compiled.set()
                self.send([])
            with self._lock:
                self._children.discard(child)
        return child.returncode
