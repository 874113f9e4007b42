"""`tacrisk import`, and the paths and import flags that other commands share with it."""

import inspect
import json
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from tacrisk.request.analysis import Request

commands = typer.Typer()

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
        command(_load(paths, flags), **arguments)

    def parameter(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, kind, annotation=annotation, **default)

    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [parameter("paths", _PATHS), *(p.replace(kind=p.KEYWORD_ONLY) for p in own)]
    for name, (kind, text) in _FLAGS.items():
        option = typer.Option(help=text, show_default=False, rich_help_panel="Reading data files")
        parameters.append(parameter(name, Annotated[kind | None, option], default=None))
    with_paths.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_paths.__annotations__ = {p.name: p.annotation for p in parameters}
    with_paths.__name__, with_paths.__doc__ = command.__name__, command.__doc__
    return with_paths


def _load(paths: list[Path], flags: dict[str, Any]) -> "Request":
    from tacrisk.errors import InvalidInput, Problem
    from tacrisk.files import ImportOptions, load
    from tacrisk.request.base import parse

    try:
        options = parse(ImportOptions, flags)
    except InvalidInput as error:
        raise InvalidInput(
            Problem(f"--{p.pointer[1:].replace('_', '-')}", p.detail) for p in error.problems
        ) from None
    imported = load(*paths, options=options)
    for heading, lines in (("Read", imported.read), ("Assumed", imported.assumed)):
        if lines:
            print("\n  ".join([f"{heading}:", *lines]), file=sys.stderr)
    return imported.request


@commands.command("import")
@takes_paths
def import_(request: "Request") -> None:
    """Turn your files into a request that you can edit and run. It goes to standard output."""
    text = json.dumps(request.model_dump(mode="json", exclude_unset=True), indent=2)
    # A row of numbers to a line. Text never holds a bare line break, so it is not touched.
    print(re.sub(r"\[\n[-+\w\s.,]*\]", lambda row: json.dumps(json.loads(row[0])), text))
