"""The command that tests management strategies in closed loop."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

import tacrisk
from tacrisk_cli.importing import takes_paths
from tacrisk_cli.terminal import Json, Out, Report, Seed, Workers, deliver, overridden, working

if TYPE_CHECKING:
    from tacrisk import Request
    from tacrisk.result.evaluation import EvaluationResult

commands = typer.Typer()


class Knowledge(StrEnum):
    """What the manager knows of the stock."""

    ASSESSMENT = "assessment"
    PERFECT = "perfect"
    SHORTCUT = "shortcut"


@commands.command()
@takes_paths
def evaluate(
    request: "Request",
    replicates: Annotated[
        int | None,
        typer.Option(help="How many true stocks to simulate. Default: the request's, or 1,000."),
    ] = None,
    knowledge: Annotated[
        Knowledge | None, typer.Option(help="What the manager knows. Default: an assessment.")
    ] = None,
    seed: Seed = None,
    workers: Workers = 1,
    as_json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Test harvest strategies in closed loop, with a new assessment in every simulated year."""
    options = overridden(
        getattr(request, "evaluation", {}), knowledge=knowledge.value if knowledge else None
    )
    asked = overridden(request, evaluation=options, replicates=replicates, seed=seed)
    with working("Managing simulated stocks") as progress:
        result = tacrisk.evaluate(asked, workers=workers, progress=progress)
    deliver(result, _print, as_json, out, report, report_name=f"{request.stock.name} evaluation")


def _print(result: "EvaluationResult") -> None:
    """Prints a table for each term, the best cell of a search, and the warnings."""
    from tacrisk.charts import labels
    from tacrisk_cli.tables import (
        chance,
        console,
        paragraph,
        percent,
        print_warnings,
        table,
        tonnes,
    )

    out = console()
    counted = f"{result.replicates.used:,} replicates, seed {result.provenance.seed}"
    out.print(f"{result.request.stock.name}: {counted}", style="bold", end="\n\n")
    strategies = [one for one in result.strategies if one.terms]
    for term, first in strategies[0].terms.items():
        columns = ("Strategy", "Catch (t)", "Change", "SSB (t)", "F", "Closed", "Risk")
        made = table(f"The {term} term, {labels.ranges(first.years)}", *columns)
        for strategy in strategies:
            one = strategy.terms[term]
            made.add_row(
                strategy.name,
                tonnes(one.catch.value),
                percent(one.catch_variation.value),
                tonnes(one.ssb.value),
                labels.number(one.f_bar.value, 2),
                percent(one.closures.value),
                chance(one.risks[0].risk_3.value if one.risks else None),
            )
        out.print(made)
    legend = (
        "Catch, SSB and F are medians. Change is the yearly change in catch. Closed is the share "
        "of years with a TAC of zero."
    )
    for event in list(strategies[0].risks_by_year)[:1]:
        legend += f" Risk is the probability of '{event}' in the term's worst year."
    paragraph(out, legend)
    if result.search is not None and (best := result.search.best) is not None:
        paragraph(
            out,
            f"The most catch within the risk limit is {tonnes(best.catch.value)} t a year, at a "
            f"target F of {best.target:g} and a trigger of {tonnes(best.trigger)} t.",
        )
    print_warnings(result.warnings)
