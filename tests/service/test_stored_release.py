"""What users stored with a release opens whole today, and gives the answers that it gave then.

The expected values are that release's own answers: see stored_writer.py. Never write them anew
to make a test pass.
"""

import base64
import json
import lzma
import sqlite3
from contextlib import closing

import pytest

import tacrisk
from tacrisk.files import load
from tacrisk.studies.analysis.analysis import from_parts
from tests.service.servers import Server, until
from tests.service.stored_release import (
    FIRST_RELEASE,
    STORED,
    ask,
    differences,
    parsed,
    record_of,
    unpack_database,
)
from tests.service.stored_writer import WEBHOOK_SECRET, WebhookReceiver
from tests.service.support import result_at

RELEASES = sorted(STORED.glob("release-*"))

STUDIES = {
    "sensitivities": tacrisk.sensitivity,
    "calibrations": tacrisk.calibrate,
    "hindcasts": tacrisk.hindcast,
    "evaluations": tacrisk.evaluate,
}

NO_REFIT = 1e-6
"""The tolerance of numbers worked out from stored replicates. The exports are in single
precision, so another processor's rounding can move their seventh digit."""

REFIT = 1e-3
"""The tolerance of numbers from fits that are run again, which stop near their minimum."""


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def record(release):
    return record_of(release)


@pytest.fixture(scope="module")
def receiver():
    with WebhookReceiver(204) as listening:
        yield listening


@pytest.fixture(scope="module")
def server(release, receiver, tmp_path_factory):
    """Today's server on a copy of the database, whose waiting webhook goes to `receiver`."""
    folder = tmp_path_factory.mktemp("stored")
    with closing(sqlite3.connect(unpack_database(release, folder / "data"))) as database, database:
        address = [receiver.host, f"http://{receiver.host}/ended"]
        database.execute("UPDATE outbox SET host = ?, url = ?, due_at = 0", address)
        # The stored lease must have run out, whatever this machine's clock says.
        database.execute("UPDATE tasks SET leased_until = 1 WHERE leased_until > 0")
    with Server(folder, webhook_hosts=f"{receiver.host}={WEBHOOK_SECRET}") as running:
        yield running


@pytest.fixture(scope="module")
def http(server, record):
    with server.caller(record["keys"]["analyst"]) as caller:
        yield caller


def assert_same(old, new, tolerance=0.0):
    found = list(differences(old, new, tolerance))
    assert not found, f"{len(found)} differences, first:\n" + "\n".join(found[:15])


def replay(server, record, *kinds):
    """The recorded answers and today's, by the call's name, for calls of these kinds."""
    old, new = {}, {}
    for call in record["calls"]:
        name, path = call["name"], call["path"]
        if name.partition(": ")[2].startswith(kinds):
            status, answer = ask(server.http, record["keys"][call["key"]], path, call["body"])
            assert status == call["status"], f"{name}: {answer[:500]}"
            form = path.partition("?")[0] if status == 200 else ""
            old[name], new[name] = parsed(form, call["answer"]), parsed(form, answer)
    assert old
    return old, new


def stored_result(record, name):
    [call] = [call for call in record["calls"] if call["name"] == f"{name}: result"]
    return call["answer"]


def successful(record, *collections):
    """The names of the stored jobs of these collections that have a result."""
    results = [call for call in record["calls"] if call["name"].endswith(": result")]
    return [
        call["name"].removesuffix(": result")
        for call in results
        if call["status"] == 200 and call["path"].split("/")[2] in collections
    ]


def advice_and_hash(result):
    """What a second run must repeat. Shares of replicates are left out: a refit on another
    processor can move one replicate across a TAC."""

    def curve(one):
        return {name: one[name] for name in ("tac_at_risk", "yield_foregone")}

    def advice(holder):
        objectives = [
            {"name": one["name"], **curve(one), "bias_corrected": curve(one["bias_corrected"])}
            for one in holder["advice"]["objectives"]
        ]
        return {"advice": {"objectives": objectives}}

    provenance = {name: result["provenance"][name] for name in ("seed", "request_hash")}
    adjusted = {"adjusted": advice(result["adjusted"])} if result.get("adjusted") else {}
    return advice(result) | adjusted | {"provenance": provenance}


def without_version(result):
    """New advice says which release worked it out."""
    for holder in (result, *result.get("members", [])):
        del holder["provenance"]["version"]
    return result


def test_jobs_results_and_keys_are_as_they_were(server, record):
    assert_same(*replay(server, record, "job", "result", "cancel", "request", "adopted"))


def test_every_table_keeps_its_columns_and_values(server, record):
    old, new = replay(server, record, "table ")
    for name in [name for name in old if name.endswith("table warnings")]:
        assert old.pop(name)["code"] == new.pop(name)["code"]
    for table in old.values():
        table.pop("failure", None)
    assert_same(old, new, NO_REFIT)


def test_no_chart_or_table_has_gone(server, record):
    old, new = replay(server, record, "charts", "tables")
    assert {name: set(old[name]) - set(new[name]) for name in old} == {name: set() for name in old}


def test_every_stored_result_gives_a_report(http, record):
    for call in record["calls"]:
        if call["name"].endswith(": result") and call["status"] == 200:
            report = http.get(call["path"].replace("/result", "/report"))
            assert report.status_code == 200, call["name"]
            assert "<svg" in report.text, call["name"]


def test_the_exports_and_comparisons_are_as_they_were(server, record):
    assert_same(*replay(server, record, "replicates", "starting numbers", "changes"), NO_REFIT)


def without_what_the_last_year_enters(result):
    """Release 1.0.0 compared a rho-adjusted projection with the unadjusted last data year."""
    for point in result["reference_points"].values():
        del point["multiplier"]
    floors = [one["name"] for one in result["request"]["objectives"] if one["kind"] == "ssb_floor"]
    advice, diagnostics = result["advice"], result["diagnostics"]
    for part in filter(None, (advice, advice["by_effort"], advice["by_f"])):
        part["objectives"] = [one for one in part["objectives"] if one["name"] not in floors]
    for comparison in diagnostics["leave_one_out"]:
        for name in floors:
            del comparison["tac_at_risk"][name], comparison["change"][name]


def test_new_advice_is_what_the_release_gave(release, server, record):
    old, new = replay(server, record, "new advice")
    for name, result in old.items():
        without_version(result)
        if release == FIRST_RELEASE and name.startswith("rho:"):
            without_what_the_last_year_enters(result)
            without_what_the_last_year_enters(new[name])
    assert_same(old, new, NO_REFIT)


@pytest.mark.parametrize("kind", ["ricker", "beverton_holt", "hockey_stick"])
def test_new_advice_from_a_stored_recruitment_curve_is_what_the_release_gave(release, kind):
    stored = json.loads(lzma.decompress((release / "curves.json.xz").read_bytes()))[kind]
    analysis = from_parts(map(base64.b64decode, stored["chunks"]))
    advice = analysis.advise(stored["questions"]).model_dump(mode="json")
    assert_same(without_version(stored["advice"]), advice, NO_REFIT)


def test_new_pools_are_what_the_release_gave(http, record):
    for pool in record["pools"]:
        address = http.post("/v1/pools", json=pool["body"]).raise_for_status().headers["location"]
        old = without_version(json.loads(json.dumps(pool["result"])))
        assert_same(old, result_at(http, address), NO_REFIT)


def test_new_advice_as_a_job_is_what_the_release_gave(http, record):
    response = http.post("/v1/advice", json=record["requests"]["advice"]).raise_for_status()
    old = without_version(json.loads(stored_result(record, "advice")))
    assert_same(old, result_at(http, response.headers["location"]), NO_REFIT)


def test_an_unfinished_job_ends_as_a_fresh_run_does(http, record):
    """Its committed chunks must not be mixed with chunks that another release computes."""
    for name in record["jobs"].keys() & {"unfinished", "unfinished merge"}:
        assert_same(advice_and_hash(record[name]), result_at(http, record["jobs"][name]), REFIT)
    result = result_at(http, record["jobs"]["unfinished"])
    fresh = tacrisk.run(record["requests"]["unfinished"])
    assert_same(fresh.model_dump(mode="json"), result, REFIT)


def test_a_repeated_call_finds_its_job_by_the_idempotency_key(http, record):
    for name in ("forecast", "pool", "advice", *successful(record, *STUDIES)):
        collection = record["jobs"][name].rpartition("/")[0]
        headers = {"Idempotency-Key": name}
        response = http.post(collection, json=record["requests"][name], headers=headers)
        assert response.headers["location"] == record["jobs"][name]


def test_a_webhook_that_was_waiting_is_delivered(server, receiver, record):
    id = record["jobs"]["failed"].rpartition("/")[2]

    def events():
        return [event["type"] for event in receiver.events if event["data"]["id"] == id]

    assert until(events)[0] == "analysis.failed"


def each_stored(*collections):
    """Runs a test on each release's successful jobs in these collections."""
    cases = [
        pytest.param(record_of(release), name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in successful(record_of(release), *collections)
    ]
    return pytest.mark.parametrize(("record", "name"), cases)


@each_stored("analyses")
def test_a_saved_result_opens_and_runs_again_with_its_hash(record, name, tmp_path):
    saved = tmp_path / "result.json"
    saved.write_text(stored_result(record, name), encoding="utf-8")
    old = json.loads(saved.read_bytes())
    assert_same(old, tacrisk.Result.model_validate_json(saved.read_bytes()).model_dump(mode="json"))
    again = tacrisk.run(load(saved).request).model_dump(mode="json")
    assert_same(advice_and_hash(old) | {"request": old["request"]}, again, REFIT)


@each_stored("analyses")
def test_a_request_as_it_was_sent_keeps_its_hash(record, name):
    old = json.loads(stored_result(record, name))
    # The hash covers the TACs, and a release may place the default ones better.
    sent = {"tacs": old["request"]["tacs"]} | record["requests"][name]
    assert tacrisk.run(sent).provenance.request_hash == old["provenance"]["request_hash"]


@each_stored(*STUDIES)
def test_a_study_keeps_its_hash(record, name):
    study = STUDIES[record["jobs"][name].split("/")[2]]
    old = json.loads(stored_result(record, name))
    for request in (record["requests"][name], old["request"]):
        assert study(request).provenance.request_hash == old["provenance"]["request_hash"]


@pytest.mark.parametrize("name", ["cod", "swordfish", "mackerel"])
def test_the_shipped_examples_keep_their_hashes_and_advice(record, name):
    old = record["examples"][name]
    assert_same(advice_and_hash(old), tacrisk.run(old["request"]).model_dump(mode="json"), REFIT)


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ({"a": [1.0, None], "message": "Better.", "added": 1}, None),
        ({"a": [1.0, None]}, "/message: the field has gone"),
        ({"a": [1.0, None], "message": None}, "/message: the text has gone"),
        ({"a": [1.0], "message": "Old."}, "/a: had 2 items, and has 1"),
        ({"a": [1.00001, None], "message": "Old."}, "/a/0: was 1.0, and is 1.00001"),
        ({"a": [None, None], "message": "Old."}, "/a/0: was 1.0, and is None"),
        ({"a": [1.0, 0.0], "message": "Old."}, "/a/1: was None, and is 0.0"),
    ],
)
def test_the_comparison_allows_only_additions_and_new_wording(new, found):
    old = {"a": [1.0, None], "message": "Old."}
    assert next(differences(old, new, NO_REFIT), None) == found
