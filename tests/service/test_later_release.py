"""The changes that a release commonly makes do not touch what is stored.

Each test makes one such change, checks that it took effect, and compares the stored results and
new advice with those that release 1.0.0 gave.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tacrisk.core.failures import Failure
from tests.service.stored_release import FIRST_RELEASE, differences, record_of, unpack_database


def released_answer(name):
    [call] = [call for call in record_of(FIRST_RELEASE)["calls"] if call["name"] == name]
    answer = json.loads(call["answer"])
    del answer["provenance"]["version"]
    return answer


@pytest.fixture
def after(tmp_path):
    """Makes a change in later_release.py, and requires that every answer stays as it was."""

    def changed(change):
        database = unpack_database(FIRST_RELEASE, tmp_path)
        command = [sys.executable, "-m", "tests.service.later_release", change, database]
        done = subprocess.run(
            command, cwd=Path(__file__).parents[2], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        report = json.loads(done.stdout)
        released = {name: released_answer(name) for name in report["answers"]}
        assert list(differences(released, report["answers"], tolerance=1e-6))[:10] == []
        return report

    return changed


def test_a_new_failure_reason_leaves_the_stored_counts_alone(after):
    report = after("add_a_failure_reason")
    assert report["reasons"][-1] == "ADDED"
    assert report["answers"]["failures: new advice 0"]["replicates"]["failed"] == {"no_solution": 7}


def test_the_released_failure_reasons_keep_their_numbers():
    released = "not_converged no_solution uninformed separable_not_converged weights_not_settled"
    names = [*released.split(), "no_projection"]
    assert [Failure[name.upper()] for name in names] == [1, 2, 3, 4, 5, 6]


def test_new_fields_with_defaults_leave_the_hashes_alone(after):
    again = after("add_fields_to_every_part")["run again"]
    assert again["request"]["added"] == again["request"]["model"][0]["added"] == []
    released = released_answer("forecast: result")["provenance"]["request_hash"]
    assert again["provenance"]["request_hash"] == released


def test_a_stricter_validator_is_not_run_on_stored_requests(after):
    assert "A later release refuses this stock" in after("refuse_every_stock")["run again"]
