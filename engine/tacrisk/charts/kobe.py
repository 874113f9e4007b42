"""The Kobe plot, its strategy matrix, and the chance of rebuilding by year."""

from collections.abc import Iterator

from tacrisk.charts.plot import BLACK, YEAR, Axis, Plot, Spec, data, finish, heatmap, style
from tacrisk.request.forecast import Forecast, KobeOptions
from tacrisk.request.levels import level_label
from tacrisk.result.advice import ForecastResult
from tacrisk.result.base import Band, Series
from tacrisk.result.management import Kobe, Rebuilding

QUADRANTS = {
    "green": "not overfished, and no overfishing",
    "yellow": "overfished, but no overfishing",
    "orange": "overfishing, but not overfished",
    "red": "overfished, and overfishing",
}

_FILLS = {"green": "#A8DDB5", "yellow": "#FBF1A0", "orange": "#FDC98B", "red": "#F1A19B"}
"""The commissions' colours, made pale enough for the points to show on them."""

_HEIGHT = 400


def management_charts(asked: Forecast, forecast: ForecastResult) -> Iterator[tuple[str, Spec]]:
    """Yields the charts of those tables that the forecast has."""
    if asked.kobe and forecast.kobe and forecast.kobe.replicates:
        yield "kobe", _kobe_plot(asked.kobe, forecast.kobe)
        rows = data(
            x=forecast.years * len(forecast.tacs),
            y=[tac for tac in forecast.tacs for _ in forecast.years],
            value=[share for row in forecast.kobe.green for share in row],
        )
        axes = YEAR, Axis("Constant TAC (t)"), Axis("Chance in that year", "risk")
        note = "The chance that the stock is not overfished, and that there is no overfishing."
        yield "kobe_green", heatmap("The green quadrant, by TAC and year", note, axes, rows)
    if forecast.rebuilding and forecast.rebuilding.options:
        yield "rebuilding", _rebuilding(forecast.rebuilding)


def _middle(band: Band) -> Series:
    """Returns the median, or the mean if no median was asked for."""
    return band.percentiles.get("50") or band.mean or []


def _extent(path: Series, cloud: Series) -> float:
    """Returns the end of an axis that holds the whole path, and 95% of the cloud."""
    ordered = sorted(value for value in cloud if value is not None)
    shown = [*ordered[: len(ordered) - len(ordered) // 20], *(value or 0.0 for value in path)]
    return max(2.0, 1.08 * max(shown))


def _kobe_plot(asked: KobeOptions, kobe: Kobe) -> Spec:
    years, status = kobe.ssb_ratio.years, kobe.status
    ssb, f = _middle(kobe.ssb_ratio), _middle(kobe.f_ratio)
    right, top = _extent(ssb, status.ssb_ratio), _extent(f, status.f_ratio)
    axes = {
        "x": Axis("SSB relative to its reference", "range"),
        "y": Axis("F relative to its reference", "range"),
    }
    position = {name: axis.encoding(name) for name, axis in axes.items()}
    for name, end in (("x", right), ("y", top)):
        position[name]["scale"] = {"domain": [0, end], "nice": False}
        position[name]["axis"]["grid"] = False

    def layer(mark: Spec, rows: Spec, **encoding: object) -> Spec:
        return {"data": rows, "mark": {**mark, "clip": True}, "encoding": position | encoding}

    layers = []
    for colour, fill in _FILLS.items():
        x, x2 = (1, right) if colour in ("green", "orange") else (0, 1)
        y, y2 = (0, 1) if colour in ("green", "yellow") else (1, top)
        corners = data(x=[x], x2=[x2], y=[y], y2=[y2])
        ends = {name: {"field": name} for name in ("x2", "y2")}
        layers.append(layer({"type": "rect", "color": fill}, corners, **ends))
    cloud = data(x=status.ssb_ratio, y=status.f_ratio)
    path = data(x=ssb, y=f, year=years)
    tooltip = [YEAR.tooltip("year"), *(axis.tooltip(name) for name, axis in axes.items())]
    first_and_last = {"values": [path["values"][0], path["values"][-1]]}
    label = {"type": "text", "dy": -14, "fontSize": 13, "fontWeight": "bold", "color": BLACK}
    last = {"type": "circle", "size": 130, "color": "white", "stroke": BLACK, "opacity": 1}
    layers += [
        layer({"type": "circle", "size": 14, "color": "#0072B2", "opacity": 0.3}, cloud),
        layer({"type": "line", "color": BLACK, "strokeWidth": 1.3}, path, order={"field": "year"}),
        layer({"type": "circle", "size": 30, "color": BLACK, "opacity": 1}, path, tooltip=tooltip),
        layer(last, {"values": path["values"][-1:]}),
        layer(label, first_and_last, text={"field": "year"}),
    ]
    note = (
        f"SSB is divided by {level_label(asked.ssb, 'ssb')}, and F by {level_label(asked.f, 'f')}. "
        f"Black line: the stock year by year. Blue dots: replicates in {status.year}, of which "
        "a few lie beyond the axes. The stock is overfished left of 1, and there is "
        "overfishing above 1."
    )
    return finish("Kobe plot", note, {"layer": layers}, _HEIGHT)


def _rebuilding(plan: Rebuilding) -> Spec:
    plot = Plot(YEAR, Axis("Chance of a rebuilt stock", "risk"))
    plot.rule("y", 0.5)
    note = "The chance that spawning biomass is at or above the rebuilt level in each year."
    if plan.target_year is not None:
        plot.rule("x", plan.target_year)
        note += " The upright line is the target year."
    for position, option in enumerate(plan.options):
        plot.line(option.name, plan.years, option.by_year, *style(position))
    return plot.spec("Rebuilding under each way of fishing", note)
