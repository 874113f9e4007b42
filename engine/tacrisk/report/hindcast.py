"""The report of a hindcast: what would have been advised, beside what later proved right."""

from tacrisk.charts import labels
from tacrisk.charts.hindcast import ADVISED_RISK, curves_of, quantile
from tacrisk.charts.labels import level, number, percent
from tacrisk.report import analysis, build_up
from tacrisk.report.blocks import Block, Document, Fold, Gallery, Grid, Section, Warnings
from tacrisk.request.analysis import DEFAULT_REPLICATES
from tacrisk.result.hindcast import HindcastResult, HindcastScore, PastStatement

_SHOWN = (0.05, 0.1, 0.25, 0.5)
"""The risks at which TACs are set in practice."""

CAUTION = (
    "Hindsight is today's assessment, not the truth. It cannot reveal an error that all years "
    "share. The errors of neighbouring years are also alike, so the results for one stock can be "
    "far from the stated risks by chance."
)


def document(result: HindcastResult, gallery: Gallery) -> Document:
    """Lays the report out, with the scores of the leading curve first."""
    request = result.request
    summary = (
        "The analysis was run on the data as they stood in each of the years "
        f"{labels.ranges(year.year for year in result.years)}, and compared with the fit to all "
        f"the data up to {request.stock.years[-1]}."
    )
    scores = [*result.objectives, result.ssb]
    lead: list[Block] = [*verdicts(result), _scores(result, scores, every_curve=False), CAUTION]
    tables = [_years(result, score.name) for score in result.objectives]
    steps = build_up.steps(is_adjusted=result.ssb.adjusted is not None)
    replicates = ["Replicates in each year", f"{request.replicates or DEFAULT_REPLICATES:,}"]
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Year by year", [gallery.take("hindcast_*"), Fold("The figures", tables)]),
        Section(
            "Stated risk against what happened",
            [*steps, gallery.take("*"), _scores(result, scores, every_curve=True)],
        ),
        Section("Provenance", [analysis.provenance(result.provenance, replicates)]),
    ]
    title = f"{request.stock.name}: would the stated risks have come true?"
    return Document(title, summary, result.warnings, lead, sections)


def verdicts(result: HindcastResult) -> list[str]:
    """Says in words how the leading curve fared, for the first objective and for SSB."""
    sentences = []
    if judged := [score for score in result.objectives if score.years]:
        score = judged[0]
        came_true = next(iter(curves_of(score).values())).came_true
        at_advised, at_half = (
            round((came_true[result.stated.index(risk)] or 0) * score.years)
            for risk in (ADVISED_RISK, 0.5)
        )
        sentences.append(
            f"A TAC set at a stated {level(ADVISED_RISK)} risk would have missed “{score.name}” in "
            f"{at_advised} of {score.years} years. At a stated 50% risk, it would have missed in "
            f"{at_half} of them."
        )
    inside = next(iter(curves_of(result.ssb).values())).inside_90 or 0
    sentences.append(
        "The 90% band for spawning biomass held today's estimate in "
        f"{round(inside * result.ssb.years)} of {result.ssb.years} years."
    )
    return [" ".join(sentences)]


def _scores(result: HindcastResult, scores: list[HindcastScore], every_curve: bool) -> Grid:
    rows = []
    for score in scores:
        name = labels.quantity("ssb") if score is result.ssb else score.name
        curves = list(curves_of(score).items())
        if not every_curve:
            curves = curves[:1]
        for label, one in curves:
            shares = [percent(one.came_true[result.stated.index(p)]) for p in _SHOWN]
            row = [*shares, percent(one.inside_90), labels.change(one.bias)]
            if every_curve:
                rows.append([f"{name}: {label.lower()}", *row, number(one.loss)])
            else:
                rows.append([name, *row])
    header = [
        "Objective",
        *(f"Stated {level(p)}" for p in _SHOWN),
        "In the 90% band",
        "Median error",
    ]
    note = (
        "A risk came true in a year if hindsight is below the TAC, or the SSB, that was stated for "
        "that risk. A median error above zero means that the stated median was too high."
    )
    if not every_curve:
        return Grid("How often the stated risks came true", header, rows, note)
    note += " The loss is higher if a curve is too wide, too narrow or in the wrong place."
    return Grid("Each step's scores", [*header, "Loss"], rows, note)


def _years(result: HindcastResult, name: str) -> Grid:
    rows = [
        [str(year.tac_year), *_cells(result, year.objectives[name])]
        for year in result.years
        if name in year.objectives
    ]
    advised = f"TAC at {level(ADVISED_RISK)} risk (t)"
    header = [
        "TAC year",
        advised,
        "At 50% risk (t)",
        "Right in hindsight (t)",
        f"Outcome at {level(ADVISED_RISK)} risk",
    ]
    return Grid(name, header, rows)


def _cells(result: HindcastResult, statement: PastStatement) -> list[str]:
    tac, median = (quantile(result, statement, p) for p in (ADVISED_RISK, 0.5))
    if statement.hindsight is None or tac is None:
        return [number(tac), number(median), labels.MISSING, labels.MISSING]
    outcome = "missed" if statement.hindsight < tac else "met it"
    return [number(tac), number(median), number(max(statement.hindsight, 0)), outcome]
