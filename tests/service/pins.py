"""What later releases are held to. To write one anew:

python -m tests.service.pins openapi   # after a change to the API that is meant
python -m tests.service.pins stored    # adds this format version's database; keep the older ones
"""

import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tacrisk.examples import example
from tacrisk.version import FORMAT_VERSION
from tacrisk_api.app import create_app
from tacrisk_api.service import Service
from tacrisk_workers.settings import Settings
from tests.service.servers import Server
from tests.service.support import finished

OPENAPI = Path(__file__).with_name("openapi.json")
STORED = Path(__file__).with_name("stored")


def _without_examples(node):
    if isinstance(node, dict):
        return {key: _without_examples(value) for key, value in node.items() if key != "examples"}
    return node


def openapi():
    """Without the version and the example stock, which may change."""
    document = _without_examples(create_app(Service(Settings())).openapi())
    del document["info"]["version"]
    return json.loads(json.dumps(document))


def write_openapi():
    """One route or schema a line."""
    document = openapi()

    def lines(entries):
        return ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(entries.items()))

    paths, schemas = document.pop("paths"), document["components"].pop("schemas")
    components = lines(document.pop("components"))
    OPENAPI.write_text(
        f'{{{lines(document)},\n"paths": {{\n{lines(paths)}\n}},\n'
        f'"components": {{{components},\n"schemas": {{\n{lines(schemas)}\n}}}}}}\n'
    )


def write_stored():
    target = STORED / f"format-{FORMAT_VERSION}"
    target.mkdir(parents=True, exist_ok=True)
    request = example("cod") | {"replicates": 64, "seed": 1}
    (target / "request.json").write_text(json.dumps(request) + "\n")
    (target / "tacrisk.sqlite3").unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        with Server(folder) as server:
            finished(server.http, request)
        with closing(sqlite3.connect(server.settings["data_dir"] / "tacrisk.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(target / "tacrisk.sqlite3")])


if __name__ == "__main__":
    {"openapi": write_openapi, "stored": write_stored}[sys.argv[1]]()
