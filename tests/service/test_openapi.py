"""The OpenAPI document is pinned, and the server keeps to it."""

import json
import subprocess
import sys

import pytest

from tests.service.pins import OPENAPI, openapi
from tests.service.servers import PATIENCE_SECONDS, Server, environment
from tests.service.support import finished, id_at, in_one_call, new_key, small, submit


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("openapi")) as server:
        yield server


def test_the_document_is_the_pinned_one():
    """Clients are built on it. If a change is meant, pins.py says how to write it anew."""
    ours, pinned = openapi(), json.loads(OPENAPI.read_text())
    assert ours["paths"] == pinned["paths"]
    assert ours["components"]["schemas"] == pinned["components"]["schemas"]
    assert ours == pinned


def test_its_examples_work(service):
    http = service.caller(new_key(service))
    paths = http.get("/openapi.json").json()["paths"]

    def example(path):
        content = paths[path]["post"]["requestBody"]["content"]["application/json"]
        return content["examples"]["example"]["value"]

    job = in_one_call(http, example("/v1/analyses")).json()
    assert job["status"] == "successful"
    advice = example("/v1/analyses/{id}/advice")
    assert http.post(f"/v1/analyses/{job['id']}/advice", json=advice).status_code == 200
    for path in ("/v1/sensitivities", "/v1/calibrations"):
        http.post(submit(http, example(path), path.removeprefix("/v1/")) + "/cancel")


def test_schemathesis_finds_no_fault(service, tmp_path):
    key = new_key(service)
    id = id_at(finished(service.caller(key), small()))
    (tmp_path / "schemathesis.toml").write_text(
        f"""
        [checks]
        # A body that fits the schema may still be refused: a catch table must fit its years.
        positive_data_acceptance.enabled = false
        [headers]
        Authorization = "Bearer {key}"
        Prefer = "wait=0"
        [[operations]]
        include-path-regex = "^/v1/analyses/.id./"
        parameters = {{ id = "{id}" }}
        """
    )
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
    command += ["--phases", "fuzzing", "--max-examples", "5", "--seed", "1", "--no-color"]
    command += ["--request-timeout", str(PATIENCE_SECONDS), "--suppress-health-check", "all"]
    ran = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
