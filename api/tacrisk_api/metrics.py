"""Prometheus metrics. Those of jobs are read from the database, so they cover every machine."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from tacrisk_workers.database import UNAVAILABLE, Database
from tacrisk_workers.kinds import KINDS
from tacrisk_workers.status import OPEN, Status
from tacrisk_workers.tables import jobs, outbox, tasks


class _LedgerCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            gauges = list(self._gauges())
        except UNAVAILABLE:
            gauges = []
        yield GaugeMetricFamily("tacrisk_database_up", "1 if the database answers.", bool(gauges))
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
            rows = connection.execute(groups.group_by(jobs.c.kind, jobs.c.status))
            counts = {(kind, status): n for kind, status, n in rows}
        stored = GaugeMetricFamily("tacrisk_jobs", "Stored jobs.", labels=["kind", "status"])
        for kind in KINDS:
            for status in get_args(Status):
                stored.add_metric([kind, status], counts.get((kind, status), 0))
        yield stored


class Metrics:
    def __init__(self, database: Database) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_LedgerCollector(database))
        ProcessCollector(registry=self.registry)
        self.calls = Counter(
            "tacrisk_http_requests",
            "Calls that this process has answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self.seconds = Histogram(
            "tacrisk_http_request_seconds",
            "The time to the start of the answer.",
            ["method", "route"],
            registry=self.registry,
        )
