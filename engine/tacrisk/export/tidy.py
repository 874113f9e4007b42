"""A result as tidy tables: a column per variable and a row per observation."""

from typing import Any

from tacrisk.charts.catalogue import AnyResult, not_a_result
from tacrisk.export import rows
from tacrisk.export.evaluation import evaluation_rows
from tacrisk.export.hindcast import hindcast_rows
from tacrisk.export.management import management_rows
from tacrisk.export.rows import Rows, along
from tacrisk.export.sensitivity import sensitivity_rows
from tacrisk.export.text import Table
from tacrisk.request.analysis import Request
from tacrisk.result.adjustment import Adjusted
from tacrisk.result.advice import Advice, Consequences, ForecastResult
from tacrisk.result.analysis import Comparison, Diagnostics, ReplicateCounts, Result
from tacrisk.result.calibration import CalibrationResult
from tacrisk.result.evaluation import EvaluationResult
from tacrisk.result.hindcast import HindcastResult
from tacrisk.result.pooling import PooledResult
from tacrisk.result.sensitivity import SensitivityResult


def tables(result: AnyResult) -> dict[str, Table]:
    """`warnings`, and every other table that has rows, by a name that is safe in a path."""
    found: dict[str, dict[str, list[Any]]] = {"warnings": {"code": [], "message": []}}
    for name, row in _rows(result):
        table = found.setdefault(name, {})
        for column, value in row.items():
            table.setdefault(column, []).append(value)
    return dict(found)


def _rows(result: AnyResult) -> Rows:
    match result:
        case Result():
            yield from _analysis(result)
        case PooledResult():
            yield from _pool(result)
        case SensitivityResult():
            yield from sensitivity_rows(result)
        case CalibrationResult():
            yield from _calibration(result)
        case EvaluationResult():
            yield from evaluation_rows(result)
        case HindcastResult():
            yield from hindcast_rows(result)
        case _:
            raise not_a_result(result)
    for notice in result.warnings:
        yield "warnings", notice.model_dump()


def _pool(result: PooledResult) -> Rows:
    yield from rows.curves(result.advice)
    yield from rows.bands("bands", {}, result.bands)
    if result.adjusted:
        yield from rows.adjusted(rows.curves(result.adjusted.advice))
        yield from rows.adjusted(rows.bands("bands", {}, result.adjusted.bands))
    for n, member in enumerate(result.members, 1):
        summary = member.model_dump(include={"stock", "weight", "replicates"})
        yield "analyses", {"analysis": n, **summary, **member.provenance.model_dump()}
        yield from rows.by("analysis", n, rows.curves(member.advice))
        if member.adjusted:
            yield from rows.by("analysis", n, rows.adjusted(rows.curves(member.adjusted)))


def _calibration(result: CalibrationResult) -> Rows:
    for table, column, curves in (
        ("calibration", "objective", result.objectives),
        ("coverage", "quantity", result.bands),
    ):
        for each in curves:
            for curve in ("plain", "bias_corrected", "adjusted"):
                if (outcome := getattr(each, curve)) is None:
                    continue
                cost = {"share_of_catch": outcome.share_of_catch} if column == "objective" else {}
                fixed = {column: each.name, "curve": curve, "truths": each.truths}
                yield from along(
                    table,
                    fixed,
                    stated=each.stated,
                    came_true=outcome.share,
                    standard_error=outcome.standard_error,
                    **cost,
                )
    yield from _counts(result.truths, "truth_counts")


def _figures(request: Request, part: Result | Adjusted) -> Rows:
    """Yields the rows of the figures that come both plain and adjusted."""
    yield from _advice(part.advice)
    yield from rows.bands("bands", {}, part.bands)
    yield from rows.bands("interim", {}, part.advice.interim)
    if part.forecast:
        yield from _forecast(part.forecast)
    yield from management_rows(request, part.advice, part.forecast)


def _adjustment(adjusted: Adjusted) -> Rows:
    for applied in adjusted.applied:
        for part in ("level", "young_cohorts", "selectivity", "weights"):
            if allowance := getattr(applied, part):
                yield "adjustment", {"model": applied.model, "part": part, **dict(allowance)}
        if applied.own_record:
            for revision in applied.own_record.revisions:
                yield "own_record", {"model": applied.model, **dict(revision)}
        for name, figure in applied.pooled.items():
            yield "pooled_figures", {"model": applied.model, "figure": name, **dict(figure)}


def _analysis(result: Result) -> Rows:
    if result.adjusted:
        yield from rows.adjusted(_figures(result.request, result.adjusted))
        yield from _adjustment(result.adjusted)
    yield from _figures(result.request, result)
    for quantity, ratio in result.ratios.items():
        fixed = {"quantity": quantity, "base_year": ratio.base_year}
        yield from rows.percentiles("ratios", fixed, ratio.percentiles, year=ratio.years)
        increase = ratio.probability_of_increase
        yield from along("increase", fixed, year=ratio.years, probability=increase)
    for quantity, table in result.cv.items():
        for year, cvs in zip(result.fit.years, table, strict=True):
            yield from along(
                "cv", {"quantity": quantity, "year": year}, age=result.fit.ages, cv=cvs
            )
    for name, point in result.reference_points.items():
        yield from rows.spread("reference_point", name, point.value)
        yield from rows.spread("multiplier", name, point.multiplier)
    yield from rows.fit(result.fit)
    yield from rows.diagnostics(result.diagnostics, result.fit.catchability)
    yield from _comparisons(result.diagnostics)
    yield from _counts(result.replicates)
    for model in result.models:
        yield "models", {"model": model.name, "probability": model.probability}
        for part in (
            rows.curves(model.advice),
            rows.bands("bands", {}, model.bands),
            rows.fit(model.fit),
            rows.diagnostics(model.diagnostics, model.fit.catchability),
            _counts(model.replicates),
        ):
            yield from rows.by("model", model.name, part)
        if model.adjusted:
            yield from rows.by("model", model.name, rows.adjusted(rows.curves(model.adjusted)))


def _counts(counts: ReplicateCounts, table: str = "replicate_counts") -> Rows:
    for outcome, count in {"used": counts.used, **counts.failed}.items():
        yield table, {"outcome": outcome, "count": count}


def _advice(advice: Advice) -> Rows:
    yield from rows.curves(advice)
    yield from _consequences("tac", advice.tacs, advice.consequences)
    for name, control in (("effort", advice.by_effort), ("f", advice.by_f)):
        if control:
            yield from _consequences(name, control.values, control.consequences)
            for each in control.objectives:
                fixed = {"control": name, "objective": each.name}
                curves = each.model_dump(exclude={"name", "bias_corrected"})
                curves["risk_bias_corrected"] = each.bias_corrected.risk
                yield from along("control_risk", fixed, setting=control.values, **curves)
    yield from rows.spread("left_in_water", None, advice.left_in_water)


def _consequences(control: str, values: list[float], consequences: Consequences) -> Rows:
    for quantity, band in consequences.bands.items():
        fixed = {"control": control, "quantity": quantity}
        yield from rows.percentiles(
            "consequences", fixed, band.percentiles, band.mean, setting=values
        )
    yield from along(
        "capped", {"control": control}, setting=values, share=consequences.share_capped
    )


def _forecast(forecast: ForecastResult) -> Rows:
    years = forecast.years
    for strategy in forecast.strategies:
        yield from rows.bands("forecast", {"strategy": strategy.name}, strategy.bands)
    options = [
        ({"strategy": each.name, "tac": None}, each.share_capped, each.risks)
        for each in forecast.strategies
    ]
    for option, capped, risks in options:
        yield from along("forecast_capped", option, year=years, share=capped)
        for risk in risks:
            fixed = {**option, "event": risk.name}
            yield "forecast_risk", {**fixed, "probability": risk.probability}
            yield from along("forecast_risk_by_year", fixed, year=years, probability=risk.by_year)
    for i, tac in enumerate(forecast.tacs):
        constant = {"strategy": None, "tac": tac}
        yield from along("forecast_capped", constant, year=years, share=forecast.share_capped[i])
        for table in forecast.risks:
            held = {**constant, "event": table.name}
            yield "forecast_risk", {**held, "probability": table.probability[i]}
            yield from along(
                "forecast_risk_by_year", held, year=years, probability=table.by_year[i]
            )


def _comparisons(diagnostics: Diagnostics) -> Rows:
    for index, share in diagnostics.share_screened_out.items():
        yield "screening", {"index": index, "share_screened_out": share}
    for comparison in diagnostics.leave_one_out:
        yield from _comparison("leave_one_out", {"index": comparison.name}, comparison)
    for each in diagnostics.influence:
        for how, comparison in (("halved", each.halved), ("removed", each.removed)):
            yield from _comparison(
                "influence", {"input": each.input, "uncertainty": how}, comparison
            )


def _comparison(table: str, fixed: dict[str, str], comparison: Comparison) -> Rows:
    found: list[tuple[Any, ...]] = [
        (objective, float(risk), tac, comparison.change[objective][risk])
        for objective, tacs in comparison.tac_at_risk.items()
        for risk, tac in tacs.items()
    ]
    for values in found or [(None,) * 4]:
        cells = dict(zip(("objective", "risk", "tac", "change"), values, strict=True))
        yield table, {**fixed, **cells, "failure": comparison.failure}
