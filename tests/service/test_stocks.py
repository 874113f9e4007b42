"""Advice on record, on both back ends."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tacrisk_workers.ledger import Ledger
from tests.service.support import (
    database_of,
    finished,
    id_at,
    new_key,
    pointers,
    problem,
    result_at,
    small,
    submit,
    year_earlier,
)

NAME = "Cod 2J/3KL (50%?) é"
STOCK = f"/v1/stocks/{quote(NAME, safe='')}"


def adopt(http, address, **parameters):
    return http.post(f"{address}/adopt", params=parameters).raise_for_status().json()


def test_current_advice_is_the_adopted_analysis_of_the_latest_year(http):
    this_year = finished(http, small(NAME))
    assert "Adopt an analysis" in problem(http.get(f"{STOCK}/advice/current"), 404)["detail"]
    assert http.get(STOCK).json() == {"name": NAME, "analyses": 1, "years": [], "current": None}
    adopted = adopt(http, this_year)
    last_year = finished(http, year_earlier(small(NAME)))
    year = adopt(http, last_year)["year"] + 1
    finished(http, small(NAME, seed=99))  # a trial, which is the newest job

    result = result_at(http, this_year)
    assert (adopted["analysis"], adopted["year"]) == (id_at(this_year), result["advice"]["year"])
    leading = result["adjusted"]["advice"]["objectives"]
    assert [one["tac_at_risk"] for one in adopted["objectives"]] == [
        one["tac_at_risk"] for one in leading
    ]
    stock = {"name": NAME, "analyses": 3, "years": [year - 1, year], "current": adopted}
    assert http.get("/v1/stocks").json() == {"items": [stock], "next_cursor": None}
    for which, address in (("current", this_year), (year, this_year), (year - 1, last_year)):
        assert http.get(f"{STOCK}/advice/{which}").json()["analysis"] == id_at(address)
        for path in ("result", "tables/risk.csv", "charts/risk.json"):
            stable = http.get(f"{STOCK}/advice/{which}/{path}").raise_for_status()
            assert stable.content == http.get(f"{address}/{path}").content
    assert f"{year - 1}, {year}" in problem(http.get(f"{STOCK}/advice/{year + 1}"), 404)["detail"]
    assert problem(http.get("/v1/stocks/haddock"), 404)
    assert pointers(http.get("/v1/stocks/a%00b/advice/current")) == ["stock"]

    changes = http.get(f"{this_year}/changes").json()
    assert changes == http.get(f"{this_year}/changes", params={"since": id_at(last_year)}).json()
    assert (changes["year_before"], changes["year_after"]) == (year - 1, year)
    assert changes["data"][0]["after"] == result["fit"]["years"][-1:]
    assert "since" in problem(http.get(f"{last_year}/changes"), 404)["detail"]
    layers = http.get(f"{STOCK}/history/charts/ssb.json").json()["layer"]
    lines = [layer["data"]["values"] for layer in layers if layer["mark"]["type"] == "line"]
    assert [[row["y"] for row in line] for line in lines] == [
        result_at(http, one)["adjusted"]["bands"]["ssb"]["percentiles"]["50"]
        for one in (this_year, last_year)
    ]

    tag = {"If-None-Match": http.get(f"{STOCK}/advice/current/result").headers["etag"]}
    assert http.get(f"{STOCK}/advice/current/result", headers=tag).status_code == 304
    http.post(f"{this_year}/withdraw")
    fallen_back = http.get(f"{STOCK}/advice/current/result", headers=tag)
    assert fallen_back.json()["advice"]["year"] == year - 1


def test_adopted_advice_is_kept_until_it_is_withdrawn_and_its_record_for_good(server):
    ann, bob = f"ann-{server.settings['port']}", f"bob-{server.settings['port']}"
    first_key = server.caller(new_key(server, ann))
    second_key = server.caller(new_key(server, bob, share_with=ann))
    first, second = (finished(first_key, small(seed=seed)) for seed in (1, 2))
    assert problem(first_key.post(f"{first}/withdraw"), 409)
    assert adopt(first_key, first) == adopt(second_key, first)
    assert first_key.get(first).json()["adopted"]
    assert "Withdraw it first" in problem(first_key.delete(first), 409)["detail"]
    assert id_at(first) in problem(second_key.post(f"{second}/adopt"), 409)["detail"]
    adopt(second_key, second, replace=True)

    database = database_of(server)
    Ledger(database).expire(days=1e-12)
    database.close()
    assert [first_key.get(one).status_code for one in (first, second)] == [404, 200]
    withdrawn = first_key.post(f"{second}/withdraw").json()
    assert second_key.post(f"{second}/withdraw").json() == withdrawn
    assert first_key.delete(second).status_code == 204
    history = first_key.get("/v1/stocks/cod/history").json()
    assert history["advice"] == []
    assert [(a["analysis"], a["adopted_by"], a["withdrawn_by"]) for a in history["adoptions"]] == [
        (id_at(second), bob, ann),
        (id_at(first), ann, bob),
    ]
    assert all(one["adopted_at"] <= one["withdrawn_at"] for one in history["adoptions"])


def test_of_several_adoptions_at_once_only_one_stands(http):
    addresses = [finished(http, small(seed=seed, replicates=16)) for seed in range(3)]
    with ThreadPoolExecutor(3) as threads:
        statuses = list(threads.map(lambda one: http.post(f"{one}/adopt").status_code, addresses))
    assert sorted(statuses) == [200, 409, 409]


def test_keys_keep_stocks_apart(server):
    name = f"institute-{server.settings['port']}"
    team = server.caller(new_key(server, name))
    dashboard = server.caller(new_key(server, read_only=True, share_with=name))
    other = server.caller(new_key(server))
    address = finished(team, small())
    assert problem(dashboard.post(f"{address}/adopt"), 403)
    assert problem(other.post(f"{address}/adopt"), 404)
    adopted = adopt(team, address)
    assert dashboard.get("/v1/stocks/cod/advice/current").json() == adopted
    assert problem(dashboard.post(f"{address}/withdraw"), 403)
    assert problem(other.post(f"{address}/withdraw"), 404)
    assert other.get("/v1/stocks").json()["items"] == []
    for path in ("", "/history", "/history/charts/ssb.svg", "/advice/current/report"):
        assert problem(other.get(f"/v1/stocks/cod{path}"), 404)
    theirs = finished(other, small())
    assert pointers(other.get(f"{theirs}/changes?since={id_at(address)}")) == ["since"]
    adopt(other, theirs)
    assert team.get("/v1/stocks/cod").json()["current"] == adopted


@pytest.mark.parametrize("server", ["embedded"], indirect=True)
def test_only_a_successful_analysis_is_adopted_and_stocks_come_in_pages(http, gate):
    held = submit(http, small("held"))
    assert problem(http.post(f"{held}/adopt"), 409)
    http.post(f"{held}/cancel")
    assert problem(http.post(f"{held}/adopt"), 410)
    for name in "ba":
        http.post(submit(http, small(name, replicates=16)) + "/cancel")
    first = http.get("/v1/stocks", params={"limit": 2}).json()
    second = http.get("/v1/stocks", params={"cursor": first["next_cursor"]}).json()
    assert [[one["name"] for one in page["items"]] for page in (first, second)] == [
        ["a", "b"],
        ["held"],
    ]
