"""The adjustment of a projection that states its own selectivity and weights."""

import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.2)
NOISY = {
    "indices": {"distribution": "lognormal", "cv": 0.5},
    "catch_weight": {"distribution": "lognormal", "cv": 0.2},
}
TABLES = {"selectivity": TRUTH.f[-1], "catch_weight": TRUTH.catch_weight[-1]}


def applied(projection):
    request = TRUTH.request(uncertainty=NOISY, projection=projection, replicates=8)
    return tacrisk.run(request).adjusted.applied[0]


@pytest.mark.parametrize("projection", [TABLES, {"fleets": [TABLES]}])
def test_a_stated_table_has_no_error_of_its_own_so_all_of_it_is_added(projection):
    found = applied(projection)
    for part in (found.selectivity, found.weights):
        assert part.replicate_cv == pytest.approx(0, abs=1e-9)
        assert part.added_cv == pytest.approx(part.cv)


def test_a_table_from_each_replicate_has_its_error_counted():
    found = applied({})
    assert found.selectivity.replicate_cv > 0.1
    assert found.weights.replicate_cv > 0.05
