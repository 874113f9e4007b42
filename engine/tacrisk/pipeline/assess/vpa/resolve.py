"""Checks the settings that all the VPAs share, and fills in their defaults."""

from typing import Any, TypeVar

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.tables import catch_periods
from tacrisk.pipeline.data.checks import one_each, require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, PlusGroup, Rule, Untuned, VpaModel
from tacrisk.result.base import Notice

_Ruled = TypeVar("_Ruled", Adapt, Untuned)


def check_season(data: StockData, model: VpaModel, pointer: str, notices: list[Notice]) -> None:
    """Checks the season of the catch, if there is one, and says how far it applies."""
    catch_periods(model, data.shape[0], pointer)
    if model.season is not None:
        message = (
            "The season shapes the VPA alone. Indices, SSB, reference points and projected catches "
            "take F as steady through the year."
        )
        notices.append(Notice(code="season_not_projected", message=message))


def ratio_inputs(data: StockData, model: Adapt | Untuned) -> dict[str, Floats]:
    """Returns the F ratios of the plus group and of the oldest age, with a row for each year."""
    by_year, tables = np.ones((data.shape[0], 1)), {}
    if model.plus_group is not None:
        tables["plus_group_ratio"] = by_year * np.array(model.plus_group.f_ratio)[:, None]
    if model.oldest_age is not None:
        tables["oldest_age_ratio"] = by_year * model.oldest_age.ratio
    return tables


def assumed(text: str) -> Notice:
    return Notice(code="model_assumed", message=f"The model was left open, so {text}.")


def _default_oldest_age(data: StockData, oldest: int) -> Rule:
    """The mean F of up to three fully fished ages before the oldest."""
    first = min((data.stock.f_bar_ages or data.stock.ages)[0], oldest - 1)
    return Rule(of_ages=list(range(max(first, oldest - 3), oldest)))


def resolved_plus_group(
    data: StockData, asked: PlusGroup | None, method: Any, at: str
) -> PlusGroup | None:
    if not data.stock.plus_group:
        if asked is not None:
            raise invalid(at, "The stock has no plus group. Set `stock.plus_group`, or drop this.")
        return None
    chosen = asked or PlusGroup(method=method)
    one_each(chosen.f_ratio, data.shape[0], "by year", f"{at}/f_ratio")
    return chosen


def with_oldest_age(
    data: StockData, model: _Ruled, oldest: int, needed: bool, pointer: str, notices: list[Notice]
) -> _Ruled:
    if model.oldest_age is None:
        if not needed:
            return model
        rule = _default_oldest_age(data, oldest)
        notices.append(
            assumed(f"F at age {oldest} is the mean of ages {number_ranges(rule.of_ages)}")
        )
        return model.model_copy(update={"oldest_age": rule})
    at, of_ages = f"{pointer}/oldest_age/of_ages", model.oldest_age.of_ages
    require_among(of_ages, data.stock.ages, "stock's ages", at)
    if max(of_ages) >= oldest:
        raise invalid(at, f"The rule for age {oldest} depends on itself. Use younger ages.")
    if not needed:
        message = "`oldest_age` has no effect: a combined plus group and the last year set that F."
        notices.append(Notice(code="option_unused", message=message))
    return model
