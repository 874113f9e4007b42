"""Collects the catches and indices of the simulated years, for all replicates at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.baranov import baranov_catch, mean_alive
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs, Source
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.observe import catchability_change, sampling_error
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery
from tacrisk.request.evaluation import EvaluationOptions
from tacrisk.request.tuning import Taper
from tacrisk.studies.evaluation.errors import IndexErrors, draw_index_errors
from tacrisk.studies.evaluation.surveys import Survey
from tacrisk.studies.evaluation.truth import Truth


@dataclass(frozen=True)
class Monitoring:
    """How the stock is monitored. It is the same in every replicate of one true model."""

    data: StockData
    """The real data."""
    surveys: list[Survey]
    """Those that go on."""
    index_errors: list[IndexErrors]
    exponents: list[Floats]
    """For each survey, b by series in index = q·(abundance)^b."""
    sources: list[Source]
    """The errors that the request states."""
    taper: Taper | None
    """How the manager's model weighs old index values, if it does."""
    assumed: Fishery
    """The biology that the assessment assumes for the years after the real data."""
    options: EvaluationOptions
    last_year: int
    """The last year that is simulated."""


def abundance(data: StockData, survey: Survey, row: int, stock: Mapping[str, Floats]) -> Floats:
    """Returns what an index sees of one year's stock, as (its age, replicate).

    `row` is the index's own row whose selectivity and weights apply.
    """
    source, index = survey.index, survey.index.index
    m, p = stock["natural_mortality"], data.available[:, None]
    alive = mean_alive(stock["f"] + m, *source.season)
    if (p < 1).any():
        alive = p * alive + (1 - p) * mean_alive(m, *source.season)
    seen = stock["numbers"] * alive
    if index.measure == "ssb":
        seen = seen * stock["maturity"]
    if index.measure != "numbers" and source.body_weight is None:
        seen = seen * stock["spawning_weight" if index.measure == "ssb" else "stock_weight"]
    factor = np.nan_to_num(source.selectivity[row])
    if source.body_weight is not None:
        factor = factor * np.nan_to_num(source.body_weight[row])
    return np.asarray(factor[:, None] * _at_its_ages(data, survey, seen))


def _at_its_ages(data: StockData, survey: Survey, by_age: Floats) -> Floats:
    """Picks an index's ages from a table of (age, replicate). An age that the stock lacks is 0."""
    own, ages = survey.index.index.ages, data.stock.ages
    picked = by_age[np.clip(data.columns(own), 0, len(ages) - 1)]
    return np.where(np.isin(own, ages)[:, None], picked, 0)


def fleet_selectivity(data: StockData, survey: Survey, truth: Truth) -> Floats:
    """Returns the selectivity that an index takes from its fleet, as (its age, replicate).

    It is the fleet's share of the catch times the true F, summed over the index's real years. Its
    scale is left to the catchability. An index with no `fleet_share` gets 1.
    """
    if (share := survey.index.fleet_share) is None:
        return np.ones((1, 1))
    partial_f = np.zeros((share.shape[1], 1))
    for row, year in zip(survey.real_rows, survey.real_years, strict=True):
        if year in data.stock.years:
            f = np.nan_to_num(truth.in_year(year)["f"])  # supplied estimates may begin later
            partial_f = partial_f + share[row, :, None] * _at_its_ages(data, survey, f)
    return partial_f


class Observer:
    """Collects the data of some replicates, year by year as their truth unfolds.

    An index is known by its number among the surveys that go on.
    """

    def __init__(self, monitoring: Monitoring, truth: Truth, streams: Streams) -> None:
        self.monitoring, self.truth, self.streams = monitoring, truth, streams
        data, surveys = monitoring.data, monitoring.surveys
        self._last_real = data.stock.years[-1]
        # An index that is a year behind the catches is simulated from the last real year on.
        years_after = range(monitoring.last_year - self._last_real + 1)
        self._fleet_selectivities = [fleet_selectivity(data, one, truth) for one in surveys]
        self._index_factors = []
        for number, survey in enumerate(surveys):
            name, errors = survey.index.input, monitoring.index_errors[number]
            self._index_factors.append(
                np.exp(self._log_catchability(number))
                * catchability_change(monitoring.options, name, years_after, streams)
                * draw_index_errors(errors, name, len(years_after), streams)
            )
        self._catches: dict[int, Floats] = {}
        self._indices: dict[tuple[int, int], Floats] = {}

    def _expected(self, number: int, row: int, year: int) -> Floats:
        """Returns an index's true values before catchability, as (series, replicate)."""
        monitoring, survey = self.monitoring, self.monitoring.surveys[number]
        seen = abundance(monitoring.data, survey, row, self.truth.in_year(year))
        seen = seen * self._fleet_selectivities[number]
        if not survey.index.by_age:
            seen = seen.sum(axis=0, keepdims=True)
        return np.asarray(seen ** monitoring.exponents[number][:, None])

    def _log_catchability(self, number: int) -> Floats:
        """Returns each replicate's ln q: the weighted mean of ln(index / abundance) in real years.

        It is taken from the real values, which the manager has, and not from the replicate's own
        draws. Those have a lower median, so the index would fall at the first simulated year.
        """
        monitoring = self.monitoring
        survey, years = monitoring.surveys[number], monitoring.data.stock.years
        total = weights = np.zeros((survey.index.values.shape[1], 1))
        for row, year in zip(survey.real_rows, survey.real_years, strict=True):
            if year in years:
                ratio = np.log(
                    survey.index.values[row, :, None] / self._expected(number, row, year)
                )
                known = survey.used[row, :, None] & np.isfinite(ratio)
                weight = np.where(known, survey.index.weight[row, :, None], 0)
                if monitoring.taper is not None:
                    weight = weight * monitoring.taper.weights(np.array([years[-1] - year]))
                total, weights = total + weight * np.where(known, ratio, 0), weights + weight
        return np.asarray(total / weights)

    def catch(self, year: int) -> Floats:
        """Returns the reported catch at age of a simulated year, as (age, replicate).

        Each age is sampled as it was in the last real year in which it was caught.
        """
        if year not in self._catches:
            monitoring, stock = self.monitoring, self.truth.in_year(year)
            data, (years, ages) = monitoring.data, monitoring.data.shape
            fishable = data.available[:, None] * stock["numbers"]
            caught = baranov_catch(fishable, stock["f"], stock["natural_mortality"])
            errors = sampling_error(monitoring.sources, "catch", self.streams, f"{year}/")
            last_caught = years - 1 - (data.tables["catch"][::-1] > 0).argmax(axis=0)
            errors = np.broadcast_to(errors, (years, ages, errors.shape[-1]))
            reported = 1 - monitoring.options.unreported_catch
            self._catches[year] = caught * reported * errors[last_caught, np.arange(ages)]
        return self._catches[year]

    def index(self, number: int, year: int) -> Floats:
        """Returns a survey's values in a simulated year, as (series, replicate).

        A value for a year that is not yet fished is provisional, and is worked out again later.
        """
        if (number, year) in self._indices:
            return self._indices[number, year]
        survey = self.monitoring.surveys[number]
        expected = self._expected(number, int(survey.real_rows[-1]), year)
        values = expected * self._index_factors[number][year - self._last_real]
        values = np.where(survey.series_goes_on[:, None], values, np.nan)
        if year <= self._last_real + len(self.truth.projected):
            self._indices[number, year] = values
        return values

    def inputs(self, last_catch_year: int) -> Inputs:
        """Returns the real data followed by the simulated, as (year, age, replicate)."""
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
    """Puts rows of (column, replicate) below a real table, which all replicates share."""
    count = max((row.shape[-1] for row in rows), default=1)
    table = np.empty((len(real) + len(rows), real.shape[1], count))
    table[: len(real)] = real[..., None]
    for number, row in enumerate(rows, len(real)):
        table[number] = row
    return table
