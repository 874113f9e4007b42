"""MacCall (1986): approximations, seasons, and stocks that are only partly open to fishing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import tacrisk
from tacrisk import classic

YEARS, AGES, M = 10, 6, 0.5
SELECTIVITY = np.array([0.2, 0.5, 0.8, 1, 1, 1])
LEVEL = np.linspace(0.5, 1, YEARS)[:, None] * (1 + 0.2 * np.sin(np.arange(YEARS)))[:, None]
WEIGHT = np.linspace(0.2, 1.2, AGES)


def seasonal_v(m=M, **season):
    asked = {"natural_mortality": m, "fishing_mortality": 1, "season": season}
    return classic.approximations(asked).seasonal


def test_the_three_values_of_v_for_mackerel_in_1941():
    found = classic.approximations({"natural_mortality": 0.5, "fishing_mortality": 1.115})
    three = [found.exact[0], found.maccall.v, found.pope.v]
    assert [round(v, 4) for v in three] == [1.2152, 1.2707, 1.2840]


def test_relative_errors_follow_his_series():
    m, f = 0.01, np.array([0, 0.01, 0.02])
    found = classic.approximations({"natural_mortality": m, "fishing_mortality": f})
    assert_allclose(found.pope.relative_error, (2 * f * m + m**2) / 24, rtol=1e-3)
    assert_allclose(found.maccall.relative_error, 2 * f * m / 24, rtol=1e-3, atol=1e-13)


def test_with_no_natural_mortality_every_v_is_1():
    found = classic.approximations({"natural_mortality": 0, "fishing_mortality": [0, 1]})
    assert_allclose([*found.exact, found.pope.v, found.maccall.v], 1, rtol=1e-12)


def test_seasonal_v_runs_from_1_to_e_to_the_m():
    found = seasonal_v(shares=np.eye(3), times=[0, 0.5, 1])
    assert_allclose(found, np.exp([0, M / 2, M]), rtol=1e-12)


def test_monthly_shares_follow_equation_17_year_by_year():
    shares = np.random.default_rng(1).dirichlet(np.ones(12), 4)
    month = (M / 12) / -np.expm1(-M / 12)
    expected = shares @ (month * np.exp(np.arange(12) * M / 12))
    assert_allclose(seasonal_v(shares=shares), expected, rtol=1e-12)


def forward(year, plus_group):
    """N and C. `year(row, N)` gives that year's catch and survivors."""
    n, catch = np.zeros((YEARS + 1, AGES)), np.zeros((YEARS, AGES))
    n[0], n[:, 0] = 1e4 * np.exp(-0.8 * np.arange(AGES)), 1e4 * (1.5 + np.cos(np.arange(YEARS + 1)))
    left = np.zeros_like(catch)
    for row in range(YEARS):
        catch[row], left[row] = year(row, n[row])
        n[row + 1, 1:] = left[row, :-1]
        n[row + 1, -1] += plus_group * left[row, -1]
    stock = {"years": range(2001, 2001 + YEARS), "ages": range(1, AGES + 1), "catch": catch}
    stock |= {"natural_mortality": M, "catch_weight": WEIGHT, "maturity": 1, "f_bar_ages": [4, 5]}
    return n[:-1], left, stock | {"plus_group": plus_group}


def model_for(kind, f, n, stock):
    """The right model of each kind, and for ADAPT an exact survey."""
    rule = {"oldest_age": {"of_ages": [4]}}
    if kind == "linked":
        return {"kind": kind, "terminal_f": f[-1, -1], "selectivity": f[-1, :-1] / f[-1, -1]}
    if kind == "adapt":
        survey = {"name": "survey", "years": stock["years"], "ages": [1, 2, 3, 4]}
        stock["indices"] = [survey | {"values": n[:, :4]}]
        return {"estimated_ages": [1, 2, 3, 4], **rule}
    if kind == "untuned":
        return {"kind": kind, "terminal_f": f[-1], **rule}
    model = {"kind": "untuned", "terminal_f": f[-1, :-1], "plus_group": {"method": kind}}
    return model | ({} if kind == "combined" else rule)


KINDS = ["untuned", "combined", "separate", "forward", "adapt", "linked"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_season_recovers_a_stock_that_was_fished_on_set_dates(kind):
    times = np.array([0.05, 0.3, 0.95])
    shares = np.random.default_rng(2).dirichlet(np.ones(3), YEARS)

    def year(row, n):
        catch = 0.35 * LEVEL[row] * SELECTIVITY * n
        for wait, share in zip(np.diff(times, prepend=0), shares[row], strict=True):
            n = n * np.exp(-M * wait) - share * catch
        return catch, n * np.exp(-M * (1 - times[-1]))

    n, left, stock = forward(year, plus_group=kind != "untuned")
    f = np.log(n / left) - M
    season = {"catch_equation": "maccall", "season": {"shares": shares, "times": times}}
    found = tacrisk.fit({"stock": stock, "model": model_for(kind, f, n, stock) | season})
    assert_allclose(found.fit.numbers, n, rtol=1e-7)
    assert_allclose(found.fit.fishing_mortality, f, rtol=1e-7)
    assert "season_not_projected" in [warning.code for warning in found.warnings]


def fate(f, p):
    """Equations 1 and 2: the shares caught and left."""
    z = f + M
    return p * f / z * -np.expm1(-z), p * np.exp(-z) + (1 - p) * np.exp(-M)


def partly_available(kind, p):
    f = LEVEL * SELECTIVITY
    n, _, stock = forward(lambda row, n: n * np.array(fate(f[row], p)), kind != "untuned")
    stock |= {"available_fraction": p, "f_before_spawning": 0.4, "m_before_spawning": 0.3}
    return n, f, {"stock": stock, "model": model_for(kind, f, n, stock), "seed": 1}


@pytest.mark.parametrize("kind", KINDS)
def test_the_vpa_recovers_a_partly_available_stock(kind):
    p = np.array([0.3, 0.5, 0.7, 0.8, *([1, 1] if kind == "linked" else [0.9, 0.95])])
    n, f, request = partly_available(kind, p)
    fit = tacrisk.fit(request).fit
    assert_allclose(fit.numbers, n, rtol=1e-7)
    assert_allclose(fit.fishing_mortality, f, rtol=1e-7)
    spawners = n * (p * np.exp(-0.4 * f) + 1 - p) * np.exp(-0.3 * M)
    assert_allclose(fit.ssb, spawners @ WEIGHT, rtol=1e-7)


def test_per_recruit_sums_and_the_tac_allow_for_the_available_fraction():
    p = np.array([0.3, 0.5, 0.7, 0.8, 0.9, 0.95])
    n, f, request = partly_available("combined", p)
    request["objectives"] = [{"kind": "f_value", "f": 0.7}]
    found = tacrisk.sensitivity(request | {"pattern_multipliers": 1})

    def per_recruit(level):
        old = np.minimum(np.arange(200), AGES - 1)
        caught, left = fate(level * SELECTIVITY[old], p[old])
        alive = WEIGHT[old] * np.append(1, left[:-1].cumprod())
        return alive @ caught, alive @ (p * np.exp(-0.4 * level * SELECTIVITY) + 1 - p)[old]

    assert found.yield_per_recruit.value == pytest.approx([per_recruit(LEVEL[-1, 0])[0]])
    f40 = brentq(lambda level: per_recruit(level)[1] / per_recruit(0)[1] - 0.4, 0, 20)
    points = found.reference_points
    assert points.value[points.names.index("f40spr")] == pytest.approx(f40)
    left = n[-1] * fate(f[-1], p)[1]
    start = np.array([n[:, 0].mean(), *left[:-2], left[-2:].sum()])
    assert found.tac.value == pytest.approx([start * fate(0.7 * SELECTIVITY, p)[0] @ WEIGHT])


@pytest.mark.parametrize("equation", ["pope", "maccall"])
def test_an_approximation_keeps_its_n_whatever_is_available_and_takes_f_from_equation_6(equation):
    asked = {"catch": [30, 40, 20], "natural_mortality": M, "terminal_f": 0.5}
    asked["catch_equation"] = equation
    whole = classic.cohort(asked)
    part = classic.cohort(asked | {"available_fraction": [0.6, 0.6, 1]})
    n = np.array(part.numbers)
    assert_allclose(n, whole.numbers, rtol=1e-12)
    f = -np.log((-0.4 * n[:-1] + n[1:] * np.exp(M)) / (0.6 * n[:-1]))
    assert_allclose(part.fishing_mortality[:-1], f, rtol=1e-10)


@pytest.mark.parametrize("equation", ["baranov", "pope", "maccall"])
def test_a_catch_beyond_the_available_fraction_is_named(equation):
    asked = {"catch": [5, 900, 20], "natural_mortality": M, "terminal_f": 0.5}
    with pytest.raises(tacrisk.InvalidInput, match=r"/catch/1: .*available fraction of 0\.5"):
        classic.cohort(asked | {"available_fraction": 0.5, "catch_equation": equation})


@pytest.mark.parametrize("equation", ["baranov", "maccall"])
@pytest.mark.parametrize("kind", ["untuned", "combined", "adapt"])
def test_a_catch_beyond_the_available_fraction_is_named_in_a_table(kind, equation):
    _, _, request = partly_available(kind, np.array([0.5, 0.5, 0.7, 0.8, 0.9, 0.9]))
    request["stock"]["catch"][1, 1] *= 1e5
    request["model"]["catch_equation"] = equation
    with pytest.raises(tacrisk.TacriskError, match=r"age 2 in 2002.*available_fraction") as caught:
        tacrisk.fit(request)
    assert caught.value.problems[0].pointer == "/stock/catch/1/1"


@pytest.mark.parametrize(
    ("season", "pointer", "words"),
    [
        ({"shares": [0.5, 0.4]}, "/season/shares", "sum to 0.9, not 1"),
        ({"shares": [[0.5, 0.5]] * 9 + [[0.5, 0.7]]}, "/season/shares/9", "sum to 1.2, not 1"),
        ({"shares": [1.5, -0.5]}, "/season/shares/1", "negative"),
        ({"shares": [0.5, 0.5], "times": [0.5]}, "/season/times", "one per share"),
    ],
)
def test_impossible_seasons_are_refused(season, pointer, words):
    _, _, request = partly_available("untuned", np.ones(AGES))
    request["model"] |= {"catch_equation": "maccall", "season": season}
    for call, prefix in (
        (lambda: seasonal_v(**season), ""),
        (lambda: tacrisk.sensitivity(request), "/model"),
    ):
        with pytest.raises(tacrisk.InvalidInput, match=words) as caught:
            call()
        assert caught.value.problems[0].pointer == prefix + pointer
