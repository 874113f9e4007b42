"""Describes one XSA: each index against the fit, and what each cohort's survivors rest on."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.method import FitDetails
from tacrisk.pipeline.assess.vpa import observations as vpa
from tacrisk.pipeline.assess.vpa.index_fit import IndexFit, predicted_tables
from tacrisk.pipeline.assess.xsa.observations import REASONS, Observations, is_numbers_at_age
from tacrisk.pipeline.assess.xsa.tables_kernel import NO_SURVIVORS, Layout, ReplicateFits
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.result.base import Notice, notice, nullable
from tacrisk.result.fit import CohortSurvivors, XsaDiagnostics

_MOSTLY = 0.5
"""A cohort with more than this share of its weight from shrinkage is more assumed than seen."""


def _as_vpa_observations(observations: Observations, layout: Layout) -> vpa.Observations:
    """Returns the same series in the form that the diagnostics of every tuned VPA take."""
    weight = layout.prior_weight * layout.taper
    series = [
        vpa.Series(one.source, one.column, [one.age], one.rows, one.span, weight[one.span])
        for one in observations.series
    ]
    return vpa.Observations(series=series, left_out=observations.left_out)


@np.errstate(all="ignore")
def _predicted(observations: Observations, fits: ReplicateFits) -> Floats:
    """Returns the predictions as (observation, replicate), on the indices' own scale."""
    selectivity = np.concatenate([series.selectivity for series in observations.series])
    return np.asarray(np.exp(fits.log_predicted) * selectivity)


def predicted_indices(
    data: StockData, observations: Observations, layout: Layout, fits: ReplicateFits
) -> Inputs:
    """Returns the index tables that each replicate's stock would give, if there were no error."""
    predicted = _predicted(observations, fits)
    return predicted_tables(data, _as_vpa_observations(observations, layout), predicted)


@dataclass(frozen=True)
class Diagnosis:
    """The diagnostics of a fit that holds one replicate."""

    data: StockData
    observations: Observations
    layout: Layout
    fit: ReplicateFits

    @cached_property
    def _shares(self) -> Floats:
        """Each observation's share of the weight in its cohort's survivors."""
        total = self.fit.total_weight[self.layout.cohort, 0]
        return np.asarray(self.fit.weight[:, 0] / np.where(total > 0, total, 1))

    @cached_property
    @np.errstate(all="ignore")
    def index_fit(self) -> IndexFit:
        """The indices against the fit.

        An observation moves its own cell's ln N by its share of the weight, times the share of
        that N which survives. The sum of those is the number of parameters that the indices spend.
        """
        observations, layout = _as_vpa_observations(self.observations, self.layout), self.layout
        predicted = _predicted(self.observations, self.fit)[:, 0]
        f = self.fit.f[:, 0]
        ends = zip(layout.cell, layout.last_cell[layout.cohort], strict=True)
        escapement = np.exp([-f[cell : last + 1 : layout.ages + 1].sum() for cell, last in ends])
        exponents = sum(layout.has_power)
        return IndexFit(
            data=self.data,
            observations=observations,
            predicted=predicted,
            log_residuals=np.log(observations.gather("values")[:, 0] / predicted),
            weight=self.fit.weight[:, 0],
            parameters=round(float(self._shares @ escapement) + exponents),
        )

    def details(self, notices: list[Notice]) -> FitDetails:
        """Returns all that a result says of this fit, with `notices` first among its warnings."""
        exponents = zip(self.layout.has_power, self.fit.exponent[:, 0], strict=True)
        series = [
            one.model_copy(update={"exponent": nullable(exponent) if has_power else None})
            for one, (has_power, exponent) in zip(self.index_fit.series(), exponents, strict=True)
        ]
        cohorts = [self._cohort(column) for column in range(self.layout.true_ages)]
        notices = [*notices, *self._shrinkage(cohorts), *self._empty_plus_group()]
        notices += [*self._exponents(), *self._left_out()]
        return FitDetails(
            catchability=nullable(np.exp(self.fit.log_q[:, 0])),
            series=series,
            observations=self.index_fit.counts(),
            xsa=XsaDiagnostics(iterations=int(self.fit.iterations[0, 0]), cohorts=cohorts),
            notices=notices,
        )

    def _cohort(self, column: int) -> CohortSurvivors:
        """Describes the cohort that has the age of this column in the last year."""
        fit, cohort = self.fit, len(self.layout.last_cell) - 1 - column
        own = np.where(self.layout.cohort == cohort, self._shares, 0)
        by_index: dict[str, float] = {}
        for series in self.observations.series:
            name = series.source.index.name
            by_index[name] = by_index.get(name, 0.0) + float(own[series.span].sum())
        log_survivors, total = fit.log_survivors[cohort, 0], fit.total_weight[cohort, 0]
        return CohortSurvivors(
            age=self.data.stock.ages[column],
            survivors=0.0 if log_survivors <= NO_SURVIVORS else np.exp(log_survivors),
            standard_error=nullable(total**-0.5),
            index_shares=by_index,
            f_shrinkage_share=fit.f_shrinkage_weight[cohort, 0] / (total or 1),
            population_shrinkage_share=fit.population_shrinkage_weight[cohort, 0] / (total or 1),
        )

    def _shrinkage(self, cohorts: list[CohortSurvivors]) -> Iterator[Notice]:
        year = self.data.stock.years[-1]
        if empty := [cohort.age for cohort in cohorts if cohort.survivors == 0]:
            yield notice(
                "xsa_empty_cohort",
                f"The projection starts with none of the fish of age {number_ranges(empty)} in "
                f"{year}: no index has seen them, and F shrinkage has no catch to work from. Add "
                "an index of that age, or start the stock at an older age.",
            )
        shrunk = [
            cohort.age
            for cohort in cohorts
            if cohort.f_shrinkage_share + cohort.population_shrinkage_share > _MOSTLY
        ]
        if shrunk:
            yield notice(
                "xsa_mostly_shrinkage",
                f"The survivors of age {number_ranges(shrunk)} in {year} get more than half of "
                "their weight from shrinkage. They follow the past more than the indices, so a "
                "recent change in F or in recruitment is partly missed.",
            )

    def _empty_plus_group(self) -> Iterator[Notice]:
        stock, catch = self.data.stock, self.data.tables["catch"][:, -1]
        years = [year for year, caught in zip(stock.years, catch, strict=True) if caught == 0]
        if not (stock.plus_group and years):
            return
        ahead = ", and from the projection" if stock.years[-1] in years else ""
        yield notice(
            "xsa_empty_cohort",
            f"XSA finds the plus group's numbers from its own catch, which is zero in "
            f"{number_ranges(years)}. Those fish are missing from the SSB of those years{ahead}. "
            "Start the plus group at a younger age, or use ADAPT.",
        )

    def _exponents(self) -> Iterator[Notice]:
        for series, exponent in zip(self.observations.series, self.fit.exponent[:, 0], strict=True):
            if exponent <= 0:
                yield notice(
                    "xsa_negative_exponent",
                    f"'{series.source.index.name}' falls as abundance at age {series.age} rises "
                    f"(exponent {exponent:.2f}), so XSA reads a high value as a weak cohort. Take "
                    "that age out of `model.power_ages`, or give those values a `weight` of 0.",
                )

    def _left_out(self) -> Iterator[Notice]:
        counts = Counter(self.index_fit.counts())
        if listed := [f"{counts[key]} {text}" for key, text in REASONS.items() if counts[key]]:
            message = f"Index values left out of the fit: {'; '.join(listed)}."
            yield notice("observations_left_out", message)
        if unused := [one.index.name for one in self.data.indices if not is_numbers_at_age(one)]:
            yield notice(
                "xsa_index_not_used",
                "XSA uses only indices of numbers at age that have no `fleet_share`, so it leaves "
                f"out: {', '.join(unused)}.",
            )
