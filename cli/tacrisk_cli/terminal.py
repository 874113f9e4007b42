"""What the commands share: progress on standard error, and results on standard output or disk."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from tacrisk.errors import invalid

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
    """A request's fields, with each flag that was given in place of its own."""
    given = {name: value for name, value in flags.items() if value is not None}
    if given.keys() & {"replicates", "precision"}:
        given = {"replicates": None, "precision": None} | given
    return dict(request) | given


@contextmanager
def working(task: str) -> Iterator[Callable[[float], None]]:
    """Shows a progress bar, and says so if the kernels have to be compiled first."""
    from rich.console import Console
    from rich.progress import Progress

    from tacrisk.core.kernel.compiler import on_compiling

    console = Console(stderr=True)
    note = "Compiling for this processor. It can take a minute, and happens only once."
    with (
        on_compiling(lambda: console.print(note, soft_wrap=True)),
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        row = bar.add_task(task, total=1)
        yield lambda share: bar.update(row, completed=share)


def deliver(result: Any, as_json: bool, out: Path | None, whole: Any = None) -> None:
    """Prints JSON if asked, and writes everything into `out` if given. `whole` holds replicates."""
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
    if out is not None:
        from tacrisk.export import write_all

        with _writing(out):
            write_all(whole or result, out)
        print(f"Wrote the result, report, charts and tables to {out}", file=sys.stderr)


def write_report(result: Any, name: str, path: Path | None) -> None:
    """Writes a result's report to `path`, or else to a file that is named for the stock."""
    from tacrisk.report import render

    stem = "-".join(re.findall(r"\w+", name.lower()))[:60] or "tacrisk"
    path = path or Path(f"{stem}-report.html")
    with _writing(path):
        path.write_text(render(result), encoding="utf-8")
    print(f"Report: {path}", file=sys.stderr)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise invalid(
            str(path), f"This cannot be written: {error.strerror}. Choose another place."
        ) from None
