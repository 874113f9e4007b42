"""The command that tests an analysis against simulated truths."""

from typing import TYPE_CHECKING, Annotated

import typer

import tacrisk
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import (
    Json,
    Out,
    Report,
    Seed,
    Workers,
    deliver,
    overridden,
    working,
    write_report,
)

if TYPE_CHECKING:
    from tacrisk import Request
    from tacrisk.result.calibration import CalibrationResult

commands = typer.Typer()


def _wrong(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        help=text, rich_help_panel="Make the truth differ from the model"
    )
    return option


@commands.command()
@takes_paths
def calibrate(
    request: "Request",
    truths: Annotated[int | None, typer.Option(help="Data sets to simulate. Default: 500.")] = None,
    replicates: Annotated[
        int | None, typer.Option(help="How many replicates to run on each data set.")
    ] = None,
    known_m: Annotated[bool, typer.Option("--known-m", help="Take M as exact.")] = False,
    m_factor: Annotated[float | None, _wrong("Multiplies the true M.")] = None,
    catchability_drift: Annotated[
        float | None, _wrong("The yearly rise in catchability. 0.03 means 3%.")
    ] = None,
    unreported_catch: Annotated[
        float | None, _wrong("The share of the true catch that is not reported.")
    ] = None,
    unreported_window: Annotated[
        int | None, _wrong("The catch is unreported in this many of the last years. Default: 5.")
    ] = None,
    year_effect_cv: Annotated[
        float | None, _wrong("The CV of an error that an index's ages share in a year.")
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Measure how often the stated risks come true, with your own fit as the truth."""
    options = overridden(
        getattr(request, "calibration", {}),
        truths=truths,
        known_m=known_m or None,
        m_factor=m_factor,
        catchability_drift=catchability_drift,
        unreported_catch=unreported_catch,
        unreported_window=unreported_window,
        year_effect_cv=year_effect_cv,
    )
    asked = overridden(request, calibration=options, replicates=replicates, seed=seed)
    with working("Analysing simulated data sets") as progress:
        result = tacrisk.calibrate(asked, workers=workers, progress=progress)
    deliver(result, as_json, out)
    if not as_json:
        _print(result)
    if report or not (as_json or out):
        write_report(result, f"{request.stock.name} calibration", report)


def _print(result: "CalibrationResult") -> None:
    from tacrisk_cli.tables import console, print_warnings, table

    out = console()
    counted = f"{result.truths.used:,} simulated data sets, seed {result.provenance.seed}"
    out.print(f"{result.request.stock.name}: {counted}", style="bold", end="\n\n")
    for title, curves in (
        ("How often a stated risk came true (% ± standard error)", result.objectives),
        ("How often a band held the last year's true value (% ± standard error)", result.bands),
    ):
        made = table(title, "", *(f"{100 * stated:g}%" for stated in curves[0].stated))
        for curve in curves:
            for label, found in (
                ("adjusted", curve.adjusted),
                ("bias-corrected", curve.bias_corrected),
                ("plain", curve.plain),
            ):
                if found is None:
                    continue
                cells = (
                    "n/a"
                    if share is None or error is None
                    else f"{100 * share:.1f} ± {100 * error:.1f}"
                    for share, error in zip(found.share, found.standard_error, strict=True)
                )
                made.add_row(f"{curve.name}: {label}", *cells)
        out.print(made)
    print_warnings(result.warnings)
