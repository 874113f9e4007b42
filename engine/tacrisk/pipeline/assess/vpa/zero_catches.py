"""Lets a VPA cross zero catches without inventing catch or fishing mortality.

Inside a cohort, a zero catch is simply F = 0. Where a cohort ends, its N has to come from its catch
and its F, and zero divided by zero gives no N. Such a cell gets a *stand-in* catch, which says what
would have been caught if there had been fishing. Its stand-in and its F are then both multiplied by
a number that is all but zero. So N keeps its value, and no fish are removed.
"""

from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.assess.vpa.parameters import detection_limits
from tacrisk.pipeline.assess.vpa.plan import TWO_OLDEST, Plan, plus_method
from tacrisk.pipeline.assess.vpa.tables_kernel import Step
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Untuned, VpaModel

_TRACE = 1e-9
"""It is too small to show in any result, but the catch equations still keep its digits."""


class UsableCatch(NamedTuple):
    """A catch from which the VPA can find every cohort. Tables are (year, age, replicate)."""

    catch: Floats
    """What the VPA removes."""
    as_if_fished: Floats
    """The catch, with the stand-ins at their full size."""
    scale: Floats | None = None
    """A multiplier for each of the plan's settings, as (setting, replicate)."""
    unfished: Flags | None = None
    """The cells whose F is zero."""
    assumed: Flags | None = None
    """The cells whose N rests on a catch that is taken as too small to be recorded."""


class ZeroCatches:
    """The treatment of zero catches under one plan."""

    def __init__(self, data: StockData, model: VpaModel, plan: Plan) -> None:
        self.data, self.model, self.plan = data, model, plan

    def usable(self, catch: Floats) -> UsableCatch:
        """Returns each replicate's catch, with stand-ins where the VPA needs them."""
        if catch.min() > 0:
            return UsableCatch(catch, catch)
        if self.model.zero_catch is not None:
            raised = np.where(catch > 0, catch, self.model.zero_catch)
            return UsableCatch(raised, raised)
        closed = np.broadcast_to(~catch.any(axis=1, keepdims=True), catch.shape)
        stand_in, fitted = self._cells_that_need_a_stand_in(catch <= 0)
        unfished = closed | (stand_in & self._known_to_be_unfished()[..., None])
        if isinstance(self.model, Untuned) and self.model.terminal_form == "lifetime":
            unfished[:, -1] = False  # that catch stands for all later years too
        full = np.where(stand_in, detection_limits(self.data)[:, None], catch)
        if closed.any():
            full = np.where(closed, self._carried_through_closures(catch), full)
        removed = np.where(unfished, _TRACE * full, full)
        scale = self._scales(unfished, removed)
        assumed = stand_in & ~(unfished & (closed | fitted))
        return UsableCatch(removed, full, scale, unfished, assumed)

    def _cells_that_need_a_stand_in(self, zero: Flags) -> tuple[Flags, Flags]:
        """Marks the zeros where a cohort ends or a rule has only zeros, and the fitted cells."""
        by_cell = zero.reshape(-1, zero.shape[-1])
        needed, fitted = np.zeros_like(by_cell), np.zeros((len(by_cell), 1), bool)
        has_zero = np.asarray(by_cell.any(axis=1)).tolist()
        for step in self.plan.steps:
            if step.kind in (Step.BACK, Step.FORWARD):
                continue
            for cell in step.fills:
                if has_zero[cell]:
                    needed[cell] |= by_cell[cell]
                    fitted[cell] = step.kind == Step.FITTED
            if step.operands and has_zero[step.operands[0]]:
                operands = list(step.operands)
                needed[operands] |= by_cell[operands].all(axis=0)
        return needed.reshape(zero.shape), fitted.reshape(*zero.shape[:2], 1)

    def _known_to_be_unfished(self) -> Flags:
        """Marks, by year and age, where a zero means that there was no fishing.

        A zero that was only drawn is a sample that missed the age, so the cell keeps its F. So do
        the old ages of the last year that a rule sets: the projection takes its selectivity from
        them, and would otherwise give every old fish a refuge. So do the two oldest groups where
        they are found together. There, a run of zeros with no removals would halve the plus group
        with each year back, until the catches before it needed an impossible F.
        """
        unfished = self.data.tables["catch"] == 0
        estimated = [step.cell for step in self.plan.steps if step.kind == Step.FITTED]
        keeps_f = np.zeros(self.data.shape, bool)
        keeps_f[-1, min(self.data.f_bar_columns) :] = True
        keeps_f.flat[estimated] = False
        if plus_method(self.data, self.model) in TWO_OLDEST:
            keeps_f[:-1, -2:] = True
        return np.asarray(unfished & ~keeps_f)

    def _carried_through_closures(self, catch: Floats) -> Floats:
        """Returns the catch that each closed year would have had, in the right proportions.

        Each cohort's last catch is carried forward by the usual ratio of successive catches at that
        age. This takes the selectivity before the closure to be the usual one.
        """
        recorded, limits = self.data.tables["catch"], detection_limits(self.data)[:, None]
        with np.errstate(all="ignore"):
            ratios = recorded[1:, 1:] / self._a_year_older(recorded[:-1].T).T
        known = np.isfinite(ratios) & (ratios > 0)
        usual = [
            np.median(r[k]) if k.any() else 1.0 for r, k in zip(ratios.T, known.T, strict=True)
        ]
        fished, carried = np.asarray(catch.any(axis=1)), np.empty_like(catch)
        # Years that are closed from the start take after the first year with a catch.
        before = catch[fished.argmax(axis=0), :, np.arange(catch.shape[-1])].T
        before = np.where(before > 0, before, limits)
        for year in range(len(catch)):
            expected = np.vstack([before[:1], np.c_[usual] * self._a_year_older(before)])
            expected *= before.sum(axis=0) / expected.sum(axis=0)
            expected = np.where(fished[:year].any(axis=0), expected, before)
            actual = np.where(catch[year] > 0, catch[year], limits)
            carried[year] = before = np.where(fished[year], actual, expected)
        return carried

    def _a_year_older(self, by_age: Floats) -> Floats:
        """Moves a table of (age, …) on by a year. The result has no row for the first age."""
        older = by_age[:-1].copy()
        if self.data.stock.plus_group:
            older[-1] += by_age[-1]
        return older

    def _scales(self, unfished: Flags, removed: Floats) -> Floats:
        """Returns the multipliers that bring each fixed F or ratio to the size of its catch."""
        count = unfished.shape[-1]
        size = np.where(unfished, _TRACE, 1.0).reshape(-1, count)
        really_fished = ((removed > 0) & ~unfished).reshape(-1, count)
        affected = unfished.any(axis=-1).ravel().tolist()
        scale = np.ones((len(self.plan.settings), count))
        for step in self.plan.steps:
            if step.kind in (Step.BACK, Step.FORWARD):
                continue
            *basis, cell = (*step.operands, *step.fills)
            if any(affected[one] for one in (*basis, cell)):
                scale[step.setting] = size[cell]
                if basis:
                    scale[step.setting] /= np.where(really_fished[basis].any(axis=0), 1.0, _TRACE)
        return scale
