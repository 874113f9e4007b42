"""Keeps worker processes alive, for `tacrisk serve` and `tacrisk worker` alike."""

import os
import secrets
import subprocess
import sys
import threading
from contextlib import suppress

from tacrisk_workers.database import UNAVAILABLE
from tacrisk_workers.leases import Leases
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings
from tacrisk_workers.worker import EXIT_CRASHED, EXIT_TOO_SLOW

STOP_SECONDS = 3.0
"""How long a stopping worker has to finish the task in hand."""


def _setback(code: int) -> str:
    if code == EXIT_TOO_SLOW:
        return "it ran for longer than TACRISK_MAX_TASK_SECONDS"
    if code < 0:
        return f"its worker was killed by signal {-code}, perhaps for want of memory"
    return f"its worker exited with code {code}"


class Supervisor:
    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._settings = settings
        self._leases = Leases(ledger, settings)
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
        return self._compiled.is_set() or not self._threads

    def start(self) -> None:
        if self._threads:
            log.info("starting %d workers; a first start compiles for 40 s", len(self._threads))
        for thread in self._threads:
            thread.start()

    def wake(self) -> None:
        with self._lock:
            for child in self._children:
                assert child.stdin is not None
                with suppress(OSError):  # it has just died, or has not read the last ones
                    child.stdin.write(b".")

    def stop(self) -> None:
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
        while not self._stopping.is_set():
            name = secrets.token_hex(6)
            try:
                code = self._run_child(name)
            except OSError as error:
                log.error("a worker could not be started: %s", error)
                self._stopping.wait(1)
                continue
            setback = None if self._stopping.is_set() else _setback(code)
            if setback and code:
                log.error("a worker ended with code %d", code, extra={"worker": name})
            with suppress(*UNAVAILABLE):  # then its lease lapses by itself
                self._leases.release(name, setback)
            self.wake()
            self._stopping.wait(5 if code == EXIT_CRASHED else 0.2)

    def _run_child(self, name: str) -> int:
        # -P keeps the working folder off the import path.
        command = [sys.executable, "-P", "-m", "tacrisk_workers.process", name]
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
            with self._lock:
                self._children.discard(child)
        return child.returncode
