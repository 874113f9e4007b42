"""Reference points, the interim years and each objective's catch, against algebra."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median, messages, solve
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.3, 0.4))
ALGEBRA = Algebra(TRUTH)
START, LAST_F = ALGEBRA.start, ALGEBRA.last_f


def close(wanted):
    """Replicates are kept in single precision."""
    return pytest.approx(wanted, rel=1e-5, abs=1e-6)


def catch_for(objective, truth=TRUTH, **fields):
    return exact(truth, objectives=[objective], **fields).advice.objectives[0].catch.mean


def varying(plus_group):
    """Selectivity and M that change from year to year."""
    f = np.outer(np.linspace(0.3, 0.5, 14), [0.1, 0.3, 0.6, 0.9, 1, 1, 1, 1])
    f[:, :3] *= np.linspace(1.5, 0.5, 14)[:, None]
    m = np.outer(np.linspace(0.8, 1.3, 14), np.linspace(0.3, 0.15, 8))
    return simulate(plus_group=plus_group, f=f, m=m, before_spawning=(0.3, 0.4))


@pytest.mark.parametrize("plus_group", [None, "combined"])
def test_reference_points_over_the_chosen_years(plus_group):
    truth = varying(plus_group)
    algebra = Algebra(truth, selectivity_years=3, biology_years=5)
    years = {"selectivity_years": truth.years[-3:], "biology_years": truth.years[-5:]}
    result = exact(truth, years)
    wanted = {
        "f0.1": algebra.f_at_slope(0.1),
        "fmax": algebra.f_at_slope(0),
        "f40spr": algebra.f_at_spr(0.4),
        "unfished_ssb": algebra.recruits * algebra.ssb_per_recruit(0),
    }
    assert result.fit.reference_points == pytest.approx(wanted, rel=1e-7)
    for name in ("f0.1", "fmax"):
        assert result.reference_points[name].value.mean == close(wanted[name])
        assert result.reference_points[name].multiplier.mean == close(wanted[name] / algebra.last_f)
    curve = result.fit.per_recruit
    assert curve.yield_per_recruit == close([algebra.yield_per_recruit(f) for f in curve.f])
    spawners = np.array([algebra.ssb_per_recruit(f) for f in curve.f])
    assert curve.spr == close(spawners / spawners[0])
    status_quo = algebra.catch(algebra.start, algebra.last_f)
    assert result.advice.objectives[0].catch.mean == close(status_quo)


@pytest.mark.parametrize(
    ("objective", "f"),
    [
        ({"kind": "f_status_quo"}, LAST_F),
        ({"kind": "f_value", "f": 0.4}, 0.4),
        ({"kind": "f_value", "f": 0}, 0),
        ({"kind": "f_change", "change": -0.4}, 0.6 * LAST_F),
        ({"kind": "f_reference", "point": "f0.1"}, ALGEBRA.f_at_slope(0.1)),
        ({"kind": "f_reference", "point": "fmax"}, ALGEBRA.f_at_slope(0)),
        ({"kind": "f_reference", "point": "f37.5spr"}, ALGEBRA.f_at_spr(0.375)),
        ({"kind": "midpoint_rule"}, (LAST_F + ALGEBRA.f_at_slope(0.1)) / 2),
        ({"kind": "midpoint_rule", "point": "fmax"}, (LAST_F + ALGEBRA.f_at_slope(0)) / 2),
        ({"kind": "fifty_percent_rule"}, (LAST_F + ALGEBRA.f_at_slope(0.1)) / 2),
    ],
    ids=str,
)
def test_objectives_on_f(objective, f):
    assert catch_for(objective) == close(ALGEBRA.catch(START, f))


def test_the_fifty_percent_rule_stops_at_twice_f01_and_the_midpoint_does_not():
    truth = simulate(f=1.5)
    algebra = Algebra(truth)
    f01 = algebra.f_at_slope(0.1)
    assert 3 * f01 < 1.5
    for kind, f in (("fifty_percent_rule", 2 * f01), ("midpoint_rule", (f01 + 1.5) / 2)):
        assert catch_for({"kind": kind}, truth) == close(algebra.catch(algebra.start, f))


def biomass_after(f, first=0):
    return ALGEBRA.biomass(ALGEBRA.after(START, f), first)


def ssb_after(f):
    return ALGEBRA.ssb(ALGEBRA.after(START, f), f)


@pytest.mark.parametrize(
    ("objective", "surplus"),
    [
        (
            {"kind": "biomass_change", "change": 0.1},
            lambda f: biomass_after(f) - 1.1 * ALGEBRA.biomass(START),
        ),
        (
            {"kind": "biomass_change", "tonnes": -1500},
            lambda f: biomass_after(f) - ALGEBRA.biomass(START) + 1500,
        ),
        (
            {"kind": "biomass_change", "change": 0, "from_age": 5},
            lambda f: biomass_after(f, 4) - ALGEBRA.biomass(START, 4),
        ),
        (
            {"kind": "ssb_change", "change": -0.05},
            lambda f: ssb_after(f) - 0.95 * ALGEBRA.ssb(START, f),
        ),
        ({"kind": "ssb_floor", "ssb": 12_000}, lambda f: ssb_after(f) - 12_000),
        (
            {"kind": "ssb_floor", "ssb": {"of": "last_year"}},
            lambda f: ssb_after(f) - TRUTH.ssb[-1],
        ),
        (
            {"kind": "ssb_floor", "ssb": {"share": 0.2, "of": "unfished"}},
            lambda f: ssb_after(f) - 0.2 * ALGEBRA.recruits * ALGEBRA.ssb_per_recruit(0),
        ),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_objectives_on_the_stock(objective, surplus):
    found = catch_for(objective, outputs={"from_ages": 5})
    assert found == close(ALGEBRA.catch(START, solve(surplus)))


@pytest.mark.parametrize(
    ("before_spawning", "kind", "outputs", "warned"),
    [
        ((0.3, 0.4), "ssb_change", {}, True),
        ((0.3, 0.4), "ssb_change", {"change_from": 2014}, False),
        ((0.3, 0.4), "biomass_change", {}, False),
        ((0.0, 0.4), "ssb_change", {}, False),
    ],
)
def test_a_change_from_an_ssb_that_the_tac_lowers_is_warned_of(
    before_spawning, kind, outputs, warned
):
    truth = simulate(plus_group="combined", before_spawning=before_spawning)
    result = exact(truth, objectives=[{"kind": kind, "change": -0.05}], outputs=outputs)
    assert messages(result, "change_from_fished_ssb").count("`outputs.change_from`") == warned


@pytest.mark.parametrize("first_year", [2001, 0])
def test_a_change_can_be_measured_from_an_earlier_year(first_year):
    years = range(first_year, first_year + 14)
    stock = {"years": years, "indices": [TRUTH.stock["indices"][0] | {"years": years}]}
    f = solve(lambda f: biomass_after(f) - 0.7 * ALGEBRA.biomass(TRUTH.numbers[0]))
    objective = {"kind": "biomass_change", "change": -0.3}
    found = catch_for(objective, stock=stock, outputs={"change_from": first_year})
    assert found == close(ALGEBRA.catch(START, f))


@pytest.mark.parametrize(
    ("objective", "f"),
    [
        ({"kind": "f_status_quo", "margins": 0.25}, 1.25 * LAST_F),
        ({"kind": "f_status_quo", "margins": 0.25, "margin_unit": "absolute"}, LAST_F + 0.25),
        (
            {"kind": "ssb_floor", "ssb": 12_000, "margins": 0.25},
            solve(lambda f: ssb_after(f) - 9000),
        ),
        (
            {"kind": "ssb_floor", "ssb": 12_000, "margins": 500, "margin_unit": "absolute"},
            solve(lambda f: ssb_after(f) - 11_500),
        ),
    ],
    ids=str,
)
def test_a_margin_gives_the_curve_for_missing_the_target_by_that_much(objective, f):
    (curve,) = exact(TRUTH, objectives=[objective]).advice.objectives[0].margins
    assert curve.margin == objective["margins"]
    assert curve.tac_at_risk["0.5"] == close(ALGEBRA.catch(START, f))


def test_objectives_that_differ_get_default_names_that_differ():
    objectives = [
        *({"kind": "f_change", "change": change} for change in (-0.025, -0.02)),
        *({"kind": "biomass_change", "change": 0.1, "from_age": age} for age in (None, 3, 5)),
        *({"kind": "fifty_percent_rule", "point": point} for point in ("f0.1", "fmax")),
        *({"kind": "ssb_floor", "ssb": s} for s in (9000, {"share": 0.2, "of": "unfished"})),
    ]
    result = exact(TRUTH, objectives=objectives, outputs={"from_ages": [3, 5]})
    assert [one.name for one in result.advice.objectives] == [
        *("F -2.5%", "F -2%", "biomass +10%", "3+ biomass +10%", "5+ biomass +10%"),
        *("50% rule", "50% rule to Fmax", "SSB ≥ 9,000 t", "SSB ≥ 20% of unfished"),
    ]


@pytest.mark.parametrize("plus_group", [None, "forward"])
def test_interim_years_take_their_catch_or_their_multiple_of_the_year_befores_f(plus_group):
    truth = simulate(plus_group=plus_group, before_spawning=(0.3, 0.4))
    algebra = Algebra(truth)
    interim = [{"f_multiplier": 0.5}, {"catch": 4000}, {"f_multiplier": 1.2}]
    numbers, f, rows = algebra.start, algebra.last_f, []
    for year in interim:
        f = algebra.f_for(numbers, 4000) if "catch" in year else f * year["f_multiplier"]
        rows.append((f, algebra.catch(numbers, f), algebra.ssb(numbers, f)))
        numbers = algebra.after(numbers, f)
    advice = exact(truth, {"interim": interim}).advice
    assert advice.year == 2018
    for name, wanted in zip(("f_bar", "catch", "ssb"), np.array(rows).T, strict=True):
        assert advice.interim[name].years == [2015, 2016, 2017]
        assert median(advice.interim[name]) == close(wanted)
    assert advice.objectives[0].catch.mean == close(algebra.catch(numbers, f))


def test_a_fixed_catch_holds_among_years_with_an_f_multiplier_of_zero():
    interim = [{"f_multiplier": 0}, {"catch": 4000}, {"f_multiplier": 0}]
    assert median(exact(TRUTH, {"interim": interim}).advice.interim["catch"]) == close([0, 4000, 0])


@pytest.mark.parametrize("plus_group", [None, "combined"])
def test_the_step_to_next_year_accumulates_a_plus_group_only_if_there_is_one(plus_group):
    truth = simulate(plus_group=plus_group)
    projection = {"recruitment": {"kind": "mean"}, "interim": [{"catch": 100}]}
    numbers = tacrisk.analyse(truth.request(projection=projection)).starting_numbers()
    np.testing.assert_allclose(numbers, [Algebra(truth).start] * 64, rtol=1e-6)


@pytest.mark.parametrize(
    ("control", "values", "fs"),
    [
        ("tacs", [0, 3000, 12_000], [0, *(ALGEBRA.f_for(START, tac) for tac in (3000, 12_000))]),
        ("effort_multipliers", [0, 0.5, 2], [0, 0.5 * LAST_F, 2 * LAST_F]),
        ("f_values", [0, 0.1, 1], [0, 0.1, 1]),
    ],
)
def test_the_consequences_of_each_tac_effort_and_f(control, values, fs):
    advice = exact(TRUTH, outputs={"from_ages": [3, 5]}, **{control: values}).advice
    table = {"tacs": advice, "effort_multipliers": advice.by_effort, "f_values": advice.by_f}
    wanted = {
        "catch": lambda f: ALGEBRA.catch(START, f),
        "f_bar": lambda f: f,
        "ssb": lambda f: ALGEBRA.ssb(START, f),
        "spr": lambda f: ALGEBRA.ssb_per_recruit(f) / ALGEBRA.ssb_per_recruit(0),
        "ssb_next_year": ssb_after,
        "ssb_change": lambda f: ssb_after(f) / ALGEBRA.ssb(START, f) - 1,
        "biomass_change": lambda f: biomass_after(f) / ALGEBRA.biomass(START) - 1,
        "biomass_change_3+": lambda f: biomass_after(f, 2) / ALGEBRA.biomass(START, 2) - 1,
        "biomass_change_5+": lambda f: biomass_after(f, 4) / ALGEBRA.biomass(START, 4) - 1,
    }
    bands = table[control].consequences.bands
    assert bands.keys() == wanted.keys()
    for name, function in wanted.items():
        assert median(bands[name]) == close([function(f) for f in fs]), name
    assert table[control].objectives[0].risk == [0, 0, 1]


def test_the_fate_of_biomass_left_in_the_water_is_the_papers_formula():
    weight = ALGEBRA.stock_weight
    next_year = np.append(weight[1:], weight[-1])
    wanted = np.exp(-0.2) * (START @ next_year) / (START @ weight) - 1
    assert exact(TRUTH).advice.left_in_water.mean == close(wanted)


def test_series_for_chosen_ages_and_f_weighted_by_numbers():
    result = exact(TRUTH, outputs={"from_ages": 3, "base_year": 2003})
    older, f = TRUTH.numbers[:, 2:], TRUTH.f[:, 2:]
    wanted = {
        "numbers_3+": older.sum(axis=1),
        "biomass_3+": older @ ALGEBRA.stock_weight[2:],
        "f_weighted_3+": np.average(f, weights=older, axis=1),
        "f_weighted": np.average(f[:, 1:4], weights=older[:, 1:4], axis=1),
    }
    for name, series in wanted.items():
        assert median(result.bands[name]) == close(series)
        assert median(result.ratios[name]) == close(series / series[2])
        assert result.ratios[name].probability_of_increase == list(series > series[2])


@pytest.mark.parametrize("percent", [2.5, 0.5, 99.5])
def test_an_spr_target_may_be_fractional_and_need_any_f(percent):
    point = f"f{percent}spr"
    result = exact(TRUTH, objectives=[{"kind": "f_reference", "point": point}])
    assert result.fit.reference_points[point] == pytest.approx(ALGEBRA.f_at_spr(percent / 100))
    assert not 0.01 < result.fit.reference_points[point] < 1


def test_a_yield_curve_with_no_peak_gives_no_fmax_and_no_advice_on_it():
    objectives = [{"kind": "f_reference", "point": "fmax"}, {"kind": "f_status_quo"}]
    result = exact(TRUTH, stock={"catch_weight": 1}, objectives=objectives)
    missing, other = result.advice.objectives
    assert result.fit.reference_points["fmax"] is None
    assert result.reference_points["fmax"].value is None
    assert "Fmax does not exist: yield has no peak" in messages(result, "no_reference_point")
    assert {*missing.risk, *missing.tac_at_risk.values(), missing.catch} == {None}
    assert "No advice is given" in messages(result, "objective_undefined")
    assert other.catch.mean > 0
