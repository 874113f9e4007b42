"""What the readers hand on: tables labelled by year and age, and what each seems to hold."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import InvalidInput
from tacrisk.files.quantities import NUMBERS_CAUGHT, Q, Quantity
from tacrisk.files.text import ages_text, figure, ranges

Timing = float | Literal["mean"]
Format = Literal["table", "frasyr", "flr", "lowestoft", "program"]
# These can be added up. A total of weights, rates or shares means nothing.
_AMOUNTS = (*NUMBERS_CAUGHT, Q.TONNAGE, Q.INDEX)


@dataclass(frozen=True, eq=False)
class Grid:
    """Numbers as `values[year, age]`, with NaN where one is missing.

    If `years` or `ages` is None, that axis has length one, and its values serve for all.
    """

    source: str
    values: Floats
    years: list[int] | None
    ages: list[int] | None
    label: str = ""
    """The words around the table, which may state its unit."""
    plus_group: bool = False
    """Whether the last age is marked as holding all older fish."""

    def on(self, years: list[int], ages: list[int]) -> Floats:
        """Returns the values at these years and ages, with NaN where the grid has none."""
        padded = np.pad(self.values, (0, 1), constant_values=np.nan)
        return padded[np.ix_(_positions(self.years, years), _positions(self.ages, ages))]

    def summary(self, quantity: Quantity | None) -> str:
        """Returns the years and ages in words, with a total of amounts or a range of rates."""
        parts = [ranges(self.years)] if self.years else []
        if self.ages:
            parts.append(ages_text(self.ages) + ("+" if self.plus_group else ""))
        present = self.values[~np.isnan(self.values)]
        is_amount = quantity in _AMOUNTS and len(present) > 1
        if is_amount:
            parts.append(f"total {figure(float(present.sum()))}")
        elif len(present):
            low, high = figure(float(present.min())), figure(float(present.max()))
            parts.append(f"{low} throughout" if low == high else f"from {low} to {high}")
        if missing := self.values.size - len(present):
            parts.append(f"{missing} missing")
        if is_amount and (zeros := (present == 0).sum()):
            parts.append(f"{zeros} zero")
        return ", ".join(parts)

    def equals(self, other: "Grid") -> bool:
        """Tells whether two grids have the same years, ages and values."""
        return (self.years, self.ages) == (other.years, other.ages) and np.array_equal(
            self.values, other.values, equal_nan=True
        )

    def holds_proportions(self) -> bool:
        """Tells whether every year adds up to 1 or to 100, as an age composition does."""
        sums = np.nansum(self.values, axis=1)
        sums = sums[sums > 0]
        if len(sums) < 3 or len(self.ages or []) < 2:
            return False
        # Proportions that were rounded to two digits can miss their total by a few percent.
        return any(np.allclose(sums, total, rtol=0.04, atol=0) for total in (1, 100))

    def typical_ratio(self, other: "Grid") -> float | None:
        """Returns the median ratio to another grid's values, or None if they share no cell."""
        years, ages = self.years or other.years or [0], self.ages or other.ages or [0]
        own, others = self.on(years, ages), other.on(years, ages)
        both = (own > 0) & (others > 0)
        return float(np.median(own[both] / others[both])) if both.any() else None

    def share_rising(self) -> float:
        """Returns the share of the changes from one age to the next that are rises."""
        steps = np.diff(self.values, axis=1)
        return float((steps > 0).sum() / max((np.abs(steps) > 0).sum(), 1))


def _positions(have: list[int] | None, want: list[int]) -> list[int]:
    """Returns where each wanted year or age is, or -1, which is the padding of NaN."""
    position = {value: i for i, value in enumerate(have or [])}
    return [position.get(value, -1) if have else 0 for value in want]


@dataclass(frozen=True, eq=False)
class AbundanceIndex:
    """A survey or a catch rate. A grid without ages is one series, summed over `ages`.

    A field is None where the file does not state it.
    """

    name: str
    grid: Grid
    timing: Timing | None = None
    ages: list[int] | None = None
    measure: str | None = None
    weight: Floats | None = None
    """λ in the sum of squares, shaped like the grid."""
    season: tuple[float, float] | None = None
    """The start and the end of the survey, as fractions of the year."""
    other_fields: dict[str, Any] = field(default_factory=dict)
    """More fields of the request's index, which the file states."""
    needs_description: bool = False
    """Whether its format allows any measure and ages, so that the user must give them."""


def season_timing(start: float, end: float) -> Timing:
    """Returns the middle of a season. A season that lasts all year sees the year's mean."""
    return "mean" if (start, end) == (0, 1) else round((start + end) / 2, 6)


@dataclass(frozen=True)
class Doubt:
    """The reason why what a table holds must be asked, with the likeliest answer."""

    text: str
    guess: Quantity | None
    about: str | None = None
    """The tables that the question concerns, if there are several."""


@dataclass(eq=False)
class InputTable:
    """One table or index that was found in a file, or a file that could not be read.

    Its `error` and `remarks` are shown only if the table is needed.
    """

    file: str
    source: str
    """The file's name, followed by the sheet, column or group if the file holds several tables."""
    quantity: Quantity | None
    """What the table seems to hold, or None if nothing says."""
    grid: Grid | None = None
    index: AbundanceIndex | None = None
    error: InvalidInput | None = None
    remarks: list[str] = field(default_factory=list)
    format: Format = "table"
    title: str = ""
    """The name of its file or sheet."""
    listed: bool = False
    """Whether a Lowestoft index file names it."""
    name_rank: int = 0
    """2 for a customary name, 1 for another name that fits, and 0 if the name does not say."""
    doubt: Doubt | None = None
    confirmed: bool = False
    """Whether the user has said what it holds, or has been asked."""
    is_unnamed_catch: bool = False
    """Whether it is taken for the catch only because no other table is."""
    is_timed_by_column: bool = False
    """Whether its index takes its timing from a column beside it."""
    explains_another: bool = False
    """Whether it has been used to describe another table, as the time of a survey does."""

    @property
    def key(self) -> str:
        """The name by which a request refers to the table: FILE, or FILE#PART."""
        part = self.source.removeprefix(self.file).lstrip("#, ")
        return f"{self.file}#{part}" if part else self.file


def simplest(table: Floats) -> Any:
    """Returns a table of (year, age) as one number or one row, where that says as much."""
    if (table == table.flat[0]).all():
        return float(table.flat[0])
    return cells(table[0] if (table == table[0]).all() else table)


def cells(values: Floats) -> Any:
    """Returns an array as the lists of a request, with None for NaN."""
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
