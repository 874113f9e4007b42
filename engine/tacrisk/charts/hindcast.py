"""Each past year's statement beside hindsight, and stated risks against what happened."""

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import BLUE, DASHED, DOTTED, GREEN, GREY, ORANGE, SOLID, Axis, Plot, Spec
from tacrisk.result.base import Series
from tacrisk.result.hindcast import HindcastResult, HindcastScore, PastStatement, Score

ADVISED_RISK = 0.1
"""The risk whose TAC is singled out. It is a common limit in management."""


def curves_of(score: HindcastScore) -> dict[str, Score]:
    """Returns the scores by the label of their curve, with the leading one first."""
    named = {
        labels.ADJUSTED: score.adjusted,
        labels.PLAIN: score.plain,
        labels.CORRECTED: score.bias_corrected,
    }
    return {label: one for label, one in named.items() if one is not None}


def quantile(result: HindcastResult, statement: PastStatement | None, p: float) -> float | None:
    """Returns one of the leading quantiles. A catch that nothing could meet is shown as zero."""
    if statement is None:
        return None
    value = (statement.adjusted or statement.plain)[result.stated.index(p)]
    return None if value is None else max(value, 0.0)


def hindcast_charts(result: HindcastResult) -> Charts:
    """Yields two charts for SSB, and two for each objective."""
    plot = Plot(Axis("Last year of data", "whole"), Axis(labels.with_unit("ssb", "")))
    _draw(plot, result, [y.year for y in result.years], [y.ssb for y in result.years])
    note = "Shaded: the 90% band as stated in that year, darker for the middle half."
    yield "hindcast_ssb", plot.spec("Spawning biomass, as estimated then and now", note)
    title = "Did the stated quantiles of spawning biomass come true?"
    yield "came_true_ssb", _came_true(result, result.ssb, title, "SSB proved lower")
    for n, score in enumerate(result.objectives, 1):
        if not score.years:
            continue
        years = [y.tac_year for y in result.years]
        statements = [y.objectives.get(score.name) for y in result.years]
        plot = Plot(Axis("TAC year", "whole"), Axis("Catch (t)"))
        _draw(plot, result, years, statements)
        tacs = [quantile(result, one, ADVISED_RISK) for one in statements]
        plot.line(f"TAC at {labels.level(ADVISED_RISK)} risk", years, tacs, GREEN, DASHED)
        title = f"The catch that just meets “{score.name}”, as stated then and as seen now"
        missed = "A TAC above the hindsight line missed the objective."
        yield f"hindcast_{n}", plot.spec(title, f"{note} {missed}")
        title = f"Did the stated risk come true? “{score.name}”"
        yield f"came_true_{n}", _came_true(result, score, title, "The objective was missed")


def _draw(
    plot: Plot, result: HindcastResult, years: list[int], statements: list[PastStatement | None]
) -> None:
    def along_years(p: float) -> Series:
        return [quantile(result, one, p) for one in statements]

    band = {f"{100 * p:g}": along_years(p) for p in (0.05, 0.25, 0.5, 0.75, 0.95)}
    plot.fan("Median, as stated then", years, band)
    later = [one.hindsight if one else None for one in statements]
    later = [None if value is None else max(value, 0.0) for value in later]
    plot.line("Hindsight", years, later, ORANGE)
    plot.dots("Hindsight", years, later, ORANGE)


def _came_true(result: HindcastResult, score: HindcastScore, title: str, outcome: str) -> Spec:
    plot = Plot(Axis("Stated probability", "risk"), Axis(outcome, "risk"))
    plot.line("As stated", [0.0, 1.0], [0.0, 1.0], GREY, DOTTED, thin=True, keyed=False)
    styles = {labels.ADJUSTED: (BLUE, SOLID), labels.CORRECTED: (ORANGE, SOLID)}
    for label, one in curves_of(score).items():
        colour, dash = styles.get(label, (GREY, DASHED))
        plot.line(label, result.stated, one.came_true, colour, dash, thin=label != labels.ADJUSTED)
    note = f"In {score.years} past years. The dotted line shows perfect agreement. "
    return plot.spec(title, note + "Above it, the risk was understated.")
