import json
from decimal import ROUND_DOWN

import numpy as np
import pytest
from playwright.sync_api import expect

import tacrisk
from tacrisk.charts import labels
from tacrisk.files import ImportOptions
from tests.files import writers
from tests.report.cases import HOSTILE
from tests.service.proxies import Nginx
from tests.service.servers import Server
from tests.service.support import finished, new_key, result_at, several_chunks, small, year_earlier


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with Server(folder, gate=folder / "gate") as started:
        yield started


@pytest.fixture
def lowestoft(tmp_path):
    """The simulated cod, as a folder of Lowestoft files."""
    stock = tacrisk.example("cod")["stock"]
    shape = np.shape(stock["catch"])
    given = {"stock_weight": stock["catch_weight"], **stock}
    fields = ("catch", "catch_weight", "stock_weight", "natural_mortality", "maturity")
    tables = {field: np.broadcast_to(given[field], shape) for field in fields}
    survey = np.array(stock["indices"][0]["values"])
    made = writers.Made(stock["years"], stock["ages"], tables, survey)
    (tmp_path / "cod").mkdir()
    for name, content in writers.lowestoft(made).items():
        (tmp_path / "cod" / name).write_text(content)
    return tmp_path / "cod"


def choose(page, request):
    file = {"name": "a.json", "mimeType": "text/plain", "buffer": json.dumps(request).encode()}
    page.locator("#files").set_input_files(file)


def run(page):
    page.get_by_role("button", name="Run the analysis").click()


def latest_result(server):
    job = server.http.get("/v1/analyses").json()["items"][0]
    return server.http.get(f"/v1/analyses/{job['id']}/result").json()


def saved_request(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the request").click()
    return json.loads(download.value.path().read_text())


def test_from_upload_to_report_and_slider(server, visit, lowestoft):
    page = visit(server.url)
    page.locator("#folder").set_input_files(lowestoft)
    expect(page.locator("#stock-summary")).to_contain_text("Catches from 2013 to 2024")
    expect(page.locator("#read")).to_contain_text("cn.dat")
    expect(page.locator("#assumed li").first).to_be_visible()
    page.get_by_text("Options for reading the files").click()
    page.get_by_label("First year to use").fill("2014")
    page.get_by_label("First year to use").blur()
    expect(page.locator("#stock-summary")).to_contain_text("Catches from 2014")

    mortality = page.locator("[data-input=natural_mortality]")
    mortality.locator("select").select_option("range")
    mortality.locator("[name=high]").fill("0.3")
    page.get_by_label("TAC for").select_option("2026")
    page.get_by_label("Replicates").fill("200")
    run(page)
    expect(page.locator("#job-status")).to_have_text("Finished: 200 replicates.")
    result = latest_result(server)
    (drawn,) = result["request"]["uncertainty"]["natural_mortality"]
    assert (drawn["distribution"], drawn["low"], drawn["high"]) == ("uniform", 0.15, 0.3)

    with page.context.expect_page() as opened:
        page.locator("#job").get_by_role("link", name="Open the report").click()
    report = opened.value
    expect(report.locator("h1")).to_contain_text("TAC advice for 2026")
    for key, stop in (("Home", 0), ("ArrowRight", 1), ("End", -1)):
        report.locator("#tac").press(key)
        tac = f"{result['advice']['tacs'][stop]:,.0f} t"
        expect(report.locator("#sentence")).to_contain_text(f"With a TAC of {tac}")
    expect(report.locator("[data-chart=risk] svg")).to_contain_text(f"TAC {tac}")
    expect(report.locator("figure:not([data-drawn]):visible")).to_have_count(0)


def test_an_example_left_alone_gives_the_librarys_advice(server, visit):
    page = visit(server.url, width=375)
    page.get_by_role("button", name="cod").click()
    run(page)
    expect(page.locator("#job-status")).to_contain_text("Finished")
    expected = tacrisk.run(tacrisk.example("cod")).model_dump(mode="json")
    assert latest_result(server)["advice"] == expected["advice"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_changing_one_uncertainty_keeps_the_default_for_the_others(server, visit):
    page = visit(server.url)
    choose(page, {"stock": small()["stock"]})
    page.locator("[data-input=catch] select").select_option("cv")
    uncertainty = saved_request(page)["uncertainty"]
    assert uncertainty["catch"] == [{"distribution": "lognormal", "cv": 0.1}]
    assert uncertainty["indices"][0]["cv"] == "residuals"


def test_dropped_files_that_cannot_be_read_get_the_reason(server, visit):
    page = visit(server.url)
    dropped = page.evaluate_handle("""() => {
        const files = new DataTransfer();
        files.items.add(new File(["{"], "<b>broken.json"));
        return files;
    }""")
    page.locator("#drop").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.locator("#stock-fault")).to_contain_text("<b>broken.json")
    expect(page.locator("#settings")).to_be_hidden()
    assert "422" in page.complaints.pop()


def test_progress_shows_and_a_job_can_be_cancelled(server, visit):
    server.gate.touch()
    try:
        page = visit(server.url)
        choose(page, several_chunks("held"))
        run(page)
        expect(page.locator("#job-status")).to_contain_text("Running")
        expect(page.locator("#progress")).not_to_have_attribute("value", "0")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#job-status")).to_contain_text("Cancelled")
    finally:
        server.gate.unlink()


def test_past_analyses_are_found_by_name_and_a_page_at_a_time(server, visit):
    for _ in range(11):
        finished(server.http, small(HOSTILE[0], replicates=16))
    finished(server.http, small("another", replicates=16))
    page = visit(server.url)
    expect(page.locator("#past strong").first).to_have_text("another")
    page.locator("#wanted").fill(HOSTILE[0])
    page.get_by_role("button", name="Find").click()
    expect(page.locator("#past strong")).to_have_text([HOSTILE[0]] * 10)
    page.get_by_role("button", name="Show older ones").click()
    expect(page.locator("#past strong")).to_have_count(11)
    expect(page.locator("#more")).to_be_hidden()
    assert page.locator("main img").count() == 0


def test_an_analysis_is_adopted_and_its_stock_shows_the_advice(server, visit):
    name = HOSTILE[0] + " 2J/3KL"
    for request in (year_earlier(small(name)), small(name, seed=1)):
        server.http.post(finished(server.http, request) + "/adopt").raise_for_status()
    advice = result_at(server.http, finished(server.http, small(name)))["adjusted"]["advice"]
    page = visit(server.url, width=375)
    page.locator("#past").get_by_role("button", name="Details").first.click()
    page.get_by_role("button", name="Adopt as advice").click()
    page.get_by_role("button", name="Replace that advice").click()
    assert "409" in page.complaints.pop()
    expect(page.get_by_role("button", name="Withdraw this advice")).to_be_visible()
    table = page.get_by_role("link", name="Risk table")
    expect(table).to_have_attribute("download", "adjusted_risk.csv")
    stock = page.locator("#stocks > li", has=page.get_by_role("heading", name=name))
    expect(stock.locator("caption")).to_contain_text(f"TAC for {advice['year']}")
    tacs = advice["objectives"][0]["tac_at_risk"].values()
    shown = [labels.number(tac, rounding=ROUND_DOWN) for tac in tacs]
    expect(stock.locator("tr").nth(1).locator("td")).to_have_text(shown)
    stock.get_by_text("Changes since").click()
    expect(stock).to_contain_text("years: added 2024.")
    stock.get_by_text("History", exact=True).click()
    expect(stock).to_contain_text("Withdrawn by local")
    expect(stock.locator("img").first).not_to_have_js_property("naturalWidth", 0)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_page_offers_every_import_option_and_is_not_in_the_api_document(server, visit):
    controls = visit(server.url).locator("#options [name]")
    assert set(controls.evaluate_all("(all) => all.map((each) => each.name)")) == set(
        ImportOptions.model_fields
    )
    paths = server.http.get("/openapi.json").json()["paths"]
    assert not [path for path in paths if path == "/" or path.startswith("/static")]
    assert server.http.get("/static/page.py").status_code == 404


@pytest.mark.parametrize("path", ["/", "/tacrisk/"])
def test_the_page_works_behind_a_plain_proxy_pass(server, visit, tmp_path, path):
    plain = f"location {path} {{ proxy_pass http://127.0.0.1:8000/; }}"
    with Nginx(tmp_path, plain, server) as proxy:
        page = visit(proxy.url + path)
        choose(page, small("proxied"))
        run(page)
        expect(page.locator("#job-status")).to_contain_text("Finished")
        page.close()


def test_a_server_with_keys_asks_for_one(browser, visit, tmp_path):
    with Server(tmp_path) as server:
        key = new_key(server)
        page = visit(server.url)
        page.locator("#key").fill("wrong")
        page.locator("#key").press("Enter")
        expect(page.locator("#key-fault")).to_contain_text("unknown or revoked")
        assert ["401" in page.complaints.pop() for _ in range(2)] == [True, True]
        page.locator("#key").fill(key)
        page.locator("#key").press("Enter")
        expect(page.locator("#key-form")).to_be_hidden()
        choose(page, small("keyed"))
        run(page)
        with page.expect_download() as download:
            page.locator("#job").get_by_role("link", name="Save the report").click()
        assert "keyed: TAC advice" in download.value.path().read_text(encoding="utf-8")
