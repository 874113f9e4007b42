"""Each mistake gets an error that points at its field and says how to mend it."""

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.2)
SURVEY = TRUTH.stock["indices"][0]
LOGNORMAL = {"distribution": "lognormal"}
RULE = {"name": "it", "kind": "harvest_rule", "f": 0.2}


def problems(changes):
    """`changes` are values by JSON pointer."""
    request = TRUTH.request()
    for pointer, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
        node = request
        for step in steps:
            node = node.setdefault(step, {}) if isinstance(node, dict) else node[step]
        node[last] = value
    with pytest.raises(tacrisk.InvalidInput) as raised:
        tacrisk.run(request)
    return raised.value.problems


# The field, its value, the rest of the pointer to the fault, and words of the message.
STOCK = [
    ("/stock/catch", TRUTH.catch.T, "", "14 rows (years) of 8 values (ages), found 8 rows of 14"),
    ("/stock/catch", TRUTH.catch.T, "", "transpose it"),
    ("/stock/catch", TRUTH.catch[1:], "", "found 13 rows of 8"),
    ("/stock/catch", 0, "", "Every catch is zero"),
    ("/stock/catch/3", [1, 2], "", "Expected 8 values, found 2"),
    ("/stock/catch/3", None, "", "Expected a row of 8 values"),
    ("/stock/catch/3", [None] * 8, "", "no catch at age for 2004"),
    ("/stock/catch/3/2", -1, "", "negative"),
    ("/stock/catch/3/2", None, "", "Every cell needs a value"),
    ("/stock/catch/3/2", float("nan"), "", "NaN"),
    ("/stock/catch/3/2", float("inf"), "", "infinity"),
    ("/stock/catch/3/2", "12", "", "Expected a number"),
    ("/stock/years", [*range(2000, 2005), *range(2006, 2015)], "", "lacks 2005,"),
    ("/stock/years", [2001, 2014], "", "List all the years"),
    ("/stock/ages", TRUTH.ages[::-1], "", "in order"),
    ("/stock/f_bar_ages", [7, 9], "", "9 is outside the stock's ages (1-8)"),
    ("/stock/maturity", [0, 50, *[100] * 6], "/1", "not in percent"),
    ("/stock/natural_mortality", [0.2] * 14, "", "8 values (ages) or a row per year, found 14"),
    ("/stock/natural_mortality", 20, "", "yearly rate"),
    ("/stock/units/weight", "lb", "", "'g', 'kg' or 't'"),
    ("/stock/plusgroup", True, "", "Did you mean 'plus_group'?"),
    ("/stock/indices", [], "", '"untuned"'),
    ("/stock/indices/0/years", range(2003, 2017), "", "2016 is outside"),
    ("/stock/indices/0/ages", range(7), "", "0 is outside"),
    ("/stock/indices/0/timing", "middle", "", "'mean'"),
    ("/stock/indices/0/values", np.transpose(SURVEY["values"]), "", "transpose it"),
    ("/stock/indices/0/values/2/1", -1, "", "null for a missing value"),
    ("/stock/indices/0/cv", 25, "", "not in percent"),
]
MODEL = [
    ("/model/kind", "sam", "", "adapt, untuned, linked"),
    ("/model/catch_equation", "Pope", "", "'baranov', 'pope', 'maccall' or"),
    ("/model/plus_group/method", "backward", "", "'combined', 'separate', 'forward' or"),
    ("/model/plus_group/f_ratio", [1, 2], "", "one number or 14"),
    ("/model/estimated_ages", [1, 8], "", "without the plus group (1-7)"),
    ("/model/estimated_ages", [1, 2, 2], "", "twice"),
    ("/model/oldest_age/of_ages", [6, 7], "", "depends on itself"),
    ("/model/tied_ages", [{"age": 7, "of_ages": 7}], "/0/of_ages", "depends on itself"),
    ("/model/tied_ages", [{"age": 3, "of_ages": 4}], "/0/age", "already estimated"),
    ("/model/screening", {"kind": "runs"}, "/kind", "trend, spread"),
    ("/model/shrinkage", True, "", "Expected an object"),
    ("/model/shrinkage/window", 14, "", "at most 13"),
    ("/model/separable/years", [2010, 2011, 2012], "", "up to the last"),
    ("/model", [{"probability": 0.7}, {"probability": 0.4}], "", "sum to 1.1"),
    ("/model", [{"probability": 0.5}, {"probability": 0.5, "estimated_ages": 9}],
     "/1/estimated_ages", "9 is outside"),
]  # fmt: skip
UNCERTAINTY = [
    ("catch", LOGNORMAL, "/cv", "Give a `cv`"),
    ("catch", {"distribution": "log-normal"}, "/distribution", "uniform, normal, lognormal"),
    ("catch", LOGNORMAL | {"cv": 10}, "/cv", "not in percent"),
    ("catch", LOGNORMAL | {"cv": "residuals"}, "/cv", "Only indices"),
    ("catch", LOGNORMAL | {"covariance": [[1]]}, "/covariance", "8 rows of 8"),
    ("catch", LOGNORMAL | {"covariance": np.tri(8).tolist()}, "/covariance", "symmetric"),
    ("catch", LOGNORMAL | {"covariance": (1 - np.eye(8)).tolist()}, "/covariance", "definite"),
    ("catch", {"distribution": "normal", "covariance": (25 * np.eye(8)).tolist()},
     "/covariance", 'Use "lognormal"'),
    ("catch", {"distribution": "uniform", "low": 1, "high": 2}, "", '"relative": true'),
    ("catch", {"distribution": "samples", "samples": [[1, 2]]}, "/samples/0", "found 2 values"),
    ("catch", {"distribution": "multinomial"}, "", "`sample_size` or `sample_share`"),
    ("natural_mortality", {"distribution": "uniform", "low": 0.3, "high": 0.1}, "/low", "Swap"),
    ("natural_mortality", {"distribution": "uniform", "low": 15, "high": 25}, "", "yearly rate"),
    ("natural_mortality", {"distribution": "values", "values": [1, 2], "probabilities": [70, 30]},
     "/probabilities", "summing to 1"),
    ("indices", {"distribution": "uniform", "cv": 0.9}, "/cv", "under 0.577"),
    ("by_index", {"Survey": LOGNORMAL}, "/Survey", "They are: survey"),
    ("interim_catch", LOGNORMAL | {"cv": 0.1}, "", "no such input"),
]  # fmt: skip
QUESTIONS = [
    ("/stability", {"max_risk": 25}, "/max_risk", "such as 0.25 for 25%"),
    ("/adjustment", "none", "", 'Write it as {"kind": "none"}'),
    ("/projection/selectivity_years", "2010-2014", "", "List a range in full"),
    ("/projection/interim", [{}], "/0", "`catch` or `f_multiplier`"),
    ("/projection/selectivity_years", 2015, "", "2015 is outside the stock's years"),
    ("/projection/recruitment", {"kind": "ricker", "years": TRUTH.years}, "/years", "(2002-2014)"),
    ("/objectives", [{"kind": "f_reference", "point": "F01"}], "/0/point", "f0.1, fmax, fmsy"),
    ("/objectives", [{"kind": "f_reference", "point": "fmsy"}], "/0/point", "needs a curve"),
    ("/objectives", [{"kind": "ssb_floor", "ssb": {"of": "virgin"}}], "/0/ssb/of", "'unfished'"),
    ("/objectives", [{"kind": "biomass_change", "change": 0, "from_age": 5}],
     "/0/from_age", "`outputs.from_ages`"),
    ("/objectives", [{"kind": "f_status_quo"}] * 2, "/1/name", "another `name`"),
    ("/forecast/horizon", 51, "", "50"),
    ("/forecast/tacs", [], "", "a TAC or a strategy"),
    ("/forecast/strategies", [RULE | {"trigger": 100, "limit": 500}], "/0/limit", "Swap"),
    ("/forecast/risks", [{"name": "it", "kind": "ssb_below", "ssb": 1, "in_years": 6, "out_of": 5}],
     "/0", "at most `out_of`"),
    ("/outputs/base_year", 1990, "", "(2001-2014)"),
    ("/tacs", [5, -1], "/1", "greater than or equal to 0"),
    ("/replicates", 0, "", "greater than or equal to 1"),
    ("/precision", 0.01, "", "either `precision` or `replicates`"),
]  # fmt: skip
CASES = [*STOCK, *MODEL, *((f"/uncertainty/{n}", *rest) for n, *rest in UNCERTAINTY), *QUESTIONS]


@pytest.mark.parametrize(("field", "value", "below", "words"), CASES, ids=[c[0] for c in CASES])
def test_a_mistake_is_named_with_its_remedy(field, value, below, words):
    (problem,) = problems({field: value})
    assert problem.pointer == field + below
    assert words in problem.detail


def test_rules_that_go_round_in_a_circle():
    tied = [{"age": 5, "of_ages": [4, 6]}, {"age": 6, "of_ages": 7}]
    (problem,) = problems({"/model/estimated_ages": [1, 2, 3, 4], "/model/tied_ages": tied})
    assert "depends on itself" in problem.detail
    assert "6 → 7" in problem.detail or "7 → 6" in problem.detail


def test_an_age_that_nothing_sets():
    (problem,) = problems({"/model/estimated_ages": [1, 2, 3, 4], "/model/tied_ages": []})
    assert problem.pointer == "/model/tied_ages"
    assert "age 5-6" in problem.detail


def test_an_estimated_age_that_no_index_informs():
    (problem,) = problems({"/stock/indices": [TRUTH.index("older fish", [2, 3, 4, 5, 6])]})
    assert problem.pointer == "/model/estimated_ages/0"
    assert "age 1 in 2014" in problem.detail
    assert "`tied_ages`" in problem.detail


def test_more_estimated_ages_than_the_indices_can_bear():
    short = TRUTH.index("short", TRUTH.ages, years=[2012, 2013, 2014], summed=True)
    (problem,) = problems({"/stock/indices": [short]})
    assert "too few for 6 estimated ages" in problem.detail


def test_independent_mistakes_are_reported_together():
    changes = {"/stock/catch/3/2": -1, "/stock/maturity": 2, "/stock/indices/0/cv": [1, 2]}
    assert [problem.pointer for problem in problems(changes)] == list(changes)


def test_a_lone_number_stands_for_a_list_of_one():
    lone, listed = (
        TRUTH.request(
            stock={"f_bar_ages": wrap(5)}, tacs=wrap(4000), outputs={"from_ages": wrap(3)}
        )
        for wrap in (int, lambda number: [number])
    )
    assert tacrisk.run(lone) == tacrisk.run(listed)
