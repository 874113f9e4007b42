"""Over random stocks, the outputs of one analysis must agree with each other and with the truth.

The stocks have closures, late spawning, fish that are mature at age 0 and zero weights, because
those are where two parts of the engine are most likely to define one thing in two ways.
"""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import median, messages
from tests.simulated import simulate

SEEDS = range(24)
PLAIN = {"uncertainty": {}, "replicates": 1, "adjustment": {"kind": "none"}}
CURVES = {
    "beverton_holt": lambda ssb: 2e4 * ssb / (6000 + ssb),
    "ricker": lambda ssb: 1.6 * ssb * np.exp(-ssb / 25_000),
}


def random_stock(seed):
    """Returns the truth, the request's `stock` and `projection`, and the rows of closed years.

    The low bits of the seed switch the four features, so that every combination occurs.
    """
    rng = np.random.default_rng(seed)
    closure, late_spawning, mature_age_0, zero_weights = (seed >> bit & 1 for bit in range(4))
    first_age = 0 if mature_age_0 else int(rng.integers(1, 3))
    years, kind = 24, str(rng.choice(list(CURVES)))
    f = np.linspace(0.1, 0.7, years) * rng.lognormal(0, 0.1, years)
    closed = []
    if closure:
        start = int(rng.integers(4, years - 6))
        closed = list(range(start, start + int(rng.integers(1, 4))))
    f[closed] = 0
    truth = simulate(
        years=years,
        ages=range(first_age, first_age + int(rng.integers(6, 10))),
        plus_group=[None, "combined"][int(rng.integers(2))],
        f=f,
        m=rng.uniform(0.15, 0.35),
        recruits=CURVES[kind],
        recruitment_cv=0.05,
        before_spawning=tuple(rng.uniform(0.4, 1, 2)) if late_spawning else (0.0, 0.0),
        seed=seed,
    )
    if mature_age_0:
        truth.maturity[:, 0] = rng.uniform(0.3, 1)
    if zero_weights:
        truth.stock_weight[int(rng.integers(years - 2)), -1] = 0
    stock = {"maturity": truth.maturity, "stock_weight": truth.stock_weight}
    return truth, stock, {"recruitment": {"kind": kind, "cv": 0}}, closed


def run(seed, **fields):
    truth, stock, projection, _ = random_stock(seed)
    return tacrisk.run(truth.request(stock=stock, projection=projection, **PLAIN, **fields))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fit_gives_the_true_catches_and_stock_and_names_zero_weights(seed):
    truth, _, _, closed = random_stock(seed)
    result, before = run(seed), (truth.stock[f"{name}_before_spawning"] for name in "fm")
    early = np.exp(-next(before) * truth.f - next(before) * truth.m)
    ssb = (truth.numbers * early * truth.stock_weight * truth.maturity).sum(axis=1)
    np.testing.assert_allclose(result.fit.ssb, ssb, rtol=1e-4)
    catch = (truth.catch * truth.catch_weight).sum(axis=1)
    np.testing.assert_allclose(result.fit.catch, catch, rtol=1e-9)
    assert [result.fit.f_bar[row] for row in closed] == [0] * len(closed)
    assert bool(messages(result, "zero_weight")) == (truth.stock_weight == 0).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_fishing_at_an_objectives_catch_just_meets_it(seed):
    objectives = [
        {"kind": "f_status_quo"},
        {"kind": "f_reference", "point": "f40spr"},
        {"kind": "ssb_change", "change": -0.05},
        {"kind": "biomass_change", "change": 0.05},
        {"kind": "ssb_floor", "ssb": {"share": 0.9, "of": "last_year"}},
    ]
    first = run(seed, objectives=objectives)
    tacs = [one.tac_at_risk["0.5"] for one in first.advice.objectives]
    strategies = [
        {"name": f"{n}", "kind": "constant_tac", "tac": tac} for n, tac in enumerate(tacs)
    ]
    strategies.append({"name": "floor", "kind": "constant_f", "f": 0})
    result = run(
        seed, objectives=objectives, tacs=tacs, forecast={"horizon": 2, "strategies": strategies}
    )
    outcome = {name: median(band) for name, band in result.advice.consequences.bands.items()}
    in_order = [result.advice.tacs.index(tac) for tac in tacs]
    status_quo, f40, ssb_change, biomass_change, floor = in_order
    assert outcome["f_bar"][status_quo] == pytest.approx(result.fit.f_bar[-1], rel=1e-5)
    assert outcome["spr"][f40] == pytest.approx(0.4, rel=1e-5)
    for name, column, change in (("ssb", ssb_change, -0.05), ("biomass", biomass_change, 0.05)):
        # An objective on the stock is met exactly, unless even the cap on F meets it.
        if outcome["f_bar"][column] < 4.99:
            assert outcome[f"{name}_change"][column] == pytest.approx(change, abs=1e-5)
    left = outcome["ssb"][floor] * (1 + outcome["ssb_change"][floor])
    assert left == pytest.approx(0.9 * result.fit.ssb[-1], rel=1e-5)
    for strategy, column in zip(result.forecast.strategies, in_order, strict=False):
        for name in ("catch", "f_bar", "ssb"):
            assert median(strategy.bands[name])[0] == pytest.approx(outcome[name][column], rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_fishing_at_fmsy_ends_at_bmsy_and_no_fishing_at_the_unfished_ssb(seed):
    bmsy = {"share": 1, "of": "bmsy"}
    strategies = [
        {"name": "Fmsy", "kind": "constant_f", "f": "fmsy"},
        {"name": "none", "kind": "constant_f", "f": 0},
        {"name": "rule", "kind": "harvest_rule", "f": "fmsy", "trigger": bmsy | {"share": 1.5}},
    ]
    result = run(seed, forecast={"horizon": 50, "strategies": strategies, "tacs": []})
    points = result.fit.reference_points
    at_fmsy, unfished, rule = (
        {name: np.array(median(band)) for name, band in one.bands.items()}
        for one in result.forecast.strategies
    )
    assert at_fmsy["ssb"][-1] == pytest.approx(points["bmsy"], rel=0.01)
    assert at_fmsy["catch"][-1] == pytest.approx(points["msy"], rel=0.01)
    if result.fit.recruitment_curve.kind == "beverton_holt":  # an unfished Ricker stock can cycle
        assert unfished["ssb"][-1] == pytest.approx(points["unfished_ssb"], rel=0.01)
    by_the_rule = points["fmsy"] * np.minimum(rule["ssb"] / (1.5 * points["bmsy"]), 1)
    np.testing.assert_allclose(rule["f_bar"], by_the_rule, rtol=1e-5)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_one_event_has_one_risk_in_the_advice_and_in_the_forecast(seed):
    truth, stock, projection, _ = random_stock(seed)
    tacs = np.linspace(0.5, 1.1, 5) * (truth.catch[-1] @ truth.catch_weight[-1])
    result = tacrisk.run(
        truth.request(
            stock=stock,
            projection=projection,
            uncertainty={"indices": {"distribution": "lognormal", "cv": 0.3}},
            objectives=[{"kind": "f_value", "f": 0.5}],
            tacs=tacs,
            forecast={
                "horizon": 1,
                "tacs": tacs,
                "risks": [{"name": "missed", "kind": "f_above", "f": 0.5}],
            },
            replicates=200,
        )
    )
    for part in (result, result.adjusted):
        risk = part.advice.objectives[0].risk
        assert risk[0] < risk[-1]
        assert part.forecast.risks[0].probability == pytest.approx(risk, abs=1e-12)
