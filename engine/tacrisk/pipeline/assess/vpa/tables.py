"""Writes a plan and its observations as the index arrays that the kernels read."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from tacrisk.core.arrays import Floats, Ints
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.observations import Row, Sight
from tacrisk.pipeline.assess.vpa.plan import Plan
from tacrisk.pipeline.assess.vpa.tables_kernel import Steps, Terms, lists
from tacrisk.pipeline.data.checks import as_array
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import VpaModel, given


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def catch_periods(model: VpaModel, years: int, pointer: str) -> tuple[Floats, Floats, float]:
    """The catch's shares by (year, period), when each period begins, and how long it lasts."""
    if model.season is None:
        begins, lasts = (0.5, 0.0) if model.catch_equation == "pope" else (0.0, 1.0)
        return np.ones((years, 1)), np.array([begins]), lasts
    table, times, pointer = model.season.shares, model.season.times, f"{pointer}/season"
    if model.catch_equation != "maccall":
        raise invalid(pointer, 'A season needs `catch_equation` "maccall".')
    first = table[0] if isinstance(table, list) and table else None
    count = len(first if isinstance(first, list) else table if isinstance(table, list) else [table])
    shares = as_array(table, years, count, f"{pointer}/shares")
    for row, total in enumerate(shares.sum(axis=1)):
        if not abs(total - 1) <= 1e-6:
            raise invalid(
                f"{pointer}/shares" + f"/{row}" * isinstance(first, list),
                f"The shares sum to {total:g}, not 1. Divide each by their sum.",
            )
    if times is None:
        return shares, np.arange(count) / count, 1 / count
    if len(times) != count:
        raise invalid(f"{pointer}/times", f"Expected {count}, one per share, found {len(times)}.")
    return shares, np.array(times, float), 0.0


def step_tables(data: StockData, model: VpaModel, plan: Plan, seen: Iterable[int]) -> Steps:
    """The steps, with those that lead to the cells `seen` put first."""
    needed = set(seen)
    for step in reversed(plan.steps):
        if needed.intersection(step.fills):
            needed.update(step.fills, step.needs)
    ordered = sorted(plan.steps, key=lambda step: step.cell not in needed)
    years, width = data.shape
    shares, begins, period = catch_periods(model, years, "")
    return Steps(
        kind=_ints(step.kind for step in ordered),
        cell=_ints(step.cell for step in ordered),
        source=_ints(step.source for step in ordered),
        setting=_ints(step.setting for step in ordered),
        average=_ints(step.average for step in ordered),
        operands=lists([step.operands for step in ordered]),
        tuning=sum(step.cell in needed for step in ordered),
        age=np.arange(years * width, dtype=np.int64) % width,
        anchor=_ints(plan.anchor[cell] for cell in range(years * width)),
        reach=lists([sorted(reach) for reach in plan.reach]),
        parameters=len(given(model, "estimated_ages") or []),
        available=data.available,
        exact=model.catch_equation == "baranov",
        seasonal=model.season is not None,
        lifetime=given(model, "terminal_form") == "lifetime",
        max_f=model.max_f,
        shares=shares,
        begins=begins,
        period=period,
    )


def term_tables(plan: Plan, series: list[tuple[list[Row], int]]) -> tuple[Terms, list[Sight]]:
    """The terms of each series, given with its kind of errors; and the views that they share."""
    rows = [row for own, _ in series for row in own]
    sights = sorted({sight for row in rows for sight, _ in row})
    number = {sight: i for i, sight in enumerate(sights)}
    reach = [frozenset().union(*(plan.reach_of(sight.cell) for sight, _ in row)) for row in rows]
    starts = np.cumsum([0, *(len(own) for own, _ in series)], dtype=np.int64)
    terms = Terms(
        cell=_ints(sight.cell for sight in sights),
        kind=_ints(sight.view for sight in sights),
        timing=np.array([sight.timing for sight in sights], float),
        seen=lists([[number[sight] for sight, _ in row] for row in rows]),
        coefficient=np.array([coefficient for row in rows for _, coefficient in row], float),
        reach=lists([sorted(parameters) for parameters in reach]),
        series_starts=starts,
        series_reach=lists(
            [sorted(frozenset().union(*reach[a:b])) for a, b in pairwise(starts.tolist())]
        ),
        errors=_ints(errors for _, errors in series),
    )
    return terms, sights
