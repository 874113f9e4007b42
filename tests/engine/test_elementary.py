"""The kernels' own exp and log against NumPy's."""

import numba
import numpy as np
import pytest

from tacrisk.core.kernel.blocks import WIDTH, padded, scratch
from tacrisk.core.kernel.elementary import NEAR_ZERO, exp, exp_near_zero, log
from tacrisk.core.kernel.lanes import block
from tacrisk.core.kernel.mortality import year_mean


@numba.njit(error_model="numpy")
def _exp_and_log(values, found):
    for start in range(0, found.shape[1], WIDTH):
        x = block(values, start)[0]
        block(found, start)[0], block(found, start)[1] = exp(x), log(x)


def exp_and_log(values):
    found = scratch(2, len(values))
    _exp_and_log(padded(np.array([values], float)), found)
    return found[:, : len(values)]


def units_in_last_place(got, want):
    return (abs(got - want) / np.spacing(abs(want))).max()


def test_exp_over_its_whole_range():
    small, seams = np.geomspace(1e-300, 1, 10_000), np.log(2) * (np.arange(-1020, 1020) + 0.5)
    x = np.concatenate([np.linspace(-708, 708, 1_000_001), small, -small, seams])
    assert units_in_last_place(exp_and_log(x)[0], np.exp(x)) <= 4


def test_the_short_series_for_exp_is_as_good_near_zero():
    x = np.linspace(-NEAR_ZERO, NEAR_ZERO, 10_001)
    assert units_in_last_place(exp_near_zero.py_func(x), np.exp(x)) <= 4


def test_log_over_its_whole_range():
    near, powers = np.geomspace(1e-16, 0.9, 100_000), 2.0 ** np.arange(-1019, 1019, 0.5)
    seams = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf)]
    x = np.concatenate([np.geomspace(1e-307, 1e307, 1_000_001), 1 + near, 1 - near, *seams])
    assert units_in_last_place(exp_and_log(x)[1], np.log(x)) <= 4


@numba.njit(error_model="numpy")
def _year_mean(values, found):
    z = block(values, 0)[0]
    block(found, 0)[0], block(found, 0)[1] = year_mean(z, exp(-z))


def test_the_mean_alive_and_its_slope_for_a_z_of_either_sign():
    z, found = np.array([-5, -1, -0.01, -5e-4, 5e-4, 0.01, 1, 5]), scratch(2, 8)
    _year_mean(padded(z[None]), found)
    mean = -np.expm1(-z) / z
    np.testing.assert_allclose(found[:, : len(z)], [mean, (np.exp(-z) - mean) / z], rtol=1e-8)


def test_exact_values():
    assert exp_and_log([0.0])[0] == 1
    assert exp_and_log([1.0])[1] == 0


def test_beyond_their_range_exp_levels_off_and_log_gives_nan():
    far = exp_and_log([-np.inf, -1e6, 1e6, np.inf])[0]
    assert far == pytest.approx(np.exp([-708, -708, 708, 708]), rel=1e-15, abs=0)
    assert np.isnan(exp_and_log([-1.0, 0.0, 5e-324, 1e308, np.inf])[1]).all()


def test_nan_stays_nan_and_leaves_its_neighbours_alone():
    found = exp_and_log([2.0, np.nan, 3.0])
    np.testing.assert_allclose(found, [np.exp([2, np.nan, 3]), np.log([2, np.nan, 3])], rtol=1e-15)
