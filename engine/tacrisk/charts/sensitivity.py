"""Where the error of each output comes from: variance by source, CVs and elasticities."""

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
from tacrisk.result.sensitivity import ByName, Detail, SensitivityResult

MAIN = ("ssb", "biomass", "recruitment", "f_bar")
_MOST_NAMED = len(COLOURS) - 1
_SHARE = Axis("Share of the variance", "risk")
_ELASTICITY = Axis("Elasticity")
_MEANING = "The percent change for 1% more of"


def sensitivity_charts(result: SensitivityResult) -> Charts:
    yearly = {key: getattr(result, key) for key in (*MAIN, "f_weighted")} | result.from_ages
    every = [result.tac, result.reference_points, *yearly.values()]
    sources = _largest(each.variance_share for each in every)
    inputs = _largest(each.elasticity for each in yearly.values())
    for key, title, found, names in (
        ("tac", f"the TAC for {result.tac_year}", result.tac, result.tac.names),
        ("reference_points", "the reference points", result.reference_points, _points(result)),
    ):
        if sources and names:
            plot = Plot(_SHARE, Axis("Output", "name"))
            yield f"variance_{key}", _variance(plot, title, names, found.variance_share, sources)
    for key, each in yearly.items():
        name = labels.quantity(key)
        if sources:
            title = name if name[1].isupper() or name[1] == " " else name[0].lower() + name[1:]
            plot = Plot(YEAR, _SHARE)
            yield (
                f"variance_{labels.slug(key)}",
                _variance(plot, title, each.years, each.variance_share, sources),
            )
        lines = {i: (each.years, each.elasticity[i]) for i in inputs if i in each.elasticity}
        note = f"{_MEANING} a whole input.{_omitted(each.elasticity, inputs)}"
        yield (
            f"elasticity_{labels.slug(key)}",
            _lines(YEAR, lines).spec(f"{name}: elasticities", note),
        )
    yield "cv", _cvs(result)
    for key in ("numbers", "fishing_mortality"):
        table = getattr(result, key)
        yield f"cv_{key}", cv_chart(key, table.years, table.ages, table.cv)
    yield "yield_gain", _gain(result.gain_percent)
    for n, detail in enumerate(result.details, 1):
        yield from _detail(n, detail)


def _points(result: SensitivityResult) -> list[str]:
    return [labels.point(name).removesuffix(" (t)") for name in result.reference_points.names]


def _largest(tables: Iterable[Mapping[str, Series]]) -> list[str]:
    """The keys that matter most anywhere, so that each keeps one colour in every chart."""
    sizes: dict[str, float] = {}
    for table in tables:
        for key, values in table.items():
            sizes[key] = max([sizes.get(key, 0.0), *(abs(value or 0.0) for value in values)])
    ranked = sorted((key for key in sizes if sizes[key] > 1e-9), key=lambda key: -sizes[key])
    return ranked[:_MOST_NAMED]


def _omitted(every: Mapping[str, Series], drawn: Sequence[str]) -> str:
    count = len(_largest([{key: every[key] for key in every if key not in drawn}]))
    return " The tables have the smaller inputs too." * (count > 0)


def _variance(
    plot: Plot, of: str, places: Values, shares: Mapping[str, Series], sources: Sequence[str]
) -> Spec:
    parts = {labels.source(key): shares.get(key, [None] * len(places)) for key in sources}
    others = [values for key, values in shares.items() if key not in sources]
    rest: Series = [sum(value or 0.0 for value in cells) for cells in zip(*others, strict=True)]
    if any(rest):
        parts["All others"] = rest
    plot.stack(places, parts)
    return plot.spec(f"Where the variance of {of} comes from", "By the delta method.")


def _lines(x: Axis, lines: Mapping[str, tuple[Sequence[int], Series]]) -> Plot:
    plot = Plot(x, _ELASTICITY)
    plot.rule("y", 0)
    for position, (key, (places, values)) in enumerate(lines.items()):
        if any(abs(value or 0.0) > 1e-6 for value in values):
            # Several inputs often have one elasticity, so dashes let each show through.
            plot.line(labels.source(key), places, values, COLOURS[position], DASHES[position % 4])
    return plot


def _cvs(result: SensitivityResult) -> Spec:
    plot = Plot(YEAR, Axis("Coefficient of variation", "share"))
    for key, colour in zip(MAIN, COLOURS, strict=False):
        each = getattr(result, key)
        plot.line(labels.quantity(key), each.years, each.cv, colour)
        if each.simulated_cv:
            plot.line(
                "Simulated", each.years, each.simulated_cv, colour, DASHED, thin=True, keyed=False
            )
    note = (
        "Solid: delta method. Dashed: replicates." if result.replicates else "By the delta method."
    )
    return plot.spec("How uncertain each estimate is", note)


def _gain(gain: ByName) -> Spec:
    plot = Plot(Axis("Change in yield per recruit (%)"), Axis("Multiple of F", "name"))
    plot.rule("x", 0)
    known = [
        (f"F × {name}", value, 2 * (sd or 0.0))
        for name, value, sd in zip(gain.names, gain.value, gain.sd, strict=True)
        if value is not None
    ]
    names = [name for name, _, _ in known]
    ends = data(x=[v - e for _, v, e in known], x2=[v + e for _, v, e in known], y=names)
    plot.add({"type": "rule", "color": BLUE, "size": 2}, ends)
    plot.dots("Change", [value for _, value, _ in known], names, BLUE)
    note = "In the long run, against the present F. Bars: ± 2 standard deviations."
    return plot.spec("What a change in fishing would gain", note)


def target(of: Target) -> str:
    name = {"tac": "TAC", "reference_points": ""}.get(of.output, labels.quantity(of.output))
    if of.name:
        name = f"{name} for “{of.name}”" if name else labels.point(of.name)
    return name + f" at age {of.age}" * (of.age is not None) + f" in {of.year}" * bool(of.year)


def _detail(n: int, detail: Detail) -> Charts:
    parts = detail.elasticity
    sizes = {key: each.by_year + each.by_age for key, each in parts.items()}
    inputs = _largest([sizes])
    for word, x, lines in (
        ("year", YEAR, {key: (parts[key].years, parts[key].by_year) for key in inputs}),
        (
            "age",
            Axis("Age", "whole"),
            {
                key: (parts[key].ages or [], parts[key].by_age[: len(parts[key].ages or [])])
                for key in inputs
            },
        ),
    ):
        if inputs:
            note = f"{_MEANING} one {word} of an input.{_omitted(sizes, inputs)}"
            title = f"{target(detail.target)}: elasticities by {word}"
            yield f"detail_{n}_by_{word}", _lines(x, lines).spec(title, note)
