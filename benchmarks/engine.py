"""Times whole replicates, the merge, scaling, start-up and calibration on this machine.

    python -m benchmarks.engine [--vpa-2box EXECUTABLE] [--against PYTHON] [--avx2] [SECTION ...]

A whole replicate is the processor time of `tacrisk.run`, divided by its replicates. That takes in
the checks, the draws, the refits, the adjustment, reference points, projection and summaries, and
also the bias correction's run and the default diagnostics. Things that are compared take turns, and
most times are the best of a few rounds, so a ratio also holds on a machine whose speed wanders.
"""

import argparse
import json
import os
import resource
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
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

import numpy as np

import tacrisk
from benchmarks.calibration import request as calibration_request
from benchmarks.stocks import every_stock, reference, reference_folder

MANY = 100_000
TUNAS = ("albacore-north-atlantic", "bluefin-east-atlantic")

AVX2_ONLY = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL",
    "OPENBLAS_CORETYPE": "Haswell",
}

# These run in a process of their own, and read a request from their standard input.
_ONE_RUN = """
import json, sys, time, tacrisk
request = json.load(sys.stdin)
tacrisk.run(request | {"replicates": 16})
start = time.process_time()
tacrisk.run(request)
print(time.process_time() - start)
"""
_ONE_MERGE = """
import json, sys, time
from tacrisk.jobs import AnalysisJob, warm_up
from tacrisk.store.parts import merged_bytes
warm_up()
job, start = AnalysisJob(json.load(sys.stdin)), time.process_time()
parts = [part[: merged_bytes(part)] for part in map(job.run, range(job.chunks))]
middle = time.process_time()
job.merge(parts.pop(0) for _ in range(job.chunks)).model_dump_json()
end = time.process_time()
kilobytes = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
print(json.dumps([middle - start, end - middle, kilobytes * 1024 / 1e6]))
"""


def processor_time() -> float:
    """Returns the seconds that this process and its finished children have used."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    start = processor_time()
    work(*arguments, **options)
    return processor_time() - start


def in_turns(*measures: Callable[[], float], rounds: int) -> np.ndarray:
    """Takes the measures in turn, several times, and returns a row for each round."""
    if "--once" in sys.argv:
        rounds = 1
    return np.array([[measure() for measure in measures] for _ in range(rounds)])


def best(*measures: Callable[[], float], rounds: int = 3) -> list[float]:
    """Returns the lowest value of each measure, over several rounds."""
    return in_turns(*measures, rounds=rounds).min(axis=0).tolist()


def per_replicate(request: dict[str, Any], count: int = MANY) -> float:
    return seconds(tacrisk.run, request | {"replicates": count}) / count


def in_process_of(python: Path | str, script: str, request: dict[str, Any]) -> Any:
    """Runs a script away from this checkout, so that the Python uses its own tacrisk."""
    with tempfile.TemporaryDirectory() as folder:
        given = json.dumps(request).encode()
        return json.loads(subprocess.check_output([python, "-c", script], input=given, cwd=folder))


def replicates(only: list[str] | None = None) -> None:
    for name, request in every_stock().items():
        if only and name not in only:
            continue
        (few,) = best(partial(per_replicate, request, 1000))
        (each,) = best(
            partial(per_replicate, request, 10_000 if "swordfish" in name else MANY), rounds=2
        )
        print(f"{name:26} {1e6 * each:7.1f} µs a replicate   1,000 in {1000 * few:.2f} s")


def _cod() -> dict[str, Any]:
    return reference("northern-cod") if reference_folder() else tacrisk.example("cod")


def merge() -> None:
    """Measures the part of a million replicates that only one worker can do. Linux only."""
    request = _cod() | {"replicates": 10 * MANY}
    chunks, merging, megabytes = in_process_of(sys.executable, _ONE_MERGE, request)
    share = merging / (chunks + merging)
    print(f"1,000,000 replicates: chunks {chunks:.1f} s, merge {merging:.2f} s ({share:.1%})")
    print(f"the process held at most {megabytes:.0f} MB")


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


def start_up(other: Path | None = None) -> None:
    """Times the command, with a cache that is empty at first."""
    pythons = [Path(sys.executable)] if other is None else [Path(sys.executable), other]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cod.json").write_text(json.dumps(_cod() | {"replicates": 1000}))

        def command(number: int, *arguments: str) -> float:
            settings = os.environ | {"TACRISK_CACHE_DIR": f"{folder}/cache-{number}"}
            call = [pythons[number].with_name("tacrisk"), *arguments]
            options = {"cwd": folder, "env": settings, "check": True, "capture_output": True}
            return seconds(subprocess.run, call, **options)

        for name, arguments, rounds in (
            ("tacrisk --help", ["--help"], 3),
            ("the first run, which compiles", ["run", "cod.json", "--json"], 1),
            ("a warm run of 1,000 with --json", ["run", "cod.json", "--json"], 15),
            ("a warm run of 1,000 with its report", ["run", "cod.json"], 7),
        ):
            calls = (partial(command, number, *arguments) for number in range(len(pythons)))
            times = in_turns(*calls, rounds=rounds)
            # One lucky run would decide the best of so short a time, so each round gives a ratio.
            ratio = np.median(times[:, 0] / times[:, -1])
            beside = "" if other is None else f", {ratio:.2f} of the other's"
            print(f"{name}: {np.median(times[:, 0]):.2f} s{beside}")


def against_checkout(other: Path, only: list[str] | None = None) -> None:
    """Compares whole replicates with another checkout's. Release 1.0 has no adjustment."""
    for name, stock in every_stock().items():
        if name in (only or ("northern-cod", *TUNAS, "example cod")):
            request = stock | {"replicates": MANY}
            plain = request | {"adjustment": {"kind": "none"}}
            ours, theirs = best(
                partial(in_process_of, sys.executable, _ONE_RUN, plain),
                partial(in_process_of, other, _ONE_RUN, request),
                rounds=6,
            )
            print(f"{name}, not adjusted: {ours:.2f} s, {ours / theirs:.2f} of the other's time")


def calibration() -> None:
    if reference_folder() is not None:
        request, start = calibration_request("Northern cod", {"truths": 1000}), time.perf_counter()
        tacrisk.calibrate(request, workers=2)
        taken = time.perf_counter() - start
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


def _vpa_2box_refit(executable: Path, name: str) -> float:
    """Returns its time for a case's 100 bootstrap refits, less its time for none, over 100."""
    with tempfile.TemporaryDirectory() as folder:
        for file in ((reference_folder() or Path()) / "vpa-2box" / name).iterdir():
            shutil.copyfile(file, Path(folder, file.name))
        control, times = Path(folder, "case.c1"), []
        for text in (control.read_text(), control.read_text().replace("\n100 0 1", "\n0 0 1")):
            control.write_text(text)
            quietly = {"stdin": subprocess.DEVNULL, "capture_output": True, "timeout": 300}
            call = [executable.resolve(), control.name]
            times.append(seconds(subprocess.run, call, cwd=folder, check=True, **quietly))
    return (times[0] - times[1]) / 100


def against_vpa_2box(executable: Path) -> None:
    for name in TUNAS:
        request = reference(name)
        theirs, *ours = best(
            partial(_vpa_2box_refit, executable, name),
            partial(per_replicate, request),
            partial(per_replicate, request | {"adjustment": {"kind": "none"}}),
            rounds=4,
        )
        adjusted, plain = (f"{1e6 * one:.1f} µs, {theirs / one:.0f} times faster" for one in ours)
        print(f"{name}: VPA-2BOX {1e3 * theirs:.1f} ms; tacrisk {adjusted}; not adjusted {plain}")


def main() -> None:
    every = (replicates, merge, scaling, start_up, calibration, instructions)
    sections: dict[str, Callable[[], None]] = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help=f"Any of: {', '.join(sections)}.")
    parser.add_argument("--vpa-2box", type=Path, metavar="EXECUTABLE")
    parser.add_argument(
        "--against",
        type=lambda path: Path(path).absolute(),
        metavar="PYTHON",
        help="Compare `replicates` and `start_up` with the tacrisk that this Python has.",
    )
    parser.add_argument("--avx2", action="store_true", help="Use no wider vectors than AVX2's.")
    parser.add_argument("--once", action="store_true", help="Take each time once, to be quick.")
    parser.add_argument("--stock", action="append", help="Time the replicates of this one only.")
    arguments = parser.parse_args()
    if unknown := set(arguments.section) - sections.keys():
        parser.error(f"no such section: {', '.join(unknown)}")
    if arguments.avx2 and not AVX2_ONLY.items() <= os.environ.items():
        # The libraries read these settings when they are imported.
        os.execve(sys.executable, sys.orig_argv, os.environ | AVX2_ONLY)
    sections["replicates"] = partial(replicates, arguments.stock)
    if arguments.against:
        sections["replicates"] = partial(against_checkout, arguments.against, arguments.stock)
        sections["start_up"] = partial(start_up, arguments.against)
    tacrisk.run(tacrisk.example())
    if arguments.vpa_2box:
        against_vpa_2box(arguments.vpa_2box)
    for name in arguments.section or ([] if arguments.vpa_2box else sections):
        sections[name]()


if __name__ == "__main__":
    main()
