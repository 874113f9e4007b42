"""However odd a request, the answer is a sound result or a clear error."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings

import tacrisk
from tests.engine.odd_requests import requests
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.2)
LOGNORMAL = {"distribution": "lognormal", "cv": 0.2}
INPUTS = [
    "natural_mortality",
    "catch",
    "indices",
    "catch_weight",
    "stock_weight",
    "spawning_weight",
    "maturity",
    "oldest_age_ratio",
    "plus_group_ratio",
    "interim_catch",
]


def require_finite(value, path=""):
    """Pydantic writes NaN as null, which would hide it in a field that promises a number."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            require_finite(item, f"{path}/{key}")
    assert not isinstance(value, float) or np.isfinite(value), path


def require_sound(result):
    require_finite(result.model_dump())
    text = result.model_dump_json()
    assert tacrisk.Result.model_validate(json.loads(text)).model_dump_json() == text
    counts, order = result.replicates, np.argsort(result.advice.tacs)
    assert counts.used + sum(counts.failed.values()) == result.request.replicates
    for objective in result.advice.objectives:
        for curve in (objective, objective.bias_corrected) if objective.catch else ():
            risk, foregone = np.array(curve.risk)[order], np.array(curve.yield_foregone)[order]
            assert (np.diff([0, *risk, 1]) >= 0).all()
            assert (np.diff([*foregone, 0]) <= 1e-9 * foregone[0]).all()
    assert np.min(result.fit.numbers) >= 0
    assert np.min(result.fit.fishing_mortality) >= 0


def answer(request):
    with warnings.catch_warnings(action="error"):
        try:
            analysis = tacrisk.analyse(request)
        except tacrisk.TacriskError as error:
            return error
        assert len(analysis.replicate_table()["replicate"]) == analysis.result.replicates.used
        assert np.isfinite(analysis.starting_numbers()).all()
        require_sound(analysis.result)
        return analysis.result


def test_any_well_formed_request_gives_a_sound_result_or_a_clear_error():
    answers = []

    @settings(max_examples=120, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(requests())
    def ask(request):
        answers.append(answer(request))

    ask()
    errors = [one for one in answers if isinstance(one, tacrisk.TacriskError)]
    assert all(problem.pointer and problem.detail for one in errors for problem in one.problems)
    assert len(errors) < len(answers) / 2


@pytest.mark.parametrize("name", INPUTS)
def test_any_one_input_may_be_the_only_uncertain_one(name):
    projection = {"interim": [{"catch": 4000}], "recruitment": {"kind": "mean"}}
    objective = {"kind": "ssb_floor", "ssb": 15_000}
    fields = {"projection": projection, "objectives": [objective], "forecast": {"horizon": 2}}
    result = answer(TRUTH.request(uncertainty={name: LOGNORMAL}, **fields))
    tacs = result.advice.objectives[0].tac_at_risk
    assert tacs["0.05"] < tacs["0.75"]


@pytest.mark.parametrize(
    "truth",
    [simulate(years=2), simulate(ages=[0, 1]), simulate(m=0, plus_group="combined")],
    ids=["two years", "two ages", "no M"],
)
@pytest.mark.parametrize("replicates", [1, 17])
def test_the_smallest_stocks_and_runs(truth, replicates):
    result = answer(truth.request(replicates=replicates, diagnostics={}, forecast={}))
    np.testing.assert_allclose(result.fit.numbers, truth.numbers, rtol=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        {"stock": {"catch": TRUTH.catch * 1e13, "units": {"weight": "t"}}, "forecast": {}},
        {
            "uncertainty": {
                "catch": [{"distribution": "values", "values": 1e18, "relative": True}] * 3
            }
        },
        {"percentiles": 5e-324},
        {"objectives": [{"kind": "f_reference", "point": f"f1.{'1' * 400}spr"}]},
        {
            "stock": {"indices": [TRUTH.stock["indices"][0] | {"cv": 1e-200}]},
            "model": {"weighting": {"kind": "inverse_variance"}},
        },
    ],
    ids=["catch", "draws", "percentile", "point", "cv"],
)
def test_absurd_magnitudes_get_an_error(fields):
    assert isinstance(answer(TRUTH.request(**fields)), tacrisk.TacriskError)
