"""What follows from each TAC, effort or F, as opposed to the risk of missing an objective."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from operator import methodcaller
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bias import Ensemble
from tacrisk.pipeline.summarise.catches import Catches, corrected_f
from tacrisk.pipeline.summarise.sample import Sample, defined, means, percentiles
from tacrisk.request.objectives import Objective, OnStock
from tacrisk.result.advice import Consequences, Control, ControlRisk, CorrectedRisk
from tacrisk.result.base import Percentiles, nullable

_MET = 1 - 1e-6
"""An F that is at its target, but for rounding, meets it."""

_SetF = Callable[[TacYear, Sequence[float]], Iterator[Floats]]
"""The F that each value of a control comes to, in each replicate."""


def f_by_tac(tac_year: TacYear, tacs: Sequence[float]) -> Iterator[Floats]:
    """Yields the F that takes each TAC.

    F is convex in the catch, so a smaller TAC's F, scaled up, is a start from below.
    """
    f, before = np.zeros(1), np.inf
    for tac in tacs:
        start = f * tac / before if 0 < before <= tac else 0.0
        f = tac_year.outlook.f_for_tac(tac, np.minimum(start, tac_year.request.projection.max_f))
        before = tac
        yield f


def f_by_effort(tac_year: TacYear, multipliers: Sequence[float]) -> Iterator[Floats]:
    """Yields each multiple of the status quo F, up to the cap."""
    cap = tac_year.request.projection.max_f
    return (
        np.minimum(multiplier * tac_year.outlook.f_at_same_effort, cap)
        for multiplier in multipliers
    )


def f_by_f(tac_year: TacYear, values: Sequence[float]) -> Iterator[Floats]:
    """Yields each F for all replicates alike, up to the cap."""
    return (tac_year.levels.f(min(f, tac_year.request.projection.max_f)) for f in values)


def consequences(tac_year: TacYear, set_f: _SetF, values: Sequence[float]) -> Consequences:
    """Returns the bands of catch, F and the stock, at each value of a control."""
    request, rows, mean_rows, capped = tac_year.request, [], [], []
    for f in set_f(tac_year, values):
        outcome = tac_year.outcome(f)
        table: Any = np.array(list(outcome.values()), np.float32)
        rows.append(percentiles(table, request.percentiles))
        mean_rows.append(means(table))
        capped.append(float((f >= request.projection.max_f).mean()))
    mean_by_quantity = nullable(np.transpose(mean_rows))
    bands = {
        name: Percentiles(
            percentiles={p: [row[p][number] for row in rows] for p in rows[0]},
            mean=mean_by_quantity[number],
        )
        for number, name in enumerate(outcome)
    }
    return Consequences(
        replicates=len(tac_year.outlook.last_f),
        bands=bands,
        change_from=tac_year.change_from,
        share_capped=capped,
    )


def control(
    ensemble: Ensemble, some: TacYear, every: Sequence[Catches], set_f: _SetF, values: list[float]
) -> Control | None:
    """Returns the advice with effort or F as the control. Its consequences rest on `some`."""
    if not values:
        return None
    asked = zip(ensemble.main.tac_year.request.objectives or [], every, strict=True)
    return Control(
        values=values,
        objectives=[_control_risk(ensemble, *pair, set_f, values) for pair in asked],
        consequences=consequences(some, set_f, values),
    )


def _control_risk(
    ensemble: Ensemble, objective: Objective, one: Catches, set_f: _SetF, values: list[float]
) -> ControlRisk:
    """Returns the risk at each value of a control, which is P(F > the objective's F)."""
    tac_year, table = ensemble.main.tac_year, np.full((4, len(values)), np.nan)
    aim, allowed = cache(methodcaller("target_f", objective)), tac_year.catch_at(one.target_f)
    moved = (
        corrected_f(ensemble, objective, one.target_f) if isinstance(objective, OnStock) else None
    )

    def room(run: TacYear, value: float, target_f: Floats | None = None) -> Floats:
        """Returns the objective's F over the control's, with 0/0 taken as 1."""
        target_f = aim(run) if target_f is None else target_f
        return (target_f + 1e-30) / (next(set_f(run, [value])) + 1e-30)

    for column, value in enumerate(values):
        if not defined(one.plain):
            break
        ratio = room(tac_year, value)
        if moved is None:
            corrected = ensemble.corrected(ratio, partial(room, value=value))
        else:
            corrected = room(tac_year, value, moved)
        plain, catch = Sample([ratio]), tac_year.outlook.fish(next(set_f(tac_year, [value]))).tac
        risk = plain.share_below(_MET)
        foregone = np.nanmean(np.maximum(allowed - catch, 0))
        corrected_risk = Sample([corrected]).share_below(_MET)
        table[:, column] = risk, plain.standard_error(risk), foregone, corrected_risk
    risks, errors, costs, corrected_risks = nullable(table)
    return ControlRisk(
        name=objective.name or "",
        risk=risks,
        risk_se=errors,
        yield_foregone=costs,
        bias_corrected=CorrectedRisk(risk=corrected_risks),
    )
