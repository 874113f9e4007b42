"""The `tacrisk` command. Commands import what they need when called, so that help is quick."""

import gc
import os
import sys

import typer

from tacrisk.errors import AnalysisFailed, TacriskError
from tacrisk.version import __version__
from tacrisk_cli import (
    analysis,
    calibration,
    evaluation,
    exit_codes,
    hindcast,
    importing,
    sensitivity,
    service,
)

app = typer.Typer(
    help="Risk curves for a total allowable catch, from an uncertain stock assessment.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (analysis, importing, sensitivity, calibration, evaluation, hindcast, service):
    app.add_typer(_module.commands)


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main() -> None:
    """Runs the command, and turns the errors that a user can mend into messages."""
    # Parallel work is done in processes, so BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Start-up makes many objects and little garbage, so collecting often would only slow it.
    gc.set_threshold(50_000)
    try:
        app()
    except TacriskError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(exit_codes.FAILED if isinstance(error, AnalysisFailed) else exit_codes.INVALID)
    finally:
        gc.freeze()  # spares the interpreter a last collection on its way out
