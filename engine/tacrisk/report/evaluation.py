"""The report of an evaluation: how each strategy performs, and how far that can be trusted."""

from collections.abc import Callable

from tacrisk.charts import labels
from tacrisk.report import analysis, wording
from tacrisk.report.blocks import Block, Document, Gallery, Grid, Pair, Section, Warnings, facts
from tacrisk.request.evaluation import EvaluationOptions
from tacrisk.result.evaluation import (
    AssessmentError,
    EvaluationResult,
    Performance,
    SearchResult,
    Statistic,
)

_KNOWLEDGE = {
    "assessment": "New data were simulated every year, and the TAC came from assessing them.",
    "perfect": "The manager knew the true stock, so this is the best that a strategy can do.",
    "shortcut": "The manager saw the true stock times a random error. No assessment was run.",
}
_ERRORS = "The second figure in each cell is its Monte Carlo error."


def document(result: EvaluationResult, gallery: Gallery) -> Document:
    """Lays the report out. It leads with the last term, in which the start matters least."""
    request, counts = result.request, result.replicates
    terms = list(next((one.terms for one in result.strategies if one.terms), {}))
    summary = (
        f"Each strategy managed the same {counts.used:,} simulated stocks in "
        f"{labels.ranges(result.years)}. {_KNOWLEDGE[request.evaluation.knowledge]}"
    )
    lead: list[Block] = [_performance(result, term) for term in terms[-1:]]
    lead.append(gallery.take("trade_off"))
    sections = [Section("Warnings", [Warnings(result.warnings)])]
    if result.search is not None:
        sections.append(Section("Search", [_best(result), gallery.take("search_*")]))
    earlier: list[Block] = [_performance(result, term) for term in terms[:-1]]
    replicates = [
        ["Replicates", f"{counts.used:,} used of {counts.requested:,}"],
        ["Failed replicates", analysis.failures(counts)],
    ]
    sections += [
        Section("Performance", [*earlier, gallery.take("trade_off_*")]),
        Section("Risks", [_risks(result), gallery.take("risk_*")]),
        Section("Paths", [gallery.take("*")]),
        Section("Assessment error", [_assessment_errors(result), _indices(result)]),
        Section("Assumptions", [_management(request.evaluation), *wording.assumptions(request)]),
        Section("Provenance", [analysis.provenance(result.provenance, *replicates)]),
    ]
    title = f"{request.stock.name}: how do the strategies perform?"
    return Document(title, summary, result.warnings, lead, sections)


def _risk(share: float | None) -> str:
    """Replicates cannot show that a risk is nil, and a limit of 5% needs a decimal beside it."""
    return labels.chance(share) if share in (0, 1) else labels.percent(share)


def _cell(statistic: Statistic, written: Callable[[float | None], str]) -> str | Pair:
    if not statistic.standard_error:
        return written(statistic.value)
    error = statistic.standard_error
    is_share = written in (labels.percent, _risk)
    return Pair(
        written(statistic.value),
        f"± {labels.percent(error) if is_share else labels.number(error, 2)}",
    )


def _performance(result: EvaluationResult, term: str) -> Grid:
    found = [(one.name, one.terms[term]) for one in result.strategies if one.terms]
    first: Performance = found[0][1]
    rows = [
        [
            name,
            _cell(one.catch, labels.number),
            _cell(one.catch_variation, labels.percent),
            _cell(one.ssb, labels.number),
            _cell(one.f_bar, labels.number),
            _cell(one.closures, labels.percent),
            *(_cell(risk.risk_3, _risk) for risk in one.risks[:1]),
        ]
        for name, one in found
    ]
    header = ["Strategy", "Catch (t)", "Yearly change in catch", "SSB (t)", "F", "Years closed"]
    note = f"Catch, SSB and F are medians over the replicates. {_ERRORS}"
    if first.risks:
        header.append("Risk")
        note = f"The risk is that of “{first.risks[0].name}” in the worst year. {note}"
    return Grid(f"The {term} term, {labels.ranges(first.years)}", header, rows, note)


def _risks(result: EvaluationResult) -> Grid:
    rows = [
        [
            strategy.name,
            risk.name,
            labels.ranges(term.years),
            *(_cell(one, _risk) for one in (risk.risk_1, risk.risk_2, risk.risk_3)),
        ]
        for strategy in result.strategies
        for term in strategy.terms.values()
        for risk in term.risks
    ]
    note = (
        "Risk 1 is the mean of the yearly probabilities. Risk 2 is the probability that the event "
        f"happens at least once. Risk 3 is the probability in the worst year. {_ERRORS}"
    )
    header = ["Strategy", "Event", "Years", "Risk 1", "Risk 2", "Risk 3"]
    return Grid("The three risks that ICES defines", header, rows, note)


def _best(result: EvaluationResult) -> str:
    search, asked = result.search, result.request.evaluation.search
    assert isinstance(search, SearchResult)
    assert asked is not None
    limit = f"the risk of “{search.event}” within {labels.level(asked.max_risk)}"
    if (best := search.best) is None:
        return f"No target and trigger that was tried keeps {limit}."
    return (
        f"Of the pairs that keep {limit}, a target F of {labels.exact(best.target)} with a trigger "
        f"of {labels.exact(best.trigger)} t gives the most catch: "
        f"{labels.number(best.catch.value)} t a year, at a risk of "
        f"{_risk(best.risk_3.value)}."
    )


def _error_cells(error: AssessmentError) -> list[str]:
    return [
        labels.hundredths(error.bias),
        f"{error.root_mean_square:.2f}",
        labels.hundredths(error.autocorrelation),
    ]


def _assessment_errors(result: EvaluationResult) -> Grid:
    rows = [
        [one.name, *_error_cells(one.assessment_error), f"{one.failed_assessments:,}"]
        for one in result.strategies
        if one.assessment_error is not None
    ]
    if rows and result.retrospective_error is not None:
        rows.append(
            ["The real assessment", *_error_cells(result.retrospective_error), labels.MISSING]
        )
    note = (
        "The errors are in the logarithm of the last data year's SSB: 0.10 is about 10% too high. "
        "Simulated assessments are compared with the truth. The real one can only be compared with "
        "its own later estimates. Where an assessment failed, the last TAC stayed."
    )
    header = ["Under", "Mean error", "Root mean square", "Autocorrelation", "Failed"]
    return Grid("The simulated assessments beside the real one", header, rows, note)


def _indices(result: EvaluationResult) -> Grid:
    rows = [
        [
            one.name,
            labels.percent(one.cv),
            labels.percent(one.year_effect_share),
            f"{one.autocorrelation:.2f}",
        ]
        for one in result.indices
    ]
    header = ["Index", "CV", "Variance that its ages share", "Autocorrelation"]
    return Grid("The errors of the simulated indices", header, rows)


def _management(options: EvaluationOptions) -> Grid:
    """Lists the lag and the interval, and every other option that is not at its default."""
    said = {"knowledge", "model", "search", "data_lag", "interval"}
    rows = [["Years between TACs", str(options.interval)]]
    if options.knowledge == "assessment":
        rows.insert(0, ["Years from the last catch data to the TAC", str(options.data_lag)])
    for name, value in options.model_dump(exclude_defaults=True, exclude=said).items():
        values = value if isinstance(value, list) else [value]
        rows.append(
            [labels.words(name).replace(" cv", " CV"), ", ".join(map(labels.exact, values))]
        )
    return facts("Management, and the truth", rows)
