"""SAM's own forecast for North Sea cod, from the files of its fit alone.

SAM's `fval` and `catchval` scale all draws by one multiplier a year, so they are stated as that.
"""

import csv

import numpy as np
import pytest

import tacrisk
from tacrisk.files import load
from tests.reference import reference_json, reference_path

FOLDER = ("other-programs", "sam-cod-north-sea")
YEARS = [2015, 2016, 2017, 2018]
NAMES = {"ssb": "ssb", "catch": "catch", "mean_f": "f_bar"}


def rows(name, **where):
    with reference_path(*FOLDER, name).open() as file:
        return [row for row in csv.DictReader(file) if where.items() <= row.items()]


def tolerance(name):
    return reference_json(*FOLDER, "forecast.json")["relative_tolerance"][name]


@pytest.fixture(scope="module")
def imported():
    return load(reference_path(*FOLDER)).request.model_dump(exclude_unset=True)


def paths(request, fishing, **projection):
    """Each quantity as (year, draw). The forecast's years are the interim years."""
    projection = request["projection"] | projection | {"interim": fishing}
    fields = {"objectives": [{"kind": "f_status_quo"}], "tacs": [0], "seed": 1}
    fields |= {"projection": projection, "adjustment": {"kind": "none"}}
    table = tacrisk.analyse(request | fields).replicate_table()
    return {
        theirs: np.array([table[f"{ours} {year}"] for year in YEARS], float)
        for theirs, ours in NAMES.items()
    }


def multipliers(median_f):
    """The yearly multipliers that take a steady F through these medians."""
    return [{"f_multiplier": step} for step in np.exp(np.diff(np.log(median_f)))]


@pytest.mark.parametrize("scenario", ["fixed_f", "fixed_catch_each_draw", "fixed_catch_median"])
def test_the_hundred_stored_draws_one_by_one(imported, scenario):
    start = np.array([list(row.values()) for row in rows("draws-100-start.csv")], float)
    results = rows("draws-100-results.csv", scenario=scenario)
    results.sort(key=lambda row: (row["year"], int(row["draw"])))
    wanted = {name: np.reshape([float(row[name]) for row in results], (4, 100)) for name in NAMES}
    model = {name: imported["model"][0][name] for name in ("kind", "history", "survival_m")}
    model |= {"numbers": np.exp(start[:, 1:7]), "fishing_mortality": np.exp(start[:, 7:13])}
    fishing = {
        "fixed_f": multipliers([np.median(np.exp(start[:, 8:11]).mean(axis=1)), 0.3, 0.3, 0.3]),
        "fixed_catch_each_draw": [{"catch": 50_000}] * 3,
        "fixed_catch_median": multipliers(np.median(wanted["mean_f"], axis=1)),
    }[scenario]
    recruitment = {"by_year": dict(zip(YEARS[1:], start[:, 13:].T, strict=True))}
    found = paths(imported | {"model": model}, fishing, recruitment=recruitment, process_noise=None)
    limit = tolerance("draws_100_fixed_f" if scenario == "fixed_f" else "draws_100_fixed_catch")
    for name in NAMES:
        np.testing.assert_allclose(found[name], wanted[name], rtol=limit, err_msg=name)


@pytest.mark.parametrize(
    ("scenario", "noise"),
    [
        *(("fixed_f", "none"), ("fixed_catch_each_draw", "none"), ("fixed_catch_median", "none")),
        *(("fixed_f", "default"), ("fixed_catch_each_draw", "default")),
    ],
)
def test_percentiles_from_the_mean_and_covariance(imported, scenario, noise):
    request, fishing = imported | {"replicates": 50_000}, [{"catch": 50_000}] * 3
    projection = {"process_noise": None} if noise == "none" else {}
    if scenario == "fixed_f":
        few = request | {"replicates": 10_000}
        drift = np.median(paths(few, [{"f_multiplier": 1}] * 3, **projection)["mean_f"], axis=1)
        fishing = multipliers([1, *(0.3 / drift[1:])])
    wanted = rows("forecast-percentiles.csv", scenario=scenario, process_noise=noise)
    if scenario == "fixed_catch_median":
        fishing = multipliers([float(row["p50"]) for row in wanted if row["quantity"] == "mean_f"])
    found = paths(request, fishing, **projection)
    wanted = [row for row in wanted if row["quantity"] in NAMES]
    assert len(wanted) == len(NAMES) * len(YEARS)
    for row in wanted:
        values = found[row["quantity"]][YEARS.index(int(row["year"]))]
        for percents, name in (([25, 50, 75], "25_50_75"), ([2.5, 97.5], "2_5_and_97_5")):
            theirs = [float(row[f"p{percent}"]) for percent in percents]
            limit = tolerance(f"percentiles_{name}")
            assert np.percentile(values, percents) == pytest.approx(theirs, rel=limit), row


def test_the_landings_of_a_draw_under_a_fixed_catch(imported):
    start = np.array(list(rows("draws-100-start.csv")[0].values()), float)
    model = {name: imported["model"][0][name] for name in ("kind", "history", "survival_m")}
    model |= {"numbers": np.exp(start[1:7]), "fishing_mortality": np.exp(start[7:13])}
    recruitment = {"by_year": dict(zip(YEARS[1:], start[13:], strict=True))}
    projection = imported["projection"] | {"recruitment": recruitment, "process_noise": None}
    strategy = {"name": "it", "kind": "constant_tac", "tac": 50_000}
    forecast = {"horizon": 3, "tacs": [], "strategies": [strategy]}
    fields = {"model": model, "projection": projection, "forecast": forecast, "replicates": 1}
    bands = tacrisk.run(imported | fields).forecast.strategies[0].bands
    theirs = rows("draws-100-results.csv", scenario="fixed_catch_each_draw", draw="1")
    wanted = [float(row["landings"]) for row in theirs[1:]]
    limit = tolerance("draws_100_fixed_catch")
    assert bands["landings"].percentiles["50"] == pytest.approx(wanted, rel=limit)


def test_sams_peels_give_its_own_mohns_rho(imported):
    rho = tacrisk.fit(imported).diagnostics.retrospective.mohns_rho
    theirs = rows("mohns-rho.csv")[0]
    wanted = [float(theirs["SSB"]), float(theirs["Fbar(2-4)"])]
    assert [rho["ssb"], rho["f_bar"]] == pytest.approx(wanted, rel=1e-5)
