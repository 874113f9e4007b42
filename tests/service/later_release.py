"""Changes the engine as a later release might, and then opens what the first release stored.

    python -m tests.service.later_release CHANGE DATABASE

prints a JSON report. Each change must be made before the rest of the engine is imported, which is
why this runs in a process of its own.
"""

import json
import sqlite3
import sys
from contextlib import closing
from enum import IntEnum

from pydantic import model_validator

import tacrisk
from tacrisk.core import failures
from tacrisk.request import base
from tests.service.stored_release import FIRST_RELEASE, record_of


def add_a_failure_reason():
    reasons = {reason.name: reason.value for reason in failures.Failure}
    failures.Failure = IntEnum("Failure", reasons | {"ADDED": max(reasons.values()) + 1})
    failures.EXPLANATIONS[failures.Failure.ADDED] = "something new went wrong"


def add_fields_to_every_part():
    class Part(base.Part):
        added: list[int] = []  # An empty list also suits `uncertainty`, whose fields are all lists.

    base.Part = Part


def refuse_every_stock():
    class Part(base.Part):
        @model_validator(mode="after")
        def _stricter(self):
            if type(self).__name__ == "Stock":
                raise base.fault("A later release refuses this stock.")
            return self

    base.Part = Part


def _stored_analysis(database, address):
    from tacrisk.studies.analysis.analysis import from_parts

    query = "SELECT data FROM parts WHERE job = ? ORDER BY number"
    return from_parts(data for (data,) in database.execute(query, [address.rpartition("/")[2]]))


def _read_results(record):
    """Reads each kind of stored result, and draws its report."""
    from tacrisk_workers.kinds import KINDS

    answers = {call["name"]: call["answer"] for call in record["calls"]}
    kinds = {"forecast": "analysis"} | {
        name: name for name in ("sensitivity", "calibration", "pool")
    }
    results = {}
    for name, kind in kinds.items():
        result = KINDS[kind].result_type.model_validate_json(answers[f"{name}: result"])
        assert tacrisk.report.render(result)
        results[f"{name}: result"] = result.model_dump(mode="json")
    return results


def _run_again(request):
    try:
        return tacrisk.run(request).model_dump(mode="json", include={"provenance", "request"})
    except tacrisk.InvalidInput as error:
        return str(error)


def main(change, path):
    globals()[change]()
    record = record_of(FIRST_RELEASE)
    answers = _read_results(record)
    with closing(sqlite3.connect(path)) as database:
        for name in ("forecast", "mixture", "failures"):
            advised = _stored_analysis(database, record["jobs"][name]).advise({})
            answers[f"{name}: new advice 0"] = advised.model_dump(mode="json")
    from tacrisk.pipeline.summarise.counts import Failure

    report = {"answers": answers, "reasons": [reason.name for reason in Failure]}
    print(json.dumps(report | {"run again": _run_again(record["requests"]["forecast"])}))


if __name__ == "__main__":
    main(*sys.argv[1:])
