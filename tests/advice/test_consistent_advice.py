"""Cases in which two figures of one result once disagreed, each against algebra."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate


def test_a_rule_and_the_ssb_that_it_reads_are_solved_together_for_a_late_spawner():
    truth = simulate(plus_group="combined", before_spawning=(0.9, 0.9))
    algebra = Algebra(truth)
    trigger, limit = (algebra.recruits * algebra.ssb_per_recruit(f) for f in (0.25, 0.35))
    rule = {"name": "steep", "kind": "harvest_rule", "f": 0.6, "trigger": trigger, "limit": limit}
    forecast = exact(truth, forecast={"horizon": 40, "tacs": [], "strategies": [rule]}).forecast
    f, ssb = (np.array(median(forecast.strategies[0].bands[name])) for name in ("f_bar", "ssb"))

    def by_rule(ssb):
        return np.interp(ssb, [limit, trigger], [0, 0.6])

    steady = solve(lambda f: by_rule(algebra.recruits * algebra.ssb_per_recruit(f)) - f)
    assert f == pytest.approx(by_rule(ssb), abs=1e-5)
    assert f[-5:] == pytest.approx([steady] * 5, rel=1e-5)


def test_a_rule_with_no_slope_fishes_a_late_spawner_down_to_its_trigger():
    truth = simulate(plus_group="combined", before_spawning=(0.9, 0.9))
    algebra = Algebra(truth)
    edge = algebra.ssb(algebra.start, 0.2)
    rule = {"name": "step", "kind": "harvest_rule", "f": 0.6, "trigger": edge, "limit": edge}
    forecast = exact(truth, forecast={"horizon": 1, "tacs": [], "strategies": [rule]}).forecast
    assert median(forecast.strategies[0].bands["f_bar"]) == pytest.approx([0.2], rel=1e-5)


@pytest.mark.parametrize("depth", [0.5, 0.05, 0.0005])
def test_a_change_in_ssb_is_missed_from_the_lowest_f_that_misses_it(depth):
    """At a very high F, little is left of the SSB that the change is from, so it seems to rise."""
    truth = simulate(ages=range(1, 6), m=0.5, plus_group="combined", before_spawning=(0.9, 0.9))
    truth.maturity[:] = [0.6, 1, 1, 1, 1]
    truth.stock["maturity"] = truth.maturity.tolist()
    algebra, grid = Algebra(truth), np.linspace(0, 12, 6001)

    def change(f):
        return algebra.ssb(algebra.after(algebra.start, f), f) / algebra.ssb(algebra.start, f) - 1

    changes = np.array([change(f) for f in grid])
    wanted = changes.min() + depth * (min(changes[0], changes[-1]) - changes.min())
    assert changes[-1] > wanted
    f = solve(lambda f: change(f) - wanted, grid[changes.argmin()])
    result = exact(truth, {"max_f": 12}, objectives=[{"kind": "ssb_change", "change": wanted}])
    catch = median(result.advice.objectives[0].catch)
    assert catch == pytest.approx(algebra.catch(algebra.start, f), rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "curve"),
    [
        ("beverton_holt", lambda ssb: 3e4 * ssb / (4e3 + ssb)),
        ("ricker", lambda ssb: 6 * ssb * np.exp(-ssb / 1e4)),
    ],
)
@pytest.mark.parametrize("before_spawning", [(0, 0), (0.6, 0.6)])
def test_fmsy_ends_at_bmsy_when_age_0_is_partly_mature(kind, curve, before_spawning):
    truth = simulate(
        years=25,
        ages=range(6),
        m=0.6,
        f=np.linspace(0.1, 0.9, 25),
        plus_group="combined",
        recruits=curve,
        recruitment_cv=0.05,
        before_spawning=before_spawning,
    )
    strategy = {"name": "msy", "kind": "constant_f", "f": "fmsy"}
    result = exact(
        truth,
        {"recruitment": {"kind": kind, "cv": 0}},
        stock={"maturity": [0.7, 0.8, 1, 1, 1, 1]},
        forecast={"horizon": 50, "tacs": [], "strategies": [strategy]},
    )
    bands, points = result.forecast.strategies[0].bands, result.fit.reference_points
    assert median(bands["ssb"])[-1] == pytest.approx(points["bmsy"], rel=1e-4)
    assert median(bands["catch"])[-1] == pytest.approx(points["msy"], rel=1e-4)


@pytest.fixture(scope="module")
def analysis():
    truth = simulate(index_cv=0.45, seed=3)
    return tacrisk.analyse(truth.request(replicates=512, adjustment={"kind": "none"}))


def test_an_objective_that_is_sure_to_be_met_leaves_the_stable_range_as_it_was(analysis):
    binding, slack = {"kind": "f_status_quo"}, {"kind": "ssb_floor", "ssb": 100}
    levels = {"risk_levels": [0.1, 0.4]}
    alone = analysis.advise({"objectives": [binding], **levels}).advice.objectives[0]
    for corrected in (False, True):
        low, high = (alone.bias_corrected if corrected else alone).tac_at_risk.values()
        for tac, stays in ((0.99 * low, False), ((low + high) / 2, True), (1.01 * high, False)):
            stability = {"min_risk": 0.1, "max_risk": 0.4, "current_tac": tac}
            both = analysis.advise({"objectives": [slack, binding], "stability": stability}).advice
            found = (both.bias_corrected if corrected else both).stable_range
            assert (found.low, found.high, found.current_tac_can_stay) == (low, high, stays)


def test_a_risk_that_only_the_corrected_curve_cannot_reach_is_reported(analysis):
    unfished = analysis.advise({"tacs": [0]}).advice.consequences.bands["ssb_next_year"]
    floor = [{"kind": "ssb_floor", "ssb": unfished.percentiles["25"][0]}]
    one = analysis.advise({"objectives": floor, "tacs": [0]}).advice.objectives[0]
    plain, corrected = one.risk[0], one.bias_corrected.risk[0]
    assert corrected > plain + 0.01
    result = analysis.advise({"objectives": floor, "risk_levels": [(plain + corrected) / 2]})
    (one,) = result.advice.objectives
    assert None not in one.tac_at_risk.values()
    assert list(one.bias_corrected.tac_at_risk.values()) == [None]
    assert f"With no catch it is {corrected:.1%}" in messages(result, "risk_unattainable")


def test_a_risk_that_the_adjusted_curve_cannot_reach_is_reported_with_that_curves_figure():
    floor = [{"kind": "ssb_floor", "ssb": 30_000}]
    result = tacrisk.run(simulate(index_cv=0.3).request(objectives=floor, risk_levels=[0.01]))
    (one,) = result.adjusted.advice.objectives
    assert one.tac_at_risk == {"0.01": None}
    assert one.risk_at_zero_catch != result.advice.objectives[0].risk_at_zero_catch
    assert messages(result, "risk_unattainable").endswith(f"it is {one.risk_at_zero_catch:.1%}.")


def test_a_strategy_without_its_reference_point_names_that_point_and_blames_no_event():
    strategy = {"name": "greedy", "kind": "constant_f", "f": {"share": 0.9, "of": "fmax"}}
    asked = {"strategies": [strategy], "tacs": []}
    result = exact(simulate(plus_group="combined"), stock={"catch_weight": 1}, forecast=asked)
    assert result.fit.reference_points["fmax"] is None
    assert result.forecast.risks[0].replicates == 1
    assert messages(result, "risk_undefined") == ""
    assert "They have no Fmax" in messages(result, "objective_undefined")
