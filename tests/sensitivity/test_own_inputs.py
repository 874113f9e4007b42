"""A model's own inputs, such as the targets of its shrinkage, are not tables by year and age."""

import numpy as np
import pytest

import tacrisk
from tacrisk import export, report
from tacrisk.result.sensitivity import SensitivityResult
from tests.simulated import simulate

TRUTH = simulate(years=10, ages=range(1, 8), index_cv=0.2)
PENALISED = {
    "weighting": {"kind": "likelihood", "min_cv": 0.2},
    "penalties": [{"of": "selectivity", "years": 3, "sd": 0.4}],
}


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("shrinkage", TRUTH.model | {"shrinkage": {"toward": "f"}}),
        ("shrinkage", {"kind": "xsa", "f_shrinkage": {"ages": 2}}),
        ("penalties", TRUTH.model | PENALISED),
    ],
    ids=["adapt", "xsa", "penalties"],
)
def test_such_an_input_is_given_whole_and_can_be_reported(name, model):
    result = tacrisk.sensitivity(TRUTH.request() | {"model": model})
    breakdown, whole = result.details[0].elasticity[name], result.ssb.elasticity[name][-1]
    assert (breakdown.years, breakdown.ages) == ([2010], None)
    np.testing.assert_allclose(breakdown.by_cell, [[whole]], atol=1e-7)
    table = export.tables(result)["details"]
    assert table["input"].count(name) == len(result.details)
    assert name.capitalize() in report.render(result)


def test_a_stored_result_with_the_first_releases_wrong_labels_can_be_reported():
    model = {"shrinkage": {"toward": "f"}}
    stored = tacrisk.sensitivity(TRUTH.request(model=model)).model_dump(mode="json")
    cells = [0.01, 0.02, -0.04, -0.03, -0.01, -0.02]
    as_released = {"years": TRUTH.years, "ages": TRUTH.ages, "by_year": [-0.07], "by_age": cells}
    stored["details"][0]["elasticity"]["shrinkage"] = as_released | {"by_cell": [cells]}
    result = SensitivityResult.model_validate(stored)
    table = export.tables(result)["details"]
    row = table["input"].index("shrinkage")
    assert (table["input_year"][row], table["elasticity"][row]) == (2010, -0.07)
    assert "Shrinkage" in report.render(result)
