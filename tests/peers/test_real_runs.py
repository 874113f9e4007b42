"""Working groups' own runs, from their own files. `pytest -s` prints the differences."""

import numpy as np
import pytest

import tacrisk
from tacrisk.files import load
from tests.peers.runs import difference, request_of
from tests.reference import reference_json, reference_path

XSA = [
    *("haddock-rockall-2018", "sole-celtic-sea-2018", "plaice-sw-ireland-2018"),
    *("plaice-north-sea-2009", "hake-adriatic-2015", "nephrops-adriatic-2015"),
]
VPA_2BOX = [
    *("albacore-manual", "bluefin-east-2017", "bluefin-east-2017-constructed"),
    *("bluefin-east-2010-run13-reported", "bluefin-east-2010-run15-inflated"),
    "yellowfin-2008-run5",
]
FRASYR = [
    *("puffer-selectivity-update", "chub-mackerel-ridge"),
    *("example-ridge-eta", "example-untuned-alpha"),
]
FOLDERS = [
    *(f"xsa/{name}" for name in XSA),
    *(f"official/vpa-2box/{name}" for name in VPA_2BOX),
    *(f"official/frasyr/{name}" for name in FRASYR),
]


def case(folder):
    return request_of(load(reference_path(folder))), reference_json(folder, "expected.json")


@pytest.mark.parametrize("name", XSA)
def test_an_xsa_is_that_of_flxsa(name):
    request, expected = case(f"xsa/{name}")
    result = tacrisk.fit(request)
    for field in ("numbers", "fishing_mortality", "ssb", "f_bar"):
        assert difference(f"{name} {field}", getattr(result.fit, field), expected[field]) <= 1e-7
    survivors = result.fit.survivors[:-1]
    assert difference(f"{name} survivors", survivors, expected["survivors"]) <= 1e-7
    lines = {
        (fleet["fleet"], age): line
        for fleet in expected["log_catchabilities"]
        for age, *line in zip(fleet["ages"], fleet["log_q"], fleet["power"], strict=True)
    }
    series = result.diagnostics.series
    found = np.transpose([np.log(result.fit.catchability), [one.exponent or 1 for one in series]])
    wanted = [lines[one.index, one.ages[0]] for one in series]
    assert difference(f"{name} ln q and b", found, wanted) <= 1e-7


@pytest.mark.parametrize("name", XSA)
def test_an_xsa_stops_where_flxsa_did(name):
    request, expected = case(f"xsa/{name}")
    stopped = expected["stopped_early"]
    request["model"][0]["stop_early"] = {
        "iterations": stopped["maxit"],
        "tolerance": stopped["tol"],
    }
    result = tacrisk.fit(request)
    assert result.diagnostics.xsa.iterations == stopped["iterations"]
    survivors = [cohort.survivors for cohort in result.diagnostics.xsa.cohorts]
    assert difference(f"{name} stopped, survivors", survivors, stopped["survivors"]) <= 1e-7
    assert difference(f"{name} stopped, ssb", result.fit.ssb, stopped["ssb"]) <= 1e-7


@pytest.mark.parametrize("name", VPA_2BOX)
def test_a_run_of_vpa_2box_is_repeated(name):
    request, expected = case(f"official/vpa-2box/{name}")
    fit, tolerance = tacrisk.fit(request).fit, expected["tolerance"]
    for field in ("numbers", "fishing_mortality", "ssb"):
        assert difference(f"{name} {field}", getattr(fit, field), expected[field]) <= tolerance
    total = expected["objective"]["total"]
    assert difference(f"{name} objective", fit.objective_function["total"], total) <= tolerance


@pytest.mark.parametrize("name", FRASYR)
def test_a_run_of_frasyr_is_repeated(name):
    request, expected = case(f"official/frasyr/{name}")
    fit, tonnes = tacrisk.fit(request).fit, tacrisk.Request(**request).stock.units.tonnes
    found = {"numbers": fit.numbers, "fishing_mortality": fit.fishing_mortality}
    for field, got in (found | {"ssb": np.array(fit.ssb) / tonnes}).items():
        # With last.catch.zero, frasyr's tables go on to the year after the catch.
        want = expected[field][: len(fit.years)]
        assert difference(f"{name} {field}", got, want) <= expected["tolerance"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_run_gives_a_risk_analysis_with_few_failed_replicates(folder):
    """The benchmark `working_groups` does this with 1,000 replicates and every diagnostic."""
    request, _ = case(folder)
    request |= {"replicates": 64, "seed": 1, "adjustment": {"kind": "none"}}
    assert tacrisk.run(request).replicates.used > 0.95 * 64
