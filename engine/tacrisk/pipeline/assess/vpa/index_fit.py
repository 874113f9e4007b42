"""Compares each index with a fit, and finds the error that its residuals imply."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import cv_of
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.sources import IndexResiduals
from tacrisk.result.base import Notice, notice, nullable
from tacrisk.result.fit import SeriesFit

_LEFT_OUT = {
    "missing": "missing",
    "zero": "zero",
    "beyond_stock": "outside the stock's years or ages",
    "switched_off": "with weight 0",
    "recruits_after_last_year": "of recruits that arrive after the last data year",
    "sees_no_fish": "with no selectivity, weight or maturity",
}
"""The reasons that are warned of. Values beyond a taper are left out on purpose, so are not."""

_LARGEST_LOG_SD = 15
"""The square of the CV, e^(σ²) − 1, would overflow soon beyond this."""


def predicted_tables(data: StockData, observations: Observations, predicted: Floats) -> Inputs:
    """Writes predictions of (observation, replicate) into copies of the indices' own tables."""
    replicates = np.ones(predicted.shape[1])
    tables = {index.input: index.values[..., None] * replicates for index in data.indices}
    for series in observations.series:
        tables[series.source.input][series.rows, series.column] = predicted[series.span]
    return tables


def _root_mean_square(values: Floats) -> float | None:
    return nullable(np.sqrt(np.mean(values**2))) if len(values) else None


@dataclass(frozen=True)
class IndexFit:
    """The indices against one fit. Each array has a value for every observation."""

    data: StockData
    observations: Observations
    predicted: Floats
    log_residuals: Floats
    weight: Floats
    """λ, as the fit used it."""
    parameters: int
    """How many parameters were fitted, besides the catchabilities."""

    @cached_property
    @np.errstate(all="ignore")
    def log_sd(self) -> Floats:
        """Each series' σ, from σ² = Σλ·r²/(Σλ − Σλ²/Σλ), raised for the fitted parameters."""
        active = self.observations.active
        spare = sum(len(series.rows) - 1 for series in active)
        inflation = spare / max(spare - self.parameters, 1)
        sd = np.full(len(self.log_residuals), np.nan)
        for series in active:
            weight = series.weight
            weight = weight / weight.sum()
            squares = weight @ self.log_residuals[series.span] ** 2
            sd[series.span] = np.sqrt(inflation * (squares / max(1 - weight @ weight, 1e-12)))
        return sd

    def by_input(self) -> dict[str, IndexResiduals]:
        """Returns the fitted values, σ and standardised residuals, in each index's own shape."""
        tables = {
            index.input: IndexResiduals(*np.full((3, *index.values.shape), np.nan))
            for index in self.data.indices
        }
        for series in self.observations.active:
            weight = series.weight
            standard = self.log_residuals[series.span] * np.sqrt(weight)
            standard = (standard - standard.mean()) / max(standard.std(), 1e-300)
            columns = (self.predicted[series.span], self.log_sd[series.span], standard)
            for table, column in zip(tables[series.source.input], columns, strict=True):
                table[series.rows, series.column] = column
        return tables

    def series(self) -> list[SeriesFit]:
        """Returns each series against the fit, as results give it."""
        implied_cv = cv_of(np.minimum(self.log_sd, _LARGEST_LOG_SD))
        return [
            SeriesFit(
                index=series.source.index.name,
                ages=series.ages,
                years=series.years,
                observed=series.source.values[series.rows, series.column].tolist(),
                predicted=nullable(self.predicted[series.span]),
                residuals=nullable(self.log_residuals[series.span]),
                weight=float(self.weight[series.span].mean()) if series.rows else None,
                stated_cv=_root_mean_square(series.source.cv[series.rows, series.column]),
                implied_cv=_root_mean_square(implied_cv[series.span]),
            )
            for series in self.observations.series
        ]

    def counts(self) -> dict[str, int]:
        """Counts the observations that were used, and those left out for each reason."""
        counts = Counter({"used": len(self.predicted)})
        for (_, reason), count in self.observations.left_out.items():
            counts[reason] += count
        return counts

    def notices(self) -> Iterator[Notice]:
        """Says which index values were left out, or were compared with less than they saw."""
        stock = self.data.stock
        reasons = {reason: n for reason, n in self.counts().items() if reason in _LEFT_OUT}
        if reasons:
            listed = "; ".join(f"{count} {_LEFT_OUT[reason]}" for reason, count in reasons.items())
            yield notice("observations_left_out", f"Index values left out of the fit: {listed}.")
        for source in self.data.indices:
            index = source.index
            own = [series for series in self.observations.active if series.source is source]
            outside = set(index.ages) - set(stock.ages)
            if own and outside and not source.by_age:
                yield notice(
                    "observations_left_out",
                    f"'{index.name}' is predicted without age {number_ranges(outside)}, which the "
                    "stock lacks.",
                )
            if index.timing != 0 and any(stock.years[-1] + 1 in series.years for series in own):
                yield notice(
                    "timing_after_last_year",
                    f"'{index.name}' in {stock.years[-1] + 1} is compared with the stock on "
                    "1 January, since that year's mortality is not known.",
                )
