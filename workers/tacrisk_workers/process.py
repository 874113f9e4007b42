"""A worker process, as the supervisor starts it.

Its standard input is a line of settings, and then one byte each time that there is new work. The
end of that input means stop, so a worker never outlives a supervisor that was killed.
"""

import os
import signal
import sys
import threading

from tacrisk.jobs import warm_up
from tacrisk_workers.logs import log, log_as_json
from tacrisk_workers.settings import Settings
from tacrisk_workers.supervisor import STOP_SECONDS
from tacrisk_workers.worker import EXIT_CRASHED, Worker


def _listen(worker: Worker, woken: threading.Event) -> None:
    while os.read(sys.stdin.fileno(), 4096):
        woken.set()
    worker.stop(STOP_SECONDS)
    os._exit(0)


def _poll(worker: Worker, woken: threading.Event, seconds: float) -> None:
    while True:
        woken.clear()
        worker.drain()
        woken.wait(seconds)


def _crash(error: threading.ExceptHookArgs) -> None:
    log.error("a thread failed", exc_info=error.exc_value)
    os._exit(EXIT_CRASHED)


def main(name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the supervisor to act on
    if hasattr(os, "nice"):
        os.nice(5)  # an API on the same machine answers first
    log_as_json()
    threading.excepthook = _crash
    settings = Settings.model_validate_json(sys.stdin.buffer.readline())
    worker, woken = Worker(settings, name), threading.Event()
    threading.Thread(target=_listen, args=(worker, woken), daemon=True).start()
    warm_up()
    log.info("worker ready", extra={"worker": name})
    print("ready", flush=True)
    if settings.broker_url is None:
        _poll(worker, woken, settings.poll_seconds)
    else:
        from tacrisk_workers.broker import consume

        poll = (worker, woken, settings.poll_seconds)
        threading.Thread(target=_poll, args=poll, daemon=True).start()
        consume(settings.broker_url, name, worker.drain)


if __name__ == "__main__":
    main(sys.argv[1])
