"""Times a replicate of the full bluefin and yellowfin set-ups against VPA-2BOX's refit of them.

    python -m benchmarks.vpa_2box EXECUTABLE [--full-search]

It needs TACRISK_REFERENCE_DIR. VPA-2BOX's figure is its processor time for a case with some
bootstrap refits, less that for the case with none. It runs at the fastest setting that it
has, which is one simplex run a refit. `--full-search` keeps the working group's own restarts, and
takes some minutes. The figure for tacrisk is the processor time of a whole `tacrisk.run`, divided
by its replicates.
"""

import argparse
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import tacrisk
from benchmarks.stocks import reference_folder
from benchmarks.working_groups import imported

CASES = ("bluefin-east-2017", "yellowfin-2008-run5")

# These are places among the control file's entries, counted from 0.
_MOST_RESTARTS, _AGREEING_RESTARTS, _BOOTSTRAPS = 11, 12, 23

REPLICATES = 30_000
"""So many that the fit to the data and its diagnostics are a small part of the time."""


def _processor_seconds(executable: Path, case: Path, changes: dict[int, str]) -> float:
    """Runs the program on a copy of the case, with some entries of its control file changed."""
    lines = (case / "case.c1").read_text(errors="replace").splitlines()
    entries = [line for line in lines if line.strip() and line[0] not in "#!_"]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("case.d1", "case.p1"):
            shutil.copyfile(case / name, Path(folder, name))
        changed = [changes.get(place, entry) for place, entry in enumerate(entries)]
        Path(folder, "case.c1").write_text("\n".join(changed) + "\n")
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        call = [executable.resolve(), "case.c1"]
        subprocess.run(
            call, cwd=folder, check=True, stdin=subprocess.DEVNULL, capture_output=True, timeout=600
        )
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main() -> None:
    """Prints both programs' times for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("executable", type=Path)
    parser.add_argument("--full-search", action="store_true")
    arguments, reference = parser.parse_args(), reference_folder()
    if reference is None:
        parser.error("set TACRISK_REFERENCE_DIR")
    search, refits = {_MOST_RESTARTS: "1", _AGREEING_RESTARTS: "1"}, 10
    if arguments.full_search:
        search, refits = {}, 3
    for name in CASES:
        case = f"official/vpa-2box/{name}"
        with_refits, without = (
            _processor_seconds(
                arguments.executable, reference / case, search | {_BOOTSTRAPS: f"{count} 0 1"}
            )
            for count in (refits, 0)
        )
        theirs, request = (with_refits - without) / refits, imported(case)[name]
        tacrisk.fit(request)  # this compiles or loads the kernels
        start = time.process_time()
        tacrisk.run(request | {"replicates": REPLICATES})
        ours = (time.process_time() - start) / REPLICATES
        times = f"VPA-2BOX {1e3 * theirs:.0f} ms, tacrisk {1e6 * ours:.0f} µs"
        print(f"{name}: {times}, {theirs / ours:.0f} times faster", flush=True)


if __name__ == "__main__":
    main()
