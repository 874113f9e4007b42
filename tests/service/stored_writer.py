"""Writes the installed release's database and answers, which later releases are held to.

    python -m tests.service.stored_writer

Run it once for each release. It refuses to replace a folder that is there.
"""

import base64
import json
import lzma
import sqlite3
import tempfile
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import quote

import tacrisk
from tacrisk.jobs import open_job
from tacrisk_workers import tables
from tacrisk_workers.tables import EARLY_MERGE
from tests.service import stored_requests
from tests.service.servers import Server, until
from tests.service.servers import tacrisk as command
from tests.service.stored_release import STORED, ask
from tests.service.support import ended, id_at, result_at, stored, submit

WEBHOOK_SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
ADOPTED = "default model"
"""The stock that has advice on record."""


class WebhookReceiver(HTTPServer):
    """Listens on loopback, keeps the bodies that it is sent, and always gives the same status."""

    def __init__(self, status):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(handler):
                body = handler.rfile.read(int(handler.headers["content-length"]))
                self.events.append(json.loads(body))
                handler.send_response(status)
                handler.end_headers()

            def log_message(handler, *_):
                """Keeps the test's output quiet."""

        super().__init__(("127.0.0.1", 0), Handler)
        self.host, self.events = f"127.0.0.1:{self.server_port}", []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _create_keys(data_dir):
    options = {
        "analyst": ["--share-with", "local"],
        "reader": ["--share-with", "analyst", "--read-only"],
        "revoked": ["--share-with", "analyst"],
        "stranger": [],
    }
    secrets = {}
    for name, flags in options.items():
        printed = command("keys", "create", name, *flags, data_dir=data_dir).stdout
        [secrets[name]] = [word for word in printed.split() if word.startswith("tacrisk_")]
    command("keys", "revoke", "revoked", data_dir=data_dir).check_returncode()
    return secrets


def _run_jobs(server, receiver):
    """The jobs' addresses and requests. They are made before any key, so "local" owns them."""
    http, jobs, requests = server.http, {}, {}

    def start(name, request, collection="analyses", **options):
        requests[name] = request
        jobs[name] = submit(http, request, collection, headers={"Idempotency-Key": name}, **options)
        return jobs[name]

    def finish(name, request, collection="analyses", status="successful", **options):
        job = ended(http, start(name, request, collection, **options))
        assert job["status"] == status, job

    for name, request in stored_requests.analyses().items():
        finish(name, request)
    webhook = {"webhook": f"http://{receiver.host}/ended"}
    finish("failed", stored_requests.failing(), status="failed", params=webhook)
    finish("sensitivity", stored_requests.sensitivity(), "sensitivities")
    finish("calibration", stored_requests.calibration(), "calibrations")
    finish("hindcast", stored_requests.hindcast(), "hindcasts")
    finish("evaluation", stored_requests.evaluation(), "evaluations")
    finish("year after", stored_requests.year_after(requests[ADOPTED]))
    finish("withdrawn", requests[ADOPTED] | {"seed": 2})
    for name in ("withdrawn", ADOPTED, "year after"):
        http.post(f"{jobs[name]}/adopt", params={"replace": True}).raise_for_status()
    members = [id_at(jobs[name]) for name in ("forecast", "mixture")]
    finish("pool", {"analyses": members, "weights": [2, 1], "tacs": stored_requests.TACS}, "pools")
    finish("advice", {"analysis": members[0], "risk_levels": [0.2]}, "advice")

    server.gate.touch()
    merging = start("unfinished merge", stored_requests.in_its_merge())
    until(lambda: EARLY_MERGE in {part.number for part in stored(server, tables.parts, merging)})
    until(lambda: [bool(task.worker) for task in stored(server, tables.tasks, merging)] == [True])
    cancelled = start("cancelled", stored_requests.unfinished())
    http.post(f"{cancelled}/cancel").raise_for_status()
    assert open_job("analysis", stored_requests.unfinished()).chunks > 10, "Give it more work."
    unfinished = start("unfinished", stored_requests.unfinished())
    until(lambda: http.get(unfinished).json()["progress"] > 0.4)
    return jobs, requests


def _record_calls(http, keys, jobs):
    calls = []

    def call(name, path, body=None, key="analyst"):
        status, answer = ask(http, keys[key], path, body)
        calls.append(
            {"name": name, "key": key, "path": path, "body": body}
            | {"status": status, "answer": answer}
        )
        return answer

    for name, address in jobs.items():
        if name.startswith("unfinished"):
            continue
        call(f"{name}: request", f"{address}/request")
        status = json.loads(call(f"{name}: job", address))["status"]
        call(f"{name}: result", f"{address}/result")
        if status == "successful":
            call(f"{name}: charts", f"{address}/charts")
            for table in json.loads(call(f"{name}: tables", f"{address}/tables")):
                call(f"{name}: table {table}", f"{address}/tables/{table}.csv")
    for name in stored_requests.analyses():
        call(f"{name}: replicates", f"{jobs[name]}/replicates.csv")
        call(f"{name}: starting numbers", f"{jobs[name]}/starting-numbers.bsn")
        for query in ("", "?adjusted=true"):
            call(f"{name}: replicates ahead{query}", f"{jobs[name]}/forecast-replicates.csv{query}")
        for number, body in enumerate(stored_requests.NEW_QUESTIONS):
            call(f"{name}: new advice {number}", f"{jobs[name]}/advice", body, key="reader")
    stock = f"/v1/stocks/{quote(ADOPTED)}"
    for path in ("/v1/stocks", stock, f"{stock}/advice/current", f"{stock}/history"):
        call(f"{path}: adopted", path)
    call("year after: changes", f"{jobs['year after']}/changes")
    for key in ("reader", "revoked", "stranger"):
        call(f"{key}: job", jobs["forecast"], key=key)
    call("reader: cancel", f"{jobs['forecast']}/cancel", {}, key="reader")
    return calls


def _new_pools(http, jobs):
    """Pools of the stored analyses, which are asked for only after the database is copied."""
    pools = []
    questions = {"objectives": stored_requests.EVERY_OBJECTIVE[:6], "tacs": stored_requests.TACS}
    for names in (["mixture", "forecast", "large"], ["untuned", "failures", "default grid"]):
        body = {"analyses": [id_at(jobs[name]) for name in names], **questions}
        pools.append({"body": body, "result": result_at(http, submit(http, body, "pools"))})
    return pools


def _examples():
    kept = {"request": True, "provenance": True, "advice": {"objectives"}}
    return {
        name: tacrisk.run(request).model_dump(mode="json", include=kept)
        for name, request in stored_requests.shipped_examples().items()
    }


def write_curves(target):
    """Writes the chunks of analyses with recruitment curves, and new advice from them."""
    analyses = {}
    for name, request in stored_requests.with_recruitment_curves().items():
        job = open_job("analysis", request)
        advice = tacrisk.analyse(request).advise(stored_requests.CURVE_QUESTIONS)
        analyses[name] = {
            "chunks": [base64.b64encode(job.run(chunk)).decode() for chunk in range(job.chunks)],
            "questions": stored_requests.CURVE_QUESTIONS,
            "advice": advice.model_dump(mode="json"),
        }
    with (target / "curves.json.xz").open("xb") as file:
        file.write(lzma.compress(json.dumps(analyses).encode()))


def write(target):
    if target.exists():
        raise SystemExit(f"{target} is there already, and a release's answers are never replaced.")
    with tempfile.TemporaryDirectory() as scratch, WebhookReceiver(503) as receiver:
        folder = Path(scratch)
        hosts = f"{receiver.host}={WEBHOOK_SECRET}"
        with Server(folder, gate=folder / "gate", workers=2, webhook_hosts=hosts) as server:
            jobs, requests = _run_jobs(server, receiver)
            keys = _create_keys(folder / "data")
            calls = _record_calls(server.http, keys, jobs)
            with closing(sqlite3.connect(folder / "data" / "tacrisk.sqlite3")) as database:
                database.execute("VACUUM INTO ?", [str(folder / "copy")])
            server.gate.unlink()
            with server.caller(keys["analyst"]) as http:
                unfinished = {
                    name: result_at(http, address)
                    for name, address in jobs.items()
                    if name.startswith("unfinished")
                }
                pools = _new_pools(http, jobs)
        record = {"keys": keys, "jobs": jobs, "requests": requests, "calls": calls, "pools": pools}
        record |= unfinished | {"examples": _examples()}
        target.mkdir()
        (target / "tacrisk.sqlite3.xz").write_bytes(lzma.compress((folder / "copy").read_bytes()))
        (target / "record.json.xz").write_bytes(lzma.compress(json.dumps(record).encode()))
    write_curves(target)


if __name__ == "__main__":
    write(STORED / f"release-{tacrisk.__version__}")
