"""Chores that a process repeats in the background for as long as it lives."""

import threading
from collections.abc import Callable
from typing import Any

from tacrisk_workers.database import UNAVAILABLE, reason
from tacrisk_workers.logs import log

_RETRY_SECONDS = 2
"""The pause after the database failed, so that an outage does not flood the log."""


def attempt(chore: Callable[..., Any], *arguments: Any) -> bool:
    """Does a chore, and logs any failure in place of raising it. Returns whether it worked."""
    try:
        chore(*arguments)
    except UNAVAILABLE as error:
        log.warning("the database is unavailable: %s", reason(error))
    except Exception:
        log.exception("%s failed", chore.__name__)
    else:
        return True
    return False


def repeat(
    stopping: threading.Event, seconds: float, chore: Callable[..., Any], *arguments: Any
) -> None:
    """Starts a thread that does a chore now, and again after each pause, until `stopping`."""

    def loop() -> None:
        while not stopping.is_set():
            stopping.wait(seconds if attempt(chore, *arguments) else _RETRY_SECONDS)

    threading.Thread(target=loop, name=chore.__name__, daemon=True).start()
