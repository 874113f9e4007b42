"""Compares two analyses: what went in differently, and how the stock and the advice moved."""

from collections.abc import Iterator

from tacrisk.charts.advice_history import QUANTITIES, central_values, summary_of
from tacrisk.charts.leading import kind_of_risk
from tacrisk.errors import invalid
from tacrisk.report.request_changes import request_changes
from tacrisk.result.analysis import Result
from tacrisk.result.base import Notice, notice
from tacrisk.result.changes import (
    AdviceSummary,
    Changes,
    TacChange,
    Trajectory,
    TrajectoryChange,
    ValueChange,
)


def _change(before: float | None, after: float | None) -> float | None:
    return after / before - 1 if before and after is not None else None


def _trajectory_change(before: Trajectory, after: Trajectory) -> TrajectoryChange:
    years = sorted({*before.years, *after.years})
    old, new = (
        list(map(dict(zip(one.years, values, strict=True)).get, years))
        for one, values in zip((before, after), central_values([before, after]), strict=True)
    )
    return TrajectoryChange(years=years, before=old, after=new, change=list(map(_change, old, new)))


def _tac_changes(before: AdviceSummary, after: AdviceSummary) -> Iterator[TacChange]:
    old, new = ({one.name: one.tac_at_risk for one in s.objectives} for s in (before, after))
    for name in new | old:
        old_tacs, new_tacs = old.get(name, {}), new.get(name, {})
        moves = {}
        for risk in sorted(old_tacs | new_tacs, key=float):
            was, now = old_tacs.get(risk), new_tacs.get(risk)
            moves[risk] = ValueChange(before=was, after=now, change=_change(was, now))
        yield TacChange(name=name, tac_at_risk=moves)


def _unlike(before: Result, after: Result) -> Iterator[Notice]:
    """Yields a warning for each way in which the two sets of figures mean different things."""
    old, new = before.request.stock, after.request.stock
    if old.name != new.name:
        yield notice("stocks_differ", f"The stocks' names differ: '{old.name}' and '{new.name}'.")
    meanings = kind_of_risk(before), kind_of_risk(after)
    if meanings[0] != meanings[1]:
        message = f"The two risks differ in meaning. Before: {meanings[0]} After: {meanings[1]}"
        yield notice("adjustments_differ", message)
    counted = [one.request.projection.tac_on or "catch" for one in (before, after)]
    if counted[0] != counted[1]:
        message = f"The TACs counted the {counted[0]} before, and count the {counted[1]} after."
        yield notice("tac_on_differs", message)
    if old.f_bar_ages != new.f_bar_ages:
        yield notice("f_bar_ages_differ", "The two analyses average F over different ages.")
    if old.ages[0] != new.ages[0]:
        yield notice("recruit_ages_differ", "The two analyses count recruits at different ages.")
    if before.provenance.version != after.provenance.version:
        versions = f"{before.provenance.version} and {after.provenance.version}"
        yield notice("versions_differ", f"They were made by different releases: {versions}.")


def compare(before: Result, after: Result) -> Changes:
    """Returns what changed from one analysis's result to another's.

    The figures are those that each report leads with, which are the adjusted ones by default.
    """
    if not (isinstance(before, Result) and isinstance(after, Result)):
        raise invalid("", "Give two results of analyses. An Analysis has its `.result`.")
    old, new = summary_of(before), summary_of(after)
    inputs = request_changes(before.request, after.request)
    return Changes(
        year_before=old.year,
        year_after=new.year,
        data=[one for one in inputs if one.pointer.startswith("/stock/")],
        settings=[one for one in inputs if not one.pointer.startswith("/stock/")],
        trajectories={
            name: _trajectory_change(old.trajectories[name], new.trajectories[name])
            for name in QUANTITIES
        },
        objectives=list(_tac_changes(old, new)),
        warnings=list(_unlike(before, after)),
    )
