"""However odd a request, the answer is a sound result or a clear error."""

import warnings

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings

import tacrisk
from tests.engine.odd_requests import requests
from tests.engine.test_odd_requests import require_finite


def test_any_well_formed_request_gives_a_sound_result_or_a_clear_error():
    results = []

    @settings(max_examples=40, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
    @given(requests())
    def ask(request):
        with warnings.catch_warnings(action="error"):
            try:
                results.append(tacrisk.sensitivity(request | {"simulate": True}))
            except tacrisk.TacriskError as error:
                assert all(problem.detail for problem in error.problems)  # noqa: PT017

    ask()
    assert sum(any(result.ssb.sd) for result in results) > 10
    for result in results:
        require_finite(result.model_dump())
        varies = np.array(result.ssb.sd, float) > 0
        if varies.any():
            shares = np.array([*result.ssb.variance_share.values()], float).sum(axis=0)
            np.testing.assert_allclose(shares[varies], 1, rtol=0, atol=1e-6)
