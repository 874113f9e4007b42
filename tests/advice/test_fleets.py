"""Fleets, landings and discards, against the catch equation."""

import numpy as np
import pytest
from scipy.optimize import fsolve

import tacrisk
from tests.engine.algebra import Algebra, exact, median, solve
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.3, 0.4))
ALGEBRA = Algebra(TRUTH)
CENTRAL = TRUTH.columns(TRUTH.stock["f_bar_ages"])
TRAWL = np.array([0.3, 0.8, 1, 1, 0.9, 0.7, 0.5, 0.5])
LINES = np.array([0, 0, 0.1, 0.4, 0.8, 1, 1, 1])
LANDED = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])
WEIGHT = ALGEBRA.catch_weight
FLEETS = [
    {
        "name": "trawl",
        "share": 0.7,
        "selectivity": TRAWL,
        "landed_share": LANDED,
        "landings_weight": 1.1 * WEIGHT,
        "discards_weight": 0.6 * WEIGHT,
    },
    {"name": "lines", "share": 0.3, "selectivity": LINES, "catch_weight": 1.3 * WEIGHT},
]
PARTIAL = np.array([0.7 * TRAWL / TRAWL[CENTRAL].mean(), 0.3 * LINES / LINES[CENTRAL].mean()])


def close(value):
    return pytest.approx(value, rel=1e-5)


def parts(numbers, f):
    """The trawl's landings and discards, and the lines' catch."""
    z = f * PARTIAL.sum(axis=0) + ALGEBRA.m
    trawl, lines = numbers * f * PARTIAL / z * -np.expm1(-z)
    return np.array([1.1 * trawl * LANDED, 0.6 * trawl * (1 - LANDED), 1.3 * lines]) @ WEIGHT


def landings(numbers, f):
    return parts(numbers, f) @ [1, 0, 1]


def leaves(value):
    """All the numbers in a part of a result, with NaN for null."""
    if isinstance(value, dict):
        return [leaf for key in sorted(value) for leaf in leaves(value[key])]
    if isinstance(value, list):
        return [leaf for item in value for leaf in leaves(item)]
    return [] if isinstance(value, str) else [np.nan if value is None else float(value)]


def shared(one, other):
    """The first result, less the fields that the other lacks or leaves empty."""
    if isinstance(one, dict):
        return {key: shared(one[key], item) for key, item in other.items() if item != {}}
    if isinstance(one, list):
        return [shared(*pair) for pair in zip(one, other, strict=True)]
    return one


@pytest.mark.parametrize(("field", "shares"), [("share", (0.2, 0.8)), ("tac_share", (0.6, 0.4))])
def test_two_fleets_that_are_alike_give_the_numbers_of_one(field, shares):
    rule = {"name": "rule", "kind": "harvest_rule", "f": "f0.1", "trigger": 2e4, "max_change": 0.2}
    request = simulate(index_cv=0.3, before_spawning=(0.3, 0.4)).request(
        uncertainty={
            "indices": {"distribution": "lognormal"},
            "catch_weight": {"distribution": "lognormal", "cv": 0.1},
        },
        projection={"interim": [{"catch": 5000}]},
        forecast={"horizon": 4, "strategies": [rule], "kobe": {"f": "f0.1", "ssb": 2e4}},
        catch_scenarios={"ssb_limit": 1e4},
    )
    one = tacrisk.run(request)
    request["projection"]["fleets"] = [
        {"name": str(share + n), field: share} for n, share in enumerate(shares)
    ]
    two = tacrisk.run(request)
    fields = {"advice", "forecast", "reference_points", "adjusted"}
    wanted, found = (result.model_dump(include=fields) for result in (one, two))
    found, wanted = (leaves(shared(result, wanted)) for result in (found, wanted))
    assert len(wanted) > 5000
    # Yield foregone is a small difference of catches that are stored to seven digits.
    np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-4)
    strategy = two.forecast.strategies[0]
    for share, fleet in zip(shares, strategy.fleets.values(), strict=True):
        assert fleet["catch"].mean == close(share * np.array(strategy.bands["catch"].mean))


def test_each_fleet_catches_its_share_of_f_at_its_own_weights():
    asked = {"horizon": 2, "tacs": [], "strategies": [{"name": "it", "fishing": {"catch": 5000}}]}
    result = exact(TRUTH, {"fleets": FLEETS, "interim": [{"f": 0.4}]}, forecast=asked)
    landed, discarded, lines = parts(ALGEBRA.start, 0.4)
    fleets, interim = result.advice.interim_fleets, result.advice.interim
    assert median(fleets["trawl"]["landings"]) == close([landed])
    assert median(fleets["lines"]["catch"]) == close([lines])
    assert median(fleets["lines"]["discards"]) == [0]
    assert median(interim["discards"]) == close([discarded])
    assert median(interim["catch"]) == close([landed + discarded + lines])
    algebra = Algebra(TRUTH)
    algebra.selectivity = PARTIAL.sum(axis=0)
    numbers = algebra.after(algebra.start, 0.4)
    f = solve(lambda f: parts(numbers, f).sum() - 5000)
    bands = result.forecast.strategies[0].bands
    assert median(bands["ssb"])[0] == close(algebra.ssb(numbers, f))
    assert median(bands["landings"])[0] == close(landings(numbers, f))
    assert result.fit.reference_points["f40spr"] == close(algebra.f_at_spr(0.4))


def test_fleets_without_shares_are_given_by_their_fs_at_age():
    fleets = [
        fleet | {"share": None, "selectivity": 0.37 * f}
        for fleet, f in zip(FLEETS, PARTIAL, strict=True)
    ]
    interim = exact(TRUTH, {"fleets": fleets, "interim": [{"f": 0.4}]}).advice.interim
    assert median(interim["landings"]) == close([landings(ALGEBRA.start, 0.4)])


def test_a_tac_on_the_landings_leaves_the_discards_on_top():
    asked = {"horizon": 1, "strategies": [{"name": "it", "kind": "constant_tac", "tac": 4000}]}
    result = exact(
        TRUTH,
        {"fleets": FLEETS, "tac_on": "landings"},
        tacs=[4000],
        objectives=[{"kind": "f_value", "f": 0.3}],
        forecast=asked,
        catch_scenarios={"current_tac": 4000},
    )
    f = solve(lambda f: landings(ALGEBRA.start, f) - 4000)
    catch, row = parts(ALGEBRA.start, f).sum(), result.advice.catch_scenarios.rows[-1]
    assert median(result.advice.objectives[0].catch) == close(landings(ALGEBRA.start, 0.3))
    for bands in (result.advice.consequences.bands, result.forecast.strategies[0].bands):
        found = [median(bands[name])[0] for name in ("f_bar", "catch", "landings", "discards")]
        assert found == close([f, catch, 4000, catch - 4000])
    assert (row.name, row.tac, row.tac_change) == ("Same TAC", 4000, 0)
    assert (row.catch, row.landings) == close((catch, 4000))


ALLOCATED = [
    {name: value for name, value in fleet.items() if name != "share"} | {"tac_share": share}
    for fleet, share in zip(FLEETS, (0.45, 0.55), strict=True)
]


@pytest.mark.parametrize("tac_on", ["catch", "landings"])
@pytest.mark.parametrize("tac", [3000, 12_000])
def test_fleets_with_shares_of_the_tac_each_fish_as_hard_as_their_share_needs(tac_on, tac):
    patterns = PARTIAL / PARTIAL[:, CENTRAL].mean(axis=1, keepdims=True)
    trawl = 1.1 * LANDED + (0.6 * (1 - LANDED) if tac_on == "catch" else 0)

    def taken(fs):
        z = fs @ patterns + ALGEBRA.m
        caught = ALGEBRA.start * fs[:, None] * patterns / z * -np.expm1(-z)
        return np.array([trawl * caught[0], 1.3 * caught[1]]) @ WEIGHT

    fs = fsolve(lambda fs: taken(fs) - tac * np.array([0.45, 0.55]), [0.1, 0.1], xtol=1e-12)
    algebra = Algebra(TRUTH)
    algebra.selectivity = fs @ patterns / fs.sum()
    rows = [{"name": "by tonnes", tac_on: tac}, {"name": "by F", "f": fs.sum()}]
    result = exact(
        TRUTH,
        {"fleets": ALLOCATED, "tac_on": tac_on},
        catch_scenarios={"usual_rows": False, "rows": rows, "f_after": 0},
        objectives=[{"kind": "f_value", "f": fs.sum()}],
    )
    assert median(result.advice.objectives[0].catch) == close(tac)
    for row in result.advice.catch_scenarios.rows:
        assert (row.tac, row.f_bar) == close((tac, fs.sum()))
        assert [getattr(fleet, tac_on) for fleet in row.fleets.values()] == close(taken(fs))
        assert row.ssb == close(algebra.ssb(algebra.start, fs.sum()))
        assert row.ssb_next_year == close(algebra.ssb(algebra.after(algebra.start, fs.sum()), 0))


def test_with_shares_of_the_tac_a_long_forecast_ends_at_its_reference_points():
    projection = {
        "fleets": ALLOCATED,
        "reference_points": {"fmsy": "f40spr", "b": "bmsy", "long_term_catch": "msy"},
        "interim": [{"landings": 4000}],
    }
    asked = {"horizon": 50, "tacs": [], "strategies": [{"name": "it", "fishing": {"f": "fmsy"}}]}
    result = exact(TRUTH, projection, forecast=asked)
    points, (strategy,) = result.fit.reference_points, result.forecast.strategies
    catch = np.array(median(strategy.bands["catch"]))
    assert median(result.advice.interim["landings"]) == close([4000])
    assert median(strategy.fleets["trawl"]["catch"]) == close(0.45 * catch)
    assert points["b"] == close(0.4 * ALGEBRA.recruits * ALGEBRA.ssb_per_recruit(0))
    assert median(strategy.bands["ssb"])[-1] == close(points["b"])
    assert catch[-1] == close(points["long_term_catch"])


def test_the_shares_of_a_tac_hold_even_when_the_stock_cannot_give_it():
    asked = {"horizon": 20, "tacs": [], "strategies": [{"name": "it", "fishing": {"catch": 4e4}}]}
    (strategy,) = exact(TRUTH, {"fleets": ALLOCATED}, forecast=asked).forecast.strategies
    assert strategy.share_capped == [1] * 20
    catch = np.array(median(strategy.bands["catch"]))
    assert median(strategy.fleets["lines"]["catch"]) == close(0.55 * catch)


def test_analyses_whose_tacs_count_different_things_are_not_pooled():
    analyses = [
        tacrisk.analyse(TRUTH.request(projection={"fleets": FLEETS, "tac_on": counted}))
        for counted in ("catch", "landings")
    ]
    with pytest.raises(tacrisk.InvalidInput, match="only the landings"):
        tacrisk.pool(analyses)


def test_the_stocks_own_landings_and_discards_divide_the_projected_catch():
    stock = {
        "landings": TRUTH.catch * LANDED,
        "discards": TRUTH.catch * (1 - LANDED),
        "landings_weight": np.where(LANDED < 1, 1.1, 1) * WEIGHT,
    }
    interim = exact(TRUTH, {"interim": [{"f": 0.4}]}, stock=stock).advice.interim
    algebra = Algebra(TRUTH)
    catch = algebra.catch(algebra.start, 0.4)
    algebra.catch_weight = LANDED * stock["landings_weight"]
    landed = algebra.catch(algebra.start, 0.4)
    found = [median(interim[name])[0] for name in ("catch", "landings", "discards")]
    assert found == close([catch, landed, catch - landed])
