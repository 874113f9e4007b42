"""One seed gives one result: again, from the result's request, from any workers, by re-advice."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import tacrisk
from tacrisk.jobs import open_job
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.4)
UNCERTAINTY = {
    "natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.3},
    "catch": {"distribution": "normal", "cv": 0.1},
    "indices": {"distribution": "lognormal"},
}
MIXTURE = [{"probability": 0.6}, {"probability": 0.4, "weighting": {"kind": "iterative"}}]


def busy(**fields):
    """A request with a part for each kind of run."""
    trawl = simulate(plus_group="combined", seed=0).index("trawl", TRUTH.ages[:-1], cv=0.3)
    usual = {
        "stock": {"indices": [*TRUTH.stock["indices"], trawl]},
        "model": MIXTURE,
        "uncertainty": UNCERTAINTY,
        "projection": {"interim": [{"catch": 5000}], "recruitment": {"kind": "ricker"}},
        "forecast": {"strategies": [{"name": "it", "kind": "constant_f", "f": "f0.1"}]},
        "diagnostics": {"influence": True, "replicates": 32, "retrospective_peels": 1},
        "replicates": 300,
    }
    return TRUTH.request(**usual | fields)


def without_assumptions(result):
    """A resolved request leaves nothing to assume."""
    return result.model_dump() | {
        "warnings": [one for one in result.warnings if one.code != "model_assumed"]
    }


def test_the_seed_decides_the_numbers():
    first, again, other = (tacrisk.run(TRUTH.request(seed=seed)) for seed in (0, 0, 1))
    assert first == again
    assert first.bands != other.bands


@pytest.mark.parametrize(
    "asked",
    [
        {"stock": TRUTH.stock, "replicates": 100},
        TRUTH.request(replicates=None, precision=0.05),
        TRUTH.request(uncertainty=UNCERTAINTY, forecast={"horizon": 35}, replicates=2100),
        busy(),
        *(tacrisk.example(name) | {"replicates": 50} for name in ("cod", "swordfish")),
    ],
    ids=["defaults and a drawn seed", "precision", "forecast", "everything", "cod", "swordfish"],
)
def test_a_results_request_reproduces_it(asked):
    result = tacrisk.run(asked)
    again = tacrisk.run(json.loads(result.model_dump_json())["request"])
    assert without_assumptions(again) == without_assumptions(result)


def test_chunks_may_run_anywhere_and_in_any_order():
    request = busy(replicates=1500)
    job = open_job("analysis", request)
    assert job.chunks > 3
    parts = {n: open_job("analysis", job.request).run(n) for n in (job.chunks - 1, 1)}
    parts |= {n: job.run(n) for n in reversed(range(job.chunks)) if n not in parts}
    done = []
    wanted = tacrisk.run(request, progress=done.append)
    assert job.merge(parts[n] for n in range(job.chunks)) == wanted
    assert done == pytest.approx(np.linspace(0, 1, job.chunks + 1)[1:])


def test_more_replicates_leave_the_first_as_they_were():
    few, many = (
        tacrisk.analyse(TRUTH.request(uncertainty=UNCERTAINTY, replicates=n)).replicate_table()
        for n in (100, 5000)
    )
    for column in ("natural_mortality", "ssb 2014", "catch for F0.1"):
        np.testing.assert_allclose(few[column], many[column][:100], rtol=1e-4)
    assert few["ssb 2014"].std() > 0.1 * few["ssb 2014"].mean()


@pytest.fixture(scope="module")
def analysis():
    return tacrisk.analyse(busy())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tacs": [1000, 4000, 8000], "percentiles": [20, 80], "risk_levels": 0.3},
        {"effort_multipliers": [0.5, 1], "f_values": 0.2, "stability": {"max_risk": 0.2}},
        {
            "objectives": [
                {"kind": "ssb_floor", "ssb": {"of": "bmsy", "share": 0.3}, "margins": 0.1}
            ]
        },
        {"objectives": [{"kind": "f_reference", "point": "f27spr"}]},
    ],
    ids=str,
)
def test_new_questions_get_the_answers_of_a_new_run(analysis, options):
    found, wanted = analysis.advise(options).model_dump(), tacrisk.run(busy(**options)).model_dump()
    for result in (found, wanted):  # the fits alone gain no new reference points
        for part in (result, *result["models"]):
            part["fit"]["reference_points"].pop("f27spr", None)
    assert found == wanted


def test_a_bad_question_is_refused_and_leaves_the_analysis_as_it_was(analysis):
    before = analysis.result
    with pytest.raises(tacrisk.InvalidInput, match="/replicates: Unknown field"):
        analysis.advise({"replicates": 10})
    assert analysis.advise({}) == before


def test_running_leaves_the_callers_request_alone():
    request = busy(replicates=8, diagnostics={})
    before = json.dumps(request)
    tacrisk.run(request)
    assert json.dumps(request) == before


def test_the_number_of_blas_threads_changes_no_digit():
    script = (
        "import tacrisk;"
        "request = tacrisk.example('cod') | {'replicates': 45_001};"
        "print(tacrisk.run(request).model_dump_json())"
    )
    outputs = [
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads},
            check=True,
            capture_output=True,
        ).stdout
        for threads in ("1", "2")
    ]
    assert outputs[0] == outputs[1]
