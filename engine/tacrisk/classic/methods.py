"""Checks each method's request, and runs it. Compiled code is loaded only then."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import as_array
from tacrisk.pipeline.draw.covariance import from_moving_average
from tacrisk.request import classic as requests
from tacrisk.request.base import parse
from tacrisk.result import classic as results


def cohort(request: requests.CohortRequest | Mapping[str, Any]) -> results.CohortResult:
    """N and F of one cohort, with their errors from the terminal F and the catches (Pope 1971)."""
    asked = parse(requests.CohortRequest, request)
    from tacrisk.classic.pope import analyse_cohort

    return analyse_cohort(asked)


def approximations(
    request: requests.ApproximationsRequest | Mapping[str, Any],
) -> results.ApproximationsResult:
    """The exact V beside Pope's, MacCall's and the seasonal one (MacCall 1986)."""
    asked = parse(requests.ApproximationsRequest, request)
    from tacrisk.classic.maccall import compare

    return compare(asked)


def per_recruit(
    request: requests.PerRecruitRequest | Mapping[str, Any],
) -> results.PerRecruitResult:
    """Yield per recruit and the gain-loss function Φ, with their elasticities (Pelletier 1990)."""
    asked = parse(requests.PerRecruitRequest, request)
    from tacrisk.classic.pelletier import yield_curve

    return yield_curve(asked)


def weight_covariance(
    request: requests.WeightCovarianceRequest | Mapping[str, Any],
) -> results.WeightCovarianceResult:
    """The relative covariance of weights at age, by moving averages (Prager and MacCall 1988)."""
    rows = parse(requests.WeightCovarianceRequest, request).weight
    if not (isinstance(rows, list) and rows and isinstance(rows[0], list)):
        raise invalid("/weight", "Give a row of weights at age for each year.")
    if not 0 < len(rows[0]) <= requests.MOST_AGES:
        raise invalid("/weight/0", f"Give from 1 to {requests.MOST_AGES} ages.")
    matrix = from_moving_average(as_array(rows, len(rows), len(rows[0]), "/weight"), "/weight")
    return results.WeightCovarianceResult(
        cv=np.sqrt(np.diag(matrix)).tolist(), covariance=matrix.tolist()
    )


class Method(NamedTuple):
    run: Callable[[Any], BaseModel]
    request_type: type[BaseModel]
    result_type: type[BaseModel]
    example: dict[str, Any]
    """Made-up numbers."""


METHODS = {
    "cohort": Method(
        cohort,
        requests.CohortRequest,
        results.CohortResult,
        {
            "catch": [40, 180, 260, 150, 60, 20],
            "natural_mortality": 0.2,
            "terminal_f": 0.6,
            "catch_equation": "pope",
            "catch_cv": 0.1,
        },
    ),
    "approximations": Method(
        approximations,
        requests.ApproximationsRequest,
        results.ApproximationsResult,
        {
            "natural_mortality": 0.5,
            "fishing_mortality": [0.2, 0.5, 1, 2],
            "season": {"shares": [0.1, 0.2, 0.6, 0.1]},
        },
    ),
    "per-recruit": Method(
        per_recruit,
        requests.PerRecruitRequest,
        results.PerRecruitResult,
        {
            "fishing_mortality": [0.1, 0.4, 0.7, 0.7, 0.7],
            "natural_mortality": 0.2,
            "weight": [0.5, 1.4, 2.8, 4.5, 7],
            "plus_group": True,
            "pattern_multipliers": [0.5, 0.9, 1.1, [0, 0.5, 1, 1, 1]],
        },
    ),
    "weight-covariance": Method(
        weight_covariance,
        requests.WeightCovarianceRequest,
        results.WeightCovarianceResult,
        {"weight": [[0.2, 0.41], [0.22, 0.44], [0.19, 0.4], [0.21, 0.39], [0.23, 0.45]]},
    ),
}
"""By their names on the command line and in the API."""
