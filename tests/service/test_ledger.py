"""The ledger's promises, on both databases, with no engine behind it."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text, update

from tacrisk.errors import InvalidInput, failed
from tacrisk.jobs import FORMAT_VERSION, open_job
from tacrisk_workers import tables
from tacrisk_workers.database import Database
from tacrisk_workers.kinds import adopt_open_jobs
from tacrisk_workers.leases import Leases
from tacrisk_workers.ledger import Ledger, Plan, TooManyOpenJobs
from tacrisk_workers.settings import Settings
from tests.service.servers import environment
from tests.service.support import small

PLAN = Plan("analysis", b"{}", "cod", replicates=300, size=0, chunks=3)


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if request.param != "sqlite" else None
    return Settings(data_dir=tmp_path / "data", database_url=url)


@pytest.fixture
def ledger(settings):
    database = Database(settings)
    database.migrate()
    yield Ledger(database)
    database.close()


@pytest.fixture
def leases(ledger, settings):
    return Leases(ledger, settings)


def execute(ledger, statement):
    with ledger.database.write() as connection:
        result = connection.execute(statement)
        return result.scalar() if result.returns_rows else None


def lapse(ledger):
    execute(ledger, update(tables.tasks).values(leased_until=1))


def test_the_migrations_give_the_schema_that_the_code_uses(ledger):
    with ledger.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_processes_that_start_together_all_migrate(settings):
    script = (
        "import alembic.command; from tacrisk_workers.database import Database, Settings;"
        "database = Database(Settings()); print(flush=True); input(); database.migrate()"
    )
    env = environment(data_dir=settings.data_dir, database_url=settings.database_url or "")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    starts = [subprocess.Popen([sys.executable, "-c", script], 0, env=env, **pipes) for _ in "abc"]
    for process in starts:
        process.stdout.readline()
    for process in starts:
        process.stdin.write(b"\n")
    for process in starts:
        process.communicate(timeout=60)
    assert [process.returncode for process in starts] == [0, 0, 0]


@pytest.mark.parametrize(
    "change",
    [
        text("UPDATE alembic_version SET version_num = 'from the future'"),
        update(tables.jobs).values(format_version=FORMAT_VERSION + 1),
    ],
    ids=["schema", "results"],
)
def test_a_database_from_a_newer_release_is_refused(ledger, change):
    ledger.submit(PLAN, "me", 9)
    execute(ledger, change)
    with pytest.raises(InvalidInput, match="newer release"):
        ledger.database.migrate()


def test_only_the_holder_of_a_lease_can_commit_and_only_once(ledger, leases):
    job = ledger.submit(replace(PLAN, chunks=1), "me", 9)
    first = leases.claim("first")
    assert leases.claim("second") is None
    lapse(ledger)
    second = leases.claim("second")
    assert not leases.renew(first)
    assert not leases.commit(first, b"late")
    assert not leases.commit(first, failed("", "late"))
    assert leases.commit(second, b"kept")
    assert not leases.commit(second, b"again")
    assert (ledger.find(job.id).chunks_done, list(ledger.parts(job))) == (1, [b"kept"])


def test_a_renewed_lease_is_not_taken(ledger, leases):
    ledger.submit(replace(PLAN, chunks=1), "me", 9)
    task = leases.claim("slow")
    lapse(ledger)
    assert leases.renew(task)
    assert leases.claim("other") is None


def test_many_workers_commit_every_task_once_while_jobs_are_cancelled(ledger, leases):
    jobs = [ledger.submit(replace(PLAN, chunks=15), "me", 9) for _ in range(4)]

    def work(name):
        counted = []
        while task := leases.claim(name):
            if (task.job.id, task.number) == (jobs[0].id, 7):
                ledger.end(task.job.id, "dismissed")
                ledger.delete(task.job.id)
            if leases.commit(task, bytes([task.number])):
                counted.append((task.job.id, task.number))
        return counted

    with ThreadPoolExecutor(6) as threads:
        counted = [task for some in threads.map(work, "abcdef") for task in some]
    for job in jobs[1:]:
        assert sorted(number for id, number in counted if id == job.id) == list(range(16))
        assert list(ledger.parts(job)) == [bytes([number]) for number in range(15)]
        assert ledger.result(job.id) == bytes([15])
    assert execute(ledger, select(func.count()).select_from(tables.parts)) == 45


def test_a_small_job_does_not_wait_for_a_large_one(ledger, leases):
    large = ledger.submit(replace(PLAN, chunks=500), "me", 9)
    leases.commit(leases.claim("a"), b"")
    quick = ledger.submit(replace(PLAN, chunks=1), "you", 9)
    order = []
    for _ in range(4):
        task = leases.claim("a")
        leases.commit(task, b"")
        order.append(task.job.id)
    assert order.count(large.id) == 2
    assert ledger.find(quick.id).status == "successful"


def test_attempts_are_capped_but_a_clean_stop_is_not_one(ledger, leases):
    job = ledger.submit(PLAN, "me", 9)
    for _ in range(5):
        leases.claim("stopped")
        leases.release("stopped", None)
    for attempt in (1, 2, 3):
        assert leases.claim("doomed").attempt == attempt
        lapse(ledger)
    assert leases.claim("next") is None
    [error] = ledger.find(job.id).errors
    assert error["detail"].endswith("3 times. The last time, its worker stopped answering.")


def test_the_limit_on_open_jobs_and_idempotency_keys_hold_in_a_race(ledger):
    def attempt(key):
        try:
            return ledger.submit(PLAN, "me", 3, key).id
        except TooManyOpenJobs:
            return None

    with ThreadPoolExecutor(8) as threads:
        assert len(set(threads.map(attempt, ["same"] * 8))) == 1
        assert len(set(threads.map(attempt, [None] * 8)) - {None}) == 2


def test_retention_removes_only_jobs_that_ended_long_ago(ledger):
    old, recent, running = (ledger.submit(PLAN, "me", 9) for _ in range(3))
    ledger.end(old.id, "failed")
    execute(ledger, update(tables.jobs).values(created_at=0))
    execute(ledger, update(tables.jobs).values(finished_at=tables.jobs.c.finished_at - 31 * 86400))
    ledger.end(recent.id, "failed")
    ledger.expire(days=30)
    assert {job.id for job in ledger.newest(9, None)} == {recent.id, running.id}


def test_no_job_mixes_the_chunks_of_two_releases(ledger, leases):
    work = open_job("analysis", small())
    job = ledger.submit(replace(PLAN, request=json.dumps(small()).encode()), "me", 9)
    leases.commit(leases.claim("old"), b"old")
    unfinished = leases.claim("old")
    execute(ledger, update(tables.jobs).values(release="0.9"))
    assert leases.claim("new") is None
    adopt_open_jobs(ledger)
    assert not leases.commit(unfinished, b"old")
    job = ledger.find(job.id)
    assert (job.chunks, job.chunks_done, leases.claim("new").number) == (work.chunks, 0, 0)
    assert execute(ledger, select(func.count()).select_from(tables.parts)) == 0
