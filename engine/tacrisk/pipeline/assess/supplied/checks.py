"""Checks supplied estimates against each other, and against the catch.

Most of these arrays carry no labels, so a wrong unit, year or order would otherwise pass unseen.
"""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.supplied.tables import ESTIMATED, SuppliedTables
from tacrisk.pipeline.data.checks import as_array
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.supplied import BiologyDraws, PastAssessment, Supplied
from tacrisk.result.base import Notice, notice

OTHER_UNIT = 10
"""Two figures for one thing that differ by this factor are not in the same unit. Estimates of one
stock differ by less, and its units by a thousand."""

OTHER_UNIT_AND_YEAR = 100
"""The same for figures of different years or assessments, which can truly differ tenfold."""

POOR_MATCH = 1.5
"""A model's catches usually lie well within this factor of the catches that it was fitted to."""

_SAME_ESTIMATE = 0.02
"""On the log scale. It allows for tables that were rounded to two or three digits."""


def _factor(ratio: float) -> str:
    """Writes 1,000 as "1,000 times", and 0.001 as "1/1,000 of"."""
    size = max(ratio, 1 / ratio)
    text = f"{size:,.0f}" if size >= OTHER_UNIT else f"{size:.1f}"
    return f"{text} times" if ratio > 1 else f"1/{text} of"


def _typical_ratio(values: Floats, others: Floats) -> float:
    """Returns the median ratio where both are above zero, or 1 if they never are."""
    values, others = np.broadcast_arrays(values, others)
    both = (values > 0) & (others > 0)
    return float(np.median(values[both] / others[both])) if both.any() else 1.0


def _require_same_unit(
    ratio: float, pointer: str, what: str, other: str, limit: float = OTHER_UNIT
) -> None:
    if not 1 / limit < ratio < limit:
        detail = f"{what} about {_factor(ratio)} {other}, so the units must differ."
        raise invalid(pointer, f"{detail} Give everything in the units of `stock.units`.")


def check_tables(data: StockData, model: Supplied, tables: SuppliedTables, pointer: str) -> None:
    """Refuses draws and vectors that do not belong with the tables beside them."""
    medians = {name: np.median(table, axis=-1) for name, table in tables.stated.items()}
    for name, median in medians.items():
        if name in BiologyDraws.model_fields:
            ratio = _typical_ratio(median[-1], data.tables[name][-1])
            _require_same_unit(ratio, f"{pointer}/biology/{name}", "These are", f"`stock.{name}`")
    if (known := tables.history.get("numbers", medians.get("numbers"))) is not None:
        latest = known[np.isfinite(known[:, 0])][-1]
        for name in sorted(medians.keys() & {"numbers", "next_numbers"}):
            ratio = _typical_ratio(medians[name][-1], latest)
            _require_same_unit(ratio, f"{pointer}/{name}", "These are", "the other numbers at age")
    if model.log_mean is not None and tables.history:
        _check_state(data, tables, f"{pointer}/log_mean")
    if "numbers" in medians and _is_a_history(data, tables):
        raise invalid(
            f"{pointer}/numbers",
            "Each row here is read as a draw of the last year, but these rows follow year classes "
            "through the stock's years. Give a table by year as `history`.",
        )


def _check_state(data: StockData, tables: SuppliedTables, pointer: str) -> None:
    """The unlabelled mean must be the last row of the history, with N first and F after it."""
    assert tables.lognormal is not None
    state = np.concatenate([tables.lognormal.central[name][0, :, 0] for name in ESTIMATED])
    rows = np.concatenate([tables.history[name] for name in ESTIMATED], axis=1)
    ages, years = data.stock.ages, data.stock.years
    # An F that is rounded to two decimals may be 0.005 off, however small it is.
    slack = np.repeat([0, 0.005], len(ages))
    close = np.abs(rows - state) <= _SAME_ESTIMATE * state + slack
    if close[-1].all():
        return
    if (matching := np.flatnonzero(close.all(axis=1))).size:
        detail = f"This is the state of {years[matching[-1]]} in the history, not of {years[-1]}."
        raise invalid(pointer, f"{detail} Give the last year's, or end the stock in that year.")
    if np.isnan(rows[-1, 0]):
        ratio = _typical_ratio(state[: len(ages)], rows[-2, : len(ages)])
        _require_same_unit(ratio, pointer, "Its numbers are", "those of the history")
        return
    first = int(close[-1].argmin())
    raise invalid(
        pointer,
        f"This does not match the history's last year. It gives {'NF'[first // len(ages)]} at age "
        f"{ages[first % len(ages)]} as {state[first]:.4g}, and the history has "
        f"{rows[-1, first]:.4g}. Check that both come from one fit, in one unit, and that it lists "
        "ln N by age and then ln F by state.",
    )


@np.errstate(all="ignore")
def _is_a_history(data: StockData, tables: SuppliedTables) -> bool:
    """Tells whether rows that were given as draws are the stock's years.

    Along a year class, ln N[y + 1, a + 1] − ln N[y, a] varies much less than ln N itself does.
    Between unrelated draws it varies as much as both ends together.
    """
    numbers = tables.stated["numbers"]
    # With fewer cells than this, chance alone could make draws look like year classes.
    if len(numbers) > 1 or numbers.shape[-1] != data.shape[0] or numbers.size < 40:
        return False
    logs = np.log(numbers[0, : -1 if data.stock.plus_group else None])
    along, across = logs[1:, 1:] - logs[:-1, :-1], logs[1:, :-1] - logs[:-1, :-1]
    return bool(along.var(axis=1).sum() < 0.4 * across.var(axis=1).sum())


def check_against_catch(estimates: Estimates, model: Supplied, pointer: str) -> Iterator[Notice]:
    """Compares the catch that the estimates imply with each catch that the request records."""
    data = estimates.data
    implied = estimates.series()["catch"][:, 0]
    at_age = data.stock.units.tonnes * (data.tables["catch"] * data.tables["catch_weight"])
    recorded = {"`stock.catch`": at_age.sum(axis=1)}
    if model.total_catch is not None:
        at = f"{pointer}/total_catch"
        totals = as_array(model.total_catch, data.shape[0], 1, at, flat_by_year=True)[:, 0]
        if not isinstance(model.total_catch, list):
            totals[:-1] = np.nan
        recorded["`total_catch`"] = totals
    field = next(
        name
        for name in ("numbers", "next_numbers", "log_mean", "history")
        if getattr(model, name) is not None
    )
    for source, tonnes in recorded.items():
        ratio, what = _typical_ratio(implied, tonnes), "The catch that these estimates imply is"
        _require_same_unit(ratio, f"{pointer}/{field}", what, source)
        if not 1 / POOR_MATCH < ratio < POOR_MATCH:
            yield notice(
                "catch_mismatch",
                f"The catch that the supplied estimates imply is about {_factor(ratio)} {source}. "
                "Check that the years, ages and weights belong together.",
            )
        elif not (implied + tonnes > 0).any() and (caught := tonnes[tonnes > 0]).size:
            # No year has both an estimate and a recorded catch.
            ratio, other = _typical_ratio(implied[-1:], caught[-1:]), f"the latest of {source}"
            _require_same_unit(ratio, f"{pointer}/{field}", what, other, OTHER_UNIT_AND_YEAR)


def check_retrospective(
    estimates: Estimates, first_year: int, peels: list[PastAssessment], pointer: str
) -> None:
    """Each earlier assessment must end in its own year of the history, and use the same units."""
    years, series = estimates.data.stock.years, estimates.series()
    earlier = list(range(first_year, years[-1]))
    ends: list[int] = []
    for number, peel in enumerate(peels):
        at, end = f"{pointer}/{number}", peel.years[-1]
        if peel.years != list(range(peel.years[0], end + 1)):
            raise invalid(f"{at}/years", "List the years in order, with no gap.")
        if end in ends:
            raise invalid(f"{at}/years", f"Another assessment ends in {end} too. Keep one of them.")
        if end not in earlier:
            remedy = f"It must end in {number_ranges(earlier)}." if earlier else "Give a `history`."
            detail = f"This ends in {end}, which is not a past year of the supplied estimates."
            raise invalid(f"{at}/years", f"{detail} {remedy}")
        ends.append(end)
        for name in ("ssb", "f_bar", "recruitment"):
            if (values := getattr(peel, name)) is None:
                continue
            if len(values) != len(peel.years):
                detail = f"Expected {len(peel.years)} values, one a year, and found {len(values)}."
                raise invalid(f"{at}/{name}", detail)
            shared = min(len(values), earlier.index(end) + 1)
            today = series[name][: years.index(end) + 1, 0][-shared:]
            ratio, other = _typical_ratio(np.array(values[-shared:]), today), "today's estimates"
            _require_same_unit(ratio, f"{at}/{name}", "These are", other, OTHER_UNIT_AND_YEAR)
