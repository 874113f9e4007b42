"""Inputs that trip stock assessment programs: gaps, zeros, and replicates that fail."""

import numpy as np
import pytest

import tacrisk
from tacrisk.jobs import open_job
from tacrisk.pipeline.assess.vpa.plain_solver import PlainSolver
from tests.engine.algebra import messages
from tests.simulated import simulate

METHODS = [None, "combined", "separate", "forward"]
LOGNORMAL = {"distribution": "lognormal"}


def three_indices():
    truth = simulate(plus_group="combined", index_cv=0.2)
    truth.stock["indices"] += [
        truth.index("gaps", truth.ages[:5], years=[2003, 2004, 2008, 2011, 2014], cv=0.3),
        truth.index("late", truth.ages[2:], years=range(2007, 2016), summed=True, cv=0.1),
    ]
    return truth


def run_with(truth, indices, model):
    fields = {"uncertainty": {"indices": LOGNORMAL}, "tacs": [3000, 5000], "model": model}
    diagnostics = {"retrospective_peels": 2, "replicates": 32}
    return tacrisk.run(truth.request(stock={"indices": indices}, diagnostics=diagnostics, **fields))


def require_same(first, second):
    np.testing.assert_allclose(first.fit.numbers, second.fit.numbers, rtol=1e-7)
    for one, other in zip(first.advice.objectives, second.advice.objectives, strict=True):
        assert one.tac_at_risk == pytest.approx(other.tac_at_risk, rel=1e-3)
    one, other = first.diagnostics, second.diagnostics
    assert one.retrospective.mohns_rho == pytest.approx(other.retrospective.mohns_rho, abs=1e-7)
    assert first.fit.survivor_cv == pytest.approx(second.fit.survivor_cv)
    for summary in (
        lambda d: {(s.index, *s.ages): s.implied_cv for s in d.series if s.years},
        lambda d: {
            c.name: 0 if c.failure else c.tac_at_risk["F0.1"]["0.5"] for c in d.leave_one_out
        },
        lambda d: d.share_screened_out,
    ):
        assert summary(one) == pytest.approx(summary(other), rel=1e-3)


WEIGHTINGS = [
    {"estimated_ages": None},
    {"weighting": {"kind": "iterative"}},
    {"weighting": {"kind": "fitted_alone", "estimated_ages": [1, 2, 3, 4, 5, 6]}},
    {"weighting": {"kind": "inverse_variance"}, "screening": {"kind": "spread", "max_cv": 0.4}},
]


@pytest.mark.parametrize("model", WEIGHTINGS, ids=str)
def test_the_order_of_indices_and_of_their_years_changes_nothing(model):
    truth = three_indices()
    indices = truth.stock["indices"]
    usual = run_with(truth, indices, model)
    require_same(usual, run_with(truth, indices[::-1], model))
    backward = [one | {key: one[key][::-1] for key in ("years", "values")} for one in indices]
    found = tacrisk.fit(truth.request(stock={"indices": backward}, model=model)).fit
    np.testing.assert_allclose(found.numbers, usual.fit.numbers, rtol=1e-7)


@pytest.mark.parametrize("model", WEIGHTINGS, ids=str)
def test_an_index_switched_off_is_as_if_it_were_not_there(model):
    truth = three_indices()
    survey, gaps, late = truth.stock["indices"]
    off = run_with(truth, [gaps | {"weight": 0, "cv": None}, survey, late], model)
    require_same(off, run_with(truth, [survey, late], model))
    assert off.fit.catchability[:5] == [None] * 5
    assert "25 with weight 0" in messages(off, "observations_left_out")


def test_missing_and_zero_values_and_next_years_recruits_are_left_out_and_counted():
    truth = simulate()
    ahead = truth.index("ahead", truth.ages, years=range(2010, 2016))
    ahead["values"][-1][0], ahead["values"][0][3], ahead["values"][1] = 1e9, 0, [None] * 8
    found = tacrisk.fit(truth.request(stock={"indices": [*truth.stock["indices"], ahead]}))
    np.testing.assert_allclose(found.fit.numbers, truth.numbers)
    left_out = {"missing": 8, "zero": 1, "recruits_after_last_year": 1}
    assert found.diagnostics.observations == {"used": 20 * 8 - 10} | left_out


def test_years_and_ages_beyond_the_stock_are_left_out_only_if_asked():
    truth = simulate()
    index = {"name": "long", "years": [2000, 2001, 2002], "ages": [8, 9], "values": np.ones((3, 2))}
    indices = [*truth.stock["indices"], index | {"beyond_stock": "leave_out"}]
    found = tacrisk.fit(truth.request(stock={"indices": indices}))
    assert found.diagnostics.observations["beyond_stock"] == 4


@pytest.mark.parametrize("method", METHODS)
def test_a_zero_catch_inside_a_cohort_is_no_fishing(method):
    f = simulate().f
    f[3, 2] = f[5:8, 0] = 0
    truth = simulate(plus_group=method, f=f)
    found = tacrisk.fit(truth.request())
    np.testing.assert_allclose(found.fit.numbers, truth.numbers, rtol=1e-7)
    assert np.array(found.fit.fishing_mortality)[f == 0].tolist() == [0] * 4
    assert not found.warnings


@pytest.mark.parametrize("method", METHODS)
def test_a_small_multinomial_sample_that_draws_zeros_leaves_n_and_f_in_bounds(method):
    truth = simulate(ages=range(1, 13), plus_group=method, index_cv=0.2)
    uncertainty = {"catch": {"distribution": "multinomial", "sample_size": 200}}
    oldest = {"f_bar_ages": truth.ages[-3:]}
    analysis = tacrisk.analyse(truth.request(stock=oldest, uncertainty=uncertainty, replicates=500))
    table = analysis.replicate_table()
    assert analysis.result.replicates.used == 500
    assert "half the smallest catch" in messages(analysis.result, "zero_catch")
    assert max(table[f"f_bar {year}"].max() for year in truth.years) < 10
    assert analysis.starting_numbers().min() > 0
    ssb = analysis.result.bands["ssb"].percentiles["50"]
    np.testing.assert_allclose(ssb, analysis.result.fit.ssb, rtol=0.2)


def test_a_year_of_zero_catches_is_warned_of():
    truth = simulate(index_cv=0.2)
    catch = truth.catch * (np.array(truth.years) != 2005)[:, None]
    assert "2005" in messages(tacrisk.fit(truth.request(stock={"catch": catch})), "no_catch")


def test_a_forward_plus_group_too_small_for_its_catch_is_capped_and_reported():
    truth = simulate(plus_group="forward")
    catch = truth.catch.copy()
    catch[6, -1] *= 50
    found = tacrisk.fit(truth.request(stock={"catch": catch}))
    assert found.fit.fishing_mortality[6][-1] == 5
    assert "model.max_f" in messages(found, "plus_group_capped")


def sometimes_impossible(**fields):
    """One replicate in ten draws catches that the fished half of the stock cannot give."""
    truth = simulate(f=0.1)
    impossible = truth.catch.copy()
    impossible[5, 2] *= 1000
    samples = {"distribution": "samples", "samples": [truth.catch] * 9 + [impossible]}
    stock = {"available_fraction": 0.5}
    return truth.request(stock=stock, uncertainty={"catch": samples}, replicates=300, **fields)


def test_a_replicate_that_fails_is_counted_and_leaves_the_others_alone():
    analysis = tacrisk.analyse(sometimes_impossible(max_failed_share=0.2))
    counts = analysis.result.replicates
    assert counts.failed == {"no_solution": 300 - counts.used}
    assert 15 < 300 - counts.used < 45
    assert f"{300 - counts.used} of 300" in messages(analysis.result, "replicates_failed")
    ssb = analysis.replicate_table()["ssb 2014"]
    np.testing.assert_allclose(ssb, [analysis.result.fit.ssb[-1]] * counts.used, rtol=1e-4)


def test_past_the_stated_share_of_failures_the_analysis_fails():
    with pytest.raises(tacrisk.AnalysisFailed, match="More than 5% of the replicates failed"):
        tacrisk.run(sometimes_impossible())


def test_a_refit_that_runs_out_of_steps_is_tried_again_and_then_counted(monkeypatch):
    request = simulate(index_cv=0.3).request(replicates=200)
    usual = tacrisk.analyse(request).replicate_table()["ssb 2014"]
    monkeypatch.setattr(PlainSolver, "first_budget", 1)
    retried = tacrisk.analyse(request).replicate_table()["ssb 2014"]
    np.testing.assert_allclose(retried, usual, rtol=1e-3)
    job = open_job("analysis", request)
    job.run(0)  # the fit to the data as given has its full budget
    monkeypatch.setattr(PlainSolver, "full_budget", 2)
    with pytest.raises(tacrisk.AnalysisFailed, match="found no minimum from any start"):
        job.merge(map(job.run, range(job.chunks)))


def test_a_normal_so_wide_that_redrawing_moves_its_mean_is_warned_of():
    def warning(cv):
        uncertainty = {"catch": {"distribution": "normal", "cv": cv}}
        return messages(
            tacrisk.run(simulate().request(uncertainty=uncertainty)), "normal_truncated"
        )

    assert not warning(0.3)
    assert "catch" in warning(1)
    assert "29%" in warning(1)
