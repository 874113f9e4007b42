"""A stock on 1 January of a projected year, and the step to the next year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import padded, scratch
from tacrisk.pipeline.project import allocation, year_kernel
from tacrisk.pipeline.project.fishery import Fishery, mean_f
from tacrisk.pipeline.project.future import Deviation
from tacrisk.pipeline.project.per_recruit_kernel import Biology
from tacrisk.pipeline.project.solve import largest_meeting
from tacrisk.pipeline.project.stock_recruit import mean_recruits
from tacrisk.request.recruitment import CURVES

_MOST_DOUBLINGS = 60
"""Recruits that spawn in their own year are sought up to 2^60 times those of the older fish."""


class FishedYear(NamedTuple):
    """What one year of fishing gives, in each replicate."""

    f: Floats
    catch: Floats
    """Tonnes, with the discards."""
    ssb: Floats
    survivors: Floats
    """(age, replicate) on the next 1 January, with no recruits yet."""
    tac: Floats
    """The tonnes that count against the TAC: the catch, or only the landings."""


@dataclass(frozen=True)
class Outlook:
    """The stock at the start of a year, before it is known how that year will be fished."""

    fishery: Fishery
    """The selectivity and the biology of this year."""
    numbers: Floats
    """(age, replicate), with the recruits."""
    last_f: Floats
    past_ssb: tuple[Floats, ...]
    """The SSB of each year up to the last."""
    drift: Floats | None = None
    """With process noise in F, the factor by which F moves from `last_f` at the same effort."""

    @property
    def f_at_same_effort(self) -> Floats:
        """The F that a multiplier applies to."""
        return self.last_f if self.drift is None else self.last_f * self.drift

    @property
    def count(self) -> int:
        """The number of replicates."""
        return int(self.numbers.shape[1])

    @cached_property
    def _padded(self) -> Floats:
        return padded(self.numbers)

    def fishery_at(self, f: Floats) -> Fishery:
        """Returns the fishery as it is at this F. Only fleets that divide a TAC make it differ."""
        return allocation.at_f(self.fishery, f, self.numbers)

    def fish(self, f: Floats) -> FishedYear:
        """Fishes the stock for the year, at a mean F for each replicate or one for all."""
        fishery = self.fishery_at(f)
        tac, survivors = self._fish(fishery.biology, f)
        catch = tac
        if fishery.projection.tac_on == "landings":
            catch = self._fish(fishery.counting("catch"), f)[0]
        ssb = self._spawn(fishery, f) if fishery.fished_before_spawning else self._unfished_ssb
        return FishedYear(f, catch, ssb, survivors, tac)

    def catch_parts(self, f: Floats, parts: Sequence[str] = ()) -> dict[str, Floats]:
        """Returns the tonnes in some parts of the catch, or else in each of `Fishery.parts`."""
        counting = self.fishery_at(f).counting
        return {part: self._fish(counting(part), f)[0] for part in parts or self.fishery.parts}

    def _fish(self, biology: Biology, f: Floats) -> tuple[Floats, Floats]:
        tonnes, survivors = scratch(1, self.count), scratch(len(self.numbers), self.count)
        year_kernel.fish(biology, self._padded, padded(f[None]), tonnes, survivors)
        return tonnes[0, : self.count], survivors[:, : self.count]

    def ssb(self, f: Floats) -> Floats:
        """Returns the SSB at spawning time, if the year is fished at this F."""
        if self.fishery.fished_before_spawning:
            return self._spawn(self.fishery_at(f), f)
        return self._unfished_ssb

    @cached_property
    def _unfished_ssb(self) -> Floats:
        return self._spawn(self.fishery, np.zeros(1))

    def _spawn(self, fishery: Fishery, f: Floats) -> Floats:
        ssb = scratch(1, self.count)
        year_kernel.spawn(fishery.biology, self._padded, padded(f[None]), ssb)
        return ssb[0, : self.count]

    def f_for_tac(self, tac: Floats | float, at_least: Floats | float = 0.0) -> Floats:
        """Returns the F that takes a TAC, or the cap on F if the stock cannot give so much.

        The search starts from `at_least`, which must not be above the answer.
        """
        return self._f_for(self.fishery.projection.tac_on or "catch", tac, at_least)

    def f_for_catch(self, catch: Floats | float) -> Floats:
        """Returns the F that takes this catch, discards included, or else the cap on F."""
        return self._f_for("catch", catch, 0.0)

    def f_for_landings(self, landings: Floats | float) -> Floats:
        """Returns the F that gives these landings, or else the cap on F."""
        return self._f_for("landings", landings, 0.0)

    def _f_for(self, part: str, tonnes: Floats | float, at_least: Floats | float) -> Floats:
        wanted = np.atleast_1d(np.asarray(tonnes, float))
        if self.fishery.divides_tac:
            return allocation.f_for_tonnes(self.fishery, self.numbers, wanted, part)
        f, biology = scratch(1, self.count), self.fishery.counting(part)
        f[0], f[0, : self.count] = 0.0, at_least
        cap = float(self.fishery.projection.max_f)
        year_kernel.f_for_catch(biology, self._padded, padded(wanted[None]), cap, f)
        return f[0, : self.count]

    def after(self, year: FishedYear, deviation: Floats) -> "Outlook":
        """Returns the stock on the next 1 January. `deviation` is that of its recruits."""
        past_ssb = (*self.past_ssb, year.ssb)
        return recruited(self.fishery.next_year, year.survivors, year.f, past_ssb, deviation)


def recruited(
    fishery: Fishery,
    survivors: Floats,
    last_f: Floats,
    past_ssb: tuple[Floats, ...],
    deviation: Floats,
) -> Outlook:
    """Adds noise and recruits to `survivors`, in place, and returns the stock that they make.

    Recruitment at age r in year y depends on the SSB in year y − r.
    """
    year, drift = Deviation.of(deviation, fishery.projection), None
    if year.survival is not None:
        survivors *= year.survival
    if year.f is not None:
        drift = mean_f(fishery.stock, fishery.tables["selectivity"] * year.f)[0]
        fishery = fishery.scaled(selectivity=year.f)
    kind, first_age = fishery.projection.recruitment.kind, fishery.stock.ages[0]
    if kind in CURVES and first_age == 0:
        recruits = _same_year_recruits(fishery, survivors, last_f, year.multiplier)
    else:
        spawners = past_ssb[-first_age if kind in CURVES else -1]
        recruits = mean_recruits(kind, fishery.tables["curve"], spawners) * year.multiplier
    survivors[0] = recruits + year.stated
    return Outlook(fishery, survivors, last_f, past_ssb, drift)


def _same_year_recruits(
    fishery: Fishery, survivors: Floats, last_f: Floats, deviation: Floats
) -> Floats:
    """Solves R = deviation × curve(S + R·s), where S is the SSB of the older fish.

    Each recruit adds s to the SSB if age 0 is partly mature. The curve was fitted to SSBs that
    include them, and the reference points count them too. Spawners are taken to be fished at last
    year's F, since this year's is not yet set.
    """
    kind, curve = fishery.projection.recruitment.kind, fishery.tables["curve"]
    one_recruit = np.zeros(survivors.shape)
    one_recruit[0], survivors[0] = 1.0, 0.0
    older = Outlook(fishery, survivors, last_f, ()).ssb(last_f)
    from_older = mean_recruits(kind, curve, older) * deviation
    if not fishery.tables["maturity"][0].any():
        return from_older
    each = Outlook(fishery, one_recruit, last_f, ()).ssb(last_f)

    def surplus(recruits: Floats) -> Floats:
        return mean_recruits(kind, curve, older + recruits * each) * deviation - recruits

    high = from_older
    for _ in range(_MOST_DOUBLINGS):
        if not (too_few := surplus(high) > 0).any():
            break
        high = np.where(too_few, 2 * high, high)
    return largest_meeting(surplus, high)
