"""Rows of the tidy tables for the pieces that results share, each with its table's name."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tacrisk.core.wording import number_ranges
from tacrisk.result.advice import Curves, StableRange
from tacrisk.result.base import Band, Percentiles, Series, Spread
from tacrisk.result.fit import Fit, FitDiagnostics

Rows = Iterator[tuple[str, dict[str, Any]]]

_PLAIN_ONLY = re.compile("bias_correct|^information$|^curve$")


def along(table: str, fixed: Mapping[str, Any], /, **columns: Sequence[Any] | None) -> Rows:
    """A row for each position in the columns. One that is None is missing throughout."""
    for i in range(max(len(column or ()) for column in columns.values())):
        yield table, {**fixed, **{name: c[i] if c else None for name, c in columns.items()}}


def by(column: str, name: str | int, rows: Iterable[tuple[str, dict[str, Any]]]) -> Rows:
    """The rows of one model, say, in tables of their own that have a column for the model."""
    for table, row in rows:
        yield f"{table}_by_{column}", {column: name, **row}


def adjusted(rows: Rows) -> Rows:
    """Moves adjusted rows to tables of their own, without the figures that would only repeat."""
    for table, row in rows:
        if row.get("curve") != "bias_corrected":
            kept = {name: value for name, value in row.items() if not _PLAIN_ONLY.search(name)}
            yield f"adjusted_{table}", kept


def percentiles(
    table: str,
    fixed: Mapping[str, Any],
    values: Mapping[str, Series],
    mean: Series | None = None,
    **axis: Sequence[Any],
) -> Rows:
    """Yields a row for each percentile at each position along an axis."""
    beside = {} if mean is None else {"mean": mean}
    for key, series in values.items():
        place = {**fixed, "percentile": float(key)}
        yield from along(table, place, **axis, value=series, **beside)


def _percentile(band: Percentiles | None, key: str) -> Series | None:
    return band.percentiles[key] if band else None


def bands(table: str, fixed: Mapping[str, Any], by_quantity: Mapping[str, Band]) -> Rows:
    """Yields a row for each quantity, percentile and year."""
    for quantity, band in by_quantity.items():
        for key, series in band.percentiles.items():
            yield from along(
                table,
                {**fixed, "quantity": quantity, "percentile": float(key)},
                year=band.years,
                value=series,
                bias_corrected=_percentile(band.bias_corrected, key),
                information=_percentile(band.information, key),
                mean=band.mean,
            )


def spread(quantity: str, of: str | None, values: Spread | None) -> Rows:
    """Yields the mean, the percentiles and the histogram of one quantity."""
    if values:
        fixed = {"quantity": quantity, "of": of}
        yield "spreads", {**fixed, "statistic": "mean", "value": values.mean}
        for key, value in values.percentiles.items():
            yield "spreads", {**fixed, "statistic": f"p{key}", "value": value}
        edges, shares = values.histogram.edges, values.histogram.shares
        yield from along("histograms", fixed, low=edges[:-1], high=edges[1:], share=shares)


def _stable(objective: str | None, curve: str, stable: StableRange | None) -> Rows:
    if stable:
        yield "stable_range", {"objective": objective, "curve": curve, **stable.model_dump()}


def curves(advice: Curves) -> Rows:
    """Yields each objective's risk curve, and its TAC at each risk."""
    for each in advice.objectives:
        fixed, corrected = {"objective": each.name, "year": advice.year}, each.bias_corrected
        yield from along(
            "risk",
            fixed,
            tac=advice.tacs,
            risk=each.risk,
            risk_se=each.risk_se,
            risk_bias_corrected=corrected.risk if corrected else None,
            risk_se_bias_corrected=corrected.risk_se if corrected else None,
            yield_foregone=each.yield_foregone,
            yield_foregone_low=each.yield_foregone_band["2.5"],
            yield_foregone_high=each.yield_foregone_band["97.5"],
            yield_foregone_bias_corrected=corrected.yield_foregone if corrected else None,
        )
        for risk, tac in each.tac_at_risk.items():
            twin = corrected.tac_at_risk[risk] if corrected else None
            yield (
                "tac_at_risk",
                {**fixed, "risk": float(risk), "tac": tac, "tac_bias_corrected": twin},
            )
        summary = each.model_dump(include={"replicates", "risk_at_zero_catch"})
        factor = corrected.factor if corrected else None
        yield "objectives", {**fixed, **summary, "bias_correction_factor": factor}
        for curve in each.margins:
            margin = {**fixed, "margin": curve.margin}
            twins = curve.bias_corrected
            yield from along(
                "margins", margin, tac=advice.tacs, risk=curve.risk, risk_bias_corrected=twins.risk
            )
            for risk, tac in curve.tac_at_risk.items():
                tacs = {"tac": tac, "tac_bias_corrected": twins.tac_at_risk[risk]}
                yield "margins_tac_at_risk", {**margin, "risk": float(risk), **tacs}
        yield from _stable(each.name, "plain", each.stable_range)
        yield from _stable(
            each.name, "bias_corrected", corrected.stable_range if corrected else None
        )
        yield from spread("catch", each.name, each.catch)
    yield from _stable(None, "plain", advice.stable_range)
    yield from _stable(None, "bias_corrected", advice.bias_corrected.stable_range)


def fit(result: Fit) -> Rows:
    """Yields the tables of the fit to the data as given."""
    yearly = ("ssb", "biomass", "recruitment", "f_bar", "catch")
    yield from along("fit", {}, year=result.years, **{key: getattr(result, key) for key in yearly})
    for year, n, f in zip(result.years, result.numbers, result.fishing_mortality, strict=True):
        yield from along(
            "fit_at_age", {"year": year}, age=result.ages, numbers=n, fishing_mortality=f
        )
    cvs = [result.survivor_cv.get(str(age)) for age in result.ages]
    yield from along("survivors", {}, age=result.ages, survivors=result.survivors, cv=cvs)
    for point, value in result.reference_points.items():
        yield "reference_points", {"point": point, "value": value}
    yield from along("per_recruit", {}, **result.per_recruit.model_dump())
    if separable := result.separable:
        yield from along("separable_f", {}, year=separable.years, f=separable.year_f)
        yield from along(
            "separable_selectivity", {}, age=separable.ages, selectivity=separable.selectivity
        )
    if result.recruitment_curve:
        yield "recruitment_curve", result.recruitment_curve.model_dump()


def diagnostics(result: FitDiagnostics, catchability: Series) -> Rows:
    """Yields the tables of the fit's diagnostics."""
    for series, q in zip(result.series, catchability, strict=True):
        fixed = {"index": series.index, "min_age": min(series.ages), "max_age": max(series.ages)}
        summary = series.model_dump(include={"weight", "stated_cv", "implied_cv"})
        screened = series.index in result.screened_out
        yield "indices", {**fixed, "catchability": q, **summary, "screened_out": screened}
        yield from along(
            "residuals",
            fixed,
            year=series.years,
            observed=series.observed,
            predicted=series.predicted,
            residual=series.residuals,
        )
    for outcome, count in result.observations.items():
        yield "observations", {"outcome": outcome, "count": count}
    for parameter in result.parameters:
        yield "parameters", parameter.model_dump()
    for other in result.other_parameters:
        spans = {"years": number_ranges(other.years), "ages": number_ranges(other.ages)}
        yield "other_parameters", other.model_dump() | spans
    if result.retrospective:
        for peel in result.retrospective.peels:
            values = peel.model_dump(exclude={"years"})
            yield from along(
                "retrospective", {"last_year": peel.years[-1]}, year=peel.years, **values
            )
        for quantity, rho in result.retrospective.mohns_rho.items():
            yield "mohns_rho", {"quantity": quantity, "rho": rho}
