"""What the routes share: the ledger, the keys, the workers, and turns at slow work."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from tacrisk.jobs import warm_up
from tacrisk_api.apart import Apart
from tacrisk_api.keys import Keys
from tacrisk_api.metrics import Metrics
from tacrisk_api.problems import past_limit
from tacrisk_api.webhooks import send_due
from tacrisk_workers.database import UNAVAILABLE, Database, reason
from tacrisk_workers.kinds import KINDS, restore
from tacrisk_workers.ledger import Ledger, Record
from tacrisk_workers.logs import log
from tacrisk_workers.settings import Settings
from tacrisk_workers.supervisor import Supervisor

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis
    from tacrisk_workers.broker import Broker

_T = TypeVar("_T")
_CACHED_ANALYSES = 16


class Lane:
    """Slow calls of one sort take turns. That bounds memory, and keeps status calls quick."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turn = CapacityLimiter(1)

    async def run(self, work: Callable[..., _T], *arguments: Any) -> _T:
        if self._turn.statistics().tasks_waiting >= self._settings.max_queued_calls:
            found = "Too many calls like this one are waiting."
            raise past_limit(429, self._settings, "max_queued_calls", found)
        return await to_thread.run_sync(work, *arguments, limiter=self._turn)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.ledger = Ledger(self.database)
        self.keys = Keys(self.database)
        self.metrics = Metrics(self.database)
        self.workers: Supervisor | Broker
        if settings.broker_url is None:
            self.workers = Supervisor(self.ledger, settings)
        else:
            from tacrisk_workers import broker  # loads Celery

            self.workers = broker.Broker(settings.broker_url)
        self.checking, self.advising, self.drawing, self.exporting, self.importing = (
            Lane(settings) for _ in range(5)
        )
        self.painter, self.reader = Apart(), Apart()
        self.body_bytes = 0
        """The size of all the bodies that calls in progress hold."""
        self.warm = False
        self._analyses: OrderedDict[str, tuple[Analysis, int]] = OrderedDict()
        self._results = lru_cache(maxsize=8)(self._read_result)
        self.stopping = threading.Event()

    def start(self) -> None:
        self.workers.start()
        self._in_background(self._warm_up)
        for host, secret in self.settings.webhook_hosts.items():
            self._in_background(self._every, 0.5, send_due, self.database, host, secret)
        if (days := self.settings.retention_days) is not None:
            self._in_background(self._every, min(60, days * 86400), self.ledger.expire, days)

    def stop(self) -> None:
        self.stopping.set()
        self.workers.stop()
        self.painter.close()
        self.reader.close()
        self.database.close()

    def result(self, job: Record) -> Any:
        return self._results(job.id, job.kind)

    def _read_result(self, id: str, kind: str) -> Any:
        return KINDS[kind].result_type.model_validate_json(self.ledger.result(id))

    def analysis(self, job: Record) -> "Analysis":
        """For the `advising` lane. The latest are kept, up to `max_advice_replicates` in all."""
        cached = self._analyses.pop(job.id, None)
        room = self.settings.max_advice_replicates - job.replicates
        while self._analyses and (
            len(self._analyses) >= _CACHED_ANALYSES
            or sum(replicates for _, replicates in self._analyses.values()) > room
        ):
            self._analyses.popitem(last=False)
        self._analyses[job.id] = cached or (restore(self.ledger, job), job.replicates)
        return self._analyses[job.id][0]

    def _warm_up(self) -> None:
        """So that the first new advice is quick. A local worker does any compiling first."""
        while isinstance(self.workers, Supervisor) and not self.workers.ready:
            time.sleep(0.05)
        if not self.stopping.is_set():
            warm_up()
            self.warm = True

    @staticmethod
    def _in_background(work: Callable[..., None], *arguments: Any) -> None:
        threading.Thread(target=work, args=arguments, daemon=True).start()

    def _every(self, seconds: float, chore: Callable[..., None], *arguments: Any) -> None:
        while not self.stopping.is_set():
            try:
                chore(*arguments)
            except UNAVAILABLE as error:
                log.warning("the database is unavailable: %s", reason(error))
                self.stopping.wait(2)
            except Exception:
                log.exception("%s failed", chore.__name__)
            self.stopping.wait(seconds)


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(service_of)]
