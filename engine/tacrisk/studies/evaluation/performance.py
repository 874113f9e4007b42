"""Summarises one strategy's stored paths."""

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.pipeline.summarise.sample import percentiles
from tacrisk.request.evaluation import Search
from tacrisk.result.base import Band, nullable
from tacrisk.result.evaluation import Performance, SearchCell, SearchResult, StrategyEvaluation
from tacrisk.studies.evaluation import statistics
from tacrisk.studies.evaluation.search import pairs
from tacrisk.studies.evaluation.setting import FOLLOWED, Setting

_SINGLE_RUNS = 3
"""Enough to show how much one stock's path jumps about, and few enough to tell apart."""


def terms_of(setting: Setting) -> dict[str, slice]:
    """Returns the rows of the short, the medium and the long term."""
    return statistics.term_rows(setting.forecast.horizon, setting.options.terms)


def _table(paths: Arrays, name: str) -> Floats:
    """Returns a stored array with a column for each replicate, even if they all share it."""
    return np.broadcast_to(paths[name], (*paths[name].shape[:-1], len(paths["id"]))).astype(float)


def _events(setting: Setting, paths: Arrays) -> Arrays:
    """Tells in which years each event happens, in the replicates where its levels exist."""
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
        return StrategyEvaluation(name=name, replicates=0)
    tables, failed = {key: _table(paths, key) for key in FOLLOWED}, _table(paths, "failed")
    events = _events(setting, paths)
    return StrategyEvaluation(
        name=name,
        replicates=len(paths["id"]),
        terms={term: performance(setting, paths, rows) for term, rows in terms_of(setting).items()},
        bands={
            key: Band(
                years=setting.years, percentiles=percentiles(table, setting.request.percentiles)
            )
            for key, table in tables.items()
        },
        single_runs={key: nullable(table[:, :_SINGLE_RUNS].T) for key, table in tables.items()},
        risks_by_year={
            event: nullable(happens.sum(axis=1) / happens.shape[1])
            for event, happens in events.items()
        },
        replicates_by_event={event: rows.shape[1] for event, rows in events.items()},
        share_capped=(tables["f_bar"] >= np.float32(setting.truth.projection.max_f)).mean(),
        assessments=failed.size,
        failed_assessments=int(failed.sum()),
        assessment_error=statistics.assessment_error(_table(paths, "log_error")),
    )


def search_result(setting: Setting, search: Search, runs: list[Arrays]) -> SearchResult:
    """Judges each pair over the last term."""
    rows, cells = list(terms_of(setting).values())[-1], []
    for (target, trigger), paths in zip(pairs(search), runs, strict=True):
        if not paths:  # the rule's limit exists in no replicate
            continue
        term = performance(setting, paths, rows)
        risk = term.risks[0].risk_3
        cells.append(
            SearchCell(
                target=target,
                trigger=trigger,
                catch=term.catch,
                catch_variation=term.catch_variation,
                risk_3=risk,
                within_limit=risk.value is not None and risk.value <= search.max_risk + 1e-12,
            )
        )
    allowed = [cell for cell in cells if cell.within_limit]
    return SearchResult(
        strategy=search.strategy or "",
        event=setting.forecast.risks[0].name,
        years=setting.years[rows],
        cells=cells,
        best=max(allowed, key=lambda cell: cell.catch.value or -np.inf, default=None),
    )
