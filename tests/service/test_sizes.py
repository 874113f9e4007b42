"""Every list of every request has a limit, which is checked before any item is."""

import json
import socket
import threading
from collections import Counter
from types import SimpleNamespace

import anyio
import numpy as np
import pytest
from fastapi import Response
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tacrisk.errors import InvalidInput
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk_api.app import create_app
from tacrisk_api.bodies import Bodies
from tacrisk_api.openapi import json_bodies, lists_in
from tacrisk_api.problems import Refusal
from tacrisk_api.service import Service
from tacrisk_api.sizes import check_sizes, list_limit
from tacrisk_workers.settings import Settings
from tests.service.servers import Server, until
from tests.service.support import finished, new_key, problem, result_at, small, submit

TIGHT = Settings(max_years=7, max_ages=5, max_tacs=6, max_index_series=4, max_list_items=9)


def refusal(body, limits=None):
    try:
        check_sizes(body if isinstance(body, bytes) else json.dumps(body).encode(), limits or TIGHT)
    except Refusal as refused:
        return refused.document.limit, refused.document.errors[0].pointer
    return None


@pytest.fixture(scope="module")
def document():
    return create_app(Service(Settings())).openapi()


def test_every_list_in_every_request_type_is_limited(document):
    places = set()
    for path, body in json_bodies(document):
        for place, schema in lists_in(body, document["components"]["schemas"]):
            assert "maxItems" in schema, f"{path}: the list at {place} states no limit"
            places.add(tuple(place))
    assert {("model", 0, "tied_ages"), ("stock", "catch", 0), ("analyses",)} <= places
    for place in places:
        setting = list_limit(place, TIGHT)[0]
        fits, too_long = ([0] * (getattr(TIGHT, setting) + extra) for extra in (0, 1))
        for step in reversed(place):
            fits, too_long = ([one] if step == 0 else {step: one} for one in (fits, too_long))
        assert refusal(fits) is None
        assert refusal(too_long) == (f"TACRISK_{setting.upper()}", "/" + "/".join(map(str, place)))


def test_types_have_names_of_their_own_and_no_defaults(document):
    named = document["components"]["schemas"]
    clashes = [name for name in named if "__" in name]
    assert not clashes, f"Two classes share a name, which generated clients would show: {clashes}"
    titles = Counter(schema["title"].replace("-", "").lower() for schema in named.values())
    assert [title for title, count in titles.items() if count > 1] == []
    assert '"default":' not in json.dumps(named)


JSON_VALUES = st.recursive(
    st.none() | st.integers() | st.text('a,"\\[]{}'),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text('a,"\\[]{}'), inner, max_size=4)
    ),
)


def longest_list(value):
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return max([len(value) if isinstance(value, list) else 0, *map(longest_list, inside)])


@seed(1)
@settings(deadline=None, database=None, max_examples=150)
@given(JSON_VALUES)
def test_the_scan_agrees_with_the_parser_whatever_the_strings_hold(value):
    assert (refusal(value, TWO_ITEMS) is not None) == (longest_list(value) > 2)


TWO_ITEMS = Settings(max_list_items=2)


@pytest.mark.parametrize(
    ("start", "item", "count", "expected"),
    [
        (b'{"model": {"tied_ages": [', b"{},", 150_000, ("AGES", "/model/tied_ages")),
        (b'{"stock": {"catch": [', b"[1,2,3],", 2_000_000, ("YEARS", "/stock/catch")),
        (b'{"stock": {"catch": [[', b"1,", 8_000_000, ("AGES", "/stock/catch/0")),
        (b'{"model": [', b"{},", 6000, ("OBJECTS", "/model")),
        (b'{"x": [', b"[" + b"1," * 999 + b"1],", 4000, ("BODY_VALUES", "/x")),
    ],
    ids=["tied ages", "rows", "one row", "objects", "values"],
)
def test_a_huge_body_is_refused_without_being_parsed(start, item, count, expected):
    """These bodies are cut short, so a parser would have refused them as not JSON."""
    found = refusal(start + item * count + b"0]", Settings())
    assert found == (f"TACRISK_MAX_{expected[0]}", expected[1])


def test_a_list_with_no_stated_length_stops_at_its_first_bad_item():
    request = small(model={"tied_ages": [{}] * 100})
    request["stock"]["available_fraction"] = [-1] * 100
    with pytest.raises(InvalidInput) as refused:
        parse(Request, request)
    assert len(refused.value.problems) == 3


def test_ten_thousand_supplied_draws_fit_the_default_limits(embedded):
    random, ages = np.random.default_rng(1), 15
    stock = {"years": [2024], "ages": list(range(1, ages + 1)), "natural_mortality": 0.2}
    model = {
        "kind": "supplied",
        "numbers": random.lognormal(8, 0.2, (10_000, ages)).tolist(),
        "fishing_mortality": random.lognormal(-1.5, 0.2, (10_000, ages)).tolist(),
    }
    request = {"stock": stock | {"catch_weight": 1, "f_bar_ages": [3, 4]}, "model": model}
    http = embedded.caller(new_key(embedded))
    address = finished(http, request | {"replicates": 10_000})
    assert result_at(http, address)["replicates"]["used"] == 10_000
    assert http.post(f"{address}/advice", json={"tacs": [1000]}).status_code == 200


def test_heavy_new_advice_is_sent_to_the_workers(embedded):
    http = embedded.caller(new_key(embedded))
    address = finished(http, small())
    margins = [n / 100 for n in range(1, 21)]
    objectives = [{"kind": "ssb_change", "change": n / 100, "margins": margins} for n in range(50)]
    refused = problem(http.post(f"{address}/advice", json={"objectives": objectives}), 422)
    assert (refused["limit"], "/v1/advice" in refused["detail"]) == (
        "TACRISK_MAX_ADVICE_SECONDS",
        True,
    )
    huge = {"objectives": objectives, "tacs": list(range(1000))}
    for path, body in (
        (f"{address}/advice", huge),
        ("/v1/advice", huge | {"analysis": address[-32:]}),
    ):
        assert problem(http.post(path, json=body), 422)["limit"] == "TACRISK_MAX_RESULT_BYTES"


def stalled_upload(server, key, length):
    connection = socket.create_connection(("127.0.0.1", server.settings["port"]))
    head = "POST /v1/analyses HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Authorization: Bearer {key}\r\nContent-Length: {length}\r\n\r\n"
    sending = threading.Thread(target=connection.send, args=[head.encode() + b" " * (length - 1)])
    sending.start()
    sending.join()
    return connection


def test_stalled_uploads_keep_no_other_key_out_and_time_out(tmp_path):
    most = 400_000
    with Server(tmp_path, workers=0, max_body_bytes=most) as server:
        greedy, modest = new_key(server), server.caller(new_key(server))
        large = json.dumps(small()).encode().ljust(most)
        stalled = [stalled_upload(server, greedy, most) for _ in range(16)]
        assert modest.post("/v1/analyses", content=large).status_code == 202
        assert submit(server.caller(greedy), small())
        statuses = set()
        for connection in stalled:
            with connection:
                statuses.add(connection.recv(12))
        assert b"HTTP/1.1 408" in statuses
        assert statuses <= {b"HTTP/1.1 408", b"HTTP/1.1 429"}
        until(lambda: server.caller(greedy).post("/v1/analyses", content=large).status_code == 202)


def test_answers_that_are_not_being_read_count_against_their_own_key():
    bodies, get = Bodies(Settings(max_body_bytes=150_000)), SimpleNamespace(method="GET")
    content, received = bytes(range(250)) * 5000, []

    async def calls():
        reading = anyio.Event()

        async def slow_reader(message):
            await reading.wait()
            received.append(message.get("body", b""))

        async with anyio.create_task_group() as group:
            group.start_soon(bodies.answer(get, "slow", Response(content)), {}, None, slow_reader)
            await anyio.wait_all_tasks_blocked()
            with pytest.raises(Refusal, match="429"):
                bodies.answer(get, "slow", Response(content))
            assert bodies.answer(get, "slow", Response(b"small")).body == b"small"
            assert bodies.answer(get, "other", Response(content)).status_code == 200
            reading.set()
        assert bodies.answer(get, "slow", Response(content)).status_code == 200

    anyio.run(calls)
    assert b"".join(received) == content
