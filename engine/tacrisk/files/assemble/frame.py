"""The years and ages of a stock, to which the catch and every other table are aligned."""

import numpy as np
from numpy.typing import NDArray

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.inputs import Grid, InputTable
from tacrisk.files.text import ranges


class Frame:
    """Takes its years and ages from the catch, and adds older ages into the plus group."""

    def __init__(self, parts: list[InputTable], account: Account) -> None:
        self._account, self._options = account, account.options
        grids = [part.grid for part in parts if part.grid]
        first = grids[0]
        if not first.years or not first.ages:
            raise invalid(first.source, "The catch needs a value for each year and age.")
        self.years = self._choose_years(first, parts[0].format == "frasyr")
        caught = [age for grid in grids for age in _ages_with_catch(grid)]
        ends = [first.ages[0], first.ages[-1], *caught]
        self.all_ages = list(range(min(ends), max(ends) + 1))
        self.catch: Floats = np.sum([self.complete(grid) for grid in grids], axis=0)
        """All the parts of the catch together, at all of its ages."""
        if closed := [y for y, row in zip(self.years, self.catch, strict=True) if not row.any()]:
            text = f"The catch is zero at every age in {ranges(closed)}: a closed fishery."
            account.assume(text, matters=True)
        self.ages, self.is_cut = self._choose_ages(first.source)
        self.plus_group = self._options.plus_group is not False

    def _choose_years(self, catch: Grid, is_frasyr: bool) -> list[int]:
        assert catch.years
        account, start, end = self._account, catch.years[0], catch.years[-1]
        last = self._options.last_year
        if is_frasyr and not (catch.values[-1] > 0).any():
            text = (
                f"There is no catch in {end}. In frasyr's files such a year usually waits for its "
                "data. Which is the last year of catch?"
            )
            choices = [str(end - 1), str(end)]
            last = account.ask(None, "last_year", text, end - 1, choices, about=catch.source)
        first, last = max(start, self._options.first_year or start), min(end, last or end)
        if first > last:
            detail = f"The catch is for {start}–{end}, and so has none of the years asked for."
            raise invalid(catch.source, detail)
        if first > start:
            account.assume(f"The catch before {first} is left out, as asked.")
        if last < end:
            account.assume(f"The catch after {last} is left out, as asked.")
        return list(range(first, last + 1))

    def _choose_ages(self, source: str) -> tuple[list[int], bool]:
        """Returns the stock's ages, and whether any older fish were caught."""
        last, asked = self.all_ages[-1], self._options.last_age
        caught = [self.all_ages[j] for j in np.flatnonzero(self.catch.any(axis=0))]
        if not caught:
            raise invalid(source, "Every catch is zero.")
        if caught[-1] < last and asked is None:
            self._account.assume(f"Ages above {caught[-1]} are left out, as none is ever caught.")
        last = min(caught[-1] if asked is None else asked, last)
        if last <= self.all_ages[0]:
            raise invalid(source, f"A VPA needs ages above {self.all_ages[0]}.")
        if last < caught[-1]:
            fate = "added to it, with catch-weighted weights"
            if self._options.plus_group is False:
                fate = "left out"
            self._account.assume(f"The last age is {last}, and older fish are {fate}.")
        return list(range(self.all_ages[0], last + 1)), last < caught[-1]

    def complete(self, catch: Grid) -> Floats:
        """Returns a part of the catch, which must have a value in every year and at every age."""
        values = catch.on(self.years, self.all_ages)
        self._refuse_gaps(catch, np.isnan(values), "catch")
        return values

    def folded(self, amounts: Floats) -> Floats:
        """Returns amounts by age, with those beyond the last age in any plus group."""
        kept = amounts[:, : len(self.ages)].copy()
        if self.plus_group:
            kept[:, -1] += amounts[:, len(self.ages) :].sum(axis=1)
        return kept

    def averaged(self, grid: Grid, what: str, numbers: Floats | None = None) -> Floats:
        """Returns a rate or a weight, whose plus group is the mean of its ages by numbers caught.

        If `numbers` are given they replace the catch, and a value is needed only where they are.
        """
        values, kept = grid.on(self.years, self.all_ages), len(self.ages)
        if self.plus_group and grid.ages:
            last = grid.ages[-1]
            lacks_older = last == self.ages[-1] and bool(self.catch[:, kept:].any())
            if lacks_older:
                values[:, kept:] = values[:, kept - 1 : kept]
            has_older = last > self.all_ages[-1] == self.ages[-1]
            if has_older or (lacks_older and not grid.plus_group):
                self._account.assume(
                    "Where a table does not end at the same age as the catch, its value at age "
                    f"{self.ages[-1]} serves for the whole plus group."
                )
        shares = self.catch if numbers is None else numbers
        needed = shares > 0
        if numbers is None:
            needed[:, :kept] = True
        if not self.plus_group:
            needed[:, kept:] = False
        self._refuse_gaps(grid, np.isnan(values) & needed, what)
        values = np.nan_to_num(values)
        table = values[:, :kept].copy()
        mixed = needed[:, kept:].any(axis=1) & (values[:, kept:] != table[:, -1:]).any(axis=1)
        table[mixed, -1] = self.folded(values * shares)[mixed, -1] / self.folded(shares)[mixed, -1]
        return table

    def _refuse_gaps(self, grid: Grid, gaps: NDArray[np.bool_], what: str) -> None:
        if not gaps.any():
            return
        years = [self.years[i] for i in np.flatnonzero(gaps.any(axis=1))]
        ages = [self.all_ages[i] for i in np.flatnonzero(gaps.any(axis=0))]
        where = "" if len(ages) == gaps.shape[1] else f" at age {ranges(ages)}"
        remedy = "Fill in the values" + (" (0 if none were caught)" if what == "catch" else "")
        if what != "catch" and grid.ages and self.all_ages[0] < grid.ages[-1] < ages[0]:
            remedy += f", or make this table's last age the plus group (--last-age {grid.ages[-1]})"
        elif years[-1] < self.years[-1] - 2:
            remedy += f", or start after the gap (--first-year {years[-1] + 1})"
        elif years == [self.years[-1]]:
            remedy += f", or end before it (--last-year {years[0] - 1})"
        raise invalid(
            grid.source,
            f"There is no {what}{where} in {ranges(years)}, and a VPA cannot cross a gap. "
            f"{remedy}.",
        )


def _ages_with_catch(grid: Grid) -> list[int]:
    return [age for j, age in enumerate(grid.ages or []) if (grid.values[:, j] > 0).any()]
