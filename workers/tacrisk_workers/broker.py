"""Celery on Redis. A message carries nothing: it tells every worker to look at the ledger now.

So a message that is repeated costs one query, and one that is lost costs one `poll_seconds`.
"""

import socket
import threading
from collections.abc import Callable
from typing import Any

from celery import Celery
from kombu.common import Broadcast

from tacrisk_workers.logs import log

_TASK = "tacrisk.drain"
_TOPIC = "tacrisk"
_TIMEOUT_SECONDS = 2
_PING_SECONDS = 5


def _celery(url: str) -> Any:
    app = Celery("tacrisk")
    app.conf.update(
        # Unlike broker_url, these do not give way to another program's CELERY_BROKER_URL.
        broker_read_url=url,
        broker_write_url=url,
        # On Redis a broadcast is publish and subscribe: nothing piles up while no worker listens.
        task_queues=[Broadcast(_TOPIC)],
        task_default_queue=_TOPIC,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        # By default a Redis that is frozen, and not closed, is waited on for ever.
        broker_transport_options={
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "socket_keepalive": True,
        },
    )
    return app


def consume(url: str, name: str, drain: Callable[[], None]) -> None:
    """Runs a Celery worker in this process, with `drain` as its task."""
    app = _celery(url)

    def task() -> None:
        drain()

    app.task(task, name=_TASK)
    app.WorkController(
        hostname=f"{name}@{socket.gethostname()}",
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        ready_callback=lambda _: log.info("Celery is listening", extra={"worker": name}),
    ).start()


class Broker:
    """Publishes from a thread of its own, so that no HTTP call ever waits on Redis."""

    def __init__(self, url: str) -> None:
        self.ready = False
        self._app = _celery(url)
        self._wanted = threading.Event()
        self._stopping = False

    def start(self) -> None:
        self.wake()
        threading.Thread(target=self._publish, daemon=True).start()

    def wake(self) -> None:
        self._wanted.set()

    def stop(self) -> None:
        self._stopping = True

    def _publish(self) -> None:
        while not self._stopping:
            try:
                with self._app.connection_for_write() as connection:
                    connection.ensure_connection(max_retries=0)
                    self._publish_on(connection)
            except Exception as error:  # kombu and redis each have families of their own
                self.ready = False
                log.warning("the broker is unavailable, so workers will poll: %s", error)
                self._wanted.clear()
                self._wanted.wait(_PING_SECONDS)
                self.wake()

    def _publish_on(self, connection: Any) -> None:
        # Celery leaves a broadcast undeclared, and kombu would then send it to a list unread.
        self._app.amqp.default_queue.exchange.declare(channel=connection.default_channel)
        while not self._stopping:
            if self._wanted.wait(_PING_SECONDS):
                self._wanted.clear()
                self._app.send_task(_TASK, connection=connection)
            else:
                connection.default_channel.client.ping()
            self.ready = True
