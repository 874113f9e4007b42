"""What the routes share: the ledger, the keys, the workers, and the lanes for slow calls."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Annotated

from fastapi import Depends, Request

from tacrisk.request.analysis import AdviceOptions
from tacrisk_api.bodies import Bodies
from tacrisk_api.helpers import Helpers
from tacrisk_api.keys import Keys
from tacrisk_api.lanes import Lane
from tacrisk_api.metrics import Metrics
from tacrisk_api.webhooks import send_due
from tacrisk_api.workbench import Workbench
from tacrisk_workers import roster
from tacrisk_workers.adoptions import Adoptions
from tacrisk_workers.chores import attempt, repeat
from tacrisk_workers.database import Database
from tacrisk_workers.dispatch import Dispatcher
from tacrisk_workers.ledger import Ledger
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings
from tacrisk_workers.supervisor import Supervisor
from tacrisk_workers.turns import overdue
from tacrisk_workers.worker import load_kernels

if TYPE_CHECKING:
    from tacrisk_workers.broker import Broker

# How often each chore is done, in seconds.
_WEBHOOK_SECONDS = 0.5
_STALL_SECONDS = 2
_PING_SECONDS = 5
_WARNING_SECONDS = 15
_EXPIRY_SECONDS = 60
_SENDERS = 4
"""Threads that queue new jobs. One that waits for an owner's lock then holds up no other owner."""


class Service:
    """One server's state. Making it opens no connection and starts no process."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.ledger = Ledger(self.database)
        self.adoptions = Adoptions(self.database)
        self.keys = Keys(self.database)
        self.metrics = Metrics(self.database)
        self.bodies = Bodies(settings)
        self.queue: Supervisor | Broker
        if settings.broker_url is None:
            self.queue = Supervisor(self.ledger, settings)
        else:
            from tacrisk_workers import broker  # loads Celery

            self.queue = broker.Broker(settings.broker_url)
        self._dispatcher = Dispatcher(self.database, self.queue)
        self._senders = ThreadPoolExecutor(_SENDERS)
        self._to_send: set[str] = set()
        self._helpers = Helpers(settings)
        bench = Workbench(settings, self.ledger, in_server=True)
        self.checking, self.advising, self.drawing, self.exporting, self.importing = (
            Lane(bench, self._helpers) for _ in range(5)
        )
        self.watchers: Counter[str] = Counter()
        """How many calls of each owner are waiting to look at a job again."""
        self.warm = False
        self.stopping = threading.Event()

    def start(self) -> None:
        """Starts the local workers, if there is no broker, and the chores."""
        stopping, settings = self.stopping, self.settings
        if isinstance(self.queue, Supervisor):
            self.queue.start()
        else:
            repeat(stopping, _PING_SECONDS, self.queue.ping)
            repeat(stopping, _WARNING_SECONDS, self._warn_if_no_worker)
        threading.Thread(target=self._warm_up, daemon=True).start()
        repeat(stopping, settings.poll_seconds, self._dispatcher.sweep)
        repeat(stopping, _STALL_SECONDS, self.database.end_stalled)
        for host, secret in settings.webhook_hosts.items():
            repeat(stopping, _WEBHOOK_SECONDS, send_due, self.database, host, secret)
        if (days := settings.retention_days) is not None:
            repeat(stopping, min(_EXPIRY_SECONDS, days * 86400), self.ledger.expire, days)

    def stop(self) -> None:
        """Stops all that `start` began, and the helper processes."""
        self.stopping.set()
        self._senders.shutdown(wait=False, cancel_futures=True)
        if isinstance(self.queue, Supervisor):
            self.queue.stop()
        self._helpers.close()
        self.database.close()

    def send_next(self, owner: str) -> None:
        """Queues an owner's next tasks from another thread, so that no call waits on Redis."""

        def send() -> None:
            self._to_send.discard(owner)
            attempt(self._dispatcher.send_next, owner)

        if owner not in self._to_send and not self.stopping.is_set():
            self._to_send.add(owner)
            self._senders.submit(send)

    def live_workers(self) -> int:
        """Returns how many tasks the living workers, on all machines, can run at once."""
        with self.database.read() as connection:
            return roster.live_slots(self.database, connection)

    def _warn_if_no_worker(self) -> None:
        if not self.live_workers() and overdue(self.database):
            log.warning("jobs are waiting, and no worker is alive on %s", self.database.name)

    def _warm_up(self) -> None:
        """Loads the kernels, so that the first new advice is quick. A worker compiles them."""
        while isinstance(self.queue, Supervisor) and not self.queue.ready:
            time.sleep(0.05)
        if not self.stopping.is_set():
            AdviceOptions.model_rebuild()  # a request type is otherwise built at its first use
            load_kernels()
            self.warm = True


async def service_of(request: Request) -> Service:
    """Returns the service that is answering a call."""
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(service_of)]
