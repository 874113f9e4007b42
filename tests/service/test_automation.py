"""What scheduled jobs use: webhooks, the client, and `tacrisk submit`."""

import base64
import hmac
import json
import re
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

import tacrisk as library
from tacrisk.request.analysis import AdviceOptions, Request
from tacrisk_api.client import Client, ServiceError
from tacrisk_api.webhooks import signature
from tacrisk_workers.kinds import KINDS
from tests.service.servers import Server, environment, tacrisk, until
from tests.service.support import (
    finished,
    id_at,
    numbers,
    pointers,
    several_chunks,
    small,
    submit,
    undisturbed,
)

SIGNING_KEY = bytes(range(32))


class Receiver(ThreadingHTTPServer):
    """Records each call, and answers with the next of `answers`, or else 204."""

    def __init__(self):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(handler):
                body = handler.rfile.read(int(handler.headers["content-length"]))
                status = self.answers.pop(0) if self.answers else 204
                self.calls.append((handler.path, handler.headers, body))
                handler.send_response(status)
                handler.send_header("Location", "/redirected")
                handler.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.calls, self.answers = [], []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


@pytest.fixture(scope="module")
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture(scope="module")
def service(tmp_path_factory, receiver):
    folder = tmp_path_factory.mktemp("automation")
    hosts = f"{receiver.host}=whsec_{base64.b64encode(SIGNING_KEY).decode()}"
    with Server(
        folder, gate=folder / "gate", webhook_hosts=hosts, max_advice_replicates=1000
    ) as server:
        yield server


@pytest.fixture
def client(service, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Client(service.url) as connected:
        yield connected


def test_the_signature_is_that_of_the_standard_webhooks_example():
    signed = signature(
        "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw",
        "msg_p5jXN8AQM9LWM0D4loKWxJek",
        1614265330,
        b'{"test": 2432232314}',
    )
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_webhook_is_signed_retried_after_a_restart_and_not_redirected(service, receiver):
    receiver.answers[:] = [307, 500]
    address = submit(service.http, small(), params={"webhook": f"http://{receiver.host}/done?a=1"})
    until(lambda: service.entries("webhook not delivered yet", job=id_at(address), attempt=2))
    service.kill()
    service.start()
    until(lambda: service.entries("webhook delivered", job=id_at(address)))
    assert [path for path, _, _ in receiver.calls] == ["/done?a=1"] * 3
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 1
    for _, headers, body in receiver.calls:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        digest = base64.b64encode(hmac.digest(SIGNING_KEY, signed, "sha256")).decode()
        assert headers["webhook-signature"] == f"v1,{digest}"
        event = json.loads(body)
        assert (event["type"], event["data"]["id"]) == ("analysis.successful", id_at(address))


def test_a_webhook_goes_only_to_a_listed_host_and_port(service, receiver):
    with Receiver() as unlisted:
        for url in (
            f"http://{unlisted.host}/",
            f"http://{receiver.host}@{unlisted.host}/",
            f"http://{unlisted.host}#{receiver.host}",
            f"ftp://{receiver.host}/",
            "not a url",
        ):
            refused = service.http.post("/v1/analyses", json=small(), params={"webhook": url})
            assert pointers(refused) == ["webhook"]
        assert unlisted.calls == []


def test_the_client_runs_advises_lists_and_deletes(client):
    request = small("by client")
    request["stock"]["catch"] = np.array(request["stock"]["catch"])
    result = client.analyses.run(request)
    assert numbers(result) == numbers(library.run(request))
    assert numbers(client.analyses.run(Request(**request))) == numbers(result)
    assert client.analyses.validate(request).request.stock.name == "by client"
    second, first = client.analyses.list(stock="by client")
    assert client.analyses.advise(first.id, {"tacs": [1000]}).advice.tacs == [1000]
    pooled = client.pools.run({"analyses": [first.id, second.id], "tacs": [1000]})
    assert pooled.advice.tacs == [1000]
    client.analyses.delete(first.id)
    with pytest.raises(ServiceError, match="no analysis") as refused:
        client.analyses.status(first.id)
    assert refused.value.status == 404


def test_the_client_takes_large_advice_to_the_workers(service, client):
    request, options = small(replicates=1001), AdviceOptions(tacs=[1000])
    id = id_at(finished(service.http, request))
    advised = client.analyses.advise(id, options)
    assert numbers(advised) == numbers(library.analyse(request).advise(options))
    assert len(service.http.get("/v1/advice").json()["items"]) == 1


def test_the_client_loads_none_of_the_server():
    script = "import sys, tacrisk_api.client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "httpx" in loaded
    assert not {"fastapi", "sqlalchemy", "numba", "celery"} & set(loaded)


def test_submit_has_an_exit_code_for_each_outcome(service, client, tmp_path):
    def run(request, *flags, url=service.url):
        file = tmp_path / "request.json"
        file.write_text(json.dumps(request))
        ran = tacrisk("submit", file, "--wait", "--url", url, *flags)
        assert "Traceback" not in ran.stderr
        assert (ran.stdout == "") == (ran.returncode != 0)
        return ran

    assert numbers(json.loads(run(several_chunks()).stdout)) == undisturbed()
    assert run(small("broken")).returncode == 1
    too_many = run(small(replicates=10**9))
    assert (too_many.returncode, "TACRISK_MAX_REPLICATES" in too_many.stderr) == (2, True)

    service.gate.touch()
    assert run(small("held"), "--timeout", 0.2, "--idempotency-key", "k").returncode == 4
    [held] = client.analyses.list(stock="held")
    client.analyses.cancel(held.id)
    service.gate.unlink()
    assert run(small("held"), "--idempotency-key", "k").returncode == 3

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert run(small(), "--timeout", 0, url=url).returncode == 5


def test_submit_adopts_and_the_client_reads_the_record(service, client, tmp_path):
    def run(request, *flags):
        (tmp_path / "request.json").write_text(json.dumps(request))
        return tacrisk("submit", tmp_path / "request.json", "--url", service.url, "--adopt", *flags)

    name = "annual/cod"
    job = json.loads(run(small(name)).stdout)
    assert (job["adopted"], client.stocks.advice(name).analysis) == (True, job["id"])
    refused = run(small(name, seed=8))
    assert (refused.returncode, job["id"] in refused.stderr) == (6, True)
    result = json.loads(run(small(name, seed=9), "--replace", "--wait").stdout)
    assert client.stocks.result(name, result["advice"]["year"]).provenance.seed == 9
    newest, oldest = client.stocks.history(name).adoptions
    seed = client.analyses.changes(newest.analysis, since=oldest.analysis).settings[-1]
    assert (seed.pointer, seed.before, seed.after) == ("/seed", 7, 9)
    assert client.analyses.request(job["id"])["seed"] == 7
    client.analyses.withdraw(newest.analysis)
    assert [stock.current for stock in client.stocks.list() if stock.name == name] == [None]


@pytest.mark.parametrize("kind", KINDS)
def test_submit_sends_every_kind_of_job(service, client, tmp_path, kind):
    request = library.example("cod")
    if "stock" not in KINDS[kind].request_type.model_fields:
        id = id_at(finished(service.http, small()))
        request = {"analysis": id} if kind == "advice" else {"analyses": [id, id]}
    (tmp_path / "request.yaml").write_text(json.dumps(request))
    ran = tacrisk("submit", tmp_path / "request.yaml", "--url", service.url, "--kind", kind)
    assert ran.returncode == 0, ran.stderr
    job = json.loads(ran.stdout)
    service.http.post(f"/v1/{KINDS[kind].collection}/{job['id']}/cancel")
    assert getattr(client, KINDS[kind].collection).status(job["id"]).kind == kind


@pytest.mark.parametrize("language", ["sh", "python", "r"])
def test_the_calls_in_the_manual_work(service, tmp_path, language):
    runner = {"sh": ["sh", "-e"], "python": [sys.executable], "r": ["Rscript"]}[language]
    needs = {
        "sh": "curl --help all | grep -e --json",
        "python": "true",
        "r": "Rscript -e 'library(httr)'",
    }
    if subprocess.run(needs[language], shell=True, capture_output=True).returncode:
        pytest.skip(f"needs: {needs[language]}")
    page = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
    script = "".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S))
    assert re.findall(r"https?://[\w.:]+", script) == ["http://127.0.0.1:8000"]
    (tmp_path / "script").write_text(script.replace("http://127.0.0.1:8000", service.url))
    ran = subprocess.run([*runner, "script"], cwd=tmp_path, env=environment(), capture_output=True)
    assert ran.returncode == 0, ran.stderr


def test_a_stopped_server_leaves_no_process_and_expires_old_jobs_when_asked(service):
    address = finished(service.http, small())
    children = service.children()
    service.stop()
    assert children
    assert not any(child.is_running() for child in children)
    with Server(service.folder, workers=0, retention_days=1e-6) as server:
        until(lambda: server.http.get(address).status_code == 404)
