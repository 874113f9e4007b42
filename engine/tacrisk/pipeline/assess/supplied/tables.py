"""Reads a supplied model's lists as arrays of (year, age, draw), and checks their shapes."""

from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.supplied.lognormal import Lognormal, lognormal_of
from tacrisk.pipeline.data.checks import one_each, refuse
from tacrisk.pipeline.data.stock_data import LARGEST_M, M_AS_RATE, StockData
from tacrisk.request.supplied import ArrayValue, BiologyDraws, History, Supplied

ESTIMATED = ("numbers", "fishing_mortality")

_LIMITS = {
    # An F of 20 leaves two fish in a thousand million. It is also the most that `max_f` can be.
    "fishing_mortality": (20, "Give F as a yearly rate, and check that it is not the numbers."),
    "natural_mortality": (LARGEST_M, M_AS_RATE),
    "maturity": (1, "Give maturity as a share, not in percent."),
}


@dataclass(frozen=True)
class SuppliedTables:
    """Everything that a supplied model states. Each table's rows are the stock's last years."""

    history: dict[str, Floats]
    """Point estimates of N and F, as (year, age) for all the stock's years, with NaN in gaps."""
    stated: dict[str, Floats]
    """N, F, next year's N and biology, as (year, age, draw), by the name of their field."""
    lognormal: Lognormal | None

    @property
    def draws(self) -> int:
        """The number of draws that are listed, which is 1 for point estimates."""
        return max((table.shape[-1] for table in self.stated.values()), default=1)

    def first_row(self, years: int) -> int:
        """Returns the row of the first year for which both N and F are known."""
        known = []
        for name in ESTIMATED:
            rows = [years - len(self.stated[name]) if name in self.stated else years - 1]
            if name in self.history:
                rows.append(int(np.isfinite(self.history[name][:, 0]).argmax()))
            known.append(min(rows))
        return max(known)


def read_tables(data: StockData, model: Supplied, pointer: str) -> SuppliedTables:
    """Returns the model's arrays, or refuses the first one that cannot be right."""
    history = _history(data, model.history, f"{pointer}/history") if model.history else {}
    fields = {name: (getattr(model, name), f"{pointer}/{name}") for name in ESTIMATED}
    fields["next_numbers"] = (model.next_numbers, f"{pointer}/next_numbers")
    for name in BiologyDraws.model_fields:
        fields[name] = (getattr(model.biology, name, None), f"{pointer}/biology/{name}")
    stated = {
        name: _by_draw(data, name, value, at)
        for name, (value, at) in fields.items()
        if value is not None
    }
    counts = {name: table.shape[-1] for name, table in stated.items() if table.shape[-1] > 1}
    for name, count in counts.items():
        first = next(iter(counts))
        if count != counts[first]:
            raise invalid(
                fields[name][1],
                f"This has {count:,} draws, and `{first}` has {counts[first]:,}. Give the same "
                "draws, in the same order.",
            )
    if model.survival_m is not None:
        m = one_each(model.survival_m, data.shape[1], "by age", f"{pointer}/survival_m")
        refuse(m > LARGEST_M, f"{pointer}/survival_m", f"This is above {LARGEST_M}. {M_AS_RATE}")
    last = {name: table[-1] for name, table in history.items() if np.isfinite(table[-1, 0])}
    last |= {name: stated[name][-1, :, 0] for name in ESTIMATED if name in stated}
    if model.log_mean is None:
        if "numbers" not in last and "next_numbers" not in stated:
            detail = "Give the last year's numbers at age here, in `history` or in `log_mean`."
            raise invalid(f"{pointer}/numbers", detail)
        if "fishing_mortality" not in last:
            detail = "Give the last year's F at age here, in `history` or in `log_mean`."
            raise invalid(f"{pointer}/fishing_mortality", detail)
    return SuppliedTables(history, stated, lognormal_of(data, model, last, stated, pointer))


def _values(name: str, value: ArrayValue, pointer: str) -> Floats:
    array = np.array(value, float)
    refuse(
        array < 0, pointer, "This is negative. Give the values themselves, not their logarithms."
    )
    if name in _LIMITS:
        largest, remedy = _LIMITS[name]
        refuse(array > largest, pointer, f"This is above {largest}. {remedy}")
    return array


def _by_draw(data: StockData, name: str, value: ArrayValue, pointer: str) -> Floats:
    """Returns a field as (year, age, draw), with one year unless whole histories are given."""
    array, (years, ages) = _values(name, value, pointer), data.shape
    if array.ndim == 3 and name == "next_numbers":
        raise invalid(pointer, "These are one year's numbers. Give a row by age for each draw.")
    wanted = (years, ages) if array.ndim == 3 else (ages,)
    if array.shape[-len(wanted) :] != wanted:
        expected = f"a table of {years} years by {ages} ages" if array.ndim == 3 else f"{ages} ages"
        found = " by ".join(map(str, array.shape[-len(wanted) :]))
        detail = f"Expected {expected} in each draw, and found {found}."
        if array.ndim > 1 and ages in array.shape[:-1]:
            detail += " The axes seem to be in another order: put draws first and ages last."
        raise invalid(pointer, detail)
    table = array.reshape(-1, years if array.ndim == 3 else 1, ages).transpose(1, 2, 0)
    if name.endswith("numbers") and (empty := np.flatnonzero(~table[-1].any(axis=0))).size:
        raise invalid(pointer, f"Draw {empty[0] + 1} has no fish at any age. Take it out.")
    return np.ascontiguousarray(table)


def _history(data: StockData, history: History, pointer: str) -> dict[str, Floats]:
    known, ages = data.stock.years, data.shape[1]
    years = history.years or known
    if years not in (known[-len(years) :], known[:-1][-len(years) :]):
        raise invalid(
            f"{pointer}/years",
            f"List years of the stock ({number_ranges(known)}) in order and with no gap, up to its "
            "last year or the year before.",
        )
    tables = {}
    for name in ESTIMATED:
        array = np.atleast_2d(_values(name, getattr(history, name), f"{pointer}/{name}"))
        if array.shape != (len(years), ages):
            remedy = "If it covers other years, list them in `history.years`."
            if array.shape == (ages, len(years)):
                remedy = "Its rows and columns seem to be swapped, so transpose it."
            raise invalid(
                f"{pointer}/{name}",
                f"Expected {len(years)} rows (years) of {ages} values (ages), and found "
                f"{' by '.join(map(str, array.shape))}. {remedy}",
            )
        tables[name] = np.full(data.shape, np.nan)
        tables[name][data.rows(years)] = array
    return tables
