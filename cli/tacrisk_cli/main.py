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

_OBJECTS_AT_START, _OBJECTS_LATER = 250_000, 50_000
"""How many new objects start a collection of garbage. Start-up makes about 200,000 and little
garbage, so a short run needs no collection. One that lasts longer collects more often."""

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


def _collect_sooner(*_: object) -> None:
    gc.set_threshold(_OBJECTS_LATER)


def main() -> None:
    """Runs the command, and turns the errors that a user can mend into messages."""
    # Parallel work is done in processes, so BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_AT_START)
    gc.callbacks.append(_collect_sooner)
    try:
        app()
    except TacriskError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(exit_codes.FAILED if isinstance(error, AnalysisFailed) else exit_codes.INVALID)
    finally:
        gc.freeze()  # spares the interpreter a last collection on its way out
