"""Prometheus metrics. Those of jobs are read from the database, so they cover every machine."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from tacrisk_workers.database import UNAVAILABLE, Database
from tacrisk_workers.kinds import KINDS
from tacrisk_workers.roster import live_slots
from tacrisk_workers.status import OPEN, Status
from tacrisk_workers.tables import jobs, outbox, tasks


def _database_up(up: bool) -> GaugeMetricFamily:
    return GaugeMetricFamily("tacrisk_database_up", "1 if the database answers.", up)


class _DatabaseDown(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield _database_up(False)


class _LedgerCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            gauges = list(self._gauges())
        except UNAVAILABLE:
            gauges = []
        yield _database_up(bool(gauges))
        yield from gauges

    def _gauges(self) -> Iterator[GaugeMetricFamily]:
        now = self._database.now
        count = select(func.count())
        questions = {
            "tasks_waiting": ("Tasks with no worker.", count.where(tasks.c.leased_until < now)),
            "tasks_running": ("Tasks under lease.", count.where(tasks.c.leased_until >= now)),
            "webhooks_pending": ("Webhooks not yet delivered.", count.select_from(outbox)),
            "oldest_open_job_seconds": (
                "The age of the oldest job that has not ended.",
                select(now - func.min(jobs.c.created_at)).where(jobs.c.status.in_(OPEN)),
            ),
        }
        groups = select(jobs.c.kind, jobs.c.status, func.count())
        with self._database.read() as connection:
            for name, (meaning, query) in questions.items():
                yield GaugeMetricFamily(f"tacrisk_{name}", meaning, connection.scalar(query) or 0)
            workers = live_slots(self._database, connection)
            yield GaugeMetricFamily("tacrisk_workers", "Worker processes that are alive.", workers)
            rows = connection.execute(groups.group_by(jobs.c.kind, jobs.c.status))
            counts = {(kind, status): n for kind, status, n in rows}
        stored = GaugeMetricFamily("tacrisk_jobs", "Stored jobs.", labels=["kind", "status"])
        for kind in KINDS:
            for status in get_args(Status):
                stored.add_metric([kind, status], counts.get((kind, status), 0))
        yield stored


class Metrics:
    """One server's metrics. `scrapers` has the hashes of the keys that have read them."""

    def __init__(self, database: Database) -> None:
        self.scrapers: set[str] = set()
        self._of_ledger = _LedgerCollector(database)
        self._of_server = CollectorRegistry()
        ProcessCollector(registry=self._of_server)
        self.calls = Counter(
            "tacrisk_http_requests",
            "Calls that this process has answered.",
            ["method", "route", "status"],
            registry=self._of_server,
        )
        self.seconds = Histogram(
            "tacrisk_http_request_seconds",
            "The time to the start of the answer.",
            ["method", "route"],
            registry=self._of_server,
        )

    def everything(self) -> bytes:
        """Returns all the metrics, in Prometheus's text format."""
        return generate_latest(self._of_ledger) + generate_latest(self._of_server)

    def without_database(self, with_calls: bool) -> bytes:
        """Returns what can be said while the database is down, without waiting for it again."""
        down = generate_latest(_DatabaseDown())
        return down + generate_latest(self._of_server) if with_calls else down
