"""Commands that run analyses on this machine."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tacrisk
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import Json, Out, Report, Seed, Workers, deliver, overridden, working

if TYPE_CHECKING:
    from tacrisk import Request, Result
    from tacrisk.result.fit import FitResult
    from tacrisk.result.pooling import PooledResult

commands = typer.Typer()

_Example = Annotated[str, typer.Argument(help="cod, swordfish or mackerel. All are simulated.")]


def _analyse(
    request: Any, workers: int, as_json: bool, out: Path | None, report: Path | None
) -> None:
    with working("Running replicates") as progress:
        analysis = tacrisk.analyse(request, workers=workers, progress=progress)
        result = analysis.result
    name = result.request.stock.name
    deliver(result, _print_analysis, as_json, out, report, report_name=name, analysis=analysis)


def _print_analysis(result: "Result") -> None:
    from tacrisk_cli.tables import print_advice

    name, year = result.request.stock.name, result.advice.year
    counted = f"{result.replicates.used:,} replicates, seed {result.provenance.seed}"
    print_advice(f"{name}: advice for {year} ({counted})", result)


def _print_fit(name: str, result: "FitResult") -> None:
    from tacrisk_cli.tables import print_fit

    print_fit(name, result)


def _print_pool(result: "PooledResult") -> None:
    from tacrisk_cli.tables import print_advice

    print_advice(f"{len(result.members)} analyses pooled: advice for {result.advice.year}", result)


@commands.command()
def demo(name: _Example = "cod", out: Out = None, report: Report = None) -> None:
    """Run a simulated example stock, and write its report."""
    _analyse(tacrisk.example(name), 1, False, out, report)


@commands.command()
def example(name: _Example = "cod") -> None:
    """Print the request of an example stock. You can edit it to make your own."""
    from tacrisk.examples import example_text

    print(example_text(name), end="")


@commands.command()
@takes_paths
def run(
    request: "Request",
    replicates: Annotated[
        int | None,
        typer.Option(help="How many replicates to run. Default: the request's, or 1,000."),
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(
            help="Run enough replicates to bring each plain risk's standard error below this."
        ),
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Give the risk of each TAC, from a request or from a stock's own files."""
    asked = overridden(request, replicates=replicates, precision=precision, seed=seed)
    _analyse(asked, workers, as_json, out, report)


@commands.command()
@takes_paths
def fit(request: "Request", as_json: Json = False) -> None:
    """Fit the assessment to the data as given, with no replicates."""
    with working("Fitting"):
        result = tacrisk.fit(request)
    deliver(result, partial(_print_fit, request.stock.name), as_json)


@commands.command()
def pool(
    paths: Annotated[list[Path], typer.Argument(help="Each analyst's result.json, or request.")],
    weight: Annotated[
        list[float] | None,
        typer.Option(
            help="An analysis's weight. Give it once for each path. Default: equal weights."
        ),
    ] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Pool several analyses into one set of curves. Each is run again from its request and seed."""
    from tacrisk.files import load

    requests = [load(path).request for path in paths]
    with working("Running replicates") as progress:
        analyses = []
        for request in requests:
            analyses.append(tacrisk.analyse(request))
            progress(len(analyses) / len(requests))
        result = tacrisk.pool(analyses, {"weights": weight or None})
    deliver(result, _print_pool, as_json, out)
