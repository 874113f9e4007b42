"""The delta method against Monte Carlo runs and against each distribution's own draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tests.simulated import QUICK, simulate

SMALL = {"distribution": "lognormal", "cv": 0.02}
OUTPUTS = [
    *("ssb", "biomass", "recruitment", "f_bar", "f_weighted", "catch", "numbers"),
    *("fishing_mortality", "reference_f", "reference_points", "yield_per_recruit"),
    *("gain_percent", "tac"),
]


def untuned(truth, **fields):
    model = {"kind": "untuned", "terminal_f": truth.f[-1], "oldest_f": truth.f[:-1, -1]}
    return truth.request(**fields) | {"model": model}


def small_errors(kind):
    uncertainty = {"natural_mortality": SMALL, "catch": SMALL, "catch_weight": SMALL}
    if kind == "adapt":
        request = tacrisk.example("cod")
        uncertainty |= {"indices": SMALL, "oldest_age_ratio": SMALL, "interim_catch": SMALL}
    elif kind == "linked":
        request = tacrisk.example("mackerel")
        uncertainty |= {"terminal_f": SMALL, "plus_group_ratio": SMALL | {"per": "year"}}
    else:
        request = untuned(simulate(m=0.15))
        uncertainty |= {"terminal_f": SMALL | {"per": "cell"}}
    projection = request.get("projection", {}) | {"recruitment": {"kind": "lognormal", "cv": 0.02}}
    changes = {"uncertainty": uncertainty, "projection": projection, "diagnostics": QUICK}
    return request | changes | {"replicates": 10_000, "seed": 1}


@pytest.mark.parametrize("kind", ["untuned", "linked", "adapt"])
def test_with_input_cvs_of_2_percent_the_two_methods_agree_within_5_percent(kind):
    request = small_errors(kind)
    found = tacrisk.sensitivity(request | {"simulate": True})
    assert found.replicates.used == 10_000
    for name in OUTPUTS:
        output = getattr(found, name)
        delta, simulated = np.array(output.cv, float), np.array(output.simulated_cv, float)
        assert_allclose(delta, simulated, rtol=0.05, atol=1e-9, err_msg=name)
    # The analysis behind the risk curves is the same simulation, summed up by other code.
    analysis = tacrisk.analyse(request)
    assert_allclose(found.numbers.simulated_cv, analysis.result.cv["numbers"], rtol=1e-4)
    table = analysis.replicate_table()
    tacs = np.array([table[f"catch for {name}"] for name in found.tac.names], float)
    assert_allclose(found.tac.cv, tacs.std(axis=1) / tacs.mean(axis=1), rtol=0.05)


TRUTH = simulate(years=8, ages=range(1, 6), index_cv=0.02)
SHAKEN = np.random.default_rng(3).normal(1, 0.02, (6, 8, 5))
TIED = 0.02**2 * (0.3 * np.eye(5) + 0.7 * np.outer([1, 1, -1, 1, 1], [1, 1, -1, 1, 1]))
SOURCES = {
    "uniform": {"natural_mortality": {"distribution": "uniform", "low": 0.29, "high": 0.31}},
    "triangular": {
        "natural_mortality": {"distribution": "triangular", "low": 0.1, "high": 0.11, "mode": 0.1}
    },
    "gamma by age": {"natural_mortality": {"distribution": "gamma", "cv": 0.03, "per": "age"}},
    "values": {
        "natural_mortality": {
            "distribution": "values",
            "values": [0.24, 0.25, 0.27],
            "probabilities": [0.5, 0.3, 0.2],
            "per": "year",
        }
    },
    "two in turn": {
        "catch": [{"distribution": "normal", "cv": 0.02, "mean": 1.5, "relative": True}, SMALL]
    },
    "multinomial": {"catch": {"distribution": "multinomial", "sample_size": 20_000}},
    "normal covariance": {"catch": {"distribution": "normal", "covariance": TIED.tolist()}},
    "lognormal covariance": {
        "stock_weight": {"distribution": "lognormal", "covariance": TIED.tolist()}
    },
    "a table that follows": {"stock_weight": SMALL, "spawning_weight": SMALL},
    "maturity": {"maturity": SMALL},
    "samples": {"catch": {"distribution": "samples", "samples": (SHAKEN * TRUTH.catch).tolist()}},
    "residuals by cell": {"indices": {"distribution": "residuals"}},
    "residuals by year": {"indices": {"distribution": "residuals", "per": "year"}},
    "implied cv": {"indices": {"distribution": "lognormal", "cv": "residuals"}},
}


@pytest.mark.parametrize("name", SOURCES)
def test_each_distribution_gives_the_variance_of_its_draws(name):
    request = TRUTH.request(uncertainty=SOURCES[name], replicates=8192, simulate=True)
    found = tacrisk.sensitivity(request)
    assert max(found.ssb.cv) > 1e-3
    assert_allclose(found.ssb.cv, found.ssb.simulated_cv, rtol=0.05)
    moved = name in ("uniform", "triangular", "values", "two in turn", "samples")
    centred = "centred_on_means" in [warning.code for warning in found.warnings]
    assert centred == (moved or name.startswith("residuals"))


def test_values_are_at_the_means_of_the_distributions():
    found = tacrisk.sensitivity(TRUTH.request(uncertainty=SOURCES["uniform"]))
    fit = tacrisk.fit(TRUTH.request(stock={"natural_mortality": 0.3})).fit
    assert_allclose(found.ssb.value, fit.ssb, rtol=1e-8)


@pytest.mark.parametrize(
    "recruitment",
    [{"kind": "resample"}, {"kind": "ricker", "cv": 0.1}],
    ids=["resampled", "from a curve"],
)
def test_future_recruits_are_a_source_of_the_tacs_variance(recruitment):
    projection = {"interim": [{"f_multiplier": 1}, {"catch": 2000}], "recruitment": recruitment}
    objectives = [{"kind": "f_status_quo"}, {"kind": "biomass_change", "change": -0.1}]
    truth = simulate(ages=range(1, 6), recruitment_cv=0.1)
    asked = {"projection": projection, "objectives": objectives, "replicates": 8192}
    found = tacrisk.sensitivity(untuned(truth, simulate=True, **asked))
    assert found.tac.variance_share == {"future_recruitment": [1, 1]}
    assert_allclose(found.tac.cv, found.tac.simulated_cv, rtol=0.05)
    assert found.details[1].elasticity["future_recruitment"].years == [2015, 2016, 2017, 2018]


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_a_covariance_that_is_not_positive_semi_definite_is_refused(family):
    covariance = 0.01 * (1.9 * np.eye(5) - 0.9)
    uncertainty = {"catch": {"distribution": family, "covariance": covariance.tolist()}}
    with pytest.raises(tacrisk.InvalidInput, match="not positive semi-definite") as caught:
        tacrisk.sensitivity(TRUTH.request(uncertainty=uncertainty))
    assert caught.value.problems[0].pointer == "/uncertainty/catch/covariance"
