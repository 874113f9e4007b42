"""The requests that the benchmarks run: the shipped examples, and real stocks where present."""

import json
import os
from pathlib import Path
from typing import Any

import tacrisk


def reference_folder() -> Path | None:
    folder = os.environ.get("TACRISK_REFERENCE_DIR")
    return Path(folder) if folder else None


def reference(name: str, index_cv: float = 0.3) -> dict[str, Any]:
    """A real stock. One that states no uncertainty gets it in M, catches and indices alike."""
    folder = reference_folder()
    if folder is None:
        raise SystemExit("Set TACRISK_REFERENCE_DIR to the folder of reference stocks.")
    request: dict[str, Any] = json.loads((folder / "fits" / name / "request.json").read_text())
    uncertainty = {
        "natural_mortality": {
            "distribution": "uniform",
            "low": 0.75,
            "high": 1.25,
            "relative": True,
        },
        "catch": {"distribution": "normal", "cv": 0.08},
        "indices": {"distribution": "lognormal", "cv": index_cv},
    }
    return {"uncertainty": uncertainty, "seed": 1} | request


def every_stock() -> dict[str, dict[str, Any]]:
    stocks = {f"example {name}": tacrisk.example(name) for name in ("cod", "swordfish", "mackerel")}
    if (folder := reference_folder()) is not None:
        stocks |= {path.name: reference(path.name) for path in sorted((folder / "fits").iterdir())}
    return stocks
