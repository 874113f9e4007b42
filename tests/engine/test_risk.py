"""Risk curves, bands and spreads against the replicates behind them."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import MEAN, Algebra, exact, median, messages
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.25)
CLEAN = simulate(plus_group="combined")
UNCERTAINTY = {
    "natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.3},
    "indices": {"distribution": "lognormal"},
}
COUNT = 1000


@pytest.fixture(scope="module")
def analysis():
    return tacrisk.analyse(TRUTH.request(uncertainty=UNCERTAINTY, replicates=COUNT))


def by_year(analysis, name):
    table = analysis.replicate_table()
    return np.array([table[f"{name} {year}"] for year in TRUTH.years], float)


def require_percentiles(summary, values):
    for percent, found in summary.percentiles.items():
        np.testing.assert_allclose(found, np.percentile(values, float(percent), -1), rtol=1e-5)


def test_risk_and_yield_foregone_are_the_papers_sums(analysis):
    advice, table = analysis.result.advice, analysis.replicate_table()
    tacs = np.array(advice.tacs)[:, None]
    for one in advice.objectives:
        y = table[f"catch for {one.name}"].astype(float)
        risk, foregone = (y < tacs).mean(axis=1), np.maximum(y - tacs, 0)
        np.testing.assert_allclose(one.risk, risk)
        np.testing.assert_allclose(one.risk_se, np.sqrt(risk * (1 - risk) / COUNT))
        np.testing.assert_allclose(one.yield_foregone, foregone.mean(axis=1), atol=0.01)
        for percent, found in one.yield_foregone_band.items():
            wanted = np.maximum(np.percentile(y, float(percent)) - tacs[:, 0], 0)
            np.testing.assert_allclose(found, wanted, atol=0.01)
        for level, tac in one.tac_at_risk.items():
            assert tac == pytest.approx(np.sort(y)[round(float(level) * COUNT)])
        require_percentiles(one.catch, y)
        edges = one.catch.histogram.edges
        np.testing.assert_allclose(one.catch.histogram.shares, np.histogram(y, edges)[0] / COUNT)
        assert sum(one.catch.histogram.shares) >= 0.99


def test_the_default_tacs_are_round_and_span_the_curves(analysis):
    advice = analysis.result.advice
    assert all(tac % 50 == 0 for tac in advice.tacs)
    assert all(one.risk[0] <= 0.01 and one.risk[-1] >= 0.99 for one in advice.objectives)


def test_the_standard_error_is_how_much_a_risk_moves_between_seeds():
    request = TRUTH.request(uncertainty={"natural_mortality": UNCERTAINTY["natural_mortality"]})
    tac = tacrisk.run(request).advice.objectives[1].tac_at_risk["0.25"]
    runs = [tacrisk.run(request | {"seed": n, "tacs": tac}).advice.objectives[1] for n in range(30)]
    stated = np.mean([one.risk_se for one in runs])
    assert np.std([one.risk for one in runs], ddof=1) == pytest.approx(stated, rel=0.35)


def test_bands_and_ratios_are_percentiles_of_the_replicates(analysis):
    for name in ("ssb", "biomass", "recruitment", "f_bar"):
        require_percentiles(analysis.result.bands[name], by_year(analysis, name))
    f, ratio = by_year(analysis, "f_bar"), analysis.result.ratios["f_bar"]
    require_percentiles(ratio, f / f[0])
    np.testing.assert_allclose(ratio.probability_of_increase, (f > f[0]).mean(axis=1))


def test_cvs_by_age_and_year(analysis):
    recruits, cv = by_year(analysis, "recruitment"), analysis.result.cv
    wanted = recruits.std(axis=1, ddof=1) / recruits.mean(axis=1)
    np.testing.assert_allclose(np.array(cv["numbers"])[:, 0], wanted, rtol=1e-5)
    request = TRUTH.request(uncertainty=UNCERTAINTY, replicates=COUNT, stock={"f_bar_ages": 5})
    f = by_year(tacrisk.analyse(request), "f_bar")
    wanted = f.std(axis=1, ddof=1) / f.mean(axis=1)
    np.testing.assert_allclose(np.array(cv["fishing_mortality"])[:, 4], wanted, rtol=1e-4)


def test_each_replicate_carries_its_own_m_into_its_reference_points_and_projection():
    uncertainty = {"natural_mortality": {"distribution": "values", "values": [0.1, 0.3]}}
    request = TRUTH.request(uncertainty=uncertainty, projection={"recruitment": MEAN})
    table = tacrisk.analyse(request).replicate_table()
    for m in (0.1, 0.3):
        own = np.isclose(table["natural_mortality"], m)
        alone = exact(TRUTH, stock={"natural_mortality": m})
        assert own.any()
        assert table["f0.1"][own] == pytest.approx(alone.fit.reference_points["f0.1"], rel=1e-4)
        wanted = alone.advice.objectives[1].catch.mean
        assert table["catch for F0.1"][own] == pytest.approx(wanted, rel=1e-4)


def test_the_information_band_is_the_monte_carlo_band_when_only_indices_vary_a_little():
    result = tacrisk.run(simulate(years=30, index_cv=0.03).request(replicates=4000))
    for name in ("ssb", "recruitment", "f_bar"):
        widths = [
            np.log(band.percentiles["97.5"][-1] / band.percentiles["2.5"][-1])
            for band in (result.bands[name], result.bands[name].information)
        ]
        assert widths[1] == pytest.approx(widths[0], rel=0.15)


def test_effort_and_f_as_the_control(analysis):
    advice = analysis.advise({"effort_multipliers": [0.5, 1, 1.01], "f_values": [0.2, 0.3]}).advice
    table = analysis.replicate_table()
    f01, last_f = table["f0.1"][:, None], table["f_bar 2014"][:, None]
    assert advice.by_effort.objectives[0].risk == [0, 0, 1]
    wanted = (last_f * [0.5, 1, 1.01] > f01).mean(axis=0)
    assert advice.by_effort.objectives[1].risk == pytest.approx(wanted)
    assert advice.by_f.objectives[1].risk == pytest.approx((f01 < [0.2, 0.3]).mean(axis=0))
    half = analysis.advise({"objectives": [{"kind": "f_change", "change": -0.5}]}).advice
    foregone = advice.objectives[0].catch.mean - half.objectives[0].catch.mean
    assert advice.by_effort.objectives[0].yield_foregone == pytest.approx(
        [foregone, 0, 0], abs=0.01
    )


def test_the_stable_range_and_whether_the_present_tac_can_stay(analysis):
    objectives = [{"kind": "f_status_quo"}, {"kind": "f_change", "change": -0.05}]
    limits = {"min_risk": 0.1, "max_risk": 0.5}

    def advice(current_tac):
        stability = limits | {"current_tac": current_tac}
        return analysis.advise({"objectives": objectives, "stability": stability}).advice

    found = advice(None)
    ends = [(one.tac_at_risk["0.1"], one.tac_at_risk["0.5"]) for one in found.objectives]
    assert [(one.stable_range.low, one.stable_range.high) for one in found.objectives] == ends
    low, high = ends[1]  # the lower F binds
    assert (found.stable_range.low, found.stable_range.high) == (low, high)
    assert found.stable_range.current_tac_can_stay is None
    for tac, stays in ((0.99 * low, False), (low, True), (high, True), (1.01 * high, False)):
        assert advice(tac).stable_range.current_tac_can_stay is stays


def test_an_objective_that_no_catch_meets_leaves_no_stable_range(analysis):
    objectives = [{"kind": "f_value", "f": 0.3}, {"kind": "ssb_floor", "ssb": 1e9}]
    stability = {"min_risk": 0.1, "max_risk": 0.5}
    found = analysis.advise({"objectives": objectives, "stability": stability}).advice.stable_range
    assert (found.low, found.high) == (None, None)


def test_the_default_tacs_include_the_present_one(analysis):
    asked = {"stability": {"current_tac": 8765.4, "max_risk": 0.25}}
    advice = analysis.advise(asked).advice
    objective = advice.objectives[0]
    catches = analysis.replicate_table()[f"catch for {objective.name}"]
    assert objective.risk[advice.tacs.index(8765.4)] == pytest.approx((catches < 8765.4).mean())
    assert advice.tacs == sorted(advice.tacs)
    assert 8765.4 in tacrisk.pool([analysis, analysis], asked).advice.tacs
    assert analysis.advise(asked | {"tacs": [5000]}).advice.tacs == [5000]


def test_a_tac_larger_than_the_stock_is_a_breach_and_its_achieved_catch_is_shown():
    algebra = Algebra(CLEAN)
    objectives = [{"kind": "f_value", "f": 10}, {"kind": "ssb_floor", "ssb": 0}]
    result = exact(CLEAN, {"max_f": 2}, tacs=[1000, 1e6], objectives=objectives)
    consequences = result.advice.consequences
    assert [one.risk for one in result.advice.objectives] == [[0, 1], [0, 1]]
    assert consequences.share_capped == [0, 1]
    assert median(consequences.bands["f_bar"])[1] == 2
    achieved = [1000, algebra.catch(algebra.start, 2)]
    assert median(consequences.bands["catch"]) == pytest.approx(achieved, rel=1e-5)
    assert "At TACs of 1,000,000 t" in messages(result, "tac_capped")
    assert "'F = 10' is held at the cap of 2" in messages(result, "target_capped")


def test_an_interim_catch_larger_than_the_stock_is_a_breach_at_every_tac():
    algebra = Algebra(CLEAN)
    sometimes = {"distribution": "values", "values": [1000, 1e6], "probabilities": [0.8, 0.2]}
    projection, uncertainty = {"interim": [{"catch": 1000}]}, {"interim_catch": sometimes}
    result = exact(CLEAN, projection, uncertainty=uncertainty, replicates=500, tacs=[0, 10])
    assert result.replicates.used == 500
    for one in result.advice.objectives:
        assert one.risk == pytest.approx([0.2, 0.2], abs=0.05)
    achieved = result.advice.interim["catch"].percentiles["97.5"]
    assert achieved == pytest.approx([algebra.catch(algebra.start, 5)], rel=1e-5)
    assert f"In {500 * one.risk[0]:.0f} of 500" in messages(result, "interim_capped")


def test_an_interim_catch_that_only_adjusted_replicates_cannot_give_is_warned_of_once():
    request = TRUTH.request() | {"replicates": 200, "seed": 1, "tacs": [0]}
    request["projection"] = {"interim": [{"catch": 0.3 * tacrisk.fit(request).fit.biomass[-1]}]}
    result = tacrisk.run(request | {"adjustment": {"kind": "stated", "cv": 2}})
    assert result.advice.objectives[0].risk == [0]
    assert [one.code for one in result.warnings].count("interim_capped") == 1


def test_a_risk_that_no_tac_meets_is_said_so_with_the_risk_at_zero_catch(analysis):
    options = {"tacs": 0, "percentiles": 30, "risk_levels": [0.025, 0.125, 0.5]}
    unfished = tacrisk.run(
        TRUTH.request(
            uncertainty=UNCERTAINTY,
            replicates=COUNT,
            forecast={"horizon": 2, "strategies": [{"name": "shut", "kind": "constant_f", "f": 0}]},
            **options,
        )
    )
    floor = unfished.forecast.strategies[0].bands["ssb"].percentiles["30"][1]
    result = analysis.advise(options | {"objectives": [{"kind": "ssb_floor", "ssb": floor}]})
    (one,) = result.advice.objectives
    assert one.risk_at_zero_catch == one.risk[0] == pytest.approx(0.3)
    assert [tac is None for tac in one.tac_at_risk.values()] == [True, True, False]
    # The warning gives the figure that the reader is shown, which is the adjusted one.
    shown = result.adjusted.advice.objectives[0].risk[0]
    assert f"With no catch it is {shown:.1%}" in messages(result, "risk_unattainable")


def test_a_precision_target_bounds_every_standard_error():
    result = tacrisk.run(TRUTH.request(replicates=None, precision=0.02))
    assert 0.018 < max(max(one.risk_se) for one in result.advice.objectives) <= 0.02


def test_few_replicates_and_no_uncertainty_are_warned_of(analysis):
    assert {"few_replicates", "no_uncertainty"} <= {one.code for one in exact(TRUTH).warnings}
    assert not {"few_replicates", "no_uncertainty"} & {w.code for w in analysis.result.warnings}


def test_uncertainty_that_never_reaches_the_model_is_warned_of_as_none():
    request = TRUTH.request(uncertainty={"indices": UNCERTAINTY["indices"]})
    untuned = {"kind": "untuned", "terminal_f": 0.4}
    assert messages(tacrisk.run(request | {"model": untuned}), "no_uncertainty")
