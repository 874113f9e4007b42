"""Real stocks with other programs' results. They belong to others and are kept outside."""

import json
import os
from pathlib import Path

import pytest


def reference_path(*parts):
    folder = os.environ.get("TACRISK_REFERENCE_DIR")
    if not folder:
        pytest.skip("TACRISK_REFERENCE_DIR is not set")
    return Path(folder).joinpath(*parts)


def reference_json(*parts):
    return json.loads(reference_path(*parts).read_text(encoding="utf-8"))
