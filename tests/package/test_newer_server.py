"""This release reads what a later one answers, unless the request uses a field that is new."""

import json

import pytest
from pydantic import ValidationError

import tacrisk
from tacrisk_api.client import Validation


@pytest.fixture(scope="module")
def result():
    return tacrisk.run(tacrisk.example("cod") | {"replicates": 32})


def with_new_field(result, value):
    answer = json.loads(result.model_dump_json())
    answer["added_later"] = 1
    answer["request"]["added_later"] = None
    answer["request"]["model"][0]["added_later"] = value
    return json.dumps(answer)


@pytest.mark.parametrize("answer_type", [tacrisk.Result, Validation])
def test_a_new_field_that_the_request_does_not_use_is_passed_over(result, answer_type):
    read = answer_type.model_validate_json(with_new_field(result, None))
    assert read.request.model_dump_json() == result.request.model_dump_json()


def test_a_new_field_that_the_request_uses_is_refused(result):
    with pytest.raises(ValidationError, match=r"\['added_later'\].*Upgrade"):
        tacrisk.Result.model_validate_json(with_new_field(result, 0))
