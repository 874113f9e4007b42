"""How well the model fits, and how much the advice leans on each index and input."""

from collections.abc import Sequence
from typing import Any

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import (
    BLACK,
    BLUE,
    ORANGE,
    ROW_HEIGHT,
    YEAR,
    Axis,
    Plot,
    Spec,
    finish,
    legend,
)
from tacrisk.result.analysis import Comparison, Diagnostics
from tacrisk.result.fit import Fit, FitDiagnostics, SeriesFit

LEAVE_ONE_OUT_RISK, INFLUENCE_RISK = 0.5, 0.1
"""An index moves the middle of the risk curve, and an input's uncertainty its tails."""


def by_index(series: Sequence[SeriesFit]) -> dict[str, list[SeriesFit]]:
    """Groups the fitted series by their index."""
    groups: dict[str, list[SeriesFit]] = {}
    for each in series:
        if each.years:
            groups.setdefault(each.index, []).append(each)
    return groups


def fit_charts(fit: Fit, diagnostics: FitDiagnostics, numbers: str) -> Charts:
    """Yields the charts of the fit to the data as given."""
    groups = by_index(diagnostics.series)
    sizes = [abs(r) for each in diagnostics.series for r in each.residuals if r is not None]
    largest = max([0.01, *sizes])
    lone = [(name, group[0]) for name, group in groups.items() if len(group) == 1]
    if lone:
        yield "residuals", _residuals("Residuals by index", Axis("Index", "name"), lone, largest)
    for n, (name, group) in enumerate(groups.items(), 1):
        if len(group) > 1:
            rows = [(f"Age {labels.ranges(each.ages)}", each) for each in reversed(group)]
            title = f"Residuals of “{name}”"
            yield f"residuals_{n}", _residuals(title, Axis("Age", "name"), rows, largest)
        else:
            yield f"index_{n}", _index(group[0])
    if groups:
        yield "index_cvs", _cvs(groups)
    retrospective = diagnostics.retrospective
    if retrospective and retrospective.peels:
        for key, rho in retrospective.mohns_rho.items():
            # Supplied peels can lack F or recruitment, and can start in any year.
            if not (peels := [peel for peel in retrospective.peels if getattr(peel, key)]):
                continue
            first = min(peel.years[-1] for peel in peels) - 15
            start = sum(year < first for year in fit.years)
            plot = Plot(YEAR, Axis(labels.with_unit(key, numbers), "range"))
            plot.line("All the data", fit.years[start:], getattr(fit, key)[start:], BLACK)
            for peel in peels:
                skipped = sum(year < first for year in peel.years)
                years, values = peel.years[skipped:], getattr(peel, key)[skipped:]
                plot.line("Last years left off", years, values, BLUE, thin=True)
                plot.dots(f"Data to {years[-1]}", years[-1:], values[-1:], BLUE)
            note = f"Each dot ends a fit to fewer years. Mohn's rho: {labels.hundredths(rho)}."
            yield f"retrospective_{key}", plot.spec(f"{labels.quantity(key)} in retrospect", note)


def _residuals(title: str, y: Axis, rows: Sequence[tuple[str, SeriesFit]], largest: float) -> Spec:
    signs = ["Index above the fit", "Index below the fit"]
    values = [
        {"x": year, "y": label, "residual": r, "size": abs(r), "sign": signs[r < 0]}
        for label, series in rows
        for year, r in zip(series.years, series.residuals, strict=True)
        if r is not None
    ]
    years = [year for _, series in rows for year in series.years]
    x = YEAR.encoding("x")
    x["scale"]["domain"] = [min(years) - 0.7, max(years) + 0.7]
    area = {"expr": f"pow(clamp(1.5 * width / {max(years) - min(years) + 2}, 9, 22), 2)"}

    def by_sign(*choices: str) -> Spec:
        scale = {"domain": signs, "range": list(choices)}
        return {"field": "sign", "scale": scale, "legend": legend(signs)}

    size: dict[str, Any] = {"field": "size", "type": "quantitative", "legend": None}
    encoding = {
        "x": x,
        "y": y.encoding("y"),
        "size": {**size, "scale": {"domain": [0, largest], "range": [0, area]}},
        "fill": by_sign(BLUE, "white"),
        "stroke": by_sign(BLUE, ORANGE),
        "tooltip": [YEAR.tooltip("x"), y.tooltip("y"), Axis("Residual").tooltip("residual")],
    }
    mark = {"type": "point", "strokeWidth": 1.3, "opacity": 0.85}
    note = "Area: the size of ln(observed / predicted), on one scale up to "
    note += f"{labels.number(largest, 2)}. Many neighbouring residuals of one sign show a poor fit."
    body = {"data": {"values": values}, "mark": mark, "encoding": encoding}
    return finish(title, note, body, ROW_HEIGHT * len(rows))


def _index(series: SeriesFit) -> Spec:
    plot = Plot(YEAR, Axis("Index (its own unit)"))
    plot.line("Predicted", series.years, series.predicted, keyed=False)
    plot.dots("Observed", series.years, series.observed)
    return plot.spec(f"The fit to “{series.index}”", "Dots: observed. Line: predicted.")


def _cvs(groups: dict[str, list[SeriesFit]]) -> Spec:
    plot = Plot(Axis("Coefficient of variation", "share"), Axis("Index", "name"))
    series = [each for group in groups.values() for each in group]
    names = [each.index for each in series]
    plot.points("Implied by the residuals", [each.implied_cv for each in series], names)
    if any(each.stated_cv is not None for each in series):
        plot.points("Stated", [each.stated_cv for each in series], names, 1)
    note = "A point for each series. Where the residuals imply more than is stated, "
    return plot.spec("How noisy each index is", note + "the risk curves may be too narrow.")


def common_risk(comparisons: Sequence[Comparison], wanted: float) -> str | None:
    """The risk level at which to compare advice, or None if there is no advice."""
    levels = [key for each in comparisons for changes in each.change.values() for key in changes]
    return labels.nearest(levels, wanted) if levels else None


def _changes(comparisons: Sequence[Comparison], objective: str, risk: str) -> list[float | None]:
    return [each.change.get(objective, {}).get(risk) for each in comparisons]


def comparison_charts(diagnostics: Diagnostics, objectives: Sequence[tuple[int, str]]) -> Charts:
    """Yields the charts of how the advice moves under changed analyses."""
    left_out = diagnostics.leave_one_out
    if objectives and (risk := common_risk(left_out, LEAVE_ONE_OUT_RISK)):
        plot = _change_plot(risk, "Index left out")
        for n, name in objectives:
            plot.points(name, _changes(left_out, name, risk), [c.name for c in left_out], n - 1)
        note = "From the plain curves. An index is not shown if the fit fails without it."
        yield "leave_one_out", plot.spec("The advice with each index left out", note)
    inputs = [labels.source(each.input) for each in diagnostics.influence]
    halved = [each.halved for each in diagnostics.influence]
    removed = [each.removed for each in diagnostics.influence]
    if risk := common_risk(halved + removed, INFLUENCE_RISK):
        for n, name in objectives:
            plot = _change_plot(risk, "Input")
            plot.points("Uncertainty removed", _changes(removed, name, risk), inputs)
            plot.points("Uncertainty halved", _changes(halved, name, risk), inputs, 1)
            note = "How the TAC would move if one input were better known. From the plain curves."
            yield f"influence_{n}", plot.spec(f"What better data are worth: “{name}”", note)


def _change_plot(risk: str, rows: str) -> Plot:
    plot = Plot(Axis(f"Change in TAC at {labels.level(risk)} risk (t)"), Axis(rows, "name"))
    plot.rule("x", 0)
    return plot
