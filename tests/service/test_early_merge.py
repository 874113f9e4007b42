"""A large analysis on real workers: most of its merge is a task beside the later chunks."""

import json
from functools import cache

import pytest

import tacrisk
from tacrisk import export
from tacrisk.jobs import open_job
from tacrisk_workers import tables
from tests.service.faults.few_in_bands import IN_BANDS, few_in_bands
from tests.service.servers import until
from tests.service.support import (
    QUICK,
    ended,
    finished,
    id_at,
    result_at,
    small,
    stored,
    submit,
)

QUESTIONS = {"objectives": [{"kind": "ssb_change", "change": -0.1}, {"kind": "f_value", "f": 0.3}]}


def large(name):
    """The ending of its name brings on a fault: see faults/sitecustomize.py."""
    return small(name, replicates=1100, diagnostics=QUICK | {"replicates": 16})


@cache
def in_the_library(name):
    with few_in_bands():
        return tacrisk.analyse(large(name))


def as_json(result):
    return json.loads(result.model_dump_json())


def numbers_of(server, table, address):
    return sorted(row.number for row in stored(server, table, address))


def test_it_gives_what_the_library_gives_from_one_merge(server, http):
    address, wanted = submit(http, large("large")), in_the_library("large")
    result = result_at(http, address)
    assert result == as_json(wanted.result)
    assert result["replicates"]["in_bands"] == IN_BANDS
    until(lambda: server.workers.entries("task done", job=id_at(address), task="early merge"))
    parts = stored(server, tables.parts, address)
    assert min(part.number for part in parts) == 0
    assert {part.rest is None for part in parts} == {True, False}

    advice = submit(http, QUESTIONS | {"analysis": id_at(address)}, "advice")
    assert result_at(http, advice) == as_json(wanted.advise(QUESTIONS))
    table = "".join(export.to_csv(wanted.replicate_table()))
    assert http.get(f"{address}/replicates.csv").text == table


def test_an_early_merge_whose_worker_is_killed_is_done_again(server, http, gate):
    name = "large, early merge killed"
    address = submit(http, large(name))
    assert result_at(http, address) == as_json(in_the_library(name).result)
    [done] = until(
        lambda: server.workers.entries("task done", job=id_at(address), task="early merge")
    )
    assert done["attempt"] >= 2


def test_an_early_merge_that_keeps_failing_fails_its_job(server, http):
    address = submit(http, large("large, early merge broken"))
    [error] = ended(http, address)["errors"]
    assert error["detail"].startswith("The early merge was tried 3 times. The last time, it raised")
    assert stored(server, tables.parts, address) == []


def test_the_later_chunks_run_beside_it_and_the_merge_waits_for_it(server, http, gate):
    name = "large, early merge held"
    address = submit(http, large(name))
    until(lambda: numbers_of(server, tables.tasks, address) == [tables.EARLY_MERGE])
    assert http.get(address).json()["status"] == "running"
    gate.unlink()
    assert result_at(http, address) == as_json(in_the_library(name).result)


@pytest.mark.parametrize("held", ["early merge", "merge"])
def test_a_cancel_in_either_merge_leaves_nothing_stored(server, http, gate, held):
    address = submit(http, large(f"large, {held} held"))
    with few_in_bands():
        chunks = open_job("analysis", large("large")).chunks
    number = chunks if held == "merge" else tables.EARLY_MERGE

    def only_it_is_running():
        left = stored(server, tables.tasks, address)
        return [(task.number, task.worker is not None) for task in left] == [(number, True)]

    until(only_it_is_running)
    assert http.post(f"{address}/cancel").json()["status"] == "dismissed"
    until(lambda: server.workers.entries("task no longer wanted", job=id_at(address), task=held))
    gate.unlink()
    assert finished(http, small())
    assert stored(server, tables.parts, address) == stored(server, tables.tasks, address) == []
