"""Several years of fishing under a strategy, from the TAC year on."""

from collections.abc import Sequence

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.pipeline.project.outlook import Outlook
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.request.projection import (
    ConstantF,
    ConstantTac,
    Event,
    Forecast,
    HarvestRule,
    SsbBelow,
    Strategy,
)

FOLLOWED = ("ssb", "biomass", "recruitment", "f_bar", "catch")


def forecast(
    asked: Forecast, tacs: Sequence[float], start: TacYear, deviations: Floats
) -> tuple[Arrays, Arrays]:
    """Each strategy's paths as (year, replicate), and counts for strategies and constant TACs.

    `deviations` begin with the recruits of the year after the TAC year.
    """
    paths: Arrays = {}
    capped, events = [], []
    constant = [ConstantTac(name="table", kind="constant_tac", tac=tac) for tac in tacs]
    for number, strategy in enumerate([*asked.strategies, *constant]):
        path = _path(strategy, start, deviations[: asked.horizon])
        if number < len(asked.strategies):
            paths |= {f"{number}:{name}": rows for name, rows in path.items()}
        at_cap = (path["f_bar"] >= start.request.projection.max_f).sum(axis=1)
        capped.append([np.isfinite(path["f_bar"][-1]).sum(), *at_cap])
        events.append([_count(event, start, path) for event in asked.risks])
    shape = (len(capped), len(asked.risks), asked.horizon + 2)
    return paths, {"capped": np.array(capped), "events": np.reshape(events, shape)}


def _path(strategy: Strategy, start: TacYear, deviations: Floats) -> dict[str, Floats]:
    outlook, rows = start.outlook, []
    last_tac = start.series["catch"][-1]
    if isinstance(strategy, HarvestRule) and strategy.current_tac is not None:
        last_tac = np.array([strategy.current_tac])
    for deviation in deviations:
        if isinstance(strategy, ConstantTac):
            f = outlook.f_for_catch(strategy.tac)
        elif isinstance(strategy, ConstantF):
            f = start.f_level(strategy.f)
        else:
            f = _harvest_rule(strategy, start, outlook, last_tac)
        year = outlook.fish(np.minimum(f, start.request.projection.max_f))
        biomass = outlook.fishery.biomass(outlook.numbers)
        rows.append((year.ssb, biomass, outlook.numbers[0], year.f, year.catch))
        outlook, last_tac = outlook.after(year, deviation), year.catch
    table = np.array(rows)
    table[..., np.isnan(table[-1, FOLLOWED.index("f_bar")])] = np.nan
    return {name: table[:, column] for column, name in enumerate(FOLLOWED)}


def _harvest_rule(rule: HarvestRule, start: TacYear, outlook: Outlook, last_tac: Floats) -> Floats:
    """The rule reads the replicate's own SSB for the year, as it would be at last year's F."""
    ssb = outlook.ssb(outlook.last_f)
    trigger, limit = start.ssb_level(rule.trigger), start.ssb_level(rule.limit)
    ramp = np.clip((ssb - limit) / np.maximum(trigger - limit, 1e-300), 0, 1)
    f: Floats = start.f_level(rule.f) * ramp
    if rule.max_change is None:
        return f
    low, high = last_tac * (1 - rule.max_change), last_tac * (1 + rule.max_change)
    limited = outlook.f_for_catch(np.clip(outlook.fish(f).catch, low, high))
    # A closed fishery reopens at the rule's F, since any share of no catch is no catch.
    return np.where((ssb >= trigger) & (last_tac > 0), limited, f)


def _count(event: Event, start: TacYear, path: dict[str, Floats]) -> list[int]:
    """Counts of replicates: with the event defined, where it happens, and crossing each year."""
    if isinstance(event, SsbBelow):
        excess = start.ssb_level(event.ssb) - path["ssb"]
    else:
        excess = path["f_bar"] - start.f_level(event.f) * (1 + 1e-9)
    crossed, window = excess > 0, event.out_of or len(excess)
    so_far = np.concatenate([np.zeros_like(crossed[:1], int), crossed.cumsum(axis=0)])
    happens = (so_far[window:] - so_far[:-window] >= event.in_years).any(axis=0)
    return [np.isfinite(excess[-1]).sum(), happens.sum(), *crossed.sum(axis=1)]
