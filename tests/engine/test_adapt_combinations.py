"""Random mixtures of ADAPT's options and zero catches: each is refused, or obeys the equations."""

import numpy as np

import tacrisk
from tests.engine.test_adapt_options import CASES, YEARS, tuna

OPTIONS = [
    *CASES.values(),
    {"zero_catch": 0.5},
    {"zero_catch": 0.001, "small_f_rule": True},
    {"catch_equation": "pope_throughout", "plus_group": {"method": "catch_shares"}},
    {"plus_group": {"method": "separate"}},
    {"errors": "normal"},
    {"weighting": {"kind": "iterative"}},
    {"screening": {"kind": "spread", "max_cv": 0.3}},
    {"shrinkage": {"toward": "selectivity"}},
    {"f_bounds": [{"ages": [2, 3], "low": 0.05, "high": 1}]},
    {"estimated_ages": [2, 3, 4], "tied_ages": None},
    {"estimated_ages": [2, 3, 4], "tied_ages": [{"age": 1, "of_ages": [2], "years_back": [1, 2]}]},
    {"tied_ages": [{"age": 5, "years_back": [1, 2, 3]}]},
]


def random_request(seed):
    rng = np.random.default_rng(seed)
    f = tuna().f.copy()
    f[rng.random(len(YEARS)) < rng.choice([0, 0.15])] = 0
    f[rng.random(f.shape) < rng.choice([0, 0.05])] = 0
    truth = tuna(f=f, fleets=rng.choice([None, "constant", "yearly"]), seed=seed)
    model = {}
    for number in rng.choice(len(OPTIONS), 3):
        model |= OPTIONS[number]
    catch = {"distribution": "multinomial", "sample_size": int(rng.choice([150, 5000]))}
    uncertainty = {"catch": catch, "indices": {"distribution": "residuals"}}
    peels = {"retrospective_peels": 1, "leave_one_out": False}
    return truth, truth.request(
        model=model, uncertainty=uncertainty, replicates=32, diagnostics=peels
    )


def test_a_mixture_of_options_is_refused_or_keeps_its_cohorts_and_its_catch():
    refused = 0
    for seed in range(25):
        truth, request = random_request(seed)
        try:
            check(truth, tacrisk.run(request))
        except tacrisk.InvalidInput:
            refused += 1
    assert refused < 12


def check(truth, result):
    fit, model = result.fit, result.request.model[0]
    numbers, f = np.array(fit.numbers), np.array(fit.fishing_mortality)
    np.testing.assert_allclose(fit.catch, (truth.catch * truth.catch_weight).sum(axis=1))
    if model.zero_catch is None:
        assert not f[~truth.catch.any(axis=1)].any()
        assert not f[:-1, :4][truth.catch[:-1, :4] == 0].any()
    if not model.fitted_m:
        left = numbers * np.exp(-f - truth.m)
        np.testing.assert_allclose(numbers[1:, 1:5], left[:-1, :4], rtol=1e-7)
