"""Residuals, bounds, retrospectives, screening, and the advice under changed analyses."""

import numpy as np
import pytest
from scipy import stats

import tacrisk
from tests.engine.algebra import MEAN, messages
from tests.simulated import simulate

LOGNORMAL = {"distribution": "lognormal"}
PEELS = {"retrospective_peels": 5}


def two_indices(survey_cv=0.15, trawl_cv=0.15, drift=0.0, **fields):
    """The trawl's catchability may drift by a share each year."""
    truth = simulate(index_cv=survey_cv, **fields)
    trawl = truth.index("trawl", truth.ages[:-1], cv=trawl_cv)
    rise = np.exp(drift * np.arange(len(truth.years)))[:, None]
    truth.stock["indices"].append(trawl | {"values": (trawl["values"] * rise).tolist()})
    return truth


def under_reported(truth, share):
    return {"catch": truth.catch * np.where(np.array(truth.years) > 2010, share, 1)[:, None]}


def test_residuals_by_index_age_and_year():
    truth = two_indices()
    truth.stock["indices"][1]["values"][3][2] = None
    found = tacrisk.fit(truth.request())
    series = found.diagnostics.series
    assert [(one.index, one.ages) for one in series[7:9]] == [("survey", [8]), ("trawl", [1])]
    one, rows = series[10], [row for row in range(14) if row != 3]
    assert one.years == [truth.years[row] for row in rows]
    assert one.observed == [truth.stock["indices"][1]["values"][row][2] for row in rows]
    wanted = found.fit.catchability[10] * np.array(found.fit.numbers)[rows, 2]
    np.testing.assert_allclose(one.predicted, wanted)
    np.testing.assert_allclose(one.residuals, np.log(one.observed / wanted))
    assert found.fit.rss == pytest.approx(sum(r * r for one in series for r in one.residuals))
    assert found.diagnostics.observations == {"used": 14 * 15 - 1, "missing": 1}
    assert "1 missing" in messages(found, "observations_left_out")


def test_implied_cvs_stand_beside_the_stated_and_an_understated_one_is_warned_of():
    truth = two_indices(0.15, 0.5, years=40)
    truth.stock["indices"][1]["cv"] = 0.2
    found = tacrisk.fit(truth.request(uncertainty={"indices": LOGNORMAL}))
    for name, stated, true in (("survey", 0.15, 0.15), ("trawl", 0.2, 0.5)):
        own = [one for one in found.diagnostics.series if one.index == name]
        assert [one.stated_cv for one in own] == pytest.approx([stated] * len(own))
        assert np.mean([one.implied_cv for one in own]) == pytest.approx(true, rel=0.15)
    warning = messages(found, "index_cv_understated")
    assert "trawl" in warning
    assert "survey" not in warning
    for uncertainty in (None, {"indices": {"distribution": "residuals"}}):
        honest = tacrisk.fit(truth.request(uncertainty=uncertainty))
        assert not messages(honest, "index_cv_understated")


def test_a_fit_at_its_bound_names_the_age_and_a_remedy():
    found = tacrisk.fit(simulate(f=[0.3] * 13 + [0.9]).request(model={"max_f": 0.7}))
    assert [one.age for one in found.diagnostics.parameters if one.at_bound] == [4, 5, 6, 7]
    assert found.diagnostics.parameters[3].f == pytest.approx(0.7)
    assert "age 4 in 2014" in messages(found, "fit_at_bound")
    assert "shrinkage" in messages(found, "fit_at_bound")


def test_replicates_at_the_bound_stay_in_the_curves_and_are_counted():
    request = simulate(index_cv=0.4).request(stock={"f_bar_ages": 7}, replicates=500)
    free = tacrisk.analyse(request).replicate_table()["f_bar 2014"]
    request["model"]["max_f"] = bound = float(np.percentile(free, 80))
    analysis = tacrisk.analyse(request)
    count = np.isclose(analysis.replicate_table()["f_bar 2014"], bound, rtol=1e-6).sum()
    assert analysis.result.replicates.used == 500
    assert 50 < count < 150
    assert analysis.result.diagnostics.parameters[-1].share_at_upper_bound == count / 500
    assert f"age 7 in {count} of 500" in messages(analysis.result, "replicates_at_bound")


def test_a_poorly_determined_f_is_warned_of():
    found = tacrisk.fit(simulate(index_cv=3, seed=1).request())
    assert found.diagnostics.parameters[0].cv > 1
    assert "age 1" in messages(found, "poorly_determined")
    assert not tacrisk.fit(simulate(index_cv=0.1).request()).warnings


@pytest.mark.parametrize("method", [None, "combined", "separate", "forward"])
def test_mohns_rho_is_zero_on_data_with_no_noise(method):
    truth = simulate(plus_group=method)
    found = tacrisk.fit(truth.request(diagnostics=PEELS)).diagnostics.retrospective
    assert [peel.years[-1] for peel in found.peels] == [2013, 2012, 2011, 2010, 2009]
    assert found.mohns_rho == pytest.approx({"ssb": 0, "f_bar": 0, "recruitment": 0}, abs=1e-8)


def test_under_reported_catches_make_earlier_assessments_too_hopeful():
    truth = simulate(f=0.6)
    found = tacrisk.fit(truth.request(stock=under_reported(truth, 0.4), diagnostics=PEELS))
    rho = found.diagnostics.retrospective.mohns_rho
    assert rho["ssb"] > 0.2
    assert rho["f_bar"] < -0.1
    assert "overestimated SSB" in messages(found, "retrospective_pattern")


def test_each_peel_is_the_fit_to_the_shorter_data_and_keeps_a_surveys_year_of_lead():
    truth = simulate(plus_group="combined", index_cv=0.3)
    ahead = truth.index("spring", truth.ages[1:], years=range(2002, 2016), cv=0.3)
    truth.stock["indices"].append(ahead)
    ratio = np.linspace(0.8, 1.2, 14)

    def fit(cut, **fields):
        stock = {"years": truth.years[: 14 - cut]}
        for name in ("catch", "natural_mortality", "catch_weight", "stock_weight", "maturity"):
            stock[name] = truth.stock[name][: 14 - cut]
        stock["indices"] = [
            one | {key: one[key][: 14 - cut] for key in ("years", "values")}
            for one in truth.stock["indices"]
        ]
        model = {"plus_group": {"f_ratio": ratio[: 14 - cut]}}
        return tacrisk.fit(truth.request(stock=stock, model=model, **fields))

    whole, changes = fit(0, diagnostics={"retrospective_peels": 3}), []
    for cut, peel in enumerate(whole.diagnostics.retrospective.peels, start=1):
        np.testing.assert_allclose(peel.ssb, fit(cut).fit.ssb, rtol=1e-8)
        changes.append(peel.ssb[-1] / whole.fit.ssb[-1 - cut] - 1)
    assert len(changes) == 3
    assert whole.diagnostics.retrospective.mohns_rho["ssb"] == pytest.approx(np.mean(changes))


def test_peels_that_cannot_be_fitted_are_reported():
    found = tacrisk.fit(simulate(years=7).request(diagnostics=PEELS))
    assert len(found.diagnostics.retrospective.peels) == 2
    assert "Only 2 of 5" in messages(found, "fewer_peels")
    with pytest.raises(tacrisk.AnalysisFailed, match="no rho to adjust by"):
        tacrisk.run(simulate(years=5).request(diagnostics=PEELS, projection={"rho_adjusted": True}))


def test_a_rho_adjusted_projection_starts_from_numbers_and_f_divided_by_one_plus_rho():
    truth = simulate(f=0.6)

    def analyse(adjusted):
        projection = {"rho_adjusted": adjusted, "interim": [{"f_multiplier": 1}]}
        fields = {"stock": under_reported(truth, 0.4), "diagnostics": PEELS, "uncertainty": {}}
        return tacrisk.analyse(truth.request(projection=projection, **fields))

    plain, adjusted = analyse(False), analyse(True)
    rho = plain.result.diagnostics.retrospective.mohns_rho
    ratio = plain.starting_numbers()[:, 1:] / adjusted.starting_numbers()[:, 1:]
    np.testing.assert_allclose(ratio, 1 + rho["ssb"], rtol=1e-6)
    f = [one.replicate_table()["f_bar 2015"] for one in (plain, adjusted)]
    np.testing.assert_allclose(f[0] / f[1], 1 + rho["f_bar"], rtol=1e-6)
    assert adjusted.result.bands == plain.result.bands
    assert f"{1 + rho['ssb']:.2f}" in messages(adjusted.result, "rho_adjusted")


@pytest.mark.parametrize("test", [{"kind": "trend"}, {"kind": "spread", "max_cv": 0.3}], ids=str)
def test_screening_drops_a_bad_index_and_refits_without_it(test):
    truth = two_indices(0.1, 0.1, drift=0.12, years=25)
    truth.stock["indices"][0]["weight"] = 100
    screening = test | ({"significance": 1e-4} if test["kind"] == "trend" else {})
    result = tacrisk.run(truth.request(model={"screening": screening}))
    without = tacrisk.fit(truth.request(stock={"indices": truth.stock["indices"][:1]}))
    np.testing.assert_allclose(result.fit.numbers, without.fit.numbers, rtol=1e-7)
    assert result.diagnostics.screened_out == ["trawl"]
    assert result.diagnostics.share_screened_out == {"survey": 0, "trawl": 1}
    assert "trawl" in messages(result, "screened_out")


def test_the_trend_test_is_a_t_test_on_the_yearly_mean_residuals():
    truth = two_indices(drift=0.005)
    truth.stock["indices"][0]["weight"] = 100
    series = tacrisk.fit(truth.request()).diagnostics.series
    means = np.mean([one.residuals for one in series if one.index == "trawl"], axis=0)
    p = stats.linregress(truth.years, means).pvalue
    for significance, dropped in ((0.99 * p, []), (1.01 * p, ["trawl"])):
        model = {"screening": {"kind": "trend", "significance": significance}}
        assert tacrisk.fit(truth.request(model=model)).diagnostics.screened_out == dropped


def test_screening_runs_in_each_replicate_and_drops_a_sound_index_as_often_as_its_significance():
    truth = two_indices(0, 0)
    truth.stock["indices"][0]["weight"] = 1e8
    request = truth.request(
        model={"screening": {"kind": "trend", "significance": 0.2}},
        uncertainty={"by_index": {"trawl": LOGNORMAL | {"cv": 0.3}}},
        replicates=2000,
    )
    shares = tacrisk.run(request).diagnostics.share_screened_out
    assert shares == pytest.approx({"survey": 0, "trawl": 0.2}, abs=0.03)


@pytest.mark.parametrize("shrinkage", [None, {}])
def test_screening_out_every_index_fails_rather_than_fitting_nothing(shrinkage):
    model = {"screening": {"kind": "spread", "max_cv": 0.01}, "shrinkage": shrinkage}
    with pytest.raises(tacrisk.AnalysisFailed, match=r"Loosen `model\.screening`"):
        tacrisk.fit(two_indices().request(model=model))


def test_the_advice_with_each_index_left_out():
    truth = two_indices(drift=0.05)
    fields = {"uncertainty": {"indices": LOGNORMAL}, "replicates": 200}
    result = tacrisk.run(truth.request(diagnostics={"retrospective_peels": 0}, **fields))
    assert [one.name for one in result.diagnostics.leave_one_out] == ["survey", "trawl"]
    for found, kept in zip(
        result.diagnostics.leave_one_out, truth.stock["indices"][::-1], strict=True
    ):
        alone = tacrisk.run(truth.request(stock={"indices": [kept]}, **fields))
        for own, whole in zip(alone.advice.objectives, result.advice.objectives, strict=True):
            assert found.tac_at_risk[own.name] == pytest.approx(own.tac_at_risk, rel=1e-4)
            change = own.tac_at_risk["0.5"] - whole.tac_at_risk["0.5"]
            assert found.change[own.name]["0.5"] == pytest.approx(change, rel=0.01)


def test_an_index_that_cannot_be_left_out_is_reported_and_the_analysis_goes_on():
    truth = simulate(index_cv=0.2)
    truth.stock["indices"].append(truth.index("old fish", [7, 8], cv=0.2))
    survey, other = tacrisk.run(truth.request(diagnostics={})).diagnostics.leave_one_out
    assert "No index measures the cohort" in survey.failure
    assert other.failure is None


def test_the_influence_of_an_input_is_a_run_with_its_uncertainty_halved_or_removed():
    truth, normal = two_indices(), {"distribution": "normal"}
    stated = {"natural_mortality": normal | {"cv": 0.2}, "indices": normal | {"cv": 0.1}}

    def run(uncertainty=None, **fields):
        changed = stated | (uncertainty or {})
        return tacrisk.run(truth.request(uncertainty=changed, replicates=200, **fields))

    diagnostics = {"influence": True, "leave_one_out": False}
    found = {one.input: one for one in run(diagnostics=diagnostics).diagnostics.influence}
    assert [*found] == [
        "natural_mortality",
        "index:survey",
        "index:trawl",
        "indices",
        "recruitment",
    ]
    for comparison, wanted in (
        (found["natural_mortality"].halved, run({"natural_mortality": normal | {"cv": 0.1}})),
        (found["natural_mortality"].removed, run({"natural_mortality": []})),
        (found["indices"].halved, run({"indices": normal | {"cv": 0.05}})),
        (found["index:trawl"].removed, run({"by_index": {"trawl": []}})),
        (found["recruitment"].removed, run(projection={"recruitment": MEAN})),
    ):
        for one in wanted.advice.objectives:
            assert comparison.tac_at_risk[one.name] == pytest.approx(one.tac_at_risk, rel=1e-4)
    assert found["natural_mortality"].removed.change["F0.1"]["0.05"] > 0


def test_the_residual_bootstrap_is_centred_on_the_fit_and_combines_with_other_draws():
    truth = two_indices()
    bootstrap = {"indices": {"distribution": "residuals", "per": "year"}}
    m = {"natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.3}}
    alone, both = (
        tacrisk.run(truth.request(uncertainty=uncertainty, replicates=1000))
        for uncertainty in (bootstrap, bootstrap | m | {"catch": LOGNORMAL | {"cv": 0.1}})
    )
    assert alone.bands["ssb"].percentiles["50"] == pytest.approx(alone.fit.ssb, rel=0.01)
    assert both.cv["numbers"][0][0] > 0.1 > 10 * alone.cv["numbers"][0][0]
    assert alone.cv["numbers"][-1][0] == pytest.approx(alone.fit.survivor_cv["1"], rel=0.25)
