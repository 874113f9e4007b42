"""Times whole replicates, scaling, start-up and calibration on this machine.

    python -m benchmarks.engine [--vpa-2box EXECUTABLE] [SECTION ...]

A whole replicate is the wall time of `tacrisk.run` on one core, divided by its replicates. That
takes in the checks, the draws, the refits, reference points, projection and summaries, and also the
bias correction's run and the default diagnostics. Each time is the best of a few runs.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import tacrisk
from benchmarks.calibration import request as calibration_request
from benchmarks.stocks import every_stock, reference, reference_folder

MANY = 100_000
COMMAND = Path(sys.executable).with_name("tacrisk")


def seconds(work: Callable[..., object], *arguments: Any, runs: int = 3, **options: Any) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def per_replicate(request: dict[str, Any], count: int = MANY) -> float:
    return seconds(tacrisk.run, request | {"replicates": count}, runs=2) / count


def replicates(only: list[str] | None = None) -> None:
    for name, request in every_stock().items():
        if only and name not in only:
            continue
        thousand = seconds(tacrisk.run, request | {"replicates": 1000})
        each = per_replicate(request, 10_000 if "swordfish" in name else MANY)
        print(f"{name:26} {1e6 * each:7.1f} µs a replicate   1,000 replicates in {thousand:.2f} s")


def _long_stock(years: int) -> dict[str, Any]:
    """Ten ages under steady fishing, with a survey of each in every year."""
    rng, f, ages = np.random.default_rng(1), 0.4, np.arange(1, 11)
    cohorts = rng.lognormal(11, 0.4, years + len(ages))
    numbers = cohorts[np.arange(years)[:, None] - ages + len(ages)] * np.exp(-(f + 0.2) * ages)
    frame = {"years": np.arange(1800, 1800 + years), "ages": ages}
    survey = {"name": "survey", "values": numbers * rng.lognormal(0, 0.25, numbers.shape)}
    stock = {"catch": numbers * f / (f + 0.2) * -np.expm1(-f - 0.2), "natural_mortality": 0.2}
    stock |= frame | {"catch_weight": 0.1 * ages**2, "maturity": 1, "indices": [frame | survey]}
    return {
        "stock": stock,
        "model": {"estimated_ages": ages[:-1], "oldest_age": {"of_ages": [6, 7, 8]}},
        "uncertainty": tacrisk.example("cod")["uncertainty"]
        | {"indices": {"distribution": "lognormal", "cv": 0.25}},
        "seed": 1,
    }


def scaling() -> None:
    cod = tacrisk.example("cod")
    few, many = (count * per_replicate(cod, count) for count in (MANY // 2, 5 * MANY))
    print(f"50,000 to 500,000 replicates: {few:.2f} s to {many:.2f} s, {many / few:.1f} times")
    short, long = (20_000 * per_replicate(_long_stock(years), 20_000) for years in (15, 150))
    print(f"15 to 150 years: {short:.2f} s to {long:.2f} s, {long / short:.1f} times")


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"TACRISK_CACHE_DIR": folder}
        settings.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

        def call(*arguments: str) -> bytes:
            done = subprocess.run(
                [COMMAND, *arguments], cwd=folder, env=settings, check=True, capture_output=True
            )
            return done.stdout

        request = Path(folder, "cod.json")
        request.write_bytes(call("example"))
        if (real := reference_folder()) is not None:
            request = real / "fits/northern-cod/request.json"
        print(f"tacrisk --help: {seconds(call, '--help', runs=5):.2f} s")
        print(f"first tacrisk run, compiling: {seconds(call, 'run', str(request), runs=1):.1f} s")
        print(f"warm tacrisk run, with its report: {seconds(call, 'run', str(request)):.2f} s")


def calibration() -> None:
    if reference_folder() is not None:
        request = calibration_request("Northern cod", {"truths": 1000})
        taken = seconds(tacrisk.calibrate, request, workers=2, runs=1)
        print(f"northern cod, 1,000 truths of 1,000 replicates on two workers: {taken:.1f} s")


def instructions() -> None:
    """Counts the floating-point instructions in the machine code of the fit."""
    count = (
        "import re, collections, tacrisk; tacrisk.fit(tacrisk.example());"
        "from tacrisk.pipeline.assess.vpa.solver_kernel import fit_blocks as k;"
        "code = next(iter(k.inspect_asm().values()));"
        r"ops = re.findall(r'v(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([ps])d\s.*%([xyz])mm', code);"
        "print(dict(collections.Counter(f'{r}mm' if p == 'p' else 'scalar' for p, r in ops)))"
    )
    with tempfile.TemporaryDirectory() as folder:
        print("arithmetic instructions in the fit, by register: ", end="", flush=True)
        settings = os.environ | {"TACRISK_CACHE_DIR": folder}
        subprocess.run([sys.executable, "-c", count], env=settings, check=True)


def against_vpa_2box(executable: Path) -> None:
    """Its time for a case's 100 bootstrap refits, less its time for the case with none."""
    for name in ("albacore-north-atlantic", "bluefin-east-atlantic"):
        request = reference(name)
        with tempfile.TemporaryDirectory() as folder:
            for file in ((reference_folder() or Path()) / "vpa-2box" / name).iterdir():
                shutil.copyfile(file, Path(folder, file.name))
            control, times = Path(folder, "case.c1"), []
            for text in (control.read_text(), control.read_text().replace("\n100 0 1", "\n0 0 1")):
                control.write_text(text)
                quietly = {"stdin": subprocess.DEVNULL, "capture_output": True, "timeout": 300}
                call = [executable.resolve(), control.name]
                times.append(seconds(subprocess.run, call, cwd=folder, check=True, **quietly))
        theirs, ours = (times[0] - times[1]) / 100, per_replicate(request)
        print(f"{name}: VPA-2BOX {1e3 * theirs:.1f} ms, tacrisk {1e6 * ours:.1f} µs, ", end="")
        print(f"{theirs / ours:.0f} times faster")


def main() -> None:
    sections = {s.__name__: s for s in (replicates, scaling, start_up, calibration, instructions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help=f"Any of: {', '.join(sections)}.")
    parser.add_argument("--vpa-2box", type=Path, metavar="EXECUTABLE")
    parser.add_argument("--stock", action="append", help="Time the replicates of this one only.")
    arguments = parser.parse_args()
    sections["replicates"] = partial(replicates, arguments.stock)
    if unknown := set(arguments.section) - sections.keys():
        parser.error(f"no such section: {', '.join(unknown)}")
    tacrisk.run(tacrisk.example())
    for name in arguments.section or sections:
        sections[name]()
    if arguments.vpa_2box:
        against_vpa_2box(arguments.vpa_2box)


if __name__ == "__main__":
    main()
