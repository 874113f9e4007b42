"""The fitted side of an evaluation: it makes true stocks, and runs strategies on them."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.core.failures import Failure
from tacrisk.pipeline.assess.method import COARSE, FitDetails
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.project.fishery_tables import fishery_of
from tacrisk.pipeline.project.forecast import happens_by_year, has_levels
from tacrisk.pipeline.project.outcome import project
from tacrisk.pipeline.resolve.true_m import with_projected_m_scaled
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.evaluation import EvaluatedStrategy, Search
from tacrisk.result.fit import SeriesFit
from tacrisk.store.replicates import Replicates, joined, kept
from tacrisk.studies.analysis.simulation import Simulation
from tacrisk.studies.evaluation.errors import index_errors
from tacrisk.studies.evaluation.loop import Loop
from tacrisk.studies.evaluation.manager import Reassessment, with_tables
from tacrisk.studies.evaluation.monitoring import Monitoring, Observer
from tacrisk.studies.evaluation.search import cell_strategy, with_grids
from tacrisk.studies.evaluation.setting import Decision, Setting, searched_rule
from tacrisk.studies.evaluation.surveys import Survey
from tacrisk.studies.evaluation.truth import Truth

_PILOT_F = 0.25
"""The pilot replicate is fished at a moderate F, from which the fit can reach any other."""

_PILOT_SEED = 2**53
"""It is above every seed that a user can give, so the pilot is none of the replicates."""


def run_name(number: int) -> str:
    """Returns the name under which a strategy's paths are stored."""
    return f"strategy {number}"


def _exponents(survey: Survey, fitted: list[SeriesFit]) -> Floats:
    """Returns the power of abundance that each series follows, in the last fit that lists it."""
    index = survey.index.index
    own = {tuple(one.ages): one.exponent or 1.0 for one in fitted if one.index == index.name}
    groups = [(age,) for age in index.ages] if survey.index.by_age else [tuple(index.ages)]
    return np.array([own.get(ages, 1.0) for ages in groups])


class World:
    """A setting whose models are fitted to the real data."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.simulation = setting, Simulation(setting.truth)
        self.reassessment = cache(self._reassessment)
        self._monitoring_under = cache(self._with_true_exponents)

    @property
    def chief(self) -> Pipeline:
        """The most probable of the true models."""
        return max(self.simulation.pipelines, key=lambda one: one.model.probability)

    @cached_property
    def manager(self) -> Pipeline | None:
        """The manager's model on the real data, if anything is assessed."""
        if (request := self.setting.manager) is None:
            return None
        if request is self.setting.truth:
            return self.simulation.pipelines[0]
        return Pipeline(request, self.setting.data, request.model[0])

    @property
    def real(self) -> Pipeline:
        """The fit to the real data that the result describes."""
        return self.manager or self.chief

    @cached_property
    def details(self) -> FitDetails:
        """The diagnostics of that fit."""
        return self.real.assessment.details()

    @cached_property
    def monitoring(self) -> Monitoring:
        """The errors of the data, as the manager's fit to the real data shows them."""
        manager, setting, data = self.manager, self.setting, self.setting.data
        assert manager is not None
        residuals, surveys = manager.assessment.index_residuals(), setting.surveys
        surveys = [survey for survey in surveys if survey.goes_on]
        curve = manager.base.recruitment.curve
        return Monitoring(
            data=data,
            surveys=surveys,
            index_errors=[
                index_errors(one, manager.sources, residuals.get(one.index.input))
                for one in surveys
            ],
            exponents=[_exponents(one, self.details.series) for one in surveys],
            sources=manager.sources,
            taper=getattr(manager.model, "taper", None),
            assumed=fishery_of(manager.request.projection, manager.base.estimates, curve),
            options=setting.options,
            last_year=setting.years[-1],
        )

    def _with_true_exponents(self, model: int) -> Monitoring:
        """An index follows abundance as the true model says, whatever the manager's model assumes.

        The manager's fit serves only for a series that the true model does not fit.
        """
        pipeline, monitoring = self.simulation.pipelines[model], self.monitoring
        if pipeline is self.manager:
            return monitoring
        fitted = [*self.details.series, *pipeline.assessment.details().series]
        return replace(
            monitoring, exponents=[_exponents(one, fitted) for one in monitoring.surveys]
        )

    @cached_property
    def _pilot(self) -> Observer:
        """One replicate that starts from the real fit, and is the same for every strategy."""
        assert self.manager is not None
        manager, streams = self.manager, Streams(_PILOT_SEED, 0, 1)
        truth = Truth(project(manager.request, manager.assessment.estimates, streams), [1.0])
        for _ in self.setting.years:
            truth.fish(np.full(1, _PILOT_F))
        return Observer(self.monitoring, truth, streams)

    def _reassessment(self, decision: Decision) -> Reassessment:
        request, data = self.setting.manager_at(decision)
        pilot = with_tables(data, self._pilot.inputs(decision.last_catch_year))
        return Reassessment(request, pilot, self.setting.truth)

    @cached_property
    def search(self) -> Search | None:
        """The search, with its grids filled in."""
        if (asked := self.setting.options.search) is None:
            return None
        rule, levels = (
            searched_rule(self.setting.forecast, asked.strategy),
            self.chief.base.tac_year.levels,
        )
        assert rule is not None
        return with_grids(asked, levels.f(rule.f)[0], levels.ssb(rule.trigger)[0])

    @np.errstate(all="ignore")
    def run(self, number: int, streams: Streams) -> Replicates:
        """Runs a strategy on these replicates. The search's cells are numbered after them."""
        strategies, name = self.setting.forecast.strategies, run_name(number)
        if number < len(strategies):
            strategy = strategies[number]
        else:
            assert self.search is not None
            strategy = cell_strategy(self.setting, self.search, number - len(strategies))
        shares = self.simulation.shares(streams)
        return joined(self._under_model(name, strategy, *share) for share in shares)

    def _under_model(
        self, name: str, strategy: EvaluatedStrategy, model: int, streams: Streams
    ) -> Replicates:
        pipeline, options = self.simulation.pipelines[model], self.setting.options
        inputs, _ = draw(pipeline.data, pipeline.inputs, pipeline.sources, streams, {})
        inputs["natural_mortality"] = inputs["natural_mortality"] * options.m_factor
        estimates = pipeline.assessment.rerun(inputs, COARSE, streams)
        true_request = with_projected_m_scaled(pipeline.request, options.m_factor)
        outcome = project(true_request, estimates, streams)
        truth, observer = Truth(outcome, options.recruitment_factor), None
        if self.manager is not None:
            observer = Observer(self._monitoring_under(model), truth, streams)
        paths = Loop(self.setting, truth, observer, self.reassessment, streams).run(strategy)
        count, levels = len(streams.numbers), truth.start.levels
        paths |= {"id": streams.numbers, "catch_before": truth.start.series["catch"][-1]}
        for number, event in enumerate(self.setting.forecast.risks):
            paths[f"event:{number}"] = happens_by_year(event, levels, paths)
            paths[f"has_levels:{number}"] = has_levels(event, levels)
        failure = np.broadcast_to(outcome.failure, count)
        tallies: Arrays = {f"failures:{model}": np.bincount(failure, minlength=len(Failure) + 1)}
        usable = (failure == 0) & np.isfinite(paths["catch"]).all(axis=0)
        return Replicates({name: kept(paths, usable)}, {name: tallies})
