"""ADAPT's further parameters and terms, against a second implementation and known stocks."""

import re

import numpy as np
import pytest

import tacrisk
from tacrisk import export
from tacrisk.report import render
from tests.engine import plain_objective, plain_vpa
from tests.engine.algebra import messages
from tests.simulated import simulate

LIKELIHOOD = {"kind": "likelihood"}
YEARS = list(range(2001, 2013))


def tuna(method="combined", cv=0.15, fleets=None, **options):
    """Ages 1 to 6+, with a survey of the young and two catch rates of the old."""
    truth = simulate(years=12, ages=range(1, 7), plus_group=method, **options)
    share = truth.rng.uniform(0.1, 0.6, (12, 4))
    partial = (share * truth.f[:, 2:]).sum(axis=0)
    longline = truth.index(
        "longline", [3, 4, 5, 6], summed=True, cv=cv, timing="mean", selectivity=partial
    )
    longline["selectivity"] = partial.tolist()
    if fleets:
        del longline["selectivity"]
        longline |= {"fleet_share": share.tolist(), "fleet_selectivity": fleets}
    trap = truth.index("trap", [6], summed=True, cv=2 * cv, measure="biomass", timing=0.4)
    if cv:
        trap["cv"] = np.linspace(0.1, 0.4, 12).tolist()
    truth.stock["indices"] = [
        truth.index("survey", [1, 2, 3, 4], cv=cv, timing=0.5),
        longline,
        trap,
    ]
    return truth


def plus(method="combined", **block):
    return {"method": method, "f_ratio": 1.0, "fitted": [block]}


SMOOTH = [
    {"of": "selectivity", "years": 3, "sd": 0.3, "ages": [1, 2, 3, 4, 6]},
    {"of": "recruitment", "years": 4, "sd": 0.5},
]
TWO_GROUPS = [{"indices": ["survey"]}, {"indices": ["longline", "trap"]}]
CASES = {
    "weights, taper and shrinkage": {
        "weighting": LIKELIHOOD | {"min_cv": 0.15},
        "taper": {"years": 9, "power": 3},
        "shrinkage": {"toward": "f", "window": 3, "cv": 0.5, "ages": [2, 3]},
    },
    "those with an exponent": {
        "weighting": LIKELIHOOD | {"min_cv": 0.15},
        "taper": {"years": 9, "power": 3},
        "shrinkage": {"toward": "f", "window": 3, "cv": 0.5, "ages": [2, 3]},
        "exponents": {"trap": 0.8},
    },
    "a block of ratios": {"plus_group": plus(years=YEARS[:7])},
    "a separate plus group's ratio": {
        "plus_group": plus("separate", years=YEARS[4:], prior_sd=0.2),
        "oldest_age": {"of_ages": [3, 4], "average": "pooled"},
        "weighting": LIKELIHOOD,
    },
    "a random walk": {
        "plus_group": plus(years=YEARS[6:], random_walk_sd=0.1),
        "weighting": LIKELIHOOD,
    },
    "M": {"fitted_m": [{"ages": [3, 4, 5, 6], "prior_sd": 0.3}], "weighting": LIKELIHOOD},
    "M, forward and Pope": {
        "fitted_m": [{"ages": [1, 2, 3, 4, 5, 6], "prior_sd": 0.2}],
        "plus_group": {"method": "forward"},
        "oldest_age": {"of_ages": [3, 4], "average": "by_numbers"},
        "catch_equation": "pope",
        "weighting": LIKELIHOOD,
    },
    "bounded and fixed variances": {
        "weighting": LIKELIHOOD
        | {"groups": [{"indices": ["survey"], "sd": 0.3}, {"indices": ["trap"], "high": 0.1}]}
    },
    "multiplied variances": {
        "weighting": LIKELIHOOD | {"stated_cv": "multiplied", "groups": TWO_GROUPS}
    },
    "added variances": {"weighting": LIKELIHOOD | {"stated_cv": "added", "groups": TWO_GROUPS}},
    "fitted exponents": {"exponents": {"longline": "fitted", "trap": "fitted"}},
    "penalties": {"penalties": SMOOTH, "weighting": LIKELIHOOD},
    "a ridge on squares": {"ridge": {"weight": 0.4, "by_age": [3, 1, 1, 0.5]}},
    "a ridge on likelihood": {"ridge": {"weight": 0.9, "power": 1}, "weighting": LIKELIHOOD},
    "constant": {},
    "yearly": {},
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_the_minimum_of_the_stated_objective(case):
    fleets = case if case in ("constant", "yearly") else None
    request = tuna(fleets=fleets).request(model=CASES[case])
    found = tacrisk.fit(request)
    point = plain_objective.point_of(found)
    numbers, f, *_ = plain_objective.stock_at(request["stock"], request["model"], point)
    np.testing.assert_allclose(found.fit.numbers, numbers, rtol=1e-8)
    np.testing.assert_allclose(found.fit.fishing_mortality, f, rtol=1e-8)
    # Where two Fs tie for the largest, the engine's smooth maximum is off by 1 part in 100,000.
    slack = 2e-4 if case in ("penalties", "yearly") else 1e-7
    best = plain_objective.objective(request, point)
    assert found.fit.objective_function["total"] == pytest.approx(best, abs=slack)
    for move in 3e-3 * np.vstack([np.eye(len(point)), -np.eye(len(point))]):
        assert plain_objective.objective(request, point + move) > best


def test_exact_data_give_back_m_the_ratio_and_a_fleets_selectivity():
    truth = tuna(cv=0, fleets="constant", plus_ratio=0.6, m=0.3)
    model = {"plus_group": plus(years=YEARS), "fitted_m": [{"ages": truth.ages}]}
    found = tacrisk.fit(truth.request(stock={"natural_mortality": 0.15}, model=model))
    np.testing.assert_allclose(found.fit.numbers, truth.numbers, rtol=1e-6)
    np.testing.assert_allclose(found.fit.survivors[:-2], truth.survivors[1:-1], rtol=1e-6)
    values = {one.kind: one.value for one in found.diagnostics.other_parameters}
    assert values == pytest.approx({"f_ratio": 0.6, "natural_mortality": 0.3}, rel=1e-6)


def test_exact_data_give_back_an_exponent_and_its_catchability():
    truth = tuna(cv=0)
    trap = truth.stock["indices"][2]
    trap["values"] = (7 * (np.array(trap["values"]) / 0.01) ** 0.6).tolist()
    found = tacrisk.fit(truth.request(model={"exponents": {"trap": "fitted"}}))
    assert found.diagnostics.series[-1].exponent == pytest.approx(0.6, rel=1e-6)
    assert found.fit.catchability[-1] == pytest.approx(7, rel=1e-5)


def test_an_index_can_have_a_season_and_a_selectivity_for_each_year():
    truth = tuna(cv=0)
    z, selectivity = truth.f + truth.m, truth.rng.uniform(0.2, 1, truth.f.shape)
    present = truth.numbers * (np.exp(-0.25 * z) - np.exp(-0.75 * z)) / (0.5 * z)
    index = {"name": "summer", "years": YEARS, "ages": truth.ages, "selectivity": selectivity}
    index |= {"values": (present * selectivity).sum(axis=1), "season": {"start": 0.25, "end": 0.75}}
    truth.stock["indices"].append(index)
    for model in ({}, {"exponents": {"trap": 1}}):
        found = tacrisk.fit(truth.request(model=model))
        np.testing.assert_allclose(found.diagnostics.series[-1].residuals, 0, atol=1e-7)
        assert found.fit.catchability[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    "model",
    [
        {"errors": "normal"},
        {"weighting": {"kind": "iterative"}},
        {
            "weighting": {
                "kind": "fitted_alone",
                "estimated_ages": [4],
                "tied_ages": [{"age": a, "of_ages": [4], "ratio": "separable"} for a in (1, 2, 3)],
            }
        },
        {"shrinkage": {"toward": "selectivity"}, "catch_equation": "pope_throughout"},
        {"catch_equation": "maccall", "season": {"shares": [0.7, 0.3]}},
    ],
    ids=str,
)
def test_the_two_solvers_agree_in_every_replicate(model):
    """The small-F rule changes nothing in this stock, but only the general solver has it."""
    general = (
        {"small_f_rule": True} if "catch_equation" not in model else {"exponents": {"trap": 1}}
    )
    noise = {"distribution": "lognormal", "cv": 0.1}
    asked = {
        "replicates": 20,
        "uncertainty": dict.fromkeys(["catch", "indices", "natural_mortality"], noise),
    }
    plain, other = (
        tacrisk.analyse(tuna().request(model=model | more, **asked)).replicate_table()["ssb 2012"]
        for more in ({}, general)
    )
    np.testing.assert_allclose(other, plain, rtol=1e-3)


def test_a_penalty_alone_can_determine_a_cohort_and_its_target_is_drawn():
    truth = tuna()
    truth.stock["indices"][0] = truth.index("survey", [2, 3, 4], cv=0.15)
    with pytest.raises(tacrisk.InvalidInput, match="No index measures the cohort that is age 1"):
        tacrisk.fit(truth.request())
    model = {"weighting": LIKELIHOOD, "penalties": [{"of": "recruitment", "years": 2, "sd": 0.4}]}
    analysis = tacrisk.analyse(truth.request(model=model, replicates=300))
    recruits, table = analysis.result.fit.recruitment, analysis.replicate_table()
    assert recruits[-1] == pytest.approx(recruits[-2], rel=1e-6)
    changes = np.log(table["recruitment 2012"] / table["recruitment 2011"])
    assert changes.std() == pytest.approx(0.4, rel=0.15)


def test_bounds_by_age_hold_and_are_reported():
    bounds = [{"ages": [1], "low": 0.2}, {"ages": [3], "high": 0.1}]
    found = tacrisk.fit(tuna().request(model={"f_bounds": bounds}))
    assert [one.at_bound for one in found.diagnostics.parameters] == [True, False, True, False]
    assert found.fit.fishing_mortality[-1][:3:2] == pytest.approx([0.2, 0.1])
    found = tacrisk.fit(tuna().request(model={"plus_group": plus(years=YEARS, high=0.5)}))
    assert "F ratio in 2001-2012" in messages(found, "parameter_at_bound")


def test_the_small_f_rule_adds_half_a_bracket_to_a_first_guess():
    f = tuna().f.copy()
    f[5, 0] = 2e-5
    truth = tuna(f=f)
    found = tacrisk.fit(truth.request(model={"small_f_rule": True}))
    first_guess = 0.25 * truth.catch[5, 0] / (found.fit.numbers[6][1] * np.expm1(0.25))
    assert found.fit.fishing_mortality[5][0] == pytest.approx(first_guess + 5 / 2**20, rel=1e-9)
    assert "VPA-2BOX" in messages(found, "small_f_rule")


def test_popes_form_throughout_and_the_plus_group_by_catch_shares():
    truth, ratio = tuna(), 0.5
    model = {
        "catch_equation": "pope_throughout",
        "plus_group": {"method": "catch_shares", "f_ratio": ratio},
    }
    fit = tacrisk.fit(truth.request(model=model)).fit
    n, f, catch = np.array(fit.numbers), np.array(fit.fishing_mortality), truth.catch
    np.testing.assert_allclose(n[-1], catch[-1] * np.exp(0.1) / -np.expm1(-f[-1]))
    share = ratio * catch[:-1, 4] / (ratio * catch[:-1, 4] + catch[:-1, 5])
    after = np.c_[n[1:, 1:5], share * n[1:, 5], (1 - share) * n[1:, 5]]
    np.testing.assert_allclose(n[:-1], after * np.exp(0.2) + catch[:-1] * np.exp(0.1))
    np.testing.assert_allclose(f[:, 5], ratio * f[:, 4])


@pytest.mark.parametrize("scaled_by", ["largest", "sum", "oldest", "nothing"])
def test_the_last_years_selectivity_can_be_that_of_the_years_before(scaled_by):
    usual = tuna().f
    truth = tuna(f=usual * np.random.default_rng(1).lognormal(0, 0.15, usual.shape))
    rule = {"of_ages": [3], "years_back": [1, 2, 3], "scaled_by": scaled_by}
    tied = [{"age": 1, "years_back": [1, 2]}, *({"age": age} | rule for age in (2, 4, 5))]
    request = truth.request(model={"estimated_ages": [3], "tied_ages": tied, "oldest_age": None})
    found = tacrisk.fit(request)
    f = np.array(found.fit.fishing_mortality)
    scale = {"largest": f.max(axis=1), "sum": f.sum(axis=1), "oldest": f[:, -1], "nothing": 1}
    pattern = (f.T / scale[scaled_by])[:, -4:-1].mean(axis=1)
    np.testing.assert_allclose(f[-1, 1:], f[-1, 2] * pattern[1:] / pattern[2], rtol=1e-9)
    assert f[-1, 0] == pytest.approx(f[-3:-1, 0].mean(), rel=1e-9)
    for bounds in ({"low": 1.002 * f[-1, 2]}, {"high": 0.998 * f[-1, 2]}):
        request["model"]["f_bounds"] = [{"ages": [3]} | bounds]
        assert tacrisk.fit(request).fit.rss > found.fit.rss


def test_an_untuned_vpa_can_take_its_terminal_f_from_the_years_before():
    f = tuna().f.copy()
    f[-1] = f[-4:-1].mean(axis=0)
    truth = tuna(f=f)
    model = {"kind": "untuned", "years_back": [1, 2, 3]}
    found = tacrisk.fit(truth.request(diagnostics={"retrospective_peels": 2}) | {"model": model})
    np.testing.assert_allclose(found.fit.numbers, truth.numbers, rtol=1e-9)
    assert len(found.diagnostics.retrospective.peels) == 2


def test_the_ridge_weight_can_be_the_one_with_the_least_retrospective_error():
    truth = tuna(cv=0.2)
    # An M that is set too high in recent years makes each peel too low. A ridge offsets that.
    truth.stock["natural_mortality"] = (truth.m + 0.15 * (np.array(YEARS) > 2006)[:, None]).tolist()

    def fit(weight):
        asked = {"model": {"ridge": {"weight": weight}}, "diagnostics": {"retrospective_peels": 5}}
        return tacrisk.fit(truth.request(**asked)).diagnostics

    chosen = tacrisk.fit(truth.request(model={"ridge": {"weight": "retrospective"}}))
    weight = chosen.diagnostics.other_parameters[0].value
    assert 0 < weight < 0.99
    rho = {
        w: abs(fit(w).retrospective.mohns_rho["ssb"])
        for w in (0, weight - 0.01, weight, weight + 0.01, 0.99)
    }
    assert min(rho, key=rho.get) == weight


def test_a_stock_that_the_indices_hardly_determine_is_warned_of():
    light, heavy = (tacrisk.fit(tuna(cv=0.3, f=f).request()) for f in (0.03, 0.5))
    assert "hardly determine" in messages(light, "flat_optimum")
    assert not messages(heavy, "flat_optimum")


def test_starts_that_end_at_different_minima_are_warned_of():
    """Each of two indices follows a stock that gives these catches, and can take all the weight."""
    truth = tuna(cv=0)
    ties = [
        {"age": a, "of_ages": [4], "ratio": truth.f[-1, a - 1] / truth.f[-1, 3]} for a in (1, 2, 3)
    ]
    model = truth.model | {"estimated_ages": [4], "tied_ages": ties, "weighting": LIKELIHOOD}
    noise, indices, ssb = np.exp(0.03 * (-1.0) ** np.arange(12)), [], []
    for name, f in (("large", 0.25), ("small", 0.6)):
        numbers, _ = plain_vpa.vpa(truth.stock, model, [f])
        values = numbers.sum(axis=1) * noise
        indices.append({"name": name, "years": YEARS, "ages": truth.ages, "values": values})
        ssb.append(numbers[-1] @ (truth.stock_weight * truth.maturity)[-1])
    message = messages(
        tacrisk.fit(truth.request(stock={"indices": indices}, model=model)), "several_minima"
    )
    named = [float(text.replace(",", "")) for text in re.findall(r"([\d,]+) t\b", message)]
    assert sorted(named) == pytest.approx(sorted(ssb), rel=0.1)
    alone = tacrisk.fit(truth.request(stock={"indices": indices[:1]}, model=model))
    assert not messages(alone, "several_minima")


def test_everything_at_once_has_peels_and_a_report():
    model = {"plus_group": plus(years=YEARS[6:], random_walk_sd=0.1), "penalties": SMOOTH[1:]}
    model |= {"weighting": LIKELIHOOD | {"groups": TWO_GROUPS}, "exponents": {"trap": "fitted"}}
    model |= {"estimated_ages": [2, 3, 4], "tied_ages": [{"age": 1, "years_back": [1, 2]}]}
    request = tuna(fleets="constant").request(model=model, diagnostics={"retrospective_peels": 3})
    result = tacrisk.run(request)
    assert result.replicates.used == 64
    assert len(result.diagnostics.retrospective.peels) == 3
    assert [bool(one.change) for one in result.diagnostics.leave_one_out] == [True] * 3
    report = render(result)
    assert "its own mean F" in report
    assert report.count("F ratio</t") == 6
    assert export.tables(result)["other_parameters"]["years"] == list(map(str, YEARS[6:]))


@pytest.mark.parametrize("case", CASES)
def test_sensitivities_agree_with_whole_new_fits(case):
    fleets = case if case in ("constant", "yearly") else None
    truth = tuna(fleets=fleets)
    exact = {"uncertainty": {}, "projection": {"recruitment": {"kind": "mean"}}}
    found = tacrisk.sensitivity(truth.request(model=CASES[case], simulate=False, **exact))
    up, down = (
        tacrisk.fit(truth.request(model=CASES[case], stock={"natural_mortality": m})).fit.ssb
        for m in (truth.m * np.exp(1e-4), truth.m * np.exp(-1e-4))
    )
    expected = np.log(np.divide(up, down)) / 2e-4
    np.testing.assert_allclose(found.ssb.elasticity["natural_mortality"], expected, atol=2e-3)
    np.testing.assert_allclose(found.ssb.elasticity["catch"], 1, atol=2e-3)


MISTAKES = [
    ({"penalties": SMOOTH}, "/model/weighting", "likelihood"),
    ({"exponents": {"trawl": 1}}, "/model/exponents", "No index is named 'trawl'"),
    ({"exponents": {"trap": 2}, "errors": "normal"}, "/model/exponents", "lognormal"),
    ({"f_bounds": [{"ages": [5], "low": 0.1}]}, "/model/f_bounds/0/ages", "estimated ages"),
    ({"f_bounds": [{"ages": [1], "low": 6}]}, "/model/f_bounds", "not below the upper"),
    ({"fitted_m": [{"ages": [1, 2]}, {"ages": [2]}]}, "/model/fitted_m/1/ages", "earlier entry"),
    ({"plus_group": plus(years=[1990])}, "/model/plus_group/fitted/0/years", "outside"),
    ({"plus_group": plus("forward", years=YEARS)}, "/model/plus_group/fitted", "own F"),
    ({"plus_group": {"method": "catch_shares"}}, "/model/plus_group/method", "pope_throughout"),
    ({"ridge": {"weight": 0.5, "by_age": [1, 2]}}, "/model/ridge/by_age", "one number or 4"),
    ({"ridge": {"weight": 0.5}, "screening": {"kind": "trend"}}, "/model/screening", "`ridge`"),
    ({"tied_ages": [{"age": 5}]}, "/model/tied_ages/0/of_ages", "is required"),
    ({"tied_ages": [{"age": 5, "years_back": 12}]}, "/model/tied_ages/0/years_back", "1 to 11"),
    ({"small_f_rule": True, "catch_equation": "pope"}, "/model/small_f_rule", "baranov"),
]


@pytest.mark.parametrize(("model", "pointer", "remedy"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_named_with_its_remedy(model, pointer, remedy):
    with pytest.raises(tacrisk.InvalidInput) as error:
        tacrisk.fit(tuna().request(model=model))
    (problem,) = error.value.problems
    assert problem.pointer == pointer
    assert remedy in problem.detail
