"""A small builder of layered Vega-Lite charts, which gives them all one look.

Users' text goes into data, scale domains and chart titles only. Vega-Lite never compiles those
into expressions, as it does axis titles and field names.
"""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from tacrisk.charts import labels
from tacrisk.result.base import Histogram, Series

Spec = dict[str, Any]
Values = Sequence[float | str | None]

# Okabe and Ito's colours for colour-blind readers, with the most distinct first.
COLOURS = ("#0072B2", "#D55E00", "#56B4E9", "#009E73", "#E69F00", "#CC79A7", "#222222")
BLUE, ORANGE, SKY, GREEN, AMBER, PINK, BLACK = COLOURS
GREY, _PALE = "#6B7680", "#D5DAE0"
SOLID, DASHED, DOTTED = (1, 0), (6, 4), (2, 3)
DASHES = (SOLID, DASHED, DOTTED, (9, 3, 2, 3))
_SHAPES = ("circle", "diamond", "square", "triangle-up", "cross", "triangle-down")
ROW_HEIGHT = 22
_WIDTH, _HEIGHT = 620, 280
_INK = "#1C2630"

_TALLEST_BAND = 3
"""Under a band that is more times as high as this, the lines are too flat to read."""


def style(position: int) -> tuple[str, tuple[int, ...]]:
    """The colour and dash of one of several lines."""
    lap, colour = divmod(position, len(COLOURS))
    return COLOURS[colour], DASHES[lap % len(DASHES)]


@dataclass(frozen=True)
class Axis:
    """`risk` runs from 0 to 100%, `amount` takes in zero, and `range` only spans the data."""

    title: str
    kind: Literal["amount", "range", "share", "risk", "whole", "name"] = "amount"
    colour: str = ""

    def tooltip(self, name: str) -> Spec:
        """Returns the line of a tooltip that shows this axis's field."""
        if self.kind == "name":
            return {"field": name, "type": "nominal", "title": self.title}
        shown = {"share": ".1%", "risk": ".1%", "whole": "d"}.get(self.kind, ",.4~r")
        return {"field": name, "type": "quantitative", "title": self.title, "format": shown}

    def encoding(self, name: str) -> Spec:
        """Returns the Vega-Lite encoding of this axis."""
        guide: Spec
        if self.kind == "name":
            guide = {
                "title": None,
                "grid": True,
                "zindex": 0,
                "ticks": False,
                "labelLimit": 170,
                "labelPadding": 6,
            }
            return {"field": name, "type": "nominal", "sort": None, "axis": guide}
        scale: Spec = {"zero": self.kind in ("amount", "share")}
        guide = {"title": self.title, "grid": name != "x", "tickCount": 6}
        if self.colour:
            guide |= {"titleColor": self.colour, "labelColor": self.colour}
        if self.kind in ("share", "risk"):
            guide["format"] = "%"
        if self.kind == "risk":
            scale["domain"] = [0, 1]
        if self.kind == "whole":
            guide |= {"format": "d", "tickMinStep": 1}
        if self.kind == "whole" or (self.kind == "range" and name == "x"):
            scale["nice"] = False
        return {"field": name, "type": "quantitative", "scale": scale, "axis": guide}


YEAR = Axis("Year", "whole")


def data(**columns: Values | str) -> Spec:
    """Inline data from columns. A text stands for a column that holds it in every row."""
    varying = {name: column for name, column in columns.items() if not isinstance(column, str)}
    fixed = {name: column for name, column in columns.items() if isinstance(column, str)}
    rows = zip(*varying.values(), strict=True)
    return {"values": [dict(zip(varying, row, strict=True), **fixed) for row in rows]}


def legend(names: Sequence[str]) -> Spec:
    """Under the chart, in as many columns as its width allows."""
    room = min(max(map(len, names), default=0) * 5.9, 260) + 44
    columns = {"expr": f"max(1, floor((width + 24) / {room:.0f}))"}
    return {"title": None, "columns": columns, "labelLimit": 260, "symbolLimit": 0}


def finish(title: str, note: str, body: Spec, height: int = _HEIGHT) -> Spec:
    """A whole chart. The note says how to read it."""
    return {
        "$schema": "https://vega.github.io/schema/vega-lite/v6.json",
        "title": {"text": _wrap(title, 72), "subtitle": _wrap(note, 108)},
        "description": f"{title}. {note}",
        "width": _WIDTH,
        "height": height,
        **body,
        "config": {
            "font": "Helvetica, Arial, 'Liberation Sans', sans-serif",
            "background": "white",
            "padding": 10,
            "view": {"stroke": None},
            "title": {
                **{"anchor": "start", "offset": 14, "fontSize": 16, "color": _INK},
                **{"subtitleFontSize": 12, "subtitleColor": "#4A5661", "subtitlePadding": 6},
            },
            "axis": {
                **{"labelFontSize": 12, "labelColor": "#4A5661", "labelSeparation": 8},
                **{"titleFontSize": 12, "titleColor": _INK, "titlePadding": 8},
                **{"gridColor": "#E6EAEE", "domainColor": "#9AA5AF", "tickColor": "#9AA5AF"},
            },
            "legend": {
                **{"orient": "bottom", "labelFontSize": 12, "labelColor": _INK, "offset": 12},
                **{"titleFontSize": 12, "titleColor": _INK, "columnPadding": 16},
            },
        },
    }


def _wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False)


@dataclass
class Plot:
    """Marks on one pair of axes. Those with a label make up the legend."""

    x: Axis
    y: Axis
    _layers: list[Spec] = field(default_factory=list)
    _keys: dict[str, tuple[str, Any]] = field(default_factory=dict)
    _params: list[Spec] = field(default_factory=list)

    def add(self, mark: Spec, rows: Spec, /, **encoding: Any) -> Spec:
        """A layer on whichever of the fields x, y, x2 and y2 its rows hold. One with no
        whole row is left out."""
        held = rows["values"][0] if rows["values"] else {}
        axes = {n: axis.encoding(n) for n, axis in (("x", self.x), ("y", self.y)) if n in held}
        ends = {name: {"field": name} for name in ("x2", "y2") if name in held}
        if mark["type"] == "area" and held:
            axes["y"]["stack"] = None
        layer = {"data": rows, "mark": mark, "encoding": {**axes, **ends, **encoding}}
        if any(None not in map(row.get, (*axes, *ends)) for row in rows["values"]):
            self._layers.append(layer)
        return layer

    def _tooltip(self) -> list[Spec]:
        return [{"field": "series", "title": "Series"}, self.x.tooltip("x"), self.y.tooltip("y")]

    def line(
        self,
        label: str,
        x: Values,
        y: Values,
        colour: str = BLUE,
        dash: Sequence[int] = SOLID,
        *,
        thin: bool = False,
        keyed: bool = True,
    ) -> None:
        """Draws a line, which the legend lists if it is `keyed`."""
        rows = data(x=x, y=y, series=label)
        mark: Spec = {"type": "line", "strokeWidth": 1.3 if thin else 2.4, "strokeJoin": "round"}
        if keyed:
            self._keys[label] = (colour, list(dash))
            self.add(mark, rows, color={"field": "series"}, strokeDash={"field": "series"})
        else:
            self.add({**mark, "color": colour, "strokeDash": list(dash)}, rows)
        # Points carry the tooltips. They show where there are too few to pass for a curve.
        known = sum(value is not None for value in y)
        few = known <= (8 if self.x.kind == "range" else 1)
        if known == 1 or not thin:
            spot = {"type": "circle", "size": 60, "color": colour, "opacity": int(few)}
            self.add({**spot, "aria": False}, rows, tooltip=self._tooltip())

    def points(self, label: str, x: Values, y: Values, position: int = 0) -> None:
        """One of several sets of points, in a chart whose legend has no lines."""
        self._keys[label] = (style(position)[0], _SHAPES[position % len(_SHAPES)])
        mark = {"type": "point", "filled": True, "size": 80, "opacity": 0.85}
        keys = {"color": {"field": "series"}, "shape": {"field": "series"}}
        self.add(mark, data(x=x, y=y, series=label), tooltip=self._tooltip(), **keys)

    def dots(self, label: str, x: Values, y: Values, colour: str = BLACK) -> None:
        """Points that the chart's note explains."""
        mark = {"type": "circle", "size": 34, "color": colour, "opacity": 0.9}
        self.add(mark, data(x=x, y=y, series=label), tooltip=self._tooltip())

    def ribbon(self, x: Values, low: Series, high: Series, colour: str, opacity: float) -> None:
        """Shades the area between two lines."""
        mark: Spec = {"type": "area"} if len(x) > 1 else {"type": "rule", "strokeWidth": 14}
        self.add({**mark, "color": colour, "opacity": opacity}, data(x=x, y=low, y2=high))

    def fan(
        self,
        label: str,
        x: Values,
        percentiles: Mapping[str, Series],
        colour: str = BLUE,
        *,
        keyed: bool = True,
    ) -> None:
        """The median inside the bands that `shading` describes."""
        for low, high in (labels.outer(percentiles), ("25", "75")):
            if low in percentiles and high in percentiles:
                self.ribbon(x, percentiles[low], percentiles[high], colour, 0.16)
        self.middle(label, x, percentiles, colour, keyed=keyed)

    def cut_tall_bands(self) -> str:
        """Ends the axis below any band that would flatten the lines, and returns a note if so.

        Call it last. An F band does that when it reaches the cap in a projected year.
        """

        def highest(mark: str, name: str) -> float:
            drawn = (one["data"]["values"] for one in self._layers if one["mark"]["type"] == mark)
            return max((row[name] or 0.0 for rows in drawn for row in rows), default=0.0)

        top, band = _TALLEST_BAND * highest("line", "y"), highest("area", "y2")
        if not 0 < top < band:
            return ""
        for layer in self._layers:
            layer["encoding"]["y"]["scale"]["domainMax"] = top
            if layer["mark"]["type"] == "area":
                layer["mark"]["clip"] = True
        return f" The shading goes on above the chart, up to {labels.number(band, 2)}."

    def middle(
        self,
        label: str,
        x: Values,
        band: Mapping[str, Series],
        colour: str,
        dash: Sequence[int] = SOLID,
        *,
        keyed: bool,
    ) -> None:
        """The median, or the band's edges where no median was asked for."""
        keys = ["50"] if "50" in band else labels.outer(band)
        for key in keys:
            self.line(label, x, band[key], colour, dash, thin=key != "50", keyed=keyed)

    def edges(
        self, label: str, x: Values, band: Mapping[str, Series], colour: str, dash: Sequence[int]
    ) -> None:
        """The outer percentiles of a band, as two lines."""
        for key in labels.outer(band):
            self.line(label, x, band[key], colour, dash, thin=True)

    def bars(self, histogram: Histogram, colour: str, opacity: float = 1.0) -> Spec:
        """Draws a histogram."""
        edges, shares = histogram.edges, histogram.shares
        rows = data(x=edges[:-1], x2=edges[1:], y=shares, y2=[0] * len(shares))
        mark = {"type": "rect", "color": colour, "opacity": opacity, "stroke": "white"}
        return self.add(mark, rows, tooltip=self._tooltip()[1:])

    def stack(self, places: Values, parts: Mapping[str, Series]) -> None:
        """Shares that sum to 1: a row for each name, or else a column for each year."""
        below = [0.0] * len(places)
        for (label, shares), colour in zip(parts.items(), (*COLOURS[:-1], _PALE), strict=False):
            above = [low + (share or 0.0) for low, share in zip(below, shares, strict=True)]
            mark: Spec = {"type": "rect", "stroke": "white", "strokeWidth": 0.5}
            if self.y.kind == "name":
                rows = data(x=below, x2=above, y=places, series=label, share=shares)
            else:
                left, right = ([float(p or 0) + side for p in places] for side in (-0.5, 0.5))
                rows = data(x=left, x2=right, y=below, y2=above, series=label, share=shares)
            if max(share or 0.0 for share in shares) < 1e-6:
                continue
            self._keys[label], below = (colour, None), above
            tooltip = [self._tooltip()[0], Axis("Share", "share").tooltip("share")]
            self.add(mark, rows, color={"field": "series"}, tooltip=tooltip)

    def rule(self, axis: Literal["x", "y"], value: float) -> None:
        """Draws a dashed reference line at one value of an axis."""
        self.add({"type": "rule", "color": GREY, "strokeDash": [3, 3]}, data(**{axis: [value]}))

    def tac_marker(self, tac: float | None, low: float, high: float) -> None:
        """An upright line at the parameter `tac`, which a slider can set."""
        self._params.append({"name": "tac", "value": tac})
        fifth = (high - low) / 5
        mark = {
            "color": _INK,
            "opacity": {"expr": f"isValid(tac) && tac >= {low} && tac <= {high} ? 1 : 0"},
            "aria": False,
        }
        side = f"tac > {high - fifth} ? 'right' : tac < {low + fifth} ? 'left' : 'center'"
        text = {"type": "text", "y": -9, "fontSize": 11, "align": {"expr": side}}
        for layer in (
            self.add({**mark, "type": "rule", "strokeWidth": 1.2}, data(x=[low])),
            self.add({**mark, **text}, data(x=[low]), text={"field": "label"}),
        ):
            layer["transform"] = [
                {"calculate": f"clamp(tac, {low}, {high})", "as": "x"},
                {
                    "calculate": "isValid(tac) ? 'TAC ' + format(tac, ',') + ' t' : ''",
                    "as": "label",
                },
            ]

    def spec(self, title: str, note: str, right: "Plot | None" = None) -> Spec:
        """The chart. `right` is a second plot, drawn under this one against a right-hand axis."""
        keys = self._keys | (right._keys if right else {})
        names, key = list(keys), legend(list(keys))
        ranges = {"color": [colour for colour, _ in keys.values()]}
        ranges["strokeDash"] = ranges["shape"] = [pattern for _, pattern in keys.values()]
        for layer in self._layers + (right._layers if right else []):
            if "strokeDash" in layer["encoding"]:
                key |= {"symbolType": "stroke", "symbolStrokeWidth": 2.4, "symbolSize": 420}
            for channel in ranges.keys() & layer["encoding"].keys():
                scale = {"domain": names, "range": ranges[channel]}
                layer["encoding"][channel] |= {"type": "nominal", "scale": scale, "legend": key}
        body: Spec = {"layer": self._layers}
        if right:
            for layer in right._layers:
                layer["encoding"]["y"]["axis"] |= {"orient": "right", "grid": False}
            body = {
                "layer": [{"layer": right._layers}, body],
                "resolve": {"scale": {"y": "independent"}},
            }
        if self._params:
            body["params"] = self._params
        if self.y.kind == "name":
            rows = {row.get("y") for layer in self._layers for row in layer["data"]["values"]}
            return finish(title, note, body, ROW_HEIGHT * len(rows - {None}))
        return finish(title, note, body)


def shading(percentiles: Mapping[str, Series]) -> str:
    """How to read `Plot.fan`."""
    median = "Line: median. " if "50" in percentiles else ""
    inner = ", darker for the middle half" if {"25", "75"} <= percentiles.keys() else ""
    return f"{median}Shaded: {labels.span(percentiles)}{inner}."


def heatmap(title: str, note: str, axes: tuple[Axis, Axis, Axis], rows: Spec) -> Spec:
    """The field `value` as the colour of a cell at each x and y."""
    x, y, value = axes
    cells = {}
    for name, axis in (("x", x), ("y", y)):
        shown = "d" if axis.kind == "whole" else ",~f"
        guide = {"title": axis.title, "format": shown, "labelAngle": 0, "labelOverlap": True}
        order = "descending" if name == "y" else "ascending"
        cells[name] = {"field": name, "type": "ordinal", "sort": order, "axis": guide}
    scale: Spec = {"scheme": "yellowgreenblue", "zero": True}
    if value.kind == "risk":
        scale["domain"] = [0, 1]
    key = {"title": value.title, "format": "%", "gradientLength": 240, "tickCount": 3}
    encoding = {
        **cells,
        "color": {"field": "value", "type": "quantitative", "scale": scale, "legend": key},
        "tooltip": [x.tooltip("x"), y.tooltip("y"), value.tooltip("value")],
    }
    return finish(title, note, {"data": rows, "mark": "rect", "encoding": encoding})
