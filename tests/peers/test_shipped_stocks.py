"""FLXSA, VPA-2BOX and frasyr on the shipped simulated stocks. These tests need no outside data.

Each imports the files that the other program read, so it checks the reader and the fit together.
"""

import pytest

import tacrisk
from tests.peers.runs import difference, every_run, imported_request

RUNS = every_run()

TOLERANCES = {"flxsa": 1e-7, "frasyr": 1e-5, "vpa-2box": 1e-5}
"""XSA has no search, so only the nine stored digits limit the agreement."""


@pytest.mark.parametrize("name", RUNS)
def test_the_fit_is_that_of_the_other_program(name):
    files, expected = RUNS[name]
    program, request = name.split(",")[0], imported_request(files)
    fit = tacrisk.fit(request).fit
    ssb = fit.ssb
    if program == "frasyr":  # It gives numbers × weight, in no unit.
        ssb = [value / tacrisk.Request(**request).stock.units.tonnes for value in ssb]
    found = {"numbers": fit.numbers, "fishing_mortality": fit.fishing_mortality, "ssb": ssb}
    if "objective" in expected:
        found["objective"] = fit.objective_function["total"]
    for field, want in expected.items():
        assert difference(f"{name}, {field}", found[field], want) <= TOLERANCES[program]
