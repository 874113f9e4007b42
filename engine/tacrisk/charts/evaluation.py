"""The charts of an evaluation: the trade-off, each strategy's paths, and the search's grid."""

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import (
    BLACK,
    GREY,
    YEAR,
    Axis,
    Plot,
    Spec,
    data,
    heatmap,
    shading,
    style,
)
from tacrisk.result.evaluation import EvaluationResult, SearchResult, StrategyEvaluation

_PATHS = ("ssb", "catch", "f_bar")


def evaluation_charts(result: EvaluationResult) -> Charts:
    """Yields each chart with its name."""
    strategies = [one for one in result.strategies if one.replicates]
    if strategies:
        yield from _trade_offs(strategies)
        yield from _risks_by_year(result, strategies)
    for number, strategy in enumerate(result.strategies, 1):
        if strategy.replicates:
            for key in _PATHS:
                yield f"strategy_{number}_{key}", _paths(result, strategy, key)
    if result.search is not None:
        yield from _search(result.search)


def _trade_offs(strategies: list[StrategyEvaluation]) -> Charts:
    """Sets each strategy's catch in the last term against its risk, and against its variation."""
    terms = [(one.name, list(one.terms.values())[-1]) for one in strategies]
    years = labels.ranges(terms[0][1].years)
    catch = Axis("Catch (t a year)")
    if terms[0][1].risks:
        event = terms[0][1].risks[0].name
        plot = Plot(Axis("Risk in the worst year", "share"), catch)
        for position, (name, term) in enumerate(terms):
            plot.points(name, [term.risks[0].risk_3.value], [term.catch.value], position)
        note = f"The risk is that of “{event}”. A better strategy lies higher, and to the left."
        yield "trade_off", plot.spec(f"Catch against risk in {years}", note)
    plot = Plot(Axis("Yearly change in catch", "share"), catch)
    for position, (name, term) in enumerate(terms):
        plot.points(name, [term.catch_variation.value], [term.catch.value], position)
    note = "A strategy with steadier catches lies to the left."
    yield "trade_off_variation", plot.spec(f"Catch against its variation in {years}", note)


def _risks_by_year(result: EvaluationResult, strategies: list[StrategyEvaluation]) -> Charts:
    for number, event in enumerate(strategies[0].risks_by_year, 1):
        plot = Plot(YEAR, Axis("Probability", "share"))
        for position, strategy in enumerate(strategies):
            plot.line(strategy.name, result.years, strategy.risks_by_year[event], *style(position))
        note = "The share of the replicates in which this happens to the true stock."
        yield f"risk_by_year_{number}", plot.spec(f"{event}, year by year", note)


def _paths(result: EvaluationResult, strategy: StrategyEvaluation, key: str) -> Spec:
    band = strategy.bands[key]
    plot = Plot(YEAR, Axis(labels.with_unit(key, result.request.stock.units.numbers)))
    plot.fan(strategy.name, band.years, band.percentiles, keyed=False)
    for number, run in enumerate(strategy.single_runs[key], 1):
        plot.line(f"Replicate {number}", band.years, run, GREY, thin=True, keyed=False)
    note = f"{shading(band.percentiles)} Thin lines: single replicates."
    return plot.spec(f"{labels.quantity(key)} under “{strategy.name}”", note)


def _search(search: SearchResult) -> Charts:
    """Draws the grid twice. The figures of cells beyond the limit are in brackets."""
    cells, years = search.cells, labels.ranges(search.years)
    for name, title, axis, values, written in (
        ("catch", "Catch", Axis("Tonnes a year"), [c.catch.value for c in cells], labels.number),
        ("risk", "Risk", Axis("Risk 3", "share"), [c.risk_3.value for c in cells], labels.chance),
    ):
        texts = [
            written(value) if cell.within_limit else f"({written(value)})"
            for cell, value in zip(cells, values, strict=True)
        ]
        rows = data(
            x=[cell.target for cell in cells],
            y=[cell.trigger for cell in cells],
            value=values,
            text=texts,
        )
        spec = heatmap(
            f"{title} in {years}, by the target and trigger of “{search.strategy}”",
            f"Figures in brackets are beyond the limit on the risk of “{search.event}”.",
            (Axis("Target F"), Axis("Trigger SSB (t)"), axis),
            rows,
        )
        encoding = spec.pop("encoding")
        colour = encoding.pop("color")
        colour["scale"] = {"scheme": {"name": "yellowgreenblue", "extent": [0, 0.55]}}
        colour["legend"] = None
        figure = {"type": "text", "fontSize": 11, "color": BLACK}
        layers = [
            {"mark": spec.pop("mark"), "encoding": {"color": colour}},
            {"mark": figure, "encoding": {"text": {"field": "text"}}},
        ]
        yield f"search_{name}", spec | {"encoding": encoding, "layer": layers}
