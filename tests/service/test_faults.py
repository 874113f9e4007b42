"""Real processes are killed, frozen and restarted in mid-job. The numbers must not change."""

import os
import resource
import signal
import sys
from collections import Counter
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest
import redis
from sqlalchemy import select

from tacrisk.errors import AnalysisFailed
from tacrisk_api.apart import Apart
from tacrisk_workers import tables
from tacrisk_workers.broker import Broker
from tests.service.servers import Postgres, Redis, Server, Workers, alive, until
from tests.service.support import (
    database_of,
    ended,
    finished,
    half_way,
    id_at,
    numbers,
    problem,
    result_at,
    several_chunks,
    small,
    submit,
    undisturbed,
)

HASTE = {"lease_seconds": 2, "poll_seconds": 0.5}


@pytest.fixture(scope="module")
def _cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with Postgres() as postgres, Redis(folder) as broker, ExitStack() as stack:
        shared = {"database_url": postgres.new_database(), "broker_url": broker.url, **HASTE}
        api = Server(folder / "api", gate=folder / "gate", **shared)
        workers = [Workers(folder / name, gate=api.gate, **shared) for name in "ab"]
        for program in (api, *workers):
            stack.callback(program.launch().stop)
        for program in (api, *workers):
            program.wait_until_ready()
        yield SimpleNamespace(api=api, workers=workers, postgres=postgres, redis=broker)


@pytest.fixture(scope="module")
def _alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    with Server(folder, gate=folder / "gate", **HASTE) as server:
        yield server


@pytest.fixture
def cluster(_cluster):
    _cluster.api.gate.touch()
    return _cluster


@pytest.fixture
def alone(_alone):
    _alone.gate.touch()
    return _alone


def stored(server, table, address):
    database = database_of(server)
    with database.read() as connection:
        rows = connection.execute(select(table).where(table.c.job == id_at(address))).all()
    database.close()
    return rows


def interrupted(server, workers=1):
    """A job that is half done, with a chunk in the hands of each worker."""
    address = half_way(server.http)
    until(lambda: sum(bool(t.worker) for t in stored(server, tables.tasks, address)) == workers)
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
    assert max(entry["attempt"] for entry in comes_out_right(alone, address)) == 2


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


def test_a_crash_in_a_native_library_does_not_take_the_server_along():
    apart = Apart()
    with pytest.raises(AnalysisFailed, match="ended the process"):
        apart.call(os._exit, 1)
    assert apart.call(os.getpid) != os.getpid()
    apart.close()


def test_a_task_that_hangs_fails_its_job(tmp_path):
    with Server(tmp_path, gate=tmp_path / "gate", max_task_seconds=0.1, max_attempts=1) as server:
        server.gate.touch()
        [error] = ended(server.http, submit(server.http, small("held")))["errors"]
    assert "TACRISK_MAX_TASK_SECONDS" in error["detail"]


def test_a_machine_of_celery_workers_is_killed(cluster):
    address = interrupted(cluster.api, 2)
    cluster.workers[0].kill()
    done = comes_out_right(cluster.api, address, cluster.workers)
    assert max(entry["attempt"] for entry in done) == 2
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


def listeners(cluster):
    with redis.Redis.from_url(cluster.redis.url) as client:
        return sum("P" in connection["flags"] for connection in client.client_list())


def test_redis_restarts_empty(cluster):
    address = interrupted(cluster.api, 2)
    cluster.redis.kill()
    unannounced = submit(cluster.api.http, small())
    cluster.redis.start()
    comes_out_right(cluster.api, address, cluster.workers)
    assert ended(cluster.api.http, unannounced)["status"] == "successful"
    until(lambda: broker_is_up(cluster) and listeners(cluster) == 2)


def test_redis_freezes(cluster):
    address = interrupted(cluster.api, 2)
    os.kill(cluster.redis.process.pid, signal.SIGSTOP)
    try:
        comes_out_right(cluster.api, address, cluster.workers)
        assert finished(cluster.api.http, small())
        until(lambda: not broker_is_up(cluster))
    finally:
        os.kill(cluster.redis.process.pid, signal.SIGCONT)
    until(lambda: broker_is_up(cluster) and listeners(cluster) == 2)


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
    comes_out_right(cluster.api, address, cluster.workers)


def test_messages_are_delivered_again_and_again(cluster):
    address = interrupted(cluster.api, 2)
    broker = Broker(cluster.redis.url)
    broker.start()
    try:
        until(lambda: broker.ready)
        cluster.api.gate.unlink()
        until(lambda: broker.wake() or cluster.api.http.get(address).json()["finished_at"])
    finally:
        broker.stop()
    done = comes_out_right(cluster.api, address, cluster.workers)
    assert {entry["attempt"] for entry in done} == {1}
