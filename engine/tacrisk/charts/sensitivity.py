"""The charts of a sensitivity analysis: variance by source, CVs and elasticities."""

from collections.abc import Iterable, Mapping, Sequence

from tacrisk.charts import labels
from tacrisk.charts.advice import Charts
from tacrisk.charts.plot import (
    BLUE,
    COLOURS,
    DASHED,
    DASHES,
    YEAR,
    Axis,
    Plot,
    Spec,
    Values,
    data,
)
from tacrisk.charts.stock import cv_chart
from tacrisk.request.sensitivity import Target
from tacrisk.result.base import Series
from tacrisk.result.sensitivity import ByName, ByYear, Detail, SensitivityResult

MAIN_OUTPUTS = ("ssb", "biomass", "recruitment", "f_bar")
"""The yearly outputs that the report leads with."""

_MOST_NAMED = len(COLOURS) - 1
"""A chart names at most this many inputs or sources, which leaves a colour for all the others."""

_NO_EFFECT = 1e-9
"""Results have eight decimals, so anything smaller than this is exactly zero."""

_SMALLEST_DRAWN = 1e-6
"""Elasticities are right to about this. A smaller elasticity or CV would show only noise."""

_SHARE = Axis("Share of the variance", "risk")
_ELASTICITY = Axis("Elasticity")
_MEANING = "The percent change for 1% more of"

_Lines = Mapping[str, tuple[Sequence[int], Series]]
"""For each input, the years or ages of its line and the elasticities there."""


def sensitivity_charts(result: SensitivityResult) -> Charts:
    """Yields each chart of the result, with its name."""
    yearly: dict[str, ByYear] = {
        output: getattr(result, output) for output in (*MAIN_OUTPUTS, "f_weighted")
    }
    yearly |= result.from_ages
    outputs = [result.tac, result.reference_points, *yearly.values()]
    sources = _largest(measures.variance_share for measures in outputs)
    inputs = _largest(measures.elasticity for measures in yearly.values())
    if sources:
        yield from _variances_by_name(result, sources)
    for output, measures in yearly.items():
        label, slug = labels.quantity(output), labels.slug(output)
        if sources:
            subject = _within_a_sentence(label)
            yield f"variance_{slug}", _variance_by_year(subject, measures, sources)
        lines = {name: (measures.years, measures.elasticity[name]) for name in inputs}
        note = f"{_MEANING} a whole input.{_note_on_omitted(measures.elasticity, inputs)}"
        yield f"elasticity_{slug}", _line_plot(YEAR, lines).spec(f"{label}: elasticities", note)
    yield "cv", _cvs(result)
    for output in ("numbers", "fishing_mortality"):
        table = getattr(result, output)
        yield f"cv_{output}", cv_chart(output, table.years, table.ages, table.cv)
    yield "yield_gain", _gain(result.gain_percent)
    for number, detail in enumerate(result.details, 1):
        yield from _detail_charts(number, detail)


def target_label(target: Target) -> str:
    """Names one number of the result for a reader, such as "SSB in 2020"."""
    if target.output == "reference_points":
        label = labels.point(target.name or "")
    else:
        label = "TAC" if target.output == "tac" else labels.quantity(target.output)
        if target.name:
            label += f" for “{target.name}”"
    if target.age is not None:
        label += f" at age {target.age}"
    if target.year is not None:
        label += f" in {target.year}"
    return label


def _within_a_sentence(label: str) -> str:
    """Lowers a label's first letter, unless it starts with a symbol such as SSB or F."""
    starts_with_symbol = label[1].isupper() or label[1] == " "
    return label if starts_with_symbol else label[0].lower() + label[1:]


def _largest(tables: Iterable[Mapping[str, Series]]) -> list[str]:
    """Returns the inputs or sources that matter most in any table, largest first.

    All charts use the same list, so that each input keeps one colour.
    """
    sizes: dict[str, float] = {}
    for table in tables:
        for name, values in table.items():
            sizes[name] = max([sizes.get(name, 0.0), *(abs(value or 0.0) for value in values)])
    with_effect = [name for name, size in sizes.items() if size > _NO_EFFECT]
    return sorted(with_effect, key=lambda name: -sizes[name])[:_MOST_NAMED]


def _note_on_omitted(elasticities: Mapping[str, Series], drawn: Sequence[str]) -> str:
    omitted = {name: values for name, values in elasticities.items() if name not in drawn}
    return " The tables have the smaller inputs too." if _largest([omitted]) else ""


def _variances_by_name(result: SensitivityResult, sources: Sequence[str]) -> Charts:
    points = [labels.point(name).removesuffix(" (t)") for name in result.reference_points.names]
    for output, subject, names in (
        ("tac", f"the TAC for {result.tac_year}", result.tac.names),
        ("reference_points", "the reference points", points),
    ):
        if names:
            plot = Plot(_SHARE, Axis("Output", "name"))
            shares = getattr(result, output).variance_share
            yield f"variance_{output}", _variance(plot, subject, names, shares, sources)


def _variance_by_year(subject: str, measures: ByYear, sources: Sequence[str]) -> Spec:
    """Leaves out the years in which a VPA has converged, whose shares are of rounding errors."""
    varies = [(cv or 0.0) > _SMALLEST_DRAWN for cv in measures.cv]
    shares: dict[str, Series] = {
        name: [share if kept else None for share, kept in zip(values, varies, strict=True)]
        for name, values in measures.variance_share.items()
    }
    note = "" if all(varies) else " The empty years have almost no variance."
    return _variance(Plot(YEAR, _SHARE), subject, measures.years, shares, sources, note)


def _variance(
    plot: Plot,
    subject: str,
    places: Values,
    shares: Mapping[str, Series],
    sources: Sequence[str],
    note: str = "",
) -> Spec:
    """Stacks the shares of the named sources, and of all the others together."""
    parts = {labels.source(name): shares.get(name, [None] * len(places)) for name in sources}
    others = [values for name, values in shares.items() if name not in sources]
    rest: Series = [sum(value or 0.0 for value in cells) for cells in zip(*others, strict=True)]
    if any(rest):
        parts["All others"] = rest
    plot.stack(places, parts)
    return plot.spec(f"Where the variance of {subject} comes from", f"By the delta method.{note}")


def _line_plot(x: Axis, lines: _Lines) -> Plot:
    plot = Plot(x, _ELASTICITY)
    plot.rule("y", 0)
    for position, (name, (places, values)) in enumerate(lines.items()):
        if any(abs(value or 0.0) > _SMALLEST_DRAWN for value in values):
            # Several inputs often have the same elasticity. Dashes let each line show through.
            dashes = DASHES[position % len(DASHES)]
            plot.line(labels.source(name), places, values, COLOURS[position], dashes)
    return plot


def _cvs(result: SensitivityResult) -> Spec:
    plot = Plot(YEAR, Axis("Coefficient of variation", "share"))
    for output, colour in zip(MAIN_OUTPUTS, COLOURS, strict=False):
        measures: ByYear = getattr(result, output)
        plot.line(labels.quantity(output), measures.years, measures.cv, colour)
        if simulated := measures.simulated_cv:
            years = measures.years
            plot.line("Simulated", years, simulated, colour, DASHED, thin=True, keyed=False)
    note = "By the delta method."
    if result.replicates:
        note = "Solid: delta method. Dashed: replicates."
    return plot.spec("How uncertain each estimate is", note)


def _gain(gain: ByName) -> Spec:
    names, values, lows, highs = [], [], [], []
    for name, value, sd in zip(gain.names, gain.value, gain.sd, strict=True):
        if value is not None:
            names.append(f"F × {name}")
            values.append(value)
            lows.append(value - 2 * (sd or 0.0))
            highs.append(value + 2 * (sd or 0.0))
    plot = Plot(Axis("Change in yield per recruit (%)"), Axis("Multiple of F", "name"))
    plot.rule("x", 0)
    plot.add({"type": "rule", "color": BLUE, "size": 2}, data(x=lows, x2=highs, y=names))
    plot.dots("Change", values, names, BLUE)
    note = "In the long run, against the present F. Bars: ± 2 standard deviations."
    return plot.spec("What a change in fishing would gain", note)


def _detail_charts(number: int, detail: Detail) -> Charts:
    """Yields one number's elasticities to each year, and to each age, of the main inputs."""
    breakdowns = detail.elasticity
    sizes = {name: parts.by_year + parts.by_age for name, parts in breakdowns.items()}
    inputs = _largest([sizes])
    if not inputs:
        return
    by_year, by_age = {}, {}
    for name in inputs:
        parts = breakdowns[name]
        by_year[name] = (parts.years, parts.by_year)
        # An input with no ages has no line, but keeps its place and so its colour.
        by_age[name] = (parts.ages, parts.by_age) if parts.ages else ([], [])
    for axis, x, lines in (("year", YEAR, by_year), ("age", Axis("Age", "whole"), by_age)):
        note = f"{_MEANING} one {axis} of an input.{_note_on_omitted(sizes, inputs)}"
        title = f"{target_label(detail.target)}: elasticities by {axis}"
        yield f"detail_{number}_by_{axis}", _line_plot(x, lines).spec(title, note)
