"""The user's own amounts, when analyses are pooled or taken back to a past year."""

import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined")


def pooled_warnings(*limits):
    requests = (
        TRUTH.request(
            projection={"reference_points": {"blim": limit}},
            objectives=[{"kind": "ssb_floor", "ssb": "blim"}],
            replicates=2,
        )
        for limit in limits
    )
    pooled = tacrisk.pool([tacrisk.analyse(request) for request in requests])
    return [one.message for one in pooled.warnings if one.code == "pool_differs"]


def test_a_pool_says_when_its_members_mean_different_things_by_a_point():
    assert "Blim" in pooled_warnings(8000, 16_000)[0]
    assert not pooled_warnings(8000, 8000)


def test_a_pool_names_the_member_that_lacks_a_point():
    projection = {"reference_points": {"blim": 8000}}
    objectives = [{"kind": "ssb_floor", "ssb": "blim"}]
    requests = [TRUTH.request(projection=projection, objectives=objectives), TRUTH.request()]
    with pytest.raises(tacrisk.InvalidInput, match="In analysis 2: 'blim' is not known"):
        tacrisk.pool([tacrisk.analyse(request) for request in requests])


def test_todays_tac_does_not_reach_a_past_year_through_an_interim_rule():
    def past_year(current_tac):
        rule = {"f": 0.3, "trigger": 1, "max_change": 0.1, "current_tac": current_tac}
        request = TRUTH.request(
            projection={"interim": [{"rule": rule}]}, hindcast={"years": [2008]}, replicates=2
        )
        return tacrisk.hindcast(request).years[0]

    assert past_year(100) == past_year(9000)
