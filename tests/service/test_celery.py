"""Celery distributes the work, and an operator's own Celery tools see it."""

import base64
import json
import subprocess
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
import redis

from tacrisk.jobs import open_job
from tacrisk_workers.broker import CHUNKS, MERGES, celery_app
from tests.service.servers import CELERY, CeleryWorker, Redis, Server, environment, tacrisk, until
from tests.service.support import (
    ended,
    id_at,
    new_key,
    numbers,
    result_at,
    several_chunks,
    small,
    submit,
    undisturbed,
)


@pytest.fixture(scope="module")
def site(tmp_path_factory, postgres):
    """A server with its broker and database, and no worker."""
    folder = tmp_path_factory.mktemp("site")
    with Redis(folder) as broker, redis.Redis.from_url(broker.url) as client:
        shared = {"database_url": postgres.new_database(), "broker_url": broker.url}
        with Server(folder, poll_seconds=0.5, **shared) as server:
            yield SimpleNamespace(server=server, redis=client, shared=shared)


def waiting(site, queue):
    """The name and arguments of each message, in the order that workers will take them."""
    messages = map(json.loads, reversed(site.redis.lrange(queue, 0, -1)))
    return [(m["headers"]["task"], json.loads(base64.b64decode(m["body"]))[0]) for m in messages]


def test_tasks_wait_in_redis_and_a_small_job_of_another_key_goes_first(site):
    first, second = (site.server.caller(new_key(site.server)) for _ in range(2))
    large = submit(first, small(replicates=500_000))
    expected = [("tacrisk.chunk", [id_at(large), number]) for number in (0, 1)]
    until(lambda: waiting(site, CHUNKS) == expected)
    site.redis.flushall()
    until(lambda: waiting(site, CHUNKS) == expected)

    quick = submit(second, small())
    until(lambda: waiting(site, CHUNKS) == [("tacrisk.chunk", [id_at(quick), 0]), *expected])
    until(lambda: "no worker is alive" in site.server.output())
    assert site.server.http.get("/readyz").json()["workers"] == 0
    assert site.redis.llen(CHUNKS) == 3  # the sweeps since then have sent nothing twice
    first.post(f"{large}/cancel")
    second.post(f"{quick}/cancel")
    site.redis.flushall()


class Events(threading.Thread):
    """Listens to task events, as Flower does."""

    def __init__(self, url):
        super().__init__(daemon=True)
        self.seen, self.listening = [], threading.Event()
        self.app = celery_app(url)

    def run(self):
        with suppress(Exception), self.app.connection_for_read() as connection:
            self.receiver = self.app.events.Receiver(connection, {"*": self.seen.append})
            self.receiver.on_consume_ready = lambda *_, **__: self.listening.set()
            self.receiver.capture(limit=None, timeout=None, wakeup=False)

    def succeeded(self, job):
        ids = [event["uuid"] for event in self.seen if event["type"] == "task-succeeded"]
        return {int(id.split("-")[1]) for id in ids if id.startswith(job)}


def test_plain_celery_workers_finish_a_job_and_merges_can_be_routed(site, tmp_path):
    http = site.server.caller(new_key(site.server))
    address = submit(http, several_chunks())
    job, chunks = id_at(address), open_job("analysis", several_chunks()).chunks
    events = Events(site.shared["broker_url"])
    events.start()
    until(events.listening.is_set)
    options = ("--concurrency", "2", "--task-events", "--exclude-queues", MERGES, "-n", "small@a")
    with CeleryWorker(tmp_path, *options, **site.shared):
        until(lambda: ("tacrisk.merge", [job, chunks]) in waiting(site, MERGES))
        assert http.get(address).json()["status"] == "running"
        until(lambda: events.succeeded(job) == set(range(chunks)))
        until(lambda: site.server.http.get("/readyz").json()["workers"] == 2)
        inspect = [*CELERY, "inspect", "registered", "--json", "-d", "small@a", "-t", "600"]
        answer = subprocess.check_output(inspect, env=environment(**site.shared), text=True)
        assert json.loads(answer) == {"small@a": ["tacrisk.chunk", "tacrisk.merge"]}
        with CeleryWorker(tmp_path, "--pool", "solo", "--queues", MERGES, **site.shared):
            assert numbers(result_at(http, address)) == undisturbed()
    events.receiver.should_stop = True
    assert site.server.http.get("/readyz").json()["workers"] == 0


def test_a_chunk_that_kills_its_celery_process_fails_with_the_reason(site, tmp_path):
    http = site.server.caller(new_key(site.server))
    # With so long a lease, only the main process's notice of the death can free the task.
    with CeleryWorker(tmp_path, gate=tmp_path / "gate", lease_seconds=3600, **site.shared):
        [error] = ended(http, submit(http, small("lethal")))["errors"]
        assert "tried 3 times. The last time, its worker was killed by signal 9" in error["detail"]
        assert ended(http, submit(http, small()))["status"] == "successful"


def test_a_worker_does_not_make_a_database_of_its_own(site, tmp_path):
    ran = tacrisk("worker", "--data-dir", tmp_path / "data", broker_url=site.shared["broker_url"])
    assert ran.returncode == 2
    assert "error: TACRISK_DATABASE_URL: This is not set" in ran.stderr
    assert list(tmp_path.iterdir()) == []


def test_celery_with_no_broker_says_what_to_set():
    ran = subprocess.run([*CELERY, "worker"], env=environment(), capture_output=True, text=True)
    assert ran.returncode == 2
    assert ran.stderr.startswith("error: TACRISK_BROKER_URL: Set this")
