"""Turns true stocks into the data that an assessment would get, for all iterations at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery
from tacrisk.request.evaluation import EvaluationOptions
from tacrisk.request.tuning import Taper
from tacrisk.studies.evaluation.errors import (
    IndexErrors,
    draw_index_errors,
    standard_normals,
    with_mean_of_one,
)
from tacrisk.studies.evaluation.surveys import Survey
from tacrisk.studies.evaluation.truth import Truth


@dataclass(frozen=True)
class Monitoring:
    """How the stock is monitored. It is the same in every iteration."""

    data: StockData
    """The real data."""
    surveys: list[Survey]
    """Those that go on."""
    index_errors: list[IndexErrors]
    exponents: list[Floats]
    """For each survey, b by series in index = q·(abundance)^b."""
    catch_log_sd: Floats
    """By age."""
    taper: Taper | None
    """How the manager's model weighs old index values, if it does."""
    assumed: Fishery
    """The biology that the assessment assumes for the years after the real data."""
    options: EvaluationOptions
    last_year: int
    """The last year that is simulated."""


def _mean_alive(z: Floats, start: float, end: float) -> Floats:
    """Returns the mean of e^(−Z·t) from t = start to t = end."""
    alive: Floats = np.exp(-z * start)
    if end == start:
        return alive
    during = np.maximum(z * (end - start), 1e-300)
    return np.asarray(alive * -np.expm1(-during) / during)


def true_catch(data: StockData, stock: Mapping[str, Floats]) -> Floats:
    """Returns a year's catch at age, from Baranov's C = P·N·F·(1 − e^−Z)/Z."""
    mean = _mean_alive(stock["f"] + stock["natural_mortality"], 0, 1)
    return np.asarray(data.available[:, None] * stock["numbers"] * stock["f"] * mean)


def abundance(data: StockData, survey: Survey, row: int, stock: Mapping[str, Floats]) -> Floats:
    """Returns what each series of an index sees of one year's stock, as (series, iteration).

    `row` is the index's own row whose selectivity and weights apply.
    """
    source, index = survey.index, survey.index.index
    m, p = stock["natural_mortality"], data.available[:, None]
    alive = _mean_alive(stock["f"] + m, *source.season)
    if (p < 1).any():
        alive = p * alive + (1 - p) * _mean_alive(m, *source.season)
    seen = stock["numbers"] * alive
    if index.measure == "ssb":
        seen = seen * stock["maturity"]
    if index.measure != "numbers" and source.body_weight is None:
        seen = seen * stock["spawning_weight" if index.measure == "ssb" else "stock_weight"]
    ages = data.stock.ages
    factor = np.isin(index.ages, ages) * 1.0
    if index.selectivity is not None:
        selectivity = np.array(index.selectivity, float)
        factor = factor * (selectivity[row] if selectivity.ndim == 2 else selectivity)
    if source.body_weight is not None:
        factor = factor * np.nan_to_num(source.body_weight[row])
    seen = factor[:, None] * seen[np.clip(data.columns(index.ages), 0, len(ages) - 1)]
    return np.asarray(seen if source.by_age else seen.sum(axis=0, keepdims=True))


class Observer:
    """Collects the data of some iterations, year by year as their truth unfolds."""

    def __init__(self, monitoring: Monitoring, truth: Truth, streams: Streams) -> None:
        self.monitoring, self.truth = monitoring, truth
        data, options = monitoring.data, monitoring.options
        self._last_real = data.stock.years[-1]
        years = (
            monitoring.last_year - self._last_real + 1
        )  # an index may begin in the last real year
        z = standard_normals(streams, "catch", years, data.shape[1])
        errors = with_mean_of_one(z, monitoring.catch_log_sd[:, None])
        self._catch_factor = errors * (1 - options.unreported_catch)
        self._log_index_factor = {}
        for number, survey in enumerate(monitoring.surveys):
            name, own = survey.index.input, monitoring.index_errors[number]
            noise = draw_index_errors(own, options.year_effect_cv, years, streams, name)
            drift = np.log1p(options.catchability_drift) * np.arange(years)[:, None, None]
            log_q = self._log_catchability(number)
            self._log_index_factor[number] = log_q + drift + noise
        self._collected: dict[tuple[int | None, int], Floats] = {}

    def _log_abundance(self, number: int, row: int, year: int) -> Floats:
        monitoring = self.monitoring
        seen = abundance(monitoring.data, monitoring.surveys[number], row, self.truth.in_year(year))
        return np.asarray(monitoring.exponents[number][:, None] * np.log(seen))

    def _log_catchability(self, number: int) -> Floats:
        """Returns each iteration's ln q: the weighted mean of ln(index / abundance) in real years.

        It is taken from the real values, which the manager has, and not from the replicate's own
        draws. Those have a lower median, so the index would fall at the first simulated year.
        """
        monitoring = self.monitoring
        survey, years = monitoring.surveys[number], monitoring.data.stock.years
        total = weights = np.zeros((survey.index.values.shape[1], 1))
        for row, year in zip(survey.real_rows, survey.real_years, strict=True):
            if year in years:
                observed = np.log(survey.index.values[row, :, None])
                ratio = observed - self._log_abundance(number, row, year)
                known = survey.used[row, :, None] & np.isfinite(ratio)
                weight = np.where(known, survey.index.weight[row, :, None], 0)
                if monitoring.taper is not None:
                    weight = weight * monitoring.taper.weights(np.array([years[-1] - year]))
                total, weights = total + weight * np.where(known, ratio, 0), weights + weight
        return np.asarray(total / weights)

    def catch(self, year: int) -> Floats:
        """Returns the reported catch at age of a simulated year, as (age, iteration)."""
        if (None, year) not in self._collected:
            caught = true_catch(self.monitoring.data, self.truth.in_year(year))
            self._collected[None, year] = caught * self._catch_factor[year - self._last_real]
        return self._collected[None, year]

    def index(self, number: int, year: int) -> Floats:
        """Returns a survey's values in a simulated year, as (series, iteration).

        A value for a year that is not yet fished is provisional, and is worked out again later.
        """
        if (number, year) in self._collected:
            return self._collected[number, year]
        survey = self.monitoring.surveys[number]
        expected = self._log_abundance(number, int(survey.real_rows[-1]), year)
        values = np.exp(expected + self._log_index_factor[number][year - self._last_real])
        values = np.where(survey.series_goes_on[:, None], values, np.nan)
        if year <= self._last_real + len(self.truth.projected):
            self._collected[number, year] = values
        return values

    def inputs(self, last_catch_year: int) -> Inputs:
        """Returns the real data followed by the simulated, as (year, age, iteration)."""
        data, years = self.monitoring.data, range(self._last_real + 1, last_catch_year + 1)
        added: dict[str, list[Floats]] = {name: [] for name in AVERAGED}
        fishery = self.monitoring.assumed
        for _ in years:
            for name, rows in added.items():
                rows.append(fishery.tables[name])
            fishery = fishery.next_year
        added["catch"] = [self.catch(year) for year in years]
        tables = {name: _followed_by(data.tables[name], rows) for name, rows in added.items()}
        for number, survey in enumerate(self.monitoring.surveys):
            rows = [self.index(number, year) for year in survey.new_years(last_catch_year)]
            if rows:
                tables[survey.index.input] = _followed_by(
                    survey.index.values[survey.real_rows], rows
                )
        return tables


def _followed_by(real: Floats, rows: list[Floats]) -> Floats:
    """Puts rows of (column, iteration) below a real table, which all iterations share."""
    count = max((row.shape[-1] for row in rows), default=1)
    table = np.empty((len(real) + len(rows), real.shape[1], count))
    table[: len(real)] = real[..., None]
    for number, row in enumerate(rows, len(real)):
        table[number] = row
    return table
