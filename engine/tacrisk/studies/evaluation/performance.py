"""Summarises one strategy's stored paths."""

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.result.base import Band, nullable
from tacrisk.result.evaluation import Performance, StrategyEvaluation
from tacrisk.studies.evaluation import statistics
from tacrisk.studies.evaluation.setting import Setting

FOLLOWED = ("ssb", "biomass", "recruitment", "f_bar", "catch", "tac")
"""The quantities whose paths are kept."""

_SINGLE_RUNS = 3
"""Enough to show how much one stock's path jumps about, and few enough to tell apart."""


def terms_of(setting: Setting) -> dict[str, slice]:
    """Returns the rows of the short, the medium and the long term."""
    return statistics.term_rows(setting.forecast.horizon, setting.options.terms)


def _table(paths: Arrays, name: str) -> Floats:
    """Returns a stored array with a column for each iteration, even if they all share it."""
    return np.broadcast_to(paths[name], (*paths[name].shape[:-1], len(paths["id"]))).astype(float)


def _events(setting: Setting, paths: Arrays) -> Arrays:
    """Tells in which years each event happens, in the iterations where its levels exist."""
    return {
        event.name: _table(paths, f"event:{n}")[:, _table(paths, f"has_levels:{n}") > 0] > 0
        for n, event in enumerate(setting.forecast.risks)
    }


def performance(setting: Setting, paths: Arrays, rows: slice) -> Performance:
    """Returns the statistics of one term."""
    catch = _table(paths, "catch")
    before = catch[rows.start - 1] if rows.start else _table(paths, "catch_before")
    return Performance(
        years=setting.years[rows],
        catch=statistics.median(catch[rows].mean(axis=0)),
        catch_variation=statistics.catch_variation(catch[rows], before),
        ssb=statistics.median(_table(paths, "ssb")[rows].mean(axis=0)),
        f_bar=statistics.median(_table(paths, "f_bar")[rows].mean(axis=0)),
        closures=statistics.mean((_table(paths, "tac")[rows] == 0).mean(axis=0)),
        risks=[
            statistics.ices_risks(name, happens[rows])
            for name, happens in _events(setting, paths).items()
        ],
    )


def strategy_evaluation(setting: Setting, name: str, paths: Arrays) -> StrategyEvaluation:
    """Returns all that is reported of one strategy. `paths` is empty if it could never be used."""
    if not paths:
        return StrategyEvaluation(name=name, iterations=0)
    percents, tables = setting.request.percentiles, {key: _table(paths, key) for key in FOLLOWED}
    keys, failed = [f"{percent:.12g}" for percent in percents], _table(paths, "failed")
    events = _events(setting, paths)
    return StrategyEvaluation(
        name=name,
        iterations=len(paths["id"]),
        terms={term: performance(setting, paths, rows) for term, rows in terms_of(setting).items()},
        bands={
            key: Band(
                years=setting.years,
                percentiles=dict(
                    zip(keys, nullable(np.percentile(table, percents, axis=1)), strict=True)
                ),
            )
            for key, table in tables.items()
        },
        single_runs={key: nullable(table[:, :_SINGLE_RUNS].T) for key, table in tables.items()},
        risks_by_year={
            event: nullable(happens.sum(axis=1) / happens.shape[1])
            for event, happens in events.items()
        },
        iterations_by_event={event: rows.shape[1] for event, rows in events.items()},
        share_capped=(tables["f_bar"] >= np.float32(setting.truth.projection.max_f)).mean(),
        assessments=failed.size,
        failed_assessments=int(failed.sum()),
        assessment_error=statistics.assessment_error(_table(paths, "log_error")),
    )
