"""Which charts each kind of result has."""

from tacrisk.charts import advice, diagnostics, labels, stock
from tacrisk.charts.advice import Charts
from tacrisk.charts.build_up import build_up_charts
from tacrisk.charts.calibration import calibration_charts
from tacrisk.charts.evaluation import evaluation_charts
from tacrisk.charts.hindcast import hindcast_charts
from tacrisk.charts.kobe import management_charts
from tacrisk.charts.leading import leading, meaning_of_risk
from tacrisk.charts.plot import Spec, shading
from tacrisk.charts.sensitivity import sensitivity_charts
from tacrisk.request.analysis import present_tac
from tacrisk.result.advice import Curves
from tacrisk.result.analysis import Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.pooling import PooledResult
from tacrisk.result.sensitivity import SensitivityResult

AnyResult = (
    Result
    | PooledResult
    | SensitivityResult
    | CalibrationResult
    | HindcastResult
    | EvaluationResult
)


def specs(result: AnyResult) -> dict[str, Spec]:
    """Each chart that has something to show, by a name that is safe in a path or an address."""
    return {name: spec for name, spec in _charts(result) if spec.get("layer") != []}


def _charts(result: AnyResult) -> Charts:
    match result:
        case Result():
            return _analysis(result)
        case PooledResult():
            return _pool(result)
        case SensitivityResult():
            return sensitivity_charts(result)
        case CalibrationResult():
            return calibration_charts(result)
        case EvaluationResult():
            return evaluation_charts(result)
        case HindcastResult():
            return hindcast_charts(result)
    raise not_a_result(result)


def not_a_result(found: object) -> TypeError:
    """Returns the error for an object that cannot be charted, tabulated or reported."""
    return TypeError(
        "Expected the result of an analysis, a pool or another study, and found "
        f"{type(found).__name__}. An Analysis has its `.result`; to read JSON, use a method such "
        "as `Result.model_validate_json`."
    )


def _analysis(computed: Result) -> Charts:
    result = leading(computed)
    request, units = result.request, result.request.stock.units
    yield from advice.curve_charts(result.advice, request, meaning_of_risk(result))
    yield from build_up_charts(computed, units.numbers)
    yield from advice.consequence_charts(result.advice, present_tac(request))
    if result.models:
        parts = {model.name: model.advice for model in result.models}
        yield from advice.comparison_charts("models", result.advice, parts, "model")
    yield from stock.history_charts(result)
    yield "per_recruit", stock.per_recruit_chart(result.fit, units.weight)
    if result.forecast:
        yield from stock.forecast_charts(result, result.forecast)
    if result.forecast and request.forecast:
        yield from management_charts(request.forecast, result.forecast)
    yield from diagnostics.fit_charts(result.fit, result.diagnostics, units.numbers)
    objectives = [(n, each.name) for n, each in advice.defined(result.advice)]
    yield from diagnostics.comparison_charts(result.diagnostics, objectives)


def members(result: PooledResult) -> dict[str, Curves]:
    """Numbered, since analyses of one stock usually share its name."""
    return {f"{n}: {each.stock}": each.advice for n, each in enumerate(result.members, 1)}


def _pool(computed: PooledResult) -> Charts:
    result = leading(computed)
    yield from advice.curve_charts(result.advice, result.request, meaning_of_risk(result))
    yield from build_up_charts(computed)
    yield from advice.comparison_charts("analyses", result.advice, members(result), "analysis")
    for key, band in result.bands.items():
        plot = stock.band_plot(key, band, "")
        yield key, plot.spec(labels.quantity(key), shading(band.percentiles))
