"""Several years of fishing, from the TAC year on."""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.project.fishing import f_for_year, first_tac
from tacrisk.pipeline.project.outlook import FishedYear, Outlook
from tacrisk.pipeline.project.reference_points import Levels
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.request.forecast import (
    Condition,
    ConstantF,
    ConstantTac,
    Event,
    JointEvent,
    SsbCondition,
    Strategy,
)

FOLLOWED = ("ssb", "biomass", "recruitment", "f_bar", "catch")
"""The quantities that every strategy's path has."""

Path = dict[str, Floats]
"""Quantities by name, each as (year, replicate). A replicate that lacks a level is NaN."""

_AT_LEVEL = 1e-9
"""An F or an SSB within this share of a level is at that level, and differs only by rounding."""


def constant(control: Literal["f", "tac"], value: float, name: str = "") -> Strategy:
    """Returns the strategy that holds F, or the TAC, at a number."""
    if control == "f":
        return ConstantF.model_construct(name=name, kind="constant_f", f=value)
    return ConstantTac.model_construct(name=name, kind="constant_tac", tac=value)


def fished_years(
    strategy: Strategy, start: TacYear, deviations: Floats
) -> Iterator[tuple[Outlook, FishedYear]]:
    """Yields the stock at the start of each year, and what fishing it under the strategy gives.

    There is a year for each row of `deviations`, which begin with the year after the TAC year.
    """
    outlook, last_tac = start.outlook, first_tac(strategy.in_year(0), start.series["catch"][-1])
    for number, deviation in enumerate(deviations):
        f = f_for_year(strategy.in_year(number), outlook, start.levels, last_tac, deviation)
        year = outlook.fish(f)
        yield outlook, year
        outlook, last_tac = outlook.after(year, deviation), year.tac


def path(
    strategy: Strategy,
    start: TacYear,
    deviations: Floats,
    more: Callable[[Outlook, FishedYear], dict[str, Floats]] | None = None,
) -> Path:
    """Returns SSB, F, the catch and the TAC under a strategy, and any `more` of each year."""
    rows = []
    for outlook, year in fished_years(strategy, start, deviations):
        row = {"ssb": year.ssb, "f_bar": year.f, "catch": year.catch, "tac": year.tac}
        rows.append(row | more(outlook, year) if more else row)
    found = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if (undefined := np.isnan(found["f_bar"]).any(axis=0)).any():
        for table in found.values():
            table[..., undefined] = np.nan
    return found


def whole_stock(outlook: Outlook, year: FishedYear) -> dict[str, Floats]:
    """Returns a year's biomass, its recruits, its numbers at age and the parts of its catch."""
    return {
        "biomass": outlook.fishery.biomass(outlook.numbers),
        "recruitment": outlook.numbers[0],
        "numbers": outlook.numbers.astype(np.float32),
        **outlook.catch_parts(year.f),
    }


def is_below(ssb: Floats, level: Floats) -> Flags:
    """Tells where SSB is below a level."""
    return ssb < level * (1 - _AT_LEVEL)


def is_above(f: Floats, level: Floats) -> Flags:
    """Tells where F is above a level."""
    return f > level * (1 + _AT_LEVEL)


def conditions_of(event: Event) -> list[Condition]:
    """Returns what must all hold in a year for the event to happen in it."""
    return event.events if isinstance(event, JointEvent) else [event]


def has_levels(event: Event, levels: Levels) -> Flags:
    """Tells in which replicates all of an event's levels exist."""
    values = [
        levels.ssb(one.ssb) if isinstance(one, SsbCondition) else levels.f(one.f)
        for one in conditions_of(event)
    ]
    return np.asarray(np.isfinite(values).all(axis=0))


def happens_by_year(event: Event, levels: Levels, followed: Path) -> Flags:
    """Tells in which years, and replicates, all of an event's conditions hold."""
    happens = np.ones(followed["ssb"].shape, bool)
    for one in conditions_of(event):
        if isinstance(one, SsbCondition):
            crossed = is_below(followed["ssb"], levels.ssb(one.ssb))
        else:
            crossed = is_above(followed["f_bar"], levels.f(one.f))
        happens &= crossed if one.kind in ("ssb_below", "f_above") else ~crossed
    return happens


def happens_often_enough(event: Event, by_year: Flags) -> Flags:
    """Tells in which replicates an event happens `in_years` times within some run of years."""
    if event.in_years == 1:
        return np.asarray(by_year.any(axis=0))
    window = event.out_of or len(by_year)
    so_far = np.concatenate([np.zeros_like(by_year[:1], int), by_year.cumsum(axis=0)])
    return np.asarray((so_far[window:] - so_far[:-window] >= event.in_years).any(axis=0))
