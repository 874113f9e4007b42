"""The tables of ICES, ICCAT, the United States and Japan, against algebra and the risk curves."""

from statistics import NormalDist

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.3, 0.4))
ALGEBRA = Algebra(TRUTH)
NOISY = simulate(plus_group="combined", index_cv=0.3, before_spawning=(0.3, 0.4))
POINTS = {"fmsy": 0.25, "fpa": 0.4, "msy_btrigger": 30_000, "blim": 12_000}
QUADRANTS = ("green", "yellow", "orange", "red")


def close(value):
    return pytest.approx(value, rel=1e-5)


def noisy(replicates=501, **fields):
    projection = {"reference_points": POINTS}
    return tacrisk.analyse(NOISY.request(replicates=replicates, projection=projection, **fields))


def ssb_path(set_f, years, algebra=ALGEBRA):
    numbers, ssb = algebra.start, []
    for _ in range(years):
        f = set_f(numbers)
        ssb.append(algebra.ssb(numbers, f))
        numbers = algebra.after(numbers, f)
    return np.array(ssb)


def test_the_usual_catch_scenarios_come_from_the_named_points():
    asked = {"current_tac": 5000, "current_advice": 4000}
    result = exact(TRUTH, {"reference_points": POINTS}, catch_scenarios=asked)
    start = ALGEBRA.start
    wanted = {
        "MSY approach": solve(lambda f: 0.25 * ALGEBRA.ssb(start, f) / 30_000 - f),
        "F = Fmsy": 0.25,
        "F = Fpa": 0.4,
        "F = 0": 0,
        "F = F2014": ALGEBRA.last_f,
        "SSB (2016) = MSY Btrigger": 0,
        "SSB (2016) = Blim": solve(lambda f: ALGEBRA.ssb(ALGEBRA.after(start, f), f) - 12_000),
        "Same TAC": ALGEBRA.f_for(start, 5000),
    }
    rows = result.advice.catch_scenarios.rows
    assert [row.name for row in rows] == list(wanted)
    for row, f in zip(rows, wanted.values(), strict=True):
        catch, ssb = ALGEBRA.catch(start, f), ALGEBRA.ssb(start, f)
        later = ALGEBRA.ssb(ALGEBRA.after(start, f), f)
        assert (row.f_bar, row.catch, row.ssb, row.ssb_next_year) == close((f, catch, ssb, later))
        changes = (row.ssb_change + 1, row.tac_change + 1, row.advice_change + 1)
        assert changes == close((later / ssb, catch / 5000, catch / 4000))
        assert row.risk == (later < 11_999)
        assert row.target_reached == ("Btrigger" not in row.name)
    assert "MSY Btrigger' cannot be reached" in messages(result, "target_out_of_reach")


def test_a_scenario_that_the_stock_cannot_give_or_that_has_no_point_says_so():
    rows = [{"name": "greedy", "catch": 1e6}, {"name": "peak", "f": "fmax"}]
    asked = {"usual_rows": False, "rows": rows, "ssb_limit": 1}
    result = exact(TRUTH, stock={"catch_weight": 1}, catch_scenarios=asked)
    greedy, peak = result.advice.catch_scenarios.rows
    assert (greedy.target_reached, greedy.f_bar) == (False, close(5))
    assert (peak.target_reached, peak.tac, peak.catch, peak.risk) == (False, None, None, None)
    assert "the catch at the cap" in messages(result, "target_out_of_reach")
    assert "no Fmax" in messages(result, "objective_undefined")


def test_a_scenarios_risk_is_that_of_the_risk_curve_at_its_tac():
    analysis = noisy(objectives=[{"kind": "ssb_floor", "ssb": "blim"}])
    rows = analysis.advise({"catch_scenarios": {}}).advice.catch_scenarios.rows
    curve = analysis.advise({"tacs": [row.tac for row in rows]}).advice.objectives[0]
    assert [row.risk for row in rows] == pytest.approx(curve.risk, abs=1.1 / 501)
    by_name = {row.name: row for row in rows}
    assert by_name["F = Fpa"].f_bar == close(0.4)
    assert by_name["SSB (2016) = Blim"].ssb_next_year == close(12_000)
    assert by_name["SSB (2016) = Blim"].risk == pytest.approx(0.5, abs=0.002)


def test_the_quadrants_add_up_to_one_and_are_the_joint_events():
    references = {"f": 0.4, "ssb": {"share": 1.1, "of": "last_year"}}
    sides = [("above", "below"), ("below", "below"), ("above", "above"), ("below", "above")]
    events = [
        {
            "name": colour,
            "kind": "and",
            "events": [
                {"kind": f"ssb_{ssb}", "ssb": references["ssb"]},
                {"kind": f"f_{f}", "f": 0.4},
            ],
        }
        for colour, (ssb, f) in zip(QUADRANTS, sides, strict=True)
    ]
    analysis = noisy(forecast={"kobe": references, "risks": events})
    forecast, table = analysis.result.forecast, analysis.replicate_table()
    shares = np.array([getattr(forecast.kobe, colour) for colour in QUADRANTS])
    assert shares.shape == (4, len(forecast.tacs), 10)
    assert shares.sum(axis=0) == pytest.approx(1)
    assert (shares.max(axis=(1, 2)) > 0.01).all()
    assert shares.tolist() == [event.by_year for event in forecast.risks]
    overfishing, status = (table["f_bar 2014"] > 0.4).mean(), forecast.kobe.status
    assert (status.red, status.yellow) == pytest.approx((overfishing, 1 - overfishing))
    assert median(forecast.kobe.f_ratio)[-1] == close(np.median(table["f_bar 2014"]) / 0.4)


def test_ssb_by_tac_and_its_mean_agree_between_the_advice_and_the_forecast():
    tacs = [0, 4000, 7000]
    asked = {"tacs": tacs, "strategies": [{"name": "it", "kind": "constant_tac", "tac": 4000}]}
    analysis = tacrisk.analyse(
        simulate(index_cv=0.3).request(replicates=300, tacs=tacs, forecast=asked)
    )
    result, paths = analysis.result, analysis.forecast_table()
    next_year = result.advice.consequences.bands["ssb_next_year"]
    assert [median(band)[1] for band in result.forecast.ssb] == close(median(next_year))
    assert [band.mean[1] for band in result.forecast.ssb] == close(next_year.mean)
    in_2016 = paths["year"] == 2016
    assert in_2016.sum() == 300
    assert paths["ssb"][in_2016].mean() == close(next_year.mean[1])
    numbers = [paths[f"numbers {age}"][in_2016].mean() for age in TRUTH.ages]
    assert result.forecast.strategies[0].mean_numbers[1] == close(numbers)
    assert result.bands["ssb"].mean[-1] == close(analysis.replicate_table()["ssb 2014"].mean())


def test_an_abc_from_a_prescribed_cv_is_a_lognormal_quantile_and_is_caught_before_the_next():
    asked = {"horizon": 3, "tacs": [], "abc": {"f": 0.3, "p_star": 0.35, "cv": 0.6}}
    limits = exact(TRUTH, forecast=asked).forecast.abc
    buffer, numbers = np.exp(NormalDist(0, np.log(1.36) ** 0.5).inv_cdf(0.35)), ALGEBRA.start
    for year in range(3):
        ofl = ALGEBRA.catch(numbers, 0.3)
        f = ALGEBRA.f_for(numbers, buffer * ofl)
        assert (limits.ofl[year], limits.abc[year]) == close((ofl, buffer * ofl))
        assert (limits.f_bar[year], limits.ssb[year]) == close((f, ALGEBRA.ssb(numbers, f)))
        numbers = ALGEBRA.after(numbers, f)


def test_catching_the_abcs_means_overfishing_in_the_share_p_star_of_replicates():
    objectives = [{"kind": "f_reference", "point": "fmsy"}]
    asked = {"horizon": 4, "tacs": [], "abc": {"p_star": 0.25}}
    result = noisy(forecast=asked, objectives=objectives).result
    limits, tacs = result.forecast.abc, result.advice.objectives[0].tac_at_risk
    assert (limits.abc[0], limits.ofl[0]) == close((tacs["0.25"], tacs["0.5"]))
    strategy = {"name": "abc", "fishing": [{"catch": abc} for abc in limits.abc]}
    risks = [{"name": "overfishing", "kind": "f_above", "f": "fmsy"}]
    again = noisy(forecast={"horizon": 4, "tacs": [], "strategies": [strategy], "risks": risks})
    assert again.result.forecast.strategies[0].risks[0].by_year == pytest.approx(
        [0.25] * 4, abs=0.003
    )
    assert limits.risk == pytest.approx([0.25] * 4, abs=0.003)


@pytest.mark.parametrize("control", ["f", "tac"])
def test_a_little_more_than_the_largest_f_or_tac_misses_the_goal(control):
    goal = {"control": control, "ssb": 25_000, "year": 2020, "probability": 0.7}
    (found,) = noisy(forecast={"tacs": [], "goals": [goal]}).result.forecast.goals
    strategies = [
        {"name": str(factor), "kind": f"constant_{control}", control: factor * found.value}
        for factor in (1, 1.0001)
    ]
    risks = [{"name": "reached", "kind": "ssb_above", "ssb": 25_000}]
    forecast = noisy(
        forecast={"tacs": [], "strategies": strategies, "risks": risks}
    ).result.forecast
    at, beyond = (one.risks[0].by_year[5] for one in forecast.strategies)
    assert found.probability == at >= 0.7 > beyond


def test_a_goal_that_no_fishing_meets_and_one_that_any_fishing_meets_are_reported():
    goals = [{"control": "f", "ssb": ssb, "year": 2018} for ssb in (1e6, 1)]
    result = exact(TRUTH, forecast={"tacs": [], "goals": goals})
    never, always = result.forecast.goals
    assert (never.value, never.probability_at_zero_catch) == (None, 0)
    assert (always.value, always.at_cap) == (5, True)
    assert "Not even a closed fishery" in messages(result, "target_out_of_reach")
    assert "only the highest that was tried" in messages(result, "target_capped")


@pytest.mark.parametrize(("m", "share", "is_slow"), [(0.2, 0.5, False), (0.06, 0.7, True)])
def test_rebuilding_times_and_frebuild(m, share, is_slow):
    truth = simulate(m=m, plus_group="combined", before_spawning=(0.3, 0.4))
    algebra = Algebra(truth)
    level = share * algebra.recruits * algebra.ssb_per_recruit(0)
    asked = {"tacs": [], "rebuilding": {"ssb": {"share": share, "of": "unfished"}}}
    asked["strategies"] = [{"name": "hard", "kind": "constant_f", "f": 1}]
    plan = exact(truth, forecast=asked).forecast.rebuilding
    t_min = np.argmax(ssb_path(lambda _: 0, 100, algebra) >= level)
    ages = np.arange(1, 2000)
    spawning = (
        np.exp(-m * ages) * (algebra.stock_weight * algebra.maturity)[np.minimum(ages, 8) - 1]
    )
    generation = ages @ spawning / spawning.sum()
    t_max = t_min + round(generation) if is_slow else 10
    assert (t_min > 10) == is_slow
    assert (plan.t_min, plan.t_max, plan.target_year) == (t_min, t_max, 2015 + t_max)
    assert plan.generation_time == close(generation)
    f = solve(lambda f: ssb_path(lambda _: f, t_max + 1, algebra)[-1] - level)
    assert plan.f_rebuild == close(f)
    closed, rebuild, hard = plan.options
    assert (closed.year_rebuilt, hard.year_rebuilt) == (2015 + t_min, None)
    assert (rebuild.probability, hard.probability) == (1, 0)
    assert rebuild.first_tac == close(algebra.catch(algebra.start, f))


@pytest.mark.parametrize(
    ("asked", "words"),
    [({"ssb": 1e7}, "more than 100 years"), ({"ssb": 50_000, "year": 2016}, "no Frebuild")],
)
def test_a_stock_that_cannot_be_rebuilt_in_time_has_no_frebuild(asked, words):
    result = exact(TRUTH, forecast={"tacs": [], "rebuilding": asked})
    assert result.forecast.rebuilding.f_rebuild is None
    assert words in messages(result, "target_out_of_reach")


def test_japans_table_follows_the_rule_for_each_beta():
    rule = {"target": 30_000, "limit": 20_000, "ban": 5000, "values": [1, 0.5, 0]}
    asked = {"horizon": 6, "tacs": [], "beta": rule}
    table = exact(TRUTH, {"reference_points": POINTS}, forecast=asked).forecast.beta
    for row, beta in enumerate(rule["values"]):

        def set_f(numbers, top=0.25 * beta):
            def excess(f):
                return np.interp(ALGEBRA.ssb(numbers, f), [5000, 20_000], [0, top]) - f

            return solve(excess) if top else 0

        ssb = ssb_path(set_f, 6)
        assert table.mean_ssb[row] == close(ssb)
        assert table.mean_catch[row][0] == close(ALGEBRA.catch(ALGEBRA.start, set_f(ALGEBRA.start)))
        assert table.above_target[row] == (ssb >= 30_000).tolist()
        assert table.above_limit[row] == (ssb >= 20_000).tolist()


def test_tables_whose_reference_point_does_not_exist_are_empty_and_say_why():
    asked = {
        "kobe": {"f": "fmax", "ssb": 1},
        "abc": {"f": "fmax", "p_star": 0.4},
        "rebuilding": {"ssb": "ssb_at_fmax"},
        "beta": {"f": "fmax", "target": 2, "limit": 1},
        "goals": [{"control": "tac", "ssb": "ssb_at_fmax", "year": 2017}],
    }
    result = exact(TRUTH, stock={"catch_weight": 1}, forecast=asked)
    forecast, nothing = result.forecast, [None] * 10
    assert forecast.kobe.green[0] == forecast.abc.abc == forecast.beta.mean_ssb[0] == nothing
    assert forecast.rebuilding.f_rebuild is forecast.goals[0].value is None
    assert messages(result, "objective_undefined").count("Fmax") == 4
    assert "no Kobe plot" in tacrisk.report.render(result)
