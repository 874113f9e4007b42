"""Celery on Redis: its configuration, and the sending of tasks.

A message holds a job's id and a task's number, and nothing else. Redis need keep nothing, because
the database has the record of what is still to do.
"""

import json
import secrets
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from kombu import Queue

from tacrisk_workers.logs import log
from tacrisk_workers.turns import QueuedTask

CHUNK_TASK, MERGE_TASK = "tacrisk.chunk", "tacrisk.merge"
CHUNKS, MERGES = "tacrisk.chunks", "tacrisk.merges"
"""The two queues. Each is a Redis list of that name."""

_AHEAD = "tacrisk.ahead."
"""Before a queue's name, this names the list that a message passes through to reach its front."""
_TIMEOUT_SECONDS = 2
"""By default, a Redis that is frozen and not closed would be waited on for ever."""

_T = TypeVar("_T")


def _verified(url: str) -> str:
    """Makes TLS check the certificate and its name, which Celery by default does not."""
    parts = urlsplit(url)
    if parts.scheme != "rediss" or "ssl_cert_reqs" in parse_qs(parts.query):
        return url
    return parts._replace(query=f"ssl_cert_reqs=required&{parts.query}".rstrip("&")).geturl()


def celery_app(url: str) -> Any:
    """Returns a Celery application for this Redis, with no task registered."""
    app = Celery("tacrisk")
    app.conf.update(
        broker_url=_verified(url),
        # Unlike broker_url, these do not give way to another program's CELERY_BROKER_URL.
        broker_read_url=_verified(url),
        broker_write_url=_verified(url),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "socket_keepalive": True,
        },
        task_queues=[Queue(name, routing_key=name) for name in (CHUNKS, MERGES)],
        task_default_queue=CHUNKS,
        task_ignore_result=True,
        task_publish_retry=False,
        task_send_sent_event=True,
        # A task stays in Redis until a process is free, so none waits behind another's long task.
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
    )
    return app


class Broker:
    """Sends tasks to Redis over one connection, which it opens again after any failure.

    `ready` says whether the last use of Redis worked.
    """

    def __init__(self, url: str) -> None:
        self.ready = False
        self._app = celery_app(url)
        self._connection: Any = None
        self._lock = threading.Lock()

    def send(self, tasks: Sequence[QueuedTask]) -> None:
        """Publishes each task. If Redis is down they are left to the sweep."""

        def publish_all() -> None:
            for task in tasks:
                self._publish(task)
            if any(task.ahead for task in tasks):
                self._move_ahead()

        self._using_redis(publish_all)

    def missing(self, tasks: Sequence[QueuedTask]) -> list[QueuedTask]:
        """Returns those tasks that have no message in Redis, or none while it is down."""
        waiting = self._using_redis(self._waiting) if tasks else None
        if waiting is None:
            return []
        return [task for task in tasks if _name(task) not in waiting]

    def ping(self) -> None:
        """Brings `ready` up to date."""
        self._using_redis(lambda: self._redis.ping())

    @property
    def _redis(self) -> Any:
        return self._connection.default_channel.client

    def _publish(self, task: QueuedTask) -> None:
        name, queue = (MERGE_TASK, MERGES) if task.is_merge else (CHUNK_TASK, CHUNKS)
        self._app.send_task(
            name,
            args=(task.job, task.number),
            task_id=f"{_name(task)}-{secrets.token_hex(4)}",
            queue=_AHEAD + queue if task.ahead else queue,
            connection=self._connection,
        )

    def _move_ahead(self) -> None:
        """Moves messages, in their order, to the right of their queue, where workers take from.

        Celery's own priorities would split a queue into several lists, and then no single list
        would show the queue's length.
        """
        for queue in (CHUNKS, MERGES):
            if newest_first := list(iter(partial(self._redis.lpop, _AHEAD + queue), None)):
                self._redis.rpush(queue, *newest_first)

    def _waiting(self) -> set[str]:
        names = set()
        for queue in (CHUNKS, MERGES):
            for message in self._redis.lrange(queue, 0, -1):
                names.add(json.loads(message)["headers"]["id"].rpartition("-")[0])
        return names

    def _using_redis(self, work: Callable[[], _T]) -> _T | None:
        with self._lock:
            try:
                if self._connection is None:
                    self._connection = self._app.connection_for_write()
                    self._connection.ensure_connection(max_retries=0)
                outcome = work()
            except Exception as error:  # kombu, redis and ssl each have errors of their own
                log.warning("the broker is unavailable, so jobs wait: %s", error)
                with suppress(Exception):
                    self._connection.collect()
                self._connection, self.ready = None, False
                return None
            self.ready = True
            return outcome


def _name(task: QueuedTask) -> str:
    """Returns the start of the id of each of this task's messages."""
    return f"{task.job}-{task.number}"
