"""The family of approximations N = N′·e^M + C·V (MacCall 1986)."""

import numpy as np
from scipy.special import exprel

from tacrisk.classic.vectors import OneCohort
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.tables import catch_periods
from tacrisk.request.classic import ApproximationsRequest
from tacrisk.request.model import Adapt, Season
from tacrisk.result.classic import Approximation, ApproximationsResult

MOST_YEARS = 500


def _v(m: float, **model: object) -> float:
    """The VPA's own V: the stock behind a catch of 1 that leaves no survivors."""
    n, _ = OneCohort(2, [1.0], **model)(
        np.array([[1.0], [0.0]]), np.full((2, 1), m), np.ones((1, 1))
    )
    return float(n[0, 0])


def _seasonal(m: float, season: Season) -> list[float]:
    table = season.shares
    rows = len(table) if isinstance(table, list) and table and isinstance(table[0], list) else 1
    if rows > MOST_YEARS:
        raise invalid("/season/shares", f"Give at most {MOST_YEARS} rows.")
    shares, _, _ = catch_periods(Adapt(catch_equation="maccall", season=season), rows, "")
    return [
        _v(m, catch_equation="maccall", season={"shares": row, "times": season.times})
        for row in shares
    ]


def compare(asked: ApproximationsRequest) -> ApproximationsResult:
    """The exact V is m·Z/(F·A), for m = 1 − e^−F and A = 1 − e^−Z: his equation 5."""
    m, f = asked.natural_mortality, np.array(asked.fishing_mortality)
    exact = exprel(-f) / exprel(-f - m)

    def beside_exact(equation: str) -> Approximation:
        v = _v(m, catch_equation=equation)
        return Approximation(v=v, relative_error=(v / exact - 1).tolist())

    return ApproximationsResult(
        fishing_mortality=asked.fishing_mortality,
        exact=exact.tolist(),
        pope=beside_exact("pope"),
        maccall=beside_exact("maccall"),
        seasonal=asked.season and _seasonal(m, asked.season),
    )
