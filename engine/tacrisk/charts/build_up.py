"""How the risk is built up: the plain figures, the bias correction, and the adjustment."""

from collections.abc import Mapping

from tacrisk.charts import labels
from tacrisk.charts.advice import RISK, Charts, defined
from tacrisk.charts.labels import ADJUSTED, CORRECTED, PLAIN
from tacrisk.charts.plot import (
    BLACK,
    BLUE,
    DASHED,
    DOTTED,
    GREY,
    ORANGE,
    YEAR,
    Axis,
    Plot,
    Spec,
    shading,
)
from tacrisk.result.analysis import Result
from tacrisk.result.base import Band, Series
from tacrisk.result.pooling import PooledResult

_MOST_YEARS = 20
"""The steps differ only in the last years, which a longer axis would squeeze out of sight."""


def build_up_charts(result: Result | PooledResult, numbers: str = "") -> Charts:
    """Yields a chart for each objective and estimated total. `numbers` is the unit of fish."""
    advice, adjusted = result.advice, result.adjusted
    for n, objective in defined(advice):
        plot = Plot(Axis(f"TAC in {advice.year} (t)", "range"), RISK)
        plot.line(PLAIN, advice.tacs, objective.risk, GREY, DASHED, thin=True)
        if objective.bias_corrected:
            plot.line(CORRECTED, advice.tacs, objective.bias_corrected.risk, ORANGE, thin=True)
        if adjusted:
            plot.line(ADJUSTED, advice.tacs, adjusted.advice.objectives[n - 1].risk, BLUE)
        note = "The adjusted curve is the one to act on." if adjusted else "Neither is adjusted."
        title = f"How the risk of missing “{objective.name}” is built up"
        yield f"build_up_{n}", plot.spec(title, note)
    for key, band in result.bands.items():
        if band.bias_corrected:
            revised = adjusted.bands[key] if adjusted else None
            yield f"build_up_{key}", _bands(key, band, revised, numbers)


def _bands(key: str, band: Band, adjusted: Band | None, numbers: str) -> Spec:
    plot = Plot(YEAR, Axis(labels.with_unit(key, numbers)))
    years = band.years[-_MOST_YEARS:]
    if adjusted:
        plot.fan(ADJUSTED, years, _recent(adjusted.percentiles))
    plot.edges(PLAIN, years, _recent(band.percentiles), GREY, DASHED)
    if band.bias_corrected:
        plot.edges(CORRECTED, years, _recent(band.bias_corrected.percentiles), ORANGE, DASHED)
    note = f"{shading(band.percentiles)} " if adjusted else ""
    note += f"Thin lines: {labels.span(band.percentiles)}."
    if band.information:
        plot.edges(
            "Information matrix", years, _recent(band.information.percentiles), BLACK, DOTTED
        )
        note += " The information matrix comes from a single fit, which takes M and catch as exact."
    return plot.spec(f"{labels.quantity(key)}: how the band is built up", note)


def _recent(percentiles: Mapping[str, Series]) -> dict[str, Series]:
    return {key: values[-_MOST_YEARS:] for key, values in percentiles.items()}
