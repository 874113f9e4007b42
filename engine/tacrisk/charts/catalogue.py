"""Which charts each kind of result has."""

from tacrisk.charts import advice, diagnostics, stock
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import Spec
from tacrisk.result.analysis import Result

AnyResult = Result


def specs(result: AnyResult) -> dict[str, Spec]:
    """Every chart of a result, by a name that is safe in a file name or an address."""
    return dict(_analysis(result))


def _analysis(result: Result) -> Charts:
    request, units = result.request, result.request.stock.units
    tac = request.stability.current_tac if request.stability else None
    yield from advice.curve_charts(result.advice, request.objectives, tac)
    yield from advice.consequence_charts(result.advice, tac)
    if result.models:
        parts = {model.name: model.advice for model in result.models}
        yield from advice.comparison_charts("models", result.advice, parts, "model")
    yield from stock.history_charts(result)
    yield "per_recruit", stock.per_recruit_chart(result.fit, units.weight)
    if result.forecast:
        yield from stock.forecast_charts(result, result.forecast)
    yield from diagnostics.fit_charts(result.fit, result.diagnostics, units.numbers)
    objectives = [(n, each.name) for n, each in advice.defined(result.advice)]
    yield from diagnostics.comparison_charts(result.diagnostics, objectives)
