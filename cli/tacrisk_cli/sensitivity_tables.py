"""Sensitivities and the classic methods' results as tables for a person to read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pydantic import BaseModel

from tacrisk.request.objectives import point_label
from tacrisk.result import classic
from tacrisk.result.base import Series
from tacrisk.result.sensitivity import Detail, Measures, SensitivityResult
from tacrisk_cli.tables import console, print_warnings, table

_LARGEST_CELLS = 5
_SOURCES_NAMED = 3


class _Line(NamedTuple):
    label: str
    measures: Measures[Series]
    at: int


def _number(value: float | None) -> str:
    if value is None:
        return "n/a"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _percent(share: float | None, form: str = "z.1%") -> str:
    return "n/a" if share is None else format(share, form)


def _signed(value: float | None) -> str:
    return "n/a" if value is None else f"{value:+z.2f}" if abs(value) >= 0.005 else "0"


def _print(title: str, columns: Mapping[str, Sequence[str]]) -> None:
    made = table(title, *columns)
    made.columns[0].no_wrap = True
    for row in zip(*columns.values(), strict=True):
        made.add_row(*row)
    console().print(made)


def _headlines(result: SensitivityResult) -> Iterator[_Line]:
    year = result.ssb.years[-1]
    yield _Line(f"SSB {year} (t)", result.ssb, -1)
    yield _Line(f"Biomass {year} (t)", result.biomass, -1)
    yield _Line(f"F {year}", result.f_bar, -1)
    yield _Line(f"Recruits {year}", result.recruitment, -1)
    for at, name in enumerate(result.reference_points.names):
        if name.startswith("f") and result.reference_points.value[at] is not None:
            yield _Line(point_label(name), result.reference_points, at)
    for at, name in enumerate(result.tac.names):
        yield _Line(f"TAC, {name} (t)", result.tac, at)


def _errors(lines: Sequence[_Line]) -> dict[str, list[str]]:
    columns = {
        "Value": [_number(one.value[at]) for _, one, at in lines],
        "CV": [_percent(one.cv[at]) for _, one, at in lines],
    }
    simulated = [_percent(one.simulated_cv[at]) for _, one, at in lines if one.simulated_cv]
    return columns | ({"Simulated": simulated} if simulated else {})


def _sources(line: _Line) -> str:
    shares = [(share[line.at] or 0, name) for name, share in line.measures.variance_share.items()]
    largest = sorted(shares, reverse=True)[:_SOURCES_NAMED]
    return ", ".join(f"{name} {share:.0%}" for share, name in largest if share >= 0.05) or "none"


def print_sensitivity(result: SensitivityResult) -> None:
    lines = list(_headlines(result))
    labels = {"": [line.label for line in lines]}
    _print(
        f"{result.request.stock.name}: delta-method CVs, with TACs for {result.tac_year}",
        labels | _errors(lines),
    )
    _print("The largest shares of variance", labels | {"Sources": list(map(_sources, lines))})
    shown = [lines[0], lines[2], *lines[-len(result.tac.names) :][:3]]
    by_input = {
        name: [_signed(one.elasticity[name][at]) for _, one, at in shown]
        for name in result.ssb.elasticity
    }
    moving = {name: row for name, row in by_input.items() if set(row) - {"0", "n/a"}}
    columns = {
        line.label.removesuffix(" (t)"): [row[n] for row in moving.values()]
        for n, line in enumerate(shown)
    }
    _print("Percent change for 1% more of a whole input", {"Input": list(moving)} | columns)
    for detail in result.details:
        _print_detail(detail)
    yields, gains = result.yield_per_recruit, result.gain_percent
    _print(
        f"Yield per recruit ({result.request.stock.units.weight}), and the gain from a change",
        {"F pattern ×": yields.names}
        | _errors([_Line(name, yields, at) for at, name in enumerate(yields.names)])
        | {
            "Gain (%)": list(map(_signed, gains.value)),
            "± SD": [_signed(sd).lstrip("+") for sd in gains.sd],
        },
    )
    console().print("--json and --out have every year and age.")
    print_warnings(result.warnings)


def _print_detail(detail: Detail) -> None:
    cells = [
        (abs(value), [name, str(year), age, _signed(value)])
        for name, one in detail.elasticity.items()
        for year, row in zip(one.years, one.by_cell, strict=True)
        for age, value in zip(map(str, one.ages) if one.ages else [""], row, strict=True)
        if value
    ]
    if largest := sorted(cells, reverse=True)[:_LARGEST_CELLS]:
        output, year, age, name = detail.target.model_dump().values()
        labels = [output, year, None if age is None else f"age {age}", name]
        what = ", ".join(str(label) for label in labels if label is not None)
        headings = ("Input", "Year", "Age", "Elasticity")
        columns = {head: [row[n] for _, row in largest] for n, head in enumerate(headings)}
        _print(f"The cells that matter most to {what}", columns)


def _both(heading: str, measure: classic.AtAge, form: str) -> dict[str, list[str]]:
    return {
        f"N{heading}": [_percent(x, form) for x in measure.numbers],
        f"F{heading}": [_percent(x, form) for x in measure.fishing_mortality],
    }


def _numbers(columns: Mapping[str, Sequence[float | None]]) -> dict[str, list[str]]:
    return {heading: list(map(_number, values)) for heading, values in columns.items()}


def _print_cohort(result: classic.CohortResult) -> None:
    ages, fished = _numbers({"Age": result.ages}), _numbers({"Cumulative F": result.cumulative_f})
    _print("The cohort", ages | _numbers({"N": result.numbers, "F": result.fishing_mortality}))
    for error in result.terminal_errors:
        both = _both("", error.exact, "+z.2%") | _both(", approx.", error.approximate, "+z.2%")
        _print(f"Error if the terminal F is taken as {error.terminal_f:g}", ages | fished | both)
    if sampling := result.catch_error:
        both = _both("", sampling.cv, ".2%") | _both(", approx.", sampling.approximate_cv, ".2%")
        _print("CVs from sampling the catch", ages | both)


def _print_approximations(result: classic.ApproximationsResult) -> None:
    columns = {
        "F": list(map(_number, result.fishing_mortality)),
        "Exact V": [f"{v:.4f}" for v in result.exact],
    }
    for name, one in (("Pope", result.pope), ("MacCall", result.maccall)):
        columns[f"{name}'s {one.v:.4f}"] = [_percent(x, "+z.2%") for x in one.relative_error]
    _print("V, and each approximation's error", columns)
    if result.seasonal:
        console().print("Seasonal V: " + ", ".join(f"{v:.4f}" for v in result.seasonal))


def print_classic(result: BaseModel) -> None:
    match result:
        case classic.CohortResult():
            _print_cohort(result)
        case classic.ApproximationsResult():
            _print_approximations(result)
        case classic.PerRecruitResult():
            columns = {"F pattern ×": result.names} | _numbers({"Yield": result.yield_per_recruit})
            gains = {"Gain (%)": list(map(_signed, result.gain_percent))}
            _print("Yield per recruit", columns | gains)
        case classic.WeightCovarianceResult():
            rows = {str(n): row for n, row in enumerate(result.covariance, start=1)}
            cvs = {"Column": list(rows), "CV": list(map(_percent, result.cv))}
            _print("Covariance, relative to the weights", cvs | _numbers(rows))
