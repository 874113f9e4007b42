"""Chooses the one set of figures that a manager is shown as the risk."""

from typing import TypeVar, cast

from tacrisk.core.wording import UNIT_CAVEAT
from tacrisk.result.advice import Advice, Curves, ObjectiveAdvice
from tacrisk.result.analysis import Result
from tacrisk.result.base import Band
from tacrisk.result.pooling import PooledResult

_Advised = TypeVar("_Advised", bound=Result | PooledResult)
_Curves = TypeVar("_Curves", bound=Curves)

TOO_SMALL = (
    "Every objective counts as missed if the stock is too small to give the TAC, or to give a "
    "catch that is assumed before the TAC year."
)
"""This explains why even a TAC of zero can have a risk of missing an objective on F."""


def meaning_of_risk(result: Result | PooledResult) -> str:
    """Says what the leading risk is, and says so if the TACs beside it may not be in tonnes."""
    if any(warning.code == "units_assumed" for warning in result.warnings):
        return f"{UNIT_CAVEAT} {kind_of_risk(result)}"
    return kind_of_risk(result)


def kind_of_risk(result: Result | PooledResult) -> str:
    """Says in a sentence what the leading risk is."""
    if result.adjusted is not None:
        return "The risk is the chance that later assessments will find the objective was missed."
    curve = "plain share of replicates that miss the objective"
    if not _leads_with_plain(result):
        curve = "bias-corrected one"
    return f"The risk is the {curve}. It does not allow for later revisions of the assessment."


def leading(result: _Advised) -> _Advised:
    """Returns a copy whose own `advice`, `bands` and `forecast` hold the leading figures.

    They are the adjusted ones. A request that switches those off leads with the plain figures,
    which agree in every table. A result from before the adjustment leads with its corrected ones.
    """
    adjusted = result.adjusted
    parts_field = "models" if isinstance(result, Result) else "members"
    parts = getattr(result, parts_field)
    if adjusted is not None:
        shared = {"advice", "bands", "forecast"} & type(adjusted).model_fields.keys()
        update = {name: getattr(adjusted, name) for name in shared}
        update[parts_field] = [part.model_copy(update={"advice": part.adjusted}) for part in parts]
    elif _leads_with_plain(result):
        return result
    else:
        update = {
            "advice": _corrected(result.advice),
            "bands": {name: _corrected_band(band) for name, band in result.bands.items()},
            parts_field: [p.model_copy(update={"advice": _corrected(p.advice)}) for p in parts],
        }
    return cast(_Advised, result.model_copy(update=update))


def _leads_with_plain(result: Result | PooledResult) -> bool:
    return isinstance(result, Result) and result.request.adjustment.kind == "none"


def _corrected(curves: _Curves) -> _Curves:
    update: dict[str, object] = {
        "objectives": [_corrected_objective(one) for one in curves.objectives],
        "stable_range": curves.bias_corrected.stable_range,
    }
    if isinstance(curves, Advice):
        for name in ("by_effort", "by_f"):
            if (control := getattr(curves, name)) is not None:
                risks = [r.model_copy(update=dict(r.bias_corrected)) for r in control.objectives]
                update[name] = control.model_copy(update={"objectives": risks})
    return curves.model_copy(update=update)


def _corrected_objective(objective: ObjectiveAdvice) -> ObjectiveAdvice:
    if objective.bias_corrected is None:
        return objective
    update = {name: value for name, value in objective.bias_corrected if name != "factor"}
    update["margins"] = [m.model_copy(update=dict(m.bias_corrected)) for m in objective.margins]
    return objective.model_copy(update=update)


def _corrected_band(band: Band) -> Band:
    return band.model_copy(update=dict(band.bias_corrected)) if band.bias_corrected else band
