"""The table of what a model fits, and the choice of the solver that can fit it."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.vpa.observations import Observations, Series, cohort_of
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, Linked, Untuned, VpaModel
from tacrisk.request.tuning import LikelihoodWeights, VarianceGroup

MOST_FISH = 1e4
"""The default lower bound on a fitted F is where N would be this many times the largest catch."""

RATIO_BOUNDS = (0.01, 100.0)
"""The default bounds on a fitted F ratio. Neighbouring ages never differ by more."""

M_BOUNDS = (0.001, 5.0)
"""The default bounds on a fitted M, which take in every fish that is assessed by age."""

VARIANCE_OFFSET = 0.05
"""An added variance v² is fitted as ln(v² + this), so that the search can reach v = 0."""

_LARGEST_SD = 10.0
"""The default upper bound on an added v. An index with such an error has no weight left."""

_FEWEST_OTHER_COHORTS = 2
"""A series can measure a cohort only if so many others fix its catchability."""


class Parameter(NamedTuple):
    """One fitted quantity. The search moves its logarithm."""

    kind: Literal["f", "f_ratio", "m", "variance"]
    years: tuple[int, ...]
    ages: tuple[int, ...]
    start: float
    """NaN for an F, whose starts are chosen by the solver."""
    low: float
    high: float
    prior_sd: float | None = None
    random_walk_sd: float | None = None
    stated_bounds: bool = False
    """Whether the request gives this F a lower bound. A fit may then well end on it."""
    uncaught: bool = False
    """Whether it stands for the numbers of a cohort that has no catch where it ends."""


def detection_limits(data: StockData) -> Floats:
    """Returns half the smallest catch at each age, which is a catch too small to be recorded."""
    catch = data.tables["catch"]
    limits = np.where(catch > 0, catch, np.inf).min(axis=0) / 2
    return np.asarray(np.where(np.isinf(limits), limits.min(), limits))


def closed_years(data: StockData, model: VpaModel) -> list[int]:
    """Returns the years with no catch at any age, unless the model reads zeros as catches."""
    if model.zero_catch is not None:
        return []
    by_year = zip(data.stock.years, data.tables["catch"].max(axis=1), strict=True)
    return [year for year, largest in by_year if largest == 0]


def surveyed_cohorts(data: StockData, observations: Observations, among: set[int]) -> set[int]:
    """Returns those cohorts, named by their age in the last year, that an index at age measures."""
    surveyed: set[int] = set()
    for series in observations.active:
        if len(series.ages) == 1 and not (data.stock.plus_group and series.ages[0] > data.oldest):
            rows = observations.rows[series.span]
            cohorts = {cohort_of(data, component.cell) for row in rows for component, _ in row}
            if len(cohorts - among) >= _FEWEST_OTHER_COHORTS:
                surveyed |= cohorts & among
    return surveyed


def parameter_table(
    data: StockData, model: VpaModel, observations: Observations
) -> list[Parameter]:
    """Returns every parameter of a model. The estimated ages come first, in their order."""
    if not isinstance(model, Adapt):
        return []
    table = [_f(data, model, data.stock.years[-1], age) for age in model.estimated_ages or []]
    table += [
        _f(data, model, data.stock.years[-1], age) for age in untied_ages(data, model, observations)
    ]
    table += _ratios(data, model)
    for group in model.fitted_m or []:
        start = float(data.tables["natural_mortality"][:, data.columns(group.ages)].mean())
        low, high = group.low or M_BOUNDS[0], group.high or M_BOUNDS[1]
        table.append(Parameter("m", (), tuple(group.ages), start, low, high, group.prior_sd))
    fitted_ratios = {year for one in table if one.kind == "f_ratio" for year in one.years}
    for year in measured_closures(data, model, observations):
        if not _joins_plus_group(model):
            table.append(_f(data, model, year, data.oldest))
        elif year not in fitted_ratios:
            start = _ratio_in(data, model, year)
            table.append(
                Parameter("f_ratio", (year,), (data.oldest,), start, *RATIO_BOUNDS, uncaught=True)
            )
    if model.weighting.kind == "likelihood" and model.weighting.stated_cv == "added":
        table += _added_variances(model.weighting, observations)
    return table


def variance_groups(
    weighting: LikelihoodWeights, observations: Observations
) -> list[tuple[VarianceGroup, list[Series]]]:
    """Returns each group that has any values, with its series. Other series are groups of one."""
    groups, stated = [], weighting.groups or []
    for group in stated:
        members = [s for s in observations.series if s.source.index.name in group.indices]
        if any(len(series.rows) > 1 for series in members):
            groups.append((group, [series for series in members if series.rows]))
    grouped = {name for group in stated for name in group.indices}
    for series in observations.active:
        if (name := series.source.index.name) not in grouped:
            groups.append((VarianceGroup(indices=[name]), [series]))
    return groups


def penalty_count(data: StockData, model: Adapt, parameters: list[Parameter]) -> int:
    """Returns the number of terms in the model's penalties, priors and random walks."""
    count = 0
    for penalty in model.penalties or []:
        count += (penalty.years - 1) * len(penalty.ages or [0])
    for one in parameters:
        count += one.prior_sd is not None
        count += one.random_walk_sd is not None and one.years[0] > data.stock.years[0]
    return count


def _added_variances(weighting: LikelihoodWeights, observations: Observations) -> list[Parameter]:
    table = []
    for group, _ in variance_groups(weighting, observations):
        if group.sd is None:
            bounds = (group.low or 0.0, group.high or _LARGEST_SD)
            low, high = (sd**2 + VARIANCE_OFFSET for sd in bounds)
            table.append(Parameter("variance", (), (), 3 * VARIANCE_OFFSET, low, high))
    return table


def untied_ages(data: StockData, model: VpaModel, observations: Observations) -> list[int]:
    """Returns the ages that are fitted in the last year although the model gives them a rule.

    A rule finds N from the catch. So it cannot serve in a closed year, or for young fish that the
    fishery does not take. Such a cohort is fitted instead, if an index at age has seen it.
    """
    if not isinstance(model, Adapt) or model.zero_catch is not None:
        return []
    last_catch = dict(zip(data.stock.ages, data.tables["catch"][-1].tolist(), strict=True))
    below = data.oldest + 1
    if any(last_catch.values()):
        below = min(*(data.stock.f_bar_ages or data.stock.ages), below)
    uncaught = {age for age, catch in last_catch.items() if age < below and catch == 0}
    uncaught -= set(model.estimated_ages or [])
    return sorted(surveyed_cohorts(data, observations, uncaught)) if uncaught else []


def measured_closures(data: StockData, model: VpaModel, observations: Observations) -> list[int]:
    """Returns the closed years, before the last, whose oldest cohort is fitted to the indices.

    A cohort that reaches the oldest true age in a closed year has no catch there to be counted
    from. It gets a parameter of its own, if an index at age has seen it.
    """
    if not isinstance(model, Adapt) or model.screening is not None:
        return []
    if _joins_plus_group(model) and (data.available < 1).any():
        return []  # that would need the general solver, which takes every fish to be available
    last = data.stock.years[-1]
    years = {data.oldest + last - year: year for year in closed_years(data, model) if year < last}
    if not years:
        return []
    return sorted(years[cohort] for cohort in surveyed_cohorts(data, observations, set(years)))


def _joins_plus_group(model: Adapt) -> bool:
    return model.plus_group is not None and model.plus_group.joins_oldest_age


def _f(data: StockData, model: Adapt, year: int, age: int) -> Parameter:
    catch, column = data.tables["catch"], data.columns([age])[0]
    recorded = catch[data.rows([year])[0], column]
    caught = recorded or model.zero_catch or detection_limits(data)[column]
    low, high, stated = float(caught / catch.max() / MOST_FISH), model.max_f, False
    for bounds in model.f_bounds or []:
        if age in bounds.ages and year == data.stock.years[-1]:
            low, high, stated = bounds.low or low, bounds.high or high, bool(bounds.low)
    return Parameter(
        "f", (year,), (age,), math.nan, low, high, stated_bounds=stated, uncaught=not recorded
    )


def _ratio_in(data: StockData, model: Adapt, year: int) -> float:
    ratios = model.plus_group.f_ratio if model.plus_group else [1.0]
    return ratios[data.rows([year])[0] % len(ratios)]


def _ratios(data: StockData, model: Adapt) -> Iterator[Parameter]:
    if model.plus_group is None:
        return
    for block in model.plus_group.fitted or []:
        low, high = block.low or RATIO_BOUNDS[0], block.high or RATIO_BOUNDS[1]
        sds, years = (block.prior_sd, block.random_walk_sd), sorted(block.years)
        groups = [[year] for year in years] if block.random_walk_sd else [years]
        for shared in groups:
            start = _ratio_in(data, model, shared[0])
            yield Parameter("f_ratio", tuple(shared), (), start, low, high, *sds)


def general_options(data: StockData, model: VpaModel) -> list[str]:
    """Returns the options in use that only the general solver has, as fields below the model."""
    plus = None if isinstance(model, Linked) else model.plus_group
    in_use: dict[str, object] = {
        "small_f_rule": model.small_f_rule,
        "plus_group/method": plus and plus.method == "catch_shares",
        "plus_group/fitted": plus and plus.fitted,
    }
    if isinstance(model, Untuned):
        in_use["years_back"] = model.years_back
    if isinstance(model, Adapt):
        weighting = model.weighting
        in_use |= {
            "tied_ages": any(rule.years_back for rule in model.tied_ages or []),
            "fitted_m": model.fitted_m,
            "exponents": model.exponents,
            "penalties": model.penalties,
            "ridge": model.ridge,
            "weighting": weighting.kind == "likelihood"
            and (weighting.groups or weighting.stated_cv != "ignored"),
            "fleet_share": any(index.fleet_share is not None for index in data.indices),
        }
    return [option for option, used in in_use.items() if used]
