"""Checks a projection's recruitment against the stock, and chooses its default years."""

from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.projection import CURVES, Projection
from tacrisk.result.base import Notice


def with_recruitment_years(
    data: StockData, projection: Projection, methods: list[Method[Any]], notices: list[Notice]
) -> Projection:
    """Returns the projection with the years of recruitment filled in."""
    years, asked = data.stock.years, projection.recruitment
    lag = data.stock.ages[0] if asked.kind in CURVES else 0
    first = max((method.first_year for method in methods), default=years[0])
    usable = list(range(first + lag, years[-1] + 1))
    chosen, at = asked.years or usable, "/projection/recruitment/years"
    require_among(chosen, usable, "years whose recruits can be used", at)
    if asked.kind not in ("resample", "mean") and len(chosen) < 4:
        raise invalid(at, 'Fitting recruitment takes four or more years. Use the kind "resample".')
    recruitment = asked.model_copy(update={"years": sorted(chosen)})
    return projection.model_copy(update={"recruitment": recruitment})
