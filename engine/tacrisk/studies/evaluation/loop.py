"""The closed loop: in each year a TAC is set from what is known, and taken from the true stock."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.observe import standard_normals
from tacrisk.pipeline.project.fishing import f_for_year, first_tac
from tacrisk.request.evaluation import EvaluatedStrategy, TacAtRisk
from tacrisk.request.fishing import Fishing, TacFishing
from tacrisk.studies.evaluation.errors import autocorrelated
from tacrisk.studies.evaluation.manager import Reassessment
from tacrisk.studies.evaluation.monitoring import Observer
from tacrisk.studies.evaluation.setting import Decision, Setting
from tacrisk.studies.evaluation.truth import Truth


class Advice(NamedTuple):
    """One year's TAC in each replicate."""

    tac: Floats
    true_f: Floats | None = None
    """The F that takes it, if it was set from the true stock."""


class Loop:
    """One strategy at work on some replicates."""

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
        z = standard_normals(streams, "evaluation/implementation", horizon)
        log_sd = log_sd_of(options.implementation_cv)
        error = np.exp(log_sd * z - log_sd**2 / 2)  # its mean is 1
        self._catch_over_quota = (
            options.implementation_factor * error / (1 - options.unreported_catch)
        )
        z = standard_normals(streams, "evaluation/shortcut", horizon)
        self._shortcut = log_sd_of(options.shortcut_cv) * autocorrelated(
            z, options.shortcut_autocorrelation
        )
        self._quotas: list[Floats] = []
        """What the fleet was allowed in each year so far: the TAC, after banking and borrowing."""
        self._log_errors: list[Floats] = []
        """ln(estimated / true) of each assessment's last SSB. It is NaN where the fit failed."""
        self._failed: list[Floats] = []

    def run(self, strategy: EvaluatedStrategy) -> Arrays:
        """Manages the stock up to the horizon, and returns its paths as (year, replicate)."""
        setting, truth, options = self.setting, self.truth, self.setting.options
        decisions = {one.tac_year: one for one in setting.decisions}
        count = truth.outlook.count
        tac = truth.tac_before()
        if not isinstance(strategy, TacAtRisk):
            tac = first_tac(strategy.in_year(0), tac)
        tac, carried, rows = np.broadcast_to(tac, count), np.zeros(count), []
        for number, year in enumerate(setting.years):
            outlook, true_f = truth.outlook, None
            if number < len(options.first_catches):
                tac = quota = wanted = np.full(count, options.first_catches[number])
            else:
                if year in decisions:
                    tac, true_f = self._decide(strategy, decisions[year], tac)
                banked = self._banked_share(number) * tac
                quota, carried = np.maximum(tac - banked + carried, 0), banked
                wanted = quota * self._catch_over_quota[number]
            self._quotas.append(quota)
            f = np.where(np.isnan(wanted), np.nan, outlook.f_for_tac(np.nan_to_num(wanted)))
            if true_f is not None:  # an F that is already known is kept to its last digit
                f = np.where(wanted == tac, true_f, f)
            fished = truth.fish(f)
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

    def _decide(self, strategy: EvaluatedStrategy, decision: Decision, last_tac: Floats) -> Advice:
        """Returns the next TAC, within the limit on its change."""
        number, options = decision.tac_year - self.setting.years[0], self.setting.options
        if isinstance(strategy, TacAtRisk):
            advice = self._from_assessment(strategy, decision, last_tac)
        elif options.knowledge == "perfect" or _is_in_tonnes(strategy.in_year(number)):
            advice = self._from_truth(strategy.in_year(number), last_tac)
        elif options.knowledge == "shortcut":
            advice = self._from_shortcut(strategy.in_year(number), number, last_tac)
        else:
            advice = self._from_assessment(strategy.in_year(number), decision, last_tac)
        if options.max_change is None:
            return advice
        # A closed fishery reopens in full, since any share of no catch is no catch.
        low, high = last_tac * (1 - options.max_change), last_tac * (1 + options.max_change)
        return Advice(np.where(last_tac > 0, np.clip(advice.tac, low, high), advice.tac))

    def _from_truth(self, fishing: Fishing | TacFishing, last_tac: Floats) -> Advice:
        """Sets the TAC with perfect knowledge, as a forecast does."""
        truth, levels = self.truth, self.truth.start.levels
        f = f_for_year(fishing, truth.outlook, levels, last_tac, truth.deviation)
        if isinstance(fishing, TacFishing):  # it stands even if the stock cannot give it
            return Advice(levels.catch(fishing.tac), f)
        return Advice(truth.outlook.fish(f).tac, f)

    def _from_shortcut(
        self, fishing: Fishing | TacFishing, number: int, last_tac: Floats
    ) -> Advice:
        """Sets the TAC from the true stock times a random error."""
        self._log_errors.append(self._shortcut[number])
        true, factor = self.truth.outlook, np.exp(self._shortcut[number])
        seen = replace(
            true,
            numbers=true.numbers * factor,
            last_f=true.last_f / factor,
            past_ssb=tuple(ssb * factor for ssb in true.past_ssb),
        )
        return Advice(seen.fish(f_for_year(fishing, seen, self.truth.start.levels, last_tac)).tac)

    def _from_assessment(
        self, asked: Fishing | TacFishing | TacAtRisk, decision: Decision, last_tac: Floats
    ) -> Advice:
        """Reassesses every replicate, and finds the reference points again.

        Where the assessment gives no TAC, the last TAC stays.
        """
        reassessment, known = self.reassessment(decision), self._known(decision)
        outcome = reassessment.run(known, self.truth.outlook.count)
        seen, year = outcome.tac_year, decision.last_catch_year
        estimate = seen.series["ssb"][year - self.setting.data.stock.years[0]]
        log_error = np.where(outcome.failure > 0, np.nan, np.log(estimate / self.truth.ssb(year)))
        self._log_errors.append(log_error)
        if isinstance(asked, TacAtRisk):
            tac = reassessment.tac_at_risk(asked, known, self.streams.numbers)
        else:
            f = f_for_year(asked, seen.outlook, seen.levels, last_tac)
            tac = np.where(np.isnan(log_error), np.nan, seen.outlook.fish(f).tac)
        self._failed.append(~np.isfinite(tac))
        return Advice(np.where(np.isfinite(tac), tac, last_tac))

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


def _is_in_tonnes(fishing: Fishing | TacFishing) -> bool:
    """Tells whether a year's fishing is a plain number of tonnes, which needs no assessment."""
    if isinstance(fishing, TacFishing):
        return isinstance(fishing.tac, int | float)
    return fishing.tonnes is not None
