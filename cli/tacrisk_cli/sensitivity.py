"""The commands that trace an assessment's error: `sensitivity`, and the `classic` methods."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tacrisk
from tacrisk.errors import invalid
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import Json, Out, Seed, Workers, deliver, overridden, working

if TYPE_CHECKING:
    from tacrisk import Request

commands = typer.Typer()

_OUTPUTS_BY_NAME = ("reference_points", "yield_per_recruit", "gain_percent", "tac")
"""In `--detail`, a name follows these outputs. A year or an age follows the others."""


class _CatchTotal(StrEnum):
    """The totals of a year's catch that can be held fixed."""

    numbers = "numbers"
    weight = "weight"


def _parse_multiplier(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        detail = f"Expected one number, or one per age with commas between, and found '{text}'."
        raise invalid("--pattern-multiplier", detail) from None


def _parse_target(text: str) -> dict[str, Any]:
    """Reads a `--detail`, such as ssb:2020, as an entry of the request's `details`."""
    output, _, rest = text.partition(":")
    if output in _OUTPUTS_BY_NAME:
        return {"output": output, "name": rest or None}
    fields = ["age"] if output == "reference_f" else ["year", "age"]
    labels = rest.split(":") if rest else []
    if len(labels) > len(fields) or not all(label.isdecimal() for label in labels):
        detail = f"Expected a form such as ssb:2020, numbers:2020:3 or tac:F0.1. Found '{text}'."
        raise invalid("--detail", detail)
    return {"output": output, **dict(zip(fields, map(int, labels), strict=False))}


@commands.command()
@takes_paths
def sensitivity(
    request: "Request",
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Show Monte Carlo CVs beside the delta method's.")
    ] = False,
    replicates: Annotated[
        int | None, typer.Option(help="Simulate this many. Default: the request's, or 1,000.")
    ] = None,
    pattern_multiplier: Annotated[
        list[str] | None,
        typer.Option(
            help="Give yield per recruit at this multiple of the F pattern: 0.9, or by age "
            "0,0.5,1,1."
        ),
    ] = None,
    detail: Annotated[
        list[str] | None,
        typer.Option(
            help="Break this number's elasticities down by year and age: ssb:2020, "
            "numbers:2020:3 or tac:F0.1."
        ),
    ] = None,
    fixed_total_catch: Annotated[
        _CatchTotal | None,
        typer.Option(
            help="Also give each detail's elasticities to catch at age with the year's total "
            "catch, in numbers or in weight, held fixed."
        ),
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Show where the error comes from: elasticities, and delta-method CVs by source."""
    # A flag that is None leaves the request's own value as it is.
    fields = overridden(
        request,
        simulate=True if simulate or replicates is not None else None,
        replicates=replicates,
        pattern_multipliers=list(map(_parse_multiplier, pattern_multiplier or [])) or None,
        details=list(map(_parse_target, detail or [])) or None,
        fixed_total_catch=fixed_total_catch.value if fixed_total_catch else None,
        seed=seed,
    )
    with working("Taking derivatives") as progress:
        result = tacrisk.sensitivity(fields, workers=workers, progress=progress)
    from tacrisk_cli.sensitivity_tables import print_sensitivity

    deliver(result, print_sensitivity, as_json, out)


@commands.command()
def classic(
    method: Annotated[
        str, typer.Argument(help="cohort, approximations, per-recruit or weight-covariance.")
    ],
    path: Annotated[
        Path | None,
        typer.Argument(help="Its input, as JSON, YAML or TOML. Leave it out to print an example."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Use a classic method that needs no stock, such as cohort analysis or yield per recruit."""
    from tacrisk.classic.methods import METHODS
    from tacrisk.files.documents import read_document
    from tacrisk.files.text import decode

    if method not in METHODS:
        raise invalid(method, f"The methods are: {', '.join(METHODS)}.")
    if path is None:
        print(json.dumps(METHODS[method].example))
        return
    try:
        document = read_document(decode(path.name, path.read_bytes()))
    except OSError as error:
        raise invalid(str(path), f"{error.strerror}.") from None
    with working("Working"):
        result = METHODS[method].run(document)
    from tacrisk_cli.classic_tables import print_classic

    deliver(result, print_classic, as_json)
