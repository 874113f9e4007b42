"""The closed loop: in each year a TAC is set from what is known, and taken from the true stock."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.fishing import MEAN_RECRUITS, f_for_year, first_tac
from tacrisk.pipeline.project.outlook import Outlook
from tacrisk.pipeline.project.reference_points import Levels
from tacrisk.request.evaluation import EvaluatedStrategy, TacAtRisk
from tacrisk.request.fishing import Fishing, TacFishing
from tacrisk.studies.evaluation.errors import autocorrelated, standard_normals, with_mean_of_one
from tacrisk.studies.evaluation.manager import Reassessment
from tacrisk.studies.evaluation.observe import Observer
from tacrisk.studies.evaluation.setting import Decision, Setting
from tacrisk.studies.evaluation.truth import Truth


class Perception(NamedTuple):
    """The stock as the manager sees it at the start of the TAC year."""

    outlook: Outlook
    levels: Levels
    log_error: Floats
    """ln(estimated / true) of the SSB in the last data year. It is NaN where the fit failed."""


class Loop:
    """One strategy at work on some iterations."""

    def __init__(
        self,
        setting: Setting,
        truth: Truth,
        observer: Observer | None,
        reassessment: Callable[[Decision], Reassessment],
        streams: Streams,
    ) -> None:
        self.setting, self.truth, self.observer = setting, truth, observer
        self.reassessment, self.streams = reassessment, streams
        options, horizon = setting.options, setting.forecast.horizon
        z = standard_normals(streams, "implementation", horizon)
        error = with_mean_of_one(z, log_sd_of(options.implementation_cv))
        self._catch_over_quota = (
            options.implementation_factor * error / (1 - options.unreported_catch)
        )
        z = standard_normals(streams, "shortcut", horizon)
        self._shortcut = log_sd_of(options.shortcut_cv) * autocorrelated(
            z, options.shortcut_autocorrelation
        )
        self._quotas: list[Floats] = []
        """What the fleet was allowed in each year so far: the TAC, after banking and borrowing."""
        self._log_errors: list[Floats] = []
        self._failed: list[Floats] = []
        self._f_of_tac: Floats | None = None
        """The F that gives this year's TAC, where the manager knew the true stock."""

    def run(self, strategy: EvaluatedStrategy) -> Arrays:
        """Manages the stock up to the horizon, and returns its paths as (year, iteration)."""
        setting, truth, options = self.setting, self.truth, self.setting.options
        decisions = {one.tac_year: one for one in setting.decisions}
        count = truth.outlook.count
        tac = truth.tac_before()
        if not isinstance(strategy, TacAtRisk):
            tac = first_tac(strategy.in_year(0), tac)
        tac, carried, rows = np.broadcast_to(tac, count), np.zeros(count), []
        for number, year in enumerate(setting.years):
            outlook, self._f_of_tac = truth.outlook, None
            if number < len(options.first_catches):
                tac = quota = wanted = np.full(count, options.first_catches[number])
            else:
                if year in decisions:
                    tac = self._decide(strategy, decisions[year], tac)
                banked = self._banked_share(number) * tac
                quota, carried = np.maximum(tac - banked + carried, 0), banked
                wanted = quota * self._catch_over_quota[number]
            self._quotas.append(quota)
            fished = truth.fish(self._f_that_takes(wanted, tac))
            rows.append(
                {
                    "ssb": fished.ssb,
                    "biomass": outlook.fishery.biomass(outlook.numbers),
                    "recruitment": outlook.numbers[0],
                    "f_bar": fished.f,
                    "catch": fished.catch,
                    "tac": tac,
                }
            )
        paths: Arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        paths["log_error"] = np.reshape(self._log_errors, (-1, count))
        paths["failed"] = np.array(self._failed, bool).reshape(-1, count)
        return paths

    def _banked_share(self, number: int) -> float:
        """Returns the share of a year's TAC that moves to the next year."""
        options = self.setting.options
        if not options.banking:
            return 0.0
        return options.banking[(number - len(options.first_catches)) % len(options.banking)]

    def _f_that_takes(self, wanted: Floats, tac: Floats) -> Floats:
        """Finds the F on the true stock. An F that is already known is kept to its last digit."""
        f = self.truth.outlook.f_for_tac(np.nan_to_num(wanted))
        if self._f_of_tac is not None:
            f = np.where(wanted == tac, self._f_of_tac, f)
        return np.where(np.isnan(wanted), np.nan, f)

    def _decide(self, strategy: EvaluatedStrategy, decision: Decision, last_tac: Floats) -> Floats:
        """Returns the next TAC. Where an assessment gives none, the last TAC stays."""
        number, options = decision.tac_year - self.setting.years[0], self.setting.options
        f = None
        if isinstance(strategy, TacAtRisk):
            tac = self._from_risk_analysis(strategy, decision)
        elif options.knowledge == "perfect" or _is_in_tonnes(strategy.in_year(number)):
            truth, fishing = self.truth, strategy.in_year(number)
            f = f_for_year(fishing, truth.outlook, truth.start.levels, last_tac, truth.deviation)
            tac = truth.outlook.fish(f).tac
            if isinstance(fishing, TacFishing):  # it stands even if the stock cannot give it
                tac = truth.start.levels.catch(fishing.tac)
        else:
            seen = self._perceive(decision)
            fishing = strategy.in_year(number)
            seen_f = f_for_year(fishing, seen.outlook, seen.levels, last_tac, MEAN_RECRUITS)
            tac = np.where(np.isnan(seen.log_error), np.nan, seen.outlook.fish(seen_f).tac)
            self._log_errors.append(seen.log_error)
        if f is None and options.knowledge == "assessment":
            self._failed.append(~np.isfinite(tac))
            tac = np.where(np.isfinite(tac), tac, last_tac)
        if options.max_change is not None:
            # A closed fishery reopens in full, since any share of no catch is no catch.
            low, high = last_tac * (1 - options.max_change), last_tac * (1 + options.max_change)
            return np.where(last_tac > 0, np.clip(tac, low, high), tac)
        self._f_of_tac = f
        return tac

    def _perceive(self, decision: Decision) -> Perception:
        if self.setting.options.knowledge == "assessment":
            return self._assess(decision)
        log_error = self._shortcut[decision.tac_year - self.setting.years[0]]
        true, factor = self.truth.outlook, np.exp(log_error)
        seen = replace(
            true,
            numbers=true.numbers * factor,
            last_f=true.last_f / factor,
            past_ssb=tuple(ssb * factor for ssb in true.past_ssb),
        )
        return Perception(seen, self.truth.start.levels, log_error)

    def _known(self, decision: Decision) -> Inputs:
        """Returns the data up to a decision, and the quotas of the years that they do not reach."""
        assert self.observer is not None
        inputs = self.observer.inputs(decision.last_catch_year)
        pilot = self.reassessment(decision).pilot
        first = max(decision.last_catch_year + 1 - self.setting.years[0], 0)
        if quotas := self._quotas[first:]:
            catches = pilot["interim_catch"] * np.ones(self.truth.outlook.count)
            catches[-len(quotas) :, 0] = quotas
            inputs["interim_catch"] = catches
        return inputs

    def _assess(self, decision: Decision) -> Perception:
        """Reassesses every iteration. Reference points are the manager's own, found anew.

        The status quo and the last data year stay the calendar years that they are today.
        """
        outcome = self.reassessment(decision).run(
            self._known(decision), count=self.truth.outlook.count
        )
        tac_year, years = outcome.tac_year, self.setting.data.stock.years
        status_quo = tac_year.series["f_bar"][self.setting.years[0] - 1 - years[0]]
        last_year = {name: rows[len(years) - 1] for name, rows in tac_year.series.items()}
        levels = replace(tac_year.levels, status_quo=status_quo, last_year=last_year)
        estimate = tac_year.series["ssb"][decision.last_catch_year - years[0]]
        log_error = np.log(estimate / self.truth.ssb(decision.last_catch_year))
        return Perception(
            tac_year.outlook, levels, np.where(outcome.failure > 0, np.nan, log_error)
        )

    def _from_risk_analysis(self, strategy: TacAtRisk, decision: Decision) -> Floats:
        self._log_errors.append(self._assess(decision).log_error)
        known = self._known(decision)
        return self.reassessment(decision).tac_at_risk(strategy, known, self.streams.numbers)


def _is_in_tonnes(fishing: Fishing | TacFishing) -> bool:
    """Tells whether a year's fishing is a plain number of tonnes, which needs no assessment."""
    if isinstance(fishing, TacFishing):
        return isinstance(fishing.tac, int | float)
    return fishing.tonnes is not None
