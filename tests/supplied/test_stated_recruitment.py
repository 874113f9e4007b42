"""Recruitment that the user states, and noise in survival and F."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import MEAN, Algebra, exact, median, messages
from tests.supplied.cases import AGES, HISTORY, LAST_YEAR, TRUTH, draws, refusal, request

PLAIN = {"adjustment": {"kind": "none"}}
RECRUITS = TRUTH.numbers[:, 0]
STATUS_QUO = {"name": "it", "kind": "f_status_quo"}


def projected(recruitment, model=None, replicates=1, years=3, **projection):
    """An analysis whose interim years are fished at the F of the year before."""
    projection |= {"recruitment": recruitment, "interim": [{"f_multiplier": 1}] * years}
    model = model or {"history": HISTORY}
    fields = {"projection": projection, "replicates": replicates, "objectives": [STATUS_QUO]}
    return tacrisk.analyse(request(model, **fields, **PLAIN))


def future(analysis, name="recruitment", years=3):
    table = analysis.replicate_table()
    return np.array([table[f"{name} {year}"] for year in range(2015, 2015 + years)], float)


def test_values_are_drawn_equally_often_and_afresh_each_year():
    recruits = future(projected({"kind": "values", "values": [0, 10, 50]}, LAST_YEAR, 4000))
    shares = np.isclose(recruits[..., None], [0, 10, 50]).mean(axis=1)
    np.testing.assert_allclose(shares, 1 / 3, atol=0.025)
    np.testing.assert_allclose(np.corrcoef(recruits), np.eye(3), atol=0.05)


def test_a_geometric_mean_is_constant():
    recruits = future(projected({"kind": "geometric_mean", "years": [2002, 2005]}, replicates=9))
    np.testing.assert_allclose(recruits, np.sqrt(RECRUITS[1] * RECRUITS[4]), rtol=1e-6)


def test_a_multiplier_changes_the_recruits_and_not_the_reference_points():
    plain, scaled = (projected(MEAN | more) for more in ({}, {"multiplier": [1, 0.5]}))
    np.testing.assert_allclose(
        future(scaled)[:, 0], RECRUITS.mean() * np.array([1, 0.5, 0.5]), 1e-6
    )
    assert scaled.result.fit.reference_points == plain.result.fit.reference_points


@pytest.mark.parametrize("kind", ["mean", "ricker"])
def test_recruits_stated_by_year_go_with_their_draw(kind):
    by_draw = np.arange(1, 21) * 500.0
    model, asked = draws(20) | {"history": HISTORY}, {"kind": kind}
    recruits = future(projected(asked | {"by_year": {2016: by_draw, "2017": 7}}, model, 20))
    np.testing.assert_allclose(recruits[1:], [by_draw, [7] * 20], rtol=1e-6)
    np.testing.assert_array_equal(recruits[0], future(projected(asked, model, 20))[0])


def test_stated_years_reach_the_forecast_and_new_advice():
    recruitment = MEAN | {"by_year": {2016: 9e5, 2018: 3}}
    forecast = {"horizon": 4, "strategies": [{"name": "it", "kind": "constant_f", "f": 0.2}]}
    fields = {"projection": {"recruitment": recruitment}, "forecast": forecast, "replicates": 2}
    analysis = tacrisk.analyse(request({"history": HISTORY}, **fields, **PLAIN))
    result, algebra = analysis.advise({"tacs": [0]}), Algebra(TRUTH)
    wanted = [RECRUITS.mean(), 9e5, RECRUITS.mean(), 3]
    assert median(result.forecast.strategies[0].bands["recruitment"]) == pytest.approx(wanted)
    change = algebra.biomass(algebra.after(algebra.start, 0, 9e5)) / algebra.biomass(algebra.start)
    assert median(result.advice.consequences.bands["biomass_change"]) == pytest.approx([change - 1])


def test_next_years_numbers_bring_their_own_recruits_and_get_no_noise():
    following = draws(30)["numbers"]
    model = {"next_numbers": following, "history": HISTORY}
    for noise in (None, {"survival": 0.3}):
        analysis = projected(MEAN, model, 30, process_noise=noise)
        np.testing.assert_allclose(analysis.starting_numbers(), following, rtol=1e-6)


@pytest.mark.parametrize("fitted", [False, True])
def test_the_latest_year_classes_can_be_replaced(fitted):
    recruitment = {"kind": "geometric_mean", "replace_last": 1, "by_year": {2013: 5000}}
    fields = {"projection": {"recruitment": recruitment}, "replicates": 1, "uncertainty": {}}
    asked = TRUTH.request(**fields) if fitted else request({"history": HISTORY}, **fields)
    analysis = tacrisk.analyse(asked | PLAIN)
    mean = np.exp(np.log(RECRUITS[:-2]).mean())
    wanted = TRUTH.survivors * [1, mean / RECRUITS[-1], 5000 / RECRUITS[-2], 1, 1, 1, 1, 1]
    np.testing.assert_allclose(analysis.starting_numbers()[0], [mean, *wanted[1:]], rtol=1e-5)
    np.testing.assert_allclose(analysis.result.fit.recruitment, RECRUITS, rtol=1e-5)
    assert "2013-2014" in messages(analysis.result, "year_classes_replaced")


def test_a_replaced_year_class_is_drawn_apart_from_the_next():
    recruitment = {"kind": "values", "values": [100, 300], "replace_last": 1}
    numbers = projected(recruitment, LAST_YEAR, 2000).starting_numbers()
    replaced = numbers[:, 1] * np.exp(TRUTH.f[-1, 0] + 0.2)
    assert np.isclose(replaced[:, None], [100, 300]).mean(axis=0) == pytest.approx(0.5, abs=0.04)
    assert np.corrcoef(replaced, numbers[:, 0])[0, 1] == pytest.approx(0, abs=0.08)


@pytest.mark.parametrize(
    ("stated", "curve"),
    [
        ({"kind": "lognormal", "a": 700}, lambda s: 700),
        ({"kind": "beverton_holt", "a": 2e4, "b": 9e3}, lambda s: 2e4 * s / (9e3 + s)),
        ({"kind": "ricker", "a": 1.4, "b": 4e-5}, lambda s: 1.4 * s * np.exp(-4e-5 * s)),
        ({"kind": "hockey_stick", "a": 0.9, "b": 5e4}, lambda s: 0.9 * s),
    ],
)
def test_a_stated_curve_is_the_mean_and_needs_no_history(stated, curve):
    recruits = future(projected(stated | {"cv": 0.3}, LAST_YEAR, 8000))[0]
    assert recruits.mean() == pytest.approx(curve(TRUTH.ssb[-1]), rel=0.012)
    assert recruits.std() / recruits.mean() == pytest.approx(0.3, rel=0.04)


def curve_of(result):
    a, b = result.fit.recruitment_curve.a, result.fit.recruitment_curve.b
    if result.fit.recruitment_curve.kind == "ricker":
        return lambda s: a * s * np.exp(-b * s)
    return lambda s: a * s / (b + s)


@pytest.mark.parametrize("unfished", [None, 12_000])
@pytest.mark.parametrize(("kind", "steepness"), [("beverton_holt", 0.7), ("ricker", 1.5)])
def test_steepness_is_what_a_fifth_of_the_unfished_ssb_gives(kind, steepness, unfished):
    stated = {"kind": kind, "steepness": steepness, "unfished_recruitment": unfished}
    result = exact(TRUTH, {"recruitment": stated})
    curve, ssb = curve_of(result), result.fit.reference_points["unfished_ssb"]
    assert curve(0.2 * ssb) / curve(ssb) == pytest.approx(steepness)
    assert curve(ssb) * Algebra(TRUTH).ssb_per_recruit(0) == pytest.approx(ssb)
    if unfished:
        assert curve(ssb) == pytest.approx(unfished)
    else:
        assert (RECRUITS[1:] / curve(TRUTH.ssb[:-1])).mean() == pytest.approx(1)


def test_recruits_that_are_too_many_for_the_steepness_give_no_steady_state():
    result = exact(TRUTH, {"recruitment": {"kind": "beverton_holt", "steepness": 0.3}})
    assert result.fit.reference_points["unfished_ssb"] is None
    assert messages(result, "curve_at_limit")


def test_a_stated_break_leaves_only_the_slope_to_fit():
    result = exact(TRUTH, {"recruitment": {"kind": "hockey_stick", "b": 19_000}})
    logs = np.log(RECRUITS[1:] / np.minimum(TRUTH.ssb[:-1], 19_000))
    wanted = (np.exp(logs.mean() + logs.var(ddof=1) / 2), 19_000)
    assert (result.fit.recruitment_curve.a, result.fit.recruitment_curve.b) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("recruitment", "field"),
    [
        ({"kind": "values", "values": []}, "values"),
        ({"kind": "values", "values": [0]}, "values"),
        ({"kind": "ricker", "a": 1}, "a"),
        ({"kind": "lognormal", "b": 1}, "b"),
        ({"kind": "hockey_stick", "steepness": 0.7}, "steepness"),
        ({"kind": "beverton_holt", "steepness": 1.2}, "steepness"),
        ({"kind": "beverton_holt", "steepness": 0.7, "b": 1}, "steepness"),
        ({"kind": "beverton_holt", "unfished_recruitment": 5}, "unfished_recruitment"),
        ({"replace_last": 8}, "replace_last"),
        ({"by_year": {"2007": 5}}, "by_year"),
        ({"by_year": {"next": 5}}, "by_year"),
        ({"by_year": {"2016": [5, 6]}}, "by_year/2016"),
    ],
)
def test_recruitment_that_cannot_be_meant_is_refused(recruitment, field):
    asked = request(draws(5) | {"history": HISTORY}, projection={"recruitment": recruitment})
    assert refusal(asked).startswith(f"/projection/recruitment/{field}: ")


def test_noise_in_survival_has_the_stated_covariance_and_spares_the_recruits():
    covariance = 0.02 * np.eye(AGES) + 0.01
    numbers = projected(MEAN, replicates=8000, process_noise={"survival": covariance})
    logs = np.log(numbers.starting_numbers() / Algebra(TRUTH).start)
    np.testing.assert_allclose(logs[:, 0], 0, atol=1e-6)
    np.testing.assert_allclose(logs.mean(axis=0), 0, atol=0.007)
    np.testing.assert_allclose(np.cov(logs[:, 1:].T), covariance[1:, 1:], atol=0.002)


def test_noise_in_f_is_a_random_walk_at_each_age():
    analysis = projected(MEAN, replicates=8000, process_noise={"fishing_mortality": 0.2})
    steps = np.random.default_rng(0).normal(0, 0.2, (3, 200_000, 3))
    wanted = (TRUTH.f[-1, 3:6] * np.exp(steps.cumsum(axis=0))).mean(axis=2)
    levels = [0.05, 0.5, 0.95]
    found = np.quantile(future(analysis, "f_bar"), levels, axis=1)
    np.testing.assert_allclose(found, np.quantile(wanted, levels, axis=1), rtol=0.015)


def test_a_stated_f_is_met_exactly_whatever_the_noise():
    noise = {"fishing_mortality": 0.3, "survival": 0.1}
    forecast = {"horizon": 3, "strategies": [{"name": "it", "kind": "constant_f", "f": 0.2}]}
    fields = {"projection": {"recruitment": MEAN, "process_noise": noise}, "forecast": forecast}
    result = tacrisk.run(request({"history": HISTORY}, **fields, replicates=300, **PLAIN))
    bands = result.forecast.strategies[0].bands
    np.testing.assert_allclose(list(bands["f_bar"].percentiles.values()), 0.2, rtol=1e-6)
    low, high = (np.array(bands["catch"].percentiles[percent]) for percent in ("5", "95"))
    assert (high > 1.2 * low).all()
