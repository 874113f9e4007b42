"""Supplied estimates in each of their forms, against the equations."""

import re

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import MEAN, Algebra, median, messages
from tests.supplied.cases import AGES, HISTORY, LAST_YEAR, TRUTH, draws, refusal, request

STATUS_QUO = [{"name": "it", "kind": "f_status_quo"}]


def survivors(numbers, f, m=0.2):
    """Next year's numbers from the second age on, as (draw, age)."""
    left = np.atleast_2d(numbers * np.exp(-f - m))
    return np.column_stack([left[:, :-2], left[:, -2:].sum(axis=1)])


def test_a_history_of_point_estimates_gives_the_true_advice():
    result = tacrisk.run(request({"history": HISTORY}, projection={"recruitment": MEAN}))
    algebra = Algebra(TRUTH)
    targets = (algebra.last_f, algebra.f_at_slope(0.1), algebra.f_at_spr(0.4))
    for objective, f in zip(result.advice.objectives, targets, strict=True):
        assert objective.catch.mean == pytest.approx(algebra.catch(algebra.start, f), rel=1e-5)
    np.testing.assert_allclose(median(result.bands["ssb"]), TRUTH.ssb, rtol=1e-6)
    np.testing.assert_allclose(result.fit.catch, (TRUTH.catch * TRUTH.catch_weight).sum(axis=1))
    assert messages(result, "no_uncertainty")


def test_each_replicate_takes_its_own_draw():
    given = draws(300)
    analysis = tacrisk.analyse(request(given))
    assert analysis.result.replicates.used == 300
    np.testing.assert_allclose(analysis.starting_numbers()[:, 1:], survivors(*given.values()), 1e-6)
    assert not messages(analysis.result, "no_uncertainty")


def test_without_a_history_the_result_holds_the_last_year_and_says_so():
    result = tacrisk.run(request(draws(20)))
    assert result.fit.years == result.bands["ssb"].years == result.ratios["ssb"].years == [2014]
    assert "before 2014" in messages(result, "estimates_assumed")
    assert tacrisk.Result.model_validate_json(result.model_dump_json()) == result


def test_a_stock_can_have_a_single_year():
    last = {name: getattr(TRUTH, name)[-1] for name in ("catch_weight", "stock_weight", "maturity")}
    stock = last | {"years": [2014], "natural_mortality": 0.2}
    result = tacrisk.run(request(LAST_YEAR, stock=stock, objectives=STATUS_QUO))
    algebra = Algebra(TRUTH)
    start = np.append(TRUTH.numbers[-1, 0], TRUTH.survivors[1:])
    wanted = algebra.catch(start, algebra.last_f)
    assert result.advice.objectives[0].catch.mean == pytest.approx(wanted, rel=1e-6)


def test_a_mean_and_covariance_are_drawn_with_no_bias_correction():
    """The four oldest ages share one F, and the youngest is not fished."""
    states = [-1, 0, 1, 2, 3, 3, 3, 3]
    mean = np.log([*LAST_YEAR["numbers"], *LAST_YEAR["fishing_mortality"][1:5]])
    root = np.random.default_rng(1).normal(0, 0.06, (12, 12))
    model = {"log_mean": mean, "log_covariance": root @ root.T, "f_states": states}
    found = tacrisk.analyse(request(model, replicates=8000)).starting_numbers()[:, 1:]
    state = np.exp(mean + np.random.default_rng(2).standard_normal((100_000, 12)) @ root.T)
    f = np.where(np.array(states) < 0, 0, state[:, AGES:][:, states])
    found, wanted = np.log(found), np.log(survivors(state[:, :AGES], f))
    np.testing.assert_allclose(found.mean(axis=0), wanted.mean(axis=0), atol=0.012)
    np.testing.assert_allclose(np.cov(found.T), np.cov(wanted.T), atol=0.004)


def test_the_fs_of_several_fleets_are_added():
    mean = np.log([*LAST_YEAR["numbers"], 0.1, 0.3])
    result = tacrisk.fit(request({"log_mean": mean, "f_states": [[0] * 8, [-1] * 4 + [1] * 4]}))
    np.testing.assert_allclose(result.fit.fishing_mortality, [[0.1] * 4 + [0.4] * 4])


@pytest.mark.parametrize("correlation", [None, 0.5])
def test_cvs_spread_the_point_estimates(correlation):
    cv = {"numbers": 0.3} | ({"correlation": correlation} if correlation else {})
    analysis = tacrisk.analyse(request({"history": HISTORY, "cv": cv}, replicates=8000))
    ratios = (analysis.starting_numbers() / TRUTH.survivors.clip(1))[:, 1:-1]
    np.testing.assert_allclose(np.median(ratios, axis=0), 1, atol=0.015)
    np.testing.assert_allclose(ratios.std(axis=0) / ratios.mean(axis=0), 0.3, rtol=0.04)
    assert np.corrcoef(np.log(ratios).T)[0, 1] == pytest.approx(correlation or 1, abs=0.03)
    assert "F at age came with no uncertainty" in messages(analysis.result, "estimates_assumed")


@pytest.mark.parametrize("more", [{}, {"history": HISTORY}, {"numbers": LAST_YEAR["numbers"]}])
def test_next_years_numbers_start_the_projection(more):
    following = draws(30)["numbers"]
    model = {"next_numbers": following, "fishing_mortality": TRUTH.f[-1]} | more
    found = tacrisk.analyse(request(model)).starting_numbers()
    np.testing.assert_allclose(found[:, 1:], following[:, 1:], rtol=1e-6)


def test_the_last_year_is_worked_back_from_next_years_numbers():
    model = {"next_numbers": TRUTH.survivors * 2, "history": HISTORY}
    result = tacrisk.fit(request(model))
    np.testing.assert_allclose(result.fit.numbers[-1], 2 * TRUTH.numbers[-1])
    assert "worked back" in messages(result, "estimates_assumed")


def test_the_survivors_can_have_an_m_of_their_own():
    analysis = tacrisk.analyse(request(LAST_YEAR | {"survival_m": 0.5}, replicates=1))
    wanted = survivors(*LAST_YEAR.values(), m=0.5)
    np.testing.assert_allclose(analysis.starting_numbers()[:, 1:], wanted, rtol=1e-6)


def test_biology_by_draw_goes_with_its_own_draw():
    given, scale = draws(40), np.linspace(0.7, 1.4, 40)[:, None]
    m, weight = np.full(AGES, 0.2) * scale, TRUTH.stock_weight[-1] / scale
    biology = {"natural_mortality": m, "stock_weight": weight}
    analysis = tacrisk.analyse(request(given | {"biology": biology}))
    numbers, f = given.values()
    np.testing.assert_allclose(analysis.starting_numbers()[:, 1:], survivors(numbers, f, m), 1e-6)
    ssb = (numbers * np.exp(-0.2 * f - 0.3 * m) * weight * TRUTH.maturity[-1]).sum(axis=1)
    np.testing.assert_allclose(analysis.replicate_table()["ssb 2014"], ssb, rtol=1e-6)


@pytest.mark.parametrize(("replicates", "code"), [(50, "draws_reused"), (10, "draws_unused")])
def test_other_numbers_of_replicates_go_through_the_draws_in_turn(replicates, code):
    given = draws(20)
    analysis = tacrisk.analyse(request(given, replicates=replicates))
    wanted = survivors(*given.values())[np.arange(replicates) % 20]
    np.testing.assert_allclose(analysis.starting_numbers()[:, 1:], wanted, rtol=1e-6)
    assert messages(analysis.result, code)


def test_the_default_ages_of_mean_f_are_those_that_the_catch_would_give():
    fitted = tacrisk.run(TRUTH.request(stock={"f_bar_ages": None}, replicates=1))
    supplied = tacrisk.run(request({"history": HISTORY}, stock={"f_bar_ages": None}, replicates=1))
    assert supplied.request.stock.f_bar_ages == fitted.request.stock.f_bar_ages


@pytest.mark.parametrize(
    ("study", "name"), [(tacrisk.sensitivity, "sensitivity"), (tacrisk.calibrate, "calibration")]
)
def test_studies_that_refit_are_refused_by_name(study, name):
    message = refusal(request(draws(5)), study)
    assert re.match(f"/model/kind: A {name}.*'supplied'", message)


def test_a_fitted_model_still_needs_the_catch():
    asked = request(LAST_YEAR) | {"model": {"kind": "untuned", "terminal_f": 0.3}}
    assert refusal(asked).startswith("/stock/catch: This field is required")


@pytest.mark.parametrize("kind", ["track_record", "stated", "none"])
def test_the_result_says_when_figures_from_vpas_adjust_another_programs_estimates(kind):
    result = tacrisk.run(request(draws(20), adjustment={"kind": kind}))
    is_said = "pooled over VPAs" in messages(result, "estimates_assumed")
    assert is_said == (kind == "track_record")


def test_a_rho_adjustment_says_when_the_earlier_assessments_give_no_f():
    peel = {"years": TRUTH.stock["years"][:-1], "ssb": (1.25 * TRUTH.ssb[:-1]).tolist()}
    model = {"history": HISTORY, "retrospective": [peel]}
    result = tacrisk.run(request(model, projection={"rho_adjusted": True}))
    said = messages(result, "rho_adjusted")
    assert "divided by 1.25" in said
    assert "F is left as it is" in said
