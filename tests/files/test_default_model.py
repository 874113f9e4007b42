"""The model that an import writes, on catches whose age structure is known."""

import numpy as np

from tacrisk.pipeline.resolve.request import resolve

YEARS, AGES = list(range(2000, 2012)), list(range(10))


def resolved(catch, weight, survey_ages):
    values = np.random.default_rng(1).uniform(1, 2, (len(YEARS), len(survey_ages)))
    stock = {
        "years": YEARS,
        "ages": AGES,
        "catch": catch,
        "catch_weight": weight,
        "natural_mortality": 0.2,
        "indices": [{"name": "survey", "years": YEARS, "ages": survey_ages, "values": values}],
    }
    return resolve({"stock": stock})[0]


def test_light_juveniles_do_not_set_the_mean_f():
    catch = [900, 50, 200, 300, 200, 100, 50, 20, 10, 5]
    assert resolved(catch, [0.01, *[1] * 9], AGES).stock.f_bar_ages == [3, 4, 5, 6]


def test_the_thin_tail_of_old_ages_is_tied():
    # Of the 996 fish from age 2 on, 121 are 5 or older and 58 are 6 or older.
    catch = [10, 100, 500, 250, 125, 63, 31, 15, 8, 4]
    (model,) = resolved(catch, 1, AGES[1:]).model
    assert model.estimated_ages == [1, 2, 3, 4, 5]
    tied = [(rule.age, rule.of_ages, rule.ratio) for rule in model.tied_ages]
    assert tied == [(0, [1], "separable"), *((age, [3, 4, 5], 1) for age in (6, 7, 8))]
