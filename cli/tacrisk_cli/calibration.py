"""The command that tests an analysis against simulated truths."""

from typing import TYPE_CHECKING, Annotated

import typer

import tacrisk
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import Json, Out, Report, Seed, Workers, deliver, overridden, working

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
    truths: Annotated[
        int | None, typer.Option(help="How many data sets to simulate. Default: 500.")
    ] = None,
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
    deliver(result, _print, as_json, out, report, report_name=f"{request.stock.name} calibration")


def _print(result: "CalibrationResult") -> None:
    """Prints how often the risks came true and the bands held, with a row for each curve."""
    from tacrisk.charts import labels
    from tacrisk.charts.calibration import outcomes
    from tacrisk.report.blocks import Grid
    from tacrisk_cli.report_tables import print_grid
    from tacrisk_cli.tables import console, print_warnings

    out = console()
    counted = f"{result.truths.used:,} simulated data sets, seed {result.provenance.seed}"
    out.print(f"{result.request.stock.name}: {counted}", style="bold")
    for title, curves, name_of in (
        ("How often a stated risk came true", result.objectives, str),
        ("How often a band held the last year's true value", result.bands, labels.quantity),
    ):
        header = ["Stated", *map(labels.level, curves[0].stated)]
        rows = []
        for curve in curves:
            rows.append([name_of(curve.name), *("" for _ in curve.stated)])
            for label, shares in outcomes(curve).items():
                cells = (
                    "n/a" if one is None else f"{100 * one.share:.1f} ± {100 * one.error:.1f}"
                    for one in shares
                )
                rows.append([f"  {label.lower()}", *cells])
        print_grid(out, Grid(f"{title} (% ± standard error)", header, rows))
    print_warnings(result.warnings)
