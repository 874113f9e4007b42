"""What a large unused file adds to an import, in CPU time.

    python -m benchmarks.files

A stock's tables are imported from a folder, alone and then beside each of several CSV files of
49 MB. Each should add under a second.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import tacrisk
from tacrisk.files import OpenQuestions, load

SIZE = 49_000_000
# Each file's header, and a function that writes its row number i.
LARGE_FILES = {
    "logbook.csv": (
        "year,vessel,date,catch",
        lambda i: f"{2000 + i % 25},V{i % 811},d{i},{i % 97}",
    ),
    "fish.csv": (
        "year,age,length,weight",
        lambda i: f"{2000 + i % 25},{i % 9},{i % 71},{i % 13}.5",
    ),
    "sensors.csv": ("a,b,c,d", lambda i: f"{i},{i % 89}.25,{i % 7}.125,{i % 1013}"),
    "grid.csv": (
        "cell,year,age,salinity",
        lambda i: f"c{i // 250},{2000 + i // 10 % 25},{i % 10},{i % 37}.5",
    ),
    "survey_hauls.csv": ("year,haul,cpue", lambda i: f"{2000 + i % 25},{i},{i % 89}.25"),
}


def write_stock(folder):
    stock = tacrisk.example("cod")["stock"]
    index = stock["indices"][0]
    tables = {
        name: stock[name] for name in ("catch", "catch_weight", "natural_mortality", "maturity")
    }
    for name, values in {**tables, "survey": index["values"]}.items():
        frame = index if name == "survey" else stock
        years, ages = frame["years"], frame["ages"]
        rows = np.column_stack([years, np.broadcast_to(values, (len(years), len(ages)))])
        header = ",".join(["year", *map(str, ages)])
        np.savetxt(folder / f"{name}.csv", rows, "%.10g", ",", header=header, comments="")


def write_large(path, header, row):
    with path.open("w") as file:
        size, start = file.write(f"{header}\n"), 0
        while size < SIZE:
            size += file.write("".join(f"{row(i)}\n" for i in range(start, start + 1000)))
            start += 1000


def timed(folder):
    """Returns the median CPU time of an import, and how the import ended."""
    seconds, outcome = [], "imported"
    for _ in range(3):
        start = time.process_time()
        try:
            load(folder)
        except OpenQuestions:
            outcome = "asks whether to leave it out"
        seconds.append(time.process_time() - start)
    return median(seconds), outcome


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_stock(folder)
        alone = timed(folder)[0]
        print(f"The stock alone takes {alone:.3f} s.\n{'Beside it':<20}{'Adds, s':>9}")
        for file, (header, row) in LARGE_FILES.items():
            write_large(folder / file, header, row)
            seconds, outcome = timed(folder)
            print(f"{file:<20}{seconds - alone:>9.3f}  {outcome}", flush=True)
            (folder / file).unlink()


if __name__ == "__main__":
    main()
