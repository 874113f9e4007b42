"""Two Celery workers against one, beside the most that this machine allows.

Two cores seldom do twice the work of one, because they share a cache and the memory. So the same
chunks are also timed in bare processes, with no server, broker, database or merge.
"""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import psutil

from benchmarks.serving import cod, run, service, show, task_seconds, timed
from tacrisk.jobs import AnalysisJob

TURNS = 11


def request():
    return cod(200_000) | {"seed": 1}


@cache
def _job():
    return AnalysisJob(request())


def _run_chunk(index):
    _job().run(index)


def bare_processes(count):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as a worker sets it
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


def bare_seconds(processes):
    return timed(lambda: list(processes.map(_run_chunk, range(_job().chunks))))


def cpu_seconds(server):
    """Returns the time that the workers have used, and the busy and idle times of all the cores."""
    children = (child for workers in server.workers for child in workers.children())
    cores = psutil.cpu_times()
    idle = cores.idle + cores.iowait
    return np.array([sum(sum(one.cpu_times()[:2]) for one in children), sum(cores) - idle, idle])


def served(server, results):
    """Runs the job, adds its result to `results`, and returns its seconds by what they went on."""
    body, before, started = request(), cpu_seconds(server), time.perf_counter()
    address = run(server.http, body)
    seconds = time.perf_counter() - started
    in_workers, busy, idle = cpu_seconds(server) - before
    results.add(server.http.get(f"{address}/result").content)
    merge = task_seconds(server, address)["merge"]
    server.http.delete(address).raise_for_status()
    return {
        "from the request to the result": seconds,
        "the merge's last step": merge,
        "processor time of the workers": in_workers,
        "processor time of PostgreSQL and the rest": busy - in_workers,
        "idle processor time": idle,
    }


def show_ratios(name, ratios, target=""):
    show(f"{name}, median", np.median(ratios), "x", target)
    show("  in the worst turn", min(ratios), "x")
    show("  in the best turn", max(ratios), "x")


def scaling():
    """Times one worker and then two, in turns. All their results must be the same. Linux only.

    The machine's speed can wander from one turn to the next, so each turn gives its own ratio.
    """
    results, turns, bare = set(), [], []
    with (
        service("celery", 1) as one,
        service("celery", 2) as two,
        bare_processes(1) as one_bare,
        bare_processes(2) as two_bare,
    ):
        for server, processes in ((one, one_bare), (two, two_bare)):
            run(server.http, cod(50_000))
            bare_seconds(processes)
        for _ in range(TURNS):
            bare.append(bare_seconds(one_bare) / bare_seconds(two_bare))
            turns.append((served(one, results), served(two, results)))
    assert len(results) == 1, "The number of workers changed the result."
    for workers, runs in enumerate(zip(*turns, strict=True), start=1):
        for name in runs[0]:
            show(
                f"celery, {workers} worker(s): {name}", np.median([one[name] for one in runs]), "s"
            )
    whole = "from the request to the result"
    ratios = [alone[whole] / together[whole] for alone, together in turns]
    show_ratios("celery: two workers against one", ratios, "1.85 or more")
    show_ratios("two bare processes against one", bare)
