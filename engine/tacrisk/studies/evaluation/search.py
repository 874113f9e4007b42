"""The search of a harvest rule's target and trigger, for the most catch within a limit on risk."""

from itertools import product

from tacrisk.errors import failed
from tacrisk.request.evaluation import EvaluatedStrategy, Search
from tacrisk.studies.evaluation.setting import Setting, searched_rule

TARGET_MULTIPLES = (0.5, 0.75, 1.0, 1.25, 1.5)
TRIGGER_MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0)
"""The default grids, around the rule's own values. They only show where to look closer."""


def cell_count(search: Search | None) -> int:
    """Returns the number of pairs that are tried."""
    if search is None:
        return 0
    return len(search.targets or TARGET_MULTIPLES) * len(search.triggers or TRIGGER_MULTIPLES)


def with_grids(search: Search, target: float, trigger: float) -> Search:
    """Fills in the grids that the user left out, from the rule's values in the real fit."""
    update = {}
    for name, own, multiples in (
        ("targets", target, TARGET_MULTIPLES),
        ("triggers", trigger, TRIGGER_MULTIPLES),
    ):
        if getattr(search, name) is None:
            if not own > 0:
                detail = "The rule's own value is zero, or does not exist. List the values to try."
                raise failed(f"/evaluation/search/{name}", detail)
            update[name] = [float(f"{own * multiple:.3g}") for multiple in multiples]
    return search.model_copy(update=update)


def pairs(search: Search) -> list[tuple[float, float]]:
    """Returns every pair of a target and a trigger, in the order in which they are run."""
    return list(product(search.targets or [], search.triggers or []))


def cell_strategy(setting: Setting, search: Search, number: int) -> EvaluatedStrategy:
    """Returns the rule with one pair's target and trigger."""
    target, trigger = pairs(search)[number]
    rule = searched_rule(setting.forecast, search.strategy)
    assert rule is not None
    return rule.model_copy(update={"f": target, "trigger": trigger})
