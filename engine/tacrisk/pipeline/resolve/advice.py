"""Checks the questions that a request asks: its objectives, catch scenarios and forecast."""

from collections.abc import Sequence
from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.resolve.levels import check_levels
from tacrisk.request.analysis import Request
from tacrisk.request.fishing import Fishing, TacFishing
from tacrisk.request.forecast import LONGEST_REBUILDING
from tacrisk.request.objectives import (
    BiomassChange,
    FReference,
    FStatusQuo,
    Objective,
    default_name,
)
from tacrisk.request.projection import Projection


def require_distinct_names(parts: Sequence[Any], pointer: str) -> None:
    """Refuses a list in which two parts have the same name."""
    names = [part.name for part in parts]
    for number, name in enumerate(names):
        if name in names[:number]:
            raise invalid(
                f"{pointer}/{number}/name",
                f"The name '{name}' is already in use. Give another `name`.",
            )


def resolve_objectives(request: Request) -> list[Objective]:
    """Returns the objectives, or the default ones, each with a name."""
    objectives: list[Objective] = request.objectives or [
        FStatusQuo(kind="f_status_quo"),
        FReference(kind="f_reference", point="f0.1"),
        FReference(kind="f_reference", point="f40spr"),
    ]
    objectives = [
        one.model_copy(update={"name": one.name or default_name(one)}) for one in objectives
    ]
    check_levels(request.projection, objectives, "/objectives")
    require_distinct_names(objectives, "/objectives")
    followed = (None, *request.outputs.from_ages)
    for number, one in enumerate(objectives):
        if isinstance(one, BiomassChange) and one.from_age not in followed:
            raise invalid(f"/objectives/{number}/from_age", "List this in `outputs.from_ages` too.")
    return objectives


def check_scenarios(request: Request) -> None:
    """Refuses a table of catch scenarios that cannot be made."""
    if (scenarios := request.catch_scenarios) is None:
        return
    if not scenarios.rows and not scenarios.usual_rows:
        raise invalid("/catch_scenarios/rows", "The table is empty. Give a row, or the usual ones.")
    check_levels(request.projection, scenarios, "/catch_scenarios")
    require_distinct_names(scenarios.rows, "/catch_scenarios/rows")
    if scenarios.current_tac is None:
        for number, row in enumerate(scenarios.rows):
            check_first_change(request.projection, row, f"/catch_scenarios/rows/{number}")


def check_first_change(projection: Projection, fishing: Fishing | TacFishing, pointer: str) -> None:
    """Refuses a limit on the change in landings that would start from last year's whole catch."""
    if projection.tac_on != "landings" or not isinstance(fishing, Fishing) or not fishing.rule:
        return
    if fishing.rule.max_change is not None and fishing.rule.current_tac is None:
        raise invalid(
            pointer, "The TAC is on the landings, so a rule with `max_change` needs `current_tac`."
        )


def check_forecast(request: Request) -> None:
    """Refuses a forecast that cannot be made."""
    if (forecast := request.forecast) is None:
        return
    tables = (forecast.goals, forecast.abc, forecast.rebuilding, forecast.beta)
    if forecast.tacs == [] and (forecast.kobe or not (forecast.strategies or any(tables))):
        reason = "The Kobe matrices are by TAC" if forecast.kobe else "Nothing is left to forecast"
        remedy = "Give a TAC" if forecast.kobe else "Give a TAC or a strategy"
        raise invalid("/forecast/tacs", f"{reason}. {remedy}.")
    check_levels(request.projection, forecast, "/forecast")
    require_distinct_names(forecast.strategies, "/forecast/strategies")
    require_distinct_names(forecast.risks, "/forecast/risks")
    for number, strategy in enumerate(forecast.strategies):
        pointer = f"/forecast/strategies/{number}"
        check_first_change(request.projection, strategy.in_year(0), pointer)
    for number, event in enumerate(forecast.risks):
        if not event.in_years <= (event.out_of or forecast.horizon) <= forecast.horizon:
            raise invalid(
                f"/forecast/risks/{number}",
                "`in_years` must be at most `out_of`, and `out_of` at most the forecast's "
                f"{forecast.horizon} years.",
            )
    first, last = request.tac_year + 1, request.tac_year + forecast.horizon - 1
    for number, goal in enumerate(forecast.goals or []):
        if not first <= goal.year <= last:
            raise invalid(
                f"/forecast/goals/{number}/year",
                f"Give a year after the TAC year, {request.tac_year}, and within the forecast, "
                f"which ends in {last}. A longer `horizon` allows a later one.",
            )
    last = request.tac_year + LONGEST_REBUILDING
    deadline = forecast.rebuilding.year if forecast.rebuilding else None
    if deadline is not None and not first <= deadline <= last:
        raise invalid("/forecast/rebuilding/year", f"Give a year from {first} to {last}.")
