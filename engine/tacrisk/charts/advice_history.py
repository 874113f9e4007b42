"""A stock's history: each year's assessment drawn over the others, as advice sheets show it."""

from collections.abc import Sequence

from tacrisk.charts import labels
from tacrisk.charts.leading import leading, meaning_of_risk
from tacrisk.charts.plot import BLUE, YEAR, Axis, Plot, Spec, style
from tacrisk.result.analysis import Result
from tacrisk.result.base import Band, Series
from tacrisk.result.changes import AdviceSummary, AdvisedTac, Trajectory

QUANTITIES = ("ssb", "f_bar", "recruitment")
_MEDIAN = "50"


def _trajectory(result: Result, band: Band, name: str) -> Trajectory:
    # Recruits are put in one unit, because a stock's unit may change from year to year.
    scale = result.request.stock.units.individuals / 1000 if name == "recruitment" else 1.0

    def scaled(values: Sequence[float | None]) -> Series:
        return [None if value is None else value * scale for value in values]

    fitted = dict(zip(result.fit.years, getattr(result.fit, name), strict=True))
    kept = {_MEDIAN, *labels.outer(band.percentiles)}
    return Trajectory(
        years=band.years,
        fit=scaled([fitted.get(year) for year in band.years]),
        percentiles={key: scaled(row) for key, row in band.percentiles.items() if key in kept},
    )


def summary_of(result: Result) -> AdviceSummary:
    """Returns the figures that a result's report leads with."""
    shown = leading(result)
    return AdviceSummary(
        year=shown.advice.year,
        adjusted=result.adjusted is not None,
        meaning=meaning_of_risk(result),
        objectives=[
            AdvisedTac(name=one.name, tac_at_risk=one.tac_at_risk)
            for one in shown.advice.objectives
        ],
        trajectories={name: _trajectory(result, shown.bands[name], name) for name in QUANTITIES},
        warnings=result.warnings,
    )


def central_values(trajectories: Sequence[Trajectory]) -> list[Series]:
    """Returns the median of each, or the fit of each if any lacks a median, so they are alike."""
    if all(_MEDIAN in one.percentiles for one in trajectories):
        return [one.percentiles[_MEDIAN] for one in trajectories]
    return [one.fit for one in trajectories]


def _chart(name: str, newest_first: Sequence[AdviceSummary]) -> Spec:
    trajectories = [summary.trajectories[name] for summary in newest_first]
    plot, newest = Plot(YEAR, Axis(labels.with_unit(name, "thousands"))), trajectories[0]
    low, high = (newest.percentiles[key] for key in labels.outer(newest.percentiles))
    plot.ribbon(newest.years, low, high, BLUE, 0.14)
    lines = zip(newest_first, trajectories, central_values(trajectories), strict=True)
    for position, (summary, trajectory, values) in enumerate(lines):
        label, (colour, dash) = f"Advice for {summary.year}", style(position)
        plot.line(label, trajectory.years, values, colour, dash, thin=position > 0)
        plot.dots(label, trajectory.years[-1:], values[-1:], colour)
    note = (
        "Each line is one year's adopted assessment, and its dot is its last data year. "
        f"Shaded: {labels.span(newest.percentiles)}, in the newest."
    )
    if len({summary.adjusted for summary in newest_first}) > 1:
        years = [summary.year for summary in newest_first if not summary.adjusted]
        note += f" The advice for {labels.ranges(sorted(years))} did not allow for later revisions."
    return plot.spec(f"{labels.quantity(name)}, as each year's assessment saw it", note)


def history_charts(summaries: Sequence[AdviceSummary]) -> dict[str, Spec]:
    """Returns a chart for each of the `QUANTITIES`, from one or more years' advice."""
    newest_first = sorted(summaries, key=lambda summary: summary.year, reverse=True)
    return {name: _chart(name, newest_first) for name in QUANTITIES}
