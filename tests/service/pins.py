"""The pinned OpenAPI document. After a change to the API that is meant, write it anew:

python -m tests.service.pins openapi
"""

import json
from pathlib import Path

from tacrisk_api.app import create_app
from tacrisk_api.service import Service
from tacrisk_workers.settings import Settings

OPENAPI = Path(__file__).with_name("openapi.json")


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


if __name__ == "__main__":
    write_openapi()
