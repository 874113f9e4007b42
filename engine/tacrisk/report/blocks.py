"""What a report is made of. All text is plain: the template escapes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TypeVar

from tacrisk.charts.plot import Spec
from tacrisk.result.base import Notice

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Pair:
    """A cell with a second, quieter value."""

    main: str
    aside: str


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows. One with no rows is not shown."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Pair]]
    note: str = ""
    prose: bool = False


@dataclass(frozen=True)
class Figures:
    """Some charts, by their names."""

    names: Sequence[str]


@dataclass(frozen=True)
class Warnings:
    """A list of warnings."""

    notices: Sequence[Notice]


@dataclass(frozen=True)
class Fold:
    """Closed until the reader opens it, and printed only then."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Card:
    """One objective's part of the decision table. `stops` are the slider's, for each row."""

    name: str
    goal: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    stops: Sequence[int]
    note: str


@dataclass(frozen=True)
class Stop:
    """A position of the slider. `cells` holds each objective's risk and yield foregone there."""

    tac: float
    label: str
    sentence: str
    cells: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Decision:
    """The decision table, with the slider that chooses a TAC."""

    year: int
    stops: Sequence[Stop]
    start: int
    cards: Sequence[Card]
    curve: str


Block = str | Grid | Figures | Warnings | Fold | Decision


@dataclass(frozen=True)
class Section:
    """A part of a report, under its own heading."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """A whole report. `lead` is what stands before the first section."""

    title: str
    summary: str
    warnings: Sequence[Notice]
    lead: Sequence[Block]
    sections: Sequence[Section]


class Gallery:
    """Hands out each chart once, so that the rest can be shown at the end."""

    def __init__(self, specs: dict[str, Spec]) -> None:
        self._left = list(specs)

    def take(self, *patterns: str) -> Figures:
        """Returns the charts whose names match these patterns, and have not been shown yet."""
        names: list[str] = []
        for pattern in patterns:
            names += [name for name in self._left if fnmatchcase(name, pattern)]
            self._left = [name for name in self._left if name not in names]
        return Figures(names)


def facts(title: str, rows: Iterable[Sequence[str]]) -> Grid:
    """Names with their values. Those with no value are left out."""
    return Grid(title, [], [row for row in rows if row[1]], prose=True)


def thinned(items: Sequence[_Item], most: int) -> list[_Item]:
    """Evenly spaced items from the first to the last."""
    step = max(1, -(-(len(items) - 1) // (most - 1)))
    return [*items[:-1:step], *items[-1:]]
