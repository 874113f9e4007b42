"""Pope (1971): the 1956 year class of Arcto-Norwegian cod, at ages 1 to 12."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tacrisk import classic
from tests.reference import reference_json

# The paper prints no catches. These, in millions, are the ones that its Table 1 implies.
CATCH = [1.0, 2.6, 32.3, 97.9, 123.5, 89.5, 35.5, 9.2, 3.6, 1.5, 0.7, 0.1]
COD = {"catch": CATCH, "natural_mortality": 0.3, "terminal_f": 0.8, "catch_equation": "pope"}


def row(text):
    return np.array(text.split(), float)


TABLE_1 = {
    "baranov": (
        row("1697.1 1256.4 928.5 660.2 405.5 195.6 69.6 21.7 8.3 3.1 1.1 0.2"),
        row(".0007 .0024 .0411 .1874 .4289 .7341 .8636 .6582 .6768 .7826 1.3400 .8"),
    ),
    "pope": (
        row("1726.6 1278.2 944.7 672.0 413.6 200.1 71.2 22.2 8.5 3.2 1.1 0.2"),
        row(".0007 .0024 .0405 .1854 .4261 .7333 .8657 .6570 .6747 .7806 1.3670 .8"),
    ),
}


@pytest.mark.parametrize("equation", TABLE_1)
def test_table_1(equation):
    found = classic.cohort(COD | {"catch_equation": equation})
    numbers, f = TABLE_1[equation]
    assert found.ages == list(range(1, 13))
    assert_allclose(found.numbers, numbers, rtol=0, atol=0.05)
    assert_allclose(found.fishing_mortality, f, rtol=0, atol=0.0004)


def test_table_2():
    found = classic.cohort(COD)
    low, high = found.terminal_errors
    assert (low.terminal_f, high.terminal_f) == (0.4, 1.6)
    printed = [
        (low.exact.numbers, ".22 .22 .22 .23 .28 .43 .89 2.12 4.08 8.02 17.50 68.66"),
        (high.exact.numbers, "-.10 -.10 -.10 -.11 -.13 -.20 -.42 -.99 -1.92 -3.77 -8.22 -32.27"),
        # The errors in F at ages 1 to 4 were worked out from Fs of one to three figures.
        (low.exact.fishing_mortality[4:11], "-.35 -.63 -1.40 -2.91 -5.50 -10.77 -26.44"),
        (high.exact.fishing_mortality[4:11], ".16 .29 .67 1.43 2.82 6.07 22.21"),
    ]
    for errors, percents in printed:
        assert_allclose(100 * np.array(errors), row(percents), rtol=0, atol=0.02)
    cumulative = "5.7333 5.7326 5.7302 5.6897 5.5043 5.0782 4.3449 3.4792 2.8222 2.1475 1.3670 0"
    assert_allclose(found.cumulative_f, row(cumulative), rtol=0, atol=0.0005)


SD_N = row(
    "77.46281 57.38580 42.51186 31.37061 21.65851 12.01878 4.46487 1.26666 .50349 .20763 .08361"
)
SD_F = row(".00007 .00026 .00439 .01910 .04047 .06134 .06669 .05601 .05865 .06801 .09192")


def variance_of_f(n, variance):
    """Equation 3.4."""
    own = variance / n**2
    return own[:-1] + own[1:] - 2 * variance[1:] * np.exp(0.3) / (n[:-1] * n[1:])


def test_table_3():
    error = classic.cohort(COD | {"catch_cv": 0.1}).catch_error
    assert_allclose(error.sd.numbers[:8], SD_N[:8], rtol=1e-3)
    assert_allclose(error.sd.fishing_mortality[:7], SD_F[:7], rtol=1e-3, atol=1e-5)
    assert error.sd.numbers[-1] == pytest.approx(0.0206, abs=5e-5)  # misprinted as 0.01449


def test_table_3_at_every_age_from_its_own_last_standard_deviation():
    last = 0.01449 / classic.cohort(COD).numbers[-1]
    error = classic.cohort(COD | {"catch_cv": [0.1] * 11 + [last]}).catch_error
    assert_allclose(error.sd.numbers[:11], SD_N, rtol=1e-3)
    # He put N into 3.4 as printed, to one decimal, which tells at the oldest ages.
    n, variance = TABLE_1["pope"][0], np.array(error.sd.numbers) ** 2
    assert_allclose(variance_of_f(n, variance) ** 0.5, SD_F, rtol=1e-3, atol=1e-5)


def test_the_variances_are_those_of_equations_3_1_to_3_6():
    cv, m = np.linspace(0.05, 0.3, 12), 0.3
    found = classic.cohort(COD | {"catch_cv": cv})
    n, error = np.array(found.numbers), found.catch_error
    variance = (cv * n) ** 2
    for i in range(10, -1, -1):
        variance[i] = (cv[i] * CATCH[i]) ** 2 * np.exp(m) + variance[i + 1] * np.exp(2 * m)
    assert_allclose(error.sd.numbers, variance**0.5, rtol=1e-8)
    assert_allclose(error.sd.fishing_mortality[:-1], variance_of_f(n, variance) ** 0.5, rtol=1e-6)
    # With cohort analysis C·e^(M/2) = N·(1 − e^−F) exactly, so 3.5 and 3.6 lose nothing.
    assert_allclose(error.approximate_cv.numbers, error.cv.numbers, rtol=1e-8)
    assert_allclose(error.approximate_cv.fishing_mortality, error.cv.fishing_mortality, rtol=1e-8)


def test_the_worked_example_of_figure_3():
    """At F = 0.6, seven years from the end, N has 54% of the catch's CV and F has 85%."""
    steady = {"catch": np.exp(-0.9 * np.arange(12)), "terminal_f": 0.6, "catch_cv": 0.1}
    found = classic.cohort(COD | steady | {"catch_equation": "baranov"}).catch_error.approximate_cv
    assert found.numbers[4] == pytest.approx(0.054, abs=5e-4)
    assert found.fishing_mortality[4] == pytest.approx(0.085, abs=5e-4)


def test_the_worked_example_of_figures_1_and_2():
    """At a cumulative F of 2, half the true terminal F gives +14% and −12%; twice, −7% and +7%."""
    steady = {"catch": np.exp(-0.8 * np.arange(5)), "terminal_f": 0.5, "catch_equation": "baranov"}
    found = classic.cohort(COD | steady)
    assert found.cumulative_f[0] == pytest.approx(2)
    first = [e.approximate for e in found.terminal_errors]
    percents = [round(100 * x[0]) for e in first for x in (e.numbers, e.fishing_mortality)]
    assert percents == [14, -12, -7, 7]


def test_the_lifetime_form_is_equation_1_6_and_its_error_is_2_5():
    found = classic.cohort(COD | {"terminal_form": "lifetime", "wrong_terminal_f": 0.5})
    first = CATCH[:-1] @ np.exp(0.3 * (np.arange(11) + 0.5)) + 0.1 * 1.1 / 0.8 * np.exp(11 * 0.3)
    assert found.numbers[0] == pytest.approx(first, rel=1e-12)
    [error] = found.terminal_errors
    assert_allclose(error.approximate.numbers, error.exact.numbers, rtol=1e-9)


def test_a_zero_catch_is_an_age_with_no_fishing():
    found = classic.cohort(COD | {"catch": [0, 5, 0, 2], "catch_cv": 0.1})
    assert found.fishing_mortality[0] == found.fishing_mortality[2] == 0
    assert found.numbers[0] == pytest.approx(found.numbers[1] * np.exp(0.3))
    assert found.catch_error.cv.fishing_mortality[0] is None


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"catch": [3, 2, 0]}, "/catch/2", "cannot be 0"),
        ({"catch": [3]}, "/catch", "at least 2"),
        ({"catch": [1] * 121}, "/catch", "at most 120"),
        ({"natural_mortality": [0.2, 0.3]}, "/natural_mortality", "one number or 12"),
        ({"catch_cv": 10}, "/catch_cv", "less than or equal to 5"),
        ({"terminal_form": "lifetime", "available_fraction": 0.9}, "/terminal_form", "of 1"),
    ],
)
def test_impossible_cohorts_are_refused(change, pointer, words):
    with pytest.raises(tacrisk.InvalidInput, match=words) as caught:
        classic.cohort(COD | change)
    assert caught.value.problems[0].pointer == pointer


def test_a_catch_table_agrees_with_the_ices_course_vpa():
    case = reference_json("classic", "untuned-cod.json")
    stock = {name: case[name] for name in ("years", "ages", "catch", "natural_mortality")}
    model = {
        "kind": "untuned",
        "catch_equation": "pope",
        "terminal_f": case["settings"]["terminal_F"],
        "oldest_age": {"of_ages": case["settings"]["oldest_F_mean_of_ages"]},
    }
    fit = tacrisk.fit({"stock": stock | {"catch_weight": 1}, "model": model}).fit
    assert_allclose(fit.numbers, case["expected"]["numbers"], rtol=1e-8)
    assert_allclose(fit.fishing_mortality, case["expected"]["fishing_mortality"], rtol=1e-8)
