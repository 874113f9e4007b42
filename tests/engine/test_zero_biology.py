"""Weights and maturities that are zero where there are fish."""

import pytest

from tests.engine.algebra import exact, messages
from tests.simulated import simulate

TRUTH = simulate()


def with_zeros(name, rows, columns):
    table = getattr(TRUTH, name).copy()
    table[rows, columns] = 0
    return table


def test_past_zero_weights_are_named_with_the_ssb_that_they_lose():
    weight = with_zeros("stock_weight", slice(3, 6), slice(5, None))
    kept = (TRUTH.numbers * weight * TRUTH.maturity).sum(axis=1) / TRUTH.ssb
    result = exact(TRUTH, {"recruitment": {"kind": "ricker"}}, stock={"stock_weight": weight})
    said = messages(result, "zero_weight")
    assert "`stock_weight` is zero at age 6-8 in 2004-2006" in said
    assert f"SSB is up to {1 - kept.min():.0%} too low" in said
    assert "Fmsy" in said
    assert "projection" not in said


def test_a_table_that_stands_in_for_others_is_judged_for_all_of_them():
    stock = {"catch_weight": with_zeros("catch_weight", 4, 4), "stock_weight": None}
    said = messages(exact(TRUTH, stock=stock), "zero_weight")
    assert all(f"{total} is up to" in said for total in ("the catch", "biomass", "SSB"))


@pytest.mark.parametrize(("years", "projected"), [([2014], False), ([2013, 2014], True)])
def test_it_says_whether_the_projection_averages_those_years(years, projected):
    stock = {"catch_weight": with_zeros("catch_weight", -2, 0)}
    said = messages(exact(TRUTH, {"biology_years": years}, stock=stock), "zero_weight")
    assert "`catch_weight` is zero at age 1 in 2013" in said
    assert ("biology_years" in said) == projected


def test_a_zero_that_weighs_no_fish_is_no_fault():
    f = TRUTH.f.copy()
    f[2, 0] = 0
    truth = simulate(f=f)
    stock = {
        "catch_weight": with_zeros("catch_weight", 2, 0),
        "spawning_weight": with_zeros("stock_weight", slice(None), 0),  # age 1 is immature
    }
    result = exact(truth, stock=stock)
    assert not messages(result, "zero_weight") + messages(result, "zero_maturity")


@pytest.mark.parametrize(("columns", "ages"), [(slice(6, None), "7-8"), (slice(None), "2-8")])
def test_maturity_that_falls_to_zero_is_named(columns, ages):
    result = exact(TRUTH, stock={"maturity": with_zeros("maturity", 5, columns)})
    assert f"`maturity` is zero at age {ages} in 2006" in messages(result, "zero_maturity")
