"""Requests, and short ways to say what the tests do."""

import secrets
from functools import cache
from pathlib import Path

from sqlalchemy import select

import tacrisk
from tacrisk.jobs import open_job
from tacrisk_api.keys import Keys
from tacrisk_workers.database import Database
from tacrisk_workers.settings import Settings
from tests.service.servers import until

WAIT = {"Prefer": "wait=30"}
QUICK = {"retrospective_peels": 0, "leave_one_out": False}


def small(name="cod", **fields):
    """A simulated stock. Some names bring on a fault: see faults/sitecustomize.py."""
    request = tacrisk.example("cod")
    request["stock"]["name"] = name
    return request | {"replicates": 128, "seed": 7, "diagnostics": QUICK, "forecast": None} | fields


def year_earlier(request):
    """The request as it would have been sent a year before."""
    last = request["stock"]["years"][-1]

    def cut(part, last):
        kept = sum(year < last for year in part["years"])
        by_year = [
            name
            for name, value in part.items()
            if name in ("years", "values")
            or (isinstance(value, list) and isinstance(value[0], list))
        ]
        return part | {name: part[name][:kept] for name in by_year}

    stock = cut(request["stock"], last)
    stock["indices"] = [cut(index, index["years"][-1]) for index in stock["indices"]]
    projection = {"interim": request["projection"]["interim"]}
    return request | {"stock": stock, "projection": projection}


@cache
def _replicates_in(chunks):
    replicates = 1000
    while open_job("analysis", small(replicates=replicates)).chunks < chunks:
        replicates += 500
    return replicates


def several_chunks(name="cod"):
    return small(name, replicates=_replicates_in(4))


def numbers(result):
    result = result if isinstance(result, dict) else result.model_dump(mode="json")
    return {name: result[name] for name in ("replicates", "advice", "bands")}


@cache
def undisturbed():
    """What the library gives for `several_chunks`."""
    return numbers(tacrisk.run(several_chunks()))


def database_of(server):
    url = server.settings.get("database_url")
    return Database(Settings(data_dir=server.settings["data_dir"], database_url=url))


def stored(server, table, address):
    """A job's rows in one of the tables."""
    database = database_of(server)
    with database.read() as connection:
        rows = connection.execute(select(table).where(table.c.job == id_at(address))).all()
    database.close()
    return rows


def new_key(server, name=None, **options):
    database = database_of(server)
    try:
        return Keys(database).create(name or secrets.token_hex(4), **options)
    finally:
        database.close()


def submit(http, request, collection="analyses", **options):
    """The job's address."""
    response = http.post(f"/v1/{collection}", json=request, **options)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def result_at(http, address):
    ended(http, address)
    response = http.get(f"{address}/result")
    assert response.status_code == 200, response.text
    return response.json()


def finished(http, request):
    address = submit(http, request)
    result_at(http, address)
    return address


def id_at(address):
    return address.rpartition("/")[2]


def ended(http, address):
    until(lambda: http.get(address, headers=WAIT).raise_for_status().json()["finished_at"])
    return http.get(address).json()


def in_one_call(http, request, collection="analyses", wait=30):
    """The answer to a POST that waits. On a slow machine it is repeated until the job has ended."""
    headers = {"Prefer": f"wait={wait}", "Idempotency-Key": secrets.token_hex(8)}

    def answer():
        response = http.post(f"/v1/{collection}", json=request, headers=headers)
        return response.status_code != 202 and response

    return until(answer)


def half_way(http):
    """A job with some chunks committed, and the next held at the gate."""
    request = several_chunks("held")
    address = submit(http, request)
    chunks = open_job("analysis", request).chunks
    until(lambda: http.get(address).json()["progress"] >= (chunks // 2) / (chunks + 1))
    return address


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    return document


def pointers(response):
    return [fault["pointer"] for fault in problem(response, 422)["errors"]]


def manual_block(language, after=""):
    """The first block of code in this language that follows these words in docs/service.md."""
    page = (Path(__file__).parents[2] / "docs/service.md").read_text(encoding="utf-8")
    return page[page.index(after) :].partition(f"```{language}\n")[2].partition("```")[0]
