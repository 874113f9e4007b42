"""Reference points by name, for every replicate of a fishery."""

from collections.abc import Iterable

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.pipeline.project.per_recruit_kernel import MSY, SLOPE, SPR, find_points, steady_state

IN_TONNES = ("unfished_ssb", "bmsy", "msy")


def equilibrium(fishery: Fishery, f: Floats | float) -> Floats:
    """Rows of yield per recruit, SSB per recruit, and steady recruitment."""
    level = np.atleast_1d(np.asarray(f, float))
    count = max(fishery.count, len(level))
    found = scratch(3, count)
    steady_state(fishery.biology, fishery.curve, padded(level[None]), found)
    return found[:, :count]


class Points(dict[str, Floats]):
    """Each point is found when it is first asked for. NaN marks where it does not exist."""

    def __init__(self, fishery: Fishery, known: Iterable[tuple[str, Floats]] = ()) -> None:
        super().__init__(known)
        self.fishery = fishery

    def __missing__(self, name: str) -> Floats:
        if name in IN_TONNES:
            f = 0.0 if name == "unfished_ssb" else self["fmsy"]
            catch, ssb, recruits = equilibrium(self.fishery, f)
            tonnes = (catch if name == "msy" else ssb) * recruits
            self[name] = np.where(np.isfinite(tonnes) & (tonnes > 0), tonnes, np.nan)
        else:
            named = {"f0.1": (SLOPE, 0.1), "fmax": (SLOPE, 0.0), "fmsy": (MSY, 0.0)}
            kind, share = named.get(name) or (SPR, float(name[1:].removesuffix("spr")) / 100)
            found = scratch(1, self.fishery.count)
            find_points(self.fishery.biology, self.fishery.curve, kind, share, found)
            self[name] = found[0, : self.fishery.count]
        return self[name]
