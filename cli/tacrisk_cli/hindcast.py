"""The command that tests an analysis against the stock's own past."""

from typing import TYPE_CHECKING, Annotated

import typer

import tacrisk
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import Json, Out, Report, Seed, Workers, deliver, overridden, working

if TYPE_CHECKING:
    from tacrisk import Request
    from tacrisk.result.hindcast import HindcastResult

commands = typer.Typer()

_Years = Annotated[
    list[int] | None,
    typer.Option(
        "--year",
        help="The last data year of a past run. Give it once for each. Default: from 19 to 5 "
        "years before the last catch.",
    ),
]


@commands.command()
@takes_paths
def hindcast(
    request: "Request",
    years: _Years = None,
    replicates: Annotated[
        int | None, typer.Option(help="How many replicates to run for each past year.")
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Run the analysis as it would have run in past years, and score it against today's fit."""
    options = overridden(getattr(request, "hindcast", {}), years=years or None)
    asked = overridden(request, hindcast=options, replicates=replicates, seed=seed)
    with working("Analysing past years") as progress:
        result = tacrisk.hindcast(asked, workers=workers, progress=progress)
    deliver(result, _print, as_json, out, report, report_name=f"{request.stock.name} hindcast")


def _print(result: "HindcastResult") -> None:
    from tacrisk.core.wording import number_ranges
    from tacrisk.report.hindcast import CAUTION, verdicts
    from tacrisk_cli.tables import console, paragraph, percent, print_warnings, table

    out, risks = console(), result.request.risk_levels
    years = number_ranges(year.year for year in result.years)
    heading = f"{result.request.stock.name}: data to {years}, seed {result.provenance.seed}"
    out.print(heading, style="bold", end="\n\n")
    columns = [f"{100 * risk:g}%" for risk in risks]
    made = table("How often each stated risk came true", "", *columns, "In the 90% band")
    for score in (*result.objectives, result.ssb):
        name = "SSB" if score is result.ssb else score.name
        for label, curve in ((name, score.adjusted), (f"{name}, plain", score.plain)):
            if curve is not None:
                shares = [curve.came_true[result.stated.index(risk)] for risk in risks]
                style = "dim" if curve is score.plain and score.adjusted else None
                made.add_row(label, *map(percent, [*shares, curve.inside_90]), style=style)
    out.print(made)
    for text in (*verdicts(result), CAUTION):
        paragraph(out, text)
    print_warnings(result.warnings)
