"""Closures and other zero catches: no catch or F is invented, and known stocks are recovered."""

import numpy as np
import pytest

import tacrisk
from tacrisk.pipeline.assess.method import FINE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tests.engine.algebra import messages
from tests.simulated import simulate

METHODS = [None, "combined", "separate", "forward"]
USUAL_F = simulate(years=18, ages=range(1, 10)).f


def closed(years, method, f=USUAL_F, **options):
    """A stock of 2001 to 2018 whose fishery was closed in these rows."""
    f = f.copy()
    f[years] = 0
    return simulate(years=18, ages=range(1, 10), plus_group=method, f=f, **options)


def assert_recovered(fit, truth):
    np.testing.assert_allclose(fit.numbers, truth.numbers, rtol=1e-6)
    np.testing.assert_allclose(fit.fishing_mortality, truth.f, rtol=1e-6)  # so zeros are exact
    np.testing.assert_allclose(fit.catch, (truth.catch * truth.catch_weight).sum(axis=1))


@pytest.mark.parametrize("years", [[8], [9, 10, 11], [0, 1], [17], [16, 17], [4, 17]], ids=str)
@pytest.mark.parametrize("method", METHODS)
def test_a_stock_is_recovered_through_a_closure(method, years):
    truth = closed(years, method)
    found = tacrisk.fit(truth.request())
    assert_recovered(found.fit, truth)
    assert {one.code for one in found.warnings} <= {"no_catch", "model_assumed"}


@pytest.mark.parametrize("method", [None, "combined"])
def test_the_indices_give_the_cohorts_of_a_closure_when_selectivity_changed_before_it(method):
    f = USUAL_F.copy()
    f[8, 3:7] *= [0.5, 1.6, 0.7, 1.0]
    truth = closed([9, 10, 11], method, f)
    found = tacrisk.fit(truth.request())
    assert_recovered(found.fit, truth)
    old = 7 if method else 8
    for row, one in zip([9, 10, 11], found.diagnostics.other_parameters, strict=True):
        assert (one.kind, one.years) == ("numbers", [2001 + row])
        assert one.value == pytest.approx(truth.numbers[row, old], rel=1e-6)


@pytest.mark.parametrize("equation", ["baranov", "pope"])
def test_a_closure_that_no_index_at_age_has_seen_assumes_the_usual_selectivity(equation):
    truth = closed([9, 10], "combined")
    summed = truth.index("biomass", truth.ages[2:], summed=True, measure="biomass")
    young = truth.index("young", [1, 2, 3], years=range(2012, 2019))
    model = {"catch_equation": equation}
    found = tacrisk.fit(truth.request(stock={"indices": [summed, young]}, model=model))
    np.testing.assert_allclose(
        found.fit.ssb, truth.ssb, rtol=1e-6 if equation == "baranov" else 0.03
    )
    assert found.fit.f_bar[9:11] == found.fit.catch[9:11] == [0, 0]
    assert "age 8 in 2010-2011" in messages(found, "closure_assumed")


def test_an_untuned_vpa_crosses_a_closure_but_cannot_end_in_one():
    truth = closed([9, 10], "combined")
    model = {"kind": "untuned", "terminal_f": truth.f[-1].tolist()}
    assert_recovered(tacrisk.fit(truth.request() | {"model": model}).fit, truth)
    with pytest.raises(tacrisk.InvalidInput, match=r"End the stock in 2016.*projection.interim"):
        tacrisk.fit(closed([16, 17], "combined").request() | {"model": model})


def test_a_closed_last_year_whose_recruits_no_index_sees_is_refused_with_a_remedy():
    truth = closed([17], "combined")
    stock = {"indices": [truth.index("adults", truth.ages[2:-1])]}
    model = {"estimated_ages": [3, 4, 5, 6, 7]}
    with pytest.raises(tacrisk.InvalidInput, match=r"numbers at age 1-2\. End the stock in 2017"):
        tacrisk.fit(truth.request(stock=stock, model=model))


def test_after_a_closed_year_the_status_quo_is_no_catch_and_selectivity_is_the_last_fished():
    truth = closed([17], "combined")
    noise = {"indices": {"distribution": "lognormal", "cv": 0.1}}
    result = tacrisk.run(truth.request(uncertainty=noise))
    assert result.request.projection.selectivity_years == [2017]
    assert result.replicates.used == 64
    status_quo, at_f01 = (one.catch.percentiles["50"] for one in result.advice.objectives[:2])
    assert status_quo == 0
    # Every year has the same selectivity, so the open stock has the same F0.1.
    f01 = tacrisk.fit(closed([], "combined").request()).fit.reference_points["f0.1"]
    f = f01 * USUAL_F[0] / USUAL_F[0, 3]
    numbers = np.r_[truth.numbers[:, 0].mean(), truth.survivors[1:]]
    expected = numbers * f / (f + 0.2) * -np.expm1(-f - 0.2) @ truth.catch_weight[0]
    assert at_f01 == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("tied", [False, True])
def test_an_age_that_is_never_caught_has_no_f_and_gets_its_numbers_from_the_index(tied):
    f = USUAL_F.copy()
    f[:, 0] = 0
    truth = closed([], "combined", f)
    model = {"shrinkage": {"toward": "f"}}
    if tied:
        model |= {"estimated_ages": truth.ages[1:7], "tied_ages": [{"age": 1, "of_ages": [2]}]}
    found = tacrisk.fit(truth.request(model=model))
    assert_recovered(found.fit, truth)
    assert ("Age 1 has no catch" in messages(found, "model_assumed")) == tied


@pytest.mark.parametrize("cell", [(5, 7), (5, 8), (17, 7), (17, 8)], ids=str)
@pytest.mark.parametrize("method", ["combined", "separate"])
def test_a_lone_zero_among_the_oldest_fish_is_a_cohort_too_small_to_be_seen(method, cell):
    truth = closed([], method, index_cv=0.2)
    zero, small = truth.catch.copy(), truth.catch.copy()
    zero[cell], small[cell] = 0, np.delete(truth.catch[:, cell[1]], cell[0]).min() / 2
    found, twin = (tacrisk.fit(truth.request(stock={"catch": c})) for c in (zero, small))
    np.testing.assert_allclose(found.fit.ssb, twin.fit.ssb, rtol=0.03)
    np.testing.assert_allclose(found.fit.catch, (zero * truth.catch_weight).sum(axis=1))
    # The last year keeps its F for the projection, and a combined plus group for its own equation.
    keeps_f = cell[0] == 17 or method == "combined"
    assert (found.fit.fishing_mortality[cell[0]][cell[1]] > 0) == keeps_f
    assert f"age {cell[1] + 1} in {2001 + cell[0]}" in messages(found, "zero_catch")


def test_a_long_run_of_zeros_in_a_combined_plus_group_is_one_of_small_catches():
    truth = closed([], "combined", index_cv=0.2)
    zero = truth.catch.copy()
    zero[3:15, -1] = zero[5:15, -2] = 0
    small = np.where(zero > 0, zero, np.where(zero > 0, zero, np.inf).min(axis=0) / 2)
    found, twin = (tacrisk.fit(truth.request(stock={"catch": c})) for c in (zero, small))
    np.testing.assert_allclose(found.fit.numbers, twin.fit.numbers, rtol=1e-7)


def test_a_model_can_read_zero_catches_as_another_program_does():
    truth = closed([], "combined", index_cv=0.2)
    zero, one = truth.catch.copy(), truth.catch.copy()
    zero[[3, 17, 9], [2, 0, 8]], one[[3, 17, 9], [2, 0, 8]] = 0, 1
    found = tacrisk.fit(truth.request(stock={"catch": zero}, model={"zero_catch": 1}))
    twin = tacrisk.fit(truth.request(stock={"catch": one}))
    np.testing.assert_allclose(found.fit.numbers, twin.fit.numbers, rtol=1e-8)
    assert "read as 1 (age 1 in 2018" in messages(found, "zero_catch")


def test_each_replicate_can_have_closures_of_its_own():
    truths = [closed(years, "combined") for years in ([], [17], [12, 13], [15])]
    request, _ = resolve(truths[0].request())
    pipeline = Pipeline(request, read(request.stock), request.model[0])
    inputs = pipeline.inputs | {
        "catch": np.stack([truth.catch for truth in truths], axis=-1),
        "index:survey": np.stack([t.stock["indices"][0]["values"] for t in truths], axis=-1),
    }
    estimates = pipeline.assessment.rerun(inputs, FINE)
    for number, truth in enumerate(truths):
        np.testing.assert_allclose(estimates.numbers[..., number], truth.numbers, rtol=1e-6)
        np.testing.assert_allclose(estimates.f[..., number], truth.f, rtol=1e-6)
