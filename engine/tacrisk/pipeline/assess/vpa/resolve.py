"""Checks the settings that all the VPAs share, and fills in their defaults."""

from typing import Any, TypeVar

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import InvalidInput, invalid
from tacrisk.pipeline.assess.vpa.parameters import closed_years, general_options
from tacrisk.pipeline.assess.vpa.plan import plus_method
from tacrisk.pipeline.assess.vpa.tables import catch_periods
from tacrisk.pipeline.data.checks import one_each, require_among
from tacrisk.pipeline.data.peel import Rows
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, Linked, PlusGroup, Untuned, VpaModel
from tacrisk.request.rules import Rule
from tacrisk.result.base import Notice

_Ruled = TypeVar("_Ruled", Adapt, Untuned)


def check_equations(data: StockData, model: VpaModel, pointer: str, notices: list[Notice]) -> None:
    """Checks the options that shape the cohort equations, and says how far they apply."""
    catch_periods(model, data.shape[0], pointer)
    if (options := general_options(data, model)) and (data.available < 1).any():
        at = "/stock/indices" if options[0] == "fleet_share" else f"{pointer}/{options[0]}"
        name = options[0].replace("/", ".")
        raise invalid(
            at, f"This use of `{name}` cannot be combined with `stock.available_fraction`."
        )
    if plus_method(data, model) == "catch_shares" and model.catch_equation == "baranov":
        raise invalid(
            f"{pointer}/plus_group/method",
            'This method is part of an approximation. Set `catch_equation` to "pope_throughout", '
            'or use the method "combined".',
        )
    if model.small_f_rule:
        _check_small_f_rule(data, model, f"{pointer}/small_f_rule")
        message = (
            "As the model asks, an F below 1e-4 carries the error of VPA-2BOX's search for it, "
            "which adds 5e-6. A penalty on the logarithm of such an F can make that decide the "
            "fit. Compare a run without `small_f_rule`."
        )
        notices.append(Notice(code="small_f_rule", message=message))
    if model.season is not None:
        message = (
            "The season is used only in the VPA. Indices, SSB, reference points and projected "
            "catches take F as steady through the year."
        )
        notices.append(Notice(code="season_not_projected", message=message))


def _check_small_f_rule(data: StockData, model: VpaModel, pointer: str) -> None:
    if model.catch_equation != "baranov" or isinstance(model, Linked):
        raise invalid(
            pointer, 'This needs `catch_equation` "baranov", in an ADAPT or an untuned VPA.'
        )
    if model.zero_catch is None and not data.tables["catch"].all():
        raise invalid(
            pointer, "This rule cannot give an F of zero. Also set `zero_catch` to one fish."
        )


def check_years_back(
    data: StockData, model: VpaModel, years_back: list[int], ages: list[int], pointer: str
) -> None:
    """Checks that a rule's earlier years exist, and that they have a catch at these ages."""
    if max(years_back) >= data.shape[0] or len(set(years_back)) < len(years_back):
        raise invalid(pointer, f"List each number once, from 1 to {data.shape[0] - 1}.")
    catch = data.tables["catch"][[-1 - back for back in years_back]]
    if model.zero_catch is None:
        if not catch.any(axis=1).all():
            raise invalid(pointer, "One of these years has no catch at all. Leave it out.")
        if uncaught := [age for age in ages if not catch[:, data.columns([age])].any()]:
            detail = f"These years have no catch at age {number_ranges(uncaught)}, and so no F."
            raise invalid(pointer, f"{detail} Choose other years.")


def last_year_is_closed(data: StockData, model: VpaModel) -> bool:
    """Returns whether the last year has no catch at any age."""
    return data.stock.years[-1] in closed_years(data, model)


def closed_last_year(data: StockData, reason: str) -> InvalidInput:
    """Returns the error for a closed last year whose numbers cannot be found."""
    years, fished = data.stock.years, np.flatnonzero(data.tables["catch"].any(axis=1))
    return invalid(
        f"/stock/catch/{len(years) - 1}",
        f"There is no catch in {years[-1]}, {reason}. End the stock in {years[fished[-1]]}, and "
        "give each closed year after it in `projection.interim`, with a catch of 0.",
    )


def fields_up_to(model: Adapt | Untuned, years: list[int], last_year: int) -> dict[str, Any]:
    """Returns the settings by year, for a stock of these years that is made to end in another."""
    rows, update = Rows.up_to(years, last_year), dict[str, Any]()
    if (plus := model.plus_group) is not None:
        blocks = []
        for block in plus.fitted or []:
            own = [year for year in block.years if year <= last_year]
            if years[-1] in block.years:
                own += range(years[-1] + 1, last_year + 1)
            if own:
                blocks.append(block.model_copy(update={"years": own}))
        ratios = rows.of(plus.f_ratio, flat_by_year=True)
        update["plus_group"] = plus.model_copy(update={"f_ratio": ratios, "fitted": blocks or None})
    if (season := model.season) is not None:
        update["season"] = season.model_copy(update={"shares": rows.of(season.shares)})
    return update


def ratio_inputs(data: StockData, model: Adapt | Untuned) -> dict[str, Floats]:
    """Returns the F ratios of the plus group and of the oldest age, with a row for each year."""
    by_year, tables = np.ones((data.shape[0], 1)), {}
    if model.plus_group is not None:
        tables["plus_group_ratio"] = by_year * np.array(model.plus_group.f_ratio)[:, None]
    if model.oldest_age is not None:
        tables["oldest_age_ratio"] = by_year * model.oldest_age.ratio
    return tables


def assumed(text: str) -> Notice:
    """Returns the warning that a part of the model was chosen for the user."""
    return Notice(code="model_assumed", message=f"By default, {text}.")


def _default_oldest_age(data: StockData, oldest: int) -> Rule:
    """The mean F of up to three fully fished ages before the oldest."""
    first = min((data.stock.f_bar_ages or data.stock.ages)[0], oldest - 1)
    return Rule(of_ages=list(range(max(first, oldest - 3), oldest)))


def resolved_plus_group(
    data: StockData, asked: PlusGroup | None, method: Any, at: str
) -> PlusGroup | None:
    """Checks the plus group's settings. If there are none, it gets this method."""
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
    """Checks the rule for the oldest true age, or adds the default one if a rule is `needed`."""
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
