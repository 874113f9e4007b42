"""Checks each method's request and runs it. Compiled code is loaded only after the check."""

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
    """Returns N and F of one cohort, with their errors from the terminal F and from the catches.

    The method is that of Pope (1971).
    """
    checked = parse(requests.CohortRequest, request)
    from tacrisk.classic.pope import analyse_cohort

    return analyse_cohort(checked)


def approximations(
    request: requests.ApproximationsRequest | Mapping[str, Any],
) -> results.ApproximationsResult:
    """Compares the exact V in N = N′·e^M + C·V with its approximations (MacCall 1986)."""
    checked = parse(requests.ApproximationsRequest, request)
    from tacrisk.classic.maccall import compare

    return compare(checked)


def per_recruit(
    request: requests.PerRecruitRequest | Mapping[str, Any],
) -> results.PerRecruitResult:
    """Returns yield per recruit and the gain Φ from a change in F, with their elasticities.

    The method is that of Pelletier (1990).
    """
    checked = parse(requests.PerRecruitRequest, request)
    from tacrisk.classic.pelletier import yield_curve

    return yield_curve(checked)


def weight_covariance(
    request: requests.WeightCovarianceRequest | Mapping[str, Any],
) -> results.WeightCovarianceResult:
    """Estimates the relative covariance of weights at age from their 3-year moving averages.

    The method is that of Prager and MacCall (1988).
    """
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
    """What the command line and the API need to know in order to offer a method."""

    run: Callable[[Any], BaseModel]
    request_type: type[BaseModel]
    result_type: type[BaseModel]
    example: dict[str, Any]
    """A request with made-up numbers."""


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
"""The methods, by the names that they have on the command line and in the API."""
