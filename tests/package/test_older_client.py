"""The client of release 1.0.0 refuses a request with unknown fields, so results must add none.

The expected fields are those of that release's own answers.
"""

import json
import lzma

import pytest

import tacrisk
from tacrisk_api.client import Validation
from tacrisk_workers.kinds import KINDS
from tests.service.stored_release import FIRST_RELEASE, record_of

RECORD = record_of(FIRST_RELEASE)
RESULT_TYPES = {kind.collection: kind.result_type for kind in KINDS.values()}
RESULTS = [
    call for call in RECORD["calls"] if call["name"].endswith(": result") and call["status"] == 200
]


def places(data, place=""):
    """The place of every field in some JSON data."""
    if isinstance(data, list):
        return {found for item in data for found in places(item, place)}
    if isinstance(data, dict):
        return {place}.union(*(places(item, f"{place}/{name}") for name, item in data.items()))
    return {place}


def repeated_request(answer):
    return json.loads(answer.model_dump_json())["request"]


@pytest.mark.parametrize("call", RESULTS, ids=lambda call: call["name"])
def test_a_result_of_any_kind_repeats_its_request_as_the_first_release_did(call):
    result = RESULT_TYPES[call["path"].split("/")[2]].model_validate_json(call["answer"])
    assert repeated_request(result) == json.loads(call["answer"])["request"]


@pytest.mark.parametrize("name", RECORD["examples"])
def test_a_new_run_of_an_old_request_adds_no_field_to_it(name):
    old = RECORD["examples"][name]["request"]
    result = tacrisk.run(old | {"replicates": 32})
    assert places(repeated_request(result)) == places(old)
    assert places(repeated_request(Validation(request=result.request, warnings=[]))) == places(old)


@pytest.mark.parametrize("kind", ["ricker", "beverton_holt", "hockey_stick"])
def test_a_recruitment_curve_adds_no_field(kind):
    stored = json.loads(lzma.decompress((FIRST_RELEASE / "curves.json.xz").read_bytes()))[kind]
    result = tacrisk.Result.model_validate(stored["advice"])
    assert repeated_request(result) == stored["advice"]["request"]


def test_an_added_field_is_repeated_when_it_is_used():
    request = tacrisk.example("cod") | {"replicates": 32, "adjustment": {"peels": 3}}
    request["model"]["taper"] = {"years": 15}
    result = tacrisk.run(request)
    repeated = repeated_request(result)
    assert repeated["adjustment"] == {"kind": "track_record", "peels": 3}
    assert repeated["model"][0]["taper"]["years"] == 15
    assert tacrisk.Result.model_validate_json(result.model_dump_json()).request == result.request


def test_a_model_that_is_new_repeats_all_its_defaults():
    request = tacrisk.example("cod") | {"replicates": 32, "model": {"kind": "xsa"}}
    result = tacrisk.run(request)
    [model] = result.request.model
    assert repeated_request(result)["model"][0].keys() == type(model).model_fields.keys()
