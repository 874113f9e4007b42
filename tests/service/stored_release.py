"""Opens what a release stored, and compares today's answers with the ones that it gave.

A release's folder, such as stored/release-1.0.0, holds three compressed files:

tacrisk.sqlite3.xz   the database, as that release's server left it
record.json.xz       what is in the database, and what that release answered
curves.json.xz       the chunks of analyses with recruitment curves, and new advice from them

The record has these parts:

keys         each API key's secret, by name
jobs         each job's address, by name
requests     the body that started each job, by name
calls        HTTP calls, each with its `name`, `key`, `path`, `body`, `status` and `answer`
pools        the `body` and `result` of pools that are not in the database
unfinished   the result that the release gives when it runs the job of this name to its end; from
             release 1.1.0 on there is also `unfinished merge`
examples     the resolved request, provenance and advice of each shipped example
"""

import csv
import io
import json
import lzma
import math
from functools import cache
from pathlib import Path

STORED = Path(__file__).with_name("stored")
FIRST_RELEASE = STORED / "release-1.0.0"

WORDING = {"message", "detail", "failure"}
"""Fields that hold sentences for people. Their wording may improve, but they may not go."""


@cache
def record_of(release):
    return json.loads(lzma.decompress((release / "record.json.xz").read_bytes()))


def unpack_database(release, data_dir):
    """Writes a copy of the release's database where a server with this data folder finds it."""
    data_dir.mkdir(parents=True, exist_ok=True)
    database = data_dir / "tacrisk.sqlite3"
    database.write_bytes(lzma.decompress((release / "tacrisk.sqlite3.xz").read_bytes()))
    return database


def ask(http, secret, path, body=None):
    """The status and the text of the answer to a GET, or to a POST where there is a body."""
    method = "GET" if body is None else "POST"
    response = http.request(method, path, json=body, headers={"Authorization": f"Bearer {secret}"})
    return response.status_code, response.text


def parsed(path, text):
    """An answer as lists and dictionaries. A table becomes its columns, by name."""
    if path.endswith(".bsn"):
        return [[float(cell) for cell in line.split()] for line in text.splitlines()]
    if path.endswith(".csv"):
        names, *rows = csv.reader(io.StringIO(text))
        return {name: [_cell(row[column]) for row in rows] for column, name in enumerate(names)}
    return json.loads(text)


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def differences(old, new, tolerance=0.0, place=""):
    """Says where `new` lacks something of `old`, or has another value. It may hold more fields.

    Numbers may differ by `tolerance`, as a share of the old one or, near zero, absolutely.
    """
    field = place.rpartition("/")[2]
    if field in WORDING and isinstance(old, str):
        if not (isinstance(new, str) and new):
            yield f"{place}: the text has gone"
    elif field == "warnings" and isinstance(old, list):
        for code in {one["code"] for one in old} - {one["code"] for one in new}:
            yield f"{place}: the warning {code} has gone"
    elif isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name in new:
                yield from differences(value, new[name], tolerance, f"{place}/{name}")
            else:
                yield f"{place}/{name}: the field has gone"
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place}: had {len(old)} items, and has {len(new)}"
        else:
            for number, pair in enumerate(zip(old, new, strict=True)):
                yield from differences(*pair, tolerance, f"{place}/{number}")
    elif isinstance(old, float) and isinstance(new, float | int):
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance):
            yield f"{place}: was {old!r}, and is {new!r}"
    elif old != new:
        yield f"{place}: was {old!r:.80}, and is {new!r:.80}"
