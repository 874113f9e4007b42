"""What release 1.0.0 pickled still loads, with the answers that the release gave."""

import json
import lzma
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import tacrisk
from tacrisk import export
from tests.package.pickled.write import NEW_QUESTION

PICKLED = Path(__file__).with_name("pickled") / "1.0.0.pickle.xz"


@pytest.fixture
def saved():
    return pickle.loads(lzma.decompress(PICKLED.read_bytes()))


def test_its_result_is_the_one_that_was_saved(saved):
    result = saved["analysis"].result
    from_json = tacrisk.Result.model_validate_json(saved["result as JSON"])
    assert json.loads(result.model_dump_json()) == json.loads(from_json.model_dump_json())
    assert result.adjusted is None
    assert export.tables(result)["risk"]["tac"][:2] == [100_000, 200_000]


def test_it_answers_new_questions_as_the_release_did_and_can_be_pickled_again(saved):
    for analysis in (saved["analysis"], pickle.loads(pickle.dumps(saved["analysis"]))):
        assert type(analysis) is tacrisk.Analysis
        assert analysis.advise(NEW_QUESTION).advice.objectives[0].risk == saved["new risks"]


def test_it_loads_in_a_program_that_has_not_imported_tacrisk():
    script = (
        f"import lzma, pickle; print(type(pickle.load(lzma.open({str(PICKLED)!r}))['analysis']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == str(tacrisk.Analysis), done.stderr
