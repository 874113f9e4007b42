"""Reference points for a whole run, without those that most of its replicates cannot determine."""

from collections.abc import Iterable

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.pipeline.project.reference_points import Points
from tacrisk.request.levels import quantity_of


class DeterminedPoints(Points):
    """A steady state that most replicates' curves leave unknown is unknown in all of them.

    The few curves that bend by chance are no fair sample, and a risk from them alone would mislead.
    """

    def __init__(self, fishery: Fishery, known: Iterable[tuple[str, Floats]] = ()) -> None:
        super().__init__(fishery)
        self._some_at_limit = bool(fishery.tables["curve"][2:].any())
        for name, values in known:
            self[name] = values

    def __setitem__(self, name: str, values: Floats) -> None:
        rests_on_curve = name in ("fmsy", "fcrash") or quantity_of(name) != "f"
        if self._some_at_limit and rests_on_curve and np.isnan(values).mean() > 0.5:
            values = np.full(len(values), np.nan)
        super().__setitem__(name, values)
