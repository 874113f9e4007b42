"""Risk, cost and consequences against the TAC: figures 1, 2, 3 and 9 of Restrepo et al."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from tacrisk.charts import labels
from tacrisk.charts.plot import (
    BLUE,
    COLOURS,
    DASHED,
    GREEN,
    ORANGE,
    Axis,
    Plot,
    Spec,
    data,
    shading,
    style,
)
from tacrisk.request.analysis import CurveOptions, present_tac
from tacrisk.result.advice import Advice, Consequences, Control, Curves, ObjectiveAdvice
from tacrisk.result.base import Histogram

Charts = Iterator[tuple[str, Spec]]
RISK = Axis("Risk of missing the objective", "risk")
TAILS = "Up to 1% of the replicates lie outside the chart."
_REPLICATES = Axis("Share of replicates", "share")
_DARK_ORANGE = "#A84A00"


def defined(curves: Curves) -> list[tuple[int, ObjectiveAdvice]]:
    """The objectives that have a risk curve, each with its number among them all."""
    numbered = enumerate(curves.objectives, 1)
    return [(n, each) for n, each in numbered if any(risk is not None for risk in each.risk)]


def _against_tac(curves: Curves, y: Axis) -> Plot:
    return Plot(Axis(f"TAC in {curves.year} (t)", "range"), y)


def _marked(plot: Plot, curves: Curves, tac: float | None) -> Plot:
    plot.tac_marker(tac, min(curves.tacs), max(curves.tacs))
    return plot


def curve_charts(curves: Curves, options: CurveOptions, meaning: str) -> Charts:
    """Yields the charts of risk, cost and catch. `meaning` says what the risk is."""
    found, tac = defined(curves), present_tac(options)
    if found:
        yield "risk", _risk(curves, tac, meaning)
    units = {objective.name: objective.margin_unit for objective in options.objectives or []}
    for n, objective in found:
        yield f"risk_and_cost_{n}", _risk_and_cost(curves, objective, tac)
        if objective.margins:
            relative = units.get(objective.name) == "relative"
            yield f"margins_{n}", _margins(curves, objective, relative, tac)
        if objective.catch:
            title = f"The catch that just meets “{objective.name}”"
            yield f"catch_histogram_{n}", _catch(title, curves, objective.catch.histogram, tac)
    catches = {each.name: each.catch.histogram for _, each in found if each.catch}
    if len(catches) > 1:
        x = Axis(f"Catch in {curves.year} (t)", "range")
        plot = overlay(x, catches, " t")
        yield "catch_histograms", plot.spec("The catch that just meets each objective", TAILS)


def _risk(curves: Curves, tac: float | None, meaning: str) -> Spec:
    plot = _against_tac(curves, RISK)
    for n, each in defined(curves):
        plot.line(each.name, curves.tacs, each.risk, *style(n - 1))
    title = f"Risk of missing each objective in {curves.year}"
    return _marked(plot, curves, tac).spec(title, meaning)


def _risk_and_cost(curves: Curves, objective: ObjectiveAdvice, tac: float | None) -> Spec:
    risk = _against_tac(curves, replace(RISK, colour=BLUE))
    cost = _against_tac(curves, Axis("Yield foregone (t)", colour=_DARK_ORANGE))
    band = objective.yield_foregone_band
    cost.ribbon(curves.tacs, band["2.5"], band["97.5"], ORANGE, 0.14)
    risk.line("Risk", curves.tacs, objective.risk, BLUE)
    cost.line("Yield foregone", curves.tacs, objective.yield_foregone, ORANGE)
    note = "Risk rises (left axis) as the expected yield foregone falls (right axis). "
    note += "Shaded: the 95% range of that yield."
    stable = objective.stable_range
    if stable and stable.low is not None and stable.high is not None:
        low, high = max(stable.low, min(curves.tacs)), min(stable.high, max(curves.tacs))
        if low <= high:
            mark = {"type": "rule", "color": GREEN, "strokeWidth": 6}
            risk.add(mark, data(x=[low], x2=[high], y=[1]))
            note += " Bar on top: the TACs within the risk limits."
    return _marked(risk, curves, tac).spec(f"Risk and cost: “{objective.name}”", note, cost)


def _margins(curves: Curves, objective: ObjectiveAdvice, relative: bool, tac: float | None) -> Spec:
    plot = _against_tac(curves, RISK)
    plot.line("By any amount", curves.tacs, objective.risk)
    for position, curve in enumerate(objective.margins, 1):
        amount = labels.level(curve.margin) if relative else labels.exact(curve.margin)
        plot.line(f"By more than {amount}", curves.tacs, curve.risk, *style(position))
    title = f"Risk of missing “{objective.name}” by a margin"
    return _marked(plot, curves, tac).spec(title, "A larger miss is less likely.")


def _catch(title: str, curves: Curves, histogram: Histogram, tac: float | None) -> Spec:
    plot = Plot(Axis(f"Catch in {curves.year} (t)", "range"), _REPLICATES)
    plot.bars(histogram, BLUE, 0.75)
    plot.bars(histogram, ORANGE)["transform"] = [
        {"calculate": "clamp(tac, datum.x, datum.x2)", "as": "x2"}
    ]
    plot.tac_marker(tac, histogram.edges[0], histogram.edges[-1])
    return plot.spec(
        title, f"The risk of a TAC is the share of replicates to the left of it. {TAILS}"
    )


def overlay(x: Axis, histograms: Mapping[str, Histogram], unit: str = "") -> Plot:
    """Histograms whose bins differ, as shares per one round width so that their areas agree."""
    widest = max(each.edges[1] - each.edges[0] for each in histograms.values())
    per = 10.0 ** math.floor(math.log10(widest))
    plot = Plot(x, Axis(f"Share of replicates per {labels.exact(per)}{unit}", "share"))
    for position, (name, each) in enumerate(histograms.items()):
        colour, dash = style(position)
        bins = zip(pairwise(each.edges), each.shares, strict=True)
        steps = [(edge, share * per / (b - a)) for (a, b), share in bins for edge in (a, b)]
        xs = [each.edges[0], *(edge for edge, _ in steps), each.edges[-1]]
        ys: list[float | None] = [0.0, *(height for _, height in steps), 0.0]
        plot.ribbon(xs, [0.0] * len(xs), ys, colour, 0.25)
        plot.line(name, xs, ys, colour, dash, thin=True)
    return plot


def comparison_charts(name: str, whole: Curves, parts: Mapping[str, Curves], word: str) -> Charts:
    """Each objective's risk under each model or analysis, beside that of them all together."""
    for n, objective in defined(whole):
        plot = _against_tac(whole, RISK)
        for position, (label, part) in enumerate(parts.items()):
            colour = COLOURS[position % (len(COLOURS) - 1)]
            dash = style(position + position // (len(COLOURS) - 1))[1]
            plot.line(label, part.tacs, part.objectives[n - 1].risk, colour, dash)
        plot.line("All together", whole.tacs, objective.risk, COLOURS[-1], DASHED)
        title = f"Risk of missing “{objective.name}”, by {word}"
        yield f"{name}_{n}", plot.spec(title, "The dashed black line is the mixture.")


def consequence_charts(advice: Advice, tac: float | None) -> Charts:
    """Yields what follows from each TAC, effort and F."""
    x = Axis(f"TAC in {advice.year} (t)", "range")
    for key, plot, title, note in _consequences(advice.consequences, advice.year, x, advice.tacs):
        yield f"by_tac_{key}", _marked(plot, advice, tac).spec(title, note)
    for name, control, title in (
        ("effort", advice.by_effort, f"Effort in {advice.year} (status quo = 1)"),
        ("f", advice.by_f, f"Fishing mortality in {advice.year} (per year)"),
    ):
        if control:
            yield from _control(f"by_{name}", control, advice.year, Axis(title, "range"))
    plot = Plot(Axis(f"Change over {advice.year}", "share"), _REPLICATES)
    plot.bars(advice.left_in_water.histogram, BLUE, 0.75)
    note = "Growth minus natural deaths, over one year, of the fish that are not caught."
    yield "left_in_water", plot.spec("What becomes of biomass left in the water", note)


def _consequences(
    consequences: Consequences, year: int, x: Axis, values: list[float]
) -> Iterator[tuple[str, Plot, str, str]]:
    for key, band in consequences.bands.items():
        change = "_change" in key
        when = f"from {consequences.change_from} to {year + 1}" if change else f"in {year}"
        if key == "ssb_next_year":
            when = f"in {year + 1}"
        y = Axis(labels.with_unit(key, ""), "share" if change or key == "spr" else "amount")
        plot = Plot(x, y)
        plot.fan("Median", values, band.percentiles, keyed=False)
        if change:
            plot.rule("y", 0)
        name = "Catch achieved" if key == "catch" else labels.quantity(key)
        title = f"{name}, {when}" if key.endswith("+") else f"{name} {when}"
        yield labels.slug(key), plot, title, shading(band.percentiles)


def _control(name: str, control: Control, year: int, x: Axis) -> Charts:
    plot = Plot(x, RISK)
    for position, each in enumerate(control.objectives):
        plot.line(each.name, control.values, each.risk, *style(position))
    title = f"Risk with {'effort' if name == 'by_effort' else 'F'} as the control"
    yield f"{name}_risk", plot.spec(title, "The chance that F exceeds what the objective allows.")
    for key, plot, title, note in _consequences(control.consequences, year, x, control.values):
        if (name, key) != ("by_f", "f_bar"):
            yield f"{name}_{key}", plot.spec(title, note)
