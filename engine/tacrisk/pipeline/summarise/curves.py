"""Risk and yield foregone against the TAC.

For y, the catch that just meets an objective: risk(x) = P(y < x), and
yield foregone(x) = E[max(y − x, 0)].
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.grid import round_grid
from tacrisk.pipeline.summarise.catches import Catches
from tacrisk.pipeline.summarise.sample import Sample, defined, key
from tacrisk.request.analysis import CurveOptions, present_tac
from tacrisk.request.objectives import Objective, Stability
from tacrisk.result.advice import (
    CorrectedCurve,
    CorrectedCurves,
    Curves,
    MarginCurve,
    ObjectiveAdvice,
    RiskCurve,
    StableRange,
)
from tacrisk.store.replicates import Replicates


def default_tacs(every: Sequence[Catches], fallback: float) -> list[float]:
    """Returns a round grid over the curves, with finer steps across any curve that it would jump.

    A long upper tail is cut at three times the largest median.
    """
    spans = []
    for one in every:
        plain = _span(one.plain)
        spans += plain + (plain if one.corrected is one.plain else _span(one.corrected))
    ends = np.maximum([span[[0, 3, 5]] for span in spans] or [np.zeros(3)], 0)
    high = min(ends[:, 2].max(), 3 * ends[:, 1].max() or np.inf)
    grid = round_grid(ends[:, 0].min(), high or fallback, 40)
    finer = []
    for span in spans[1::2]:  # the corrected curves
        for low, high in pairwise(np.maximum(span[[1, 2, 4]], 0)):
            if 1e-3 * high < high - low < grid[1] - grid[0]:
                finer += round_grid(low, high, 3)
    return sorted({*grid, *finer})


def with_present_tac(
    grid: list[float], options: CurveOptions, analyses: Sequence[Replicates]
) -> list[float]:
    """Adds the present TAC to the default grid, so that a manager can read its own risk.

    Analyses of format 1 keep the grid that release 1.0 gave them.
    """
    present = present_tac(options)
    if present is None or all(one.format < 2 for one in analyses):
        return grid
    return sorted({*grid, present})


def _span(y: Floats) -> list[Floats]:
    """Returns one row of the percentiles that place the grid, or none if there is no advice."""
    return [Sample([y]).percentile([0.5, 5, 25, 50, 75, 99])] if defined(y) else []


def tac_at_risk(sample: Sample, levels: Sequence[float]) -> dict[str, float | None]:
    """Returns the largest TAC at each level of risk, or None if not even zero keeps to it."""
    tacs = sample.highest_with(levels).tolist()
    return {key(level): tac if tac >= 0 else None for level, tac in zip(levels, tacs, strict=True)}


def curves(
    options: CurveOptions,
    year: int,
    members: Sequence[Sequence[Catches]],
    weights: Sequence[float] = (1.0,),
) -> Curves:
    """Returns the curves from each member's catches. Only a pool has more than one member."""
    objectives = [
        _advice(options, objective, [member[number] for member in members], weights)
        for number, objective in enumerate(options.objectives or [])
    ]
    by_objective = list(zip(*members, strict=True))
    plain = [[member.plain for member in one] for one in by_objective]
    corrected = [[member.corrected for member in one] for one in by_objective]
    return Curves(
        year=year,
        tacs=options.tacs or [],
        objectives=objectives,
        stable_range=_common_range(options.stability, plain, weights),
        bias_corrected=CorrectedCurves(
            stable_range=_common_range(options.stability, corrected, weights)
        ),
    )


def _advice(
    options: CurveOptions, objective: Objective, members: list[Catches], weights: Sequence[float]
) -> ObjectiveAdvice:
    tacs, name = np.array(options.tacs), objective.name or ""
    plain = Sample([member.plain for member in members], weights)
    if not all(defined(member.plain) for member in members):
        nothing: list[float | None] = [None] * len(tacs)
        return ObjectiveAdvice(
            name=name,
            replicates=plain.count,
            risk=nothing,
            risk_se=nothing,
            risk_at_zero_catch=None,
            tac_at_risk=dict.fromkeys(map(key, options.risk_levels)),
            yield_foregone=nothing,
            yield_foregone_band={"2.5": nothing, "97.5": nothing},
            catch=None,
        )

    def curve(sample: Sample) -> dict[str, Any]:
        risk = sample.share_below(tacs).tolist()
        return {"risk": risk, "tac_at_risk": tac_at_risk(sample, options.risk_levels)}

    def with_cost(sample: Sample) -> dict[str, Any]:
        stable = _stable_range([sample], options.stability) if options.stability else None
        foregone = sample.mean_excess(tacs).tolist()
        return curve(sample) | {"yield_foregone": foregone, "stable_range": stable}

    low, high = np.maximum(plain.percentile([2.5, 97.5])[:, None] - tacs, 0).tolist()
    corrected = plain
    if any(member.corrected is not member.plain for member in members):
        corrected = Sample([member.corrected for member in members], weights)
    error = np.exp(np.linalg.norm(np.multiply(weights, [m.correction_error for m in members])))
    swing = (corrected.share_below(tacs * error) - corrected.share_below(tacs / error)) / 2
    medians = [sample.percentile([50])[0] for sample in (corrected, plain)]
    attainable = plain
    if plain.values[0] < 0:
        attainable = Sample([np.maximum(member.plain, 0) for member in members], weights)
    return ObjectiveAdvice(
        name=name,
        replicates=plain.count,
        risk_se=plain.standard_error(plain.share_below(tacs)).tolist(),
        risk_at_zero_catch=float(plain.share_below(0.0)),
        yield_foregone_band={"2.5": low, "97.5": high},
        catch=attainable.spread(options.percentiles),
        margins=[
            MarginCurve(
                margin=margin,
                bias_corrected=RiskCurve(
                    **curve(Sample([m.margins[n].corrected for m in members], weights))
                ),
                **curve(Sample([m.margins[n].plain for m in members], weights)),
            )
            for n, margin in enumerate(objective.margins)
        ],
        bias_corrected=CorrectedCurve(
            factor=medians[0] / medians[1] if min(medians) > 0 else None,
            risk_at_zero_catch=float(corrected.share_below(0.0)),
            risk_se=np.hypot(corrected.standard_error(corrected.share_below(tacs)), swing).tolist(),
            **with_cost(corrected),
        ),
        **with_cost(plain),
    )


def _stable_range(samples: Sequence[Sample], limits: Stability) -> StableRange:
    """Returns the TACs at which the highest of some objectives' risks lies within the limits.

    So `max_risk` holds for every objective, and `min_risk` only for the one that binds. A low risk
    of missing any other objective is no sign that yield is being given up.
    """

    def tac_at(risk: float) -> float:
        return min(float(sample.highest_with(risk)) for sample in samples)

    low = max(tac_at(limits.min_risk), 0.0) if limits.min_risk else 0.0
    high, stays = tac_at(limits.max_risk), None
    if limits.current_tac is not None:
        risk = max(float(sample.share_below(limits.current_tac)) for sample in samples)
        stays = limits.min_risk <= risk <= limits.max_risk
    if high < low:
        return StableRange(low=None, high=None, current_tac_can_stay=stays)
    return StableRange(low=low, high=high, current_tac_can_stay=stays)


def _common_range(
    limits: Stability | None, catches: list[list[Floats]], weights: Sequence[float]
) -> StableRange | None:
    """Returns the range for all objectives at once, from their catches by objective and member."""
    if limits is None or not all(defined(y) for members in catches for y in members):
        return None
    return _stable_range([Sample(members, weights) for members in catches], limits)
