"""Supplied estimates that cannot be right are refused, with a pointer to the field at fault."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import messages
from tests.supplied.cases import HISTORY, LAST_YEAR, TRUTH, draws, refusal, request

N, F = draws(20).values()
DRAWS = {"numbers": N, "fishing_mortality": F}
LOGS = np.log(np.concatenate(list(LAST_YEAR.values())))
STATE = {"log_mean": LOGS, "log_covariance": 0.04 * np.eye(16)}
TONNES = (TRUTH.catch * TRUTH.catch_weight).sum(axis=1)
PEEL = {"years": TRUTH.years[:-1], "ssb": TRUTH.ssb[:-1]}


def with_cell(table, place, value):
    table = np.array(table, object)
    table[place] = value
    return table


@pytest.mark.parametrize(
    ("model", "pointer", "wanted"),
    [
        ({}, "numbers", "Give the last year's numbers"),
        ({"numbers": N}, "fishing_mortality", "Give the last year's F"),
        (DRAWS | {"numbers": N.T}, "numbers", "put draws first"),
        (DRAWS | {"numbers": N[:, 1:]}, "numbers", "Expected 8 ages"),
        (DRAWS | {"numbers": [*N[:19], N[19, :5]]}, "numbers/19", "found 5"),
        (DRAWS | {"numbers": N[:10]}, "fishing_mortality", "has 20 draws"),
        (DRAWS | {"numbers": []}, "numbers", "Expected a list"),
        (DRAWS | {"numbers": with_cell(N, (3, 2), np.nan)}, "numbers/3/2", "NaN"),
        (DRAWS | {"numbers": with_cell(N, (3, 2), None)}, "numbers/3/2", "Expected a number"),
        (DRAWS | {"numbers": with_cell(N, (3, 2), True)}, "numbers/3/2", "Expected a number"),
        (DRAWS | {"numbers": with_cell(N, (3, 2), 10**400)}, "numbers/3/2", "beyond"),
        (DRAWS | {"numbers": with_cell(N, 3, 0)}, "numbers", "Draw 4 has no fish"),
        (DRAWS | {"numbers": np.ones((2, 2, 14, 8))}, "numbers/0/0/0", "Expected a number"),
        (DRAWS | {"numbers": np.ones((20, 13, 8))}, "numbers", "14 years by 8 ages"),
        (DRAWS | {"fishing_mortality": np.log(F)}, "fishing_mortality/0/0", "logarithms"),
        ({"numbers": F, "fishing_mortality": N}, "fishing_mortality/0/0", "not the numbers"),
        (HISTORY, "numbers", "Give a table by year as `history`"),
        (DRAWS | {"numbers": N * 1000, "history": HISTORY}, "numbers", "the units must differ"),
        (DRAWS | {"next_numbers": N / 1000}, "next_numbers", "the units must differ"),
        (DRAWS | {"total_catch": TONNES[-1] / 1000}, "numbers", "times `total_catch`"),
        (DRAWS | {"total_catch": [*TONNES[:-1] * 1000, None]}, "numbers", "the latest of"),
        (DRAWS | {"biology": {"stock_weight": N}}, "biology/stock_weight", "units must differ"),
        (DRAWS | {"biology": {"maturity": N}}, "biology/maturity/0/0", "not in percent"),
        (DRAWS | {"cv": {"numbers": 0.2}}, "numbers", "Give one of the two"),
        (DRAWS | {"survival_m": [0.1, 0.2]}, "survival_m", "Expected one number or 8"),
        (DRAWS | {"retrospective": [PEEL]}, "retrospective/0/years", "Give a `history`"),
        (LAST_YEAR | {"cv": {"numbers": 20}}, "cv/numbers", "not in percent"),
        (STATE | {"log_mean": np.exp(LOGS)}, "log_mean", "Give logarithms"),
        (STATE | {"log_mean": LOGS[:12]}, "log_mean", "`f_states`"),
        (STATE | {"f_states": range(1, 9)}, "f_states", "Number the states 0, 1, 2"),
        (STATE | {"log_covariance": np.eye(16)}, "log_covariance", "not correlations"),
        (STATE | {"log_covariance": np.tri(16) / 10}, "log_covariance", "symmetric"),
        (STATE | {"log_covariance": np.eye(16) / 10 - 0.01}, "log_covariance", "not positive"),
        (STATE | {"log_covariance": np.eye(16) * 1e6}, "log_covariance", "for a logarithm"),
        (STATE | {"next_numbers": N}, "next_numbers", "would not reach"),
        ({"history": HISTORY | {"numbers": TRUTH.numbers.T}}, "history/numbers", "transpose"),
        ({"history": HISTORY | {"years": range(1999, 2013)}}, "history/years", "up to its last"),
        ({"history": HISTORY, "retrospective": [PEEL] * 2}, "retrospective/1/years", "Another"),
        (
            {"history": HISTORY, "retrospective": [PEEL | {"ssb": TRUTH.ssb[:-1] / 1000}]},
            "retrospective/0/ssb",
            "1/1,000 of today's",
        ),
    ],
)
def test_estimates_that_cannot_be_right(model, pointer, wanted):
    message = refusal(request(model))
    assert message.startswith(f"/model/{pointer}: ")
    assert wanted in message


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"stock": {"catch": TRUTH.catch * 1000}}, "/model/numbers"),
        ({"projection": {"interim": [{"catch": TONNES[-1] * 1000}]}}, "/model"),
        ({"projection": {"selectivity_years": [2013, 2014]}}, "/projection/selectivity_years"),
        ({"projection": {"recruitment": {"years": [2010]}}}, "/projection/recruitment/years"),
        ({"projection": {"recruitment": {"kind": "ricker"}}}, "/projection/recruitment/years"),
        ({"projection": {"process_noise": {"survival": [0.1] * 3}}}, "/projection/process_noise"),
        ({"outputs": {"base_year": 2001}}, "/outputs/base_year"),
        ({"uncertainty": {"catch": {"distribution": "normal", "cv": 0.1}}}, "/uncertainty/catch"),
    ],
)
def test_requests_that_the_estimates_cannot_serve(fields, pointer):
    assert refusal(request(DRAWS, **fields)).startswith(pointer)


def test_a_closed_last_year_needs_a_selectivity_from_elsewhere():
    closed = {"numbers": N, "fishing_mortality": 0 * F, "history": HISTORY}
    assert "shows no selectivity" in refusal(request(closed))
    result = tacrisk.run(request(closed, projection={"selectivity_years": [2013]}))
    assert result.advice.objectives[0].catch.mean == 0


def test_recruits_that_were_written_as_zero_are_not_resampled():
    unestimated = {"history": HISTORY | {"numbers": with_cell(TRUTH.numbers, (-1, 0), 0)}}
    assert "recruits of 2014 are zero" in refusal(request(unestimated))
    recruitment = {"kind": "mean", "replace_last": 1}
    analysis = tacrisk.analyse(request(unestimated, projection={"recruitment": recruitment}))
    wanted = TRUTH.numbers[:-1, 0].mean() * np.exp(-TRUTH.f[-1, 0] - 0.2)
    assert analysis.starting_numbers()[0, 1] == pytest.approx(wanted, rel=1e-6)


def test_a_curve_needs_the_ssb_that_spawned_the_first_recruits():
    curve = {"recruitment": {"kind": "ricker", "a": 1, "b": 1e-5, "cv": 0.2}}
    asked = request(DRAWS, stock={"ages": range(3, 11), "f_bar_ages": [5]}, projection=curve)
    assert "from the SSB of 2012" in refusal(asked)


def test_a_fault_in_a_list_of_models_points_at_its_own_model():
    asked = TRUTH.request(model=[{"probability": 0.5}])
    asked["model"].append({"kind": "supplied", "probability": 0.5} | DRAWS | {"numbers": N.T})
    assert refusal(asked).startswith("/model/1/numbers")


@pytest.mark.parametrize("seed", range(20))
def test_draws_are_not_taken_for_a_history_because_there_are_as_many_as_years(seed):
    assert tacrisk.fit(request(draws(len(TRUTH.years), seed))).fit.years == [2014]


@pytest.mark.parametrize(
    "asked",
    [request(DRAWS | {"total_catch": TONNES[-1] * 2}), request(DRAWS, tacs=[TONNES[-1] / 1000])],
)
def test_a_lesser_mismatch_with_the_catch_is_warned_of(asked):
    assert messages(tacrisk.fit(asked), "catch_mismatch")
    assert not messages(tacrisk.fit(request(DRAWS | {"total_catch": TONNES[-1]})), "catch_mismatch")
