"""The catches of the replicates after the first MOST_FOR_BANDS.

Each chunk works these out for itself, so that the merge neither reads nor projects those
replicates. New advice goes through the same chunks in the same way, and so gets the same digits.
"""

from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Arrays
from tacrisk.pipeline.project.reference_points import Points
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.catches import at_cap, column_name
from tacrisk.request.analysis import Request
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import CATCHES_OF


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
