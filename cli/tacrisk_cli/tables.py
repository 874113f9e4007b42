"""Results as tables for a person to read."""

import textwrap
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from tacrisk.result.advice import Curves, ObjectiveAdvice, RiskCurve
from tacrisk.result.base import Notice
from tacrisk.result.fit import FitResult

MOST_ROWS = 15
_OBJECTIVES_ACROSS = 3


def console() -> Console:
    """Users' names are printed as they are, never read as markup."""
    return Console(markup=False, highlight=False, emoji=False)


def table(title: str, *columns: str) -> Table:
    made = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    made.min_width = len(title)
    for column in columns:
        made.add_column(column, justify="right", overflow="fold")
    return made


def tonnes(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 10 or value == 0 else f"{value:.2g}"


def percent(risk: float | None) -> str:
    """Never rounded to a certainty that it is not."""
    if risk is None:
        return "n/a"
    return "<1%" if 0 < risk < 0.01 else ">99%" if 0.99 < risk < 1 else f"{risk:.0%}"


def _shown(objective: ObjectiveAdvice) -> RiskCurve:
    return objective.bias_corrected or objective


def print_advice(heading: str, advice: Curves, warnings: Sequence[Notice]) -> None:
    out, tacs = console(), advice.tacs
    out.print(heading, style="bold", end="\n\n")
    rows = range(0, len(tacs), -(-len(tacs) // MOST_ROWS))
    for first in range(0, len(advice.objectives), _OBJECTIVES_ACROSS):
        group = advice.objectives[first : first + _OBJECTIVES_ACROSS]
        columns = [c for one in group for c in (f"{one.name}\nrisk", "\nforegone")]
        curve = table(
            "Risk of missing each objective, and yield foregone (t)", "\nTAC (t)", *columns
        )
        for row in rows:
            cells = []
            for one in group:
                foregone = (one.bias_corrected or one).yield_foregone[row]
                cells += [percent(_shown(one).risk[row]), tonnes(foregone) if one.catch else "n/a"]
            curve.add_row(tonnes(tacs[row]), *cells)
        out.print(curve)
    levels = list(advice.objectives[0].tac_at_risk)
    summary = table(
        "Largest TAC (t) at each risk", "Objective", *(f"{100 * float(x):g}%" for x in levels)
    )
    for one in advice.objectives:
        summary.add_row(
            one.name, *(tonnes(t) if one.catch else "n/a" for t in _shown(one).tac_at_risk.values())
        )
        if one.catch:
            summary.add_row("plain", *map(tonnes, one.tac_at_risk.values()), style="dim")
    out.print(summary)
    _paragraph(
        out,
        "The curves are bias-corrected. Replicates are drawn around data that already hold error, "
        "so the assessment's own bias enters them twice; the plain rows still have it.",
    )
    if len(rows) < len(tacs):
        _paragraph(
            out, f"{len(rows)} of {len(tacs)} TACs are shown. The report and --json have all."
        )
    for one in advice.objectives:
        if stable := (one.bias_corrected or one).stable_range:
            span = (
                "no TAC"
                if stable.high is None
                else f"{tonnes(stable.low)} to {tonnes(stable.high)} t"
            )
            verdict = {True: " The present TAC can stay.", False: " The present TAC cannot stay."}
            tail = (
                "" if stable.current_tac_can_stay is None else verdict[stable.current_tac_can_stay]
            )
            _paragraph(out, f"Within the limits of risk for {one.name}: {span}.{tail}")
    print_warnings(warnings)


def print_fit(name: str, result: FitResult) -> None:
    out, fit = console(), result.fit
    years = table(name, "Year", "Catch (t)", "Biomass (t)", "SSB (t)", "Recruits", "F")
    for year, f, *amounts in zip(
        fit.years, fit.f_bar, fit.catch, fit.biomass, fit.ssb, fit.recruitment, strict=True
    ):
        years.add_row(str(year), *map(tonnes, amounts), f"{f:.3f}")
    out.print(years)
    points = (
        f"{point} {'none' if x is None else f'{x:.3f}' if point[0] == 'f' else f'{tonnes(x)} t'}"
        for point, x in fit.reference_points.items()
    )
    _paragraph(out, f"Reference points: {', '.join(points)}.")
    if fit.rss is not None:
        _paragraph(
            out,
            f"Sum of squares {fit.rss:.5g}, of {result.diagnostics.observations['used']} values.",
        )
    print_warnings(result.warnings)


def print_warnings(warnings: Sequence[Notice]) -> None:
    out = console()
    if warnings:
        out.print("\nWarnings", style="bold yellow")
    for one in warnings:
        _paragraph(out, one.message, "- ")


def _paragraph(out: Console, text: str, bullet: str = "") -> None:
    width, indent = min(out.width, 100), " " * len(bullet)
    out.print(textwrap.fill(text, width, initial_indent=bullet, subsequent_indent=indent))
