import csv
import io
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tacrisk
from tacrisk import charts, export
from tests.report import cases


def read(table):
    return list(csv.reader(io.StringIO("".join(export.to_csv(table)), newline="")))


def rows(table, **where):
    every = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
    return [row for row in every if where.items() <= row.items()]


@pytest.mark.parametrize("case", cases.RESULTS)
def test_tables_are_rectangles_of_plain_values(case):
    for name, table in export.tables(cases.RESULTS[case]()).items():
        assert re.fullmatch(r"[a-z_]+", name)
        assert len({len(column) for column in table.values()}) == 1, name
        kinds = {type(value) for column in table.values() for value in column}
        assert kinds <= {str, int, float, bool, type(None)}, name


def test_the_risk_table_follows_from_the_replicates_file():
    analysis = cases.example("cod")
    header, *lines = read(analysis.replicate_table())
    catches = np.array([float(line[header.index("catch for F0.1")]) for line in lines])
    found = rows(export.tables(analysis.result)["risk"], objective="F0.1")
    assert [row["tac"] for row in found] == analysis.result.advice.tacs
    for row in found:
        assert row["risk"] == pytest.approx(np.mean(catches < row["tac"]))
        foregone = np.maximum(catches - row["tac"], 0).mean()
        assert row["yield_foregone"] == pytest.approx(foregone, abs=0.1)


def test_values_keep_their_labels():
    result = cases.everything().result
    tables, year = export.tables(result), result.fit.years[3]
    (band,) = rows(tables["bands"], quantity="ssb", year=year, percentile=97.5)
    assert band["value"] == result.bands["ssb"].percentiles["97.5"][3]
    assert band["bias_corrected"] == result.bands["ssb"].bias_corrected.percentiles["97.5"][3]
    (cell,) = rows(tables["fit_at_age_by_model"], model="flat-topped", year=year, age=5)
    assert cell["numbers"] == result.models[1].fit.numbers[3][2]
    forecast = result.forecast
    (risk,) = rows(tables["forecast_risk_by_year"], tac=forecast.tacs[4], year=forecast.years[2])
    assert risk["probability"] == forecast.risks[0].by_year[4][2]
    assert len(tables["residuals"]["residual"]) == result.diagnostics.observations["used"]
    (failed,) = rows(tables["leave_one_out"], index="autumn survey")
    assert (failed["tac"], failed["failure"]) == (None, result.diagnostics.leave_one_out[0].failure)


def test_sensitivities_keep_their_labels():
    result = cases.sensitivity()
    tables, numbers = export.tables(result), result.numbers
    where = {"output": "numbers", "year": numbers.years[2], "age": numbers.ages[1]}
    (found,) = rows(tables["elasticities"], input="natural_mortality", **where)
    assert found["elasticity"] == numbers.elasticity["natural_mortality"][2][1]
    assert sum(row["share"] for row in rows(tables["variance_shares"], **where)) == pytest.approx(1)
    cells = rows(tables["details"], output="ssb", input="catch")
    assert sum(row["elasticity"] for row in cells) == pytest.approx(
        result.ssb.elasticity["catch"][-1]
    )


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_numbers_read_back_exactly(values):
    assert [float(cell) for (cell,) in read({"x": np.array(values)})[1:]] == values


@given(st.lists(st.floats(allow_nan=False, width=32), min_size=1))
def test_single_precision_reads_back_exactly(values):
    lines = read({"x": np.array(values, np.float32)})[1:]
    assert [np.float32(cell) for (cell,) in lines] == values


def test_missing_and_special_values():
    table = {"a": [None, -1.5, True], "b": np.array([np.nan, -np.inf, 0.2], np.float32)}
    assert read(table) == [["a", "b"], ["", ""], ["-1.5", "-Inf"], ["TRUE", "0.2"]]


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-A1", "@SUM(1)", " =1", "\t=1", "＝1", 'a;"=1', "a;=1"]
)
def test_no_cell_starts_a_formula_whatever_the_separator(text):
    written = "".join(export.to_csv({text: np.array([text]), "other": [text]}))
    for separator in ",;\t":
        for line in csv.reader(io.StringIO(written, newline=""), delimiter=separator):
            assert not any(cell.lstrip().startswith(tuple("=+-@＝")) for cell in line)
    assert read({"name": [text]})[1][0].replace("'", "") == text


def test_other_text_reads_back_unchanged():
    names = ['cod, "northern"', "Þorskur 5+", "two\nlines", "NaN", "F -40%"]
    assert [name for (name,) in read({"name": names})[1:]] == names


def test_a_long_table_comes_in_pieces():
    pieces = list(export.to_csv({"n": np.arange(250_000), "m": np.arange(250_000)}))
    assert len(pieces) > 2
    assert "".join(pieces).split()[1:] == [f"{n},{n}" for n in range(250_000)]


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="one length"):
        list(export.to_csv({"a": [1], "b": [1, 2]}))


def test_the_bsn_file_has_a_line_of_numbers_at_age_for_each_replicate():
    analysis = cases.example("cod")
    numbers, fit = np.loadtxt(io.StringIO("".join(export.to_bsn(analysis)))), analysis.result.fit
    assert numbers.shape == (200, len(fit.ages))
    assert np.median(numbers[:, 1:], axis=0) == pytest.approx(fit.survivors[:-1], rel=0.15)


def test_write_all_replaces_its_own_files_and_no_others(tmp_path):
    folder, analysis = tmp_path / "new" / "out", cases.example("mackerel")
    export.write_all(analysis, folder)

    def files():
        return {p.relative_to(folder).as_posix() for p in folder.rglob("[!.]*.*")}

    def expected(result):
        images = [f"{n}.{end}" for n in charts.specs(result) for end in ("vl.json", "svg", "png")]
        tables = [f"tables/{name}.csv" for name in export.tables(result)]
        return {"result.json", "report.html", *tables, *(f"charts/{name}" for name in images)}

    assert files() == expected(analysis.result) | {"replicates.csv", "starting_numbers.bsn"}
    saved = tacrisk.Result.model_validate_json((folder / "result.json").read_bytes())
    assert json.loads((folder / "charts/risk.vl.json").read_bytes()) == charts.specs(saved)["risk"]

    (folder / "charts/mine.svg").write_text("mine")
    (tmp_path / "outside.csv").write_text("mine")
    with (folder / ".tacrisk-files").open("a") as record:
        record.write("../../outside.csv\n")
    export.write_all(cases.calibration(), str(folder))
    assert files() == expected(cases.calibration()) | {"charts/mine.svg"}
    assert (tmp_path / "outside.csv").exists()


def test_the_adjusted_figures_have_tables_of_their_own():
    result = cases.everything().result
    tables, adjusted = export.tables(result), result.adjusted
    risks = [risk for objective in adjusted.advice.objectives for risk in objective.risk]
    assert tables["adjusted_risk"]["risk"] == risks
    assert not [name for name in tables["adjusted_risk"] if "bias" in name]
    assert tables["adjusted_forecast_risk"]["probability"][0] == (
        adjusted.forecast.strategies[0].risks[0].probability
    )
    assert tables["adjustment"]["model"] == ["domed"] * 4 + ["flat-topped"] * 4
    assert "adjusted_risk" in export.tables(cases.pooled())
