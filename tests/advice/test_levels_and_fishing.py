"""Levels, the ways to state a year's fishing, and a projection's own tables, against algebra."""

import copy

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.3, 0.4))
ALGEBRA = Algebra(TRUTH)
F40 = ALGEBRA.f_at_spr(0.4)
POINTS = {"Fpa": 0.35, "blim": 9000, "ftarget": {"share": 0.5, "of": "fpa"}, "last_tac": 5000}


def close(value):
    return pytest.approx(value, rel=1e-5)


def followed(fishing, projection=None, horizon=3, **forecast):
    asked = {"horizon": horizon, "tacs": [], "strategies": [{"name": "it", "fishing": fishing}]}
    return exact(
        TRUTH, {"reference_points": POINTS} | (projection or {}), forecast=asked | forecast
    )


def medians(result, name):
    return median(result.forecast.strategies[0].bands[name])


def f_that_leaves(ssb, numbers=ALGEBRA.start):
    return solve(lambda f: ALGEBRA.ssb(ALGEBRA.after(numbers, f), f) - ssb)


FORMS = [
    ({"f": 0.3}, 0.3),
    ({"f": "fpa"}, 0.35),
    ({"f": "FTarget"}, 0.175),
    ({"f": {"share": 0.75, "of": "f40spr"}}, 0.75 * F40),
    ({"f": {"share": 0.5, "of": "status_quo"}}, 0.5 * ALGEBRA.last_f),
    ({"f_multiplier": 1.2}, 1.2 * ALGEBRA.last_f),
    ({"catch": 4000}, ALGEBRA.f_for(ALGEBRA.start, 4000)),
    ({"landings": 4000}, ALGEBRA.f_for(ALGEBRA.start, 4000)),
    ({"catch": {"share": 1.15, "of": "last_tac"}}, ALGEBRA.f_for(ALGEBRA.start, 5750)),
    (
        {"catch": "last_year"},
        ALGEBRA.f_for(ALGEBRA.start, TRUTH.catch[-1] @ ALGEBRA.catch_weight),
    ),
    ({"ssb": "blim"}, f_that_leaves(9000)),
    ({"ssb": {"share": 0.9, "of": "last_year"}}, f_that_leaves(0.9 * TRUTH.ssb[-1])),
    (
        {"ssb": {"share": 0.4, "of": "ssb_at_f40spr"}},
        f_that_leaves(0.4 * ALGEBRA.recruits * ALGEBRA.ssb_per_recruit(F40)),
    ),
    ({"rule": {"f": "fpa", "trigger": 0}}, 0.35),
    (
        {"rule": {"f": 0.4, "trigger": 60_000}},
        solve(lambda f: 0.4 * ALGEBRA.ssb(ALGEBRA.start, f) / 60_000 - f),
    ),
    ({"rule": {"f": 0.6, "trigger": 0, "max_catch": 3000}}, ALGEBRA.f_for(ALGEBRA.start, 3000)),
    (
        {
            "rule": {
                "f": 0.6,
                "trigger": 2e6,
                "limit": 1e6,
                "min_catch": {"share": 0.1, "of": "last_tac"},
            }
        },
        ALGEBRA.f_for(ALGEBRA.start, 500),
    ),
    ({"rule": {"f": 0.3, "trigger": 0, "min_catch": 1, "max_catch": 1e6}}, 0.3),
]


@pytest.mark.parametrize(("fishing", "f"), FORMS, ids=str)
def test_a_years_fishing_means_the_same_in_an_interim_year_a_scenario_and_a_forecast(fishing, f):
    asked = {"horizon": 1, "tacs": [], "strategies": [{"name": "it", "fishing": fishing}]}
    scenarios = {"usual_rows": False, "rows": [{"name": "it"} | fishing]}
    now = exact(TRUTH, {"reference_points": POINTS}, forecast=asked, catch_scenarios=scenarios)
    later = exact(TRUTH, {"reference_points": POINTS, "interim": [fishing]})
    assert medians(now, "f_bar") == close([f])
    assert now.advice.catch_scenarios.rows[0].f_bar == close(f)
    assert median(later.advice.interim["f_bar"]) == close([f])


def test_fishing_can_differ_by_year_and_its_last_entry_repeats():
    result = followed([{"catch": 4000}, {"f": 0.5}, {"f_multiplier": 0.5}], horizon=4)
    first = ALGEBRA.f_for(ALGEBRA.start, 4000)
    assert medians(result, "f_bar") == close([first, 0.5, 0.25, 0.125])


def test_an_ssb_that_is_out_of_reach_closes_the_fishery_and_is_reported():
    result = followed({"ssb": 1e6})
    assert medians(result, "catch") == [0, 0, 0]
    assert "Under 'it', the SSB to leave is out of reach" in messages(result, "target_out_of_reach")
    result = exact(TRUTH, {"interim": [{"ssb": 1e6}]})
    assert median(result.advice.interim["catch"]) == [0]
    assert "could not leave the SSB" in messages(result, "interim_out_of_reach")


def test_an_interim_year_whose_reference_point_does_not_exist_says_so():
    with pytest.raises(tacrisk.AnalysisFailed, match=r"that `projection\.interim` names"):
        exact(TRUTH, {"interim": [{"f": "fmax"}]}, stock={"catch_weight": 1})


def test_objectives_take_any_level():
    objectives = [
        {"kind": "f_reference", "point": {"share": 0.75, "of": "f40spr"}},
        {"kind": "f_value", "f": "fpa"},
        {"kind": "midpoint_rule", "point": "ftarget"},
        {"kind": "ssb_floor", "ssb": "blim"},
    ]
    result = exact(TRUTH, {"reference_points": POINTS}, objectives=objectives)
    wanted = (0.75 * F40, 0.35, (0.175 + ALGEBRA.last_f) / 2, f_that_leaves(9000))
    for one, f in zip(result.advice.objectives, wanted, strict=True):
        assert median(one.catch) == close(ALGEBRA.catch(ALGEBRA.start, f))
    names = ["75% of F40%SPR", "F = Fpa", "midway to Ftarget", "SSB ≥ Blim"]
    assert [one.name for one in result.advice.objectives] == names
    assert result.fit.reference_points["ftarget"] == 0.175


def test_a_proxy_for_fmsy_gives_bmsy_and_msy_without_a_curve():
    named = {"fmsy": "f40spr", "b": "bmsy", "long_term_catch": "msy"}
    points = exact(TRUTH, {"reference_points": named}).fit.reference_points
    assert points["b"] == close(0.4 * ALGEBRA.recruits * ALGEBRA.ssb_per_recruit(0))
    assert points["long_term_catch"] == close(ALGEBRA.recruits * ALGEBRA.yield_per_recruit(F40))


def test_fishing_at_a_named_f_is_not_counted_as_above_that_same_number():
    events = [{"name": str(f), "kind": "f_above", "f": f} for f in ("fpa", 0.35, 0.3499)]
    risks = followed({"f": "fpa"}, risks=events).forecast.strategies[0].risks
    assert [one.probability for one in risks] == [0, 0, 1]


@pytest.mark.parametrize(
    ("kind", "curve"),
    [
        ("beverton_holt", lambda ssb: 2e4 * ssb / (1.5e4 + ssb)),
        ("ricker", lambda ssb: 1.2 * ssb * np.exp(-ssb / 3e4)),
        ("hockey_stick", lambda ssb: 0.7 * min(ssb, 1.5e4)),
    ],
)
def test_at_fcrash_one_recruit_just_replaces_itself_at_the_curves_origin(kind, curve):
    f = np.linspace(0.1, 0.9, 30)
    truth = simulate(years=30, f=f, plus_group="combined", recruits=curve, recruitment_cv=0.05)
    projection = {"recruitment": {"kind": kind}, "reference_points": {"flim": "fcrash"}}
    fit = exact(truth, projection).fit
    a, b = fit.recruitment_curve.a, fit.recruitment_curve.b
    slope = a / b if kind == "beverton_holt" else a
    assert Algebra(truth).ssb_per_recruit(fit.reference_points["flim"]) == close(1 / slope)


def test_events_joined_with_and_need_their_conditions_in_the_same_year():
    fishing = [{"f": 0.6}, {"f": 0.1}]
    ssb = medians(followed(fishing, horizon=5), "ssb")
    assert ssb[0] < ssb[2] < ssb[3]
    low = {"kind": "ssb_below", "ssb": (ssb[2] + ssb[3]) / 2}
    pairs = [(low, "f_above"), (low, "f_below"), (low | {"kind": "ssb_above"}, "f_above")]
    events = [
        {"name": str(n), "kind": "and", "events": [first, {"kind": kind, "f": 0.3}]}
        for n, (first, kind) in enumerate(pairs)
    ]
    risks = followed(fishing, horizon=5, risks=events).forecast.strategies[0].risks
    assert [one.by_year for one in risks] == [[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0] * 5]
    assert [one.probability for one in risks] == [1, 1, 0]


def test_the_users_own_tables_hold_year_by_year_and_the_last_row_after_that():
    ages, rng = len(TRUTH.ages), np.random.default_rng(4)
    stated = {
        "natural_mortality": rng.uniform(0.1, 0.5, (3, ages)),
        "catch_weight": rng.uniform(1, 3, (2, ages)),
        "stock_weight": rng.uniform(1, 3, (3, ages)),
        "maturity": rng.uniform(0, 1, (1, ages)),
        "selectivity": rng.uniform(1, 9, (3, ages)),
        "f_before_spawning": rng.uniform(0, 1, (3, ages)),
        "m_before_spawning": rng.uniform(0, 1, (2, ages)),
    }
    result = followed({"f": 0.3}, stated | {"interim": [{"f": 0.3}]}, horizon=4)
    numbers, wanted = ALGEBRA.start, []
    for year in range(5):
        own = {name: rows[min(year, len(rows) - 1)] for name, rows in stated.items()}
        algebra = copy.copy(ALGEBRA)
        vars(algebra).update(own, m=own["natural_mortality"], stock=TRUTH.stock | own)
        central = own["selectivity"][TRUTH.columns(TRUTH.stock["f_bar_ages"])]
        algebra.selectivity = own["selectivity"] / central.mean()
        wanted.append(
            (algebra.catch(numbers, 0.3), algebra.ssb(numbers, 0.3), algebra.biomass(numbers))
        )
        numbers = algebra.after(numbers, 0.3)
    for name, series in zip(("catch", "ssb", "biomass"), np.transpose(wanted), strict=True):
        assert median(result.advice.interim[name]) + medians(result, name) == close(series)


def test_the_stocks_shares_before_spawning_can_differ_by_year_and_age():
    early_f, early_m = np.random.default_rng(5).uniform(0, 1, (2, *TRUTH.f.shape))
    shares = {"f_before_spawning": early_f, "m_before_spawning": early_m}
    diagnostics = {"retrospective_peels": 2, "leave_one_out": False}
    projection = {"biology_years": TRUTH.years[-3:], "interim": [{"f": 0.3}]}
    result = exact(TRUTH, projection, stock=shares, diagnostics=diagnostics)
    spawners = TRUTH.numbers * np.exp(-early_f * TRUTH.f - early_m * TRUTH.m)
    ssb = (spawners * TRUTH.stock_weight * TRUTH.maturity).sum(axis=1)
    assert result.fit.ssb == close(ssb)
    assert result.diagnostics.retrospective.peels[1].ssb == close(ssb[:-2])
    algebra = copy.copy(ALGEBRA)
    algebra.stock = TRUTH.stock | {name: rows[-3:].mean(axis=0) for name, rows in shares.items()}
    assert median(result.advice.interim["ssb"]) == close([algebra.ssb(ALGEBRA.start, 0.3)])
    assert result.fit.reference_points["f40spr"] == close(algebra.f_at_spr(0.4))


@pytest.mark.parametrize(
    ("projection", "pointer", "words"),
    [
        ({"interim": [{"f": "fpa"}]}, "/interim/0/f", "Name your own in"),
        ({"interim": [{"f": "unfished"}]}, "/interim/0/f", "is an SSB, and an F is needed"),
        ({"interim": [{"ssb": "f0.1"}]}, "/interim/0/ssb", "is an F, and an SSB is needed"),
        ({"interim": [{"catch": "5000"}]}, "/interim/0/catch", "without quotes"),
        ({"interim": [{"f": 0.2, "catch": 9}]}, "/interim/0", "exactly one"),
        ({"interim": [{"f": "fcrash"}]}, "/interim/0/f", "needs a curve"),
        ({"interim": [{"ssb": "ssb_at_fmsy"}]}, "/interim/0/ssb", "needs a curve"),
        ({"reference_points": {"floor": 9000}}, "/reference_points/floor", "If this is tonnes"),
        ({"reference_points": {"fa": "fb", "fb": "fa"}}, "/reference_points/fa", "by itself"),
        ({"reference_points": {"fa": "status_quo"}}, "/reference_points/fa", "cannot rest on"),
        ({"reference_points": {"last_year": 5}}, "/reference_points/last_year", "Choose another"),
        ({"maturity": [0, 50, 100, 1, 1, 1, 1, 1]}, "/maturity/1", "not a percentage"),
        ({"stock_weight": [1, 2]}, "/stock_weight", "8 values (ages)"),
        ({"natural_mortality": [[0.2] * 7 + [None]]}, "/natural_mortality/0/7", "is missing"),
        ({"selectivity": [1, 0, 0, 0, 0, 0, 0, 1]}, "/selectivity", "zero at all of"),
        ({"tac_on": "landings"}, "/tac_on", "how much of the catch is landed"),
        ({"fleets": [{"name": "a"}, {"name": "b"}]}, "/fleets/0/share", "Give every fleet"),
        ({"fleets": [{"tac_share": 0.5}, {"name": "b"}]}, "/fleets/1/tac_share", "needs one"),
        ({"fleets": [{"tac_share": 0.5}]}, "/fleets", "add up to 0.5"),
        ({"fleets": [{"tac_share": 1, "share": 1}]}, "/fleets/0/tac_share", "either"),
        ({"fleets": [{"share": 0.5}, {"share": 0.5}]}, "/fleets/1/name", "already in use"),
        ({"fleets": [{"share": 0.5}, {"name": "b", "share": 0.4}]}, "/fleets", "add up to 0.9"),
        ({"fleets": [{"landed_share": 0.5, "landings_weight": 1}]}, "/fleets/0", "together"),
    ],
    ids=str,
)
def test_a_projection_that_cannot_be_made_is_refused_at_its_field(projection, pointer, words):
    with pytest.raises(tacrisk.InvalidInput) as caught:
        exact(TRUTH, projection)
    (problem,) = caught.value.problems
    assert problem.pointer == f"/projection{pointer}"
    assert words in problem.detail
