"""Checks an ADAPT model against the stock, and fills in what it leaves out."""

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.adapt import default_model
from tacrisk.pipeline.assess.adapt.check_options import check_parameters, checked_options
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import Parameter, parameter_table, untied_ages
from tacrisk.pipeline.assess.vpa.plan import plan
from tacrisk.pipeline.assess.vpa.resolve import (
    assumed,
    closed_last_year,
    last_year_is_closed,
    resolved_plus_group,
    with_oldest_age,
)
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, Separable
from tacrisk.request.rules import TiedAge
from tacrisk.request.weighting import FittedAloneWeights
from tacrisk.result.base import Notice


def resolve_adapt(
    data: StockData, observations: Observations, model: Adapt, pointer: str, notices: list[Notice]
) -> Adapt:
    """Returns the model with its defaults filled in, and adds what was assumed to `notices`."""
    if not observations.active:
        raise invalid(
            "/stock/indices",
            "ADAPT needs an index with at least two values inside the stock's years and ages. "
            'Add one, or use a model of kind "untuned".',
        )
    plus_group = resolved_plus_group(data, model.plus_group, "combined", f"{pointer}/plus_group")
    estimated, tied = model.estimated_ages, model.tied_ages
    if estimated is None:
        estimated = default_model.estimated_ages(data, observations, {t.age for t in tied or []})
        if not estimated:
            raise invalid(
                f"{pointer}/tied_ages",
                "Every age is tied, so there is nothing to fit. Estimate at least one age.",
            )
        notices.append(
            assumed(f"the last year's F is estimated at ages {number_ranges(estimated)}")
        )
    if tied is None and (tied := default_model.tied_ages(data, estimated)):
        ages = number_ranges([rule.age for rule in tied])
        notices.append(assumed(f"ages {ages} follow the nearest estimated ages in the last year"))
    update = {"plus_group": plus_group, "estimated_ages": estimated, "tied_ages": tied}
    model = model.model_copy(update=update)
    variants = [(model, pointer)]
    if isinstance(model.weighting, FittedAloneWeights):
        variants.append((fitted_alone(model), f"{pointer}/weighting"))
    for variant, at in variants:
        _check_last_year(data, variant, at)
    needed = not (plus_group and plus_group.joins_oldest_age) or any(
        data.oldest not in _set_ages(variant) for variant, _ in variants
    )
    model = with_oldest_age(data, model, data.oldest, needed, pointer, notices)
    rules: list[TiedAge] = [rule for variant, _ in variants for rule in variant.tied_ages or []]
    if model.separable is not None or any(rule.ratio == "separable" for rule in rules):
        separable = _separable(data, model.separable or Separable(), f"{pointer}/separable")
        model = model.model_copy(update={"separable": separable})
    model = checked_options(data, observations, model, pointer)
    parameters = parameter_table(data, model, observations)
    check_parameters(data, model, parameters, pointer)
    if len(variants) > 1:
        alone = fitted_alone(model)
        plan(data, alone, parameter_table(data, alone, observations), f"{pointer}/weighting")
    if last_year_is_closed(data, model):
        _check_closed_last_year(data, observations, model)
    _check_informed(data, observations, model, parameters, pointer)
    return model


def fitted_alone(model: Adapt) -> Adapt:
    """Returns the model that each index is fitted to by itself, to find its weight."""
    changes = {name: getattr(model.weighting, name) for name in ("estimated_ages", "tied_ages")}
    stated = {name: value for name, value in changes.items() if value is not None}
    return model.model_copy(update=stated | {"shrinkage": None, "ridge": None})


def _set_ages(model: Adapt) -> list[int]:
    """Returns the ages whose last-year F is estimated or tied."""
    return [*(model.estimated_ages or []), *(rule.age for rule in model.tied_ages or [])]


def _check_last_year(data: StockData, model: Adapt, pointer: str) -> None:
    true_ages = [age for age in data.stock.ages if age <= data.oldest]
    what = "stock's ages without the plus group" if data.stock.plus_group else "stock's ages"
    require_among(model.estimated_ages or [], true_ages, what, f"{pointer}/estimated_ages")
    for number, rule in enumerate(model.tied_ages or []):
        at = f"{pointer}/tied_ages/{number}"
        require_among([rule.age], true_ages, what, f"{at}/age")
        require_among(rule.of_ages or [], true_ages, what, f"{at}/of_ages")
        if _set_ages(model).count(rule.age) > 1:
            raise invalid(f"{at}/age", f"Age {rule.age} is already estimated or tied. Keep one.")
    if unset := [age for age in true_ages[:-1] if age not in _set_ages(model)]:
        raise invalid(
            f"{pointer}/tied_ages",
            f"Nothing sets the last year's F at age {number_ranges(unset)}. "
            "Estimate it, or tie it.",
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


def _check_closed_last_year(data: StockData, observations: Observations, model: Adapt) -> None:
    """Older cohorts can follow from their last catches. Young ones have had next to none."""
    fitted = {*(model.estimated_ages or []), *untied_ages(data, model, observations)}
    fully_fished = min(data.stock.f_bar_ages or data.stock.ages)
    young = [age for age in data.stock.ages if age <= min(fully_fished, data.oldest)]
    if unmeasured := set(young) - fitted:
        reason = f"and no index at age gives its numbers at age {number_ranges(unmeasured)}"
        raise closed_last_year(data, reason)


def _check_informed(
    data: StockData,
    observations: Observations,
    model: Adapt,
    parameters: list[Parameter],
    pointer: str,
) -> None:
    """Every estimated age must be seen by an index, or be linked to other years by a penalty."""
    steps, estimated = plan(data, model, parameters, pointer), model.estimated_ages or []
    rows = [row for series in observations.active for row in observations.rows[series.span]]
    cells = {component.cell for row in rows for component, _ in row}
    years, width = data.shape
    for penalty in model.penalties or []:
        columns = data.columns(penalty.ages) if penalty.ages else [0]
        linked = range(years - penalty.years, years)
        cells.update(year * width + column for year in linked for column in columns)
    informed = steps.reach_of(cells)
    for number, age in enumerate(estimated):
        if number not in informed and last_year_is_closed(data, model):
            raise closed_last_year(data, f"and no index gives its numbers at age {age}")
        if number not in informed:
            raise invalid(
                f"{pointer}/estimated_ages/{number}",
                f"No index measures the cohort that is age {age} in {data.stock.years[-1]}, so it "
                "cannot be estimated. Move it to `tied_ages`, or add an index that covers it.",
            )
    exponents = model.exponents or {}
    slopes = sum(exponents.get(s.source.index.name) == "fitted" for s in observations.active)
    free = [one for one in parameters if one.kind != "variance" and not one.random_walk_sd]
    if (spare := len(rows) - len(observations.active) - slopes) <= len(free):
        what = "estimated ages" if len(free) == len(estimated) else "parameters"
        raise invalid(
            f"{pointer}/estimated_ages",
            f"Once their catchabilities are fitted, the indices have {spare} values left. That is "
            f"too few for {len(free)} {what}. Estimate fewer, and tie the others.",
        )
