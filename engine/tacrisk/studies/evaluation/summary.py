"""Puts an evaluation's result together from the stored paths."""

import numpy as np

from tacrisk.core.lognormal import cv_of
from tacrisk.pipeline.adjust.record import logarithms, revisions
from tacrisk.pipeline.diagnose.fit import describe_fit
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.steps import Pipeline
from tacrisk.pipeline.summarise.counts import explain, replicate_counts, require_few_failures
from tacrisk.result.base import notice
from tacrisk.result.evaluation import AssessmentError, EvaluationResult, SimulatedIndex
from tacrisk.store.replicates import Replicates
from tacrisk.studies.evaluation.notices import evaluation_notices, search_notices
from tacrisk.studies.evaluation.performance import search_result, strategy_evaluation
from tacrisk.studies.evaluation.search import cell_count
from tacrisk.studies.evaluation.setting import searched_rule
from tacrisk.studies.evaluation.statistics import assessment_error
from tacrisk.studies.evaluation.world import World, run_name


@np.errstate(all="ignore")
def summarise(world: World, replicates: Replicates) -> EvaluationResult:
    """Returns the result. Every run has the same true stocks, so the first counts the failures."""
    setting, request = world.setting, world.setting.request
    tallies = replicates.tallies[run_name(0)]
    require_few_failures(setting.truth, tallies)
    counts, asked = replicate_counts(setting.truth, tallies), setting.forecast.strategies
    runs = [
        replicates.runs.get(run_name(number), {})
        for number in range(len(asked) + cell_count(world.search))
    ]
    strategies = [
        strategy_evaluation(setting, strategy.name, paths)
        for strategy, paths in zip(asked, runs, strict=False)
    ]
    record, search = _retrospective_error(world.real), None
    warnings = list(evaluation_notices(setting, counts.used, strategies, record))
    if world.search is not None:
        search = search_result(setting, world.search, runs[len(asked) :])
        rule = searched_rule(setting.forecast, search.strategy)
        assert rule is not None
        warnings += search_notices(search, world.chief.base.tac_year.levels.ssb(rule.limit)[0])
        options = request.evaluation.model_copy(update={"search": world.search})
        request = request.model_copy(update={"evaluation": options})
    if counts.failed:
        warnings.append(notice("replicates_failed", f"{explain(counts)} They are left out."))
    # An evaluation sets the retrospective pattern beside its own errors, and adjusts nothing.
    of_the_fit = describe_fit(world.real, world.details).warnings
    warnings += [one for one in of_the_fit if one.code != "retrospective_pattern"] + setting.notices
    return EvaluationResult(
        replicates=counts,
        years=setting.years,
        strategies=strategies,
        search=search,
        indices=_simulated_indices(world),
        retrospective_error=record,
        warnings=list({one.message: one for one in warnings}.values()),
        provenance=provenance(request, request.seed),
        request=request,
    )


def _retrospective_error(real: Pipeline) -> AssessmentError | None:
    """Measures each peel's last SSB against the same year in the fit to all the real data."""
    record = revisions(real.retrospective, real.assessment.estimates)
    return assessment_error(np.reshape(logarithms(record), (-1, 1)))


def _simulated_indices(world: World) -> list[SimulatedIndex]:
    if world.manager is None:
        return []
    monitoring = world.monitoring
    return [
        SimulatedIndex(
            name=survey.index.index.name,
            cv=np.sqrt(np.mean(cv_of(errors.log_sd[survey.series_goes_on]) ** 2)),
            year_effect_share=errors.year_effect_share,
            autocorrelation=errors.autocorrelation,
        )
        for survey, errors in zip(monitoring.surveys, monitoring.index_errors, strict=True)
    ]
