"""Finds which indices go on in the simulated years, and on what schedule."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints
from tacrisk.pipeline.data.peel import Rows, index_with_rows
from tacrisk.pipeline.data.stock_data import IndexData
from tacrisk.pipeline.resolve.last_year import MovedIndex
from tacrisk.result.base import nullable

_RECENT_ROWS = 3
"""A series of an index goes on if it has a value among the index's last three. A single missing
value does not end a series, and an age that was dropped long ago does not come back."""


@dataclass(frozen=True)
class Survey:
    """One index, and the schedule on which it is repeated."""

    index: IndexData
    last_catch_year: int

    @cached_property
    def used(self) -> Flags:
        """The real values that are fitted, as (the index's year, its series)."""
        in_reach = np.array(self.index.index.years) <= self.last_catch_year + 1
        return self.index.in_use & in_reach[:, None]

    @cached_property
    def real_rows(self) -> Ints:
        """The rows that have such a value, in order of year."""
        rows = np.flatnonzero(self.used.any(axis=1))
        return rows[np.argsort(np.array(self.index.index.years)[rows])]

    @property
    def real_years(self) -> list[int]:
        """The years of those rows."""
        return [self.index.index.years[row] for row in self.real_rows]

    @property
    def interval(self) -> int:
        """The years between surveys. It is the shorter of the last two gaps, as one may be lost."""
        return int(min(np.diff(self.real_years)[-2:], default=1))

    @property
    def goes_on(self) -> bool:
        """Whether the index is still running. It has stopped if it is more than one gap behind."""
        years = self.real_years
        return len(years) > 1 and years[-1] >= self.last_catch_year - self.interval

    @property
    def series_goes_on(self) -> Flags:
        """Which of the index's series are simulated."""
        return np.asarray(self.used[self.real_rows[-_RECENT_ROWS:]].any(axis=0))

    def new_years(self, last_catch_year: int) -> list[int]:
        """Returns the simulated years that the index has once the catches reach a later year.

        An index that is now a year ahead of the catches, or a year behind them, stays so.
        """
        if not self.goes_on:
            return []
        last = self.real_years[-1]
        lead = last - self.last_catch_year
        if self.interval > 1:
            lead = max(lead, 0)
        return list(range(last + self.interval, last_catch_year + lead + 1, self.interval))

    def latest(self, table: Floats) -> Floats:
        """Returns each series' entry in a table, from the last year in which it has a value."""
        rows = self.real_rows
        last = len(rows) - 1 - self.used[rows][::-1].argmax(axis=0)
        return np.asarray(table[rows[last], np.arange(table.shape[1])])

    def up_to(self, last_catch_year: int) -> MovedIndex:
        """Returns the index with its new years. The latest values stand in them as placeholders."""
        source, new_years = self.index, self.new_years(last_catch_year)
        count, real = len(source.index.years), self.real_rows.tolist()
        if not real:
            return MovedIndex.switched_off(source)
        rows = Rows(count, real + real[-1:] * len(new_years))
        update: dict[str, Any] = {"years": self.real_years + new_years}
        for name in ("values", "weight", "cv"):
            if getattr(source.index, name) is not None:
                table = getattr(source, name)
                latest = np.where(self.series_goes_on, self.latest(table), np.nan)
                whole = np.vstack([table[real], *[latest] * len(new_years)])
                update[name] = nullable(whole if source.by_age else whole[:, 0])
        if source.fleet_share is not None and self.goes_on:
            # The fleet's selectivity stays that of the real years, in the fit as in the truth.
            is_real = np.array(update["years"])[:, None] <= self.last_catch_year
            update["fleet_share"] = np.where(is_real, source.fleet_share[rows.chosen], 0).tolist()
        return MovedIndex(source, rows, index_with_rows(source, rows).model_copy(update=update))
