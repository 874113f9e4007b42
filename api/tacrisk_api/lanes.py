"""Slow calls take turns, which bounds the server's memory and keeps its other calls quick."""

import asyncio
import threading
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from anyio import CapacityLimiter, Lock, to_thread
from fastapi import Request

from tacrisk_api.helpers import Helpers, caller_has_gone
from tacrisk_api.problems import past_limit
from tacrisk_api.workbench import NeedsHelper, Workbench

_T = TypeVar("_T")

_AT_ONCE = 2
"""An owner has one call running in a lane, so with two there is always room for another owner."""


async def _notice_departure(request: Request, gone: threading.Event) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
    gone.set()


class Lane:
    """The turns of one sort of slow call. Each owner has a queue of its own."""

    def __init__(self, bench: Workbench, helpers: Helpers) -> None:
        self._bench = bench
        self._helpers = helpers
        self._running = CapacityLimiter(_AT_ONCE)
        self._turns: defaultdict[str, Lock] = defaultdict(Lock)
        self._calls: Counter[str] = Counter()

    async def run(self, request: Request, work: Callable[..., _T], *arguments: Any) -> _T:
        """Returns `work(workbench, *arguments)`, when the turn of the request's owner has come.

        The work starts in a thread, and moves to a helper process if it says that it needs one. It
        must therefore be a module's own function, with arguments and a value that can be pickled.
        """
        owner, settings = request.state.key.owner, self._bench.settings
        if self._calls[owner] > settings.max_queued_calls:
            found = "Too many calls like this one are waiting."
            raise past_limit(429, settings, "max_queued_calls", found)
        gone = threading.Event()
        watcher = asyncio.create_task(_notice_departure(request, gone))
        self._calls[owner] += 1
        try:
            async with self._turns[owner]:
                return await to_thread.run_sync(
                    self._do, gone, work, arguments, limiter=self._running
                )
        finally:
            self._calls[owner] -= 1
            watcher.cancel()

    def _do(self, gone: threading.Event, work: Callable[..., _T], arguments: Any) -> _T:
        if gone.is_set():
            raise caller_has_gone()
        try:
            return work(self._bench, *arguments)
        except NeedsHelper:
            return self._helpers.call(gone, work, *arguments)
