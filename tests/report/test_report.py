import re
from html import unescape

import numpy as np
import pytest

import tacrisk
from tacrisk import charts, export, report
from tests.reference import reference_json
from tests.report import cases


def body(result):
    """The report as a reader without JavaScript has it."""
    return report.render(result).partition("<body>")[2].partition("<script")[0]


def text(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def table_after(heading, html):
    table = html.partition(f">{heading}</h3>")[2].partition("</table>")[0]
    rows = re.findall(r"<tr.*?</tr>", table, re.S)
    return [[text(cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S)] for row in rows]


def number(cell):
    return float(cell.replace(",", "").replace("−", "-").strip("<>%"))


def test_the_decision_comes_first_then_warnings_charts_assumptions_and_provenance():
    html = body(cases.example("swordfish").result)
    marks = ['id="tac"', "Yield foregone", "<h2>Warnings", "<figure", "<h2>Assum", "<h2>Proven"]
    assert sorted(marks, key=html.index) == marks


def test_the_decision_table_gives_one_risk_which_is_the_adjusted_one():
    analysis = cases.example("cod")
    html = body(analysis.result)
    header, *rows = table_after("F0.1", html)
    assert header == ["TAC (t)", "Risk", "Yield foregone (t)"]
    assert 5 <= len(rows) <= 9
    assert number(rows[0][1]) < 5
    assert number(rows[-1][1]) > 85
    catches = analysis.replicate_table()["adjusted catch for F0.1"]
    for tac, risk, foregone in (map(number, row) for row in rows[1:]):
        assert risk == pytest.approx(100 * np.mean(catches < tac), abs=0.501)
        assert foregone == pytest.approx(np.maximum(catches - tac, 0).mean(), rel=0.005, abs=50)
    first_screen, _, rest = html.partition("<h2>Warnings")
    assert "the chance that later assessments will find" in first_screen
    assert not re.search("plain|corrected", text(first_screen), re.I)
    assert "enters twice" in text(rest.partition("<h2>How the risk is built up")[2])


def test_the_steps_and_the_stocks_own_record_are_tabulated_once():
    result = cases.example("cod").result
    html, plain = body(result), result.advice.objectives[0]
    rows = table_after("The highest TAC after each step (t)", html)[1:4]
    curves = (plain, plain.bias_corrected, result.adjusted.advice.objectives[0])
    for row, curve in zip(rows, curves, strict=True):
        assert number(row[2]) == pytest.approx(curve.tac_at_risk["0.1"], abs=100)
    last = table_after("The stock&#39;s own record", html)[-1]
    assert last[0] == "2023"
    assert number(last[2]) == pytest.approx(result.fit.ssb[-2], rel=0.005)


def test_without_the_adjustment_the_report_says_which_curve_it_shows():
    switched_off = tacrisk.run(cases.request("cod", adjustment={"kind": "none"}))
    from_before = cases.example("cod").result.model_copy(update={"adjusted": None})
    for result, curve, words in (
        (switched_off, switched_off.advice.objectives[0], "is the plain share"),
        (from_before, from_before.advice.objectives[0].bias_corrected, "is the bias-corrected"),
    ):
        html = body(result)
        assert words in html
        shown = table_after("The highest TAC for a given risk (t)", html)[1][2]
        assert number(shown) == pytest.approx(curve.tac_at_risk["0.1"], abs=100)
        assert_complete(result)


def test_a_tac_for_a_given_risk_is_never_rounded_up():
    result = cases.example("cod").result
    _, *rows = table_after("The highest TAC for a given risk (t)", body(result))
    for objective, (_, *cells) in zip(result.adjusted.advice.objectives, rows, strict=True):
        for tac, cell in zip(objective.tac_at_risk.values(), cells, strict=True):
            assert 0 <= tac - number(cell) < 100


def test_a_missing_target_an_unattainable_one_and_a_tac_beyond_the_stock_are_said_so():
    html = body(cases.awkward())
    assert "target does not exist for this stock" in text(html)
    assert "Even with no catch, the risk is >99%" in text(html)
    assert "even a TAC of zero has a higher risk" in text(html)
    assert [row[0] for row in table_after("status quo", html)] == ["TAC (t)", "0", "9,000,000,000"]
    assert "too small to give this TAC" in report.render(cases.awkward())


def test_whether_the_present_tac_can_stay():
    analysis = cases.everything()
    middle = analysis.result.adjusted.advice.objectives[0].tac_at_risk["0.25"]
    for tac, verdict in (
        (middle / 4, "no: too low"),
        (middle, "yes"),
        (2 * middle, "no: too high"),
    ):
        result = analysis.advise(
            {"stability": {"min_risk": 0.05, "max_risk": 0.5, "current_tac": tac}}
        )
        assert table_after("Keeping the quota stable", body(result))[2][2] == verdict


def test_thousands_of_tacs_are_thinned_and_the_report_says_so():
    html = body(cases.example("cod").advise({"tacs": list(range(0, 300_000, 300))}))
    assert "of 1,000 TACs are shown" in html
    assert len(table_after("status quo", html)) <= 10


def test_diagnostics_are_tabulated():
    result = cases.everything().result
    html, found = body(result), result.diagnostics
    rhos = [number(row[1]) for row in table_after("Retrospective pattern", html)[1:]]
    assert rhos == pytest.approx(list(found.retrospective.mohns_rho.values()), abs=0.005)
    assert table_after("The fit to the indices", html)[1][:3] == ["autumn survey", "120", "30%"]
    change = found.leave_one_out[1].change["status quo"]["0.5"]
    assert number(table_after("Leaving one index out", html)[2][1]) == pytest.approx(change, abs=50)
    assert len(table_after("The fitted Fs in 2024", html)) == 1 + len(found.parameters)
    assert len(table_after("Better data", html)) == 1 + 2 * len(found.influence)


def test_the_assumptions_are_in_words():
    result = cases.example("swordfish").result
    said = text(body(result))
    for words in (
        "Natural mortality uniform from 0.1 to 0.3",
        "lognormal, CV 0.1, one draw for each year; and multinomial, sample share 0.01",
        "age 1: the separable ratio × the F of age 5; ages 6–8: the F of age 5",
        "In 2025 1 × the year before's F",
        "Seed 1992",
        result.provenance.request_hash,
    ):
        assert words in said


def test_a_calibration_says_how_its_truth_differs():
    result = cases.calibration()
    html = body(result)
    assert "20% of the catch goes unreported in the last 5 years" in html
    curve, rows = result.objectives[0], table_after("How often the objective was missed", html)
    outcomes = (curve.adjusted, curve.bias_corrected, curve.plain)
    for row, outcome in zip(rows[1:4], outcomes, strict=True):
        assert number(row[2].split()[0]) == pytest.approx(100 * outcome.share[1], abs=0.051)
    cost = number(table_after("What the caution costs", html)[1][2])
    assert cost == pytest.approx(100 * curve.adjusted.share_of_catch[1], abs=0.501)


def assert_complete(result):
    html = body(result)
    assert sorted(re.findall(r'data-chart="(\w+)"', html)) == sorted(charts.specs(result))
    assert not re.search(r"\b(None|nan|inf)\b(?!”)", text(html))
    for warning in result.warnings:
        assert warning.message.replace("`", "").replace(" ", "") in text(html).replace(
            " ", ""
        ).replace("`", "")


@pytest.mark.parametrize("case", cases.RESULTS)
def test_every_chart_and_warning_is_in_the_report(case):
    assert_complete(cases.RESULTS[case]())


@pytest.mark.parametrize(
    "stock",
    ["albacore-north-atlantic", "bluefin-east-atlantic", "cape-cod-yellowtail", "plaice-north-sea"],
)
def test_real_stocks_have_a_report_and_tables(stock):
    asked = reference_json("fits", stock, "request.json")
    result = tacrisk.run({**asked, "replicates": 64, "seed": 1, "diagnostics": {"replicates": 16}})
    assert_complete(result)
    assert export.tables(result)["fit"]["year"] == asked["stock"]["years"]


def test_names_cannot_add_markup():
    html = report.render(cases.hostile().result)
    assert "<img" not in html.partition('<script type="module">')[0]
    assert html.count("</script>") == 3
    assert all(name in text(body(cases.hostile().result)) for name in cases.HOSTILE)


@pytest.mark.parametrize("f_before_spawning", [0, 0.5])
def test_ssb_is_given_in_tonnes_if_the_tac_lowers_the_ssb_that_its_change_starts_from(
    f_before_spawning,
):
    asked = cases.request("cod", tacs=[50_000, 150_000])
    asked["stock"]["f_before_spawning"] = f_before_spawning
    result = tacrisk.run(asked)
    html = body(result)
    said = re.search(r"In 2027 it is about ([\d,]+) t", text(html))
    shown = re.search(r'data-chart="(by_tac_\w+)"', html)[1]
    if f_before_spawning:
        medians = result.adjusted.advice.consequences.bands["ssb_next_year"].percentiles["50"]
        assert number(said[1]) == pytest.approx(medians[1], rel=0.005)
        assert shown == "by_tac_ssb_next_year"
    else:
        assert said is None
        assert shown == "by_tac_ssb_change"


def test_a_result_without_next_years_ssb_shows_the_change_in_ssb():
    """Release 1.0 stored no such band."""
    asked = cases.request("cod")
    asked["stock"]["f_before_spawning"] = 0.5
    result = tacrisk.run(asked)
    del result.adjusted.advice.consequences.bands["ssb_next_year"]
    assert re.search(r'data-chart="(by_tac_\w+)"', body(result))[1] == "by_tac_ssb_change"


def test_a_flag_in_a_warning_is_kept_on_one_line():
    asked = cases.request("cod")
    asked["stock"]["notes"] = ["If that is wrong, give --numbers-unit."]
    assert 'give <code class="flag">--numbers-unit</code>.' in body(tacrisk.run(asked))
