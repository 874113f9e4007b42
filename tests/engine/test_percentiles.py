"""Selected percentiles against NumPy's sorted ones."""

import numpy as np
import pytest

from tacrisk.pipeline.summarise.sample import percentiles
from tacrisk.pipeline.summarise.sort_kernel import in_order

PERCENTS = [0.1, 2.5, 50, 97.5, 99.9]


@pytest.mark.parametrize("count", [1, 2, 3, 17, 1000, 20_000])
def test_awkward_rows(count):
    rng = np.random.default_rng(count)
    gaps = np.where(rng.random(count) < 0.3, np.nan, rng.random(count))
    gaps[-1] = 0.5
    rows = np.array(
        [
            rng.normal(size=count),
            np.ones(count),
            rng.standard_cauchy(count),
            rng.integers(3, size=count),
            np.arange(count),
            -np.arange(count),
            gaps,
        ],
        np.float32,
    )
    expected = np.nanpercentile(rows.astype(float), PERCENTS, axis=1)
    np.testing.assert_allclose(list(percentiles(rows, PERCENTS).values()), expected, rtol=1e-9)


def test_a_row_with_no_values_has_no_percentiles():
    assert percentiles(np.full((1, 50), np.nan), [50]) == {"50": [None]}


def test_the_radix_sort_agrees_with_numpys():
    spread = np.random.default_rng(1).standard_cauchy(5000) ** 9
    values = np.concatenate([spread, [0, -1, -1, np.inf, -np.inf, 1e-44]]).clip(-1e38, np.inf)
    values = np.where(values > 1e38, np.inf, values).astype(np.float32)
    np.testing.assert_array_equal(in_order(values), np.sort(values))
