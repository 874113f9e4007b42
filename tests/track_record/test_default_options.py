"""The model of a request that states none, and the warnings about a fit that is hard to believe."""

import numpy as np
import pytest

import tacrisk
from tacrisk.pipeline.resolve.request import resolve
from tests.simulated import simulate


def model_of(request):
    return resolve(request)[0].model[0]


def codes(request):
    return [warning.code for warning in tacrisk.fit(request).warnings]


def test_only_a_request_without_a_model_gets_the_three_options():
    stock = simulate(index_cv=0.2).stock
    model = model_of({"stock": stock})
    assert (model.weighting.kind, model.taper.years, model.shrinkage.window) == (
        "likelihood",
        20,
        5,
    )
    assert model_of({"stock": stock, "model": model}) == model
    assert model_of(json_round_trip({"stock": stock})) == model
    for stated in ({}, {"kind": "adapt"}, {"estimated_ages": [2, 3, 4]}):
        own = model_of({"stock": stock, "model": stated})
        assert (own.weighting.kind, own.taper, own.shrinkage) == ("fixed", None, None)


def json_round_trip(request):
    return tacrisk.Request(**request).model_dump(mode="json")


def test_a_steady_fishery_with_exact_data_is_recovered():
    truth = simulate(f=0.4)
    assert tacrisk.fit({"stock": truth.stock}).fit.ssb == pytest.approx(truth.ssb, rel=1e-4)
    assert not {"implausible_fit", "shrinkage_decides"} & set(codes({"stock": truth.stock}))


def test_an_age_with_erratic_trace_catches_is_not_shrunk():
    f = np.outer(np.full(14, 0.4), [1, 0.5, 0.8, 1, 1, 1, 1, 1])
    f[:, 0] = 1e-6
    f[-1, 0] = 1e-3
    truth = simulate(f=f)
    assert model_of({"stock": truth.stock}).shrinkage.ages[0] == 2
    recruits = tacrisk.fit({"stock": truth.stock}).fit.recruitment
    assert recruits[-1] == pytest.approx(truth.numbers[-1, 0], rel=1e-3)


@pytest.mark.parametrize("years", [3, 5, 8])
def test_a_short_stock_still_has_a_default_fit(years):
    truth = simulate(years=years, f=0.4)
    assert tacrisk.fit({"stock": truth.stock}).fit.ssb[-1] == pytest.approx(truth.ssb[-1], rel=1e-3)


def test_indices_older_than_the_taper_are_fitted_without_it():
    truth = simulate(years=34, ages=range(1, 31), f=0.05, m=0.05)
    old = truth.index("old", truth.ages[:-1], years=range(2001, 2013))
    assert model_of({"stock": truth.stock | {"indices": [old]}}).taper is None


def test_shrinkage_that_overrules_a_real_fall_in_f_is_warned_of():
    truth = simulate(f=[0.6] * 12 + [0.1, 0.02], index_cv=0.5)
    result = tacrisk.fit({"stock": truth.stock})
    assert result.fit.ssb[-1] < truth.ssb[-1] / 2
    assert "shrinkage_decides" in [warning.code for warning in result.warnings]


def test_a_stock_far_beyond_its_past_is_called_implausible():
    request = simulate(years=16).request()
    survey = request["stock"]["indices"][0]
    survey["values"] = np.array(survey["values"])
    survey["values"][-3:] *= 15
    assert "implausible_fit" in codes(request)
