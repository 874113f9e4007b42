"""Pelletier (1990), on a later vintage of her Celtic Sea cod."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tests.reference import reference_path

YEARS, AVERAGED = list(range(1971, 1988)), list(range(1981, 1988))


def table(name):
    path = reference_path("classic", "celtic-sea-cod", f"{name}.csv")
    return np.loadtxt(path, delimiter=",", skiprows=1)[: len(YEARS), 1:]


def cod(m=0.2, **fields):
    f = table("harvest")
    stock = {"years": YEARS, "ages": range(1, 8), "plus_group": True, "natural_mortality": m}
    model = {"kind": "untuned", "terminal_form": "lifetime"}
    request = {
        "stock": stock | {"catch": table("catch_n"), "catch_weight": table("catch_wt")},
        "model": model | {"terminal_f": f[-1], "oldest_f": f[:-1, -1]},
        "projection": {"selectivity_years": AVERAGED, "biology_years": AVERAGED},
        "pattern_multipliers": [0.9, 1],
        "seed": 1,
    }
    return tacrisk.sensitivity(request | fields)


def test_elasticities_to_terminal_f_in_1986():
    found = cod()
    f, n = (x.elasticity["terminal_f"][-2] for x in (found.fishing_mortality, found.numbers))
    assert_allclose(100 * np.array(f), [66, 46, 35, 43, 48, 12, 100], rtol=0, atol=1)
    assert_allclose(100 * np.array(n), [-59, -30, -22, -26, -36, -7, -20], rtol=0, atol=1)


@pytest.mark.parametrize(("m", "gain"), [(0.2, 3.9), (0.3, 2.1)])
def test_the_gain_from_a_tenth_less_effort(m, gain):
    assert cod(m).gain_percent.value == pytest.approx([gain, 0], abs=0.1)


def test_her_remarks_on_global_sensitivities():
    found = cod()
    assert_allclose(found.yield_per_recruit.global_sensitivity["catch_weight"], 1, atol=1e-6)
    assert_allclose(found.numbers.global_sensitivity["catch"], 1, atol=1e-6)
    assert found.fishing_mortality.global_sensitivity["catch"][-2][-1] == 0
    assert found.numbers.global_sensitivity["natural_mortality"][-2][-1] == pytest.approx(0.2, 0.05)


def test_catches_with_the_covariance_of_her_table_1():
    percent = np.diag([38.7, 22.5, 20.8, 21.1, 51.9, 53.1, 65.0])
    above = {(2, 3): 3, (2, 4): 1.2, (3, 4): 13.2, (4, 5): 10, (4, 6): 20.3, (4, 7): 14.2}
    for (a, b), value in (above | {(5, 6): 19.8, (5, 7): -11.2, (6, 7): 25.2}).items():
        percent[a - 1, b - 1] = percent[b - 1, a - 1] = value
    covariance = np.sign(percent) * (percent / 100) ** 2
    found = cod(
        uncertainty={"catch": {"distribution": "normal", "covariance": covariance}},
        details={"output": "yield_per_recruit", "name": "1"},
    )
    cells = np.array(found.details[0].elasticity["catch"].by_cell)
    cv = np.einsum("ya,ab,yb", cells, covariance, cells) ** 0.5
    assert found.yield_per_recruit.cv[1] == pytest.approx(cv, rel=1e-5)
    assert cv < 0.08  # as she reports
    # Table 4 at the last age, where the vintage of the data makes no difference.
    assert found.numbers.cv[-2][-1] == pytest.approx(0.65)
    assert found.fishing_mortality.cv[-2][-1] == found.reference_f.cv[-1] == 0
