"""The service's speed and memory, on real servers.

    python -m benchmarks.service [latency] [load] [large] [recovery] [neighbour] [embedded|celery]
    python -m benchmarks.service [scaling] [memory]

With no names it runs them all. Those in the first line run on both back ends, unless one is named.
The stock is northern cod where TACRISK_REFERENCE_DIR is set, and otherwise the simulated cod. Each
line gives a figure and its target.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import psutil

from benchmarks.neighbour import neighbour
from benchmarks.scaling import scaling
from benchmarks.serving import cod, finish, run, service, show, stocks, submit, task_seconds, timed
from tests.service.servers import until

BACK_ENDS = ("embedded", "celery")


def advise(http, address, f):
    options = {"objectives": [{"kind": "f_value", "f": f}], "percentiles": [10, 50, 90]}
    http.post(f"{address}/advice", json=options).raise_for_status()


def peak_megabytes(server):
    """The most that any tacrisk process has held. Linux only."""
    parents = {server, *server.workers}
    processes = [c.pid for p in parents for c in p.children()] + [p.process.pid for p in parents]
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in processes)
    return max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) * 1024 / 1e6


def latency(back_end):
    with service(back_end) as server:
        http, request = server.http, cod(1000)
        times = [timed(run, http, request) for _ in range(9)]
        show(f"{back_end}: 1,000 replicates on an idle server", median(times), "s", "under 0.5")
        address = run(http, cod(10_000))
        first, *later = (1000 * timed(advise, http, address, 0.2 + i / 50) for i in range(10))
        show(f"{back_end}: new advice at 10,000 replicates, first", first, "ms", "under 200")
        show(
            f"{back_end}: new advice at 10,000 replicates, later", median(later), "ms", "under 200"
        )


def load(back_end):
    with service(back_end) as server:
        request, times = cod(1000), []

        def client(http):
            for address in [submit(http, request) for _ in range(10)]:
                while True:
                    started = time.perf_counter()
                    job = http.get(address).raise_for_status().json()
                    times.append(time.perf_counter() - started)
                    if job["finished_at"]:
                        break
                    time.sleep(0.25)
                assert job["status"] == "successful", job

        callers = [server.caller() for _ in range(20)]
        with ThreadPoolExecutor(20) as threads:
            seconds = timed(lambda: list(threads.map(client, callers)))
        show(f"{back_end}: 200 analyses from 20 clients, all finished in", seconds, "s")
        slow = 1000 * quantiles(times, n=20)[-1]
        show(f"{back_end}: {len(times):,} status calls, 95th percentile", slow, "ms", "under 100")


def large(back_end):
    with service(back_end) as server:
        http, request, times = server.http, cod(1000), []
        run(http, cod(50_000))  # it loads the kernels that only a large analysis uses
        million = cod(1_000_000)
        started = time.perf_counter()
        address = submit(http, million)
        accepting = time.perf_counter() - started
        while http.get(address, headers={"Prefer": "wait=2"}).json()["finished_at"] is None:
            times.append(timed(run, http, request))
        finish(http, address)
        show(f"{back_end}: 1,000,000 replicates", time.perf_counter() - started, "s")
        show(f"{back_end}: 1,000 replicates behind it, slowest", max(times), "s", "under 2")
        show(f"{back_end}: largest process", peak_megabytes(server), "MB", "under 500")
        seconds = task_seconds(server, address)
        alone, work = accepting + seconds["merge"], accepting + sum(seconds.values())
        show(f"{back_end}: its work, on all workers together", work, "s")
        show(f"{back_end}: the part that only one can do", 100 * alone / work, "%", "under 3")
        beside = 100 * seconds["early merge"] / work
        show(f"{back_end}: the early merge, which runs beside the chunks", beside, "%")


def recovery(back_end):
    with service(back_end) as server:
        http = server.http
        address = submit(http, cod(1_000_000))
        until(lambda: http.get(address).json()["progress"] > 0.05)
        children = [child for workers in server.workers for child in workers.children()]
        started = time.perf_counter()
        http.post(f"{address}/cancel").raise_for_status()
        until(lambda: idle(children))
        show(
            f"{back_end}: from a cancel to idle workers",
            time.perf_counter() - started,
            "s",
            "under 2",
        )

        address = submit(http, cod(50_000))
        until(lambda: http.get(address).json()["progress"] > 0.5)
        for workers in server.workers:
            workers.kill()
        started = time.perf_counter()
        for workers in server.workers:
            workers.start()
        finish(http, address)
        name = f"{back_end}: from kill -9 of every worker in mid-job to the result"
        show(name, time.perf_counter() - started, "s", "under 30")


def idle(processes):
    def used():
        return sum(sum(p.cpu_times()[:2]) for p in processes if psutil.pid_exists(p.pid))

    before = used()
    time.sleep(0.2)
    return used() - before < 0.02


def memory():
    with service("embedded") as server:
        for request in stocks().values():
            advise(server.http, run(server.http, request | {"replicates": 100_000}), 0.3)
        megabytes = peak_megabytes(server)
    show("every stock at 100,000 replicates: largest process", megabytes, "MB", "under 1,000")


def main(names):
    on_each = {f.__name__: f for f in (latency, load, large, recovery, neighbour)}
    once = {f.__name__: f for f in (scaling, memory)}
    if set(names) - {*on_each, *once, *BACK_ENDS}:
        sys.exit(__doc__)
    back_ends = [name for name in names if name in BACK_ENDS] or BACK_ENDS
    for name in [name for name in names if name not in BACK_ENDS] or [*on_each, *once]:
        if name in once:
            once[name]()
        else:
            for back_end in back_ends:
                on_each[name](back_end)


if __name__ == "__main__":
    main(sys.argv[1:])
