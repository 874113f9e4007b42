"""What the service's benchmarks share: real servers, the requests for them, and timed calls."""

import json
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import tacrisk
from benchmarks.stocks import reference_folder
from tests.service.servers import Postgres, Redis, Server, Workers, until
from tests.service.support import id_at

WAIT = {"Prefer": "wait=30"}


def stocks():
    if (folder := reference_folder()) is None:
        return {name: tacrisk.example(name) for name in ("cod", "swordfish", "mackerel")}
    files = sorted(folder.glob("fits/*/request.json"))
    return {file.parent.name: json.loads(file.read_text(encoding="utf-8")) for file in files}


def cod(replicates):
    return stocks()["northern-cod" if reference_folder() else "cod"] | {"replicates": replicates}


def show(name, value, unit, target=""):
    print(f"{name:<66}{value:>9,.2f} {unit:<4}{target}", flush=True)


@contextmanager
def service(back_end, workers=2):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if back_end == "embedded":
            server = stack.enter_context(Server(folder, workers=workers))
            server.workers = [server]
        else:
            shared = {
                "database_url": stack.enter_context(Postgres(durable=True)).new_database(),
                "broker_url": stack.enter_context(Redis(folder)).url,
            }
            server = stack.enter_context(Server(folder, **shared))
            server.workers = [
                stack.enter_context(Workers(folder, **shared)) for _ in range(workers)
            ]
        yield server


def timed(work, *arguments, **options):
    started = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - started


def submit(http, request):
    return http.post("/v1/analyses", json=request).raise_for_status().headers["location"]


def finish(http, address):
    while (answer := http.get(f"{address}/result", headers=WAIT)).status_code == 409:
        pass
    assert answer.status_code == 200, answer.text
    return address


def run(http, request):
    return finish(http, submit(http, request))


def task_seconds(server, address):
    """How long each of a job's tasks took, from its claim to its commit."""

    def found():
        done = [e for w in server.workers for e in w.entries("task done", job=id_at(address))]
        seconds = {entry["task"]: entry["seconds"] for entry in done}
        return "merge" in seconds and seconds

    return until(found)
