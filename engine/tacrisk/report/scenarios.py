"""The table of catch scenarios, laid out as on an ICES advice sheet."""

from collections.abc import Callable

from tacrisk.charts import labels
from tacrisk.charts.labels import MISSING, chance, number
from tacrisk.report.blocks import Grid, Pair
from tacrisk.report.fishing import named_points
from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice
from tacrisk.result.management import CatchScenarios, ScenarioRow

_Column = tuple[str, Callable[[ScenarioRow], str]]


def tonnes(value: float | None) -> str:
    """Writes a catch or an SSB to the tonne, as advice sheets do. Small ones keep three digits."""
    return f"{value:,.0f}" if value is not None and abs(value) >= 100 else number(value)


def ssb_tonnes(value: float | None) -> str:
    """Writes a median SSB to five digits, so that a row that aims at a round level shows it."""
    return tonnes(value and float(f"{value:.5g}"))


def scenario_tables(request: Request, advice: Advice) -> list[Grid]:
    """Returns the catch scenarios, and what they assume of the years before the TAC year."""
    if (table := advice.catch_scenarios) is None:
        return []
    columns = _columns(request, table, advice.year)
    rows = [[_basis(row), *(cell(row) for _, cell in columns)] for row in table.rows]
    note = (
        "Catches and spawning biomass (SSB) are in tonnes. Each row is one TAC, and its figures "
        f"are medians. SSB change is from {advice.year} to {advice.year + 1}."
    )
    if request.projection.tac_on == "landings":
        note += " The TAC counts the landings only."
    if points := named_points(request.projection):
        note += f" {points}."
    if table.ssb_limit is None:
        note += " For the risk of a low SSB, name `blim` in the reference points."
    header = ["Basis", *(title for title, _ in columns)]
    return [
        Grid(f"Catch scenarios for {advice.year}", header, rows, note),
        _interim(request, advice),
    ]


def _basis(row: ScenarioRow) -> str | Pair:
    if row.target_reached:
        return row.name
    if row.tac is None:
        return Pair(row.name, "its reference point does not exist")
    nearest = "even with no catch" if row.tac == 0 else "at the cap on F"
    return Pair(row.name, f"out of reach, {nearest}")


def _fleet_catch(name: str) -> _Column:
    return f"Catch of “{name}”", lambda row: tonnes(row.fleets[name].catch)


def _columns(request: Request, table: CatchScenarios, year: int) -> list[_Column]:
    """Returns the columns that have something to tell about this stock."""
    rows = table.rows
    columns: list[_Column] = [(f"Catch {year}", lambda row: tonnes(row.catch))]
    if any(row.discards for row in rows):
        columns.append(("Landings", lambda row: tonnes(row.landings)))
        columns.append(("Discards", lambda row: tonnes(row.discards)))
    columns += map(_fleet_catch, rows[0].fleets)
    columns.append((f"F {year}", lambda row: number(row.f_bar)))
    columns.append((f"SSB {year}", lambda row: ssb_tonnes(row.ssb)))
    columns.append((f"SSB {year + 1}", lambda row: ssb_tonnes(row.ssb_next_year)))
    columns.append(("SSB change", lambda row: labels.change(row.ssb_change)))
    if any(row.tac_change is not None for row in rows):
        columns.append(("TAC change", lambda row: labels.change(row.tac_change)))
    if any(row.advice_change is not None for row in rows):
        columns.append(("Advice change", lambda row: labels.change(row.advice_change)))
    if table.ssb_limit is not None:
        title = f"Risk of SSB {year + 1} below {table.ssb_limit}"
        columns.append((title, lambda row: chance(row.risk)))
    return columns


def _interim(request: Request, advice: Advice) -> Grid:
    """Returns the medians of the years between the data and the TAC year, if there are any."""
    titles = {"catch": "Catch", "landings": "Landings", "discards": "Discards"}
    titles |= {"f_bar": "F", "ssb": "SSB", "recruitment": "Recruits"}
    bands = {name: advice.interim[name] for name in titles if name in advice.interim}
    rows = []
    for n, year in enumerate(bands["ssb"].years if bands else []):
        medians = (band.percentiles.get("50") for band in bands.values())
        rows.append([str(year), *(tonnes(values[n]) if values else MISSING for values in medians)])
    header = ["Year", *(titles[name] for name in bands)]
    note = f"Medians, in tonnes. Recruits are in {request.stock.units.numbers}."
    return Grid(f"What is assumed before {advice.year}", header, rows, note)
