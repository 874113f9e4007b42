"""Several years ahead, against algebra."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.3, 0.4))
ALGEBRA = Algebra(TRUTH)
UNFISHED = ALGEBRA.recruits * ALGEBRA.ssb_per_recruit(0)


def forecast(strategy, truth=TRUTH, **fields):
    asked = {"strategies": [{"name": "it"} | strategy], "tacs": []} | fields
    return exact(truth, forecast=asked).forecast.strategies[0]


def path(set_f, years=10):
    """`set_f` gets the numbers, and the year before's F and catch."""
    numbers, f, rows = ALGEBRA.start, ALGEBRA.last_f, []
    catch = TRUTH.catch[-1] @ ALGEBRA.catch_weight
    for _ in range(years):
        f = set_f(numbers, f, catch)
        catch = ALGEBRA.catch(numbers, f)
        rows.append((f, catch, ALGEBRA.ssb(numbers, f), ALGEBRA.biomass(numbers), numbers[0]))
        numbers = ALGEBRA.after(numbers, f)
    names = ("f_bar", "catch", "ssb", "biomass", "recruitment")
    return dict(zip(names, np.array(rows).T, strict=True))


def by_rule(numbers, target, trigger, limit=0):
    """The F that the rule gives for the SSB that this same F leaves at spawning time."""

    def excess(f):
        return np.interp(ALGEBRA.ssb(numbers, f), [limit, trigger], [0, target]) - f

    return solve(excess) if excess(0) > 0 else 0


def require_path(found, wanted):
    for name, series in wanted.items():
        np.testing.assert_allclose(median(found.bands[name]), series, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("plus_group", [None, "combined"])
def test_a_long_projection_settles_at_the_per_recruit_equilibrium(plus_group):
    truth = simulate(plus_group=plus_group, before_spawning=(0.3, 0.4))
    algebra, bands = (
        Algebra(truth),
        forecast({"kind": "constant_f", "f": 0.3}, truth, horizon=50).bands,
    )
    assert bands["ssb"].years == list(range(2015, 2065))
    catch, ssb = (median(bands[name])[-1] / algebra.recruits for name in ("catch", "ssb"))
    assert catch == pytest.approx(algebra.yield_per_recruit(0.3), rel=1e-6)
    assert ssb == pytest.approx(algebra.ssb_per_recruit(0.3), rel=1e-6)


@pytest.mark.parametrize(
    ("level", "f"),
    [(0.25, 0.25), ("status_quo", ALGEBRA.last_f), ("f30spr", ALGEBRA.f_at_spr(0.3))],
)
def test_a_constant_f(level, f):
    require_path(forecast({"kind": "constant_f", "f": level}), path(lambda *_: f))


def test_a_constant_tac():
    wanted = path(lambda numbers, *_: ALGEBRA.f_for(numbers, 4000))
    require_path(forecast({"kind": "constant_tac", "tac": 4000}), wanted)


def test_a_constant_tac_that_the_stock_cannot_give_is_capped_and_reported():
    strategy = {"name": "greedy", "kind": "constant_tac", "tac": 12_000}
    result = exact(TRUTH, forecast={"strategies": [strategy], "tacs": [0, 12_000]})
    (found,) = result.forecast.strategies
    short = [catch < 11_999 for catch in median(found.bands["catch"])]
    assert (short[0], short[-1]) == (False, True)
    assert found.share_capped == short
    assert result.forecast.share_capped == [[0] * 10, short]
    assert "Under 'greedy', F reaches the cap of 5" in messages(result, "forecast_capped")


@pytest.mark.parametrize(
    ("fields", "trigger", "limit"),
    [
        ({"trigger": 25_000}, 25_000, 0),
        ({"trigger": 25_000, "limit": 15_000}, 25_000, 15_000),
        ({"trigger": {"share": 0.4, "of": "unfished"}}, 0.4 * UNFISHED, 0),
        ({"trigger": 20_000, "limit": 20_000}, 20_000.000001, 20_000),
    ],
    ids=str,
)
def test_a_harvest_rule_lowers_f_below_its_trigger(fields, trigger, limit):
    wanted = path(lambda numbers, *_: by_rule(numbers, 0.3, trigger, limit))
    assert wanted["f_bar"].min() < 0.25
    require_path(forecast({"kind": "harvest_rule", "f": 0.3} | fields), wanted)


@pytest.mark.parametrize(("target", "trigger"), [(0.05, 0), (0.7, 0), (0.2, 18_000)])
def test_a_harvest_rule_limits_the_change_in_tac_while_ssb_is_above_the_trigger(target, trigger):
    def set_f(numbers, _, last_catch):
        if ALGEBRA.ssb(numbers, target) < trigger:
            return by_rule(numbers, target, trigger)
        tac = np.clip(ALGEBRA.catch(numbers, target), 0.9 * last_catch, 1.1 * last_catch)
        return ALGEBRA.f_for(numbers, tac)

    rule = {"kind": "harvest_rule", "f": target, "trigger": trigger, "max_change": 0.1}
    wanted = path(set_f)
    assert np.isclose(abs(wanted["catch"][1:] / wanted["catch"][:-1] - 1), 0.1).any()
    require_path(forecast(rule), wanted)


def test_the_first_change_is_from_the_current_tac():
    rule = {"kind": "harvest_rule", "f": 0.5, "trigger": 0, "max_change": 0.2, "current_tac": 1000}
    assert median(forecast(rule).bands["catch"])[:3] == pytest.approx([1200, 1440, 1728])


@pytest.mark.parametrize(
    ("in_years", "out_of", "happens"),
    [(1, None, True), (3, None, True), (4, None, False), (3, 5, True), (3, 3, True), (4, 5, False)],
)
def test_an_event_needs_so_many_years_out_of_so_many(in_years, out_of, happens):
    ssb = path(lambda *_: 0.1)["ssb"]
    assert (np.diff(ssb) > 0).all()
    below = {"name": "low", "kind": "ssb_below", "ssb": (ssb[2] + ssb[3]) / 2}
    risks = [below | {"in_years": in_years, "out_of": out_of}]
    (found,) = forecast({"kind": "constant_f", "f": 0.1}, risks=risks).risks
    assert found.by_year == [1] * 3 + [0] * 7
    assert found.probability == happens


def test_three_years_of_five_by_counting():
    """The second age alone spawns, so SSB is last year's recruits, drawn from two values."""
    spawners = TRUTH.numbers[:2, 0] * np.exp(-1.4 * 0.2) * ALGEBRA.stock_weight[1]
    below = {"kind": "ssb_below", "ssb": spawners.mean(), "in_years": 3}
    asked = {
        "horizon": 8,
        "strategies": [{"name": "shut", "kind": "constant_f", "f": 0}],
        "risks": [below | {"name": "of five", "out_of": 5}, below | {"name": "of eight"}],
    }
    request = TRUTH.request(
        stock={"maturity": [0, 1, 0, 0, 0, 0, 0, 0]},
        projection={"interim": [{"f_multiplier": 0}], "recruitment": {"years": [2001, 2002]}},
        forecast=asked,
        uncertainty={},
        replicates=4000,
    )
    of_five, of_eight = tacrisk.run(request).forecast.strategies[0].risks
    tosses = [f"{n:08b}" for n in range(256)]
    wanted = np.mean([any(t[i : i + 5].count("1") >= 3 for i in range(4)) for t in tosses])
    assert of_five.by_year == pytest.approx([0.5] * 8, abs=0.03)
    assert of_five.probability == pytest.approx(wanted, abs=0.025)
    assert of_eight.probability == pytest.approx(219 / 256, abs=0.025)


def test_the_table_by_tac_and_year_agrees_with_the_risk_curve_and_the_strategies():
    tacs = [5000, 7000, 9000]
    asked = {
        "tacs": tacs,
        "strategies": [{"name": "middle", "kind": "constant_tac", "tac": 7000}],
        "risks": [{"name": "F rises", "kind": "f_above", "f": "status_quo"}],
    }
    truth = simulate(plus_group="combined", index_cv=0.3)
    result = tacrisk.run(truth.request(forecast=asked, tacs=tacs, replicates=600))
    (table,), (middle,) = result.forecast.risks, result.forecast.strategies[0].risks
    assert 0 < table.probability[1] < 1
    assert [row[0] for row in table.by_year] == pytest.approx(result.advice.objectives[0].risk)
    assert (table.probability[1], table.by_year[1]) == (middle.probability, middle.by_year)


def test_a_forecast_leaves_the_advice_as_it_was_and_more_years_leave_the_first():
    strategies = [{"name": "it", "kind": "constant_f", "f": 0.3}]
    none, short, long = (
        tacrisk.run(TRUTH.request(forecast=years and {"horizon": years, "strategies": strategies}))
        for years in (None, 3, 20)
    )
    assert none.advice == short.advice == long.advice
    first, second = (median(one.forecast.strategies[0].bands["ssb"]) for one in (short, long))
    assert first == second[:3]


def test_a_risk_whose_level_does_not_exist_is_null_and_reported():
    risks = [{"name": "past Fmax", "kind": "f_above", "f": "fmax"}]
    strategies = [{"name": "at Fmax", "kind": "constant_f", "f": "fmax"}]
    asked = {"risks": risks, "strategies": strategies, "tacs": 1000}
    result = exact(TRUTH, stock={"catch_weight": 1}, forecast=asked)
    assert "'at Fmax' does not exist in 1 of 1" in messages(result, "objective_undefined")
    assert result.forecast.risks[0].probability == [None]
    assert "'past Fmax' does not exist in 1 of 1" in messages(result, "risk_undefined")
