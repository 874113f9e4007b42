"""The job, the command and the routes."""

import json
import subprocess
import sys

import pytest

import tacrisk
from tacrisk import jobs
from tacrisk.classic.methods import METHODS
from tests.service.servers import Server
from tests.service.servers import tacrisk as command
from tests.simulated import simulate

REQUEST = simulate(years=8, ages=range(1, 6), index_cv=0.1).request(outputs={"from_ages": 3})


def test_chunks_run_in_any_order_by_other_jobs_give_the_same_result():
    request = tacrisk.example("swordfish") | {"simulate": True, "replicates": 600, "seed": None}
    job = jobs.open_job("sensitivity", request)
    assert job.chunks > 2
    other = jobs.open_job("sensitivity", json.loads(job.request.model_dump_json()))
    parts = [other.run(index) for index in reversed(range(job.chunks))][::-1]
    result = job.merge(parts)
    assert result.replicates.requested == job.replicates == 600
    assert tacrisk.sensitivity(result.request) == result


def test_opening_a_job_loads_no_compiled_code():
    script = (
        "import sys, tacrisk, tacrisk.jobs, tacrisk.classic;"
        "tacrisk.jobs.open_job('sensitivity', tacrisk.example('cod'));"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"details": {"output": "sbb"}}, "/details/0/output", "ssb, biomass"),
        ({"details": {"output": "ssb", "year": 1900}}, "/details/0/year", "2001-2008"),
        ({"details": {"output": "ssb", "age": 2}}, "/details/0/age", "not by age"),
        ({"details": {"output": "numbers"}}, "/details/0/age", "1-5"),
        ({"details": {"output": "tac", "name": "x"}}, "/details/0/name", "status quo; F0.1"),
        ({"pattern_multipliers": [1, [1, 2]]}, "/pattern_multipliers/1", "one number or 5"),
    ],
)
def test_bad_options_are_named(change, pointer, words):
    with pytest.raises(tacrisk.InvalidInput, match=words) as caught:
        jobs.open_job("sensitivity", REQUEST | change)
    assert caught.value.problems[0].pointer == pointer


def test_a_stock_too_large_to_hold_is_refused():
    stock = {"years": range(1900, 2020), "ages": range(60), "catch": 1}
    stock |= {"natural_mortality": 0.2, "catch_weight": 1}
    request = {"stock": stock, "model": {"kind": "untuned", "terminal_f": 0.3}}
    with pytest.raises(tacrisk.InvalidInput, match="Start in a later year"):
        jobs.open_job("sensitivity", request)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(REQUEST))
    return tmp_path / "request.json"


def test_the_command_prints_the_librarys_result_as_json(path):
    flags = [
        "--pattern-multiplier",
        "0,1,1,1,1",
        "--detail",
        "numbers:2003:2",
        "--detail",
        "tac:F0.1",
    ]
    printed = json.loads(command("sensitivity", path, "--json", "--replicates", 80, *flags).stdout)
    details = [{"output": "numbers", "year": 2003, "age": 2}, {"output": "tac", "name": "F0.1"}]
    options = {"simulate": True, "replicates": 80, "pattern_multipliers": [[0, 1, 1, 1, 1]]}
    expected = tacrisk.sensitivity(REQUEST | options | {"details": details})
    assert printed == expected.model_dump(mode="json")
    ssb = printed["ssb"]
    assert len(ssb["cv"]) == len(ssb["elasticity"]["natural_mortality"]) == len(ssb["years"]) == 8
    assert printed["from_ages"]["biomass_3+"]["elasticity"]["catch"] == pytest.approx([1] * 8)


def test_the_command_prints_tables_and_refuses_a_bad_flag(path):
    text = command("sensitivity", path).stdout
    assert f"{tacrisk.sensitivity(REQUEST).ssb.cv[-1]:.1%}" in text
    assert "index:survey 100%" in text
    refused = command("sensitivity", path, "--detail", "ssb:last")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "ssb:2020" in refused.stderr


def test_the_classic_command_runs_its_own_example(tmp_path):
    (tmp_path / "cohort.json").write_text(command("classic", "cohort").stdout)
    expected = METHODS["cohort"].run(METHODS["cohort"].example)
    assert (
        f"{expected.numbers[0]:,.0f}"
        in command("classic", "cohort", tmp_path / "cohort.json").stdout
    )
    assert command("classic", "cohort", tmp_path / "none.json").returncode == 2


@pytest.mark.parametrize(
    ("name", "shown"),
    [("approximations", "1.2707"), ("per-recruit", "0,0.5,1,1,1"), ("weight-covariance", "CV")],
)
def test_the_other_classic_methods_have_tables(name, shown, capsys):
    from tacrisk_cli.classic_tables import print_classic

    print_classic(METHODS[name].run(METHODS[name].example))
    assert shown in capsys.readouterr().out


def test_the_routes_give_the_librarys_results(tmp_path):
    with Server(tmp_path) as server:
        job = server.http.post("/v1/sensitivities", json=REQUEST, headers={"Prefer": "wait=60"})
        result = server.http.get(f"{job.headers['Location']}/result").json()
        assert result == tacrisk.sensitivity(REQUEST).model_dump(mode="json")
        for name, method in METHODS.items():
            answer = server.http.post(f"/v1/classic/{name}", json=method.example)
            assert answer.json() == method.run(method.example).model_dump(mode="json")
        bad = METHODS["cohort"].example | {"available_fraction": 0.05}
        refused = server.http.post("/v1/classic/cohort", json=bad)
        assert refused.status_code == 422
        assert refused.json()["errors"][0]["pointer"] == "/catch/4"
        assert server.caller("unknown").post("/v1/classic/cohort", json=bad).status_code == 401
