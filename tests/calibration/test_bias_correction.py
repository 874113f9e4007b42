"""The correction takes out the estimator's bias, and leaves beliefs alone."""

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

SAMPLING = {
    "catch": {"distribution": "normal", "cv": 0.1},
    "indices": {"distribution": "lognormal", "cv": 0.4},
}
OBJECTIVE = [{"kind": "f_reference", "point": "f0.1"}]


def advice(**fields):
    request = simulate(index_cv=0.4).request(objectives=OBJECTIVE, replicates=512, **fields)
    return tacrisk.run(request).advice.objectives[0]


def test_a_bias_known_by_algebra_is_taken_out():
    """With F given, N is proportional to its catch, whose median error is e^(−σ²/2)."""
    truth, cv = simulate(), 0.5
    request = truth.request(uncertainty={"catch": {"distribution": "lognormal", "cv": cv}})
    request["model"] = {"kind": "untuned", "terminal_f": truth.f[-1].tolist()}
    band = tacrisk.run(request | {"replicates": 40_000}).bands["recruitment"]
    given, median_error = truth.numbers[-1, 0], (1 + cv**2) ** -0.5
    assert band.percentiles["50"][-1] == pytest.approx(given * median_error, rel=0.01)
    assert band.bias_corrected.percentiles["50"][-1] == pytest.approx(
        given / median_error, rel=0.01
    )


def test_beliefs_alone_are_not_corrected():
    lopsided = {"distribution": "triangular", "low": 0.2, "mode": 0.2, "high": 0.6}
    under_reported = {"distribution": "uniform", "low": 1, "high": 1.5, "relative": True}
    found = advice(
        uncertainty={"natural_mortality": lopsided, "catch": under_reported | {"per": "all"}}
    )
    assert found.tac_at_risk["0.05"] < 0.9 * found.tac_at_risk["0.75"]
    assert found.bias_corrected.tac_at_risk == found.tac_at_risk
    assert found.bias_corrected.risk == found.risk
    assert found.bias_corrected.risk_se == found.risk_se


def test_the_spread_of_m_and_future_recruitment_leave_the_correction_as_it_is():
    skewed = {"distribution": "lognormal", "cv": 0.5}
    bare = advice(uncertainty=SAMPLING, projection={"recruitment": {"kind": "mean"}})
    with_beliefs = advice(uncertainty=SAMPLING | {"natural_mortality": skewed})
    assert bare.bias_corrected.factor < 0.98
    assert with_beliefs.bias_corrected.factor == pytest.approx(bare.bias_corrected.factor, rel=1e-5)


def test_the_gap_between_two_models_is_not_corrected_away():
    models = [
        {"name": "flat", "probability": 0.7},
        {"name": "domed", "probability": 0.3, "oldest_age": {"of_ages": [7], "ratio": 0.3}},
    ]
    slight = {"indices": {"distribution": "lognormal", "cv": 0.02}}
    request = simulate().request(model=models, uncertainty=slight, objectives=OBJECTIVE)
    result = tacrisk.run(request | {"replicates": 1000})
    flat, domed = (model.advice.objectives[0] for model in result.models)
    assert domed.tac_at_risk["0.5"] > 1.2 * flat.tac_at_risk["0.5"]
    for found in (flat, domed, result.advice.objectives[0]):
        assert found.bias_corrected.factor == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("distribution", ["lognormal", "gamma"])
def test_the_corrected_risks_standard_error_matches_their_spread_over_seeds(distribution):
    uncertainty = {"indices": {"distribution": distribution, "cv": 0.4}}
    tac = advice(uncertainty=uncertainty).bias_corrected.tac_at_risk["0.5"]
    runs = [
        advice(uncertainty=uncertainty, tacs=tac, seed=seed).bias_corrected for seed in range(40)
    ]
    spread = np.std([run.risk[0] for run in runs], ddof=1)
    # The standard deviation of 40 values is itself uncertain by 11%.
    assert np.mean([run.risk_se[0] for run in runs]) == pytest.approx(spread, rel=0.35)


def test_redrawn_shrinkage_keeps_the_spread_that_the_penalty_itself_states():
    """With indices of little worth, ln F of the youngest age strays as the penalty says."""
    request = simulate(index_cv=3, years=30).request(
        model={"shrinkage": {"cv": 0.1}},
        uncertainty={"indices": {"distribution": "lognormal", "cv": 1e-6}},
        replicates=2000,
    )
    assert tacrisk.run(request).cv["fishing_mortality"][-1][0] == pytest.approx(0.1, rel=0.2)


def test_margins_and_controls_are_corrected_like_the_curve_itself():
    objective = OBJECTIVE[0] | {"margins": [0]}
    request = simulate(index_cv=0.4).request(objectives=[objective], uncertainty=SAMPLING)
    first = tacrisk.run(request | {"replicates": 2000})
    (one,) = first.advice.objectives
    assert one.margins[0].bias_corrected.risk == one.bias_corrected.risk != one.risk

    # Half of all replicates lie below their median, which the correction moves to fit²/median.
    point = first.reference_points["f0.1"].multiplier.percentiles["50"]
    fitted = first.fit.reference_points["f0.1"] / first.fit.f_bar[-1]
    asked = {"replicates": 2000, "effort_multipliers": [point, fitted**2 / point]}
    (effort,) = tacrisk.run(request | asked).advice.by_effort.objectives
    assert effort.risk[0] == pytest.approx(0.5, abs=0.001)
    assert effort.bias_corrected.risk[1] == pytest.approx(0.5, abs=0.04)
    assert abs(effort.risk[1] - 0.5) > 0.06


def test_a_floor_that_the_stock_is_near_is_corrected_at_zero_catch_too():
    """With no fishing next year's SSB is below its own median in half the replicates."""
    request = simulate(index_cv=0.4).request(uncertainty=SAMPLING, replicates=2000, tacs=[0])
    analysis = tacrisk.analyse(request)
    bands = analysis.result.advice.consequences.bands
    median = bands["ssb"].percentiles["50"][0] * (1 + bands["ssb_change"].percentiles["50"][0])
    options = {"objectives": [{"kind": "ssb_floor", "ssb": median}], "f_values": [0]}
    found = analysis.advise(options).advice
    (one,) = found.objectives
    assert one.risk[0] == pytest.approx(0.5, abs=0.03)
    assert one.bias_corrected.risk[0] > one.risk[0] + 0.05
    assert found.by_f.objectives[0].bias_corrected.risk == one.bias_corrected.risk


def test_the_present_tac_can_stay_for_all_objectives_only_if_it_can_for_each():
    request = simulate(index_cv=0.4).request(objectives=OBJECTIVE, uncertainty=SAMPLING)
    analysis = tacrisk.analyse(request | {"replicates": 512})
    one = analysis.result.advice.objectives[0]
    between = (one.tac_at_risk["0.25"] + one.bias_corrected.tac_at_risk["0.25"]) / 2
    found = analysis.advise({"stability": {"max_risk": 0.25, "current_tac": between}}).advice
    assert found.stable_range.current_tac_can_stay is True
    assert found.bias_corrected.stable_range.current_tac_can_stay is False

    objectives = [{"kind": "f_status_quo"}, {"kind": "f_reference", "point": "fmax"}]
    asked = {"objectives": objectives, "stability": {"max_risk": 1, "current_tac": 0}}
    no_fmax = tacrisk.run(tacrisk.example("mackerel") | asked).advice
    assert no_fmax.objectives[1].catch is None
    assert no_fmax.stable_range is None
    assert no_fmax.bias_corrected.stable_range is None
