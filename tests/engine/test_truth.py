"""Data with no noise give back the stock that they came from."""

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

METHODS = [None, "combined", "separate", "forward"]


def require_recovered(truth, **fields):
    fit = tacrisk.fit(truth.request(**fields)).fit
    np.testing.assert_allclose(fit.numbers, truth.numbers, rtol=1e-7)
    np.testing.assert_allclose(fit.fishing_mortality, truth.f, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(fit.ssb, truth.ssb, rtol=1e-7)
    return fit


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("method", METHODS)
def test_numbers_and_f_are_recovered(method, first_age):
    m = np.outer(np.linspace(0.8, 1.2, 14), np.linspace(0.5, 0.15, 8))
    ages = range(first_age, first_age + 8)
    truth = simulate(ages=ages, plus_group=method, plus_ratio=0.7, m=m, before_spawning=(0.3, 0.6))
    fit = require_recovered(truth)
    assert fit.ages == list(ages)
    assert fit.rss < 1e-15
    np.testing.assert_allclose(fit.catchability, 0.01)
    np.testing.assert_allclose(fit.f_bar, truth.f_bar)
    np.testing.assert_allclose(fit.recruitment, truth.numbers[:, 0])
    np.testing.assert_allclose(fit.survivors, (truth.numbers * np.exp(-truth.f - truth.m))[-1])


@pytest.mark.parametrize(("level", "m"), [(0.01, 0.2), (3.5, 0.2), (0.4, 0.0), (0.4, 2.0)])
@pytest.mark.parametrize("method", METHODS)
def test_extremes_of_mortality(method, level, m):
    require_recovered(simulate(plus_group=method, f=level * np.linspace(0.6, 1, 14), m=m))


@pytest.mark.parametrize(
    "model",
    [
        {"errors": "normal"},
        {"weighting": {"kind": "iterative"}},
        {"weighting": {"kind": "fitted_alone"}},
        {"screening": {"kind": "trend"}},
        {"screening": {"kind": "spread", "max_cv": 0.01}},
        {"shrinkage": {}},
    ],
    ids=str,
)
def test_no_option_spoils_a_perfect_fit(model):
    require_recovered(simulate(plus_group="combined"), model=model)


def test_the_separable_vpa_recovers_the_selectivity_and_supplies_it():
    truth = simulate(plus_group="separate")
    tied = [{"age": age, "of_ages": [4], "ratio": "separable"} for age in (1, 2, 3, 5, 6)]
    separable = {"reference_age": 4, "terminal_f": truth.f[-1, 3]}
    model = {"estimated_ages": [4], "tied_ages": tied, "separable": separable}
    found = require_recovered(truth, model=model).separable
    assert (found.years, found.ages) == (truth.years[-6:], truth.ages[:-1])
    np.testing.assert_allclose(np.outer(found.year_f, found.selectivity), truth.f[-6:, :-1])


def test_yield_uses_catch_weights_biomass_stock_weights_and_ssb_spawning_weights():
    truth = simulate()
    spawning = {"spawning_weight": (1.1 * truth.stock_weight).tolist()}
    fit = tacrisk.fit(truth.request(stock=spawning)).fit
    np.testing.assert_allclose(fit.catch, (truth.catch * truth.catch_weight).sum(axis=1))
    np.testing.assert_allclose(fit.biomass, (truth.numbers * truth.stock_weight).sum(axis=1))
    np.testing.assert_allclose(fit.ssb, 1.1 * truth.ssb)


@pytest.mark.parametrize(
    ("numbers", "per_thousand", "weight", "per_kg"),
    [("individuals", 1e3, "t", 1e-3), ("millions", 1e-3, "g", 1e3), ("millions", 1e-3, "kg", 1)],
)
def test_tonnes_do_not_depend_on_the_stocks_units(numbers, per_thousand, weight, per_kg):
    truth = simulate(index_cv=0.2)
    stock = {"units": {"numbers": numbers, "weight": weight}, "catch": truth.catch * per_thousand}
    stock |= {name: getattr(truth, name) * per_kg for name in ("catch_weight", "stock_weight")}
    projection = {"interim": [{"catch": 5000}], "recruitment": {"kind": "beverton_holt"}}
    usual, other = (tacrisk.run(truth.request(stock=s, projection=projection)) for s in ({}, stock))
    np.testing.assert_allclose(other.fit.numbers, np.array(usual.fit.numbers) * per_thousand)
    assert other.fit.reference_points == pytest.approx(usual.fit.reference_points)
    for got, want in zip(other.advice.objectives, usual.advice.objectives, strict=True):
        assert got.tac_at_risk == pytest.approx(want.tac_at_risk, rel=1e-4)
