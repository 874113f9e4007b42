"""Each index against the fit, and the error that its residuals imply."""

import numpy as np

from tacrisk.arrays import Floats
from tacrisk.assess.assessment import Assessment, Solution
from tacrisk.draw.sources import IndexResiduals
from tacrisk.result.base import nullable
from tacrisk.result.fit import SeriesFit


def _implied_log_sd(assessment: Assessment, log_residuals: Floats) -> Floats:
    """By observation, its series' σ² = Σλ·r²/(Σλ − Σλ²/Σλ), raised for the fitted Fs."""
    active = assessment.observations.active
    spare = sum(len(series.rows) - 1 for series in active)
    inflation = spare / (spare - len(assessment.vpa.ages))
    sd = np.full(len(log_residuals), np.nan)
    for series in active:
        weight = series.source.weight[series.rows, series.column]
        weight = weight / weight.sum()
        variance = weight @ log_residuals[series.span] ** 2 / max(1 - weight @ weight, 1e-12)
        sd[series.span] = np.sqrt(inflation * variance)
    return sd


@np.errstate(all="ignore")
def _compared(assessment: Assessment, solution: Solution) -> tuple[Floats, Floats, Floats]:
    fit = assessment.residuals(solution.given, solution.found)
    return fit.predicted[:, 0], fit.log[:, 0], _implied_log_sd(assessment, fit.log[:, 0])


def index_residuals(assessment: Assessment, solution: Solution) -> dict[str, IndexResiduals]:
    """By input, for the distributions that draw on them."""
    if not assessment.vpa.ages:
        return {}
    predicted, logs, sd = _compared(assessment, solution)
    found = {
        source.input: IndexResiduals(*np.full((3, *source.values.shape), np.nan))
        for source in assessment.data.indices
    }
    for series in assessment.observations.active:
        standard = logs[series.span] * np.sqrt(series.source.weight[series.rows, series.column])
        standard = (standard - standard.mean()) / max(standard.std(), 1e-300)
        columns = (predicted[series.span], sd[series.span], standard)
        for table, column in zip(found[series.source.input], columns, strict=True):
            table[series.rows, series.column] = column
    return found


def series_fits(assessment: Assessment, solution: Solution) -> list[SeriesFit]:
    if not assessment.vpa.ages:
        return []
    predicted, logs, sd = _compared(assessment, solution)

    def root_mean_square(values: Floats) -> float | None:
        return nullable(np.sqrt(np.mean(values**2))) if len(values) else None

    return [
        SeriesFit(
            index=series.source.index.name,
            ages=series.ages,
            years=series.years,
            observed=series.source.values[series.rows, series.column].tolist(),
            predicted=nullable(predicted[series.span]),
            residuals=nullable(logs[series.span]),
            weight=float(solution.given.weight[series.span].mean()) if series.rows else None,
            stated_cv=root_mean_square(series.source.cv[series.rows, series.column]),
            implied_cv=root_mean_square(np.sqrt(np.expm1(np.minimum(sd[series.span], 15) ** 2))),
        )
        for series in assessment.observations.series
    ]
