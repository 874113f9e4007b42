"""Levels, ways of fishing, events and fleets, in words."""

from tacrisk.charts.labels import exact, level, listing, number
from tacrisk.request.fishing import ControlRule, Fishing, TacFishing
from tacrisk.request.forecast import (
    Condition,
    ConstantF,
    ConstantTac,
    Event,
    HarvestRule,
    JointEvent,
    SsbCondition,
    Strategy,
)
from tacrisk.request.levels import Level, Quantity, point_label, quantity_of, share_and_point
from tacrisk.request.projection import FLEET_TABLES, STATED_TABLES, Fleet, Projection

_POINTS = {"unfished": "the unfished", "last_year": "the last data year's"}
_TABLES = {
    "share": "share of F",
    "f_before_spawning": "share of F before spawning",
    "m_before_spawning": "share of M before spawning",
}


def amount(stated: Level, quantity: Quantity) -> str:
    """Writes a level with all the digits that the user gave it."""
    share, point = share_and_point(stated)
    if point is None:
        return exact(share) if quantity == "f" else f"{exact(share)} t"
    name = _POINTS.get(point) or point_label(point)
    return name if share == 1 else f"{level(share)} of {name}"


def with_value(stated: Level, quantity: Quantity, median: float | None) -> str:
    """Writes a level, and after a reference point also its median over the replicates."""
    if share_and_point(stated)[1] is None or median is None:
        return amount(stated, quantity)
    unit = "" if quantity == "f" else " t"
    return f"{amount(stated, quantity)} (about {number(median)}{unit})"


def named_points(projection: Projection) -> str:
    """Lists the reference points that the user gave."""
    return "; ".join(
        f"{point_label(name)} = {amount(stated, quantity_of(name))}"
        for name, stated in (projection.reference_points or {}).items()
    )


def fishing(year: Fishing | TacFishing) -> str:
    """Says how one year is fished."""
    if isinstance(year, TacFishing):
        return f"a TAC of {amount(year.tac, 'catch')}"
    if year.catch is not None:
        return f"a catch of {amount(year.catch, 'catch')}"
    if year.landings is not None:
        return f"landings of {amount(year.landings, 'catch')}"
    if year.f is not None:
        return f"F at {amount(year.f, 'f')}"
    if year.ssb is not None:
        return f"the F that leaves next year's spawning biomass at {amount(year.ssb, 'ssb')}"
    if year.rule is not None:
        return _rule(year.rule)
    return f"{exact(year.f_multiplier)} × the year before's F"


def _rule(rule: ControlRule) -> str:
    text = (
        f"F at {amount(rule.f, 'f')}, falling as spawning biomass goes below "
        f"{amount(rule.trigger, 'ssb')}, to zero at {amount(rule.limit, 'ssb')}"
    )
    if rule.max_change is not None:
        text += f"; above the trigger the TAC changes by at most {level(rule.max_change)} a year"
    if rule.min_catch is not None:
        text += f"; the TAC is at least {amount(rule.min_catch, 'catch')}"
    if rule.max_catch is not None:
        text += f"; the TAC is at most {amount(rule.max_catch, 'catch')}"
    return text


def strategy(plan: Strategy) -> str:
    """Says how a strategy fishes."""
    if isinstance(plan, ConstantTac):
        return f"A TAC of {amount(plan.tac, 'catch')} each year"
    if isinstance(plan, ConstantF | HarvestRule):
        return fishing(plan.in_year(0))
    *first, later = map(fishing, plan.fishing)
    text = "; then ".join([*first, f"{later} each year"])
    return text[0].upper() + text[1:]


def _condition(condition: Condition) -> str:
    side = {"ssb_above": "at or above", "f_below": "at or below", "f_above": "above"}
    if isinstance(condition, SsbCondition):
        what, stated = "spawning biomass", amount(condition.ssb, "ssb")
    else:
        what, stated = "F", amount(condition.f, "f")
    return f"{what} {side.get(condition.kind, 'below')} {stated}"


def event(risk: Event) -> str:
    """Says when an event counts as having happened."""
    conditions = risk.events if isinstance(risk, JointEvent) else [risk]
    what = " and ".join(map(_condition, conditions))
    years = "1 year" if risk.in_years == 1 else f"{risk.in_years} years"
    window = f" of any {risk.out_of} running" if risk.out_of else ""
    return f"{what[0].upper()}{what[1:]} in at least {years}{window}"


def _stated(part: Projection | Fleet, names: tuple[str, ...]) -> str:
    stated = (name for name in names if getattr(part, name) is not None)
    return listing([_TABLES.get(name) or name.replace("_", " ") for name in stated])


def assumed_fishery(projection: Projection) -> list[list[str]]:
    """Returns rows for the report's assumptions: the user's own tables, points and fleets."""
    rows = [
        ["Stated in place of those averages", _stated(projection, STATED_TABLES)],
        ["Reference points that were given", named_points(projection)],
        ["The TAC counts", "the landings only" if projection.tac_on == "landings" else ""],
    ]
    for fleet in projection.fleets or []:
        said = []
        if fleet.tac_share is not None:
            said.append(f"takes {level(fleet.tac_share)} of the TAC")
        if own := _stated(fleet, FLEET_TABLES):
            said.append(f"has its own {own}")
        rows.append([f"Fleet “{fleet.name}”", "; ".join(said)])
    return rows
