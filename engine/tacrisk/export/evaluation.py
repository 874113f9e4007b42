"""The rows of an evaluation's tidy tables."""

from tacrisk.export import rows
from tacrisk.export.rows import Rows, along
from tacrisk.result.evaluation import EvaluationResult, Performance, Statistic, StrategyEvaluation

_STATISTICS = ("catch", "catch_variation", "ssb", "f_bar", "closures")
_RISKS = ("risk_1", "risk_2", "risk_3")


def evaluation_rows(result: EvaluationResult) -> Rows:
    """Yields each row with the name of its table."""
    for strategy in result.strategies:
        yield from _strategy(result.years, strategy)
    if result.retrospective_error is not None:
        yield "assessment_error", {"strategy": None, **result.retrospective_error.model_dump()}
    for index in result.indices:
        yield "simulated_indices", index.model_dump()
    if (search := result.search) is not None:
        for cell in search.cells:
            row = cell.model_dump(include={"target", "trigger", "within_limit"})
            for name in ("catch", "catch_variation", "risk_3"):
                statistic = getattr(cell, name)
                row |= {name: statistic.value, f"{name}_se": statistic.standard_error}
            yield "search", row | {"best": cell == search.best}


def _strategy(years: list[int], strategy: StrategyEvaluation) -> Rows:
    named = {"strategy": strategy.name}
    counts = strategy.model_dump(include={"replicates", "assessments", "failed_assessments"})
    yield "strategies", named | counts
    for term, performance in strategy.terms.items():
        yield from _performance(strategy.name, term, performance)
    for quantity, band in strategy.bands.items():
        fixed = named | {"quantity": quantity}
        yield from rows.percentiles("paths", fixed, band.percentiles, year=years)
        for number, run in enumerate(strategy.single_runs[quantity], 1):
            yield from along("single_runs", {**fixed, "run": number}, year=years, value=run)
    for event, shares in strategy.risks_by_year.items():
        yield from along("risk_by_year", named | {"event": event}, year=years, probability=shares)
    if strategy.assessment_error is not None:
        yield "assessment_error", named | strategy.assessment_error.model_dump()


def _performance(strategy: str, term: str, performance: Performance) -> Rows:
    first, last = performance.years[0], performance.years[-1]
    fixed = {"strategy": strategy, "term": term, "first_year": first, "last_year": last}
    figures: list[tuple[str, str | None, Statistic]]
    figures = [(name, None, getattr(performance, name)) for name in _STATISTICS]
    figures += [(name, r.name, getattr(r, name)) for r in performance.risks for name in _RISKS]
    for name, event, statistic in figures:
        yield "performance", {**fixed, "statistic": name, "event": event, **statistic.model_dump()}
