"""Results as tables for a person to read."""

import math
import textwrap
from collections.abc import Sequence
from decimal import ROUND_FLOOR

from rich import box
from rich.console import Console
from rich.table import Table

from tacrisk.charts import labels
from tacrisk.charts.leading import TOO_SMALL, leading, meaning_of_risk
from tacrisk.pipeline.summarise.minor_caps import NOTABLE_SHARE
from tacrisk.report.blocks import thinned
from tacrisk.request.analysis import present_tac
from tacrisk.result.advice import Advice, Curves, StableRange
from tacrisk.result.analysis import Result
from tacrisk.result.base import Notice
from tacrisk.result.fit import FitResult
from tacrisk.result.pooling import PooledResult
from tacrisk_cli.report_tables import print_management
from tacrisk_cli.terminal import notes_shown

_MOST_ROWS = 20
"""The advice then fits on one screen."""

_OBJECTIVES_ACROSS = 3
"""More would not fit in 80 columns."""


def console() -> Console:
    """Returns a console that prints users' names as they are, and never reads them as markup."""
    return Console(markup=False, highlight=False, emoji=False)


def table(title: str, *columns: str) -> Table:
    """Returns an empty table in the command's own style."""
    made = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    made.min_width = len(title)
    for column in columns:
        made.add_column(column, justify="right", overflow="fold")
    return made


def tonnes(value: float | None) -> str:
    """Writes whole tonnes, or two digits of a small amount."""
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 10 or value == 0 else f"{value:.2g}"


def tonnes_at_most(limit: float | None) -> str:
    """Writes an upper limit on the TAC. It is rounded down, so that its risk is not exceeded."""
    if limit is None:
        return "none"
    return f"{math.floor(limit):,}" if limit >= 10 else labels.number(limit, 2, ROUND_FLOOR)


def percent(risk: float | None) -> str:
    """Writes a risk in whole percent, but never rounds it to 0% or 100%."""
    if risk is None:
        return "n/a"
    return "<1%" if 0 < risk < 0.01 else ">99%" if 0.99 < risk < 1 else f"{risk:.0%}"


def chance(risk: float | None) -> str:
    """Writes an estimated risk. As in the report, replicates cannot show that it is 0% or 100%."""
    return labels.chance(risk) if risk in (0, 1) else percent(risk)


def print_advice(heading: str, result: Result | PooledResult) -> None:
    """Prints the leading risks and TACs, how they are built up, and the warnings."""
    out, advice = console(), leading(result).advice
    out.print(heading, style="bold", end="\n\n")
    _print_curves(out, advice, present_tac(result.request))
    levels = [f"{100 * float(level):g}%" for level in advice.objectives[0].tac_at_risk]
    summary = table("Largest TAC (t) at each risk", "Objective", *levels)
    for one in advice.objectives:
        tacs = (tonnes_at_most(tac) if one.catch else "n/a" for tac in one.tac_at_risk.values())
        summary.add_row(one.name, *tacs)
    out.print(summary)
    meaning = meaning_of_risk(result)
    if result.adjusted is not None:
        meaning += (
            " It allows for the stated uncertainties, and for how far assessments are later "
            "revised. The report shows how it is built up."
        )
    paragraph(out, meaning)
    if isinstance(advice, Advice):
        _print_cap(out, advice)
    if len(advice.objectives) > 1:
        _print_stable_range(out, "all the objectives at once", advice.stable_range)
    if len(advice.objectives) == 1 or advice.stable_range is None:
        for one in advice.objectives:
            _print_stable_range(out, one.name, one.stable_range)
    if isinstance(result, Result):
        print_management(out, result)
    print_warnings(result.warnings)


def _print_curves(out: Console, advice: Curves, present: float | None) -> None:
    tacs = advice.tacs
    rows = thinned(range(len(tacs)), _MOST_ROWS)
    if present in tacs:
        rows = sorted({*rows, tacs.index(present)})
    for first in range(0, len(advice.objectives), _OBJECTIVES_ACROSS):
        group = advice.objectives[first : first + _OBJECTIVES_ACROSS]
        columns = [c for one in group for c in (f"{one.name}\nrisk", "\nforegone")]
        curve = table(
            "Risk of missing each objective, and yield foregone (t)", "\nTAC (t)", *columns
        )
        for row in rows:
            cells = []
            for one in group:
                foregone = tonnes(one.yield_foregone[row]) if one.catch else "n/a"
                cells += [chance(one.risk[row]), foregone]
            curve.add_row(tonnes(tacs[row]), *cells)
        if len(rows) < len(tacs):
            curve.caption = f"{len(rows)} of {len(tacs)} TACs are shown. --json has all."
        out.print(curve)


def _print_cap(out: Console, advice: Advice) -> None:
    """Says from which TAC on the stock is often too small, as the report's slider does."""
    shares = zip(advice.tacs, advice.consequences.share_capped, strict=True)
    if beyond := [(tac, share) for tac, share in shares if share >= NOTABLE_SHARE]:
        tac, share = min(beyond)
        how_often = (
            f"The stock is too small for a TAC of {tonnes(tac)} t in {percent(share)} of the "
            "replicates."
        )
        paragraph(out, f"{TOO_SMALL} {how_often}")


def _print_stable_range(out: Console, what: str, stable: StableRange | None) -> None:
    if stable is None:
        return
    span = "no TAC"
    if stable.high is not None:
        span = f"{tonnes(stable.low)} to {tonnes_at_most(stable.high)} t"
    text = f"Within the limits of risk for {what}: {span}."
    if stable.current_tac_can_stay is not None:
        text += f" The present TAC {'can' if stable.current_tac_can_stay else 'cannot'} stay."
    paragraph(out, text)


def print_fit(name: str, result: FitResult) -> None:
    """Prints the yearly totals of one fit, and its reference points."""
    out, fit = console(), result.fit
    years = table(name, "Year", "Catch (t)", "Biomass (t)", "SSB (t)", "Recruits", "F")
    for year, f, *amounts in zip(
        fit.years, fit.f_bar, fit.catch, fit.biomass, fit.ssb, fit.recruitment, strict=True
    ):
        years.add_row(str(year), *map(tonnes, amounts), f"{f:.3f}")
    out.print(years)
    if fit.reference_points:
        points = table("Reference points", *map(labels.point, fit.reference_points))
        values = fit.reference_points.values()
        points.add_row(*("none" if value is None else labels.number(value) for value in values))
        out.print(points)
    if fit.rss is not None:
        used = result.diagnostics.observations["used"]
        paragraph(out, f"The sum of squares is {fit.rss:.5g}, from {used} index values.")
    print_warnings(result.warnings)


def print_warnings(warnings: Sequence[Notice]) -> None:
    """Prints each warning as a paragraph."""
    out = console()
    if notes_shown.get():
        warnings = [one for one in warnings if one.code != "stock_notes"]
    if warnings:
        out.print("\nWarnings", style="bold yellow")
    for one in warnings:
        paragraph(out, one.message, "- ")


def paragraph(out: Console, text: str, bullet: str = "") -> None:
    """Prints text wrapped to a width that is easy to read."""
    width, indent = min(out.width, 100), " " * len(bullet)
    # A line must not break inside a flag such as --weight-unit.
    lines = textwrap.fill(
        text, width, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )
    out.print(lines)
