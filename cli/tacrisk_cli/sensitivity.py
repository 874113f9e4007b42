"""Commands that trace an assessment's error: `sensitivity`, and the papers' `classic` methods."""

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


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        detail = f"Expected one number, or one per age with commas between, and found '{text}'."
        raise invalid("--pattern-multiplier", detail) from None


def _target(text: str) -> dict[str, Any]:
    output, _, rest = text.partition(":")
    if output in ("reference_points", "yield_per_recruit", "gain_percent", "tac"):
        return {"output": output, "name": rest or None}
    labels, fields = rest.split(":") if rest else [], ["year", "age"][output == "reference_f" :]
    if len(labels) > len(fields) or not all(label.isdecimal() for label in labels):
        detail = f"Expected such as ssb:2020, numbers:2020:3 or tac:F0.1, and found '{text}'."
        raise invalid("--detail", detail)
    return {"output": output, **dict(zip(fields, map(int, labels), strict=False))}


@commands.command()
@takes_paths
def sensitivity(
    request: "Request",
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Set the Monte Carlo CVs beside the delta method's.")
    ] = False,
    replicates: Annotated[
        int | None, typer.Option(help="Simulate this many. Default: the request's, or 1,000.")
    ] = None,
    pattern_multiplier: Annotated[
        list[str] | None,
        typer.Option(help="Of the F pattern, for yield per recruit: 0.9, or by age 0,0.5,1,1."),
    ] = None,
    detail: Annotated[
        list[str] | None,
        typer.Option(help="Break down by year and age: ssb:2020, numbers:2020:3 or tac:F0.1."),
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Show where the error comes from: elasticities, and delta-method CVs by source."""
    asked = overridden(
        request,
        simulate=simulate or replicates is not None or None,
        replicates=replicates,
        pattern_multipliers=[_numbers(text) for text in pattern_multiplier or []] or None,
        details=[_target(text) for text in detail or []] or None,
        seed=seed,
    )
    with working("Taking derivatives") as progress:
        result = tacrisk.sensitivity(asked, workers=workers, progress=progress)
    if not as_json:
        from tacrisk_cli.sensitivity_tables import print_sensitivity

        print_sensitivity(result)
    deliver(result, as_json, out)


@commands.command()
def classic(
    method: Annotated[
        str, typer.Argument(help="cohort, approximations, per-recruit or weight-covariance.")
    ],
    path: Annotated[
        Path | None,
        typer.Argument(help="Its input, as JSON, YAML or TOML. Left out: prints an example."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Work from plain vectors: one cohort, MacCall's V, yield per recruit, weights' covariance."""
    import json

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
    if not as_json:
        from tacrisk_cli.sensitivity_tables import print_classic

        print_classic(result)
    deliver(result, as_json, None)
