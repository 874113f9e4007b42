"""Work that the server hands to a second process: drawing images, and reading uploads.

Their native libraries hold the interpreter for up to a second, and can abort it on bad input.
"""

import os
import signal
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context, parent_process
from typing import Any, TypeVar

from tacrisk.errors import failed
from tacrisk.files import ImportOptions, import_files

_T = TypeVar("_T")


def imported_json(files: Mapping[str, bytes], options: ImportOptions) -> str:
    return import_files(files, options).model_dump_json(exclude_unset=True)


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(0)


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


class Apart:
    """One process, started at first need. For use from one lane."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def call(self, work: Callable[..., _T], *arguments: Any) -> _T:
        for _ in range(2):  # the first failure may be a process that died while idle
            self._pool = self._pool or ProcessPoolExecutor(1, get_context("spawn"), _prepare)
            try:
                return self._pool.submit(work, *arguments).result()
            except BrokenProcessPool:
                self.close()
        raise failed("", "This input ended the process that was working on it, twice.")

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
        self._pool = None
