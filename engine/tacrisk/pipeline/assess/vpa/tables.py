"""Writes a plan and its observations as the index arrays that the plain kernels read."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from tacrisk.core.arrays import Floats, Ints
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.observations import Component, Prediction
from tacrisk.pipeline.assess.vpa.plan import Plan
from tacrisk.pipeline.assess.vpa.tables_kernel import Step, Steps, Terms, lists
from tacrisk.pipeline.data.checks import as_array
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Untuned, VpaModel


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def is_seasonal(model: VpaModel) -> bool:
    """Returns whether N follows from a known F by the approximation, as N = C·V/(1 − e^−F)."""
    return model.season is not None or model.catch_equation == "pope_throughout"


def catch_periods(model: VpaModel, years: int, pointer: str) -> tuple[Floats, Floats, float]:
    """Returns the catch's shares by (year, period), when each period begins, and its length."""
    if model.season is None:
        at_mid_year = model.catch_equation in ("pope", "pope_throughout")
        begins, lasts = (0.5, 0.0) if at_mid_year else (0.0, 1.0)
        return np.ones((years, 1)), np.array([begins]), lasts
    table, times, pointer = model.season.shares, model.season.times, f"{pointer}/season"
    if model.catch_equation != "maccall":
        raise invalid(pointer, 'A season needs `catch_equation` "maccall".')
    first = table[0] if isinstance(table, list) and table else None
    count = len(first if isinstance(first, list) else table if isinstance(table, list) else [table])
    shares = as_array(table, years, count, f"{pointer}/shares")
    for row, total in enumerate(shares.sum(axis=1)):
        if not abs(total - 1) <= 1e-6:
            at = f"{pointer}/shares/{row}" if isinstance(first, list) else f"{pointer}/shares"
            raise invalid(at, f"The shares sum to {total:g}, not 1. Divide each by their sum.")
    if times is None:
        return shares, np.arange(count) / count, 1 / count
    if len(times) != count:
        raise invalid(f"{pointer}/times", f"Expected {count}, one per share, found {len(times)}.")
    return shares, np.array(times, float), 0.0


def step_tables(data: StockData, model: VpaModel, plan: Plan, seen: Iterable[int]) -> Steps:
    """Returns the steps, with those that lead to the cells `seen` put first."""
    needed = set(seen)
    for step in reversed(plan.steps):
        if step.kind == Step.BACK:
            if step.cell in needed:
                needed.add(step.source)
        elif needed.intersection(step.fills):
            needed.update(step.fills, step.needs)
    tuning = [step for step in plan.steps if step.cell in needed]
    ordered = tuning + [step for step in plan.steps if step.cell not in needed]
    kind, cell, source, setting, average, operands, parameter, _ = zip(*ordered, strict=True)
    years, width = data.shape
    shares, begins, period = catch_periods(model, years, "")
    return Steps(
        kind=_ints(kind),
        cell=_ints(cell),
        source=_ints(s if p is None else p for s, p in zip(source, parameter, strict=True)),
        setting=_ints(setting),
        average=_ints(average),
        operands=lists(operands),
        tuning=len(tuning),
        age=np.arange(years * width, dtype=np.int64) % width,
        anchor=_ints(map(plan.anchor.__getitem__, range(years * width))),
        reach=lists([sorted(reach) for reach in plan.reach]),
        parameters=kind.count(Step.FITTED),
        available=data.available,
        exact=model.catch_equation == "baranov",
        seasonal=is_seasonal(model),
        lifetime=isinstance(model, Untuned) and model.terminal_form == "lifetime",
        max_f=model.max_f,
        shares=shares,
        begins=begins,
        period=period,
    )


def term_tables(
    plan: Plan,
    series: Sequence[tuple[list[Prediction], int]],
    components: list[Component],
    least_variance: float,
) -> Terms:
    """Returns the terms of each series, which is given with its kind of errors."""
    rows = [row for own, _ in series for row in own]
    number = {component: i for i, component in enumerate(components)}
    reach = [plan.reach_of([component.cell for component, _ in row]) for row in rows]
    starts = np.cumsum([0, *(len(own) for own, _ in series)], dtype=np.int64)
    return Terms(
        cell=_ints(component.cell for component in components),
        quantity=_ints(component.quantity for component in components),
        start=np.array([component.start for component in components], float),
        duration=np.array([component.duration for component in components], float),
        components=lists([[number[component] for component, _ in row] for row in rows]),
        coefficient=np.array([coefficient for row in rows for _, coefficient in row], float),
        reach=lists([sorted(parameters) for parameters in reach]),
        series_starts=starts,
        series_reach=lists(
            [sorted(frozenset().union(*reach[a:b])) for a, b in pairwise(starts.tolist())]
        ),
        errors=_ints(errors for _, errors in series),
        least_variance=least_variance,
    )
