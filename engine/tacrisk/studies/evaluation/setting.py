"""What is settled before an evaluation runs, and the manager's request in each later year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tacrisk.pipeline.data.stock_data import StockData, read
from tacrisk.pipeline.resolve.last_year import UNSETTLED_RECRUITS, request_up_to
from tacrisk.request.analysis import Request
from tacrisk.request.evaluation import (
    EvaluatedForecast,
    EvaluationOptions,
    EvaluationRequest,
)
from tacrisk.request.fishing import Fishing
from tacrisk.request.forecast import HarvestRule
from tacrisk.request.projection import STATED_TABLES, Projection
from tacrisk.request.recruitment import Recruitment
from tacrisk.result.base import Notice
from tacrisk.studies.evaluation.surveys import Survey

FOLLOWED = ("ssb", "biomass", "recruitment", "f_bar", "catch", "tac")
"""The quantities whose paths are kept."""


class Decision(NamedTuple):
    """The year for which a TAC is set, and the last year of catches that is then known."""

    tac_year: int
    last_catch_year: int


@dataclass(frozen=True)
class Setting:
    """All that is settled before the first replicate."""

    request: EvaluationRequest
    """As resolved, for the result."""
    truth: Request
    """The analysis whose replicates are the true stocks."""
    manager: Request | None
    """The analysis with the manager's model, if anything is assessed."""
    data: StockData
    notices: list[Notice]

    @property
    def options(self) -> EvaluationOptions:
        """The `evaluation` block."""
        return self.request.evaluation

    @property
    def forecast(self) -> EvaluatedForecast:
        """The strategies, the events and the horizon."""
        assert self.request.forecast is not None
        return self.request.forecast

    @property
    def years(self) -> list[int]:
        """The years that are managed."""
        return list(range(self.truth.tac_year, self.truth.tac_year + self.forecast.horizon))

    @property
    def surveys(self) -> list[Survey]:
        """Every index with its schedule."""
        return [Survey(index, self.data.stock.years[-1]) for index in self.data.indices]

    @property
    def decisions(self) -> list[Decision]:
        """The TACs that are set. The real data are never cut, however long the lag."""
        options, last_real = self.options, self.data.stock.years[-1]
        years = self.years[len(options.first_catches) :: options.interval]
        return [Decision(year, max(year - (options.data_lag or 1), last_real)) for year in years]

    def manager_at(self, decision: Decision) -> tuple[Request, StockData]:
        """Returns the manager's request and data for a decision. New years hold placeholders."""
        assert self.manager is not None
        last_year = decision.last_catch_year
        indices = [survey.up_to(last_year) for survey in self.surveys]
        later = request_up_to(self.manager, self.data, last_year, indices)
        added = last_year - self.data.stock.years[-1]
        update = {
            "projection": self._later_projection(later.projection, decision, added),
            "outputs": later.outputs.model_copy(update={"change_from": decision.tac_year}),
        }
        return later.model_copy(update=update), read(later.stock)

    def _later_projection(self, now: Projection, decision: Decision, added: int) -> Projection:
        """Moves the projection to a later year. The TACs that are already set are interim years.

        The years of biology stay, since the simulated years only repeat what was made from them.
        """
        update: dict[str, Any] = {}
        # A simulated year's F already holds every fleet's own pattern. A fleet that has none takes
        # the whole fishery's, so it would then get the other fleets' patterns a second time.
        if len({fleet.selectivity is None for fleet in now.fleets or []}) < 2:
            update["selectivity_years"] = [year + added for year in now.selectivity_years or []]
        quota = Fishing.model_validate({now.tac_on or "catch": 1.0})  # each replicate has its own
        already_set = decision.tac_year - max(decision.last_catch_year + 1, self.years[0])
        update["interim"] = [*now.interim[added:], *[quota] * already_set]
        if added:
            update["recruitment"] = self._later_recruitment(now.recruitment, added)
        update |= _later_tables(now, STATED_TABLES, added)
        if now.fleets:
            update["fleets"] = [
                fleet.model_copy(update=_later_tables(fleet, type(fleet).model_fields, added))
                for fleet in now.fleets
            ]
        return now.model_copy(update=update)

    def _later_recruitment(self, now: Recruitment, added: int) -> Recruitment:
        """Keeps what is stated of the years still ahead. Earlier recruits are now estimated."""
        last_real = self.data.stock.years[-1]
        ahead = {
            str(year): recruits
            for year, recruits in now.stated_years.items()
            if year > last_real + added
        }
        update: dict[str, Any] = {"by_year": ahead or None}
        if now.multiplier is not None:
            update["multiplier"] = now.multiplier[min(added, len(now.multiplier) - 1) :]
        years = getattr(now, "years", None)
        if years and years[-1] >= last_real - UNSETTLED_RECRUITS:
            update["years"] = [*years, *range(years[-1] + 1, years[-1] + 1 + added)]
        return now.model_copy(update=update)


def _later_tables(part: Any, names: Any, years: int) -> dict[str, Any]:
    """Drops the first rows of each table that is stated by projected year. The last row stays."""
    tables = {name: getattr(part, name) for name in names}
    return {
        name: table[min(years, len(table) - 1) :]
        for name, table in tables.items()
        if isinstance(table, list) and isinstance(table[0], list)
    }


def searched_rule(forecast: EvaluatedForecast, name: str | None) -> HarvestRule | None:
    """Finds the named harvest rule, or else the first."""
    rules = [one for one in forecast.strategies if isinstance(one, HarvestRule)]
    return next((one for one in rules if name in (None, one.name)), None)
