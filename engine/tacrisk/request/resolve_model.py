"""Checks a model against the stock, and fills in what it leaves out."""

from typing import Any, TypeVar

from tacrisk.assess.observations import Observations
from tacrisk.assess.plan import plan
from tacrisk.assess.tables import catch_periods
from tacrisk.errors import invalid
from tacrisk.request import default_model
from tacrisk.request.data import StockData, one_each, require_among, spell
from tacrisk.request.model import (
    Adapt,
    FittedAloneWeights,
    Linked,
    Model,
    PlusGroup,
    Separable,
    TiedAge,
    Untuned,
)
from tacrisk.result.base import Notice

_Ruled = TypeVar("_Ruled", Adapt, Untuned)


def resolve_model(
    data: StockData, observations: Observations, model: Model, pointer: str, notices: list[Notice]
) -> Model:
    catch_periods(model, data.shape[0], pointer)
    if model.season is not None:
        message = (
            "The season shapes the VPA alone. Indices, SSB, reference points and projected catches "
            "take F as steady through the year."
        )
        notices.append(Notice(code="season_not_projected", message=message))
    if isinstance(model, Linked):
        _check_linked(data, model, pointer)
        return model
    if isinstance(model, Untuned):
        return _untuned(data, model, pointer, notices)
    return _adapt(data, observations, model, pointer, notices)


def _assumed(text: str) -> Notice:
    return Notice(code="model_assumed", message=f"The model was left open, so {text}.")


def _refuse_partly_available(data: StockData, pointer: str, what: str) -> None:
    if (data.available[-2:] < 1).any():
        raise invalid(pointer, f"{what} needs an `available_fraction` of 1 at the two oldest ages.")


def _check_linked(data: StockData, model: Linked, pointer: str) -> None:
    years, width = data.shape
    if not data.stock.plus_group:
        raise invalid(f"{pointer}/kind", "Cohorts are linked through a plus group: set one.")
    _refuse_partly_available(data, f"{pointer}/kind", "Linkage")
    one_each(model.selectivity, width - 1, "by true age", f"{pointer}/selectivity")
    one_each(model.transfer_coefficient, years, "by year", f"{pointer}/transfer_coefficient")


def _plus_group(data: StockData, asked: PlusGroup | None, method: Any, at: str) -> PlusGroup | None:
    if not data.stock.plus_group:
        if asked is not None:
            raise invalid(at, "The stock has no plus group. Set `stock.plus_group`, or drop this.")
        return None
    chosen = asked or PlusGroup(method=method)
    one_each(chosen.f_ratio, data.shape[0], "by year", f"{at}/f_ratio")
    return chosen


def _with_oldest_age(
    data: StockData, model: _Ruled, oldest: int, needed: bool, pointer: str, notices: list[Notice]
) -> _Ruled:
    if model.oldest_age is None:
        if not needed:
            return model
        rule = default_model.oldest_age(data, oldest)
        notices.append(_assumed(f"F at age {oldest} is the mean of ages {spell(rule.of_ages)}"))
        return model.model_copy(update={"oldest_age": rule})
    at, of_ages = f"{pointer}/oldest_age/of_ages", model.oldest_age.of_ages
    require_among(of_ages, data.stock.ages, "stock's ages", at)
    if max(of_ages) >= oldest:
        raise invalid(at, f"The rule for age {oldest} depends on itself. Use younger ages.")
    if not needed:
        message = "`oldest_age` has no effect: a combined plus group and the last year set that F."
        notices.append(Notice(code="option_unused", message=message))
    return model


def _untuned(data: StockData, model: Untuned, pointer: str, notices: list[Notice]) -> Untuned:
    (years, width), oldest, plus_group = data.shape, data.oldest, None
    if model.terminal_form == "lifetime":
        oldest = data.stock.ages[-1]
        _refuse_partly_available(data, f"{pointer}/terminal_form", "This form")
        if model.plus_group is not None:
            raise invalid(f"{pointer}/plus_group", 'Leave this out with the "lifetime" form.')
        message = (
            f"With the lifetime form, N at age {oldest} counts only the cohort that enters it, so "
            "biomass and projections leave out older fish."
        )
        notices.append(Notice(code="lifetime_form", message=message))
    else:
        method = "separate" if model.oldest_f or model.oldest_age else "combined"
        plus_group = _plus_group(data, model.plus_group, method, f"{pointer}/plus_group")
    if plus_group is None or len(model.terminal_f) != width - 1:
        one_each(model.terminal_f, width, "by age", f"{pointer}/terminal_f")
    if plus_group and plus_group.method == "forward" and len(model.terminal_f) == width:
        raise invalid(
            f"{pointer}/terminal_f", "A forward plus group finds its own F. Leave it off."
        )
    combined = plus_group is not None and plus_group.method == "combined"
    if model.oldest_f is not None:
        at = f"{pointer}/oldest_f"
        if combined or model.oldest_age:
            raise invalid(at, "`oldest_age`, or a combined plus group, already sets these Fs.")
        one_each(model.oldest_f, years - 1, "each year before the last", at)
    needed = not combined and model.oldest_f is None
    model = model.model_copy(update={"plus_group": plus_group})
    return _with_oldest_age(data, model, oldest, needed, pointer, notices)


def _adapt(
    data: StockData, observations: Observations, model: Adapt, pointer: str, notices: list[Notice]
) -> Adapt:
    if not observations.active:
        raise invalid(
            "/stock/indices",
            "ADAPT needs an index with at least two values inside the stock's years and ages. "
            'Add one, or use a model of kind "untuned".',
        )
    plus_group = _plus_group(data, model.plus_group, "combined", f"{pointer}/plus_group")
    estimated, tied = model.estimated_ages, model.tied_ages
    if estimated is None:
        estimated = default_model.estimated_ages(data, observations, {t.age for t in tied or []})
        if not estimated:
            raise invalid(f"{pointer}/tied_ages", "Every age is tied. Leave one to estimate.")
        notices.append(_assumed(f"the last year's F is estimated at ages {spell(estimated)}"))
    if tied is None and (tied := default_model.tied_ages(data, estimated)):
        ages = spell([rule.age for rule in tied])
        notices.append(_assumed(f"ages {ages} follow the nearest estimated ages in the last year"))
    update = {"plus_group": plus_group, "estimated_ages": estimated, "tied_ages": tied}
    model = model.model_copy(update=update)
    variants = [(model, pointer)]
    if isinstance(model.weighting, FittedAloneWeights):
        variants.append((fitted_alone(model), f"{pointer}/weighting"))
    for variant, at in variants:
        _check_last_year(data, variant, at)
    needed = not (plus_group and plus_group.method == "combined") or any(
        data.oldest not in _set_ages(variant) for variant, _ in variants
    )
    model = _with_oldest_age(data, model, data.oldest, needed, pointer, notices)
    rules: list[TiedAge] = [rule for variant, _ in variants for rule in variant.tied_ages or []]
    if model.separable is not None or any(rule.ratio == "separable" for rule in rules):
        separable = _separable(data, model.separable or Separable(), f"{pointer}/separable")
        model = model.model_copy(update={"separable": separable})
    if model.shrinkage and model.shrinkage.window >= data.shape[0]:
        raise invalid(f"{pointer}/shrinkage/window", f"Use at most {data.shape[0] - 1} years.")
    if model.weighting.kind == "inverse_variance":
        for series in observations.series:
            if not (series.source.cv[series.rows, series.column] > 1e-9).all():
                at = f"/stock/indices/{data.stock.indices.index(series.source.index)}/cv"
                raise invalid(at, "Inverse-variance weights need a CV above 0 for every value.")
    if len(variants) > 1:
        plan(data, fitted_alone(model), f"{pointer}/weighting")
    _check_informed(data, observations, model, pointer)
    return model


def fitted_alone(model: Adapt) -> Adapt:
    """The model that each index is fitted to by itself, to find its weight."""
    changes = {name: getattr(model.weighting, name) for name in ("estimated_ages", "tied_ages")}
    given = {name: value for name, value in changes.items() if value is not None}
    return model.model_copy(update=given | {"shrinkage": None})


def _set_ages(model: Adapt) -> list[int]:
    return [*(model.estimated_ages or []), *(rule.age for rule in model.tied_ages or [])]


def _check_last_year(data: StockData, model: Adapt, pointer: str) -> None:
    true_ages = [age for age in data.stock.ages if age <= data.oldest]
    what = "stock's ages" + ", plus group apart" * data.stock.plus_group
    require_among(model.estimated_ages or [], true_ages, what, f"{pointer}/estimated_ages")
    for number, rule in enumerate(model.tied_ages or []):
        at = f"{pointer}/tied_ages/{number}"
        require_among([rule.age], true_ages, what, f"{at}/age")
        require_among(rule.of_ages, true_ages, what, f"{at}/of_ages")
        if _set_ages(model).count(rule.age) > 1:
            raise invalid(f"{at}/age", f"Age {rule.age} is already estimated or tied. Keep one.")
    if unset := [age for age in true_ages[:-1] if age not in _set_ages(model)]:
        raise invalid(
            f"{pointer}/tied_ages",
            f"Nothing sets the last year's F at age {spell(unset)}. Estimate it, or tie it.",
        )


def _separable(data: StockData, asked: Separable, pointer: str) -> Separable:
    years = asked.years or data.stock.years[-6:]
    if len(years) < 3 or years != data.stock.years[-len(years) :]:
        raise invalid(f"{pointer}/years", "List three or more years in order, up to the last.")
    ages = list(range(data.stock.ages[0], data.oldest))
    if len(ages) < 2:
        raise invalid(pointer, "A separable VPA needs three true ages. Tie ages by number instead.")
    if asked.reference_age is not None:
        require_among(
            [asked.reference_age], ages, "ages below the oldest", f"{pointer}/reference_age"
        )
    return default_model.separable(data, asked)


def _check_informed(
    data: StockData, observations: Observations, model: Adapt, pointer: str
) -> None:
    steps, estimated = plan(data, model, pointer), model.estimated_ages or []
    rows = [row for series in observations.active for row in observations.rows[series.span]]
    cells = {sight.cell for row in rows for sight, _ in row}
    informed = frozenset().union(*map(steps.reach_of, cells))
    for number, age in enumerate(estimated):
        if number not in informed:
            raise invalid(
                f"{pointer}/estimated_ages/{number}",
                f"No index sees the cohort that is age {age} in {data.stock.years[-1]}, so it "
                "cannot be estimated. Move it to `tied_ages`, or add an index that covers it.",
            )
    if (spare := len(rows) - len(observations.active)) <= len(estimated):
        raise invalid(
            f"{pointer}/estimated_ages",
            f"After their catchabilities the indices have {spare} values left, too few for "
            f"{len(estimated)} estimated ages. Estimate fewer, and tie the others.",
        )
