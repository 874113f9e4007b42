"""Checks on the shape and sense of a request's tables, with errors that point at the fault."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.request.base import TableValue


class Faults:
    """Gathers the faults of independent checks, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self._problems: list[Problem] = []

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keeps the faults that the enclosed check raises, and goes on."""
        try:
            yield
        except InvalidInput as error:
            self._problems += [p for p in error.problems if p not in self._problems]

    def raise_any(self) -> None:
        """Raises all the faults that were gathered, if there are any."""
        if self._problems:
            raise InvalidInput(self._problems)


def require_among(chosen: Sequence[int], known: Sequence[int], what: str, pointer: str) -> None:
    """Refuses years or ages that are not among the known ones, or are listed twice."""
    if outside := sorted(set(chosen) - set(known)):
        raise invalid(
            pointer, f"{number_ranges(outside)} is outside the {what} ({number_ranges(known)})."
        )
    if len(set(chosen)) < len(chosen):
        raise invalid(pointer, "This lists a number twice. Give each once.")


def one_each(values: Sequence[float], count: int, what: str, pointer: str) -> Floats:
    """Returns `count` values. A single value stands for all of them."""
    if len(values) not in (1, count):
        raise invalid(pointer, f"Expected one number or {count} ({what}), found {len(values)}.")
    return np.broadcast_to(np.array(values, float), count).copy()


def as_array(
    table: TableValue, years: int, ages: int, pointer: str, flat_by_year: bool = False
) -> Floats:
    """Returns a table as (year, age), with NaN for null. Negative values are refused."""
    if isinstance(table, list) and table and isinstance(table[0], list):
        widths = [len(row) if isinstance(row, list) else 0 for row in table]
        if len(set(widths)) > 1:
            row = next(i for i, width in enumerate(widths) if width != ages)
            raise invalid(f"{pointer}/{row}", f"Expected {ages} values, found {widths[row]}.")
        if (len(table), widths[0]) != (years, ages):
            turned = (len(table), widths[0]) == (ages, years)
            hint = " Its rows and columns seem to be swapped, so transpose it." if turned else ""
            raise invalid(
                pointer,
                f"Expected {years} rows (years) of {ages} values (ages), found {len(table)} rows "
                f"of {widths[0]}.{hint}",
            )
    array = np.array(table, float)
    if array.ndim == 1 and len(array) != (years if flat_by_year else ages):
        wanted = f"{years} values (years)" if flat_by_year else f"{ages} values (ages)"
        raise invalid(
            pointer, f"Expected one number, {wanted} or a row per year, found {len(array)} values."
        )
    refuse(
        array < 0,
        pointer,
        "This is negative. Correct it. In an index, write null for a missing value.",
    )
    if array.ndim == 1 and flat_by_year:
        array = array[:, None]
    return np.broadcast_to(array, (years, ages)).copy()


def refuse(bad: object, pointer: str, detail: str) -> None:
    """Points at the first cell for which `bad` holds."""
    if (count := np.count_nonzero(np.asarray(bad))) > 0:
        place = "".join(f"/{i}" for i in np.argwhere(np.asarray(bad))[0])
        others = f" ({count} such values.)" if count > 1 else ""
        raise invalid(pointer + place, detail + others)


def refuse_percent(cv: Floats, pointer: str) -> None:
    """Refuses a CV above 5, which can only have been meant as a percentage."""
    if (cv > 5).any():
        raise invalid(pointer, "A CV is above 5. Give CVs as shares, such as 0.25, not in percent.")
