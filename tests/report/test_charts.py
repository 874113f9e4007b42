import json
import re
import struct
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

import tacrisk
from tacrisk import charts
from tacrisk.charts.calibration import outcomes
from tacrisk.result.calibration import CalibrationCurve, CameTrue
from tests.report import cases

SVG = "{http://www.w3.org/2000/svg}"


def layers(spec, mark=None):
    if "layer" in spec:
        return [found for layer in spec["layer"] for found in layers(layer, mark)]
    kind = spec["mark"] if isinstance(spec["mark"], str) else spec["mark"]["type"]
    return [spec["data"]["values"]] if mark in (None, kind) else []


def column(rows, name):
    return [row[name] for row in rows]


def lines(spec, series):
    return [column(rows, "y") for rows in layers(spec, "line") if rows[0]["series"] == series]


def outer_band(spec):
    rows = layers(spec, "area")[0]
    return {"2.5": column(rows, "y"), "97.5": column(rows, "y2")}


def ends(band):
    return {key: band.percentiles[key] for key in ("2.5", "97.5")}


def texts(spec):
    drawn = ElementTree.fromstring(charts.to_svg(spec))
    return [" ".join(each.itertext()) for each in drawn.iter(f"{SVG}text")]


@pytest.fixture(scope="module")
def cod():
    result = cases.example("cod").result
    return result, charts.specs(result)


@pytest.fixture(scope="module")
def swordfish():
    result = cases.example("swordfish").result
    return result, charts.specs(result)


def test_figure_1_is_the_histogram_of_the_replicates_catches(cod):
    catches = cases.example("cod").replicate_table()["adjusted catch for status quo"]
    bars = layers(cod[1]["catch_histogram_1"], "rect")[0]
    counts, _ = np.histogram(np.maximum(catches, 0), [*column(bars, "x"), bars[-1]["x2"]])
    assert column(bars, "y") == pytest.approx(counts / len(catches))


def test_figure_2_has_one_risk_and_the_cost_with_its_band(cod):
    objective, spec = cod[0].adjusted.advice.objectives[1], cod[1]["risk_and_cost_2"]
    assert lines(spec, "Risk") == [objective.risk]
    assert lines(spec, "Yield foregone") == [objective.yield_foregone]
    assert len(layers(spec, "line")) == 2
    assert outer_band(spec) == objective.yield_foregone_band
    assert {"Yield foregone (t)", "TAC in 2026 (t)", "Risk"} <= set(texts(spec))


def test_one_chart_has_each_step_of_the_risk(cod):
    plain, spec = cod[0].advice.objectives[1], cod[1]["build_up_2"]
    assert lines(spec, "Plain") == [plain.risk]
    assert lines(spec, "Bias-corrected") == [plain.bias_corrected.risk]
    assert lines(spec, "Adjusted") == [cod[0].adjusted.advice.objectives[1].risk]


def test_figure_3_is_the_change_in_biomass_against_the_tac(cod):
    advice, spec = cod[0].adjusted.advice, cod[1]["by_tac_biomass_change_3_plus"]
    assert outer_band(spec) == ends(advice.consequences.bands["biomass_change_3+"])
    assert column(layers(spec, "line")[0], "x") == advice.tacs


@pytest.mark.parametrize("name", ["numbers", "fishing_mortality"])
def test_figure_4_has_each_cv_at_its_year_and_age(swordfish, name):
    result, specs = swordfish
    cells = {(row["x"], row["y"]): row["value"] for row in layers(specs[f"cv_{name}"])[0]}
    table = [[cells[year, age] for age in result.fit.ages] for year in result.fit.years]
    assert table == result.cv[name]


def test_figure_5_has_the_information_matrix_band_beside_the_others(swordfish):
    adjusted, spec = swordfish[0].adjusted, swordfish[1]["recruitment"]
    band, steps = swordfish[0].bands["recruitment"], swordfish[1]["build_up_recruitment"]
    assert outer_band(spec) == outer_band(steps) == ends(adjusted.bands["recruitment"])
    assert lines(steps, "Plain") == list(ends(band).values())
    assert lines(steps, "Bias-corrected") == list(ends(band.bias_corrected).values())
    assert lines(steps, "Information matrix") == list(ends(band.information).values())
    assert (
        lines(spec, "Projected")[0][1:] == adjusted.advice.interim["recruitment"].percentiles["50"]
    )
    assert "Recruitment (individuals)" in texts(spec)


@pytest.mark.parametrize("name", ["numbers", "f_weighted"])
def test_figure_6_follows_the_older_fish(swordfish, name):
    assert outer_band(swordfish[1][f"{name}_5_plus"]) == ends(
        swordfish[0].adjusted.bands[f"{name}_5+"]
    )


def test_figure_7_has_a_bar_for_each_ratio(swordfish):
    bars = layers(swordfish[1]["ratio_f_weighted_5_plus"], "rule")[1]
    ratio = swordfish[0].ratios["f_weighted_5+"]
    assert {"2.5": column(bars, "y"), "97.5": column(bars, "y2")} == ends(ratio)


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("multipliers", ["F0.1", "Fmax", "F40%SPR"]),
        ("catch_histograms", ["status quo", "midway to F0.1", "Fmax"]),
    ],
)
def test_figures_8_and_9_give_each_histogram_an_area_of_one(swordfish, name, series):
    spec = swordfish[1][name]
    title = spec["layer"][0]["encoding"]["y"]["axis"]["title"]
    per = float(re.search(r"per ([\d.,]+)", title)[1].replace(",", ""))
    outlines = layers(spec, "line")
    assert [rows[0]["series"] for rows in outlines] == series
    for rows in outlines:
        area = sum((b["x"] - a["x"]) * a["y"] for a, b in pairwise(rows)) / per
        assert area == pytest.approx(1, abs=0.011)


def test_each_model_and_strategy_has_its_own_curve():
    result = cases.everything().result
    specs = charts.specs(result)
    for model in result.models:
        risk = model.adjusted.objectives[1].risk
        assert lines(specs["models_2"], model.name) == [risk]
    for strategy in result.adjusted.forecast.strategies:
        (line,) = lines(specs["forecast_ssb"], strategy.name)
        before = result.adjusted.advice.interim["ssb"].percentiles["50"]
        assert line == before + strategy.bands["ssb"].percentiles["50"]
    assert lines(specs["margins_1"], "By more than 25%") == [
        result.adjusted.advice.objectives[0].margins[1].risk
    ]


def test_the_sources_of_variance_stack_to_one():
    result = cases.sensitivity()
    stack = layers(charts.specs(result)["variance_ssb"], "rect")
    assert column(stack[-1], "y2") == pytest.approx([1] * len(result.ssb.years))
    (yearly,) = [rows for rows in stack if rows[0]["series"] == "M, yearly"]
    heights = [row["y2"] - row["y"] for row in yearly]
    assert heights == pytest.approx(result.ssb.variance_share["M, yearly"])


def test_a_year_with_almost_no_variance_shows_no_shares():
    result = cases.sensitivity()
    ssb = result.ssb.model_copy(update={"cv": [1e-13, *result.ssb.cv[1:]]})
    spec = charts.specs(result.model_copy(update={"ssb": ssb}))["variance_ssb"]
    assert column(layers(spec, "rect")[-1], "y2")[:2] == pytest.approx([0, 1])
    assert "almost no variance" in " ".join(spec["title"]["subtitle"])


def test_the_steps_of_a_long_band_are_drawn_for_its_last_twenty_years():
    result = cases.example("mackerel").result
    band = result.adjusted.bands["ssb"]
    assert len(band.years) > 20
    assert lines(charts.specs(result)["build_up_ssb"], "Adjusted") == [band.percentiles["50"][-20:]]


def test_calibration_bars_span_two_standard_errors():
    curve = cases.calibration().objectives[2]
    spec = charts.specs(cases.calibration())["calibration_3"]
    assert lines(spec, "Plain") == [curve.plain.share]
    low = np.array(curve.plain.share) - 2 * np.array(curve.plain.standard_error)
    assert column(layers(spec, "rule")[0], "y") == pytest.approx(np.maximum(low, 0))


def test_an_objective_without_a_target_has_no_chart_and_keeps_its_number():
    names = charts.specs(cases.awkward())
    assert [name for name in names if "cost" in name] == ["risk_and_cost_2", "risk_and_cost_3"]


@pytest.mark.parametrize("case", cases.RESULTS)
def test_specs_are_plain_json_with_safe_names_and_a_title(case):
    specs = charts.specs(cases.RESULTS[case]())
    assert json.loads(json.dumps(specs, allow_nan=False)) == specs
    assert all(re.fullmatch(r"[a-z0-9_]+", name) for name in specs)
    assert all(spec["title"]["text"] and spec["title"]["subtitle"] for spec in specs.values())


def test_names_stay_text_in_images():
    specs = charts.specs(cases.hostile().result)
    assert set(cases.HOSTILE) <= set(texts(specs["risk"]))
    drawn = ElementTree.fromstring(charts.to_svg(specs["risk_and_cost_1"]))
    shapes = {"svg", "g", "path", "rect", "line", "text", "tspan"}
    assert {each.tag.removeprefix(SVG) for each in drawn.iter()} <= shapes


def test_a_name_that_xml_cannot_hold_is_still_drawn():
    names = ["a\uffffb", "🐟" * 99, " ", "鱈 قد"]
    objectives = [{"name": name, "kind": "f_status_quo"} for name in names]
    spec = charts.specs(cases.example("cod").advise({"objectives": objectives}))["risk"]
    assert {"a\ufffdb", "鱈 قد"} <= set(texts(spec))
    assert charts.to_png(spec).startswith(b"\x89PNG")


def test_a_png_is_twice_the_size_of_the_svg(cod):
    drawn, png = (
        ElementTree.fromstring(charts.to_svg(cod[1]["risk"])),
        charts.to_png(cod[1]["risk"]),
    )
    assert png.startswith(b"\x89PNG")
    size = [2 * float(drawn.get(side)) for side in ("width", "height")]
    assert struct.unpack(">II", png[16:24]) == pytest.approx(size, abs=1)


def test_something_that_is_not_a_result_gets_a_hint():
    with pytest.raises(TypeError, match=r"found Analysis.*\.result"):
        charts.specs(cases.example("cod"))


def test_a_calibration_in_which_no_truth_missed_is_not_shown_as_certain():
    """With 0 of n, Wilson's interval for one standard error runs from 0 to 1/(n + 1)."""
    found = CameTrue(share=[0.0, 0.5, 1.0], standard_error=[0.0, 0.1, 0.0])
    curve = CalibrationCurve(
        name="F0.1", truths=24, stated=[0.05, 0.5, 0.95], plain=found, bias_corrected=found
    )
    assert outcomes(curve)["Plain"] == [(0.0, 0.04), (0.5, 0.1), (1.0, 0.04)]


def test_a_band_at_the_cap_on_f_is_cut_so_that_the_past_can_still_be_read():
    asked = cases.request("cod", adjustment={"kind": "stated", "cv": 0.8})
    asked["projection"]["interim"] = [{"catch": 220_000}]
    result = tacrisk.run(asked)
    assert result.adjusted.advice.interim["f_bar"].percentiles["97.5"] == [5]
    drawn = charts.specs(result)
    shown = texts(drawn["f_bar"])
    assert "up to 5.0." in " ".join(shown)
    ticks = [float(text) for text in shown if re.fullmatch(r"\d(\.\d)?", text)]
    assert max(result.adjusted.bands["f_bar"].percentiles["50"]) < max(ticks) < 3
    assert "above the chart" not in drawn["ssb"]["description"]
