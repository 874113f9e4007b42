"""Who gets in, and how much they may ask. These servers have no workers, so jobs stay open."""

import json
import re
from pathlib import Path

import anyio
import httpx
import pytest

from tacrisk.errors import InvalidInput
from tacrisk_api.app import create_app
from tacrisk_api.keys import Key
from tacrisk_api.planning import plan
from tacrisk_api.service import Service
from tacrisk_api.workbench import Workbench
from tacrisk_workers.settings import Settings, read_settings, variable
from tests.service.servers import Server, tacrisk
from tests.service.support import id_at, pointers, problem, small, submit

LIMITS = {
    "max_body_bytes": 100_000,
    "max_years": 60,
    "max_ages": 20,
    "max_index_series": 40,
    "max_tacs": 100,
    "max_replicates": 1_000_000,
    "max_job_bytes": 500_000_000,
    "max_result_bytes": 5_000_000,
    "max_work_seconds": 2,
    "max_open_jobs": 2,
    "max_wait_seconds": 1,
}
INFLUENCE = {"influence": True, "replicates": 150_000}
MANY_MARGINS = {"kind": "ssb_change", "change": 0, "margins": [n / 100 for n in range(1, 21)]}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strict")
    with Server(folder, workers=0, allowed_hosts="tac.example", **LIMITS) as server:
        yield server


def with_stock(**fields):
    request = small()
    return request | {"stock": request["stock"] | fields}


def named(objective, count):
    return [objective | {"name": f"number {n}"} for n in range(count)]


def many_indices(count):
    index = {"years": [2000], "ages": [3, 4], "values": [[1, 1]]}
    return with_stock(indices=[index | {"name": f"index {i}"} for i in range(count)])


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ({"Host": "localhost:9"}, 200),
        ({"Host": "[::1]:9"}, 200),
        ({"Host": "tac.example", "Origin": "https://tac.example"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "rebound.example", "Sec-Fetch-Site": "same-origin"}, 403),
        ({"Origin": "https://tac.example"}, 200),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "https://elsewhere.example", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "127.0.0.1.rebound.example"}, 403),
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_on_loopback_only_its_own_host_and_origin_are_accepted(strict, header, status):
    response = strict.http.get("/v1/examples", headers=header)
    assert response.status_code == status
    assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize(
    ("request_", "limit", "pointer"),
    [
        (lambda: with_stock(years=list(range(1900, 1961))), "YEARS", "/stock/years"),
        (lambda: with_stock(ages=list(range(21))), "AGES", "/stock/ages"),
        (lambda: many_indices(21), "INDEX_SERIES", "/stock/indices"),
        (lambda: small(tacs=list(range(101))), "TACS", "/tacs"),
        (lambda: small(forecast={"tacs": list(range(101))}), "TACS", "/forecast/tacs"),
        (lambda: small(replicates=10**17), "REPLICATES", "/replicates"),
        (lambda: small(replicates=None, precision=1e-4), "REPLICATES", "/replicates"),
        (lambda: small(replicates=1_000_000), "JOB_BYTES", "/replicates"),
        (lambda: small(replicates=150_000, diagnostics=INFLUENCE), "JOB_BYTES", "/replicates"),
        (lambda: small(replicates=150_000), "WORK_SECONDS", ""),
        (lambda: small(replicates=10_000, objectives=[MANY_MARGINS]), "WORK_SECONDS", ""),
        (lambda: small(objectives=named(MANY_MARGINS, 50), tacs=[1] * 100), "RESULT_BYTES", ""),
        (lambda: json.loads("[" * 33 + "]" * 33), "NESTING", ""),
    ],
)
@pytest.mark.parametrize("path", ["/v1/analyses", "/v1/analyses/validate"])
def test_a_request_past_a_limit_is_told_which(strict, path, request_, limit, pointer):
    document = problem(strict.http.post(path, json=request_()), 422)
    assert document["limit"] == f"TACRISK_MAX_{limit}"
    assert document["limit"] in document["detail"]
    assert [fault["pointer"] for fault in document["errors"]] == [pointer]


def test_brackets_in_a_name_are_not_nesting(strict):
    name = '\\"' + "[" * 100 + "\\"
    checked = strict.http.post("/v1/analyses/validate", json=small(name))
    assert checked.json()["request"]["stock"]["name"] == name


@pytest.mark.parametrize("path", ["/v1/analyses", "/v1/imports"])
def test_a_large_body_is_refused_whether_or_not_it_states_its_size(strict, path):
    for content in (b" " * 100_001, iter([b" " * 50_001] * 2)):
        document = problem(strict.http.post(path, content=content), 413)
        assert document["limit"] == "TACRISK_MAX_BODY_BYTES"


def test_open_jobs_and_waiting_are_capped(strict):
    first = submit(strict.http, small(), headers={"Prefer": "wait=600", "Idempotency-Key": "a"})
    second = submit(strict.http, small())
    refused = strict.http.post("/v1/analyses", json=small())
    assert problem(refused, 429)["limit"] == "TACRISK_MAX_OPEN_JOBS"
    assert refused.headers["retry-after"]
    assert submit(strict.http, small(), headers={"Idempotency-Key": "a"}) == first
    assert problem(strict.http.post("/v1/pools", json={"analyses": [id_at(first)] * 2}), 409)
    strict.http.post(f"{second}/cancel")
    assert submit(strict.http, small())


def test_the_manual_has_every_setting_with_its_default():
    page = (Path(__file__).parents[2] / "docs/service.md").read_text(encoding="utf-8")
    defaults = {
        variable(name): "" if field.default_factory or not field.default else str(field.default)
        for name, field in Settings.model_fields.items()
    }
    assert dict(re.findall(r"^\| `(TACRISK_\w+)` \| ?(\S*) \|", page, re.M)) == defaults


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 422, "JSON object"),
        (b'{"stock": ', 400, "line 1 column 11"),
        (b"\xff\xfe{}", 400, "UTF-8"),
        (b'{"seed": 1, "seed": 2}', 400, "'seed' is given twice"),
        (b'{"seed": ' + b"9" * 5000 + b"}", 400, "cannot be read"),
        (b"null", 422, "Expected an object"),
        (b'{"\\ud800": 1}', 422, "Unknown field"),
    ],
    ids=["empty", "cut", "encoding", "twice", "digits", "null", "surrogate"],
)
def test_a_body_that_is_not_a_request_is_explained(strict, body, status, words):
    assert words in problem(strict.http.post("/v1/analyses", content=body), status)["detail"]


def test_bad_input_is_pointed_at(strict):
    def faults(request):
        return pointers(strict.http.post("/v1/analyses", content=json.dumps(request)))

    request = small()
    request["stock"]["catch"][2][1] = float("nan")
    assert faults(request) == ["/stock/catch/2/1"]
    request["stock"]["catch"][2][1] = -5
    assert faults(request)[0].startswith("/stock/catch")
    assert faults(small(replicate=5)) == ["/replicate"]
    assert faults(with_stock(catch="catch.csv")) == ["/stock/catch"]


def test_an_upload_becomes_a_request_and_names_no_path(strict):
    request = small()
    stock = request["stock"]
    rows = [
        ["year", *stock["ages"]],
        *([y, *c] for y, c in zip(stock["years"], stock["catch"], strict=True)),
    ]
    table = "\n".join(",".join(map(str, row)) for row in rows)
    on_disk = strict.folder / "catch.csv"
    on_disk.write_text(table)
    written = ("files", ("request.json", json.dumps(with_stock(catch=str(on_disk)))))
    assert "found 0" in problem(strict.http.post("/v1/imports", files=[written]), 422)["detail"]
    files = [written, ("files", ("catch.csv", table))]
    imported = strict.http.post("/v1/imports", files=files, data={"decimal_mark": "point"}).json()
    assert imported["request"]["stock"]["catch"] == stock["catch"]
    assert strict.http.post("/v1/analyses/validate", json=imported["request"]).status_code == 200
    assert pointers(strict.http.post("/v1/imports", files=files, data={"last_age": "x"})) == [
        "last_age"
    ]
    assert pointers(strict.http.post("/v1/imports", files=files + files)) == ["files"]


def test_a_wrong_method_is_told_the_right_ones(strict):
    refused = strict.http.put(f"/v1/analyses/{'0' * 32}")
    assert problem(refused, 405)
    assert refused.headers["allow"] == "GET, HEAD, DELETE"


def test_the_docs_page_needs_no_network(strict):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', strict.http.get("/docs").text)
    assert len(addresses) >= 3
    for address in addresses:
        assert address.startswith("/")
        assert strict.http.get(address).status_code == 200


def test_keys_are_made_stored_hashed_and_revoked(tmp_path):
    with Server(tmp_path, workers=0) as server:
        data = ("--data-dir", server.settings["data_dir"])
        before = submit(server.http, small())
        key = tacrisk("keys", "create", "annual", "--share-with", "local", *data).stdout.strip()
        refused = server.http.get(before)
        assert problem(refused, 401)
        assert refused.headers["www-authenticate"] == "Bearer"
        assert server.caller(key).get(before).status_code == 200
        assert problem(server.caller(key + "x").get(before), 401)
        assert all(key.encode() not in file.read_bytes() for file in data[1].iterdir())
        assert tacrisk("keys", "revoke", "annual", *data).returncode == 0
        assert problem(server.caller(key).get(before), 401)
        assert problem(server.http.get(before), 401)
        assert tacrisk("keys", "list", *data).stdout.split()[:2] == ["annual", "revoked"]


def test_it_will_not_listen_beyond_loopback_without_keys(tmp_path):
    ran = tacrisk("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert ran.returncode == 2
    assert "tacrisk keys create" in ran.stderr


def test_beyond_loopback_a_key_is_needed_and_any_host_name_will_do(tmp_path):
    """The application alone, with no socket."""
    service = Service(Settings(host="0.0.0.0", data_dir=tmp_path))
    service.database.migrate()
    transport = httpx.ASGITransport(create_app(service))

    async def status(headers):
        async with httpx.AsyncClient(transport=transport) as http:
            return (await http.get("http://tac.example/v1/examples", headers=headers)).status_code

    assert anyio.run(status, {}) == 401
    assert anyio.run(status, {"Authorization": f"Bearer {service.keys.create('me')}"}) == 200
    service.database.close()


def test_the_default_limits_admit_what_users_bring():
    years, ages = list(range(1870, 2020)), list(range(1, 61))
    table = [[1000 * 0.9**age for age in ages]] * len(years)
    indices = [{"name": name, "years": years, "ages": ages, "values": table} for name in "abcde"]
    stock = {"years": years, "ages": ages, "catch": table, "indices": indices}
    long = {"stock": stock | {"natural_mortality": 0.05, "catch_weight": 1}, "replicates": 100_000}
    bench = Workbench(Settings(), ledger=None, in_server=False)
    for request in (long, small(replicates=1_000_000)):
        assert plan(bench, Key("me"), "analysis", request).replicates == request["replicates"]


def test_a_port_in_use_is_explained(strict, tmp_path):
    ran = tacrisk("serve", "--port", strict.settings["port"], "--data-dir", tmp_path)
    assert ran.returncode == 1
    assert ran.stderr.endswith("Choose another --port or --host.\n")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TACRISK_DATABASE_URL", "mysql://me:hunter2@127.0.0.1/tacrisk"),
        ("TACRISK_DATABASE_URL", "postgresql://me:hunter2/@127.0.0.1/tacrisk"),
        ("TACRISK_BROKER_URL", "amqp://me:hunter2@127.0.0.1"),
        ("TACRISK_WEBHOOK_HOSTS", "127.0.0.1=hunter2"),
        ("TACRISK_CORS_ORIGINS", "*"),
        ("TACRISK_MAX_YEARS", "many"),
        ("TACRISK_ROOT_PATH", "//hunter2.example"),
    ],
)
def test_a_bad_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InvalidInput, match=f"^{name}: ") as refused:
        read_settings()
    assert "hunter2" not in str(refused.value)


def test_the_port_that_kubernetes_sets_for_a_service_of_the_same_name_is_ignored(monkeypatch):
    monkeypatch.setenv("TACRISK_PORT", "tcp://127.0.0.1:80")
    assert (read_settings().port, read_settings(port=9000).port) == (8000, 9000)
