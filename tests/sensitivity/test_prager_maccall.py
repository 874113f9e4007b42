"""Prager and MacCall (1988), on the simulated mackerel-like stock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tacrisk import classic
from tests.simulated import simulate

YEARS = list(range(1995, 2025))


def mackerel(**fields):
    return tacrisk.example("mackerel") | fields


@pytest.fixture(scope="module")
def found():
    return tacrisk.sensitivity(mackerel(details=[{"output": "biomass", "year": y} for y in YEARS]))


def by_year(found, name):
    """(year of biomass, year of the input)."""
    return np.array([detail.elasticity[name].by_year for detail in found.details])


def test_the_elasticities_to_the_yearly_catches_sum_to_1(found):
    assert_allclose(by_year(found, "catch").sum(axis=1), 1, rtol=0, atol=1e-6)
    assert not np.tril(by_year(found, "catch"), -1).any()  # earlier catches do not enter


def test_the_elasticity_to_shared_m_is_the_sum_of_those_to_yearly_m(found):
    """M = M₀ + M₁ with both 0.25. M₀ is moved in fits of its own."""

    def biomass(m0):
        request = mackerel()
        request["stock"]["natural_mortality"] = m0 + 0.25
        return np.log(tacrisk.fit(request).fit.biomass)

    shared = (biomass(0.25 * (1 + 1e-5)) - biomass(0.25 * (1 - 1e-5))) / 2e-5
    yearly = by_year(found, "natural_mortality") * 0.25 / 0.5
    assert_allclose(yearly.sum(axis=1), shared, rtol=0, atol=1e-6)


def test_m_matters_less_and_catch_more_as_f_rises(found):
    f = np.convolve(found.f_bar.value, np.ones(4) / 4, "valid")[:-1]  # their Figures 6 and 9
    to_m = found.biomass.elasticity["natural_mortality"][: len(f)]
    to_own_catch = np.diag(by_year(found, "catch"))[: len(f)]
    assert np.corrcoef(f, to_m)[0, 1] < -0.8
    assert np.corrcoef(f, to_own_catch)[0, 1] > 0.8


def test_each_source_of_variance_follows_their_equations(found):
    year, stock = 15, found.request.stock
    e = {name: np.array(one.by_cell) for name, one in found.details[year].elasticity.items()}
    shares = np.array(stock.catch) / np.sum(stock.catch, axis=1, keepdims=True)
    multinomial = [(np.diag(p) - np.outer(p, p)) / 1500 for p in shares]
    to_shares = e["catch"] / shares
    weights = classic.weight_covariance({"weight": stock.catch_weight}).covariance
    expected = {
        "M, all years": (0.18 * e["natural_mortality"].sum()) ** 2,
        "M, yearly": ((0.18 * e["natural_mortality"].sum(axis=1)) ** 2).sum(),
        "total catch": ((0.05 * e["catch"].sum(axis=1)) ** 2).sum(),
        "age shares": np.einsum("ya,yab,yb", to_shares, multinomial, to_shares),
        "catch_weight": e["catch_weight"][year] @ weights @ e["catch_weight"][year],
        "terminal_f": (0.3 * e["terminal_f"].sum()) ** 2,
        "plus_group_ratio": ((0.1 * e["plus_group_ratio"]) ** 2).sum(),
        "future_recruitment": 0,
    }
    total = sum(expected.values())
    assert found.biomass.cv[year] == pytest.approx(total**0.5, rel=1e-6)
    assert found.biomass.sd[year] == pytest.approx(total**0.5 * found.biomass.value[year])
    got = {name: share[year] for name, share in found.biomass.variance_share.items()}
    assert got == pytest.approx({name: x / total for name, x in expected.items()}, abs=1e-6)


def test_the_covariance_of_weights_is_that_of_departures_from_3_year_means():
    weight = np.array(mackerel()["stock"]["catch_weight"])
    means = np.array([weight[y - 1 : y + 2].mean(axis=0) for y in range(1, len(weight) - 1)])
    deviates = (weight[1:-1] - means) / means
    deviates -= deviates.mean(axis=0)
    found = classic.weight_covariance({"weight": weight})
    assert_allclose(found.covariance, deviates.T @ deviates / (len(deviates) - 1), rtol=1e-10)


@pytest.mark.parametrize("weight", [0.3, [0.3, 0.4], [[0.3]] * 4, [[0.3]] * 5 + [[None]], [[]]])
def test_weights_that_give_no_covariance_are_refused(weight):
    with pytest.raises(tacrisk.InvalidInput, match=r"^/weight"):
        classic.weight_covariance({"weight": weight})


def test_reconstructed_years_add_0_04_to_the_covariance_of_weights():
    measured = {"distribution": "lognormal", "covariance": "moving_average"}
    rebuilt = {"distribution": "lognormal", "per": "year", "cv": [0.2] * 10 + [0] * 20}
    plain, inflated = (
        np.array(tacrisk.sensitivity(mackerel(uncertainty={"catch_weight": listed})).biomass.cv)
        for listed in ([measured], [measured, rebuilt])
    )
    assert_allclose(inflated**2 - plain**2, [0.04] * 10 + [0] * 20, atol=1e-7)


def linked(truth, **model):
    selectivity = truth.f[-1, :-1] / truth.f[-1, -1]
    own = {"kind": "linked", "terminal_f": truth.f[-1, -1], "selectivity": selectivity}
    return truth.request() | {"model": own | model}


def test_linkage_recovers_a_stock_from_one_terminal_f_and_forgets_a_wrong_one():
    truth = simulate(years=25, ages=range(1, 7), plus_group="combined", m=0.5)
    assert_allclose(tacrisk.fit(linked(truth)).fit.numbers, truth.numbers, rtol=1e-9)
    wrong = tacrisk.fit(linked(truth, terminal_f=2 * truth.f[-1, -1])).fit
    errors = np.abs(wrong.ssb / truth.ssb - 1)
    assert errors[-1] > 0.3
    assert errors[0] < 0.001


def test_the_transfer_coefficient_follows_equations_3_to_5():
    truth = simulate(years=12, ages=range(1, 7), plus_group="combined", m=0.5)
    transfer = np.linspace(0.9, 1.25, 12)
    fit = tacrisk.fit(linked(truth, transfer_coefficient=transfer)).fit
    n, f, catch = np.array(fit.numbers), np.array(fit.fishing_mortality)[:-1], truth.catch[:-1]

    def a(rate):
        return (rate + 0.5) / (rate * -np.expm1(-rate - 0.5))

    pooled, both = f[:, -1] / transfer[:-1], catch[:, -2:].sum(axis=1)
    assert_allclose(both * a(pooled) * np.exp(-pooled - 0.5), n[1:, -1], rtol=1e-9)
    fourth = (both * a(pooled) - catch[:, -1] * a(f[:, -1])) / catch[:, -2]
    assert_allclose(a(f[:, -2]), fourth, rtol=1e-9)
    assert_allclose(n[:-1], catch * a(f), rtol=1e-9)


def test_a_transfer_coefficient_that_leaves_no_fish_is_named():
    truth = simulate(years=6, ages=range(1, 7), plus_group="combined")
    request = linked(truth, transfer_coefficient=[1, 1, 0.2, 1, 1, 1])
    with pytest.raises(tacrisk.AnalysisFailed, match=r"age 5 in 2003.*transfer coefficient"):
        tacrisk.sensitivity(request)
