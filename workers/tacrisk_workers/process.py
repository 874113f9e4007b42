"""A local worker process, as the supervisor of `tacrisk serve` starts it.

Its standard input is a line of settings, and then one byte each time that there is new work. The
end of that input means stop, so a worker never outlives a supervisor that was killed. It writes a
line to its standard output when it is ready, and whenever it has queued tasks for the others.
"""

import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from tacrisk_workers.database import UNAVAILABLE, reason
from tacrisk_workers.logs import log, log_as_json
from tacrisk_workers.settings import Settings
from tacrisk_workers.supervisor import EXIT_CRASHED
from tacrisk_workers.turns import QueuedTask, first_in_queue
from tacrisk_workers.worker import NICENESS, STOP_SECONDS, Worker, load_kernels

_RETRY_SECONDS = 1.0
"""The pause after a failure, so that one which repeats does not flood the log."""


class _ToSupervisor:
    """The queue of a local worker. The record holds the tasks, so it need only wake the others."""

    def send(self, tasks: Sequence[QueuedTask]) -> None:
        with suppress(OSError):  # the supervisor has died, and this process is about to stop
            os.write(sys.stdout.fileno(), b"\n")

    def missing(self, tasks: Sequence[QueuedTask]) -> list[QueuedTask]:
        return []


def _listen(worker: Worker, woken: threading.Event, busy: threading.Lock) -> None:
    while os.read(sys.stdin.fileno(), 4096):
        woken.set()
    worker.leave()
    busy.acquire(timeout=STOP_SECONDS)
    os._exit(0)


def _run_next(worker: Worker, holder: str) -> bool:
    """Runs the first task in the queue. Returns False if the queue is empty."""
    try:
        task = first_in_queue(worker.database)
        if task is None:
            return False
        worker.run(task.job, task.number, holder)
    except UNAVAILABLE as error:
        log.warning("the database is unavailable: %s", reason(error))
        worker.stopping.wait(_RETRY_SECONDS)
    except Exception as error:
        log.warning("carrying on after %s", type(error).__name__)
        worker.stopping.wait(_RETRY_SECONDS)
    return True


def _crash(error: threading.ExceptHookArgs) -> None:
    log.error("a thread failed", exc_info=error.exc_value)
    os._exit(EXIT_CRASHED)


def main(name: str, holder: str) -> None:
    """Works until standard input ends. `name` is for the roster, and `holder` for leases."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the supervisor to act on
    log_as_json()
    threading.excepthook = _crash
    settings = Settings.model_validate_json(sys.stdin.buffer.readline())
    worker, woken, busy = Worker(settings, _ToSupervisor()), threading.Event(), threading.Lock()
    listener = threading.Thread(target=_listen, args=(worker, woken, busy), daemon=True)
    listener.start()
    load_kernels()
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    worker.join(name)
    log.info("worker ready", extra={"worker": name})
    print("ready", flush=True)
    while not worker.stopping.is_set():
        woken.clear()
        with busy:
            worked = _run_next(worker, holder)
        if not worked:
            woken.wait(settings.poll_seconds)
    listener.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
