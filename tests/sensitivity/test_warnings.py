"""Where a derivative is not to be trusted, the result says so."""

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(years=8, ages=range(1, 6), index_cv=0.1)
UNTUNED = {"kind": "untuned", "terminal_f": TRUTH.f[-1], "oldest_f": TRUTH.f[:-1, -1]}


def warnings(request):
    return {warning.code: warning.message for warning in tacrisk.sensitivity(request).warnings}


def test_a_sound_fit_has_none():
    assert warnings(TRUTH.request(objectives=[{"kind": "f_status_quo"}])) == {}


def test_f_at_a_bound():
    assert "at a bound" in warnings(TRUTH.request(model={"max_f": 0.3}))["derivative_at_bound"]


def test_f_on_the_very_edge_of_a_bound():
    highest = max(tacrisk.fit(TRUTH.request()).fit.fishing_mortality[-1])
    found = warnings(TRUTH.request(model={"max_f": highest * (1 + 1e-6)}))
    assert "derivative_at_bound" not in found
    assert "ssb" in found["derivative_at_corner"]


def test_the_switch_in_the_fifty_percent_rule():
    """It turns from the midpoint to twice F0.1 where F is three times F0.1."""
    request = TRUTH.request(objectives=[{"kind": "fifty_percent_rule"}]) | {"model": UNTUNED}
    fit = tacrisk.fit(request).fit
    to_switch = 3 * fit.reference_points["f0.1"] / fit.f_bar[-1]
    request["projection"] = {"interim": [{"f_multiplier": to_switch}]}
    assert warnings(request)["derivative_at_corner"].endswith("for: tac.")


def test_screening():
    request = TRUTH.request(model={"screening": {"kind": "spread", "max_cv": 1}})
    assert "derivative_under_screening" in warnings(request)


def test_autocorrelated_recruits():
    projection = {"recruitment": {"kind": "lognormal", "autocorrelation": 0.7}}
    assert "recruitment_autocorrelated" in warnings(TRUTH.request(projection=projection))


def test_an_interim_catch_beyond_the_stock():
    found = tacrisk.sensitivity(TRUTH.request(projection={"interim": [{"catch": 1e9}]}))
    assert {"derivative_at_limit", "tac_at_limit"} <= {one.code for one in found.warnings}
    assert found.tac.value[0] == 0
    assert found.tac.cv[0] is found.tac.elasticity["catch"][0] is None


def test_objectives_with_no_target_and_at_the_cap():
    objectives = [{"kind": "f_reference", "point": "fmax"}, {"kind": "f_value", "f": 9}]
    found = tacrisk.sensitivity(TRUTH.request(stock={"catch_weight": 1}, objectives=objectives))
    first, second = (one.message for one in found.warnings if one.code == "tac_at_limit")
    assert "no target" in first
    assert "max_f" in second
    assert found.tac.value[0] is found.tac.cv[0] is found.details[1].value is None
    assert found.tac.cv[1] > 0


def test_zero_catches():
    catch = TRUTH.catch.copy()
    catch[2, 1] = catch[4, -1] = 0
    found = tacrisk.sensitivity(TRUTH.request(stock={"catch": catch}) | {"model": UNTUNED})
    assert {"derivative_at_limit", "zero_catch"} <= {one.code for one in found.warnings}
    assert found.fishing_mortality.elasticity["catch"][2][1] is None


def test_a_catch_at_the_very_limit_of_the_available_fraction():
    """With P = 0.5 a catch can be at most e^M times its survivors."""
    request = TRUTH.request(stock={"available_fraction": [0.5, 1, 1, 1, 1]}) | {"model": UNTUNED}
    request["stock"]["catch"][0][0] = TRUTH.numbers[1, 1] * np.exp(0.2) * 0.994
    found = tacrisk.sensitivity(request)
    assert "no_derivative" in [one.code for one in found.warnings]
    assert found.ssb.elasticity["catch"][0] is None


def test_no_uncertainty():
    found = tacrisk.sensitivity(TRUTH.request() | {"model": UNTUNED})
    assert "no_uncertainty" in [one.code for one in found.warnings]
    assert set(found.ssb.cv) == {0}


def test_large_errors_with_and_without_the_simulation():
    wide = {"terminal_f": {"distribution": "lognormal", "cv": 1.5, "per": "cell"}}
    request = TRUTH.request(uncertainty=wide, replicates=2000) | {"model": UNTUNED}
    assert "large_cv" in warnings(request)
    assert "not_linear" in warnings(request | {"simulate": True})


def test_failed_replicates_are_counted_and_too_many_are_refused():
    request = tacrisk.example("mackerel") | {"simulate": True, "replicates": 300}
    request["uncertainty"] = {"plus_group_ratio": {"distribution": "lognormal", "cv": 0.3}}
    found = tacrisk.sensitivity(request | {"max_failed_share": 0.5})
    assert found.replicates.used + found.replicates.failed["no_solution"] == 300
    assert "replicates_failed" in [one.code for one in found.warnings]
    with pytest.raises(tacrisk.AnalysisFailed, match="max_failed_share"):
        tacrisk.sensitivity(request | {"max_failed_share": 0})


def test_of_several_models_the_most_probable_is_analysed():
    models = [{"probability": 0.3}, {"probability": 0.7, "catch_equation": "pope", "name": "Pope"}]
    found = tacrisk.sensitivity(TRUTH.request(model=models, simulate=True))
    alone = tacrisk.sensitivity(TRUTH.request(model={"catch_equation": "pope"}, simulate=True))
    assert found.ssb == alone.ssb
    assert "'Pope'" in found.warnings[0].message
