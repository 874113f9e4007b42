"""Helper processes, which do the work of a call that is too heavy for the server's own process.

Such work would slow every other call by holding the interpreter, and a native library can abort it.
A helper is ended when its work passes the limit on time or memory, or when its caller has gone.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar

from tacrisk.errors import failed
from tacrisk_api.problems import Refusal, past_limit
from tacrisk_api.workbench import Workbench
from tacrisk_workers.database import Database
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log_as_json
from tacrisk_workers.memory import peak_bytes
from tacrisk_workers.settings import Settings

_T = TypeVar("_T")

_NICENESS = 10
"""Lower in priority than the workers, so that heavy calls do not slow other keys' jobs."""
_CHECK_SECONDS = 0.5
"""How often the limits are checked. Most work ends sooner, and so keeps its warm process."""
_EXIT_OUT_OF_MEMORY = 4
_MOST_IDLE = 3
"""Each idle helper holds 150 MB or more, and saves about two seconds when it is needed."""


def caller_has_gone() -> Refusal:
    """Returns the refusal that only the log will see."""
    return Refusal(400, "The caller went away before the answer was ready.")


def _guard(settings: Settings, server: int) -> None:
    """Ends this helper when its server has died, or when it has used too much memory."""
    while os.getppid() == server:
        if peak_bytes() > settings.max_memory_bytes:
            os._exit(_EXIT_OUT_OF_MEMORY)
        time.sleep(_CHECK_SECONDS)
    os._exit(0)


def main() -> None:
    """Runs a helper. It reads pickles of work, and answers each with a value and an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to act on
    log_as_json()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library's printing must not get into them
    settings, sys.path[:] = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_guard, args=(settings, os.getppid()), daemon=True).start()
    bench = Workbench(settings, Ledger(Database(settings)), in_server=False)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        work, arguments = pickle.load(sys.stdin.buffer)
        if hasattr(os, "setpriority"):  # only now, because loading the work's modules is bounded
            os.setpriority(os.PRIO_PROCESS, 0, max(_NICENESS, os.nice(0)))
        try:
            answer = pickle.dumps((work(bench, *arguments), None))
        except Exception as error:
            error.add_note(traceback.format_exc())  # a pickle does not hold the traceback
            answer = pickle.dumps((None, error))
        answers.write(answer)
        answers.flush()


class _Helper:
    """The server's end of one helper process."""

    def __init__(self, settings: Settings) -> None:
        # -P keeps the working folder off the import path.
        command = [sys.executable, "-P", "-c", f"import {__name__} as helper; helper.main()"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._thread = ThreadPoolExecutor(1)
        self._thread.submit(self._send, (settings, sys.path))

    def ask(self, work: Callable[..., Any], arguments: Any) -> Future[Any]:
        return self._thread.submit(self._exchange, (work, arguments))

    def _send(self, message: Any) -> None:
        assert self.process.stdin is not None
        pickle.dump(message, self.process.stdin)
        self.process.stdin.flush()

    def _exchange(self, message: Any) -> Any:
        assert self.process.stdout is not None
        self._send(message)
        return pickle.load(self.process.stdout)

    def end(self) -> None:
        self.process.kill()
        self._thread.shutdown()
        with suppress(OSError), self.process:  # this closes its pipes and waits for it
            pass
        self.process.wait()


class Helpers:
    """A server's helper processes. They are started at need, and the lanes bound their number."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[_Helper] = []
        self._lock = threading.Lock()
        self._closed = False

    def call(self, gone: threading.Event, work: Callable[..., _T], *arguments: Any) -> _T:
        """Returns `work(workbench, *arguments)` from a helper, unless `gone` is set first."""
        for _ in range(2):  # the first failure may be that of a process that died while idle
            helper = self._take()
            try:
                answer: tuple[_T, Exception | None] = self._wait(helper.ask(work, arguments), gone)
            except (EOFError, OSError, pickle.UnpicklingError):
                helper.end()
                if helper.process.returncode == _EXIT_OUT_OF_MEMORY:
                    found = "This call used too many bytes of memory."
                    raise past_limit(422, self._settings, "max_memory_bytes", found) from None
                continue
            except BaseException:
                helper.end()
                raise
            self._give_back(helper)
            value, error = answer
            if error is not None:
                raise error
            return value
        raise failed("", "This input ended the process that was working on it, twice.")

    def _wait(self, answer: Future[Any], gone: threading.Event) -> Any:
        deadline = time.monotonic() + self._settings.max_call_seconds
        while not wait([answer], _CHECK_SECONDS).done:
            if gone.is_set() or self._closed:
                raise caller_has_gone()
            if time.monotonic() > deadline:
                found = "This call took too many seconds."
                raise past_limit(422, self._settings, "max_call_seconds", found)
        return answer.result()

    def _take(self) -> _Helper:
        with self._lock:
            if self._idle:
                return self._idle.pop()
        return _Helper(self._settings)

    def _give_back(self, helper: _Helper) -> None:
        with self._lock:
            if len(self._idle) < _MOST_IDLE and not self._closed:
                self._idle.append(helper)
                return
        helper.end()

    def close(self) -> None:
        """Ends the idle helpers. A busy one is ended by the call that waits for it."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
        for helper in idle:
            helper.end()
