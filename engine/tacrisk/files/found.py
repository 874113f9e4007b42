"""What the readers hand on: tables labelled by year and age, and what each seems to hold."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tacrisk.errors import InvalidInput
from tacrisk.files.quantities import Quantity
from tacrisk.files.text import ages_text, figure, span

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Grid:
    """`values[year, age]`, NaN where missing. Without years or ages, that axis has length one."""

    source: str
    values: Array
    years: list[int] | None
    ages: list[int] | None
    label: str = ""
    """The words around the table, which may state its unit."""
    plus_group: bool = False

    def on(self, years: list[int], ages: list[int]) -> Array:
        """The values at these years and ages, NaN where it has none."""
        padded = np.pad(self.values, (0, 1), constant_values=np.nan)
        return padded[np.ix_(_places(self.years, years), _places(self.ages, ages))]

    def summary(self) -> str:
        parts = [span(self.years)] if self.years else []
        if self.ages:
            plus = "+" if self.plus_group else ""
            parts.append(ages_text(self.ages) + plus)
        total = figure(float(np.nansum(self.values)))
        parts.append(f"total {total}" if self.values.size > 1 else f"{total} throughout")
        if missing := np.isnan(self.values).sum():
            parts.append(f"{missing} missing")
        if zeros := (self.values == 0).sum() * (self.values.size > 1):
            parts.append(f"{zeros} zero")
        return ", ".join(parts)

    def equals(self, other: "Grid") -> bool:
        return (self.years, self.ages) == (other.years, other.ages) and np.array_equal(
            self.values, other.values, equal_nan=True
        )


def _places(have: list[int] | None, want: list[int]) -> list[int]:
    place = {value: i for i, value in enumerate(have or [])}
    return [place.get(value, -1) if have else 0 for value in want]


@dataclass(frozen=True, eq=False)
class Fleet:
    """An index of abundance. A grid without ages is one series, over `ages` or else all."""

    name: str
    grid: Grid
    timing: float | Literal["mean"] | None = None
    ages: list[int] | None = None
    measure: str | None = None
    weight: Array | None = None


@dataclass(eq=False)
class Found:
    """A table, or a file of fleets. Its `error` and `remarks` matter only if it is needed."""

    source: str
    quantity: Quantity | None
    grid: Grid | None = None
    fleets: list[Fleet] = field(default_factory=list)
    error: InvalidInput | None = None
    remarks: list[str] = field(default_factory=list)
    listed: bool = False
    """Whether an index file names it."""
    evidence: int = 0
    """2 for a customary name, 1 for another name that fits, 0 if the name does not say."""


@dataclass
class Findings:
    """All that was found in a stock's files, and the account of what was made of it."""

    items: list[Found] = field(default_factory=list)
    name: str | None = None
    format: Literal["tables", "lowestoft", "noaa"] = "tables"
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)


def cells(values: Array) -> Any:
    """As the lists of a request, with None for NaN."""
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
