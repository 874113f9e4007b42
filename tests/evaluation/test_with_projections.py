"""An evaluation of a request that also states recruits, landings, its own M or supplied truths."""

import numpy as np
import pytest

import tacrisk
from tests.evaluation.cases import STEADY_F, evaluate, request, runs
from tests.simulated import simulate

EXACT = simulate(plus_group="combined", recruitment_cv=0.0, f=0.3)
LANDED = {"fleets": [{"landed_share": 0.6}], "tac_on": "landings"}
LAST_YEAR = {"kind": "supplied", "numbers": EXACT.numbers[-1], "fishing_mortality": EXACT.f[-1]}


def messages(result, code):
    return " ".join(one.message for one in result.warnings if one.code == code)


@pytest.mark.parametrize(
    "stated", [{"by_year": {"2015": 40_000, "2018": 500}}, {"multiplier": [0.1, 0.1, 2, 1]}]
)
def test_stated_recruits_keep_their_calendar_years(stated):
    """With exact data and recruits that are all foreseen, the manager meets the target F."""
    recruitment = {"kind": "values", "values": [1e4]} | stated
    projection = {"interim": [{"f": 0.3}], "recruitment": recruitment}
    result = evaluate(EXACT, [STEADY_F], 12, projection=projection, uncertainty={}, replicates=2)
    assert runs(result, "f_bar") == pytest.approx(0.3, rel=2e-3)


def test_a_stated_year_class_is_estimated_once_the_data_reach_it():
    """The truth has half the stated recruits of 2016, and the manager finds that out."""
    recruitment = {"kind": "values", "values": [1e4], "by_year": {"2016": 40_000}}
    result = evaluate(
        EXACT,
        [STEADY_F],
        6,
        options={"recruitment_factor": [0.5, 1]},
        projection={"recruitment": recruitment},
        uncertainty={},
        replicates=2,
    )
    assert runs(result, "f_bar")[:, 2:] == pytest.approx(0.3, rel=2e-3)


@pytest.mark.parametrize("interim", [[], [{"landings": 2500}]])
def test_a_limit_on_a_landings_tac_starts_from_the_landings(interim):
    before = 2500 if interim else 0.6 * EXACT.catch[-1] @ EXACT.catch_weight[-1]
    result = evaluate(
        EXACT,
        [STEADY_F | {"f": 0.01}],
        2,
        options={"max_change": 0.1},
        projection=LANDED | {"interim": interim},
        uncertainty={},
        replicates=2,
    )
    assert runs(result, "tac")[0] == pytest.approx(before * np.array([0.9, 0.81]), rel=1e-5)
    assert ("first change" in messages(result, "estimates_assumed")) == (not interim)


def test_the_m_factor_multiplies_an_m_that_is_stated_for_the_future():
    options = {"knowledge": "perfect", "m_factor": 1.5}
    stated, averaged = (
        evaluate(EXACT, options=options, projection=projection, uncertainty={}, replicates=2)
        for projection in ({"natural_mortality": 0.2}, {})
    )
    assert runs(stated, "ssb") == pytest.approx(runs(averaged, "ssb"), rel=1e-6)


def test_the_m_factor_of_a_calibration_does_so_too():
    noisy = simulate(plus_group="combined", index_cv=0.1)
    stated, averaged = (
        tacrisk.calibrate(
            noisy.request(calibration={"truths": 4, "m_factor": 2.5}, projection=projection)
        )
        for projection in ({"natural_mortality": 0.2}, {})
    )
    assert stated.objectives == averaged.objectives


@pytest.mark.parametrize(
    "model",
    [
        LAST_YEAR | {"biology": {"natural_mortality": [[0.2] * 8] * 2}},
        EXACT.model | {"fitted_m": [{"ages": EXACT.ages}]},
    ],
)
def test_an_m_factor_that_could_not_act_is_refused(model):
    asked = request(EXACT, options={"knowledge": "perfect", "m_factor": 1.5}) | {"model": model}
    with pytest.raises(tacrisk.InvalidInput, match="/evaluation/m_factor"):
        tacrisk.evaluate(asked)


def test_options_that_do_nothing_are_named():
    options = {"knowledge": "shortcut", "data_lag": 3, "catchability_drift": 0.1, "shortcut_cv": 1}
    stated = {"kind": "stated", "bias": 0.5}
    said = messages(evaluate(EXACT, options=options, adjustment=stated), "option_unused")
    assert "data_lag" in said
    assert "catchability_drift" in said
    assert "`adjustment`" in said
    assert "shortcut_cv" not in said
    usual = evaluate(EXACT, options={"knowledge": "shortcut"})
    assert not messages(tacrisk.evaluate(usual.request), "option_unused")


def test_a_supplied_truth_with_no_history_warns_of_its_catchability():
    asked = request(EXACT, horizon=2, options={"model": EXACT.model}, replicates=2)
    history = {"history": {"numbers": EXACT.numbers, "fishing_mortality": EXACT.f}}
    short, long = (
        messages(tacrisk.evaluate(asked | {"model": model}), "estimates_assumed")
        for model in (LAST_YEAR, LAST_YEAR | history)
    )
    assert "catchability of 'survey'" in short
    assert "catchability" not in long


HEAVY = (2 * EXACT.catch_weight[-1]).tolist()
YOUNG = [2, 2, 2, 1, 1, 1, 1, 1]
DISCARDING = {
    "landings": 0.7 * EXACT.catch,
    "discards": 0.3 * EXACT.catch,
    "landings_weight": 1.2 * EXACT.catch_weight,
}


def two_fleets(share, **second):
    return {"fleets": [{"name": "a", share: 0.5}, {"name": "b", share: 0.5} | second]}


@pytest.mark.parametrize(
    ("stock", "projection"),
    [
        ({}, two_fleets("share", catch_weight=HEAVY)),
        ({}, two_fleets("share", selectivity=YOUNG)),
        ({}, two_fleets("tac_share", selectivity=YOUNG)),
        (DISCARDING, {"tac_on": "landings", "catch_weight": HEAVY}),
    ],
)
def test_a_manager_with_exact_data_meets_the_target_whatever_the_fleets(stock, projection):
    result = evaluate(
        EXACT,
        [STEADY_F],
        options={"data_lag": 2},
        stock=stock,
        projection=projection | {"recruitment": {"kind": "values", "values": [1e4]}},
        uncertainty={},
        replicates=2,
    )
    assert runs(result, "f_bar") == pytest.approx(0.3, rel=2e-3)


@pytest.mark.parametrize(("trigger", "is_warned"), [(3000, True), (5000, False)])
def test_a_search_says_when_a_trigger_is_below_the_limit_of_its_rule(trigger, is_warned):
    options = {"knowledge": "perfect", "search": {"targets": [0.3], "triggers": [trigger]}}
    result = evaluate(EXACT, horizon=2, options=options, replicates=2)
    assert ("limit of 4,000 t" in messages(result, "option_unused")) == is_warned


@pytest.mark.parametrize(("per", "is_said"), [("all", True), ("year", False)])
def test_an_error_in_the_scale_of_the_catches_is_said_to_end_with_the_real_years(per, is_said):
    uncertainty = {"catch": {"distribution": "lognormal", "cv": 0.2, "per": per}}
    result = evaluate(EXACT, horizon=2, uncertainty=uncertainty, replicates=2)
    assert ("only to the real years" in messages(result, "estimates_assumed")) == is_said
