"""Other programs' runs on the shipped stocks. README.md says how they were made."""

import json
from pathlib import Path

import numpy as np

from tacrisk.files import import_files
from tests.simulated import QUICK

FOLDER = Path(__file__).parent


def input_files(program, stock):
    """The files that the program read, by name."""
    paths = sorted((FOLDER / program / stock).iterdir())
    return {path.name: path.read_bytes() for path in paths if path.suffix != ".json"}


def with_settings(program, stock, settings):
    return input_files(program, stock) | {"settings.json": json.dumps(settings).encode()}


def every_run():
    """The files and the results of each run, by its name."""
    runs = {}
    for path in sorted(FOLDER.glob("*/*/*.json")):
        program, stock, held = path.parts[-3], path.parts[-2], json.loads(path.read_text())
        if path.name == "expected.json":
            runs[f"{program}, {stock}"] = input_files(program, stock), held
            continue
        for name, run in held.items():
            files = with_settings(program, stock, run["settings"])
            runs[f"{program}, {stock}, {name}"] = files, run["expected"]
    return runs


def request_of(imported):
    return imported.request.model_dump(exclude_unset=True) | {"diagnostics": QUICK}


def imported_request(files, **options):
    return request_of(import_files(files, **options))


def difference(label, got, want):
    """The largest |got − want| ÷ max(|want|, 0.001), which `pytest -s` prints."""
    got, want = np.array(got, float), np.array(want, float)
    assert got.shape == want.shape
    largest = (abs(got - want) / np.maximum(abs(want), 0.001)).max()
    print(f"\n{label}: {largest:.1g}", end="")
    return largest
