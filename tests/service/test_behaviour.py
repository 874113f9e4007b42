"""One suite for both back ends: embedded on SQLite, and Celery on Redis and PostgreSQL."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

import tacrisk
from tacrisk.jobs import open_job
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.pooling import PoolOptions
from tacrisk.studies.pool import pool
from tests.reference import reference_json
from tests.service.servers import until
from tests.service.support import (
    ended,
    finished,
    half_way,
    id_at,
    in_one_call,
    new_key,
    numbers,
    pointers,
    problem,
    result_at,
    several_chunks,
    small,
    submit,
    undisturbed,
)

NEW_QUESTIONS = {"objectives": [{"kind": "f_value", "f": 0.25}], "percentiles": [10, 50]}


def test_a_job_gives_the_numbers_of_the_library(server, http):
    response = http.post("/v1/analyses", json=several_chunks())
    job = response.json()
    assert (response.status_code, job["status"], job["progress"]) == (202, "accepted", 0)
    address = response.headers["location"]
    assert address == f"/v1/analyses/{job['id']}"
    assert numbers(result_at(http, address)) == undisturbed()
    job = http.get(address).json()
    assert (job["status"], job["progress"], job["stock"]) == ("successful", 1, "cod")
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert until(lambda: server.workers.entries("task done", job=job["id"], task="merge"))


def test_northern_cod_has_the_expected_risks(http):
    request = reference_json("fits", "northern-cod", "request.json") | {"replicates": 10_000}
    expected = reference_json("fits", "northern-cod", "expected.json")["advice"]
    advice = result_at(http, submit(http, request))["advice"]
    assert advice["tacs"] == expected["tacs"]
    for ours, theirs in zip(advice["objectives"], expected["objectives"], strict=True):
        np.testing.assert_allclose(ours["risk"], theirs["risk"], atol=0.025, rtol=0)


def test_with_prefer_wait_an_analysis_is_one_call(http):
    response = in_one_call(http, small(seed=None), wait=9999)
    assert (response.status_code, response.headers["preference-applied"]) == (200, "wait=30")
    result = response.json()["result"]
    assert result == result_at(http, response.headers["location"])
    assert numbers(tacrisk.run(small(seed=result["provenance"]["seed"]))) == numbers(result)


def test_progress_by_polling_and_by_events(http, gate):
    address = half_way(http)
    early = http.get(f"{address}/result")
    assert problem(early, 409)
    assert early.headers["retry-after"] == "1"
    seen = []
    with http.stream("GET", f"{address}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in stream.iter_lines():
            if line.startswith("data:"):
                seen.append(json.loads(line[5:]))
                gate.unlink(missing_ok=True)
    progress = [job["progress"] for job in seen]
    assert 0 < progress[0] < 1
    assert progress == sorted(progress)
    assert (seen[0]["status"], seen[-1]["status"], progress[-1]) == ("running", "successful", 1)


def test_new_advice_here_and_through_the_workers_is_that_of_the_library(http):
    request = small(risk_levels=[0.2])
    address = finished(http, request)
    expected = numbers(tacrisk.analyse(request).advise(AdviceOptions(**NEW_QUESTIONS)))
    assert list(expected["advice"]["objectives"][0]["tac_at_risk"]) == ["0.2"]
    for _ in ("restored", "cached"):
        assert numbers(http.post(f"{address}/advice", json=NEW_QUESTIONS).json()) == expected
    job = submit(http, {"analysis": id_at(address), **NEW_QUESTIONS}, "advice")
    assert numbers(result_at(http, job)) == expected
    assert pointers(http.post(f"{address}/advice", json={"tacs": [-1]})) == ["/tacs/0"]


def test_a_pool_is_that_of_the_library(http):
    requests = [small(seed=1), small(seed=2)]
    ids = [id_at(finished(http, request)) for request in requests]
    address = submit(http, {"analyses": ids, "weights": [0.75, 0.25]}, "pools")
    expected = pool([tacrisk.analyse(r) for r in requests], PoolOptions(weights=[0.75, 0.25]))
    assert result_at(http, address) == expected.model_dump(mode="json")
    assert http.get(f"{address}/tables").json()
    missing = http.post("/v1/pools", json={"analyses": [ids[0], "0" * 32]})
    assert pointers(missing) == ["/analyses/1"]


@pytest.mark.parametrize(
    ("kind", "collection", "fields"),
    [
        ("sensitivity", "sensitivities", {}),
        ("calibration", "calibrations", {"calibration": {"truths": 8}}),
    ],
)
def test_other_kinds_of_job_give_the_results_of_the_library(http, kind, collection, fields):
    request = small(**fields)
    address = submit(http, request, collection)
    job = open_job(kind, request)
    expected = job.merge(map(job.run, range(job.chunks)))
    assert result_at(http, address) == expected.model_dump(mode="json")
    assert http.get(f"{address}/charts").json()
    assert http.get("/v1/analyses").json()["items"] == []
    assert problem(http.get(f"/v1/analyses/{id_at(address)}"), 404)


def test_lists_have_a_cursor_and_filters(http):
    ids = [id_at(finished(http, small(name))) for name in ("a", "b", "a")]

    def page(**parameters):
        found = http.get("/v1/analyses", params=parameters).json()
        return [job["id"] for job in found["items"]], found["next_cursor"]

    first, cursor = page(limit=2)
    assert first == [ids[2], ids[1]]
    assert page(stock="a", status="successful") == ([ids[2], ids[0]], None)
    assert page(status="failed") == ([], None)
    http.delete(f"/v1/analyses/{ids[1]}")
    assert page(limit=2, cursor=cursor) == ([ids[0]], None)
    assert pointers(http.get("/v1/analyses?status=done")) == ["status"]


def test_validation_resolves_and_runs_nothing(http):
    request = http.get("/v1/examples/cod").json()
    assert "cod" in http.get("/v1/examples").json()
    del request["model"]
    checked = http.post("/v1/analyses/validate", json=request).json()
    assert checked["request"]["projection"]["selectivity_years"]
    assert "model_assumed" in [warning["code"] for warning in checked["warnings"]]
    assert http.get("/v1/analyses").json()["items"] == []


def test_etags_gzip_and_cors(http):
    address = finished(http, small())
    for path in (address, f"{address}/result", f"{address}/tables", "/v1/analyses"):
        tag = http.get(path).headers["etag"]
        again = http.get(path, headers={"If-None-Match": tag})
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    submit(http, small())
    assert http.get("/v1/analyses", headers={"If-None-Match": tag}).status_code == 200
    assert http.get(f"{address}/result").headers["content-encoding"] == "gzip"
    origin = {"Origin": "https://dashboard.example"}
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "prefer"}
    for response in (
        http.options(address, headers=origin | asking),
        http.get(address, headers=origin),
    ):
        assert response.status_code == 200
        assert response.headers["access-control-allow-origin"] == origin["Origin"]


def test_head_gives_the_headers_of_get(http, gate):
    address, running = finished(http, small()), submit(http, small("held"))
    for path in ("/", "/healthz", "/readyz", "/docs", "/v1/analyses", f"{address}/result"):
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.content) == (200, b"")
        for name in ("content-type", "content-length", "etag"):
            assert head.headers.get(name) == get.headers.get(name)
    assert http.head(f"{running}/events").status_code == 200
    assert http.head(f"/v1/analyses/{'0' * 32}").status_code == 404


def test_an_idempotency_key_makes_one_job(server, http):
    request, headers = small(seed=None), {"Idempotency-Key": "cod-2027"}
    with ThreadPoolExecutor(4) as threads:
        addresses = set(threads.map(lambda _: submit(http, request, headers=headers), range(4)))
    assert len(addresses) == len(http.get("/v1/analyses").json()["items"]) == 1
    assert pointers(http.post("/v1/analyses", json=small(), headers=headers)) == ["idempotency-key"]
    assert submit(server.caller(new_key(server)), request, headers=headers) not in addresses


def test_cancel_stops_the_work_and_delete_removes_the_job(server, http, gate):
    address = submit(http, small("held"))
    until(lambda: http.get(address).json()["status"] == "running")
    assert "Cancel it first" in problem(http.delete(address), 409)["detail"]
    for _ in range(2):
        assert http.post(f"{address}/cancel").json()["status"] == "dismissed"
    until(lambda: server.workers.entries("task no longer wanted", job=id_at(address)))
    assert problem(http.get(f"{address}/result"), 410)
    assert http.delete(address).status_code == 204
    assert problem(http.get(address), 404)
    assert problem(http.post(f"{finished(http, small())}/cancel"), 409)


def test_a_job_that_fails_says_why_and_gives_back_its_request(http):
    response = in_one_call(http, small("broken"))
    assert "tried 3 times" in problem(response, 422)["detail"]
    job = ended(http, response.headers["location"])
    assert job["status"] == "failed"
    assert "ZeroDivisionError" in job["errors"][0]["detail"]
    again = http.get(response.headers["location"] + "/request").json()
    assert tacrisk.Request(**again) == tacrisk.Request(**small("broken"))


def test_a_key_sees_only_its_own_jobs(server):
    name = f"team-{server.settings['port']}"
    team = server.caller(new_key(server, name))
    dashboard = server.caller(new_key(server, f"{name}-wall", read_only=True, share_with=name))
    other = server.caller(new_key(server))
    address = finished(team, small())
    for path in ("", "/result", "/request", "/events", "/report", "/replicates.csv"):
        assert problem(other.get(address + path), 404)
        assert problem(server.http.get(address + path), 401)
    for method, path in (("POST", "/cancel"), ("POST", "/advice"), ("DELETE", "")):
        assert problem(other.request(method, address + path, json={}), 404)
    assert other.get("/v1/analyses").json()["items"] == []
    assert pointers(other.post("/v1/advice", json={"analysis": id_at(address)})) == ["/analysis"]
    assert result_at(dashboard, address) == result_at(team, address)
    assert dashboard.post(f"{address}/advice", json=NEW_QUESTIONS).status_code == 200
    asked = submit(dashboard, {"analysis": id_at(address), **NEW_QUESTIONS}, "advice")
    assert result_at(dashboard, asked)["advice"]["objectives"][0]["name"] == "F = 0.25"
    assert [team.get(one).json()["key"] for one in (address, asked)] == [name, f"{name}-wall"]
    assert dashboard.delete(asked).status_code == 204
    assert problem(dashboard.post("/v1/analyses", json=small()), 403)
    assert problem(dashboard.post(f"{address}/cancel"), 403)
    assert problem(dashboard.delete(address), 403)


def test_tables_and_replicates_as_text(http):
    address = finished(http, small())
    result = result_at(http, address)
    name = http.get(f"{address}/tables").json()[0]
    assert http.get(f"{address}/tables/{name}.csv").headers["content-type"].startswith("text/csv")
    assert name in problem(http.get(f"{address}/tables/none.csv"), 404)["detail"]
    rows = list(csv.DictReader(http.get(f"{address}/replicates.csv").text.splitlines()))
    assert len(rows) == result["replicates"]["used"]
    starts = np.loadtxt(http.get(f"{address}/starting-numbers.bsn").text.splitlines())
    assert starts.shape == (len(rows), len(result["fit"]["ages"]))
    assert problem(http.get(f"{address}/forecast-replicates.csv"), 404)
    strategies = [{"name": "fixed", "kind": "constant_tac", "tac": 1000}]
    ahead = finished(http, small(forecast={"horizon": 3, "strategies": strategies}))
    paths = http.get(f"{ahead}/forecast-replicates.csv?adjusted=true").text.splitlines()
    assert len(paths) == 1 + 3 * result_at(http, ahead)["adjusted"]["forecast"]["replicates"]


def test_the_report_and_charts(embedded):
    http = embedded.caller(new_key(embedded))
    address = finished(http, small())
    name = http.get(f"{address}/charts").json()[0]
    assert "vega-lite" in http.get(f"{address}/charts/{name}.json").json()["$schema"]
    assert http.get(f"{address}/charts/{name}.svg").text.startswith("<svg")
    assert http.get(f"{address}/charts/{name}.png").content.startswith(b"\x89PNG")
    report = http.get(f"{address}/report")
    assert "<svg" in report.text
    assert report.headers["content-security-policy"].startswith("sandbox")


def test_metrics_readiness_and_logs(server, http):
    def successful():
        [family] = (
            family
            for family in text_string_to_metric_families(http.get("/metrics").text)
            if family.name == "tacrisk_jobs"
        )
        return sum(s.value for s in family.samples if s.labels["status"] == "successful")

    before = successful()
    address = finished(http, small())
    assert successful() >= before + 1
    assert problem(server.http.get("/metrics"), 401)
    assert server.http.get("/healthz").status_code == 200
    checks = {"database": True} | ({} if server.workers is server else {"broker": True})
    assert until(lambda: server.http.get("/readyz").json()["checks"] == checks)
    assert until(lambda: server.http.get("/readyz").json()["workers"] == 2)
    assert server.entries("call", job=id_at(address), route="/v1/analyses/{id}/result", status=200)
    assert http.headers["authorization"].split()[1] not in server.output()
