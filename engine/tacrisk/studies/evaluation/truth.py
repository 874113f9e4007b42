"""The true stocks: each replicate's history, with the years that are added as it is fished."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.fishery import AVERAGED
from tacrisk.pipeline.project.future import with_recruits_scaled
from tacrisk.pipeline.project.outcome import Outcome
from tacrisk.pipeline.project.outlook import FishedYear, Outlook


class Truth:
    """Some replicates of the true stock, from the first data year up to the year now reached."""

    def __init__(self, outcome: Outcome, recruitment_factor: list[float]) -> None:
        self.start, self.estimates = outcome.tac_year, outcome.estimates
        self.outlook = self.start.outlook
        """The stock on 1 January of the year that is fished next."""
        self._deviations, self._recruitment_factor = outcome.deviations, recruitment_factor
        self.projected: list[tuple[Outlook, FishedYear]] = list(outcome.interim_years)
        """Each fished year after the data: the stock at its start, and what fishing it gave."""
        self._interim = len(self.projected)

    @property
    def deviation(self) -> Floats:
        """The departure from their mean of the recruits of the year after the one now reached."""
        number, factors = len(self.projected) - self._interim, self._recruitment_factor
        return with_recruits_scaled(
            self._deviations[number], factors[min(number, len(factors) - 1)]
        )

    def tac_before(self) -> Floats:
        """Returns the tonnes that counted against a TAC in the year before the first managed one.

        If the TAC counts only landings and that is a data year, its catch is taken to be landed in
        the same share as the first managed year's would be at the same F.
        """
        catch, outlook = self.start.series["catch"][-1], self.start.outlook
        if outlook.fishery.projection.tac_on != "landings":
            return np.asarray(catch)
        if self._interim:
            return self.projected[self._interim - 1][1].tac
        year = outlook.fish(outlook.last_f)
        return np.where(year.catch > 0, catch * year.tac / year.catch, 0.0)

    def fish(self, f: Floats) -> FishedYear:
        """Fishes the year now reached, and moves on to the next."""
        year, deviation = self.outlook.fish(f), self.deviation
        self.projected.append((self.outlook, year))
        self.outlook = self.outlook.after(year, deviation)
        return year

    def in_year(self, year: int) -> dict[str, Floats]:
        """Returns a year's "numbers", "f" and biology, each as (age, replicate).

        The year now reached is not yet fished, so it is given the F of the year before.
        """
        estimates, years = self.estimates, self.estimates.data.stock.years
        if year <= years[-1]:
            row = year - years[0]
            biology = {name: estimates.inputs[name][row] for name in AVERAGED}
            return biology | {"numbers": estimates.numbers[row], "f": estimates.f[row]}
        outlook, f = self.outlook, self.outlook.last_f
        if (number := year - years[-1] - 1) < len(self.projected):
            outlook, fished = self.projected[number]
            f = fished.f
        tables = outlook.fishery_at(f).tables
        biology = {name: tables[name] for name in AVERAGED}
        return biology | {"numbers": outlook.numbers, "f": tables["selectivity"] * f}

    def ssb(self, year: int) -> Floats:
        """Returns the SSB of a year that has been fished."""
        years = self.estimates.data.stock.years
        if year <= years[-1]:
            return np.asarray(self.start.series["ssb"][year - years[0]])
        return self.projected[year - years[-1] - 1][1].ssb
