"""Sets one year's F from the way that the year's fishing was stated.

Nothing here changes the stock. `Outlook.fish` does that, and may be given another stock than the
one that the F was set from.
"""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.outlook import Outlook
from tacrisk.pipeline.project.reference_points import Levels
from tacrisk.pipeline.project.solve import first_failure, largest_meeting
from tacrisk.request.fishing import ControlRule, Fishing, TacFishing

MEAN_RECRUITS = np.ones(1)
"""The deviation of a year whose recruits are as many as expected."""


def f_for_year(
    fishing: Fishing | TacFishing,
    outlook: Outlook,
    levels: Levels,
    last_tac: Floats,
    deviation: Floats = MEAN_RECRUITS,
) -> Floats:
    """Returns each replicate's F, from 0 up to the cap. It is NaN where a level does not exist.

    `last_tac` is what a rule's limit on change starts from. `deviation` is that of next year's
    recruits, which only matters for an SSB to reach. An SSB that is out of reach gives an F of 0.
    """
    if isinstance(fishing, TacFishing):
        f = outlook.f_for_tac(levels.catch(fishing.tac))
    elif fishing.catch is not None:
        f = outlook.f_for_catch(levels.catch(fishing.catch))
    elif fishing.landings is not None:
        f = outlook.f_for_landings(levels.catch(fishing.landings))
    elif fishing.f is not None:
        f = levels.f(fishing.f)
    elif fishing.f_multiplier is not None:
        f = fishing.f_multiplier * outlook.f_at_same_effort
    elif fishing.ssb is not None:
        f = np.maximum(f_that_leaves(levels.ssb(fishing.ssb), outlook, deviation), 0)
    else:
        assert fishing.rule is not None
        f = _f_by_rule(fishing.rule, outlook, levels, last_tac)
    return np.minimum(f, outlook.fishery.projection.max_f)


def first_tac(fishing: Fishing | TacFishing, last_catch: Floats) -> Floats:
    """Returns the TAC that the first change is from: the rule's own, or else the last catch."""
    if isinstance(fishing, Fishing) and fishing.rule and fishing.rule.current_tac is not None:
        return np.array([fishing.rule.current_tac])
    return last_catch


def f_that_leaves(
    ssb: Floats, outlook: Outlook, deviation: Floats, f_after: Floats | None = None
) -> Floats:
    """Returns the F that leaves this SSB in the next year, or UNATTAINABLE if none does.

    Before next year's spawning the stock is fished at `f_after`, or else at the same F.
    """

    def surplus(f: Floats) -> Floats:
        next_year = outlook.after(outlook.fish(f), deviation)
        return next_year.ssb(f if f_after is None else f_after) - ssb

    return first_failure(surplus, outlook.fishery.projection.max_f, outlook.count)


def _f_by_rule(rule: ControlRule, outlook: Outlook, levels: Levels, last_tac: Floats) -> Floats:
    """F = target × (SSB − limit)/(trigger − limit), kept between 0 and the target.

    The SSB is that of the year itself. Where fish are caught before they spawn, it depends on F,
    and the two are solved together.
    """
    target, trigger, limit = levels.f(rule.f), levels.ssb(rule.trigger), levels.ssb(rule.limit)

    def allowed(f: Floats) -> Floats:
        ramp = (outlook.ssb(f) - limit) / np.maximum(trigger - limit, 1e-300)
        return np.asarray(target * np.clip(ramp, 0, 1))

    if outlook.fishery.fished_before_spawning:
        f = largest_meeting(lambda f: allowed(f) - f, target)
    else:
        f = allowed(target)
    if rule.max_change is None and rule.min_catch is None and rule.max_catch is None:
        return f
    year = outlook.fish(f)
    tac = year.tac
    if rule.max_change is not None:
        # A closed fishery reopens at the rule's F, since any share of no catch is no catch.
        limited = np.clip(tac, last_tac * (1 - rule.max_change), last_tac * (1 + rule.max_change))
        tac = np.where((year.ssb >= trigger) & (last_tac > 0), limited, tac)
    if rule.min_catch is not None:
        tac = np.maximum(tac, levels.catch(rule.min_catch))
    if rule.max_catch is not None:
        tac = np.minimum(tac, levels.catch(rule.max_catch))
    return np.where(tac == year.tac, f, outlook.f_for_tac(tac))
