"""The report of a calibration: how often stated risks and bands came true."""

from collections.abc import Sequence

from tacrisk.charts import labels
from tacrisk.charts.calibration import Outcome, outcomes
from tacrisk.charts.labels import level
from tacrisk.report import analysis, build_up, wording
from tacrisk.report.blocks import Block, Document, Gallery, Grid, Section, Warnings, facts
from tacrisk.request.calibration import CalibrationOptions
from tacrisk.result.calibration import CalibrationCurve, CalibrationResult


def document(result: CalibrationResult, gallery: Gallery) -> Document:
    """Lays the report out, with the outcome of each kind of curve."""
    request, truths = result.request, result.truths
    objectives = [(each.name, each) for each in result.objectives]
    bands = [(labels.quantity(each.name), each) for each in result.bands]
    flaws = _flaws(request.calibration)
    summary = f"The whole analysis was run on each of {truths.used:,} data sets, simulated with "
    summary += "the stock's own fit as the truth. "
    summary += f"The model is wrong in that {labels.listing(flaws)}." if flaws else _MODEL_RIGHT
    lead: list[Block] = [
        *_verdict(result.objectives),
        _came_true("How often the objective was missed", "Objective", "risk", objectives),
    ]
    last = request.stock.years[-1]
    held = _came_true(f"How often a band held the truth in {last}", "Quantity", "band", bands)
    m = "exact, in the truth and in the analysis" if request.calibration.known_m else ""
    truth = [["Natural mortality", m], ["Unlike the model", "; ".join(flaws) or "in nothing"]]
    counts = [
        ["Truths", f"{truths.used:,} used of {truths.requested:,}"],
        ["Failed truths", analysis.failures(truths)],
        ["Replicates for each", f"{request.replicates or 0:,}"],
    ]
    steps = build_up.steps(is_adjusted=request.adjustment.kind != "none")
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Risks", [*steps, _cost(result.objectives), gallery.take("calibration_[0-9]*")]),
        Section("Bands", [held, gallery.take("*")]),
        Section("Assumptions", [facts("The truth", truth), *wording.assumptions(request)]),
        Section("Provenance", [analysis.provenance(result.provenance, *counts)]),
    ]
    title = f"{request.stock.name}: do the stated risks come true?"
    return Document(title, summary, result.warnings, lead, sections)


_MODEL_RIGHT = (
    "The model is right, which is the best case. The bias-corrected risks should then come true, "
    "and the adjusted ones, which allow for the errors of real assessments, should be cautious."
)


def _flaws(options: CalibrationOptions) -> list[str]:
    flaws = (
        (options.m_factor != 1, f"the true M is {options.m_factor:g} times the assumed"),
        (
            options.catchability_drift,
            f"catchability changes by {level(options.catchability_drift)} a year",
        ),
        (
            options.unreported_catch,
            f"{level(options.unreported_catch)} of the catch goes unreported in the last "
            + (f"{options.unreported_window} years" if options.unreported_window > 1 else "year"),
        ),
        (
            options.year_effect_cv,
            f"an index's ages share a yearly error with a CV of {level(options.year_effect_cv)}",
        ),
    )
    return [text for holds, text in flaws if holds]


def _verdict(curves: Sequence[CalibrationCurve]) -> list[str]:
    """Says how the first objective fared, at the stated risk nearest to 10%."""
    curve = next((each for each in curves if each.truths), None)
    if curve is None:
        return []
    i = min(range(len(curve.stated)), key=lambda n: abs(curve.stated[n] - 0.1))
    shares = [
        f"{_cell(found[i])} of the time on the {label.lower()} curve"
        for label, found in outcomes(curve).items()
    ]
    opening = f"A TAC set at a stated {level(curve.stated[i])} risk missed “{curve.name}”"
    return [f"{opening} {labels.listing(shares)}."]


def _cost(curves: Sequence[CalibrationCurve]) -> Grid:
    rows = []
    for curve in curves:
        for name in ("adjusted", "bias_corrected", "plain"):
            if (found := getattr(curve, name)) is not None and found.share_of_catch:
                label = f"{curve.name}: {name.replace('_', '-')}"
                rows.append([label, *map(labels.percent, found.share_of_catch)])
    header = ["Objective", *(f"Stated {level(each)} risk" for each in curves[0].stated)]
    note = "The mean TAC, as a share of the catch that would truly have just met the objective."
    return Grid("What the caution costs", header, rows, note)


def _cell(outcome: Outcome | None) -> str:
    return labels.MISSING if outcome is None else f"{outcome.share:.1%} ± {100 * outcome.error:.1f}"


def _came_true(
    title: str, first: str, what: str, named: Sequence[tuple[str, CalibrationCurve]]
) -> Grid:
    stated = named[0][1].stated if named else []
    rows = [
        [f"{name}: {label.lower()}", *map(_cell, found)]
        for name, curve in named
        for label, found in outcomes(curve).items()
    ]
    header = [first, *(f"Stated {level(each)} {what}" for each in stated)]
    return Grid(title, header, rows, "Each share is given ± one standard error.")
