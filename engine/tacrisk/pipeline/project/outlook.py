"""A stock on 1 January of a projected year, and the step to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.project import year_kernel
from tacrisk.pipeline.project.fishery import Fishery
from tacrisk.pipeline.project.recruitment import mean_recruits
from tacrisk.request.projection import CURVES


class FishedYear(NamedTuple):
    f: Floats
    catch: Floats
    ssb: Floats
    survivors: Floats
    """(age, replicate) on the next 1 January, with no recruits yet."""


@dataclass(frozen=True)
class Outlook:
    fishery: Fishery
    numbers: Floats
    last_f: Floats
    past_ssb: tuple[Floats, ...]
    """Up to last year's."""

    @cached_property
    def _padded(self) -> Floats:
        return padded(self.numbers)

    def fish(self, f: Floats) -> FishedYear:
        ages, count = self.numbers.shape
        catch, left = scratch(1, count), scratch(ages, count)
        year_kernel.fish(self.fishery.biology, self._padded, padded(f[None]), catch, left)
        return FishedYear(f, catch[0, :count], self.ssb(f), left[:, :count])

    def ssb(self, f: Floats) -> Floats:
        found = scratch(1, self.numbers.shape[1])
        year_kernel.spawn(self.fishery.biology, self._padded, padded(f[None]), found)
        return found[0, : self.numbers.shape[1]]

    def f_for_catch(self, catch: Floats | float, at_least: Floats | float = 0.0) -> Floats:
        """At most the projection's cap, which marks a catch that the stock cannot give."""
        found, wanted = scratch(1, self.numbers.shape[1]), np.atleast_2d(np.asarray(catch, float))
        found[0], found[0, : self.numbers.shape[1]] = 0.0, at_least
        cap = float(self.fishery.projection.max_f)
        year_kernel.f_for_catch(self.fishery.biology, self._padded, padded(wanted), cap, found)
        return found[0, : self.numbers.shape[1]]

    def after(self, year: FishedYear, deviation: Floats) -> "Outlook":
        return recruited(
            self.fishery, year.survivors, year.f, (*self.past_ssb, year.ssb), deviation
        )


def recruited(
    fishery: Fishery,
    survivors: Floats,
    last_f: Floats,
    past_ssb: tuple[Floats, ...],
    deviation: Floats,
) -> Outlook:
    """Adds the recruits to `survivors`, in place.

    They were spawned as many years ago as the first age. Age 0 is spawned in the year itself, by
    the older ages fished at last year's F, since this year's is not yet set.
    """
    kind, lag = fishery.projection.recruitment.kind, fishery.stock.ages[0]
    spawners = past_ssb[-1]
    if kind in CURVES and lag > 0:
        spawners = past_ssb[-lag]
    elif kind in CURVES:
        spawners = Outlook(fishery, survivors, last_f, past_ssb).ssb(last_f)
    survivors[0] = mean_recruits(kind, fishery.tables["curve"], spawners) * deviation
    return Outlook(fishery, survivors, last_f, past_ssb)
