"""The report of a calibration: how often stated risks and bands came true."""

from collections.abc import Sequence

from tacrisk.charts import labels
from tacrisk.charts.labels import level
from tacrisk.report import analysis, decision, wording
from tacrisk.report.blocks import Block, Document, Gallery, Grid, Pair, Section, Warnings, facts
from tacrisk.request.calibration import CalibrationOptions
from tacrisk.result.calibration import CalibrationCurve, CalibrationResult, CameTrue


def document(result: CalibrationResult, gallery: Gallery) -> Document:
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
    m = "exact, in the truth and in the analysis" * request.calibration.known_m
    truth = [["Natural mortality", m], ["Unlike the model", "; ".join(flaws) or "in nothing"]]
    counts = [
        ["Truths", f"{truths.used:,} used of {truths.requested:,}"],
        ["Failed truths", analysis.failures(truths)],
        ["Replicates for each", f"{request.replicates or 0:,}"],
    ]
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Risks", [decision.WHY_CORRECTED, gallery.take("calibration_[0-9]*")]),
        Section("Bands", [held, gallery.take("*")]),
        Section("Assumptions", [facts("The truth", truth), *wording.assumptions(request)]),
        Section("Provenance", [analysis.provenance(result.provenance, *counts)]),
    ]
    title = f"{request.stock.name}: do the stated risks come true?"
    return Document(title, summary, result.warnings, lead, sections)


_MODEL_RIGHT = "The model is right, so this is the best case."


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
    sentences = []
    for curve in [each for each in curves if each.truths][:1]:
        i = min(range(len(curve.stated)), key=lambda n: abs(curve.stated[n] - 0.1))
        sentences.append(
            f"A TAC set at a stated {level(curve.stated[i])} risk missed “{curve.name}” "
            f"{_cell(curve.bias_corrected, i)} of the time on the bias-corrected curve, "
            f"and {_cell(curve.plain, i)} of the time on the plain one."
        )
    return sentences


def _cell(outcome: CameTrue, i: int) -> str:
    share, error = outcome.share[i], outcome.standard_error[i]
    return labels.MISSING if share is None or error is None else f"{share:.1%} ± {100 * error:.1f}"


def _came_true(
    title: str, first: str, what: str, named: Sequence[tuple[str, CalibrationCurve]]
) -> Grid:
    stated = named[0][1].stated if named else []
    positions = range(len(stated))
    rows: list[list[str | Pair]] = [
        [
            name,
            *(Pair(_cell(each.bias_corrected, i), _cell(each.plain, i)) for i in positions),
        ]
        for name, each in named
    ]
    header = [first, *(f"Stated {level(each)} {what}" for each in stated)]
    return Grid(title, header, rows, "Bias-corrected, with plain below it; ± one standard error.")
