"""What the estimates cannot tell about recruitment is left out, and the result says so."""

import re

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, messages
from tests.simulated import simulate

CURVES = ["beverton_holt", "ricker", "hockey_stick"]
STEADY = ["unfished_ssb", "fmsy", "bmsy", "msy"]
RISING_F = np.geomspace(0.1, 0.9, 14)
QUESTIONS = {
    "objectives": [
        {"name": "Fmsy", "kind": "f_reference", "point": "fmsy"},
        {"name": "floor", "kind": "ssb_floor", "ssb": {"share": 0.2, "of": "unfished"}},
        {"name": "F0.1", "kind": "f_reference", "point": "f0.1"},
    ],
    "forecast": {"horizon": 3, "tacs": [0]},
}


def proportional(power=1.0):
    return simulate(f=RISING_F, recruits=lambda ssb: 0.4 * ssb**power, recruitment_cv=0)


@pytest.mark.parametrize("power", [1.02, 0.98])
@pytest.mark.parametrize("kind", CURVES[:2])
def test_recruits_in_proportion_to_ssb_give_no_steady_state(kind, power):
    """At a power just below 1 the fit is short of its limit, and still far beyond the data."""
    result = exact(proportional(power), {"recruitment": {"kind": kind}}, **QUESTIONS)
    assert [result.fit.reference_points[name] for name in STEADY] == [None] * 4
    assert [result.reference_points[name].value for name in STEADY] == [None] * 4
    for advice in (result.advice, result.adjusted.advice):
        assert [one.catch is None for one in advice.objectives] == [True, True, False]
    assert result.forecast.risks[0].probability == [None]
    warning = messages(result, "curve_at_limit")
    for word in ("unfished SSB", "Fmsy", "Bmsy", "objective", "forecast", "`steepness`"):
        assert word in warning


def test_a_hockey_stick_that_breaks_at_the_largest_ssb_gives_no_steady_state():
    result = exact(proportional(1.02), {"recruitment": {"kind": "hockey_stick"}})
    assert [result.fit.reference_points[name] for name in STEADY] == [None] * 4


def level(f):
    """Recruits that fall a little as SSB rises, so that the best curve is level."""
    return simulate(f=f, recruits=lambda ssb: 1e4 * (ssb / 2e4) ** -0.02, recruitment_cv=0)


@pytest.mark.parametrize("kind", ["beverton_holt", "hockey_stick"])
def test_level_recruits_give_only_the_steady_states_at_ssbs_that_were_seen(kind):
    projection = {"recruitment": {"kind": kind}}
    for f, seen in ((RISING_F, True), (np.geomspace(0.02, 0.12, 14), False)):
        truth = level(f)
        algebra, points = Algebra(truth), exact(truth, projection).fit.reference_points
        recruits = truth.numbers[1:, 0].mean()
        bmsy = recruits * algebra.ssb_per_recruit(algebra.f_at_slope(0))
        assert (bmsy > truth.ssb[:-1].min()) == seen
        assert points["bmsy"] == (pytest.approx(bmsy, rel=0.02) if seen else None)
        assert (points["fmsy"] is not None) == seen
        unfished = recruits * algebra.ssb_per_recruit(0)
        assert points["unfished_ssb"] == pytest.approx(unfished, rel=0.005)


def test_an_ssb_that_hardly_varies_cannot_tell_a_level_line_from_a_proportional_one():
    truth = simulate(f=0.3, recruitment_cv=0.2, seed=1)
    result = exact(truth, {"recruitment": {"kind": "beverton_holt"}})
    recruits, ssb = np.log(truth.numbers[1:, 0]), np.log(truth.ssb[:-1])
    assert np.corrcoef(recruits, ssb)[0, 1] < 0
    assert 13 * np.log((recruits - ssb).var() / recruits.var()) < 2.7
    assert result.fit.reference_points["unfished_ssb"] is None


def test_the_few_replicates_whose_curves_bend_by_chance_give_no_figure():
    truth = simulate(f=0.3, recruitment_cv=0.2, seed=1)
    uncertainty = {"catch": {"distribution": "lognormal", "cv": 0.08}}
    projection = {"recruitment": {"kind": "beverton_holt"}}
    fields = {"uncertainty": uncertainty, "projection": projection, "replicates": 256}
    result = tacrisk.run(truth.request(**fields, **QUESTIONS))
    at_limit = re.search(r"In (\d+) of 256", messages(result, "curve_at_limit"))
    assert 128 < int(at_limit[1]) < 250
    assert [result.reference_points[name].value for name in STEADY] == [None] * 4
    for forecast in (result.forecast, result.adjusted.forecast):
        assert forecast.risks[0].probability == [None]


@pytest.mark.parametrize("stated", [{"steepness": 0.8}, {"b": 9000}])
def test_the_remedies_give_the_reference_points_back(stated):
    result = exact(proportional(1.02), {"recruitment": {"kind": "beverton_holt"} | stated})
    assert all(result.fit.reference_points[name] > 0 for name in STEADY)
    assert not messages(result, "curve_at_limit")


def with_a_tiny_last_catch(seen_from, estimated_from):
    """The last catch at age 1 is a thousandth of the true one. The youngest Fs are tied."""
    truth = simulate()
    catch = truth.catch.copy()
    catch[-1, 0] /= 1000
    f, ages = truth.f[-1], truth.ages
    tied = [
        {"age": age, "of_ages": [estimated_from], "ratio": f[age - 1] / f[estimated_from - 1]}
        for age in range(1, estimated_from)
    ]
    index = truth.index("survey", ages[seen_from - 1 :], timing=0.5)
    stock = {"catch": catch.tolist(), "indices": [index]}
    model = {"estimated_ages": ages[estimated_from - 1 : -1], "tied_ages": tied}
    return truth, {"stock": stock, "model": model}


@pytest.mark.parametrize(
    ("seen_from", "estimated_from", "left_out"), [(2, 2, 1), (2, 3, 2), (5, 5, 3)]
)
def test_barely_estimated_year_classes_stay_out_of_the_default_years(
    seen_from, estimated_from, left_out
):
    truth, fields = with_a_tiny_last_catch(seen_from, estimated_from)
    result = exact(truth, {"recruitment": {"kind": "lognormal"}}, **fields)
    assert result.fit.recruitment[-1] < truth.numbers[-1, 0] / 500
    assert result.request.projection.recruitment.years == truth.years[:-left_out]
    logs = np.log(truth.numbers[:-left_out, 0])
    wanted = np.exp(logs.mean() + logs.var(ddof=1) / 2) * Algebra(truth).ssb_per_recruit(0)
    assert result.fit.reference_points["unfished_ssb"] == pytest.approx(wanted, rel=1e-5)
    assert str(truth.years[-left_out]) in messages(result, "recruit_years_left_out")
    assert tacrisk.run(result.request).advice == result.advice


def test_years_that_are_listed_or_well_estimated_are_kept():
    truth, fields = with_a_tiny_last_catch(2, 2)
    listed = exact(truth, {"recruitment": {"years": truth.years}}, **fields)
    for result in (listed, exact(truth)):
        assert result.request.projection.recruitment.years == truth.years
        assert not messages(result, "recruit_years_left_out")
