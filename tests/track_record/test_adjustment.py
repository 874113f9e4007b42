"""The adjustment for later revisions, against algebra and simulated truths."""

from statistics import NormalDist

import numpy as np
import pytest

import tacrisk
from tacrisk.pipeline.adjust.pooled import UNSHRUNK_ADAPT, USUAL, PooledFigures
from tacrisk.pipeline.adjust.record import combined
from tacrisk.pipeline.adjust.survivors import rescaled
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tests.simulated import simulate

INDICES = {"indices": {"distribution": "lognormal", "cv": 0.3}}
EXACT = {"uncertainty": {}, "projection": {"recruitment": {"kind": "mean"}}}


def fitted(request):
    resolved = resolve(request)[0]
    return Pipeline(resolved, read(resolved.stock), resolved.model[0]).assessment.estimates


def drifting(rate, **fields):
    """A stock whose survey's catchability rises by `rate` a year, which the model does not know."""
    request = simulate(years=18).request(**fields)
    survey = request["stock"]["indices"][0]
    survey["values"] = (np.array(survey["values"]) * rate ** np.arange(18)[:, None]).tolist()
    return request


def codes(result):
    return [warning.code for warning in result.warnings]


def log_sd(cv):
    return np.sqrt(np.log1p(cv**2))


@pytest.mark.parametrize("plus_group", [None, "combined"])
@pytest.mark.parametrize("available", [1.0, 0.7])
def test_the_past_still_gives_its_catches_and_the_new_survivors(plus_group, available):
    truth = simulate(plus_group=plus_group, years=20)
    share = np.array([available] * 3 + [1.0] * 5)[:, None]
    fit = fitted(truth.request(stock={"available_fraction": share[:, 0].tolist()}))
    factors = np.random.default_rng(3).lognormal(0, 0.5, (8, 5))
    found = rescaled(fit, factors)
    m = truth.m[..., None]
    z = found.f + m
    catch = found.numbers * share * found.f / z * -np.expm1(-z)
    left = found.numbers * (share * np.exp(-z) + (1 - share) * np.exp(-m))
    np.testing.assert_allclose(catch, np.broadcast_to(truth.catch[..., None], catch.shape), 1e-7)
    np.testing.assert_allclose(left[-1], fit.survivors * factors, rtol=1e-7)
    if plus_group:
        left[:, -2] += left[:, -1]
    np.testing.assert_allclose(found.numbers[1:, 1:], left[:-1, :-1], rtol=1e-7)
    np.testing.assert_allclose(found.numbers[0] / fit.numbers[0], 1, atol=0.02)


def test_a_stated_bias_and_cv_give_the_lognormal_of_algebra():
    """With no recruits in the catch, the catch at a fixed F is proportional to the survivors."""
    f = np.outer(np.full(14, 0.4), [1e-7, 0.5, 0.8, 1, 1, 1, 1, 1])
    stated = {"kind": "stated", "bias": 0.25, "cv": 0.4}
    request = simulate(f=f).request(adjustment=stated, replicates=20_000, **EXACT)
    request["model"] = {"kind": "untuned", "terminal_f": f[-1].tolist()}
    result = tacrisk.run(request | {"objectives": [{"kind": "f_value", "f": 0.3}]})
    plain = result.advice.objectives[0].tac_at_risk["0.5"]
    for risk, tac in result.adjusted.advice.objectives[0].tac_at_risk.items():
        z = NormalDist().inv_cdf(float(risk))
        assert tac == pytest.approx(plain / 1.25 * np.exp(z * log_sd(0.4)), rel=0.02)
    (applied,) = result.adjusted.applied
    assert (applied.level.bias, applied.level.added_cv) == pytest.approx((0.25, 0.4))
    assert (applied.own_record, applied.selectivity, applied.pooled) == (None, None, {})


def test_with_no_revision_it_is_the_bias_correction():
    errors = {"indices": {"distribution": "lognormal", "cv": 0.6}}
    request = simulate(index_cv=0.3).request(uncertainty=errors, replicates=2048)
    result = tacrisk.run(request | {"adjustment": {"kind": "stated"}})
    pairs = zip(result.advice.objectives, result.adjusted.advice.objectives, strict=True)
    for plain, adjusted in pairs:
        corrected = plain.bias_corrected.tac_at_risk["0.5"]
        assert adjusted.tac_at_risk["0.5"] == pytest.approx(corrected, rel=0.04)
    assert result.advice.objectives[0].bias_corrected.factor < 0.92


def spread_of_catch(cv, uncertainty):
    request = simulate().request(
        adjustment={"kind": "stated", "cv": cv},
        uncertainty=uncertainty,
        replicates=4096,
        objectives=[{"kind": "f_value", "f": 0.3}],
        risk_levels=[0.1587, 0.8413],
    )
    low, high = tacrisk.run(request).adjusted.advice.objectives[0].tac_at_risk.values()
    return np.log(high / low) / 2


def test_sampling_error_counts_toward_the_revisions_and_a_belief_stays_on_top():
    exact = spread_of_catch(0.25, {})
    noisy = {"indices": {"distribution": "lognormal", "cv": 0.4}}
    assert spread_of_catch(0, noisy) > 0.6 * exact
    assert spread_of_catch(0.25, noisy) == pytest.approx(exact, rel=0.08)
    misreported = {"catch": {"distribution": "lognormal", "cv": 0.3, "per": "all"}}
    assert spread_of_catch(0.25, misreported) == pytest.approx(np.hypot(exact, log_sd(0.3)), 0.05)


def test_replicates_wider_than_the_revisions_are_not_narrowed():
    result = tacrisk.run(
        simulate().request(uncertainty=INDICES, adjustment={"kind": "stated", "cv": 0.01})
    )
    level = result.adjusted.applied[0].level
    assert level.replicate_cv > 0.05
    assert level.added_cv == 0


def test_a_longer_and_steadier_record_counts_for_more():
    pooled = PooledFigures(0.2, 0.25, 0.5, 0, 0, 0, 0)
    assert combined([], pooled) == pytest.approx((0.2, np.hypot(0.5, 0.25), 0))
    # One revision: w = 0.0625/(0.0625 + 0.25) = 0.2.
    assert combined([0.7], pooled) == pytest.approx((0.3, np.sqrt(0.25 + 0.05), 0.2))
    short, erratic, steady = (
        combined(own, pooled) for own in ([0.7] * 2, [-0.3, 1.7] * 4, [0.7] * 8)
    )
    assert max(short.own_weight, erratic.own_weight) < steady.own_weight
    assert max(short.mean, erratic.mean) < steady.mean < 0.7
    assert steady.sd < short.sd < erratic.sd


def test_the_own_record_alone_is_the_mean_and_spread_of_the_peels():
    request = drifting(1.08, adjustment={"kind": "own_record", "peels": 4}, uncertainty={})
    peels = tacrisk.fit(request | {"diagnostics": {"retrospective_peels": 4}})
    today = peels.fit.ssb
    logs = [
        np.log(p.ssb[-1] / today[len(p.ssb) - 1]) for p in peels.diagnostics.retrospective.peels
    ]
    (applied,) = tacrisk.run(request).adjusted.applied
    assert np.mean(logs) > 0.1
    assert [one.year for one in applied.own_record.revisions] == [2014, 2015, 2016, 2017]
    assert np.log1p(applied.own_record.bias) == pytest.approx(np.mean(logs))
    # By Pope's N = survivors·e^M + C·e^(M/2), the elasticity is the spawners' mean of e^−F.
    spawners = np.array(peels.fit.numbers[-1]) * request["stock"]["stock_weight"][-1]
    spawners *= request["stock"]["maturity"][-1]
    elasticity = np.average(np.exp(-np.array(peels.fit.fishing_mortality[-1])), weights=spawners)
    assert applied.own_record.elasticity == pytest.approx(elasticity, rel=0.01)
    logs = np.array(logs) / applied.own_record.elasticity
    assert np.log1p(applied.level.bias) == pytest.approx(np.mean(logs))
    assert log_sd(applied.level.cv) == pytest.approx(np.std(logs, ddof=1) * np.sqrt(1.25))


def test_a_stock_that_was_overestimated_gets_a_lower_tac_than_its_plain_curve_says():
    def share_of_plain_and_bias(rate):
        result = tacrisk.run(drifting(rate, uncertainty=INDICES, replicates=512))
        adjusted, plain = (part.advice.objectives[1] for part in (result.adjusted, result))
        share = adjusted.tac_at_risk["0.5"] / plain.tac_at_risk["0.5"]
        return share, 1 + result.adjusted.applied[0].level.bias

    (steady, usual_bias), (drifted, own_bias) = map(share_of_plain_and_bias, (1.0, 1.15))
    assert drifted < steady
    assert drifted / steady == pytest.approx(usual_bias / own_bias, rel=0.05)


def test_a_model_without_peels_rests_on_the_pooled_figures_and_says_so():
    truth = simulate()
    request = truth.request(uncertainty={})
    request["model"] = {"kind": "untuned", "terminal_f": truth.f[-1].tolist()}
    result = tacrisk.run(request)
    assert "no_own_record" in codes(result)
    (applied,) = result.adjusted.applied
    assert applied.own_record.weight == 0
    assert np.log1p(applied.level.bias) == pytest.approx(applied.pooled["level_bias"].value)
    with pytest.raises(tacrisk.AnalysisFailed, match="own record has 0"):
        tacrisk.run(request | {"adjustment": {"kind": "own_record"}})


def test_each_model_gets_the_pooled_figures_that_suit_it():
    cases = [
        ({}, UNSHRUNK_ADAPT),
        ({"shrinkage": {}}, USUAL),
        ({"shrinkage": {"cv": 2}}, UNSHRUNK_ADAPT),
        ({"shrinkage": {"toward": "selectivity"}}, UNSHRUNK_ADAPT),
        ({"kind": "xsa"}, USUAL),
        ({"kind": "xsa", "f_shrinkage": {"se": 2}}, USUAL),
    ]
    models = [
        model | {"name": str(n), "probability": 1 / len(cases)}
        for n, (model, _) in enumerate(cases)
    ]
    request = simulate().request(uncertainty={}, replicates=128)
    request["model"] = models
    for applied, (_, pooled) in zip(tacrisk.run(request).adjusted.applied, cases, strict=True):
        assert applied.pooled == pooled.described()
        assert log_sd(applied.selectivity.cv) == pytest.approx(pooled.values.selectivity_sd)


def test_switching_it_off_changes_no_plain_figure():
    request = simulate(index_cv=0.2).request(
        uncertainty=INDICES, tacs=[2000, 6000], forecast={"horizon": 3}
    )
    on, off = tacrisk.run(request), tacrisk.run(request | {"adjustment": {"kind": "none"}})
    assert (off.advice, off.bands, off.forecast) == (on.advice, on.bands, on.forecast)
    assert off.adjusted is None
    assert "not_adjusted" in codes(off)
    assert "not_adjusted" not in codes(on)


def test_a_rho_adjustment_is_not_counted_a_second_time():
    request = drifting(1.1, uncertainty=INDICES, tacs=[2000, 6000], diagnostics={})
    with_rho = tacrisk.run(request | {"projection": {"rho_adjusted": True}})
    without = tacrisk.run(request)
    assert with_rho.advice != without.advice
    assert with_rho.adjusted == without.adjusted
    (warning,) = [one for one in with_rho.warnings if one.code == "rho_adjusted"]
    assert "only the plain and the bias-corrected figures" in warning.message


def test_one_event_has_one_risk_in_the_advice_and_in_the_forecast():
    truth = simulate(index_cv=0.3)
    floor, tacs = 0.8 * truth.ssb[-1], [2000, 4000, 6000, 8000]
    request = truth.request(uncertainty=INDICES, tacs=tacs, replicates=1024)
    request["objectives"] = [{"kind": "ssb_floor", "ssb": floor}, {"kind": "f_status_quo"}]
    events = [{"kind": "ssb_below", "ssb": floor}, {"kind": "f_above", "f": "status_quo"}]
    risks = [event | {"name": event["kind"]} for event in events]
    adjusted = tacrisk.run(
        request | {"forecast": {"horizon": 2, "tacs": tacs, "risks": risks}}
    ).adjusted
    for number, year in enumerate((1, 0)):
        advised = adjusted.advice.objectives[number].risk
        assert 0.05 < advised[2] < 0.95
        assert [row[year] for row in adjusted.forecast.risks[number].by_year] == pytest.approx(
            advised, abs=0.002
        )


def test_new_advice_and_a_pool_are_adjusted_as_a_new_run_is():
    request = simulate(index_cv=0.2).request(uncertainty=INDICES, replicates=300)
    asked = {"objectives": [{"kind": "ssb_change", "change": -0.1}], "tacs": [1000, 3000, 5000]}
    first, second = tacrisk.analyse(request), tacrisk.analyse(request | {"seed": 2})
    assert first.advise(asked).adjusted == tacrisk.run(request | asked).adjusted
    pooled = tacrisk.pool([first, second], asked | {"weights": [3, 1]})
    risks = [one.advise(asked).adjusted.advice.objectives[0].risk for one in (first, second)]
    expected = np.average(risks, axis=0, weights=[3, 1])
    assert pooled.adjusted.advice.objectives[0].risk == pytest.approx(expected)
    plain = tacrisk.analyse(request | {"adjustment": {"kind": "none"}})
    mixed = tacrisk.pool([first, plain], asked)
    assert mixed.adjusted is None
    assert "not_adjusted" in codes(mixed)


def test_each_model_is_adjusted_by_its_own_record():
    models = [
        {"name": "flat", "probability": 0.5},
        {"name": "domed", "probability": 0.5, "oldest_age": {"of_ages": [7], "ratio": 0.3}},
    ]
    result = tacrisk.run(simulate().request(model=models, uncertainty=INDICES, replicates=256))
    flat, domed = result.adjusted.applied
    assert (flat.model, domed.model) == ("flat", "domed")
    assert flat.own_record.bias == pytest.approx(0, abs=1e-6)
    assert abs(domed.own_record.bias) > 0.02
    risks = [model.adjusted.objectives[0].risk for model in result.models]
    counts = [model.replicates.used for model in result.models]
    expected = np.average(risks, axis=0, weights=counts)
    assert result.adjusted.advice.objectives[0].risk == pytest.approx(expected)


def test_an_interim_catch_that_only_the_adjusted_stock_cannot_give_is_warned_of_once():
    truth = simulate()
    last_catch = truth.catch[-1] @ truth.catch_weight[-1]
    interim = {"interim": [{"catch": 2 * last_catch}]}
    result = tacrisk.run(truth.request(projection=interim, uncertainty={}, replicates=256))
    assert result.advice.objectives[0].risk_at_zero_catch == 0
    count = round(256 * result.adjusted.advice.objectives[0].risk_at_zero_catch)
    (warning,) = [one for one in result.warnings if one.code == "interim_capped"]
    assert f"{count} of 256 replicates" in warning.message
