"""The command, the report and the tables of an evaluation."""

import json

import pytest
from typer.testing import CliRunner

import tacrisk
from tacrisk import charts, export, report
from tacrisk.jobs import open_job
from tacrisk_cli.main import app
from tests.engine.algebra import messages
from tests.evaluation.cases import RULE, STEADY_F, UNCERTAIN, evaluate, request
from tests.simulated import simulate

TRUTH = simulate(index_cv=0.25)
AT_RISK = {"name": "10%", "kind": "tac_at_risk", "objective": {"kind": "f_status_quo"}}
SEARCH = {"search": {"targets": [0.2, 0.4], "triggers": [10_000, 20_000]}}
REQUEST = request(TRUTH, [RULE, STEADY_F], 12, None, SEARCH, uncertainty=UNCERTAIN, replicates=20)


@pytest.fixture(scope="module")
def result():
    return tacrisk.evaluate(REQUEST)


def test_the_command_with_two_workers_gives_the_librarys_result(result, tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(REQUEST))
    done = CliRunner().invoke(app, ["evaluate", str(path), "--workers", "2", "--json"])
    assert json.loads(done.stdout) == result.model_dump(mode="json")


def test_the_command_prints_each_term_and_writes_a_report(result, tmp_path):
    path, page = tmp_path / "request.json", tmp_path / "report.html"
    path.write_text(json.dumps(REQUEST))
    done = CliRunner().invoke(app, ["evaluate", str(path), "--report", str(page)])
    assert "The long term, 2025–2026" in done.stdout
    assert f"{result.strategies[0].terms['long'].catch.value:,.0f}" in done.stdout
    assert page.read_text(encoding="utf-8") == report.render(result)


def test_the_resolved_request_and_the_stored_result_give_the_same_again(result):
    stored = type(result).model_validate_json(result.model_dump_json())
    assert stored.model_dump() == result.model_dump()
    again = tacrisk.evaluate(stored.request)
    assert (again.strategies, again.search) == (result.strategies, result.search)


def test_the_charts_and_tables_hold_the_results_figures(result):
    specs, tables = charts.specs(result), export.tables(result)
    assert {"trade_off", "strategy_2_ssb", "search_catch", "search_risk"} <= specs.keys()
    long_term = result.strategies[1].terms["long"]
    point = specs["trade_off"]["layer"][1]["data"]["values"][0]
    assert (point["x"], point["y"]) == (long_term.risks[0].risk_3.value, long_term.catch.value)
    assert long_term.catch.value in tables["performance"]["value"]
    assert tables["search"]["catch"] == [cell.catch.value for cell in result.search.cells]


def test_a_job_stores_no_more_than_it_expects():
    job = open_job("evaluation", REQUEST | {"replicates": 200, "evaluation": {}})
    stored = sum(len(job.run(chunk)) for chunk in range(job.chunks))
    assert stored <= job.stored_bytes <= 2 * stored


def test_an_analysis_refuses_a_strategy_that_needs_the_loop(tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(TRUTH.request(forecast={"strategies": [AT_RISK]})))
    with pytest.raises(tacrisk.InvalidInput, match="tacrisk evaluate"):
        tacrisk.run(tacrisk.files.load(path).request)


def test_supplied_estimates_can_be_the_truth_that_another_model_assesses():
    truth = simulate()
    model = {
        "kind": "supplied",
        "history": {"numbers": truth.numbers, "fishing_mortality": truth.f},
    }
    asked = request(truth, [STEADY_F], 4, options={"model": truth.model}, uncertainty={})
    found = tacrisk.evaluate(asked | {"model": model, "replicates": 3}).strategies[0]
    assert found.assessment_error.count == 12
    assert found.assessment_error.root_mean_square < 1e-5


def test_a_bare_stock_is_evaluated_with_the_default_model_and_strategies():
    result = tacrisk.evaluate({"stock": TRUTH.stock, "replicates": 16, "seed": 1})
    assert [one.name for one in result.strategies] == ["status quo F", "F0.1", "F40%SPR"]
    assert result.years == list(range(2015, 2035))
    assert "F0.1" in messages(result, "strategies_assumed")
    assert all(one.failed_assessments == 0 for one in result.strategies)


def test_assessments_that_lose_track_of_the_stock_are_called_so():
    lost = evaluate(TRUTH, [STEADY_F], options={"knowledge": "shortcut", "shortcut_cv": 3})
    assert "'steady F'" in messages(lost, "assessments_lost_track")


def supplied_truth(**fields):
    truth = simulate(index_cv=0.1)
    history = {"numbers": truth.numbers, "fishing_mortality": truth.f}
    asked = request(truth, [STEADY_F], 4, options={"model": truth.model}, replicates=3, **fields)
    return asked | {"model": {"kind": "supplied", "history": history}}


def test_the_errors_of_the_simulated_data_can_be_stated_when_the_truth_is_supplied():
    lognormal = {"distribution": "lognormal", "cv": 0.4}
    asked = supplied_truth(uncertainty={"indices": lognormal, "catch": lognormal})
    assert tacrisk.evaluate(asked).indices[0].cv == pytest.approx(0.4)
    with pytest.raises(tacrisk.InvalidInput, match="/uncertainty/catch"):
        tacrisk.evaluate(asked | {"evaluation": {"knowledge": "shortcut"}})


def test_the_resolved_request_keeps_the_default_errors_of_the_managers_indices():
    first = tacrisk.evaluate(supplied_truth())
    assert first.indices[0].cv == pytest.approx(0.1, abs=0.03)
    assert tacrisk.evaluate(first.request).strategies == first.strategies


def test_a_true_model_can_have_an_uncertain_setting_that_the_managers_model_lacks():
    truth = simulate()
    untuned = {"kind": "untuned", "terminal_f": truth.f[-1], "oldest_f": truth.f[:-1, -1]}
    uncertainty = {"terminal_f": {"distribution": "lognormal", "cv": 0.3}}
    asked = request(truth, [STEADY_F], 1, options={"model": truth.model}, uncertainty=uncertainty)
    ssb = tacrisk.evaluate(asked | {"model": untuned}).strategies[0].bands["ssb"].percentiles
    assert ssb["90"][0] > 1.5 * ssb["10"][0]


def test_a_supplied_truth_with_no_catch_at_age_cannot_be_assessed():
    asked = supplied_truth()
    del asked["stock"]["catch"]
    with pytest.raises(tacrisk.InvalidInput, match="/stock/catch: The manager's model needs"):
        tacrisk.evaluate(asked)
