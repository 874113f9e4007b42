"""Times the closed loop against ordinary replicates of the same stock, and against FLXSA.

    python -m benchmarks.evaluation [--r-library FOLDER]

Times are processor seconds on one core. An ordinary replicate is the time of a whole analysis with
no adjustment and no diagnostics, divided by its replicates. FOLDER is an R library that has FLXSA.
"""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tacrisk
from benchmarks.stocks import reference, reference_folder

LOOP_REPLICATES, YEARS, REPLICATES = 1000, 20, 20_000
RULE = {
    "name": "rule",
    "kind": "harvest_rule",
    "f": "status_quo",
    "trigger": {"share": 0.8, "of": "last_year"},
}
PAPERS_RULE = {
    "name": "10% risk",
    "kind": "tac_at_risk",
    "objective": {"kind": "f_reference", "point": "f0.1"},
}
BARE = {
    "adjustment": {"kind": "none"},
    "diagnostics": {"retrospective_peels": 0, "leave_one_out": False},
}

FLXSA_REFITS = """
arguments <- commandArgs(TRUE)
.libPaths(c(arguments[1], .libPaths()))
suppressMessages(library(FLXSA))
setwd(arguments[2])
stock <- readFLStock("index.dat", no.discards = TRUE)
catch.n(stock) <- landings.n(stock)
range(stock)["plusgroup"] <- range(stock)["max"]
fleets <- readFLIndices("fleet.dat", na.strings = "-1")
control <- eval(parse(text = arguments[3]))
seconds <- system.time(for (year in 1:20) FLXSA(stock, fleets, control, diag.flag = FALSE))
cat(seconds[["user.self"]] + seconds[["sys.self"]])
"""


def seconds(work: Callable[[Any], object], request: dict[str, Any]) -> float:
    """Returns the processor time of one call, after a small one that loads the kernels."""
    work(request | {"replicates": 16, "max_failed_share": 0.5})
    start = time.process_time()
    work(request)
    return time.process_time() - start


def closed_loop(request: dict[str, Any], strategy: dict[str, Any]) -> float:
    """Returns the seconds for one strategy, in all the replicates and years."""
    forecast = {"horizon": YEARS, "strategies": [strategy]}
    return seconds(
        tacrisk.evaluate, request | {"forecast": forecast, "replicates": LOOP_REPLICATES}
    )


def compare(name: str, request: dict[str, Any]) -> float:
    """Prints the cost of a simulated year in ordinary replicates, and returns the whole time."""
    replicate = seconds(tacrisk.run, request | BARE | {"replicates": REPLICATES}) / REPLICATES
    whole = closed_loop(request, RULE)
    year = whole / (LOOP_REPLICATES * YEARS)
    print(
        f"{name:28} {whole:6.2f} s for {LOOP_REPLICATES:,} replicates of {YEARS} years   "
        f"{1e6 * year:5.0f} µs a year = {year / replicate:.1f} replicates",
        flush=True,
    )
    return whole


def plaice_xsa(folder: Path) -> dict[str, Any]:
    """Returns North Sea plaice with the XSA settings of its 2009 assessment."""
    settings = json.loads((folder / "settings.json").read_text())
    model = {
        "kind": "xsa",
        "min_se": settings["min.nse"],
        "f_shrinkage": {
            "se": settings["fse"],
            "years": settings["shk.yrs"],
            "ages": settings["shk.ages"],
        },
        "taper": {"years": settings["tsrange"], "power": settings["tspower"]},
    }
    return {"stock": tacrisk.files.load(folder).request.stock, "model": model, "seed": 1}


def flxsa_seconds(library: Path, folder: Path) -> float:
    """Returns the time of 20 FLXSA fits to the real data, which is less than a loop must do."""
    settings = json.loads((folder / "settings.json").read_text())
    known = ("min.nse", "fse", "rage", "qage", "shk.yrs", "shk.ages", "tsrange", "tspower")
    control = f"FLXSA.control({', '.join(f'{name}={settings[name]}' for name in known)})"
    command = ["Rscript", "-e", FLXSA_REFITS, str(library), str(folder), control]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


def main() -> None:
    """Runs the shipped example, and the real stocks if they are present."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--r-library", type=Path)
    library = parser.parse_args().r_library
    compare("example cod", tacrisk.example("cod") | {"seed": 1})
    if (references := reference_folder()) is None:
        return
    for name in ("northern-cod", "plaice-north-sea"):
        compare(name, reference(name))
    folder = references / "xsa" / "plaice-north-sea-2009"
    whole = compare("plaice-north-sea-2009, XSA", plaice_xsa(folder))
    if library is not None:
        theirs = flxsa_seconds(library.resolve(), folder)
        ratio = theirs * LOOP_REPLICATES / whole
        print(f"FLXSA, 20 fits of that stock: {theirs:.2f} s, or {ratio:,.0f} times one replicate")
    whole = closed_loop(reference("northern-cod"), PAPERS_RULE)
    print(f"northern-cod, the paper's rule: {whole:.0f} s, with 128 replicates in each year")


if __name__ == "__main__":
    main()
