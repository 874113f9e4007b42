"""Future recruits, stock-recruitment curves and MSY."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import least_squares, minimize_scalar

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate

CURVES = {
    "beverton_holt": (lambda s, a, b: a * s / (b + s), 16_000, 9000),
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), 1.4, 4e-5),
    "hockey_stick": (lambda s, a, b: a * np.minimum(s, b), 0.9, 22_000),
}
COUNT = 5000
TRUTH = simulate()
LOGS = np.log(TRUTH.numbers[:, 0])


def stock_on(kind, first_age=1, **fields):
    curve, a, b = CURVES[kind]
    ages, f = range(first_age, first_age + 8), np.geomspace(0.1, 1.6, 20)
    fields = {"recruitment_cv": 0, "plus_group": "combined"} | fields
    truth = simulate(years=20, ages=ages, f=f, recruits=lambda s: curve(s, a, b), **fields)
    return truth, lambda s: curve(s, a, b)


def future_recruits(recruitment):
    """(year, replicate), for six years from the first after the data."""
    projection = {"recruitment": recruitment, "interim": [{"f_multiplier": 1}] * 6}
    request = TRUTH.request(uncertainty={}, replicates=COUNT, projection=projection)
    table = tacrisk.analyse(request).replicate_table()
    return np.array([table[f"recruitment {year}"] for year in range(2015, 2021)], float)


def test_resampling_draws_each_chosen_year_equally_and_afresh():
    recruits = future_recruits({"years": [2002, 2005, 2013]})
    chosen = np.isclose(recruits[..., None], TRUTH.numbers[[1, 4, 12], 0], rtol=1e-6)
    assert chosen.any(axis=2).all()
    np.testing.assert_allclose(chosen.mean(axis=1), 1 / 3, atol=0.025)
    np.testing.assert_allclose(np.corrcoef(recruits), np.eye(6), atol=0.05)


def test_recruits_are_resampled_from_each_replicates_own_estimates():
    uncertainty = {"natural_mortality": {"distribution": "lognormal", "cv": 0.3}}
    analysis = tacrisk.analyse(TRUTH.request(uncertainty=uncertainty))
    table = analysis.replicate_table()
    own = np.array([table[f"recruitment {year}"] for year in TRUTH.years])
    assert np.isclose(own, analysis.starting_numbers()[:, 0], rtol=1e-6).any(axis=0).all()


def test_mean_recruitment_is_the_mean_of_the_chosen_years():
    recruits = future_recruits({"kind": "mean", "years": [2002, 2005]})
    np.testing.assert_allclose(recruits, TRUTH.numbers[[1, 4], 0].mean(), rtol=1e-6)


@pytest.mark.parametrize("cv", [None, 0.8])
def test_lognormal_recruitment_keeps_its_mean_whatever_its_cv(cv):
    sd = LOGS.std(ddof=1) if cv is None else np.sqrt(np.log1p(cv**2))
    log_mean = LOGS.mean() + LOGS.var(ddof=1) / 2
    for logs in np.log(future_recruits({"kind": "lognormal", "cv": cv})):
        assert stats.kstest(logs, stats.norm(log_mean - sd**2 / 2, sd).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("rho", "years"), [(0.7, 14), (-0.5, 14), ("estimated", 14), (0.7, 12)])
def test_autocorrelated_noise_starts_from_the_last_residual(rho, years):
    asked = {"kind": "lognormal", "autocorrelation": rho, "years": TRUTH.years[:years]}
    past, sd = LOGS[:years] - LOGS[:years].mean(), LOGS[:years].std(ddof=1)
    rho = past[1:] @ past[:-1] / (past @ past) if rho == "estimated" else rho
    noise, ahead = np.log(future_recruits(asked)) - LOGS[:years].mean(), np.arange(15, 21) - years
    np.testing.assert_allclose(noise.mean(axis=1), past[-1] * rho**ahead, atol=0.05 * sd)
    np.testing.assert_allclose(noise.std(axis=1), sd * np.sqrt(1 - rho ** (2 * ahead)), rtol=0.04)
    assert stats.linregress(noise[3], noise[4]).slope == pytest.approx(rho, abs=0.04)


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("kind", CURVES)
def test_a_curve_is_recovered_and_projected_at_the_lag_of_the_first_age(kind, first_age):
    truth, curve = stock_on(kind, first_age)
    strategies = [{"name": "it", "kind": "constant_f", "f": 0.2}]
    result = exact(truth, {"recruitment": {"kind": kind}}, forecast={"strategies": strategies})
    fitted, bands = result.fit.recruitment_curve, result.forecast.strategies[0].bands
    assert (fitted.a, fitted.b) == pytest.approx(CURVES[kind][1:], rel=1e-6)
    spawners = np.append(truth.ssb, median(bands["ssb"]))[20 - first_age :][:10]
    np.testing.assert_allclose(median(bands["recruitment"]), curve(spawners), rtol=1e-5)


@pytest.mark.parametrize("kind", CURVES)
def test_a_curve_through_noisy_recruits_is_the_least_squares_one(kind):
    truth, _ = stock_on(kind, recruitment_cv=0.2)
    curve, a, b = CURVES[kind]

    def residuals(logs):
        return np.log(truth.numbers[1:, 0] / curve(truth.ssb[:-1], *np.exp(logs)))

    starts = [np.log([a, b * x]) for x in np.geomspace(0.3, 3, 12)]
    best = min((least_squares(residuals, x, ftol=1e-14) for x in starts), key=lambda one: one.cost)
    variance = 2 * best.cost / (19 - 2)
    found = exact(truth, {"recruitment": {"kind": kind}}).fit.recruitment_curve
    wanted = (np.exp(best.x[0] + variance / 2), np.exp(best.x[1]), np.sqrt(variance))
    assert (found.a, found.b, found.log_sd) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("kind", CURVES)
def test_msy_is_the_highest_steady_yield_and_a_projection_at_fmsy_settles_there(kind):
    truth, curve = stock_on(kind, before_spawning=(0.3, 0.4))
    algebra = Algebra(truth)

    def recruits(f):
        spawners = algebra.ssb_per_recruit(f)
        return solve(lambda r: curve(r * spawners) / r - 1, 1e7)

    def loss(f):
        return -recruits(f) * algebra.yield_per_recruit(f)

    peak = minimize_scalar(loss, bounds=(0, 0.45), options={"xatol": 1e-9})
    wanted = {"fmsy": peak.x, "msy": -peak.fun}
    wanted["bmsy"] = recruits(peak.x) * algebra.ssb_per_recruit(peak.x)
    wanted["unfished_ssb"] = recruits(0) * algebra.ssb_per_recruit(0)
    forecast = {"horizon": 50, "strategies": [{"name": "it", "kind": "constant_f", "f": "fmsy"}]}
    result = exact(truth, {"recruitment": {"kind": kind}}, forecast=forecast)
    for name, value in wanted.items():
        assert result.fit.reference_points[name] == pytest.approx(value, rel=1e-5)
        assert result.reference_points[name].value.mean == pytest.approx(value, rel=1e-5)
    assert not messages(result, "fmsy_at_crash")
    bands = result.forecast.strategies[0].bands
    assert median(bands["catch"])[-1] == pytest.approx(wanted["msy"], rel=0.002)
    assert median(bands["ssb"])[-1] == pytest.approx(wanted["bmsy"], rel=0.002)


def test_a_hockey_sticks_fmsy_stops_where_the_stock_would_crash():
    truth, _ = stock_on("hockey_stick")
    algebra = Algebra(truth)
    crash = solve(lambda f: 0.9 * algebra.ssb_per_recruit(f) - 1)
    fields = {"stock": {"catch_weight": 1}, "projection": {"recruitment": {"kind": "hockey_stick"}}}
    result = exact(truth, **fields)
    points = result.fit.reference_points
    assert "not a safe target" in messages(result, "fmsy_at_crash")
    assert (points["fmsy"], points["bmsy"]) == pytest.approx((crash, 22_000), rel=1e-6)


@pytest.mark.parametrize("kind", CURVES)
def test_each_replicate_fits_its_own_curve(kind):
    truth, _ = stock_on(kind)
    doubled = {"distribution": "values", "values": [1, 2], "relative": True, "per": "all"}
    projection = {"recruitment": {"kind": kind}}
    request = truth.request(uncertainty={"catch": doubled}, projection=projection)
    table = tacrisk.analyse(request).replicate_table()
    scale = table["ssb 2001"] / truth.ssb[0]
    assert set(scale.round(4)) == {1, 2}
    msy = exact(truth, projection).fit.reference_points["msy"]
    np.testing.assert_allclose(table["msy"], scale * msy, rtol=1e-4)


@pytest.mark.parametrize("kind", CURVES)
def test_recruits_that_show_no_bend_are_warned_of(kind):
    f = np.geomspace(0.1, 0.9, 14)
    truth = simulate(f=f, recruits=lambda ssb: 0.05 * ssb**1.2, recruitment_cv=0)
    assert "no bend" in messages(exact(truth, {"recruitment": {"kind": kind}}), "curve_at_limit")
