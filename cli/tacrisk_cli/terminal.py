"""What the commands share: progress on standard error, and results on standard output or disk."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

import typer

from tacrisk.errors import invalid

if TYPE_CHECKING:
    from pydantic import BaseModel

    from tacrisk import Analysis
    from tacrisk.charts import AnyResult

_Result = TypeVar("_Result", bound="BaseModel")

_LONGEST_STEM = 60
"""A stock's name can have 200 characters, which with its folder could be too long for a path."""

notes_shown = ContextVar("notes_shown", default=False)
"""Whether this command's import has printed the stock's notes, which a warning would repeat."""

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Workers = Annotated[int, typer.Option(min=1, help="Processes to use. The result is the same.")]
Seed = Annotated[
    int | None,
    typer.Option(
        help="The random seed. Default: the request's, or one that is drawn and reported."
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Where to write the report. Default: STOCK-report.html, "
        "unless you give --json or --out.",
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Write the result, report, charts and tables here."),
]


def overridden(request: Any, **flags: Any) -> dict[str, Any]:
    """Returns a request's fields, in which each flag that was given replaces its own field."""
    given = {name: value for name, value in flags.items() if value is not None}
    if given.keys() & {"replicates", "precision"}:
        given = {"replicates": None, "precision": None} | given
    return dict(request) | given


@contextmanager
def working(task: str) -> Iterator[Callable[[float], None]]:
    """Shows a progress bar in a terminal, and says so if the kernels have to be compiled first."""
    from tacrisk.core.kernel.compiler import on_compiling

    note = "Compiling for this processor. It can take a minute. Later runs reuse this code."
    with on_compiling(lambda: print(note, file=sys.stderr)), _progress_bar(task) as progress:
        yield progress


@contextmanager
def _progress_bar(task: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():  # a script need not wait for rich to load
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        row = bar.add_task(task, total=1)
        yield lambda share: bar.update(row, completed=share)


def deliver(
    result: _Result,
    print_tables: Callable[[_Result], None],
    as_json: bool,
    out: Path | None = None,
    report: Path | None = None,
    *,
    report_name: str | None = None,
    analysis: "Analysis | None" = None,
) -> None:
    """Ends a command: prints its result as tables or as JSON, and writes the files asked for.

    A command that gives a `report_name` writes a report unasked, unless it has `as_json` or `out`.
    An `analysis` adds the files of its replicates to `out`.
    """
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
    else:
        print_tables(result)
    sys.stdout.flush()
    if out is not None:
        from tacrisk.export import write_all

        with _writing(out):
            write_all(analysis or cast("AnyResult", result), out)
        print(f"Wrote the result, report, charts and tables to {out}", file=sys.stderr)
    if report is None and report_name is not None and not (as_json or out):
        stem = "-".join(re.findall(r"\w+", report_name.lower()))[:_LONGEST_STEM] or "tacrisk"
        report = Path(f"{stem}-report.html")
    if report is not None:
        from tacrisk.report import render

        with _writing(report):
            report.write_text(render(cast("AnyResult", result)), encoding="utf-8")
        print(f"Report: {report}", file=sys.stderr)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise invalid(
            str(path), f"This cannot be written: {error.strerror}. Choose another place."
        ) from None
