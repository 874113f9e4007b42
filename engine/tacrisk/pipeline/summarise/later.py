"""The catches of the replicates after the first MOST_FOR_BANDS.

Each chunk works these out for itself, so that the merge neither reads nor projects those
replicates. New advice goes through the same chunks in the same way, and so gets the same digits.
"""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.pipeline.project.reference_points import Points
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bias import scaled
from tacrisk.pipeline.summarise.catches import Catches, at_cap
from tacrisk.pipeline.summarise.sort_kernel import in_order
from tacrisk.request.analysis import Request
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import CATCHES_OF


def column_name(objective: int, curve: int | str) -> str:
    """Names a stored column of catches. Curve 0 is the objective, and the rest are its margins."""
    return f"{objective}:{curve}"


@np.errstate(all="ignore")
def later_catches(request: Request, later: Replicates) -> Replicates:
    """Returns the catch that just meets each objective, in the plain and the adjusted run."""
    runs = later.runs.items()
    return Replicates({CATCHES_OF[run]: _catches(request, arrays) for run, arrays in runs})


def _catches(request: Request, arrays: Arrays) -> Arrays:
    tac_year = TacYear.from_arrays(request, arrays)
    # One chunk cannot tell whether most replicates determine a point. The merge decides that.
    stored = (
        (name.removeprefix("point:"), np.broadcast_to(values, len(arrays["id"])).astype(float))
        for name, values in arrays.items()
        if name.startswith("point:")
    )
    tac_year = replace(tac_year, points=Points(tac_year.outlook.fishery, stored))
    found: Arrays = {"id": arrays["id"].astype(np.int32), "model": arrays["model"]}
    for number, objective in enumerate(request.objectives or []):
        for place, margin in enumerate((0.0, *objective.margins)):
            target_f = tac_year.target_f(objective, margin)
            found[column_name(number, place)] = tac_year.catch_at(target_f).astype(np.float32)
            if place == 0:
                found[column_name(number, "capped")] = at_cap(request, target_f)
    return found


def with_later(every: list[Catches], later: Arrays) -> list[Catches]:
    """Adds the later replicates to each objective's catches, which may lose their order."""
    if not later:
        return every
    whole = []
    for number, first in enumerate(every):
        found, *margins = (
            _extended(curve, later, column_name(number, place))
            for place, curve in enumerate([first, *first.margins])
        )
        capped = first.capped
        if _has_target(first):
            capped += int(np.count_nonzero(_column(later, column_name(number, "capped"))))
        whole.append(found._replace(capped=capped, margins=margins))
    return whole


def _has_target(first: Catches) -> bool:
    """Returns False if no replicate has a target, as when most of them cannot determine it."""
    return not np.isnan(first.plain).all()


def _column(later: Arrays, name: str) -> Floats:
    return np.broadcast_to(later[name], len(later["id"]))


def _extended(first: Catches, later: Arrays, name: str) -> Catches:
    values = _column(later, name) if _has_target(first) else np.full(len(later["id"]), np.nan)
    plain = in_order(np.concatenate([first.plain, values], dtype=np.float32))
    if len(first.factors) == 0:
        corrected = first.corrected  # the later replicates are not here to be searched
    elif (first.factors == 1).all():
        corrected = plain
    elif len(first.factors) == 1:
        corrected = scaled(plain, first.factors, later["model"])  # this keeps their order
    else:
        values = scaled(values, first.factors, later["model"])
        corrected = in_order(np.concatenate([first.corrected, values], dtype=np.float32))
    return first._replace(plain=plain, corrected=corrected)
