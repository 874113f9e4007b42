"""What follows from each TAC, effort or F, as opposed to the risk of missing an objective."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from operator import methodcaller

import numpy as np

from tacrisk.arrays import Floats
from tacrisk.project.tac_year import TacYear
from tacrisk.result.advice import Consequences, Control, ControlRisk, CorrectedRisk
from tacrisk.result.base import Percentiles, nullable
from tacrisk.summarise.bias import Ensemble
from tacrisk.summarise.curves import Catches, defined
from tacrisk.summarise.sample import Sample, percentiles

_MET = 1 - 1e-6
"""An F that is at its target, but for rounding, meets it."""

_SetF = Callable[[TacYear, Sequence[float]], Iterator[Floats]]
"""The F that each value of a control comes to, in each replicate."""


def f_by_tac(tac_year: TacYear, tacs: Sequence[float]) -> Iterator[Floats]:
    """F is convex in the catch, so a smaller TAC's F, scaled up, is a start from below."""
    f, before = np.zeros(1), np.inf
    for tac in tacs:
        start = f * tac / before if 0 < before <= tac else 0.0
        f = tac_year.outlook.f_for_catch(tac, np.minimum(start, tac_year.request.projection.max_f))
        before = tac
        yield f


def f_by_effort(tac_year: TacYear, multipliers: Sequence[float]) -> Iterator[Floats]:
    cap = tac_year.request.projection.max_f
    return (np.minimum(multiplier * tac_year.outlook.last_f, cap) for multiplier in multipliers)


def f_by_f(tac_year: TacYear, values: Sequence[float]) -> Iterator[Floats]:
    return (tac_year.f_level(min(f, tac_year.request.projection.max_f)) for f in values)


def consequences(tac_year: TacYear, set_f: _SetF, values: Sequence[float]) -> Consequences:
    request, rows, capped = tac_year.request, [], []
    for f in set_f(tac_year, values):
        outcome = tac_year.outcome(f)
        rows.append(percentiles(np.array(list(outcome.values()), np.float32), request.percentiles))
        capped.append(float((f >= request.projection.max_f).mean()))
    bands = {
        name: Percentiles(percentiles={p: [row[p][number] for row in rows] for p in rows[0]})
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
    """Risk is P(F > the objective's F). Consequences come from `some` of the replicates."""
    if not values:
        return None
    tac_year, objectives = ensemble.main.tac_year, []
    for objective, one in zip(tac_year.request.objectives or [], every, strict=True):
        aim, table = cache(methodcaller("target_f", objective)), np.full((4, len(values)), np.nan)
        for column, value in enumerate(values) if defined(one.plain) else ():
            room = partial(_room, aim, set_f, value)
            plain = Sample([ratio := room(tac_year)])
            risk = plain.share_below(_MET)
            catch = tac_year.outlook.fish(next(set_f(tac_year, [value]))).catch
            table[:, column] = (
                risk,
                plain.standard_error(risk),
                np.nanmean(np.maximum(one.plain - catch, 0)),
                Sample([ensemble.corrected(ratio, room)]).share_below(_MET),
            )
        risks, errors, foregone, corrected = nullable(table)
        objectives.append(
            ControlRisk(
                name=objective.name or "",
                risk=risks,
                risk_se=errors,
                yield_foregone=foregone,
                bias_corrected=CorrectedRisk(risk=corrected),
            )
        )
    return Control(
        values=values, objectives=objectives, consequences=consequences(some, set_f, values)
    )


def _room(
    aim: Callable[[TacYear], Floats], set_f: _SetF, value: float, tac_year: TacYear
) -> Floats:
    """The objective's F over the control's. No fishing meets any F that is not unattainable."""
    return (aim(tac_year) + 1e-30) / (next(set_f(tac_year, [value])) + 1e-30)
