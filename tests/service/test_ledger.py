"""The ledger's promises, on both databases, with no engine behind it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text, update

from tacrisk.errors import InvalidInput, TacriskError, failed
from tacrisk.jobs import FORMAT_VERSION, open_job
from tacrisk.store.parts import first_record, in_two_records
from tacrisk.store.replicates import Replicates
from tacrisk_api.keys import Keys
from tacrisk_workers import roster, stored_parts, tables, turns
from tacrisk_workers.database import Database
from tacrisk_workers.leases import Leases
from tacrisk_workers.ledger import Ledger, Plan, TooManyOpenJobs
from tacrisk_workers.settings import Settings
from tacrisk_workers.stored_parts import read_parts
from tacrisk_workers.work import restart_open_jobs
from tests.service.servers import PATIENCE_SECONDS, environment
from tests.service.support import small

PLAN = Plan("analysis", b"{}", "cod", replicates=300, size=0, chunks=3)


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if request.param != "sqlite" else None
    return Settings(data_dir=tmp_path / "data", database_url=url, lease_seconds=3600)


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


def next_task(ledger, leases, holder):
    """What a local worker would take next."""
    while True:
        for owner in turns.owners_waiting(ledger.database):
            turns.queue_next(ledger.database, owner)
        if (first := turns.first_in_queue(ledger.database)) is None:
            return None
        if task := leases.claim(first.job, first.number, holder):
            return task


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
        process.communicate(timeout=PATIENCE_SECONDS)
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
    first = next_task(ledger, leases, "first")
    assert next_task(ledger, leases, "second") is None
    lapse(ledger)
    second = next_task(ledger, leases, "second")
    assert not leases.renew(first)
    assert not leases.commit(first, b"late")
    assert not leases.commit(first, failed("", "late"))
    assert leases.commit(second, b"kept")
    assert not leases.commit(second, b"again")
    assert (ledger.find(job.id).chunks_done, list(ledger.parts(job))) == (1, [b"kept"])


def test_a_merge_reads_only_the_first_record_of_a_part(ledger, leases):
    job = ledger.submit(replace(PLAN, chunks=2), "me", 9)
    part = in_two_records(Replicates(texts={"for": "merge"}), Replicates(texts={"for": "later"}))
    for output in (b"one record", part):
        assert leases.commit(next_task(ledger, leases, "worker"), output)
    assert list(ledger.parts(job)) == [b"one record", part]
    whole, beginning = read_parts(ledger.database, job.id, range(2), whole=False)
    assert (whole, first_record(beginning).texts) == (b"one record", {"for": "merge"})
    assert b"later" not in beginning


@pytest.mark.parametrize("at_once", [1, 25, 1000])
def test_parts_come_in_order_however_they_are_fetched(ledger, leases, monkeypatch, at_once):
    monkeypatch.setattr(stored_parts, "_BYTES_AT_ONCE", at_once)
    job = ledger.submit(replace(PLAN, chunks=7), "me", 9)
    stored = [bytes([9 - number]) * 10 for number in range(7)]
    for number in (3, 6, 0, 5, 1, 4, 2):
        assert leases.commit(leases.claim(job.id, number, "worker"), stored[number])
    assert list(ledger.parts(job)) == stored
    assert list(read_parts(ledger.database, job.id, range(2, 6), whole=False)) == stored[2:6]
    ledger.delete(job.id)
    with pytest.raises(TacriskError, match="was deleted"):
        list(ledger.parts(job))


def left(ledger):
    with ledger.database.read() as connection:
        return sorted(connection.scalars(select(tables.tasks.c.number)))


def test_the_early_merge_waits_for_its_chunks_and_the_merge_waits_for_it(ledger, leases):
    job = ledger.submit(replace(PLAN, chunks=4, early_chunks=2), "me", 9)

    def do(number):
        assert leases.commit(leases.claim(job.id, number, "worker"), b"%d" % number)
        return left(ledger)

    assert [do(1), do(2), do(0)] == [[0, 2, 3], [0, 3], [tables.EARLY_MERGE, 3]]
    assert [(task.number, task.is_merge) for task in queued(ledger, "me")] == [
        (tables.EARLY_MERGE, True),
        (3, False),
    ]
    assert [do(3), do(tables.EARLY_MERGE)] == [[tables.EARLY_MERGE], [4]]
    assert stored_parts.read_early_merge(ledger.database, job.id) == b"-1"
    assert do(4) == []
    with pytest.raises(TacriskError, match="was deleted"):
        stored_parts.read_early_merge(ledger.database, job.id)
    assert list(ledger.parts(job)) == [b"0", b"1", b"2", b"3"]
    assert ledger.find(job.id).stored_bytes == len(PLAN.request) + 5


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0], [1, 2, 0]])
def test_the_early_merge_comes_once_whatever_the_order_of_the_chunks(ledger, leases, order):
    job = ledger.submit(replace(PLAN, early_chunks=2), "me", 9)
    for number in order:
        assert leases.commit(leases.claim(job.id, number, "worker"), b"")
    assert left(ledger) == [tables.EARLY_MERGE]
    task = leases.claim(job.id, tables.EARLY_MERGE, "worker")
    assert [leases.commit(task, b""), leases.commit(task, b"")] == [True, False]
    assert left(ledger) == [3]


def test_a_renewed_lease_is_not_taken(ledger, leases):
    ledger.submit(replace(PLAN, chunks=1), "me", 9)
    task = next_task(ledger, leases, "slow")
    lapse(ledger)
    assert leases.renew(task)
    assert next_task(ledger, leases, "other") is None


def test_many_workers_commit_every_task_once_while_jobs_are_cancelled(ledger, leases):
    jobs = [ledger.submit(replace(PLAN, chunks=15), "me", 9) for _ in range(4)]

    def work(name):
        counted = []
        while task := next_task(ledger, leases, name):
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


def queued(ledger, owner):
    return turns.queue_next(ledger.database, owner)


LARGE = replace(PLAN, chunks=500, chunk_seconds=0.2)


@pytest.mark.parametrize(("owner", "most_turns"), [("me", 6), ("you", 2)])
def test_a_small_job_does_not_wait_for_a_large_one(ledger, leases, owner, most_turns):
    """The large job has two chunks in the queue, and the small one has a chunk and a merge."""
    ledger.submit(LARGE, "me", 9)
    leases.commit(next_task(ledger, leases, "a"), b"", 0.2)
    quick = ledger.submit(replace(PLAN, chunks=1), owner, 9)
    for _ in range(most_turns):
        leases.commit(next_task(ledger, leases, "a"), b"", 0.2)
    assert ledger.find(quick.id).status == "successful"


def test_the_queue_grows_with_the_workers_and_the_jobs_but_only_so_far(ledger):
    ledger.submit(LARGE, "me", 99)
    assert [task.number for task in queued(ledger, "me")] == [0, 1]
    roster.announce(ledger.database, "machine", 3, 3600)
    assert [task.number for task in queued(ledger, "me")] == [2, 3, 4, 5]
    later = [ledger.submit(LARGE, "me", 99).id for _ in range(40)]
    assert [task.job for task in queued(ledger, "me")] == later[:5]
    assert queued(ledger, "me") == []


def test_long_tasks_leave_a_worker_free_only_if_there_is_another_owner(ledger, leases):
    roster.announce(ledger.database, "machine", 3, 3600)
    keys, slow = Keys(ledger.database), replace(LARGE, chunk_seconds=60)
    keys.create("me")
    alone = ledger.submit(slow, "me", 9)
    assert len(queued(ledger, "me")) == 6
    ledger.end(alone.id, "dismissed")
    keys.create("you")
    job = ledger.submit(slow, "me", 9)
    assert len(queued(ledger, "me")) == 2
    short = ledger.submit(PLAN, "me", 9)
    assert [task.job for task in queued(ledger, "me")] == [short.id] * 3
    # A chunk that was quick after all shows that the estimate was wrong.
    leases.commit(leases.claim(job.id, 0, "a"), b"", cpu_seconds=0.1)
    assert len(queued(ledger, "me")) == 5


def test_the_free_worker_is_kept_for_an_owner_who_is_sending_jobs(ledger):
    roster.announce(ledger.database, "machine", 2, 3600)
    Keys(ledger.database).create("you")
    ledger.submit(replace(LARGE, chunk_seconds=60), "me", 9)
    assert len(queued(ledger, "me")) == 1
    ledger.submit(PLAN, "me", 9)
    ledger.submit(PLAN, "you", 9)
    execute(ledger, update(tables.jobs).values(created_at=ledger.database.now + 3600))
    assert (len(queued(ledger, "me")), len(queued(ledger, "you"))) == (0, 3)
    execute(ledger, update(tables.jobs).values(created_at=0))
    assert len(queued(ledger, "me")) == 3


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"max_job_bytes": 302}, None),
        ({"max_job_bytes": 301}, "TACRISK_MAX_JOB_BYTES"),
        ({"max_job_bytes": 150}, "TACRISK_MAX_JOB_BYTES"),
        ({"max_result_bytes": 99}, "TACRISK_MAX_RESULT_BYTES"),
    ],
)
def test_the_limits_on_size_count_what_is_really_stored(ledger, leases, limits, named):
    """The request has 2 bytes. Each of two parts, and the result, has 100."""
    job = ledger.submit(replace(PLAN, chunks=2, **limits), "me", 9)
    while task := next_task(ledger, leases, "a"):
        leases.commit(task, bytes(100))
    job = ledger.find(job.id)
    if named is None:
        assert (job.status, job.stored_bytes) == ("successful", 302)
    else:
        assert named in job.errors[0]["detail"]
        assert execute(ledger, select(func.count()).select_from(tables.parts)) == 0
        assert execute(ledger, select(tables.documents.c.result)) is None


def test_attempts_are_capped_but_a_clean_stop_is_not_one(ledger, leases):
    job = ledger.submit(PLAN, "me", 9)
    for _ in range(5):
        next_task(ledger, leases, "stopped")
        leases.release("stopped", None)
    for attempt in (1, 2, 3):
        assert next_task(ledger, leases, "doomed").attempt == attempt
        lapse(ledger)
    assert next_task(ledger, leases, "next") is None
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
    job = ledger.submit(replace(PLAN, request=work.request.model_dump_json().encode()), "me", 9)
    leases.commit(next_task(ledger, leases, "old"), b"old")
    unfinished = next_task(ledger, leases, "old")
    execute(ledger, update(tables.jobs).values(release="0.9"))
    assert next_task(ledger, leases, "new") is None
    restart_open_jobs(ledger)
    assert not leases.commit(unfinished, b"old")
    job = ledger.find(job.id)
    assert (job.chunks, job.chunks_done, next_task(ledger, leases, "new").number) == (
        work.chunks,
        0,
        0,
    )
    assert execute(ledger, select(func.count()).select_from(tables.parts)) == 0
