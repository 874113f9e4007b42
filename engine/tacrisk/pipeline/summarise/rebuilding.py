"""The largest F or TAC that reaches an SSB by a given year, and a rebuilding analysis made from it.

Rebuilding times follow the National Standard 1 guidelines of the United States (50 CFR 600.310).
"""

import math

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.forecast import constant, fished_years, is_below, path
from tacrisk.pipeline.project.reference_points import generation_time
from tacrisk.pipeline.project.solve import largest_meeting
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.sample import defined, medians, share_where
from tacrisk.request.forecast import Forecast, Goal, Strategy
from tacrisk.result.base import Series, nullable
from tacrisk.result.management import GoalResult, Rebuilding, RebuildingOption

_REBUILT = 0.5
"""The guidelines count a stock as rebuilt from the year in which that is as likely as not."""

_USUAL_T_MAX = 10
"""The years that the guidelines allow, if the stock can be rebuilt so soon with no fishing."""

_TOLERANCE = 1e-8
"""As a share of the highest F or TAC that is tried. The replicates' own error is far larger."""


def goal_result(goal: Goal, start: TacYear, deviations: Floats) -> GoalResult:
    """Finds the largest constant F or TAC at which enough replicates reach the goal's SSB."""
    level = start.levels.ssb(goal.ssb)
    known, until_goal = np.isfinite(level), deviations[: goal.year - start.request.tac_year + 1]
    if not defined(level):
        return GoalResult(replicates=known.sum())
    may_miss = known.sum() - math.ceil(goal.probability * known.sum() - 1e-9)

    def surplus(value: Floats) -> Floats:
        """Returns the spare SSB of the lowest replicate that still has to reach the level."""
        ssb = path(constant(goal.control, value[0]), start, until_goal)["ssb"][-1]
        return np.sort((ssb - level)[known])[may_miss : may_miss + 1]

    def probability_and_first_tac(value: float) -> tuple[float | None, float | None]:
        followed = path(constant(goal.control, value), start, until_goal)
        reached = ~is_below(followed["ssb"][-1], level)
        return share_where(reached, known), nullable(medians(followed["tac"][0]))

    highest = np.array([start.request.projection.max_f])
    if goal.control == "tac":
        highest = start.outlook.fish(highest).tac.max(keepdims=True)
    value = float(largest_meeting(surplus, highest, _TOLERANCE)[0])
    with_no_catch = probability_and_first_tac(0.0)[0]
    if value < 0:
        return GoalResult(replicates=known.sum(), probability_at_zero_catch=with_no_catch)
    probability, first_tac = probability_and_first_tac(value)
    return GoalResult(
        replicates=known.sum(),
        value=value,
        at_cap=value == highest[0],
        probability=probability,
        probability_at_zero_catch=with_no_catch,
        first_tac=first_tac,
    )


def rebuilding_result(forecast: Forecast, start: TacYear, deviations: Floats) -> Rebuilding | None:
    """Returns Tmin, Tmax and Frebuild, and how the stock rebuilds under each way of fishing."""
    if (asked := forecast.rebuilding) is None:
        return None
    first_year, level = start.request.tac_year, start.levels.ssb(asked.ssb)
    generation = nullable(medians(generation_time(start.outlook.fishery)))
    options: list[Strategy] = []
    t_min = t_max = f_rebuild = None
    if defined(level):
        options = [constant("f", 0.0, "No fishing"), *forecast.strategies]
        t_min = _years_to_rebuild(_chances(options[0], level, start, deviations, 0))
    if t_min is not None and t_min <= _USUAL_T_MAX:
        t_max = _USUAL_T_MAX
    elif t_min is not None and generation is not None:
        t_max = t_min + round(generation)
    target_year = asked.year
    if target_year is None and t_max is not None and t_max < len(deviations):
        target_year = first_year + t_max
    if target_year is not None:
        goal = Goal(control="f", ssb=asked.ssb, year=target_year, probability=asked.probability)
        f_rebuild = goal_result(goal, start, deviations).value
    if f_rebuild is not None:
        options.insert(1, constant("f", f_rebuild, "Frebuild"))
    last_year = max(first_year + forecast.horizon - 1, target_year or 0)
    years = list(range(first_year, last_year + 1))
    return Rebuilding(
        replicates=np.isfinite(level).sum(),
        rebuilt_ssb=nullable(medians(level)),
        t_min=t_min,
        generation_time=generation,
        t_max=t_max,
        target_year=target_year,
        f_rebuild=f_rebuild,
        years=years,
        options=[_option(one, level, start, deviations, years, target_year) for one in options],
    )


def _chances(
    strategy: Strategy, level: Floats, start: TacYear, deviations: Floats, at_least: int
) -> Series:
    """Returns the probability of a rebuilt stock in each year, up to the year it is rebuilt.

    It covers `at_least` so many years, and no more than there are `deviations` for.
    """
    chances = []
    for _, year in fished_years(strategy, start, deviations):
        chances.append(share_where(~is_below(year.ssb, level), np.isfinite(year.f + level)))
        if len(chances) >= at_least and _years_to_rebuild(chances) is not None:
            break
    return chances


def _years_to_rebuild(chances: Series) -> int | None:
    return next((n for n, chance in enumerate(chances) if (chance or 0) >= _REBUILT), None)


def _option(
    strategy: Strategy,
    level: Floats,
    start: TacYear,
    deviations: Floats,
    years: list[int],
    target_year: int | None,
) -> RebuildingOption:
    chances = _chances(strategy, level, start, deviations, len(years))
    _, first = next(fished_years(strategy, start, deviations))
    needed = _years_to_rebuild(chances)
    return RebuildingOption(
        name=strategy.name,
        f_bar=nullable(medians(first.f)),
        first_tac=nullable(medians(first.tac)),
        year_rebuilt=None if needed is None else years[0] + needed,
        probability=None if target_year is None else chances[target_year - years[0]],
        by_year=chances[: len(years)],
    )
