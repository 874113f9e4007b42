"""Compares the approximations of the form N = N′·e^M + C·V (MacCall 1986).

N′ is the number of survivors a year later, and V is the number of fish at the start of the year
that each fish in the catch C stands for.
"""

import numpy as np
from scipy.special import exprel

from tacrisk.classic.vectors import OneCohort
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.tables import catch_periods
from tacrisk.request.classic import ApproximationsRequest
from tacrisk.request.model import Adapt, Season
from tacrisk.result.classic import Approximation, ApproximationsResult

_MOST_SEASONS = 500
"""Each row of shares needs a VPA of its own, and this limit keeps the answer quick."""


def _v(m: float, **model: object) -> float:
    """Returns the V that the VPA uses. It is the N behind a catch of 1 that leaves no survivors."""
    vpa = OneCohort(2, [1.0], **model)
    catch, terminal_f = np.array([[1.0], [0.0]]), np.ones((1, 1))
    numbers, _ = vpa(catch, np.full((2, 1), m), terminal_f)
    return float(numbers[0, 0])


def _seasonal(m: float, season: Season) -> list[float]:
    """Returns the seasonal V for each row of the season's shares."""
    table = season.shares
    rows = len(table) if isinstance(table, list) and table and isinstance(table[0], list) else 1
    if rows > _MOST_SEASONS:
        raise invalid("/season/shares", f"Give at most {_MOST_SEASONS} rows.")
    shares, _, _ = catch_periods(Adapt(catch_equation="maccall", season=season), rows, "")
    return [
        _v(m, catch_equation="maccall", season={"shares": row, "times": season.times})
        for row in shares
    ]


def compare(request: ApproximationsRequest) -> ApproximationsResult:
    """Returns the exact V at each F, beside the approximations.

    The exact V = (1 − e^−F)·Z / (F·(1 − e^−Z)) is MacCall's equation 5.
    """
    m, f = request.natural_mortality, np.array(request.fishing_mortality)
    exact = exprel(-f) / exprel(-f - m)

    def beside_exact(equation: str) -> Approximation:
        v = _v(m, catch_equation=equation)
        return Approximation(v=v, relative_error=(v / exact - 1).tolist())

    return ApproximationsResult(
        fishing_mortality=request.fishing_mortality,
        exact=exact.tolist(),
        pope=beside_exact("pope"),
        maccall=beside_exact("maccall"),
        seasonal=_seasonal(m, request.season) if request.season else None,
    )
