"""The stock's past and future, and its reference points: figures 4 to 8 of Restrepo et al."""

from collections.abc import Sequence

from tacrisk.charts import labels
from tacrisk.charts.advice import TAILS, Charts, overlay
from tacrisk.charts.plot import (
    AMBER,
    BLACK,
    BLUE,
    DASHED,
    DOTTED,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    SOLID,
    YEAR,
    Axis,
    Plot,
    Spec,
    data,
    heatmap,
    shading,
    style,
)
from tacrisk.result.advice import ForecastResult
from tacrisk.result.analysis import Ratio, Result
from tacrisk.result.base import Band, Series
from tacrisk.result.fit import Fit

_YEARS_BEFORE_FORECAST = 20
"""A longer past would squeeze the forecast into a corner of its chart."""


def _joined(bands: Sequence[Band]) -> tuple[list[int], dict[str, Series]]:
    """Bands that follow one another in time, as one."""
    years = [year for band in bands for year in band.years]
    keys = bands[0].percentiles
    return years, {key: [v for band in bands for v in band.percentiles[key]] for key in keys}


def _since(
    first: int, years: list[int], percentiles: dict[str, Series]
) -> tuple[list[int], dict[str, Series]]:
    start = sum(year < first for year in years)
    return years[start:], {key: values[start:] for key, values in percentiles.items()}


def _interim(result: Result, key: str) -> list[Band]:
    band = result.advice.interim.get(key)
    return [band] if band and band.years else []


def history_charts(result: Result) -> Charts:
    """Yields the charts of the data years, and of the change in F to each reference point."""
    for key, band in result.bands.items():
        yield labels.slug(key), _history(result, key, band)
    for key, ratio in result.ratios.items():
        yield f"ratio_{labels.slug(key)}", _ratio(key, ratio)
    fit = result.fit
    for key, table in result.cv.items():
        yield f"cv_{key}", cv_chart(key, fit.years, fit.ages, table)
    multipliers = {
        labels.point(key): point.multiplier.histogram
        for key, point in result.reference_points.items()
        if point.multiplier
    }
    if multipliers:
        plot = overlay(Axis(f"Multiple of F in {fit.years[-1]}"), multipliers)
        plot.rule("x", 1)
        note = f"Below 1, fishing must be cut. From the plain replicates. {TAILS}"
        yield "multipliers", plot.spec("The change in F that reaches each reference point", note)


def cv_chart(key: str, years: list[int], ages: list[int], table: list[Series]) -> Spec:
    """Draws the CV of N or F in each year and age."""
    rows = data(
        x=[year for year in years for _ in ages],
        y=ages * len(years),
        value=[cv for row in table for cv in row],
    )
    axes = YEAR, Axis("Age", "whole"), Axis("Coefficient of variation", "share")
    title = f"{labels.quantity(key)}: uncertainty by age and year"
    return heatmap(title, "Darker cells are less certain. From the plain replicates.", axes, rows)


def band_plot(key: str, band: Band, numbers: str) -> Plot:
    """Draws one quantity's median and spread over the years."""
    plot = Plot(YEAR, Axis(labels.with_unit(key, numbers)))
    plot.fan("Estimated", band.years, band.percentiles)
    return plot


def _history(result: Result, key: str, band: Band) -> Spec:
    plot = band_plot(key, band, result.request.stock.units.numbers)
    for interim in _interim(result, key):
        ahead = _since(band.years[-1], *_joined([band, interim]))
        plot.fan("Projected", *ahead, ORANGE)
    if key == "f_bar":
        point = result.fit.reference_points.get("f0.1")
        if point is not None:
            plot.line("F0.1", [band.years[0], band.years[-1]], [point] * 2, GREEN, thin=True)
    title = labels.quantity(key)
    if key in ("f_bar", "f_weighted") and result.request.stock.f_bar_ages:
        title += f", {labels.ages(result.request.stock.f_bar_ages)}"
    return plot.spec(title, shading(band.percentiles) + plot.cut_tall_bands())


def _ratio(key: str, ratio: Ratio) -> Spec:
    plot = Plot(YEAR, Axis(f"Ratio to {ratio.base_year}", "range"))
    plot.rule("y", 1)
    low, high = (ratio.percentiles[each] for each in labels.outer(ratio.percentiles))
    plot.add({"type": "rule", "color": BLUE, "size": 2}, data(x=ratio.years, y=low, y2=high))
    if "50" in ratio.percentiles:
        plot.dots("Median", ratio.years, ratio.percentiles["50"], BLUE)
    note = (
        f"Taken within each plain replicate. Dots: median. Bars: {labels.span(ratio.percentiles)}. "
    )
    note += f"The chance that {ratio.years[-1]} is above {ratio.base_year}: "
    note += f"{labels.chance(ratio.probability_of_increase[-1])}."
    return plot.spec(f"{labels.quantity(key)}, relative to {ratio.base_year}", note)


def forecast_charts(result: Result, forecast: ForecastResult) -> Charts:
    """Yields each quantity under the strategies, and each event's chance by year."""
    if forecast.strategies:
        for key in forecast.strategies[0].bands:
            if key in result.bands:  # landings and discards have no past to continue
                yield f"forecast_{key}", _forecast(result, forecast, key)
    for n, event in enumerate(forecast.risks, 1):
        rows = data(
            x=forecast.years * len(forecast.tacs),
            y=[tac for tac in forecast.tacs for _ in forecast.years],
            value=[risk for row in event.by_year for risk in row],
        )
        axes = YEAR, Axis("Constant TAC (t)"), Axis("Chance in that year", "risk")
        note = "The chance that it happens in a year, under each TAC held constant."
        yield f"forecast_risk_{n}", heatmap(f"“{event.name}”, by TAC and year", note, axes, rows)
        if forecast.strategies:
            plot = Plot(YEAR, Axis("Chance in that year", "risk"))
            for position, strategy in enumerate(forecast.strategies):
                by_year = strategy.risks[n - 1].by_year
                plot.line(strategy.name, forecast.years, by_year, *style(position))
            note = "The chance that it happens in a year."
            yield f"forecast_strategies_{n}", plot.spec(f"“{event.name}”, by strategy", note)


def _forecast(result: Result, forecast: ForecastResult, key: str) -> Spec:
    plot = Plot(YEAR, Axis(labels.with_unit(key, result.request.stock.units.numbers)))
    past = [result.bands[key], *_interim(result, key)]
    futures = [strategy.bands[key] for strategy in forecast.strategies]
    start = forecast.years[0]
    lines = [("Past", *_since(start - _YEARS_BEFORE_FORECAST, *_joined(past)))]
    for strategy, future in zip(forecast.strategies, futures, strict=True):
        lines.append((strategy.name, *_since(start - 1, *_joined([*past, future]))))
    low, high = labels.outer(past[0].percentiles)
    for position, (name, years, band) in enumerate(lines, -1):
        colour, dash = style(position) if position >= 0 else (GREY, SOLID)
        plot.ribbon(years, band[low], band[high], colour, 0.13)
        plot.middle(name, years, band, colour, dash, keyed=position >= 0)
    note = "Lines: medians. " if "50" in past[0].percentiles else ""
    note += f"Shaded: {labels.span(past[0].percentiles)}. "
    note += f"Grey: before {start}.{plot.cut_tall_bands()}"
    return plot.spec(f"{labels.quantity(key)} under each strategy", note)


def per_recruit_chart(fit: Fit, weight: str) -> Spec:
    """Draws yield and spawners per recruit against F. `weight` is the unit of the yield."""
    curve, x = fit.per_recruit, Axis("Fishing mortality (per year)", "range")
    harvest = Plot(x, Axis(f"Yield per recruit ({weight})"))
    spawners = Plot(x, Axis("Spawning potential ratio", "risk"))
    harvest.line("Yield per recruit", curve.f, curve.yield_per_recruit)
    spawners.line("Spawning potential", curve.f, curve.spr, GREEN, DASHED)
    marks = {labels.point(k): f for k, f in fit.reference_points.items() if k.startswith("f")}
    marks[f"F in {fit.years[-1]}"] = fit.f_bar[-1]
    top = max(value or 0.0 for value in curve.yield_per_recruit)
    for position, (name, f) in enumerate(marks.items()):
        if f is not None and f <= curve.f[-1]:
            colour = (ORANGE, PINK, SKY, BLACK, AMBER, GREY)[position % 6]
            label = f"{name}: {labels.number(f, 2)}"
            harvest.line(
                label, [f, f], [0.0, top], colour, DOTTED if position % 2 else SOLID, thin=True
            )
    note = "In the long run, from the fit to the data as given. The ratio (right axis) is "
    note += "spawning biomass per recruit as a share of the unfished."
    return harvest.spec("Yield and spawners per recruit", note, spawners)
