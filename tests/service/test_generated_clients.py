"""Clients that the usual tools generate from /openapi.json run an analysis."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import tacrisk
from tests.service.servers import environment
from tests.service.support import new_key, small

GENERATORS = Path(__file__).with_name("generators")

PYTHON = """
import json, sys
from generated import AuthenticatedClient
from generated.api.analyses import analyses_adopt, analyses_result, analyses_status, analyses_submit
from generated.api.stocks import stocks_list
from generated.models import RequestBody

client = AuthenticatedClient(base_url=sys.argv[1], token=sys.argv[2])
job = analyses_submit.sync(client=client, body=RequestBody.from_dict(json.load(sys.stdin)))
while job.finished_at is None:
    job = analyses_status.sync(job.id, client=client, prefer="wait=30")
result = analyses_result.sync(job.id, client=client)
assert result.adjusted.advice.objectives[0].tac_at_risk["0.1"] > 0
analyses_adopt.sync(job.id, client=client)
assert stocks_list.sync(client=client).items[0].current.analysis == job.id
print(json.dumps(result.to_dict()))
"""

TYPESCRIPT = """
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const client = createClient<paths>({ baseUrl: URL_, headers: { Authorization: `Bearer ${KEY_}` } });
const posted = await client.POST("/v1/analyses", { body: BODY_ });
if (!posted.data) throw new Error(posted.error.detail);
const params = { path: { id: posted.data.id }, header: { prefer: "wait=30" } };
while (!(await client.GET("/v1/analyses/{id}", { params })).data?.finished_at);
const { data, error } = await client.GET("/v1/analyses/{id}/result", { params });
if (!data) throw new Error(error?.detail);
const risk: (number | null)[] = data.advice.objectives[0].risk;
console.log(JSON.stringify({ risk }));
"""


def tool(path):
    if not (GENERATORS / path).exists():
        pytest.skip("run tests/service/generators/install first")
    return GENERATORS / path


def run(folder, *command, **options):
    ran = subprocess.run(
        command, cwd=folder, env=environment(), capture_output=True, text=True, **options
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran


@pytest.fixture
def folder(embedded, tmp_path):
    (tmp_path / "openapi.json").write_bytes(embedded.http.get("/openapi.json").content)
    return tmp_path


def test_a_python_client(embedded, folder):
    (folder / "settings.yaml").write_text("post_hooks: []")  # it need not be formatted
    options = ("--path", "openapi.json", "--config", "settings.yaml", "--meta", "none")
    generator = tool(".venv/bin/openapi-python-client")
    made = run(folder, generator, "generate", *options, "--output-path", "generated")
    # It has no type for an image, whose bytes are then in the response's `content`.
    complaints = re.findall(r"^(?:WARNING|Unable).*", made.stdout + made.stderr, re.M)
    assert [line for line in complaints if not re.search(r"\.(svg|png) ", line)] == []

    request = small(forecast={"strategies": [{"name": "F0.1", "kind": "constant_f", "f": "f0.1"}]})
    arguments = ("-c", PYTHON, embedded.url, new_key(embedded))
    answer = run(folder, tool(".venv/bin/python"), *arguments, input=json.dumps(request)).stdout
    assert json.loads(answer) == tacrisk.run(request).model_dump(mode="json")


def test_a_typescript_client(embedded, folder):
    run(folder, tool("node_modules/.bin/openapi-typescript"), "openapi.json", "-o", "api.d.ts")
    (folder / "node_modules").symlink_to(GENERATORS / "node_modules")
    (folder / "package.json").write_text('{"type": "module"}')
    request = {name: value for name, value in small().items() if value is not None}
    values = {"URL_": embedded.url, "KEY_": new_key(embedded), "BODY_": request}
    script = re.sub(r"[A-Z]+_", lambda name: json.dumps(values[name[0]]), TYPESCRIPT)
    (folder / "main.ts").write_text(script)
    options = ("--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022")
    run(folder, tool("node_modules/.bin/tsc"), *options, "main.ts")
    answer = json.loads(run(folder, "node", "main.js").stdout)
    assert answer["risk"] == tacrisk.run(request).advice.objectives[0].risk
