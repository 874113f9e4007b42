"""The questions of an import come back over HTTP as data, and the page asks them as a form."""

import json

import pytest
from playwright.sync_api import expect

from tests.files.cases import AGES, CATCH, RECRUITS, accepted, changed, series, table
from tests.service.servers import Server

OPEN = {"catch_<b>sport.csv": table(CATCH / 4), "recruit_index.csv": series(value=RECRUITS)}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("imports")) as started:
        yield started


def post(server, **fields):
    files = [("files", file) for file in changed(OPEN).items()]
    return server.http.post("/v1/imports", files=files, data=fields)


def test_questions_and_answers_over_http(server):
    stopped = post(server, first_year="2002")
    assert (stopped.status_code, stopped.headers["content-type"]) == (
        422,
        "application/problem+json",
    )
    problem = stopped.json()
    asked = {(q["table"], q["field"]): (q["guess"], q["choices"]) for q in problem["questions"]}
    assert asked["catch_<b>sport.csv", "holds"] == ("catch", ["catch", "unused"])
    assert asked["recruit_index.csv#value", "ages"] == ("1", [])
    assert problem["request"]["tables"]["M.csv"] == {"holds": "natural_mortality"}

    unanswered = post(server, answers=json.dumps(problem["request"]))
    assert unanswered.json()["questions"] == problem["questions"]
    done = post(server, answers=json.dumps(accepted(problem["request"])))
    assert done.json()["request"]["stock"]["catch"][0] == pytest.approx(CATCH[1] * 1.25)


@pytest.mark.parametrize(
    "answers", ["{", "[1]", '{"tables": 3}', '{"tables": {"no.csv": "catch"}}']
)
def test_answers_that_cannot_be_used(server, answers):
    response = post(server, answers=answers)
    assert (response.status_code, response.json()["questions"]) == (422, None)


def test_a_path_in_the_answers_is_never_opened(server, tmp_path):
    (tmp_path / "catch.csv").write_text(table(CATCH * 9))
    answers = accepted(post(server).json()["request"]) | {"files": [str(tmp_path)]}
    stock = post(server, answers=json.dumps(answers)).json()["request"]["stock"]
    assert stock["catch"][0] == pytest.approx(CATCH[0] * 1.25)


def choose(page, changes):
    files = changed(changes).items()
    page.locator("#files").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": data} for name, data in files]
    )


def saved_stock(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the request").click()
    return json.loads(download.value.path().read_text())["stock"]


def test_the_page_asks_the_questions(server, visit):
    page = visit(server.url, width=375)
    choose(page, OPEN)
    form = page.locator("#questions")
    expect(form).to_contain_text("catch_<b>sport.csv")
    expect(form.get_by_label("It measures")).to_have_value("numbers")
    expect(page.locator("#stock")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    form.get_by_label("Ages").fill("young")
    form.get_by_role("button").click()
    expect(page.locator("#stock-fault")).to_contain_text("Expected one age")
    form.get_by_label("Ages").fill("1-2")
    form.get_by_label("catch_<b>sport.csv").select_option("unused")
    form.get_by_role("button").click()
    expect(page.locator("#stock-summary")).to_contain_text("with 2 indices")
    stock = saved_stock(page)
    assert (stock["catch"], stock["indices"][0]["ages"]) == (CATCH.tolist(), AGES[:2])

    # The answers belong to those files, and must not act on the next ones.
    choose(page, {})
    expect(page.locator("#stock-summary")).to_contain_text("with 1 index")
    expect(form).to_be_hidden()
    page.complaints[:] = [line for line in page.complaints if "422" not in line]
