"""Prager and MacCall's Table 2: elasticities to catch at age with the year's total held fixed."""

import json
from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tacrisk import export, report
from tests.service.servers import tacrisk as command
from tests.simulated import simulate

TRUTH = simulate(years=8, ages=range(1, 6), plus_group="combined", index_cv=0.2)
LINKED = {"kind": "linked", "terminal_f": 0.5, "catch_equation": "maccall"}
BIOMASS_2003 = {"output": "biomass", "year": 2003}


def request_for(total_in, **fields):
    return TRUTH.request(details=[BIOMASS_2003], fixed_total_catch=total_in) | fields


def biomass_2003(request, catch):
    changed = {"stock": request["stock"] | {"catch": catch}, "model": request["model"]}
    return tacrisk.fit(changed | {"diagnostics": request["diagnostics"]}).fit.biomass[2]


def by_the_papers_procedure(request, year, age, weights):
    """Raises one catch, takes the rise from the year's other ages in proportion, and refits."""
    logs, step = [], 1e-4
    for change in (step, -step):
        catch = TRUTH.catch.copy()
        total, others = catch[year] @ weights, np.arange(len(weights)) != age
        catch[year, age] *= 1 + change
        left_for_others = total - catch[year, age] * weights[age]
        catch[year, others] *= left_for_others / (catch[year, others] @ weights[others])
        assert catch[year] @ weights == pytest.approx(total, rel=1e-12)
        logs.append(np.log(biomass_2003(request, catch)))
    return (logs[0] - logs[1]) / (2 * step)


@pytest.mark.parametrize(
    ("total_in", "model"),
    [("numbers", LINKED), ("weight", LINKED), ("numbers", TRUTH.model)],
    ids=["linked", "linked, by weight", "adapt"],
)
def test_every_cell_agrees_with_the_papers_procedure(total_in, model):
    request = request_for(total_in, model=model)
    [detail] = tacrisk.sensitivity(request).details
    weights = TRUTH.catch_weight[0] if total_in == "weight" else np.ones(5)
    expected = [
        [by_the_papers_procedure(request, year, age, weights) for age in range(5)]
        for year in range(8)
    ]
    table = detail.fixed_total_catch
    assert (table.total_in, table.years, table.ages) == (total_in, TRUTH.years, TRUTH.ages)
    assert_allclose(table.by_cell, expected, rtol=0, atol=2e-6)
    # The other form would not have passed.
    assert np.abs(np.subtract(detail.elasticity["catch"].by_cell, expected)).max() > 0.05


def test_the_elasticities_to_total_catches_agree_with_refits_and_sum_to_1():
    """Those in the paper's Table 2 sum to 0.996, with the ones below 0.01 left out."""
    request = request_for("numbers", model=LINKED)
    to_total = tacrisk.sensitivity(request).details[0].fixed_total_catch.to_total
    for year, found in enumerate(to_total):
        step = 1e-4 * (np.arange(8) == year)[:, None]
        up, down = (biomass_2003(request, TRUTH.catch * (1 + sign * step)) for sign in (1, -1))
        assert found == pytest.approx(np.log(up / down) / 2e-4, abs=2e-6)
    assert sum(to_total) == pytest.approx(1, abs=1e-6)


def test_a_zero_catch_has_no_effect_and_a_years_only_catch_has_no_such_elasticity():
    request = deepcopy(request_for("numbers"))
    request["model"] = {"kind": "untuned", "terminal_f": 0.4}
    request["stock"]["catch"][3][0] = 0
    request["stock"]["catch"][2] = [0, 0, 500, 0, 0]
    cells = tacrisk.sensitivity(request).details[0].fixed_total_catch.by_cell
    assert cells[2] == [0, 0, None, 0, 0]
    assert cells[3][0] == 0
    assert None not in cells[3]


def test_it_is_given_only_when_asked_for():
    result = tacrisk.sensitivity(TRUTH.request())
    assert [detail.fixed_total_catch for detail in result.details] == [None, None]
    assert "fixed_total_catch" not in export.tables(result)
    assert "age composition" not in report.render(result)
    with pytest.raises(tacrisk.InvalidInput, match=r"^/details.*fixed_total_catch"):
        tacrisk.sensitivity(request_for("numbers", details=[]))


def test_the_table_and_the_report_hold_the_results_numbers():
    result = tacrisk.sensitivity(request_for("weight"))
    found = result.details[0].fixed_total_catch
    table = export.tables(result)["fixed_total_catch"]
    places = zip(table["catch_year"], table["catch_age"], strict=True)
    by_place = dict(zip(places, table["elasticity"], strict=True))
    assert len(by_place) == 8 * 6
    assert by_place[2004, None] == found.to_total[3]
    assert by_place[2004, 2] == found.by_cell[3][1]
    assert set(table["total_in"]) == {"weight"}
    section = report.render(result).rpartition("Total catch and age composition")[2]
    assert "total in weight" in section
    assert f"{found.by_cell[3][1]:+.2f}".replace("-", "−") in section


def test_the_command_prints_it(tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(TRUTH.request()))
    flags = ["--fixed-total-catch", "numbers", "--detail", "biomass:2003"]
    lines = command("sensitivity", path, *flags).stdout.splitlines()
    found = tacrisk.sensitivity(request_for("numbers")).details[0].fixed_total_catch
    year, age = np.unravel_index(np.abs(found.by_cell).argmax(), (8, 5))
    [line] = [line for line in lines if f"Catch in {2001 + year} at age {1 + age}" in line]
    assert f"{found.by_cell[year][age]:+.2f}" in line
    [line] = [line for line in lines if "Total catch in 2004" in line]
    assert f"{found.to_total[3]:+.2f}" in line
