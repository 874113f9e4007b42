"""Stated risks against simulated truths."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import messages
from tests.reference import reference_json
from tests.simulated import noisy, simulate

LEVELS = [0.05, 0.1, 0.25, 0.5]
ADVICE = {"objectives": [{"kind": "f_reference", "point": "f0.1"}], "risk_levels": LEVELS}
ADVICE["adjustment"] = {"kind": "none"}  # it needs peels, which would double these tests' time


def simulated(**options):
    uncertainty = {"indices": {"distribution": "lognormal", "cv": 0.15}}
    return simulate(years=10, ages=range(1, 7)).request(
        uncertainty=uncertainty, calibration=options, replicates=128, **ADVICE
    )


def assert_within_chance(curve, found):
    stated = np.array(curve.stated)
    error = np.sqrt(stated * (1 - stated) / curve.truths)
    np.testing.assert_array_less(np.abs(found.share - stated), 3 * error)


def test_on_northern_cod_plain_risks_are_understated_and_corrected_ones_come_true():
    request = reference_json("fits", "northern-cod", "request.json") | ADVICE
    request |= {
        "projection": {},
        "replicates": 256,
        "calibration": {"truths": 500, "known_m": True},
    }
    result = tacrisk.calibrate(request)
    (curve,) = result.objectives
    assert result.truths.used == 500
    assert_within_chance(curve, curve.bias_corrected)
    # An independent implementation found these, also from 500 data sets.
    peer = np.array([0.102, 0.164, 0.376, 0.614])
    error = np.sqrt(2 * peer * (1 - peer) / 500)
    np.testing.assert_array_less(np.abs(curve.plain.share - peer), 3 * error)
    assert curve.plain.share[-1] > 0.5 + 3 * curve.plain.standard_error[-1]
    for band in result.bands:
        assert_within_chance(band, band.bias_corrected)


def test_risks_come_true_when_each_truth_draws_its_own_m():
    request = simulated(truths=200)
    request["uncertainty"]["natural_mortality"] = {
        "distribution": "uniform",
        "low": 0.1,
        "high": 0.4,
    }
    result = tacrisk.calibrate(request)
    for curve in (*result.objectives, result.bands[0]):
        assert_within_chance(curve, curve.bias_corrected)
    assert "risk_miscalibrated" not in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("wrong", "stock_looks"),
    [
        ({"catchability_drift": 0.1}, "larger"),
        ({"m_factor": 0.4}, "larger"),
        ({"m_factor": 2.5}, "smaller"),
        ({"unreported_catch": 0.4, "unreported_window": 10}, "smaller"),
    ],
)
def test_a_wrong_model_moves_the_risk_the_way_it_moves_the_stock(wrong, stock_looks):
    result = tacrisk.calibrate(simulated(truths=32, **wrong))
    came_true = result.objectives[0].bias_corrected.share[-1]
    assert came_true > 0.85 if stock_looks == "larger" else came_true < 0.15
    assert "risk_miscalibrated" in [warning.code for warning in result.warnings]


def test_a_year_effect_makes_the_bands_too_narrow():
    ssb = tacrisk.calibrate(simulated(truths=64, year_effect_cv=0.5)).bands[0]
    assert ssb.stated[0] == 0.95
    assert ssb.bias_corrected.share[0] < 0.7


def test_the_command_with_two_workers_gives_the_librarys_result(tmp_path):
    request = simulated(truths=40, catchability_drift=0.02)
    expected = tacrisk.calibrate(request)
    request["calibration"] = {"truths": 40, "catchability_drift": 0.5}
    (tmp_path / "request.json").write_text(json.dumps(request))
    command = [Path(sys.executable).with_name("tacrisk"), "calibrate", "request.json"]
    command += ["--catchability-drift", "0.02"]

    def run(*more):
        return subprocess.run(
            [*command, *more], cwd=tmp_path, check=True, capture_output=True
        ).stdout

    assert json.loads(run("--workers", "2", "--json")) == expected.model_dump(mode="json")
    share = expected.objectives[0].bias_corrected.share[-1]
    assert f"{100 * share:.1f} ± " in run().decode()
    assert (tmp_path / "simulated-stock-calibration-report.html").exists()


def test_its_request_reproduces_a_calibration():
    request = simulated(truths=4)
    del request["seed"]
    first = tacrisk.calibrate(request)
    assert tacrisk.calibrate(first.request) == first


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"calibration": {"truths": 0}}, "/calibration/truths"),
        ({"calibration": {"unreported_catch": 1}}, "/calibration/unreported_catch"),
        ({"replicates": 100_000}, "/replicates"),
    ],
)
def test_bad_options_are_named(change, pointer):
    with pytest.raises(tacrisk.InvalidInput) as error:
        tacrisk.calibrate(simulated() | change)
    assert [problem.pointer for problem in error.value.problems] == [pointer]


def test_corrected_risks_come_true_for_objectives_on_the_stock():
    truth = simulate(years=10, ages=range(1, 7))
    objectives = [
        {"kind": "ssb_floor", "ssb": 0.6 * truth.ssb[-1]},
        {"kind": "biomass_change", "change": -0.2},
    ]
    uncertainty = {
        "catch": {"distribution": "normal", "cv": 0.1},
        "indices": {"distribution": "lognormal", "cv": 0.35},
    }
    request = simulated(truths=200) | {"objectives": objectives, "uncertainty": uncertainty}
    for curve in tacrisk.calibrate(request).objectives:
        assert curve.truths > 150
        assert_within_chance(curve, curve.bias_corrected)


def test_a_rho_adjustment_changes_the_advice_and_not_the_truth():
    """Indices that drift up give the user's fit a large rho. The simulated data have no drift, so
    a truth that was itself divided by 1 + rho would make nearly every TAC too high."""
    request = simulated(truths=48) | {"diagnostics": {"retrospective_peels": 3}}
    survey = request["stock"]["indices"][0]
    survey["values"] = np.array(survey["values"]) * 1.2 ** np.arange(10)[:, None]
    request["uncertainty"]["indices"]["cv"] = 0.05
    alone = {name: value for name, value in request.items() if name != "calibration"}
    assert tacrisk.fit(alone).diagnostics.retrospective.mohns_rho["ssb"] > 0.3
    (curve,) = tacrisk.calibrate(request | {"projection": {"rho_adjusted": True}}).objectives
    assert curve.bias_corrected.share[-1] < 0.75


def test_data_sets_that_advise_a_closure_are_counted():
    """The floor is just below the SSB that a closure would leave, so at a low risk most data sets
    advise no catch. Those that do advise one are the most optimistic, and would mostly miss."""
    truth = simulate(years=10, ages=range(1, 7))
    left = truth.survivors * np.exp(-truth.m[-1])
    closed = left[:-1] @ (truth.stock_weight * truth.maturity)[-1, 1:]
    request = simulated(truths=64)
    request["projection"] = {"recruitment": {"kind": "mean"}}
    request["objectives"] = [{"kind": "ssb_floor", "ssb": 0.97 * closed}]
    (curve,) = tacrisk.calibrate(request).objectives
    assert curve.truths == 64
    assert curve.bias_corrected.share_of_catch[0] < 0.2
    assert curve.adjusted is None
    assert_within_chance(curve, curve.bias_corrected)


def test_with_the_model_right_the_adjusted_risks_are_cautious_and_cost_yield():
    (curve,) = tacrisk.calibrate(simulated(truths=24) | {"adjustment": {}}).objectives
    assert curve.adjusted.share[:3] == [0, 0, 0]
    assert curve.bias_corrected.share_of_catch[-1] == pytest.approx(1, abs=0.08)
    assert curve.adjusted.share_of_catch[1] < 0.6 * curve.bias_corrected.share_of_catch[1]


def test_the_users_own_samples_follow_each_simulated_data_set():
    """Samples with the same CV must give what the stated distribution gives."""
    request, rng = simulated(truths=100), np.random.default_rng(1)
    stock = request["stock"]

    def samples(table, cv):
        tables = noisy(rng, np.broadcast_to(table, (60, *np.shape(table))), cv)
        return {"distribution": "samples", "samples": tables.tolist()}

    request["uncertainty"] = {
        "indices": samples(stock["indices"][0]["values"], 0.15),
        "catch": samples(stock["catch"], 0.05),
    }
    (curve,) = tacrisk.calibrate(request).objectives
    assert_within_chance(curve, curve.plain)


@pytest.mark.parametrize(("drift", "adjusted_fail"), [(0.15, True), (-0.15, False)])
def test_a_warning_says_which_risks_did_not_come_true(drift, adjusted_fail):
    """A falling catchability makes the stock look smaller, so every risk is then too cautious."""
    request = simulated(truths=16, catchability_drift=drift)
    request["adjustment"] = {"kind": "stated", "cv": 0.2}
    said = messages(tacrisk.calibrate(request), "risk_miscalibrated")
    assert "bias-corrected risks for 'F0.1', which are not adjusted" in said
    assert ("The adjusted risks" in said) == adjusted_fail


@pytest.mark.filterwarnings("error")
def test_an_age_that_an_index_never_sees_changes_nothing():
    request = simulated(truths=2)
    for row in request["stock"]["indices"][0]["values"]:
        row[-1] = 0
    with_zeros = tacrisk.calibrate(request)
    for row in request["stock"]["indices"][0]["values"]:
        row[-1] = None
    assert with_zeros.truths.used == 2
    assert with_zeros.objectives == tacrisk.calibrate(request).objectives


def test_an_index_that_one_true_model_cannot_predict_is_named():
    request = simulated(truths=4)
    tuned = request["model"] | {"name": "tuned", "probability": 0.5}
    untuned = {"kind": "untuned", "name": "untuned", "terminal_f": 0.4, "probability": 0.5}
    both = tacrisk.calibrate(request | {"model": [tuned, untuned]})
    message = messages(both, "index_not_simulated")
    assert f"'untuned' does not fit '{request['stock']['indices'][0]['name']}'" in message
    assert not messages(tacrisk.calibrate(request), "index_not_simulated")
