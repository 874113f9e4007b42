"""The search of a harvest rule's target and trigger, for the most catch within a limit on risk."""

from itertools import product

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.errors import failed
from tacrisk.request.evaluation import EvaluatedStrategy, Search
from tacrisk.result.evaluation import SearchCell, SearchResult
from tacrisk.studies.evaluation.performance import performance, terms_of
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


def _pairs(search: Search) -> list[tuple[float, float]]:
    return list(product(search.targets or [], search.triggers or []))


def cell_strategy(setting: Setting, search: Search, number: int) -> EvaluatedStrategy:
    """Returns the rule with one pair's target and trigger."""
    target, trigger = _pairs(search)[number]
    rule = searched_rule(setting.forecast, search.strategy)
    assert rule is not None
    return rule.model_copy(update={"f": target, "trigger": trigger})


def search_result(setting: Setting, search: Search, runs: list[Arrays]) -> SearchResult:
    """Judges each pair over the last term."""
    rows, cells = list(terms_of(setting).values())[-1], []
    for (target, trigger), paths in zip(_pairs(search), runs, strict=True):
        if not paths:  # the rule's limit exists in no iteration
            continue
        term = performance(setting, paths, rows)
        risk = term.risks[0].risk_3
        cells.append(
            SearchCell(
                target=target,
                trigger=trigger,
                catch=term.catch,
                catch_variation=term.catch_variation,
                risk_3=risk,
                within_limit=risk.value is not None and risk.value <= search.max_risk + 1e-12,
            )
        )
    allowed = [cell for cell in cells if cell.within_limit]
    return SearchResult(
        strategy=search.strategy or "",
        event=setting.forecast.risks[0].name,
        years=setting.years[rows],
        cells=cells,
        best=max(allowed, key=lambda cell: cell.catch.value or -np.inf, default=None),
    )
