"""XSA's fit, against a second implementation, a simulated truth and algebra."""

import numpy as np
import pytest

import tacrisk
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.resolve.request import resolve
from tests.simulated import simulate
from tests.xsa.cases import EVERY_OPTION, warnings_of, xsa_request
from tests.xsa.plain_xsa import PlainXsa

MODELS = {
    "defaults": {},
    "every option": EVERY_OPTION,
    "Baranov": {"catch_equation": "baranov", "plateau_age": 4},
    "short straight taper": {"taper": {"years": 9, "power": 1}, "min_se": 0.1},
    "a window without a taper": {"taper": {"years": 8, "power": 0}, "power_ages": [1]},
    "no shrinkage": EVERY_OPTION | {"f_shrinkage": False, "population_shrinkage": False},
}


def awkward_truth(seed, plus_group):
    """M by year and age, two zero catches, and a second index with a season, gaps and a weight."""
    m = np.random.default_rng(seed).uniform(0.15, 0.35, (14, 8))
    truth = simulate(plus_group=plus_group, index_cv=0.25, recruitment_cv=0.7, m=m, seed=seed)
    fleet = truth.index("fleet", [2, 3, 4, 5, 6, 7], years=range(2004, 2014), cv=0.3, weight=0.5)
    fleet["season"] = {"start": 0.25, "end": 0.75}
    fleet["values"][3][2], fleet["values"][5][4] = None, 0.0
    truth.stock["indices"].append(fleet)
    truth.stock["catch"][11][0] = truth.stock["catch"][4][5] = 0.0
    return truth


@pytest.mark.parametrize(("seed", "name"), list(enumerate(MODELS)))
@pytest.mark.parametrize("plus_group", [None, "separate"])
def test_the_fit_agrees_with_a_second_implementation(seed, name, plus_group):
    truth = awkward_truth(seed, plus_group)
    result = tacrisk.fit(xsa_request(MODELS[name], truth))
    plain = PlainXsa(truth.stock, MODELS[name]).run()
    np.testing.assert_allclose(result.fit.numbers, plain.n, rtol=1e-6)
    np.testing.assert_allclose(result.fit.fishing_mortality, plain.f, rtol=1e-6)
    survivors = [cohort.survivors for cohort in result.diagnostics.xsa.cohorts]
    np.testing.assert_allclose(survivors, plain.survivors, rtol=1e-6)
    np.testing.assert_allclose(result.fit.survivors[: plain.ages], plain.survivors, rtol=1e-6)


def test_exact_data_give_back_the_stock_and_the_power_law_of_its_index():
    """F is steady, and equal at the oldest ages, so that F shrinkage is right too."""
    truth = simulate(plus_group="separate", f=0.5, recruitment_cv=0.7)
    z = truth.f + truth.m
    in_season = (np.exp(-0.2 * z) - np.exp(-0.9 * z)) / (0.7 * z)
    exponents = np.array([0.6, 1, 1, 1, 1, 1, 1, 1])
    values = (0.01 * truth.numbers**exponents * in_season)[:, :7]
    survey = truth.stock["indices"][0] | {"values": values, "season": {"start": 0.2, "end": 0.9}}
    model = EVERY_OPTION | {"power_ages": [1], "population_shrinkage": False}
    model["catch_equation"] = "baranov"
    result = tacrisk.fit(xsa_request(model, truth, stock={"indices": [survey]}))
    np.testing.assert_allclose(result.fit.numbers, truth.numbers, rtol=1e-7)
    np.testing.assert_allclose(result.fit.ssb, truth.ssb, rtol=1e-7)
    np.testing.assert_allclose(result.fit.catchability, 0.01, rtol=1e-6)
    series = result.diagnostics.series
    assert [one.exponent for one in series] == [pytest.approx(0.6), *[None] * 6]
    np.testing.assert_allclose([one.predicted for one in series], values.T, rtol=1e-7)


def test_a_stated_selectivity_is_taken_out_before_the_plateau_applies():
    request = xsa_request()
    plain = tacrisk.fit(request).fit.ssb
    survey, selectivity = request["stock"]["indices"][0], [1, 1, 1, 1, 0.8, 0.5, 0.2]
    survey |= {"values": np.array(survey["values"]) * selectivity, "selectivity": selectivity}
    assert tacrisk.fit(request).fit.ssb == pytest.approx(plain, rel=1e-9)


def test_stopping_early_gives_that_iteration_and_says_how_far_off_it_is():
    model = EVERY_OPTION | {"f_shrinkage": {"se": 2, "years": 5, "ages": 3}}
    request = xsa_request(model | {"stop_early": {"iterations": 8, "tolerance": 0}})
    result, converged = tacrisk.fit(request), tacrisk.fit(xsa_request(model))
    plain = PlainXsa(request["stock"], model).run(8)
    np.testing.assert_allclose(result.fit.numbers, plain.n, rtol=1e-10)
    assert result.diagnostics.xsa.iterations == 8
    change = converged.fit.ssb[-1] / result.fit.ssb[-1] - 1
    assert abs(change) > 0.01
    assert f"{change:+.2%}" in warnings_of(result)["xsa_stopped_early"]


def test_the_shares_of_each_cohorts_weight_are_those_of_the_second_implementation():
    request = xsa_request()
    plain = PlainXsa(request["stock"], EVERY_OPTION).run()
    for age, cohort in enumerate(tacrisk.fit(request).diagnostics.xsa.cohorts):
        weights = np.array(plain.estimates[plain.years - 1 - age])[:, 1]
        assert cohort.standard_error == pytest.approx(weights.sum() ** -0.5)
        assert cohort.f_shrinkage_share == pytest.approx(weights[-1] / weights.sum())
        shrinkage = cohort.f_shrinkage_share + cohort.population_shrinkage_share
        assert cohort.index_shares == {"survey": pytest.approx(1 - shrinkage)}
        assert (cohort.population_shrinkage_share > 0) == (cohort.age <= 2)


def test_values_that_xsa_cannot_use_are_counted_and_change_nothing():
    truth = simulate(plus_group="separate", index_cv=0.25)
    model = {"taper": {"years": 12, "power": 3}}
    alone = tacrisk.fit(xsa_request(model, truth))
    truth.stock["indices"] += [
        truth.index("biomass", [3, 4, 5], summed=True, measure="biomass", cv=0.2),
        truth.index("plus group", [8], cv=0.2),
        truth.index("late", [3], years=[2014, 2015], cv=0.2),
    ]
    result = tacrisk.fit(xsa_request(model, truth))
    assert result.fit.ssb == alone.fit.ssb
    assert result.diagnostics.observations == {
        "used": 12 * 7,
        "before_taper": 2 * 7,
        "not_numbers_at_age": 14,
        "plus_group": 14,
        "after_last_year": 1,
        "single_value": 1,
    }
    assert "biomass" in warnings_of(result)["xsa_index_not_used"]
    assert "14 at the plus group's age" in warnings_of(result)["observations_left_out"]


def test_a_cohort_that_rests_on_shrinkage_or_on_nothing_is_reported():
    truth = simulate(plus_group="separate", index_cv=0.25)
    truth.stock["indices"] = [truth.index("survey", [3, 4, 5, 6, 7], cv=0.2)]
    truth.stock["catch"][-1][0] = 0.0
    result = tacrisk.fit(xsa_request({"f_shrinkage": {"se": 1}}, truth))
    assert "age 2 in 2014" in warnings_of(result)["xsa_mostly_shrinkage"]
    assert "age 1 in 2014" in warnings_of(result)["xsa_empty_cohort"]
    assert "no_survivors" in warnings_of(result)


def test_an_index_that_falls_as_the_stock_rises_is_reported():
    request = xsa_request()
    values = np.array(request["stock"]["indices"][0]["values"])
    values[:, 0] = 1 / values[:, 0]
    request["stock"]["indices"][0]["values"] = values
    assert "at age 1" in warnings_of(tacrisk.fit(request))["xsa_negative_exponent"]


def test_a_stock_that_grows_without_limit_is_a_failure_and_not_an_answer():
    """An index that rises by half every year is fitted best by a stock that is hardly fished."""
    request = xsa_request({"f_shrinkage": {"se": 5}})
    survey = request["stock"]["indices"][0]
    survey["values"] = np.array(survey["values"]) * 1.5 ** np.arange(14)[:, None]
    with pytest.raises(tacrisk.AnalysisFailed, match="grew without limit"):
        tacrisk.fit(request)


def test_a_plus_group_with_no_f_to_take_fails_at_its_cell():
    request = xsa_request({})
    request["stock"]["catch"][2][5:7] = [0.0, 0.0]
    with pytest.raises(tacrisk.AnalysisFailed, match=r"/stock/catch/2/7: .* plus group younger"):
        tacrisk.fit(request)


def test_switching_f_shrinkage_off_has_one_hash_which_is_not_the_defaults():
    def request_hash(setting):
        return provenance(resolve(xsa_request({"f_shrinkage": setting}))[0], 1).request_hash

    assert request_hash(None) == request_hash(False) != request_hash(True) == request_hash({})


def _survey(ages, **fields):
    return {"indices": [simulate().index("survey", ages, **fields)]}


@pytest.mark.parametrize(
    ("model", "stock", "pointer", "words"),
    [
        ({"power_ages": [7]}, {}, "/model/power_ages", "below the oldest true age"),
        ({"power_ages": [1, 2], "plateau_age": 2}, {}, "/model/plateau_age", "above the `power"),
        ({"plateau_age": 0}, {}, "/model/plateau_age", "first age"),
        ({"plateau_age": 3}, _survey([5, 6]), "/model/plateau_age", "no catchability at age 3"),
        (
            {"power_ages": [1]},
            _survey([1, 2], years=range(2011, 2015)),
            "/model/power_ages",
            "4 values at age 1",
        ),
        ({"f_shrinkage": False}, _survey([3, 4]), "/model/f_shrinkage", "age 1-2 in 2014"),
        ({}, _survey([3, 4], summed=True), "/stock/indices", "numbers at age"),
        ({}, {"available_fraction": 0.9}, "/stock/available_fraction", "open to fishing"),
        ({"f_shrinkage": {"se": 0}}, {}, "/model/f_shrinkage/se", "greater than"),
        ({"f_shrinkage": {"sd": 1}}, {}, "/model/f_shrinkage/sd", "Unknown field"),
        (
            {},
            _survey([3, 4], season={"start": 0.9, "end": 0.1}),
            "/stock/indices/0/season",
            "ends before it starts",
        ),
        (
            {},
            _survey([3, 4], timing=0.9, season={"start": 0.1, "end": 0.2}),
            "/stock/indices/0/timing",
            "outside the index's `season`",
        ),
    ],
)
def test_a_model_that_cannot_be_run_is_refused_at_its_field(model, stock, pointer, words):
    with pytest.raises(tacrisk.InvalidInput) as caught:
        tacrisk.fit(xsa_request(model, stock=stock))
    (problem,) = caught.value.problems
    assert problem.pointer == pointer
    assert words in problem.detail


def test_a_plus_group_with_no_catch_is_empty_and_the_result_says_so():
    request = xsa_request()
    assert "xsa_empty_cohort" not in warnings_of(tacrisk.fit(request))
    request["stock"]["catch"][-1][-1] = 0
    result = tacrisk.fit(request)
    assert result.fit.numbers[-1][-1] == 0
    assert "zero in 2014" in warnings_of(result)["xsa_empty_cohort"]
    assert "from the projection" in warnings_of(result)["xsa_empty_cohort"]
