"""The TAC's elasticities under each way of stating a projection, against whole new analyses."""

import numpy as np
import pytest

import tacrisk
from tacrisk import export, report
from tests.simulated import simulate

TRUTH = simulate(years=8, ages=range(1, 7), index_cv=0.1)
LANDED = np.array([0.2, 0.6, 0.9, 1, 1, 1])
SPLIT_CATCH = {"landings": TRUTH.catch * LANDED, "discards": TRUTH.catch * (1 - LANDED)}
RULE = {"f": "f0.1", "trigger": {"share": 0.9, "of": "unfished"}}
FLEETS = [
    {"name": "trawl", "share": 0.7, "landed_share": LANDED},
    {"name": "nets", "share": 0.3, "catch_weight": 1.2 * TRUTH.catch_weight[-1]},
]

CASES = {
    "an interim F": {"projection": {"interim": [{"f": {"share": 0.8, "of": "f40spr"}}]}},
    "an interim SSB": {"projection": {"interim": [{"ssb": {"share": 1, "of": "last_year"}}]}},
    "an interim rule": {"projection": {"interim": [{"rule": RULE}]}},
    "landings": {
        "stock": SPLIT_CATCH,
        "projection": {"interim": [{"landings": 4000}], "tac_on": "landings"},
    },
    "fleets": {"projection": {"fleets": FLEETS, "tac_on": "landings"}},
    "stated biology": {
        "projection": {"natural_mortality": 0.25, "catch_weight": 1.1 * TRUTH.catch_weight[-1]}
    },
    "own points": {
        "projection": {"reference_points": {"fpa": {"share": 0.8, "of": "f0.1"}, "blim": 9000}},
        "objectives": [{"kind": "f_reference", "point": "fpa"}],
        "catch_scenarios": {},
    },
}


def request_for(case, m_factor=1.0):
    fields = {"objectives": [{"kind": "f_reference", "point": "f0.1"}]} | CASES[case]
    fields["projection"] = fields["projection"] | {"recruitment": {"kind": "mean"}}
    fields["stock"] = fields.get("stock", {}) | {"natural_mortality": TRUTH.m * m_factor}
    return TRUTH.request(uncertainty={}, replicates=1, adjustment={"kind": "none"}, **fields)


@pytest.mark.parametrize("case", CASES)
def test_the_tac_and_its_elasticity_to_m_are_those_of_whole_new_analyses(case):
    """An analysis stores single precision, which limits the agreement at this step."""
    step = 0.01
    down, middle, up = (
        tacrisk.run(request_for(case, np.exp(change))).advice.objectives[0].catch.mean
        for change in (-step, 0, step)
    )
    result = tacrisk.sensitivity(request_for(case))
    assert result.tac.value == [pytest.approx(middle, rel=1e-4)]
    expected = np.log(up / down) / (2 * step)
    assert result.tac.elasticity["natural_mortality"] == [pytest.approx(expected, abs=1e-3)]
    assert set(export.tables(result)["outputs"]["name"]) >= set(result.reference_points.names)
    assert result.tac.names[0] in report.render(result)


def test_a_stated_selectivity_is_refused_by_name():
    request = TRUTH.request(projection={"selectivity": [0.1, 0.4, 0.8, 1, 1, 1]})
    with pytest.raises(tacrisk.InvalidInput, match=r"^/projection/selectivity: A sensitivity"):
        tacrisk.sensitivity(request)
