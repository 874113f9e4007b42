"""The manual's four recipes are short, and each table reaches the report, CSV and terminal."""

import html
import re
from functools import cache
from pathlib import Path

import pytest

import tacrisk
from tacrisk.charts.labels import chance, number
from tacrisk_cli.tables import print_advice
from tests.report.cases import HOSTILE

PAGE = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^## ([\w ]+):.*?```python\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL))

# For each body: a CSV table and its column, the same figures in the result, and their wording.
FIGURES = {
    "ICES": (
        "catch_scenarios",
        "risk",
        lambda part: [row.risk for row in part.advice.catch_scenarios.rows],
        chance,
    ),
    "ICCAT": (
        "kobe",
        "green",
        lambda part: [x for row in part.forecast.kobe.green for x in row],
        chance,
    ),
    "United States": ("abc", "abc", lambda part: part.forecast.abc.abc, "{:,.0f}".format),
    "Japan": (
        "beta",
        "mean_ssb",
        lambda part: [x for row in part.forecast.beta.mean_ssb for x in row],
        number,
    ),
}


@cache
def result_of(body):
    names = {}
    exec(RECIPES[body], names)
    return names["result"]


def test_there_is_a_recipe_of_twenty_lines_or_fewer_for_each_body():
    assert list(RECIPES) == list(FIGURES)
    assert max(len(code.splitlines()) for code in RECIPES.values()) <= 20


@pytest.mark.parametrize("body", FIGURES)
def test_a_recipes_table_is_exported_both_ways_and_shown_adjusted(body, capsys):
    result, (table, column, figures, worded) = result_of(body), FIGURES[body]
    tables = tacrisk.export.tables(result)
    assert tables[table][column] == figures(result) != figures(result.adjusted)
    assert tables[f"adjusted_{table}"][column] == figures(result.adjusted)
    capsys.readouterr()
    print_advice("", result)
    printed = capsys.readouterr().out.split()
    cells = re.findall(r"<td[^>]*>\s*(.*?)\s*</td>", tacrisk.report.render(result))
    for shown in (iter(printed), map(html.unescape, cells)):
        assert all(worded(figure) in shown for figure in figures(result.adjusted))  # in order
    folded = map(html.unescape, cells)
    assert all(worded(figure) in folded for figure in figures(result))


def test_the_kobe_plot_holds_the_stocks_path_over_the_right_colours():
    result = result_of("ICCAT")
    spec, kobe = tacrisk.charts.specs(result)["kobe"], result.adjusted.forecast.kobe
    by_mark = {}
    for layer in spec["layer"]:
        by_mark.setdefault(layer["mark"]["type"], []).append(layer["data"]["values"])
    (path,), (green,), (red,) = by_mark["line"], by_mark["rect"][0], by_mark["rect"][-1]
    assert [point["x"] for point in path] == kobe.ssb_ratio.percentiles["50"]
    assert [point["y"] for point in path] == kobe.f_ratio.percentiles["50"]
    assert (green["x"], green["y2"], red["x2"], red["y"]) == (1, 1, 1, 1)
    assert "Kobe plot" in tacrisk.charts.to_svg(spec)


def test_every_table_at_once_with_odd_names_and_no_median_reaches_every_output(capsys):
    first, second = HOSTILE[:2]
    request = tacrisk.example("cod") | {"replicates": 50, "percentiles": [10, 90]}
    request["diagnostics"] = {"retrospective_peels": 0, "leave_one_out": False}
    request["projection"] |= {
        "reference_points": {"fmsy": "f0.1", "blim": 200_000},
        "fleets": [
            {"name": first, "share": 0.6, "landed_share": 0.9},
            {"name": second, "share": 0.4},
        ],
        "tac_on": "landings",
    }
    request["catch_scenarios"] = {"rows": [{"name": first, "landings": 90_000}]}
    rule = {"f": "fmsy", "trigger": "bmsy", "min_catch": 1000, "max_catch": "msy"}
    request["forecast"] = {
        "horizon": 3,
        "strategies": [{"name": second, "fishing": [{"ssb": "blim"}, {"rule": rule}]}],
        "goals": [{"control": "tac", "ssb": "blim", "year": 2028}],
        "kobe": {},
        "abc": {"p_star": 0.4},
        "rebuilding": {},
        "beta": {"limit": "blim"},
    }
    analysis = tacrisk.analyse(request)
    result = analysis.result
    assert tacrisk.Result.model_validate_json(result.model_dump_json()) == result
    assert tacrisk.run(result.request).forecast == result.forecast
    page, tables = tacrisk.report.render(result), tacrisk.export.tables(result)
    assert "<img src=x" not in page
    assert "The TAC counts the landings only" in page
    for name in ("catch_scenarios_fleets", "interim_fleets", "forecast_fleets"):
        assert set(tables[name]["fleet"]) == {first, second}
    assert {"goals", "rebuilding_by_year", "forecast_numbers", "forecast_ssb"} <= tables.keys()
    paths = analysis.forecast_table(adjusted=True)
    assert paths[f"catch {first}"] + paths[f"catch {second}"] == pytest.approx(paths["catch"])
    print_advice("", result)
    assert "The most fishing that meets each goal" in capsys.readouterr().out
