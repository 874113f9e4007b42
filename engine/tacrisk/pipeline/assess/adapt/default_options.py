"""Suits the default model's taper and shrinkage to a stock's own data."""

from collections.abc import Callable

import numpy as np

from tacrisk.core.wording import number_ranges
from tacrisk.errors import InvalidInput
from tacrisk.pipeline.assess.vpa.resolve import assumed
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.default_model import DEFAULT_MODEL
from tacrisk.request.model import Adapt
from tacrisk.request.weighting import Shrinkage
from tacrisk.result.base import Notice

_SPARE_YEARS = 6
"""The shrinkage's window leaves this many years, so that five retrospective peels still hold it."""

_SHORTEST_WINDOW = 2
"""One year's F is too noisy to be a target."""

_WELL_FISHED = 0.2
"""Ages are shrunk from the first whose catch is this share of the most-caught age's. At younger
ages the catch is erratic, and pulling F toward its past would make N follow that noise."""


def resolved_default(
    data: StockData, resolve: Callable[[Adapt, list[Notice]], Adapt], notices: list[Notice]
) -> Adapt:
    """Resolves the default model, and says what it does. `resolve` resolves any ADAPT model."""
    unshrunk, own_notices = DEFAULT_MODEL.model_copy(update={"shrinkage": None}), list[Notice]()
    try:
        model = resolve(unshrunk, own_notices)
    except InvalidInput:  # the indices may be too old to outlast the taper
        own_notices = []
        model = resolve(unshrunk.model_copy(update={"taper": None}), own_notices)
    shrinkage = _shrinkage(data, model.estimated_ages or [])
    options = ["each index series is weighted by its residuals"]
    if model.taper is not None:
        options.append(f"index values lose their weight over {model.taper.years} years")
    if shrinkage is not None:
        options.append(
            f"the last year's F at ages {number_ranges(shrinkage.ages or [])} is pulled toward "
            f"that of the {shrinkage.window} years before"
        )
    notices += [*own_notices, assumed("; ".join(options))]
    return model.model_copy(update={"shrinkage": shrinkage})


def _shrinkage(data: StockData, estimated_ages: list[int]) -> Shrinkage | None:
    usual, years = DEFAULT_MODEL.shrinkage or Shrinkage(), data.shape[0]
    window = int(np.clip(years - _SPARE_YEARS, _SHORTEST_WINDOW, usual.window))
    catch = data.tables["catch"][-window - 1 :]
    mean = catch.mean(axis=0)
    first = data.stock.ages[int(np.argmax(mean >= _WELL_FISHED * mean.max()))]
    always_caught = np.array(data.stock.ages)[(catch > 0).all(axis=0)]
    ages = [age for age in estimated_ages if age >= first and age in always_caught]
    if window >= years or not ages:
        return None
    return usual.model_copy(update={"window": window, "ages": ages})
