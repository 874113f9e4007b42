"""Tidy rows for the catch scenarios, and for the forecast's tables by year."""

from collections.abc import Mapping
from typing import Any

from tacrisk.export.rows import Rows, along, bands
from tacrisk.request.analysis import Request
from tacrisk.request.levels import level_label
from tacrisk.result.advice import Advice, ForecastResult
from tacrisk.result.base import Band
from tacrisk.result.management import Kobe, Rebuilding

_QUADRANTS = ("green", "yellow", "orange", "red")


def management_rows(request: Request, advice: Advice, forecast: ForecastResult | None) -> Rows:
    """Yields the rows of every such table that the result has."""
    yield from _by_fleet("interim_fleets", {}, advice.interim_fleets)
    scenarios = advice.catch_scenarios.rows if advice.catch_scenarios else []
    for row in scenarios:
        fixed = {"scenario": row.name, "year": advice.year}
        figures = row.model_dump(exclude={"name", "fleets"})
        yield "catch_scenarios", {**fixed, "tac": row.tac, **figures}
        for fleet, parts in row.fleets.items():
            yield "catch_scenarios_fleets", {**fixed, "fleet": fleet, **parts.model_dump()}
    if forecast is not None:
        yield from _forecast(request, forecast)


def _by_fleet(table: str, fixed: Mapping[str, Any], fleets: dict[str, dict[str, Band]]) -> Rows:
    for fleet, parts in fleets.items():
        yield from bands(table, {**fixed, "fleet": fleet}, parts)


def _forecast(request: Request, forecast: ForecastResult) -> Rows:
    years = forecast.years
    for strategy in forecast.strategies:
        fixed = {"strategy": strategy.name}
        yield from _by_fleet("forecast_fleets", fixed, strategy.fleets)
        for year, numbers in zip(years, strategy.mean_numbers, strict=False):
            in_year = {**fixed, "year": year}
            yield from along("forecast_numbers", in_year, age=request.stock.ages, mean=numbers)
    for tac, band in zip(forecast.tacs, forecast.ssb, strict=False):
        yield from bands("forecast_ssb", {"tac": tac}, {"ssb": band})
    goals = (request.forecast and request.forecast.goals) or []
    for goal, found in zip(goals, forecast.goals, strict=True):
        asked = {"control": goal.control, "ssb": level_label(goal.ssb, "ssb"), "year": goal.year}
        yield "goals", {**asked, "probability_asked": goal.probability, **found.model_dump()}
    if forecast.kobe:
        yield from _kobe(forecast, forecast.kobe)
    if forecast.abc:
        by_year = forecast.abc.model_dump(exclude={"replicates", "overfishing_f"})
        yield from along("abc", {}, year=years, **by_year)
    if forecast.rebuilding:
        yield from _rebuilding(forecast.rebuilding)
    if forecast.beta:
        columns = forecast.beta.model_dump(exclude={"replicates", "values"})
        for n, beta in enumerate(forecast.beta.values):
            by_year = {name: rows[n] for name, rows in columns.items()}
            yield from along("beta", {"beta": beta}, year=years, **by_year)


def _kobe(forecast: ForecastResult, kobe: Kobe) -> Rows:
    for n, tac in enumerate(forecast.tacs):
        shares = {colour: getattr(kobe, colour)[n] for colour in _QUADRANTS}
        yield from along("kobe", {"tac": tac}, year=forecast.years, **shares)
    yield "kobe_status", kobe.status.model_dump(include={"year", *_QUADRANTS})
    yield from bands("kobe_path", {}, {"ssb_ratio": kobe.ssb_ratio, "f_ratio": kobe.f_ratio})


def _rebuilding(plan: Rebuilding) -> Rows:
    yield "rebuilding", plan.model_dump(exclude={"years", "options"})
    for option in plan.options:
        fixed = {"option": option.name}
        yield "rebuilding_options", fixed | option.model_dump(exclude={"name", "by_year"})
        yield from along("rebuilding_by_year", fixed, year=plan.years, probability=option.by_year)
