"""How much the costliest requests of one key slow another key's work.

python -m benchmarks.service neighbour
"""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np

from benchmarks.serving import cod, run, service, show, timed
from tests.service.support import id_at, new_key


def huge_stock():
    """As many years, ages and index series as the default limits allow."""
    years, ages, random = list(range(1725, 2025)), list(range(1, 121)), np.random.default_rng(1)

    def table():
        return (
            (1000 * 0.95 ** np.array(ages) * random.lognormal(0, 0.2, (300, 120))).round(3).tolist()
        )

    indices = [
        {"name": name, "years": years, "ages": ages, "values": table()} for name in "abcdefgh"
    ]
    stock = {"years": years, "ages": ages, "catch": table(), "indices": indices}
    return {"stock": stock | {"natural_mortality": 0.03, "catch_weight": 1}}


def most_allowed(http, request):
    """The request with as many replicates as the server accepts, to within a half."""
    request = request | {"replicates": 2_000_000}
    while (answer := http.post("/v1/analyses/validate", json=request)).status_code != 200:
        assert answer.json()["limit"], answer.text
        request["replicates"] //= 2
    return request


def costliest(http):
    """Each kind of load: jobs to leave running, and calls to repeat without a pause."""
    margins = [n / 100 for n in range(1, 21)]
    objectives = [{"kind": "ssb_change", "change": n / 100, "margins": margins} for n in range(50)]
    analysis, huge = run(http, cod(100_000)), most_allowed(http, huge_stock())
    merges = {"analysis": id_at(analysis), "objectives": objectives[:10]}
    tables = np.full((7000, 12, 20), 1.5).tolist()
    bloated = cod(1000) | {"uncertainty": {"catch": {"distribution": "samples", "samples": tables}}}
    loads = {
        "the most replicates": ([("analyses", most_allowed(http, cod(1)))] * 3, []),
        "the largest stock": ([("analyses", huge)] * 3, []),
        "the longest merges": ([("advice", merges)] * 6, []),
        "100 small jobs": ([("analyses", cod(20_000))] * 100, []),
        "the largest bodies": (
            [],
            [
                ("/v1/analyses/validate", huge),
                ("/v1/analyses", bloated),
                ("/v1/analyses", cod(1) | {"model": {"tied_ages": [{}] * 150_000}}),
            ],
        ),
        "new advice, exports and reports": (
            [],
            [(f"{analysis}/advice", {"objectives": [objectives[0] | {"margins": []}]})]
            + [(f"{analysis}/{path}", None) for path in ("replicates.csv", "report")],
        ),
    }
    left, repeated = zip(*loads.values(), strict=True)
    everything = (
        [job for jobs in left for job in jobs[:30]],
        [c for calls in repeated for c in calls],
    )
    return loads | {"all of these at once": everything}


def neighbour(back_end):
    """One key's small analysis while another key sends the costliest requests that are allowed."""
    with service(back_end) as server:
        greedy_key = new_key(server)
        greedy, modest, request = (
            server.caller(greedy_key),
            server.caller(new_key(server)),
            cod(1000),
        )

        def small_analyses():
            return [timed(run, modest, request) for _ in range(7)]

        def repeat(path, body, stop):
            caller, content = server.caller(greedy_key), body and json.dumps(body).encode()
            while not stop.is_set():
                caller.request("POST" if body else "GET", path, content=content)

        for name, (jobs, calls) in costliest(greedy).items():
            alone, stop = median(small_analyses()), threading.Event()
            posted = [greedy.post(f"/v1/{to}", json=body).raise_for_status() for to, body in jobs]
            with ThreadPoolExecutor(len(calls) + 1) as threads:
                for path, body in calls:
                    threads.submit(repeat, path, body, stop)
                time.sleep(3)  # for the load to build up
                try:
                    times = small_analyses()
                finally:
                    stop.set()
                    for answer in reversed(posted):
                        greedy.post(answer.headers["location"] + "/cancel")
            show(f"{back_end}: beside {name}, median", median(times) / alone, "x", "3 or less")
            show(
                f"{back_end}: the slowest of those, against {alone:.2f} s", max(times) / alone, "x"
            )
            time.sleep(5)  # for the workers that were ended to be replaced
