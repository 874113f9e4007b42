"""Everything after the fit works on supplied estimates as it does on fitted ones."""

import json

import numpy as np
import pytest

import tacrisk
from tacrisk.jobs import AnalysisJob
from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.steps import Pipeline
from tests.engine.algebra import MEAN, median, messages
from tests.supplied.cases import AGES, HISTORY, LAST_YEAR, TRUTH, draws, request

FORECAST = {"horizon": 4, "strategies": [{"name": "it", "kind": "constant_f", "f": "f0.1"}]}
STATUS_QUO = [{"name": "it", "kind": "f_status_quo"}]


def replicates_of(resolved):
    """A fitted model's own N, F and M, each as (replicate, year, age)."""
    data = read(resolved.stock)
    pipeline, streams = Pipeline(resolved, data, resolved.model[0]), Streams(resolved.seed, 0, 300)
    inputs, _ = draw(data, pipeline.inputs, pipeline.sources, streams, {})
    estimates = pipeline.assessment.rerun(inputs, COARSE, streams)
    tables = (estimates.numbers, estimates.f, estimates.inputs["natural_mortality"])
    return [table.transpose(2, 0, 1) for table in tables]


@pytest.mark.parametrize("recruitment", ["resample", "beverton_holt"])
def test_tacrisks_own_replicates_give_back_its_own_plain_curves(recruitment):

    asked = tacrisk.example("cod")
    projection = asked["projection"] | {"recruitment": {"kind": recruitment}}
    asked |= {"replicates": 300, "projection": projection, "adjustment": {"kind": "none"}}
    fitted = tacrisk.run(asked | {"forecast": FORECAST, "diagnostics": {"leave_one_out": False}})
    numbers, f, m = replicates_of(fitted.request)
    model = {"kind": "supplied", "numbers": numbers, "fishing_mortality": f}
    stock = fitted.request.stock.model_copy(update={"catch": None, "indices": []})
    again = {"stock": stock, "model": model | {"biology": {"natural_mortality": m}}}
    supplied = tacrisk.run(dict(fitted.request) | again | {"uncertainty": None})
    assert fitted.replicates.used == supplied.replicates.used == 300
    for ours, theirs in zip(supplied.advice.objectives, fitted.advice.objectives, strict=True):
        assert ours.risk == theirs.risk
        assert ours.yield_foregone == pytest.approx(theirs.yield_foregone, rel=1e-5)
        assert ours.tac_at_risk == pytest.approx(theirs.tac_at_risk, rel=1e-5)
    assert supplied.bands["ssb"].percentiles == fitted.bands["ssb"].percentiles
    ours, theirs = (one.forecast.strategies[0].bands["ssb"] for one in (supplied, fitted))
    assert median(ours) == pytest.approx(median(theirs), rel=1e-5)


def mixture(supplied, **fields):
    asked = TRUTH.request(model=[{"name": "VPA", "probability": 0.25}], uncertainty={}, **fields)
    asked["model"].append({"kind": "supplied", "name": "other", "probability": 0.75} | supplied)
    return asked


def test_supplied_and_fitted_models_share_the_replicates_by_their_probabilities():
    doubled = LAST_YEAR | {"numbers": 2 * LAST_YEAR["numbers"]}
    recruits = {"recruitment": {"kind": "values", "values": 1e-9}}
    asked = mixture(doubled, replicates=400, objectives=STATUS_QUO, projection=recruits)
    result = tacrisk.run(asked)
    own, other = (model.advice.objectives[0].catch.mean for model in result.models)
    assert other == pytest.approx(2 * own, rel=1e-5)
    between = tacrisk.run(asked | {"tacs": [1.5 * own]}).advice.objectives[0].risk
    assert between == pytest.approx([0.25], abs=0.005)
    assert [model.bands["ssb"].years for model in result.models] == [TRUTH.years, [2014]]
    assert result.bands["ssb"].years == [2014]


def test_in_a_list_each_model_uses_the_recruits_that_it_has():
    asked = mixture(LAST_YEAR, projection={"recruitment": MEAN})
    analysis = tacrisk.analyse(asked)
    recruits, names = analysis.starting_numbers()[:, 0], analysis.replicate_table()["model"]
    wanted = np.where(names == "VPA", TRUTH.numbers[:, 0].mean(), TRUTH.numbers[-1, 0])
    np.testing.assert_allclose(recruits, wanted, rtol=1e-5)
    assert "'other', future recruits rest on" in messages(analysis.result, "estimates_assumed")


NOISY = {
    "process_noise": {"survival": 0.1, "fishing_mortality": 0.1},
    "recruitment": {"kind": "values", "values": [8000, 12000], "by_year": {2017: 9000}},
    "interim": [{"f_multiplier": 1}],
}
PUBLISHED = [
    {"years": [2012], "ssb": [20_000]},
    {"years": range(1970, 2014), "ssb": [20_000] * 44, "f_bar": [0.3] * 44},
]
CASES = {
    "draws alone": request(draws(300), forecast=FORECAST, diagnostics={"influence": True}),
    "noise": request(
        {"history": HISTORY, "cv": {"numbers": 0.2}, "retrospective": PUBLISHED}, projection=NOISY
    )
    | {"forecast": FORECAST, "effort_multipliers": [0.5, 1]},
    "mixture": mixture(draws(50)),
    "histories": request({name: np.stack([table] * 200) for name, table in HISTORY.items()}),
}


@pytest.mark.parametrize("case", CASES)
def test_reports_charts_tables_new_advice_and_pools(case):
    analysis = tacrisk.analyse(CASES[case])
    result = analysis.result
    report = tacrisk.report.render(result)
    assert "Estimates supplied from another program" in report
    assert len(report) < 1_500_000
    assert "NaN" not in json.dumps(tacrisk.charts.specs(result))
    assert tacrisk.export.tables(result)["cv"]["year"][::AGES][: len(result.fit.years)] == (
        result.fit.years
    )
    questions = {"tacs": [3000, 5000], "objectives": [{"kind": "ssb_change", "change": 0}]}
    rerun = tacrisk.run(dict(result.request) | questions)
    assert analysis.advise(questions).adjusted.advice == rerun.adjusted.advice
    other = tacrisk.analyse(dict(result.request) | {"seed": 2})
    pooled = tacrisk.pool([analysis, other])
    assert pooled.bands["ssb"].years == result.bands["ssb"].years
    assert "2014" in tacrisk.report.render(pooled)


@pytest.mark.parametrize("case", CASES)
def test_no_more_is_stored_than_was_reckoned(case):
    job = AnalysisJob(CASES[case])
    assert sum(len(job.run(index)) for index in range(job.chunks)) <= job.stored_bytes


def test_the_influence_of_the_estimates_is_that_of_their_spread():
    fields = {"objectives": STATUS_QUO, "diagnostics": {"influence": True}}
    asked = request(draws(256) | {"history": HISTORY}, projection={"recruitment": MEAN}, **fields)
    exact = tacrisk.run(asked | {"model": {"kind": "supplied", "history": HISTORY}})
    (influence,) = tacrisk.run(asked).diagnostics.influence
    assert influence.input == "estimates"
    wanted = exact.advice.objectives[0].tac_at_risk
    assert influence.removed.tac_at_risk["it"] == pytest.approx(wanted, rel=1e-5)


def test_peels_that_were_too_high_lower_the_adjusted_advice():
    def advice(factor):
        peels = [
            {"years": TRUTH.years[3:-cut], "ssb": factor * TRUTH.ssb[3:-cut]} for cut in range(1, 7)
        ]
        model = {"history": HISTORY, "cv": {"numbers": 0.1}, "retrospective": peels}
        result = tacrisk.run(request(model))
        assert result.diagnostics.retrospective.mohns_rho["ssb"] == pytest.approx(factor - 1)
        return result.adjusted.advice.objectives[1].tac_at_risk["0.5"]

    assert advice(1.5) < 0.9 * advice(1.0)
