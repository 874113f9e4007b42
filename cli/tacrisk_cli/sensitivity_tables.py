"""Prints the result of a sensitivity analysis as tables for a person to read."""

from collections.abc import Sequence
from typing import NamedTuple

from tacrisk.report.sensitivity import NOT_ADJUSTED
from tacrisk.request.levels import point_label
from tacrisk.request.sensitivity import Target
from tacrisk.result.base import Series
from tacrisk.result.sensitivity import Detail, Measures, SensitivityResult
from tacrisk_cli.columns import MISSING, number, percent, print_columns, signed
from tacrisk_cli.tables import console, paragraph, print_warnings

# These limits keep each table within one screen of 80 columns. The JSON result has everything.
_MOST_CELLS = 5
_MOST_FIXED_TOTAL_ROWS = 15
_MOST_SOURCES = 3
_MOST_TACS = 3
_SMALLEST_SHARE = 0.05

_SMALLEST_FIXED_TOTAL = 0.01
"""Prager and MacCall's Table 2 also leaves out elasticities below this."""


class _Estimate(NamedTuple):
    """One number of the result, which is the entry `position` of an output's `measures`."""

    label: str
    measures: Measures[Series]
    position: int


def print_sensitivity(result: SensitivityResult) -> None:
    """Prints the CVs, sources of variance and elasticities of the main outputs."""
    year = result.ssb.years[-1]
    ssb = _Estimate(f"SSB {year} (t)", result.ssb, -1)
    biomass = _Estimate(f"Biomass {year} (t)", result.biomass, -1)
    f_bar = _Estimate(f"F {year}", result.f_bar, -1)
    recruits = _Estimate(f"Recruits {year}", result.recruitment, -1)
    tacs = [
        _Estimate(f"TAC, {name} (t)", result.tac, position)
        for position, name in enumerate(result.tac.names)
    ]
    estimates = [ssb, biomass, f_bar, recruits, *_f_reference_points(result), *tacs]
    labels = {"": [estimate.label for estimate in estimates]}
    title = f"{result.request.stock.name}: delta-method CVs, with TACs for {result.tac_year}"
    print_columns(title, labels | _cv_columns(estimates))
    sources = {"Sources": list(map(_largest_sources, estimates))}
    print_columns("The largest shares of variance", labels | sources)
    _print_elasticities([ssb, f_bar, *tacs[:_MOST_TACS]])
    for detail in result.details:
        _print_largest_cells(detail)
        _print_fixed_total(detail)
    _print_yield_per_recruit(result)
    paragraph(console(), f"{NOT_ADJUSTED} --json and --out give every year and age.")
    print_warnings(result.warnings)


def _f_reference_points(result: SensitivityResult) -> list[_Estimate]:
    points = result.reference_points
    return [
        _Estimate(point_label(name), points, position)
        for position, name in enumerate(points.names)
        if name.startswith("f") and points.value[position] is not None
    ]


def _cv_columns(estimates: Sequence[_Estimate]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {"Value": [], "CV": []}
    for _, measures, position in estimates:
        columns["Value"].append(number(measures.value[position]))
        columns["CV"].append(percent(measures.cv[position]))
        if measures.simulated_cv:
            columns.setdefault("Simulated", []).append(percent(measures.simulated_cv[position]))
    return columns


def _largest_sources(estimate: _Estimate) -> str:
    by_source = estimate.measures.variance_share
    shares = [(values[estimate.position] or 0, source) for source, values in by_source.items()]
    largest = sorted(shares, reverse=True)[:_MOST_SOURCES]
    named = [f"{source} {share:.0%}" for share, source in largest if share >= _SMALLEST_SHARE]
    return ", ".join(named) or "none"


def _print_elasticities(estimates: Sequence[_Estimate]) -> None:
    """Prints a row for each input that has an effect on any of the estimates."""
    rows = {}
    for name in estimates[0].measures.elasticity:
        row = [signed(measures.elasticity[name][position]) for _, measures, position in estimates]
        if set(row) - {"0", MISSING}:
            rows[name] = row
    columns = {
        estimate.label.removesuffix(" (t)"): [row[column] for row in rows.values()]
        for column, estimate in enumerate(estimates)
    }
    print_columns("Percent change for 1% more of a whole input", {"Input": list(rows)} | columns)


def _target_label(target: Target) -> str:
    age = None if target.age is None else f"age {target.age}"
    parts = [target.output, target.year, age, target.name]
    return ", ".join(str(part) for part in parts if part is not None)


def _print_rows(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print_columns(title, dict(zip(headings, zip(*rows, strict=True), strict=True)))


def _print_largest_cells(detail: Detail) -> None:
    cells = []
    for name, breakdown in detail.elasticity.items():
        ages = list(map(str, breakdown.ages)) if breakdown.ages else [""]
        for year, row in zip(breakdown.years, breakdown.by_cell, strict=True):
            for age, elasticity in zip(ages, row, strict=True):
                if elasticity:
                    cells.append((abs(elasticity), [name, str(year), age, signed(elasticity)]))
    if largest := sorted(cells, reverse=True)[:_MOST_CELLS]:
        title = f"The cells that matter most to {_target_label(detail.target)}"
        _print_rows(title, ["Input", "Year", "Age", "Elasticity"], [row for _, row in largest])


def _print_fixed_total(detail: Detail) -> None:
    """Lists the largest elasticities to total catches, and then those to catches at age."""
    if (table := detail.fixed_total_catch) is None:
        return
    label = _target_label(detail.target)
    totals = [
        (f"Total catch in {year}", value)
        for year, value in zip(table.years, table.to_total, strict=True)
    ]
    at_age = [
        (f"Catch in {year} at age {age}", value)
        for year, row in zip(table.years, table.by_cell, strict=True)
        for age, value in zip(table.ages, row, strict=True)
    ]
    if rows := _largest_in_order(totals) + _largest_in_order(at_age):
        _print_rows(f"Catch and {label}", ["Input", "Elasticity"], rows)
        console().print(
            f"For a catch at age, the year's total in {table.total_in} is held fixed. "
            "Only the largest elasticities are shown."
        )
    else:
        console().print(f"{label}: no elasticity to a catch reaches {_SMALLEST_FIXED_TOTAL}.")


def _largest_in_order(entries: Sequence[tuple[str, float | None]]) -> list[list[str]]:
    """Returns the rows with the largest elasticities, in the order in which they were given."""
    sizes = {name: abs(value or 0) for name, value in entries}
    largest = sorted(sizes, key=lambda name: -sizes[name])[:_MOST_FIXED_TOTAL_ROWS]
    return [
        [name, signed(value)]
        for name, value in entries
        if name in largest and sizes[name] >= _SMALLEST_FIXED_TOTAL
    ]


def _print_yield_per_recruit(result: SensitivityResult) -> None:
    yields, gains = result.yield_per_recruit, result.gain_percent
    estimates = [_Estimate(name, yields, position) for position, name in enumerate(yields.names)]
    columns = {
        "F pattern ×": yields.names,
        **_cv_columns(estimates),
        "Gain (%)": list(map(signed, gains.value)),
        "± SD": [signed(sd).lstrip("+") for sd in gains.sd],
    }
    unit = result.request.stock.units.weight
    print_columns(f"Yield per recruit ({unit}), and the gain from a change", columns)
