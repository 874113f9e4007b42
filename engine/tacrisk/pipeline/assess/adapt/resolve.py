"""Checks a model against the stock, and fills in what it leaves out."""

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.adapt import default_model
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.plan import plan
from tacrisk.pipeline.assess.vpa.resolve import assumed, resolved_plus_group, with_oldest_age
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import (
    Adapt,
    FittedAloneWeights,
    Separable,
    TiedAge,
)
from tacrisk.result.base import Notice


def resolve_adapt(
    data: StockData, observations: Observations, model: Adapt, pointer: str, notices: list[Notice]
) -> Adapt:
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
            raise invalid(f"{pointer}/tied_ages", "Every age is tied. Leave one to estimate.")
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
    needed = not (plus_group and plus_group.method == "combined") or any(
        data.oldest not in _set_ages(variant) for variant, _ in variants
    )
    model = with_oldest_age(data, model, data.oldest, needed, pointer, notices)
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
