"""The commands that run analyses, each in a process of its own."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tacrisk
from tacrisk.jobs import open_job
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.3)


@pytest.fixture
def command(tmp_path):
    """Runs `tacrisk` in an empty folder. A dict among the arguments is written to a file."""

    def run(*arguments, status=0):
        words = []
        for number, argument in enumerate(arguments):
            if isinstance(argument, dict):
                (tmp_path / f"{number}.json").write_text(json.dumps(argument), encoding="utf-8")
            words.append(f"{number}.json" if isinstance(argument, dict) else str(argument))
        program = Path(sys.executable).with_name("tacrisk")
        done = subprocess.run(
            [program, *words], cwd=tmp_path, capture_output=True, encoding="utf-8", check=False
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def as_json(result):
    return json.loads(result.model_dump_json())


@pytest.fixture(scope="module")
def cod():
    request = tacrisk.example("cod") | {"replicates": 9000, "seed": 7}
    assert open_job("analysis", request).chunks > 2
    return as_json(tacrisk.run(request))


@pytest.mark.parametrize("workers", [1, 2])
def test_one_seed_gives_the_librarys_result_whatever_the_workers(command, tmp_path, cod, workers):
    options = ("--replicates", 9000, "--seed", 7, "--workers", workers, "--json")
    assert json.loads(command("run", tacrisk.example("cod"), *options).stdout) == cod
    assert [path.name for path in tmp_path.iterdir()] == ["1.json"]


def test_a_shortened_table_keeps_the_present_tac(command):
    stability = {"max_risk": 0.5, "current_tac": 1100}
    request = TRUTH.request(tacs=list(range(1000, 9000, 100)), stability=stability, replicates=16)
    printed = command("run", request).stdout
    assert re.search(r"^ *1,100 ", printed, re.M)
    assert not re.search(r"^ *1,200 ", printed, re.M)


def test_run_prints_each_tacs_risk_and_yield_foregone_and_writes_a_report(command, tmp_path):
    stability = {"max_risk": 0.5, "current_tac": 1000}
    request = TRUTH.request(tacs=[3000, 7000], stability=stability, replicates=200)
    printed, result = command("run", request).stdout, tacrisk.run(request)
    assert "advice for 2015 (200 replicates, seed 1)" in printed
    row = re.search(r"^ *7,000 .*", printed, re.M)[0].split()
    status_quo = result.adjusted.advice.objectives[0]
    assert row[1:3] == [f"{status_quo.risk[1]:.0%}", f"{status_quo.yield_foregone[1]:,.0f}"]
    assert len(row) == 7
    for tac in status_quo.tac_at_risk.values():
        assert f" {math.floor(tac):,} " in printed
    assert "chance that later assessments will find" in printed
    assert "plain" not in printed
    assert "The present TAC can stay" in " ".join(printed.split())
    assert "by chance alone" in " ".join(printed.split())
    assert (tmp_path / "simulated-stock-report.html").exists()


def test_a_precision_target_takes_the_place_of_the_requests_replicates(command):
    result = json.loads(command("run", TRUTH.request(), "--precision", 0.04, "--json").stdout)
    assert result == as_json(tacrisk.run(TRUTH.request(replicates=None, precision=0.04)))


def test_fit_gives_the_librarys_fit_as_json_or_as_a_table(command):
    result = tacrisk.fit(TRUTH.request())
    assert json.loads(command("fit", TRUTH.request(), "--json").stdout) == as_json(result)
    assert re.search(rf"2014 .* {result.fit.ssb[-1]:,.0f} ", command("fit", TRUTH.request()).stdout)


def test_demo_runs_the_cod_and_writes_its_report(command, tmp_path):
    assert "Simulated cod-like stock: advice for 2026" in command("demo").stdout
    assert [path.suffix for path in tmp_path.iterdir()] == [".html"]


def test_example_prints_a_request(command):
    assert json.loads(command("example", "swordfish").stdout) == tacrisk.example("swordfish")
    assert "cod, swordfish, mackerel" in command("example", "hake", status=2).stderr


def test_pool_takes_results_and_requests(command):
    analyses = [tacrisk.analyse(TRUTH.request(seed=seed)) for seed in (1, 2)]
    given = (as_json(analyses[0].result), TRUTH.request(seed=2))
    pooled = json.loads(command("pool", *given, "--weight", 3, "--weight", 1, "--json").stdout)
    assert pooled["advice"] == as_json(tacrisk.pool(analyses, {"weights": [3, 1]}))["advice"]


def test_bad_input_exits_with_2_and_names_the_field(command):
    request = TRUTH.request()
    request["stock"]["catch"][3][2] = float("nan")
    done = command("run", request, "--json", status=2)
    assert done.stdout == ""
    assert "/stock/catch/3/2" in done.stderr


def test_an_analysis_that_fails_exits_with_1_and_says_what_to_try(command):
    request = TRUTH.request(model={"screening": {"kind": "spread", "max_cv": 0.01}})
    assert "Loosen `model.screening`" in command("run", request, status=1).stderr


def test_help_shows_every_flag_in_full_in_80_columns(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = command("run", "--help").stdout
    assert "--natural-mortality " in shown
    assert "…" not in shown
