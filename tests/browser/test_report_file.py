import pytest
from playwright.sync_api import expect

from tacrisk import charts, report
from tests.report import cases


@pytest.fixture
def open_report(visit, tmp_path):
    def opened(result, **options):
        path = tmp_path / "report.html"
        path.write_text(report.render(result), encoding="utf-8")
        return visit(path.as_uri(), offline=True, **options)

    return opened


def draw_all(page, result):
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    expect(page.locator("figure[data-drawn] svg.marks")).to_have_count(len(charts.specs(result)))


def test_the_slider_moves_the_sentence_the_tables_and_the_charts(open_report):
    result = cases.example("cod").result
    page, advice = open_report(result), result.adjusted.advice
    risks = advice.objectives[2].risk
    for stop in [i for i, risk in enumerate(risks) if 0.2 < risk < 0.8][:2]:
        page.locator("#tac").fill(str(stop))
        tac, risk = f"{advice.tacs[stop]:,.0f}", f"{risks[stop]:.0%}"
        expect(page.locator("#sentence")).to_contain_text(f"With a TAC of {tac} t in 2026")
        expect(page.locator("#sentence")).to_contain_text(f"{risk} for “F0.1”")
        expect(page.locator("tr.chosen th")).to_have_text([tac] * 3)
        expect(page.locator("tr.chosen").last.locator("td").first).to_have_text(risk)
        expect(page.locator("[data-chart=risk] svg")).to_contain_text(f"TAC {tac} t")
        tacs = page.locator("table.decision").first.locator("tbody th").all_inner_texts()
        assert tacs == sorted(set(tacs), key=lambda text: float(text.replace(",", "")))


def test_the_decision_table_needs_no_javascript(open_report):
    page = open_report(cases.example("cod").result, java_script_enabled=False)
    assert page.locator("table.decision").first.is_visible()
    assert "the risk of missing the objective is" in page.locator("#sentence").inner_text()
    assert page.locator("#tac").is_hidden()


def test_names_do_nothing(open_report):
    result = cases.hostile().result
    page = open_report(result)
    draw_all(page, result)
    page.locator("[data-chart=index_cvs] .mark-symbol.role-mark path").first.hover(force=True)
    expect(page.locator("#vg-tooltip-element")).to_contain_text(cases.HOSTILE[0])
    assert page.locator("h1").inner_text().startswith(cases.HOSTILE[0])
    assert page.locator("img").count() == 0
    assert page.evaluate("window.ran") is None


@pytest.mark.parametrize("case", ["awkward", "pooled", "sensitivity", "calibration"])
def test_every_chart_is_drawn_and_fits_a_phone(open_report, case):
    result = cases.RESULTS[case]()
    page = open_report(result, width=375)
    draw_all(page, result)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_printing_at_once_prints_the_charts(open_report):
    page = open_report(cases.example("cod").result)
    page.evaluate("""addEventListener("afterprint", () => {
        const shown = "figure:not(details:not([open]) *)";
        window.printed = [...document.querySelectorAll(shown)].map((figure) =>
            figure.querySelector("svg.marks")?.getAttribute("width"));
    })""")
    page.pdf()
    widths = page.evaluate("window.printed")
    assert len(widths) > 10
    assert set(widths) == {"420"}
