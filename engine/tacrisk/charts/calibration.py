"""Stated probabilities against how often they came true."""

from typing import NamedTuple

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import BLUE, DASHED, DOTTED, GREY, ORANGE, SOLID, Axis, Plot, Spec, data
from tacrisk.result.calibration import CalibrationCurve, CalibrationResult

_STYLES = {
    labels.PLAIN: (GREY, DASHED),
    labels.CORRECTED: (ORANGE, SOLID),
    labels.ADJUSTED: (BLUE, SOLID),
}


class Outcome(NamedTuple):
    """The share of the truths in which one stated probability came true, with its error."""

    share: float
    error: float


def outcomes(curve: CalibrationCurve) -> dict[str, list[Outcome | None]]:
    """Returns the outcome at each stated probability, by curve, with the leading curve first.

    The binomial standard error is zero if none or all of n truths came true, which would claim
    certainty. The width of Wilson's interval for one standard error, 1/(n + 1), is then given.
    """
    least = 1 / (curve.truths + 1)
    named = {
        labels.ADJUSTED: curve.adjusted,
        labels.CORRECTED: curve.bias_corrected,
        labels.PLAIN: curve.plain,
    }
    return {
        label: [
            None if share is None or error is None else Outcome(share, error or least)
            for share, error in zip(found.share, found.standard_error, strict=True)
        ]
        for label, found in named.items()
        if found is not None
    }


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
    for label, found in reversed(outcomes(curve).items()):
        colour, dash = _STYLES[label]
        known = [(x, one) for x, one in zip(curve.stated, found, strict=True) if one is not None]
        rows = data(
            x=[x for x, _ in known],
            y=[max(one.share - 2 * one.error, 0) for _, one in known],
            y2=[min(one.share + 2 * one.error, 1) for _, one in known],
        )
        shares = [None if one is None else one.share for one in found]
        plot.add({"type": "rule", "color": colour, "size": 1.5}, rows)
        plot.line(label, curve.stated, shares, colour, dash)
        plot.dots(label, curve.stated, shares, colour)
    how = (
        f"In {curve.truths:,} simulated truths, ± 2 standard errors. The dotted line shows "
        "perfect agreement."
    )
    return plot.spec(title, f"{how} {note}")
