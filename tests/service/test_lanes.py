"""Slow calls take turns by owner, and heavy ones run in helper processes that can be ended."""

import os
import threading
import time
from types import SimpleNamespace

import anyio
import psutil
import pytest

from tacrisk.errors import AnalysisFailed, InvalidInput, invalid
from tacrisk_api.helpers import Helpers
from tacrisk_api.keys import Key
from tacrisk_api.lanes import Lane
from tacrisk_api.problems import Refusal
from tacrisk_api.workbench import Workbench
from tacrisk_workers.settings import Settings


def call_from(owner):
    return SimpleNamespace(
        state=SimpleNamespace(key=Key(owner, owner)), receive=anyio.sleep_forever
    )


def test_one_owner_fills_only_its_own_queue():
    settings, go, done = Settings(max_queued_calls=2), threading.Event(), []
    lane = Lane(Workbench(settings, ledger=None, in_server=True), Helpers(settings))

    async def calls():
        async with anyio.create_task_group() as group:
            for _ in range(3):
                group.start_soon(lane.run, call_from("greedy"), lambda _: done.append(go.wait()))
                await anyio.wait_all_tasks_blocked()
            try:
                with pytest.raises(Refusal) as refused:
                    await lane.run(call_from("greedy"), lambda _: done.clear())
                await lane.run(call_from("modest"), lambda _: done.append("modest"))
            finally:
                go.set()
        return refused.value.document

    document = anyio.run(calls)
    assert (document.status, document.limit) == (429, "TACRISK_MAX_QUEUED_CALLS")
    assert done == ["modest", True, True, True]


def process_id(bench):
    return os.getpid()


def crash(bench):
    os._exit(1)


def refuse(bench):
    raise invalid("/here", "No.")


def hang(bench, megabytes=0):
    hoard = b"x" * (megabytes * 10**6)
    time.sleep(3600)
    return len(hoard)


@pytest.fixture
def helpers(request):
    started = Helpers(Settings(**getattr(request, "param", {})))
    yield started
    started.close()


def test_a_helper_is_kept_after_a_refusal_and_ended_when_its_caller_goes(helpers):
    gone = threading.Event()
    helper = helpers.call(gone, process_id)
    with pytest.raises(InvalidInput, match="/here: No"):
        helpers.call(gone, refuse)
    assert helpers.call(gone, process_id) == helper != os.getpid()
    gone.set()
    with pytest.raises(Refusal):
        helpers.call(gone, hang)
    assert not psutil.pid_exists(helper)


def test_a_crash_in_a_native_library_does_not_take_the_server_along(helpers):
    with pytest.raises(AnalysisFailed, match="ended the process"):
        helpers.call(threading.Event(), crash)


@pytest.mark.parametrize(
    ("helpers", "megabytes", "limit"),
    [
        ({"max_call_seconds": 0.1}, 0, "TACRISK_MAX_CALL_SECONDS"),
        ({"max_memory_bytes": 400 * 10**6}, 400, "TACRISK_MAX_MEMORY_BYTES"),
    ],
    indirect=["helpers"],
)
def test_a_call_is_ended_at_its_limit(helpers, megabytes, limit):
    with pytest.raises(Refusal) as refused:
        helpers.call(threading.Event(), hang, megabytes)
    assert refused.value.document.limit == limit
