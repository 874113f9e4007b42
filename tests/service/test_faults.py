"""Real processes are killed, frozen and restarted in mid-job. The numbers must not change."""

import os
import resource
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from tacrisk.jobs import open_job
from tacrisk_workers import tables
from tacrisk_workers.broker import Broker
from tacrisk_workers.turns import QueuedTask
from tests.service.links import Link
from tests.service.servers import Postgres, Redis, Server, Workers, alive, until
from tests.service.support import (
    ended,
    finished,
    half_way,
    id_at,
    numbers,
    problem,
    result_at,
    several_chunks,
    small,
    stored,
    submit,
    undisturbed,
)

HASTE = {"lease_seconds": 4, "poll_seconds": 1}
LENIENT = {"max_attempts": 50}
"""On a busy machine a short lease may lapse with no fault at all, which must not fail a job."""


@pytest.fixture(scope="module")
def _cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with Postgres() as postgres, Redis(folder) as broker, ExitStack() as stack:
        shared = {"database_url": postgres.new_database(), "broker_url": broker.url}
        shared |= HASTE | LENIENT
        api = Server(folder / "api", gate=folder / "gate", **shared)
        links = [stack.enter_context(Link(postgres.port)) for _ in "ab"]
        workers = []
        for name, link in zip("ab", links, strict=True):
            url = postgres.url_through(link.port, shared["database_url"])
            workers.append(Workers(folder / name, gate=api.gate, **shared | {"database_url": url}))
        for program in (api, *workers):
            stack.callback(program.launch().stop)
        for program in (api, *workers):
            program.wait_until_ready()
        yield SimpleNamespace(
            api=api, workers=workers, postgres=postgres, redis=broker, links=links
        )


@pytest.fixture(scope="module")
def _alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    with Server(folder, gate=folder / "gate", poll_seconds=1) as server:
        yield server


@pytest.fixture
def cluster(_cluster):
    until(lambda: _cluster.api.http.get("/readyz").json().get("workers", 0) >= 2)
    _cluster.api.gate.touch()
    return _cluster


@pytest.fixture
def alone(_alone):
    _alone.gate.touch()
    return _alone


def interrupted(server, workers=1):
    """A job that is half done, with a chunk in the hands of each worker."""
    address = half_way(server.http)

    def held():
        return sum(
            task.leased_until > time.time() for task in stored(server, tables.tasks, address)
        )

    until(lambda: held() == workers)
    return address


def comes_out_right(server, address, workers=None):
    server.gate.unlink(missing_ok=True)
    assert numbers(result_at(server.http, address)) == undisturbed()
    logs = workers or [server]
    done = [entry for log in logs for entry in log.entries("task done", job=id_at(address))]
    assert set(Counter(entry["task"] for entry in done).values()) == {1}
    return done


def test_a_local_worker_is_killed(alone):
    address = interrupted(alone)
    [child] = alone.children()
    child.kill()
    assert max(entry["attempt"] for entry in comes_out_right(alone, address)) >= 2


def test_the_whole_embedded_server_is_killed(alone):
    address = interrupted(alone)
    waiting = submit(alone.http, several_chunks())
    alone.kill()
    alone.start()
    comes_out_right(alone, address)
    comes_out_right(alone, waiting)


def test_workers_do_not_outlive_a_killed_server(alone):
    address = interrupted(alone)
    [child] = alone.children()
    alone.process.kill()
    alone.process.wait()
    alone.start()
    until(lambda: not alive(child))
    comes_out_right(alone, address)


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's file size limit")
def test_a_disk_that_is_full_loses_nothing_that_was_acknowledged(alone):
    address = interrupted(alone)
    processes = [psutil.Process(alone.process.pid), *alone.children()]
    before = [process.rlimit(resource.RLIMIT_FSIZE) for process in processes]
    for process, (_, hard) in zip(processes, before, strict=True):
        process.rlimit(resource.RLIMIT_FSIZE, (0, hard))
    try:
        alone.gate.unlink()
        refused = alone.http.post("/v1/analyses", json=small("refused"))
        job = alone.http.get(address, headers={"Prefer": "wait=2"}).json()
    finally:
        for process, limits in zip(processes, before, strict=True):
            process.rlimit(resource.RLIMIT_FSIZE, limits)
    assert problem(refused, 503)
    assert job["status"] == "running"
    comes_out_right(alone, address)
    assert alone.http.get("/v1/analyses?stock=refused").json()["items"] == []


def test_a_chunk_that_kills_its_worker_fails_its_job_alone(alone):
    lethal, healthy = submit(alone.http, small("lethal")), submit(alone.http, several_chunks())
    [error] = ended(alone.http, lethal)["errors"]
    assert error["detail"].startswith(
        "Chunk 0 was tried 3 times. The last time, its worker was killed by signal 9"
    )
    comes_out_right(alone, healthy)


def test_a_task_that_hangs_fails_its_job(tmp_path):
    with Server(tmp_path, gate=tmp_path / "gate", max_task_seconds=0.1, max_attempts=1) as server:
        server.gate.touch()
        [error] = ended(server.http, submit(server.http, small("held")))["errors"]
    assert "TACRISK_MAX_TASK_SECONDS" in error["detail"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not report peak memory")
def test_a_task_that_takes_too_much_memory_fails_its_job(tmp_path):
    with Server(tmp_path, gate=tmp_path / "gate", max_memory_bytes=10**9, max_attempts=1) as server:
        [error] = ended(server.http, submit(server.http, small("greedy")))["errors"]
    assert "TACRISK_MAX_MEMORY_BYTES" in error["detail"]


def test_a_celery_process_is_killed(cluster):
    address = interrupted(cluster.api, 2)
    [child] = cluster.workers[0].children()
    child.kill()
    done = comes_out_right(cluster.api, address, cluster.workers)
    assert max(entry["attempt"] for entry in done) >= 2
    assert until(cluster.workers[0].children) != [child]


def test_a_celery_worker_that_is_stopped_gives_back_its_task(cluster):
    address = interrupted(cluster.api, 2)
    [child] = cluster.workers[0].children()
    cluster.workers[0].stop()
    assert (cluster.workers[0].process.returncode, alive(child)) == (0, False)
    assert 0 in [task.attempts for task in stored(cluster.api, tables.tasks, address)]
    comes_out_right(cluster.api, address, cluster.workers)
    cluster.workers[0].start()


def test_a_machine_of_celery_workers_is_killed(cluster):
    address = interrupted(cluster.api, 2)
    cluster.workers[0].kill()
    done = comes_out_right(cluster.api, address, cluster.workers)
    assert max(entry["attempt"] for entry in done) >= 2
    cluster.workers[0].start()


def test_a_frozen_worker_wakes_to_find_its_chunk_done(cluster):
    address = interrupted(cluster.api, 2)
    [child] = cluster.workers[0].children()
    child.suspend()
    try:
        comes_out_right(cluster.api, address, cluster.workers)
    finally:
        child.resume()
    until(lambda: cluster.workers[0].entries("task no longer wanted", job=id_at(address)))
    comes_out_right(cluster.api, address, cluster.workers)


def test_the_api_is_killed(cluster):
    address = interrupted(cluster.api, 2)
    cluster.api.kill()
    cluster.api.gate.unlink()
    until(lambda: not stored(cluster.api, tables.tasks, address))
    cluster.api.start()
    comes_out_right(cluster.api, address, cluster.workers)


def broker_is_up(cluster):
    return cluster.api.http.get("/readyz").json()["checks"]["broker"]


def test_redis_restarts_empty(cluster):
    address = interrupted(cluster.api, 2)
    lost = submit(cluster.api.http, small())
    until(lambda: stored(cluster.api, tables.tasks, lost)[0].queued_at)
    cluster.redis.kill()
    never_sent = submit(cluster.api.http, small())
    until(lambda: not broker_is_up(cluster))
    assert cluster.api.http.get(never_sent).json()["status"] == "accepted"
    cluster.redis.start()
    comes_out_right(cluster.api, address, cluster.workers)
    for other in (lost, never_sent):
        assert ended(cluster.api.http, other)["status"] == "successful"
    until(lambda: broker_is_up(cluster))


def test_redis_freezes(cluster):
    address = interrupted(cluster.api, 2)
    os.kill(cluster.redis.process.pid, signal.SIGSTOP)
    try:
        cluster.api.gate.unlink()
        waiting = submit(cluster.api.http, small())
        until(lambda: not broker_is_up(cluster))
    finally:
        os.kill(cluster.redis.process.pid, signal.SIGCONT)
    comes_out_right(cluster.api, address, cluster.workers)
    assert ended(cluster.api.http, waiting)["status"] == "successful"
    until(lambda: broker_is_up(cluster))


@pytest.mark.parametrize(
    "words",
    [b"UPDATE documents SET result", b"DELETE FROM tasks", b"UPDATE jobs SET turn"],
    ids=["sending the result", "holding the job's row", "holding the owner's lock"],
)
def test_a_link_goes_silent_in_mid_commit(cluster, words):
    address = interrupted(cluster.api, 2)

    def spare_the_other():
        for link in cluster.links:
            link.words = None

    for link in cluster.links:
        link.words, link.on_silence = words, spare_the_other
    try:
        cluster.api.gate.unlink()
        until(lambda: any(link.silent for link in cluster.links))
        assert finished(cluster.api.http, small())
        comes_out_right(cluster.api, address, cluster.workers)
    finally:
        for link in cluster.links:
            link.mend()


def test_postgresql_freezes(cluster):
    address, http = interrupted(cluster.api, 2), cluster.api.http
    assert "tacrisk_database_up 1.0" in http.get("/metrics").text
    master = psutil.Process(cluster.postgres.process.pid)
    master.suspend()
    frozen = [master, *master.children()]
    try:
        for process in frozen:
            process.suspend()
        cluster.api.gate.unlink()
        with ThreadPoolExecutor(60) as threads:  # more than the server has threads or connections
            answers = list(threads.map(http.get, ["/readyz", address] * 30))
        refused = http.post("/v1/analyses", json=small())
        health, metrics = http.get("/healthz"), http.get("/metrics")
        stranger = cluster.api.caller("unknown").get("/metrics")
    finally:
        for process in frozen:
            process.resume()
    assert {answer.status_code for answer in (refused, *answers)} == {503}
    assert (health.status_code, metrics.status_code) == (200, 200)
    for scraped in (metrics, stranger):
        assert "tacrisk_database_up 0.0" in scraped.text
    assert ["tacrisk_http_requests" in one.text for one in (metrics, stranger)] == [True, False]
    until(lambda: http.get("/readyz").status_code == 200)
    comes_out_right(cluster.api, address, cluster.workers)


def test_postgresql_restarts(cluster):
    address = interrupted(cluster.api, 2)
    cluster.postgres.process.send_signal(signal.SIGQUIT)  # no shutdown checkpoint: a crash
    cluster.postgres.process.wait()
    cluster.api.gate.unlink()
    until(lambda: any("not stored yet" in worker.output() for worker in cluster.workers))
    refused = cluster.api.http.post("/v1/analyses", json=small())
    probes = [cluster.api.http.get(path).status_code for path in ("/healthz", "/readyz")]
    cluster.postgres.start()
    assert problem(refused, 503)
    assert (refused.headers["retry-after"], probes) == ("1", [200, 503])
    until(lambda: cluster.api.http.get("/readyz").status_code == 200)
    comes_out_right(cluster.api, address, cluster.workers)


def test_messages_are_delivered_again_and_again(cluster):
    address = interrupted(cluster.api, 2)
    chunks = open_job("analysis", several_chunks()).chunks
    every = [QueuedTask(id_at(address), n, n == chunks, False) for n in range(chunks + 1)]
    broker = Broker(cluster.redis.url)
    until(lambda: broker.send(every * 3) or broker.ready)
    comes_out_right(cluster.api, address, cluster.workers)
    until(lambda: broker.missing(every) == every)
    comes_out_right(cluster.api, address, cluster.workers)
