"""Stated probabilities against how often they came true."""

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import BLUE, DASHED, DOTTED, GREY, ORANGE, SOLID, Axis, Plot, Spec, data
from tacrisk.result.calibration import CalibrationCurve, CalibrationResult


def calibration_charts(result: CalibrationResult) -> Charts:
    """Yields a chart for each objective, and for each quantity's bands."""
    for n, curve in enumerate(result.objectives, 1):
        if curve.truths:
            plot = Plot(Axis("Stated risk", "share"), Axis("The objective was missed", "share"))
            title = f"Does the stated risk come true? “{curve.name}”"
            yield (
                f"calibration_{n}",
                _chart(plot, curve, title, "Above that line, the true risk is higher than stated."),
            )
    for curve in result.bands:
        if curve.truths:
            plot = Plot(Axis("Stated width", "risk"), Axis("The band held the truth", "risk"))
            title = f"Do the bands hold the truth? {labels.quantity(curve.name)}"
            note = "Below that line, the bands are too narrow or off centre."
            yield f"calibration_{curve.name}", _chart(plot, curve, title, note)


def _chart(plot: Plot, curve: CalibrationCurve, title: str, note: str) -> Spec:
    ends = [0.0, max(curve.stated) if plot.x.kind == "share" else 1.0]
    plot.line("As stated", ends, ends, GREY, DOTTED, thin=True, keyed=False)
    for label, outcome, colour, dash in (
        (labels.PLAIN, curve.plain, GREY, DASHED),
        (labels.CORRECTED, curve.bias_corrected, ORANGE, SOLID),
        (labels.ADJUSTED, curve.adjusted, BLUE, SOLID),
    ):
        if outcome is None:
            continue
        points = zip(curve.stated, outcome.share, outcome.standard_error, strict=True)
        known = [(x, y, se) for x, y, se in points if y is not None and se is not None]
        rows = data(
            x=[x for x, _, _ in known],
            y=[max(y - 2 * se, 0) for _, y, se in known],
            y2=[min(y + 2 * se, 1) for _, y, se in known],
        )
        plot.add({"type": "rule", "color": colour, "size": 1.5}, rows)
        plot.line(label, curve.stated, outcome.share, colour, dash)
        plot.dots(label, curve.stated, outcome.share, colour)
    how = (
        f"In {curve.truths:,} simulated truths, ± 2 standard errors. The dotted line shows "
        "perfect agreement."
    )
    return plot.spec(title, f"{how} {note}")
