"""Times XSA against ADAPT, and counts the failed replicates in working groups' own runs.

    python -m benchmarks.working_groups [xsa] [failures]

`xsa` gives the processor time of a whole replicate under each model, on the same stock in the same
run. That is the time of `tacrisk.run` on one core, divided by its replicates. ADAPT is the model
that tacrisk chooses for the stock. `failures` runs each imported request as it is, with 1,000
replicates. The real stocks need TACRISK_REFERENCE_DIR.
"""

import argparse
import os
import time
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tacrisk
from benchmarks.stocks import reference_folder
from tacrisk.files import load

REPLICATES = 10_000
"""So many that the fit to the data and its diagnostics are a small part of the time."""


def imported(pattern: str) -> dict[str, dict[str, Any]]:
    """Returns the request that each folder of a run's own files gives."""
    reference = reference_folder()
    folders: list[Path] = sorted(reference.glob(pattern)) if reference else []
    return {
        folder.name: load(folder).request.model_dump(exclude_unset=True) | {"seed": 1}
        for folder in folders
    }


def seconds_per_replicate(request: dict[str, Any]) -> float:
    """Returns the processor time of a run, divided by its replicates. Failures do not stop it."""
    request = request | {"max_failed_share": 0.5}
    tacrisk.run(request | {"replicates": 64})
    start = time.process_time()
    tacrisk.run(request | {"replicates": REPLICATES})
    return (time.process_time() - start) / REPLICATES


def xsa() -> None:
    """Prints the cost of an XSA replicate beside that of an ADAPT replicate."""
    cod = tacrisk.example("cod") | {"model": {"kind": "xsa", "power_ages": [3], "taper": {}}}
    for name, request in ({"example cod": cod} | imported("xsa/*/")).items():
        own = seconds_per_replicate(request)
        adapt = seconds_per_replicate(request | {"model": {"kind": "adapt"}})
        times = f"XSA {1e6 * own:6.1f} µs   ADAPT {1e6 * adapt:6.1f} µs"
        print(f"{name:34} {times}   ratio {own / adapt:.2f}")


def failures() -> None:
    """Prints how many of 1,000 replicates fail in each run."""
    for name, request in (imported("xsa/*/") | imported("official/*/*/")).items():
        counts = tacrisk.run(request | {"replicates": 1000}).replicates
        print(f"{name:34} {counts.requested - counts.used:3} of 1,000 failed {counts.failed or ''}")


def main() -> None:
    """Runs the sections that are named, or both."""
    sections = {"xsa": xsa, "failures": failures}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help=f"Any of: {', '.join(sections)}.")
    names = parser.parse_args().section or list(sections)
    if unknown := set(names) - sections.keys():
        parser.error(f"no such section: {', '.join(unknown)}")
    for name in names:
        sections[name]()


if __name__ == "__main__":
    main()
