"""The closed loop against the forecast, against the truth, and against a loop written out here."""

import numpy as np
import pytest

import tacrisk
from tacrisk.jobs import open_job
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.observe import standard_normals
from tacrisk.studies.evaluation.monitoring import Observer
from tacrisk.studies.evaluation.truth import Truth
from tests.engine.algebra import MEAN, Algebra, messages
from tests.evaluation.cases import RULE, STEADY_F, UNCERTAIN, evaluate, request, runs
from tests.simulated import simulate

STRATEGIES = [
    RULE | {"max_change": 0.2},
    {"name": "F0.1", "kind": "constant_f", "f": "f0.1"},
    {"name": "status quo", "kind": "constant_f", "f": "status_quo"},
    {"name": "TAC", "kind": "constant_tac", "tac": 6000},
]
RISKS = [
    {"name": "low", "kind": "ssb_below", "ssb": {"share": 0.3, "of": "unfished"}},
    {"name": "hard", "kind": "f_above", "f": "f0.1"},
]
EXACT = {"uncertainty": {}, "replicates": 3}
PERFECT = {"knowledge": "perfect"}


def test_with_perfect_knowledge_it_gives_the_forecast():
    truth = simulate(index_cv=0.3, plus_group="combined", before_spawning=(0.3, 0.3))
    fields = {"uncertainty": UNCERTAIN, "replicates": 300}
    fields["projection"] = {"interim": [{"catch": 5000}], "recruitment": {"kind": "lognormal"}}
    asked = request(truth, STRATEGIES, risks=RISKS, options=PERFECT, **fields)
    closed = tacrisk.evaluate(asked)
    del asked["evaluation"]
    forecast = tacrisk.run(asked | {"adjustment": {"kind": "none"}}).forecast
    assert closed.years == forecast.years
    for evaluated, expected in zip(closed.strategies, forecast.strategies, strict=True):
        for name in ("ssb", "biomass", "recruitment", "f_bar", "catch"):
            for key, values in expected.bands[name].percentiles.items():
                assert evaluated.bands[name].percentiles[key] == pytest.approx(values, rel=1e-4)
        for risk in expected.risks:
            assert evaluated.risks_by_year[risk.name] == pytest.approx(risk.by_year, abs=1e-12)


def with_more_indices(truth):
    """Adds a spring survey that is a year ahead, a biomass index, and one in every second year."""
    ahead = truth.index("spring", truth.ages[1:-1], years=range(2003, 2016))
    rate = truth.index("rate", [3, 4, 5], summed=True, measure="biomass", timing="mean")
    biennial = truth.index(
        "eggs", truth.ages, years=range(2001, 2014, 2), summed=True, measure="ssb"
    )
    truth.stock["indices"] += [ahead, rate, biennial]
    return truth


@pytest.mark.parametrize(
    ("plus_group", "options"),
    [(None, {}), ("combined", {"data_lag": 3}), ("separate", {"interval": 2})],
)
def test_with_exact_data_the_assessment_finds_the_truth_every_year(plus_group, options):
    truth = with_more_indices(simulate(plus_group=plus_group))
    result = evaluate(truth, [RULE], options=options, **EXACT)
    (rule,) = result.strategies
    assert np.ptp(runs(result, "recruitment")) > 1000  # the truth is no steady state
    assert rule.failed_assessments == 0
    assert rule.assessment_error.count == 3 * 8 // options.get("interval", 1)
    assert rule.assessment_error.root_mean_square < 1e-5
    assert [index.name for index in result.indices] == ["survey", "spring", "rate", "eggs"]


@pytest.mark.parametrize("data_lag", [1, 2, 4])
def test_with_exact_data_and_steady_recruits_the_manager_does_as_well_as_one_who_knows(data_lag):
    truth = simulate(plus_group="combined", before_spawning=(0.2, 0.2))
    projection = {"recruitment": MEAN, "interim": [{"f_multiplier": 0.8}]}
    assessed, known = (
        evaluate(truth, STRATEGIES, options=options, projection=projection, **EXACT)
        for options in ({"data_lag": data_lag}, PERFECT)
    )
    for number in range(len(STRATEGIES)):
        for name in ("ssb", "f_bar", "catch"):
            wanted = runs(known, name, number)
            np.testing.assert_allclose(runs(assessed, name, number), wanted, rtol=1e-4)


def test_the_stock_is_still_assessed_while_the_fishery_is_closed():
    truth = simulate(f=0.7)
    closing = RULE | {"limit": 1.8 * truth.ssb[-1], "trigger": 2.5 * truth.ssb[-1]}
    result = evaluate(truth, [closing], projection={"recruitment": MEAN}, **EXACT)
    catch, (rule,) = runs(result, "catch")[0], result.strategies
    assert catch[0] == catch[1] == 0 < catch[-1]
    assert rule.terms["short"].closures.value == pytest.approx((catch[:5] == 0).mean())
    assert rule.failed_assessments == 0
    assert rule.assessment_error.root_mean_square < 0.01


def plain_loop(truth, model, recruits, log_errors, options):
    """One iteration that calls `tacrisk.fit` each year. The truth is the fit to the real data."""
    stock = truth.stock | {"natural_mortality": 0.2}
    stock |= {name: stock[name][-1] for name in ("catch_weight", "stock_weight", "maturity")}
    index, paths = dict(stock["indices"][0]), []

    def fitted(m=0.2):
        data = stock | {"indices": [index], "natural_mortality": m}
        fit = tacrisk.fit(truth.request(stock=data) | {"model": model}).fit
        algebra = Algebra(truth)
        pattern = np.array(fit.fishing_mortality[-1])
        algebra.selectivity, algebra.m = pattern / fit.f_bar[-1], m
        return fit, algebra, np.append(np.mean(fit.recruitment), fit.survivors[:-1])

    fit, real, numbers = fitted(0.2 * options["m_factor"])
    seen = np.array(fit.numbers) * np.exp(-0.5 * (np.array(fit.fishing_mortality) + real.m))
    q = np.exp(np.log(index["values"] / seen).mean(axis=0))
    for year, (recruitment, log_error) in enumerate(zip(recruits, log_errors, strict=True), 1):
        _, believed, estimate = fitted()
        share = (believed.ssb(estimate, 0) - RULE["limit"]) / (RULE["trigger"] - RULE["limit"])
        tac = believed.catch(estimate, RULE["f"] * np.clip(share, 0, 1))
        numbers[0] = recruitment
        f = real.f_for(numbers, tac / (1 - options["unreported_catch"]))
        paths.append((tac, f, real.ssb(numbers, f)))
        z = f * real.selectivity + real.m
        caught = numbers * f * real.selectivity / z * -np.expm1(-z)
        values = q * (1 + options["catchability_drift"]) ** year * numbers * np.exp(-0.5 * z)
        stock["years"] = index["years"] = [*stock["years"], 2014 + year]
        stock["catch"] = [*stock["catch"], caught * (1 - options["unreported_catch"])]
        index["values"] = [*index["values"], values * np.exp(log_error)]
        numbers = real.after(numbers, f)
    return np.array(paths).T


@pytest.mark.parametrize("model", [None, {"kind": "xsa"}], ids=["adapt", "xsa"])
def test_a_few_iterations_agree_with_a_plain_loop_that_fits_each_year(model):
    truth = simulate(index_cv=0.2)
    model = model or truth.model
    options = {"m_factor": 1.2, "unreported_catch": 0.1, "catchability_drift": 0.02}
    options["year_effect_cv"] = 0.2
    recruitment = {"kind": "resample"}
    asked = request(truth, horizon=6, options=options, projection={"recruitment": recruitment})
    result = tacrisk.evaluate(asked | EXACT | {"model": model})
    z = standard_normals(Streams(1, 0, 3), "year effect/index:survey", 7, 1)
    noise = np.log(1 + 0.2**2) ** 0.5 * z[1:]
    assert noise.std() > 0.1
    for n, recruits in enumerate(runs(result, "recruitment")):
        expected = plain_loop(truth, model, recruits, noise[..., n], options)
        for name, wanted in zip(("tac", "f_bar", "ssb"), expected, strict=True):
            np.testing.assert_allclose(runs(result, name)[n], wanted, rtol=1e-3)


def test_the_papers_rule_with_no_uncertainty_is_the_objectives_own_catch():
    truth = simulate()
    objective = {"kind": "f_value", "f": 0.3}
    at_risk = {"name": "10%", "kind": "tac_at_risk", "objective": objective, "replicates": 16}
    result = evaluate(truth, [at_risk], 4, projection={"recruitment": MEAN}, **EXACT)
    np.testing.assert_allclose(runs(result, "f_bar"), 0.3, rtol=1e-4)


def test_the_papers_rule_starts_with_the_tac_of_an_analysis_and_keeps_near_its_risk():
    truth = simulate(index_cv=0.15)
    objective = {"kind": "f_value", "f": 0.3}
    strategies = [
        {"name": f"{risk}", "kind": "tac_at_risk", "objective": objective, "risk": risk}
        for risk in (0.1, 0.5)
    ]
    missed = [{"name": "missed", "kind": "f_above", "f": 0.3}]
    fields = {"uncertainty": {"indices": {"distribution": "lognormal"}}}
    result = evaluate(truth, strategies, 5, missed, replicates=96, **fields)
    advice = tacrisk.run(truth.request(objectives=[objective], replicates=4000, **fields)).advice
    for one, risk in zip(result.strategies, (0.1, 0.5), strict=True):
        first_tac = one.bands["tac"].percentiles["50"][0]
        assert first_tac == pytest.approx(advice.objectives[0].tac_at_risk[f"{risk}"], rel=0.01)
        came_true = one.terms["short"].risks[0].risk_1
        assert abs(came_true.value - risk) < 4 * came_true.standard_error < 0.15


def test_a_fit_that_fails_leaves_the_last_tac_in_force_and_is_counted(monkeypatch):
    from dataclasses import replace

    from tacrisk.studies.evaluation.manager import Reassessment

    run = Reassessment.run

    def failing(self, observed, count, streams=None):
        outcome = run(self, observed, count, streams)
        fails = (np.arange(count) == 1) & (self.request.tac_year == 2018)
        return replace(outcome, failure=fails * 1)

    monkeypatch.setattr(Reassessment, "run", failing)
    result = evaluate(simulate(), [STEADY_F], **EXACT)
    tac = runs(result, "tac")
    assert np.argwhere(np.diff(tac) == 0).tolist() == [[1, 2]]
    assert (result.strategies[0].failed_assessments, result.strategies[0].assessments) == (1, 24)
    assert "The last TAC stayed" in messages(result, "assessments_failed")


def test_a_noisy_index_keeps_its_level_into_the_simulated_years():
    """Lognormal draws with a mean of 1 have a median of e^(−σ²/2), which must not show."""
    truth = simulate(years=25, f=0.5, index_cv=0.8)
    job = open_job("evaluation", request(truth, [STEADY_F], horizon=1))
    world, streams = job._world, Streams(1, 0, 1024)
    pipeline = world.chief
    inputs, _ = draw(pipeline.data, pipeline.inputs, pipeline.sources, streams, {})
    stocks = Truth(pipeline.run(inputs, COARSE, streams), [1.0])
    simulated = Observer(world.monitoring, stocks, streams).index(0, 2026)
    stock = stocks.in_year(2026)
    seen = stock["numbers"] * np.exp(-0.5 * (stock["f"] + 0.2))
    real = np.log(tacrisk.fit(truth.request()).fit.catchability).mean()
    assert np.log(simulated / seen).mean() == pytest.approx(real, abs=0.06)


def test_an_interim_status_quo_stays_the_f_of_todays_last_data_year():
    interim = [{"f_multiplier": 0.5}, {"f": {"share": 0.9, "of": "status_quo"}}]
    projection = {"recruitment": MEAN, "interim": interim}
    result = evaluate(simulate(), [STEADY_F], 3, projection=projection, **EXACT)
    np.testing.assert_allclose(runs(result, "f_bar"), 0.3, rtol=1e-4)


def test_the_last_year_in_the_papers_rule_stays_todays_last_data_year():
    truth = simulate()
    floors = [{"share": 1.1, "of": "last_year"}, 1.1 * truth.ssb[-1]]
    strategies = [
        {"name": f"{n}", "kind": "tac_at_risk", "objective": {"kind": "ssb_floor", "ssb": floor}}
        for n, floor in enumerate(floors)
    ]
    result = evaluate(truth, strategies, 4, projection={"recruitment": MEAN}, **EXACT)
    for number in range(2):
        np.testing.assert_allclose(runs(result, "ssb", number)[:, 1:], floors[1], rtol=1e-3)


def test_errors_that_are_stated_by_year_go_on_as_in_their_last_year():
    truth, objective = simulate(), {"kind": "f_value", "f": 0.3}
    at_risk = {"name": "10%", "kind": "tac_at_risk", "objective": objective, "replicates": 16}

    def tacs(index_cv, sample_size):
        uncertainty = {
            "indices": {"distribution": "lognormal", "cv": index_cv},
            "catch": {"distribution": "multinomial", "sample_size": sample_size},
        }
        return runs(evaluate(truth, [at_risk], 3, uncertainty=uncertainty, replicates=3), "tac")

    np.testing.assert_allclose(tacs([[0.2] * 8] * 14, [5000] * 14), tacs(0.2, 5000), rtol=1e-6)


def with_fleet_index(truth, **fields):
    """Adds the catch rate of a fleet that takes more of the young fish, in shares that change."""
    share = np.linspace(0.8, 0.1, 8) * truth.rng.uniform(0.7, 1.2, (14, 8))
    selectivity = (share * truth.f).sum(axis=0)
    index = truth.index("fleet", truth.ages, summed=True, timing="mean", selectivity=selectivity)
    del index["selectivity"]
    truth.stock["indices"].append(index | {"fleet_share": share.tolist()} | fields)
    return truth


def test_an_index_keeps_the_selectivity_that_its_fleet_had_even_through_a_closure():
    truth = with_fleet_index(simulate())
    options = {"first_catches": [3000, 0]}
    (rule,) = evaluate(truth, horizon=6, options=options, **EXACT).strategies
    assert rule.failed_assessments == 0
    assert rule.assessment_error.root_mean_square < 1e-4


@pytest.mark.parametrize(
    ("index", "model", "field"),
    [
        ({"fleet_selectivity": "yearly"}, {}, "fleet_selectivity"),
        ({}, {"taper": {"years": 20}}, "fleet_share"),
    ],
)
def test_a_fleets_selectivity_that_cannot_go_on_is_refused(index, model, field):
    with pytest.raises(tacrisk.InvalidInput, match=f"/stock/indices/1/{field}"):
        evaluate(with_fleet_index(simulate(), **index), model=model)


def test_a_catch_error_that_the_ages_share_is_shared_in_the_simulated_years():
    uncertainty = {"catch": {"distribution": "lognormal", "cv": 0.2, "per": "year"}}
    world = open_job("evaluation", request(simulate(), horizon=2, uncertainty=uncertainty))._world
    streams = Streams(1, 0, 2048)
    stocks = Truth(world.chief.run(world.chief.inputs, COARSE, streams), [1.0])
    observer, errors = Observer(world.monitoring, stocks, streams), []
    for year in (2015, 2016):
        stocks.fish(np.full(2048, 0.3))
        stock = stocks.in_year(year)
        z = stock["f"] + 0.2
        errors.append(observer.catch(year) / (stock["numbers"] * stock["f"] / z * -np.expm1(-z)))
    np.testing.assert_allclose(np.ptp(errors, axis=1), 0, atol=1e-9)
    assert (np.mean(errors), np.std(errors)) == pytest.approx((1, 0.2), abs=0.01)
    assert abs(np.corrcoef(errors[0][0], errors[1][0])[0, 1]) < 0.07


@pytest.mark.parametrize(("true", "assumed"), [(0.5, 1), (1, 0.5)])
def test_an_index_follows_abundance_as_the_true_model_says(true, assumed, monkeypatch):
    truth, seen = simulate(), {}
    rate = truth.index("rate", [1])
    truth.stock["indices"].append(rate | {"values": np.power(rate["values"], true).tolist()})
    collect = Observer.inputs

    def watched(observer, year):
        seen["inputs"] = collect(observer, year)  # the last call is for the true stocks' last year
        return seen["inputs"]

    monkeypatch.setattr(Observer, "inputs", watched)
    options = {"model": truth.model | {"exponents": {"rate": assumed}}}
    fields = {"options": options, "model": {"exponents": {"rate": true}}} | EXACT
    recruits = runs(evaluate(truth, horizon=5, **fields), "recruitment")[:, :4]
    assert np.ptp(recruits) > 1000
    simulated = seen["inputs"]["index:rate"][14:, 0].T
    np.testing.assert_allclose(simulated, (0.01 * recruits) ** true, rtol=1e-4)
