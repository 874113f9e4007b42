"""`tacrisk import`, and the paths and import flags that other commands share with it."""

import inspect
import json
import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from tacrisk_cli import exit_codes
from tacrisk_cli.terminal import notes_shown

if TYPE_CHECKING:
    from tacrisk.files import OpenQuestions
    from tacrisk.request.analysis import Request

commands = typer.Typer()

# A line for each of more indices than this would push the assumptions off the screen.
_MOST_INDICES = 5
_PATHS = Annotated[
    list[Path],
    typer.Argument(
        metavar="PATH",
        help="A request (JSON, YAML or TOML), or a folder, zip, index file, .dat file or tables.",
        show_default=False,
    ),
]
# The fields of ImportOptions, written out because importing pydantic would slow `--help`.
_FLAGS: dict[str, tuple[Any, str]] = {
    "numbers_unit": (
        Literal["individuals", "thousands", "millions"],
        "The unit of the catch in numbers.",
    ),
    "weight_unit": (Literal["g", "kg", "t"], "The unit of the weights at age."),
    "plus_group": (bool, "Whether the last age holds all older fish."),
    "last_age": (int, "Older ages are added to this one, or else left out."),
    "first_year": (int, "Earlier years of catch are left out."),
    "ageless_index": (Literal["biomass", "ssb", "numbers"], "What an index without ages measures."),
    "index_timing": (float, "The fraction of the year gone, for indices in tables."),
    "natural_mortality": (float, "One M for all years and ages, in place of any file's."),
    "decimal_mark": (Literal["point", "comma"], "Settles numbers such as 1,234 and 1.234."),
    "last_year": (int, "Later years of catch are left out."),
}


def takes_paths(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command PATH... and the import flags, and passes it the Request as first argument."""

    def with_paths(paths: list[Path], **arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        try:
            command(_load(paths, flags, is_import=command.__name__ == "import_"), **arguments)
        finally:
            notes_shown.set(False)

    def parameter(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, kind, annotation=annotation, **default)

    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [parameter("paths", _PATHS), *(p.replace(kind=p.KEYWORD_ONLY) for p in own)]
    for name, (kind, text) in _FLAGS.items():
        # Typer would list the choices in a column so wide that the flags' names are cut short.
        choices = get_args(kind)
        option = typer.Option(
            help=f"{text} One of: {', '.join(choices)}." if choices else text,
            metavar="WORD" if choices else None,
            show_default=False,
            rich_help_panel="Reading data files",
        )
        parameters.append(parameter(name, Annotated[kind | None, option], default=None))
    with_paths.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_paths.__annotations__ = {p.name: p.annotation for p in parameters}
    with_paths.__name__, with_paths.__doc__ = command.__name__, command.__doc__
    return with_paths


def _load(paths: list[Path], flags: dict[str, Any], is_import: bool) -> "Request":
    """Returns the request that the paths give, after printing what was assumed and read."""
    from tacrisk.errors import InvalidInput, Problem
    from tacrisk.files import ImportOptions, OpenQuestions, load
    from tacrisk.request.base import parse

    try:
        options = parse(ImportOptions, flags)
    except InvalidInput as error:
        raise InvalidInput(
            Problem(f"--{p.pointer[1:].replace('_', '-')}", p.detail) for p in error.problems
        ) from None
    try:
        imported = load(*paths, options=options)
    except OpenQuestions as stopped:
        _print_questions(stopped, paths, flags, is_import)
        raise typer.Exit(exit_codes.INVALID) from None
    read = imported.read
    indices = [line for line in read if ": index, " in line]
    if len(indices) > _MOST_INDICES + 1:
        read = [line for line in read if line not in indices[_MOST_INDICES:]]
        read.append(f"And {len(indices) - _MOST_INDICES} more indices, which the request holds.")
    _print_list("Assumed", imported.assumed)
    _print_list("Read", read)
    notes_shown.set(set(imported.request.stock.notes) <= set(imported.assumed))
    return imported.request


def _print_list(heading: str, lines: list[str]) -> None:
    if lines:
        print("\n  ".join([f"{heading}:", *lines]), file=sys.stderr)


def _print_questions(
    stopped: "OpenQuestions", paths: list[Path], flags: dict[str, Any], is_import: bool
) -> None:
    """Prints the questions. `tacrisk import` also writes the request in which to answer them."""
    from tacrisk.files.drafts import draft_text

    # The request repeats the questions as comments, and a terminal should show them once.
    problems = list(stopped.problems)
    if is_import and sys.stdout.isatty():
        asked = {question.text for question in stopped.questions}
        problems = [problem for problem in problems if problem.detail not in asked]
    if is_import:
        print(draft_text(stopped), end="", flush=True)
    heading = "Stopped, because the files leave open something that would change the numbers"
    print(
        "\n  ".join([f"{heading}{':' if problems else '.'}", *map(str, problems)]), file=sys.stderr
    )
    step = "A request was written to standard output. Answer"
    if not is_import or sys.stdout.isatty():
        step = f"Write a request with `{_import_command(paths, flags)}`, answer"
    print(f"{step} what is marked ? in it, and run it.", file=sys.stderr)


def _import_command(paths: list[Path], flags: dict[str, Any]) -> str:
    """Returns the command that saves the questions, in a file that holds no earlier answers."""
    words = [*map(str, paths)]
    for name, value in flags.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            words += [f"--{flag}", str(value)]
    file, number = Path("questions.yaml"), 1
    while file.exists() or file.name in (path.name for path in paths):
        number += 1
        file = Path(f"questions-{number}.yaml")
    return f"tacrisk import {shlex.join(words)} > {file}"


@commands.command("import")
@takes_paths
def import_(request: "Request") -> None:
    """Turn your files into a request that you can edit and run. It goes to standard output.

    If the files leave something open, the request is a short one with its questions marked.
    """
    text = json.dumps(request.model_dump(mode="json", exclude_unset=True), indent=2)
    # Each row of numbers goes on one line. Text never holds a bare line break, so it is safe.
    print(re.sub(r"\[\n[-+\w\s.,]*\]", lambda row: json.dumps(json.loads(row[0])), text))
