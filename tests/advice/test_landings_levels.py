"""Landings and the whole catch are never taken for each other."""

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(years=16, plus_group="combined", f=0.3)
PROJECTION = {
    "fleets": [{"landed_share": 0.6}],
    "reference_points": {"fmsy": 0.3, "half_catch": {"share": 0.5, "of": "msy"}, "last_tac": 900},
}


def forecast(tac_on, strategy):
    asked = {"horizon": 1, "tacs": [], "strategies": [{"name": "one"} | strategy]}
    projection = PROJECTION | {"tac_on": tac_on}
    request = TRUTH.request(projection=projection, forecast=asked, uncertainty={}, replicates=2)
    return tacrisk.run(request).forecast.strategies[0].bands


@pytest.mark.parametrize(
    ("tac_on", "strategy"),
    [
        ("landings", {"kind": "constant_tac", "tac": "last_year"}),
        ("landings", {"kind": "harvest_rule", "f": 0.3, "trigger": 1, "min_catch": "last_year"}),
        ("catch", {"fishing": {"landings": {"share": 0.9, "of": "last_year"}}}),
        ("catch", {"fishing": {"landings": "msy"}}),
        ("landings", {"fishing": {"catch": "half_catch"}}),
    ],
)
def test_a_level_that_counts_other_tonnes_is_refused(tac_on, strategy):
    with pytest.raises(tacrisk.InvalidInput, match="only the landings"):
        forecast(tac_on, strategy)


def test_levels_that_count_the_same_tonnes_are_taken():
    last_catch = TRUTH.catch[-1] @ TRUTH.catch_weight[-1]
    whole = forecast("landings", {"fishing": {"catch": "last_year"}})
    assert whole["catch"].mean == pytest.approx([last_catch], rel=1e-5)
    own = forecast("landings", {"kind": "constant_tac", "tac": "last_tac"})
    assert own["landings"].mean == pytest.approx([900], rel=1e-5)


def test_hindsight_lands_the_share_that_was_landed_in_the_tac_year():
    """F never changes, so the status quo TAC in hindsight is what was then landed."""
    share = np.where(np.array(TRUTH.years) <= 2010, 0.9, 0.5)[:, None]
    stock = {"landings": TRUTH.catch * share, "discards": TRUTH.catch * (1 - share)}
    request = TRUTH.request(
        stock=stock,
        projection={"tac_on": "landings"},
        objectives=[{"kind": "f_status_quo", "name": "same"}],
        hindcast={"years": [2010]},
        replicates=2,
    )
    year = tacrisk.hindcast(request).years[0]
    landed = 0.5 * TRUTH.catch[10] @ TRUTH.catch_weight[10]
    assert year.objectives["same"].hindsight == pytest.approx(landed, rel=1e-4)


def test_a_comparison_says_when_the_tacs_count_different_tonnes():
    catch, landings = (
        tacrisk.run(TRUTH.request(projection=PROJECTION | {"tac_on": tac_on}, replicates=2))
        for tac_on in ("catch", "landings")
    )
    assert "tac_on_differs" in {one.code for one in tacrisk.compare(catch, landings).warnings}
    assert not tacrisk.compare(landings, landings).warnings
