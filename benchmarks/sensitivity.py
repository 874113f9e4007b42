"""How long a full sensitivity analysis takes, warm, on one core.

    python -m benchmarks.sensitivity

It runs the shipped examples, and the reference stocks where TACRISK_REFERENCE_DIR is set. Every
output is differentiated to every cell of every input. The 48-year bluefin should take under 2 s.
"""

import json
import os
import time
from pathlib import Path
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import tacrisk
from tacrisk.examples import NAMES

ERROR = {"distribution": "lognormal", "cv": 0.1}
EVERYTHING = {
    "natural_mortality": [ERROR, ERROR | {"per": "year"}],
    "catch": [ERROR | {"per": "year"}, {"distribution": "multinomial", "sample_size": 1000}],
    "indices": ERROR | {"cv": "residuals"},
    **dict.fromkeys(["catch_weight", "stock_weight", "spawning_weight", "maturity"], ERROR),
}
"""For a stock that states no uncertainty."""


def requests():
    yield from ((name, tacrisk.example(name)) for name in NAMES)
    if folder := os.environ.get("TACRISK_REFERENCE_DIR"):
        for file in sorted(Path(folder).glob("fits/*/request.json")):
            request = json.loads(file.read_text(encoding="utf-8"))
            yield file.parent.name, {"uncertainty": EVERYTHING} | request


def timed(request):
    start = time.perf_counter()
    text = tacrisk.sensitivity(request).model_dump_json()
    return time.perf_counter() - start, len(text)


def main():
    timed(tacrisk.example("cod"))
    print(f"{'Stock':<26}{'Years':>6}{'Ages':>6}{'Seconds':>9}{'JSON, kB':>10}")
    for name, request in requests():
        seconds, size = map(median, zip(*(timed(request) for _ in range(3)), strict=True))
        years, ages = (len(request["stock"][axis]) for axis in ("years", "ages"))
        print(f"{name:<26}{years:>6}{ages:>6}{seconds:>9.2f}{size / 1000:>10.0f}", flush=True)


if __name__ == "__main__":
    main()
