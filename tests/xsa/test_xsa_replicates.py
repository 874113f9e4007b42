"""XSA inside the replicates, the retrospective peels, a calibration and a sensitivity analysis."""

import numpy as np
import pytest

import tacrisk
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tacrisk.report import render
from tests.simulated import noisy, simulate
from tests.xsa.cases import EVERY_OPTION, warnings_of, xsa_request
from tests.xsa.plain_xsa import PlainXsa

INDEX_ERROR = {"indices": {"distribution": "lognormal", "cv": 0.25}}
WEAK_SHRINKAGE = EVERY_OPTION | {"f_shrinkage": {"se": 1.5, "years": 5, "ages": 3}}


def pipeline_of(request):
    resolved, _ = resolve(request)
    return Pipeline(resolved, read(resolved.stock), resolved.model[0])


@pytest.mark.parametrize("stop", [{}, {"stop_early": {"iterations": 12, "tolerance": 0}}])
def test_each_replicate_is_the_xsa_of_its_own_data(stop):
    """Catches, M and indices all differ, and some replicates lack values that others have."""
    request, rng, count = xsa_request(WEAK_SHRINKAGE | stop), np.random.default_rng(1), 20
    pipeline = pipeline_of(request)
    inputs = dict(pipeline.inputs)
    for name, cv in (("catch", 0.1), ("natural_mortality", 0.2), ("index:survey", 0.3)):
        inputs[name] = noisy(rng, inputs[name] * np.ones(count), cv)
    inputs["index:survey"][rng.random(inputs["index:survey"].shape) < 0.05] = np.nan
    estimates = pipeline.assessment.rerun(inputs, COARSE)
    assert not estimates.failure.any()
    for replicate in (0, 7, 15, 19):
        own = {name: table[..., replicate % table.shape[-1]] for name, table in inputs.items()}
        survey = request["stock"]["indices"][0] | {"values": own["index:survey"]}
        stock = request["stock"] | own | {"indices": [survey]}
        plain = PlainXsa(stock, WEAK_SHRINKAGE).run(12 if stop else 3000)
        np.testing.assert_allclose(estimates.numbers[..., replicate], plain.n, rtol=2e-4)


def test_acceleration_ends_at_the_solution_of_the_plain_iteration_where_there_are_several():
    """With noisy indices and weak shrinkage, the start decides where XSA settles."""
    model = {"f_shrinkage": {"se": 2, "years": 5, "ages": 3}, "min_se": 0.1}
    pipeline, rng = pipeline_of(xsa_request(model)), np.random.default_rng(2)
    solver, fit = pipeline.assessment.solver, pipeline.assessment.estimates.fits
    survey = noisy(rng, pipeline.inputs["index:survey"] * np.ones(320), 0.4)
    inputs = solver.replicate_inputs(pipeline.inputs | {"index:survey": survey})
    plain = solver.converge(inputs, 1e-8, accelerated=False)

    def share_elsewhere(other):
        return (np.abs(np.log(other.n / plain.n)).max(axis=0) > 0.01).mean()

    from_above = inputs._replace(log_survivors=fit.log_survivors + 1)
    assert share_elsewhere(solver.converge(from_above, 1e-8, accelerated=False)) > 0.05
    accelerated = solver.converge(inputs, 1e-8, accelerated=True)
    assert share_elsewhere(accelerated) <= 0.01
    assert accelerated.iterations.mean() < plain.iterations.mean() / 2


def test_several_solutions_are_reported_only_where_there_are_several():
    truth = simulate(plus_group="separate", index_cv=0.4, years=10, f=0.5)
    model = {"f_shrinkage": {"se": 2, "years": 5, "ages": 3}, "min_se": 0.05}
    assert "xsa_several_solutions" in warnings_of(tacrisk.fit(xsa_request(model, truth)))
    # The floor then decides every weight, so that no series can gain any by fitting well.
    model["min_se"] = 1
    assert "xsa_several_solutions" not in warnings_of(tacrisk.fit(xsa_request(model, truth)))


def test_a_cohort_that_no_index_sees_varies_as_its_f_has_and_not_as_the_weighting_se():
    """F at age 1 alternates by a factor of 1.5, so last year's F misses by ln 1.5 every year."""
    f = 0.4 * np.ones((14, 8))
    f[:, 0] = 0.01 * 1.5 ** (np.arange(14) % 2)
    truth = simulate(plus_group="separate", f=f)
    truth.stock["indices"] = [truth.index("survey", [2, 3, 4, 5, 6, 7])]
    model = {"f_shrinkage": {"se": 3, "years": 1, "ages": 3}, "catch_equation": "baranov"}
    tiny = {"indices": {"distribution": "lognormal", "cv": 0.001}}
    result = tacrisk.run(xsa_request(model, truth, uncertainty=tiny, replicates=2000))
    band = result.bands["recruitment"].percentiles
    log_sd = np.log(band["97.5"][-1] / band["2.5"][-1]) / (2 * 1.96)
    assert log_sd == pytest.approx(np.log(1.5), rel=0.08)


def test_each_retrospective_peel_is_the_xsa_of_the_shorter_data():
    request = xsa_request(diagnostics={"retrospective_peels": 3})
    peels = tacrisk.fit(request).diagnostics.retrospective.peels
    assert len(peels) == 3
    for years, peel in enumerate(peels, 1):
        stock, survey = request["stock"], request["stock"]["indices"][0]
        shorter = {name: stock[name][:-years] for name in ("years", "catch", "natural_mortality")}
        survey = survey | {name: survey[name][:-years] for name in ("years", "values")}
        plain = PlainXsa(stock | shorter | {"indices": [survey]}, EVERY_OPTION).run()
        np.testing.assert_allclose(peel.recruitment, plain.n[:, 0], rtol=1e-6)


def test_the_residuals_imply_the_cv_that_the_survey_was_simulated_with():
    truths = (simulate(plus_group="separate", index_cv=0.3, seed=seed) for seed in range(12))
    fits = [tacrisk.fit(xsa_request({"plateau_age": 5}, truth)) for truth in truths]
    variances = [series.implied_cv**2 for fit in fits for series in fit.diagnostics.series]
    assert np.sqrt(np.mean(variances)) == pytest.approx(0.3, rel=0.07)


def test_an_xsa_shares_an_analysis_with_adapt_and_the_result_opens_again():
    request = xsa_request(uncertainty=INDEX_ERROR, replicates=256, diagnostics={})
    own = request["model"] | {"name": "XSA", "probability": 0.5}
    request["model"] = [own, {"name": "ADAPT", "probability": 0.5}]
    result = tacrisk.run(request)
    assert result.replicates.used == 256
    assert type(result).model_validate_json(result.model_dump_json()) == result


def test_bands_cover_simulated_truths_about_as_often_as_they_say():
    """Three standard errors of a share of 0.8 among 60 truths are 0.155."""
    request = xsa_request(
        WEAK_SHRINKAGE, uncertainty=INDEX_ERROR, replicates=128, percentiles=[10, 50, 90]
    )
    result = tacrisk.calibrate(request | {"calibration": {"truths": 60}})
    assert result.truths.used > 50
    for band in result.bands:
        assert band.stated == [0.8]
        assert band.bias_corrected.share[0] == pytest.approx(0.8, abs=0.155), band.name


@pytest.mark.parametrize("stop", [{}, {"stop_early": {}}])
def test_an_elasticity_is_the_change_that_the_second_implementation_shows(stop):
    request = xsa_request(EVERY_OPTION | stop, uncertainty=INDEX_ERROR)
    stock, step = request["stock"], 0.01
    iterations = tacrisk.fit(request).diagnostics.xsa.iterations if stop else 3000

    def log_recruits(change):
        m = np.array(stock["natural_mortality"]) * np.exp(change)
        plain = PlainXsa(stock | {"natural_mortality": m}, EVERY_OPTION).run(iterations)
        return np.log(plain.n[:, 0])

    expected = (log_recruits(step) - log_recruits(-step)) / (2 * step)
    found = tacrisk.sensitivity(request).recruitment.elasticity["natural_mortality"]
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_the_report_shows_the_season_and_what_the_survivors_rest_on():
    request = xsa_request(uncertainty=INDEX_ERROR)
    request["stock"]["indices"][0]["season"] = {"start": 0.25, "end": 0.75}
    page = render(tacrisk.run(request))
    assert "0.25 to 0.75" in page
    assert "survivors of 2014" in page
    assert "Population shrinkage" in page


def test_a_stocks_own_record_of_overestimates_lowers_the_advice():
    """The survey's catchability creeps up by 8% a year, which every earlier XSA took for fish."""
    request = xsa_request(uncertainty=INDEX_ERROR, replicates=256, diagnostics={})
    survey = request["stock"]["indices"][0]
    survey["values"] = np.array(survey["values"]) * 1.08 ** np.arange(14)[:, None]
    result = tacrisk.run(request | {"adjustment": {"kind": "own_record"}})
    (applied,) = result.adjusted.applied
    peels = {peel.years[-1]: peel.ssb[-1] for peel in result.diagnostics.retrospective.peels}
    assert {one.year: one.ssb_then for one in applied.own_record.revisions} == pytest.approx(peels)
    assert applied.own_record.bias > 0
    plain, adjusted = (part.advice.objectives[-1] for part in (result, result.adjusted))
    assert adjusted.tac_at_risk["0.5"] < plain.tac_at_risk["0.5"]
