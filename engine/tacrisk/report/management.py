"""The forecast's tables for councils and commissions: Kobe, catch limits, rebuilding and β."""

from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR

from tacrisk.charts import labels
from tacrisk.charts.kobe import QUADRANTS
from tacrisk.charts.labels import MISSING, chance, exact, number
from tacrisk.report.blocks import Block, Fold, Gallery, Grid, Section, facts, thinned
from tacrisk.report.fishing import amount, with_value
from tacrisk.report.scenarios import scenario_tables, ssb_tonnes, tonnes
from tacrisk.request.analysis import Request
from tacrisk.request.forecast import AbcOptions, BetaOptions, Forecast, KobeOptions
from tacrisk.result.advice import Advice, ForecastResult
from tacrisk.result.analysis import Result
from tacrisk.result.base import Series
from tacrisk.result.management import BetaTable, CatchLimits, Kobe, Rebuilding

_MOST_YEARS, _MOST_TACS = 13, 25
"""More columns or rows than these do not fit a page. The CSV files hold them all."""

_ADJUSTED = (
    "These figures allow for how far assessments are later revised. They can therefore differ "
    "from the plain figures of today's assessment, and from another program's forecast."
)


def management_sections(result: Result, gallery: Gallery) -> list[Section]:
    """Returns a section for each table that the request asked for.

    Each shows the adjusted figures, and folds the plain ones away for those who must check them.
    """
    request = result.request
    if (adjusted := result.adjusted) is None:
        return _sections(request, result.advice, result.forecast, gallery)
    shown = _sections(request, adjusted.advice, adjusted.forecast, gallery)
    plain = _sections(request, result.advice, result.forecast, Gallery({}))
    sections = []
    for section, twin in zip(shown, plain, strict=True):
        tables = [block for block in twin.blocks if isinstance(block, Grid)]
        fold = Fold("The plain figures, without the adjustment", tables)
        sections.append(Section(section.title, [_ADJUSTED, *section.blocks, fold]))
    return sections


def _sections(
    request: Request, advice: Advice, forecast: ForecastResult | None, gallery: Gallery
) -> list[Section]:
    sections = [Section("Catch scenarios", scenario_tables(request, advice))]
    if forecast is not None and (asked := request.forecast) is not None:
        if asked.kobe and forecast.kobe:
            blocks = _kobe(asked.kobe, forecast, forecast.kobe, gallery)
            sections.append(Section("Kobe plot and matrices", blocks))
        if asked.abc and forecast.abc:
            limits = _catch_limits(asked.abc, forecast.years, forecast.abc)
            sections.append(Section("Catch limits", [limits]))
        if forecast.rebuilding:
            sections.append(Section("Rebuilding", _rebuilding(asked, forecast.rebuilding, gallery)))
        if asked.beta and forecast.beta:
            sections.append(
                Section("The rule by β", _beta(asked.beta, forecast.years, forecast.beta))
            )
        if forecast.goals:
            sections.append(Section("Goals", [_goals(asked, forecast)]))
    return [section for section in sections if section.blocks]


def _by_year(
    title: str,
    corner: str,
    years: Sequence[int],
    rows: Sequence[tuple[str, Series]],
    cell: Callable[[float | None], str],
    note: str = "",
) -> Grid:
    """Returns a table with a column for each year."""
    shown = thinned(range(len(years)), _MOST_YEARS)
    cells = [[name, *(cell(values[n]) for n in shown)] for name, values in rows]
    return Grid(title, [corner, *(str(years[n]) for n in shown)], cells, note)


def _kobe(
    asked: KobeOptions, forecast: ForecastResult, kobe: Kobe, gallery: Gallery
) -> list[Block]:
    f, ssb = amount(asked.f, "f"), amount(asked.ssb, "ssb")
    if not kobe.replicates:
        return [f"There is no Kobe plot, since no replicate has both {f} and {ssb}."]

    def matrix(title: str, *colours: str) -> Grid:
        rows = []
        for n in thinned(range(len(forecast.tacs)), _MOST_TACS):
            shares = zip(*(getattr(kobe, colour)[n] for colour in colours), strict=True)
            totals: Series = [sum(year) for year in shares]
            rows.append((exact(forecast.tacs[n]), totals))
        return _by_year(title, "TAC (t)", forecast.years, rows, chance)

    status = [
        [f"{colour.title()}: {meaning}", chance(getattr(kobe.status, colour))]
        for colour, meaning in QUADRANTS.items()
    ]
    note = (
        "The stock is overfished if its spawning biomass (SSB) is below "
        f"{with_value(asked.ssb, 'ssb', kobe.reference_ssb)}. There is overfishing if F is above "
        f"{with_value(asked.f, 'f', kobe.reference_f)}."
    )
    others = [matrix(f"Chance of {c}: {QUADRANTS[c]}", c) for c in ("yellow", "orange", "red")]
    return [
        gallery.take("kobe"),
        Grid(f"The stock in {kobe.status.year}", ["Quadrant", "Chance"], status, note),
        f"In the strategy matrices, each TAC is held constant from {forecast.years[0]} on.",
        matrix(f"Chance of no overfishing: F at or below {f}", "green", "yellow"),
        matrix(
            f"Chance that the stock is not overfished: SSB at or above {ssb}", "green", "orange"
        ),
        matrix("Chance of both: the green quadrant", "green"),
        gallery.take("kobe_green"),
        Fold("The other quadrants", others),
    ]


def _catch_limits(asked: AbcOptions, years: list[int], limits: CatchLimits) -> Grid:
    rows = []
    for n, year in enumerate(years):
        ofl, abc = limits.ofl[n], limits.abc[n]
        ratio = labels.percent(abc / ofl) if abc is not None and ofl else MISSING
        stock = (number(limits.f_bar[n]), ssb_tonnes(limits.ssb[n]), chance(limits.risk[n]))
        rows.append([str(year), tonnes(ofl), tonnes(abc), ratio, *stock])
    header = ["Year", "OFL (t)", "ABC (t)", "ABC ÷ OFL", "Median F", "Median SSB (t)"]
    spread = "the OFL's spread over the replicates"
    if asked.cv is not None:
        spread = f"a lognormal OFL with the prescribed CV of {labels.level(asked.cv)}"
    note = (
        "The overfishing limit (OFL) is the median catch with F at "
        f"{with_value(asked.f, 'f', limits.overfishing_f)}. The "
        f"acceptable biological catch (ABC) is set from P* and {spread}. Each year assumes that "
        "the earlier ABCs were caught. The risk is the share of replicates in which the ABC means "
        "overfishing."
    )
    title = f"OFL and ABC for a P* of {labels.level(asked.p_star)}"
    return Grid(title, [*header, "Risk of overfishing"], rows, note)


def _rebuilding(forecast: Forecast, plan: Rebuilding, gallery: Gallery) -> list[Block]:
    if (asked := forecast.rebuilding) is None:
        return []
    first, ssb = plan.years[0], with_value(asked.ssb, "ssb", plan.rebuilt_ssb)

    def duration(years: int | None) -> str:
        if years is None:
            return "out of reach"
        if years == 0:
            return "0 years: the stock is already rebuilt"
        return f"{years} {'year' if years == 1 else 'years'}, to {first + years}"

    f_rebuild = "none"
    if plan.f_rebuild is not None:
        f_rebuild = f"{number(plan.f_rebuild, 3, ROUND_FLOOR)}, the largest constant F with a "
        f_rebuild += f"{labels.level(asked.probability)} chance of rebuilding by {plan.target_year}"
    times = [
        ["Rebuilt means", f"spawning biomass at or above {ssb}"],
        ["Tmin, with no fishing", duration(plan.t_min)],
        ["Generation time", f"{number(plan.generation_time)} years"],
        ["Tmax", duration(plan.t_max)],
        ["Frebuild", f_rebuild],
    ]
    rows = [
        [
            *(option.name, number(option.f_bar, 3, ROUND_FLOOR), tonnes(option.first_tac)),
            *(str(option.year_rebuilt or "not reached"), chance(option.probability)),
        ]
        for option in plan.options
    ]
    header = ["Fishing", f"F in {first}", f"TAC in {first} (t)", "Year rebuilt"]
    header.append(f"Chance rebuilt in {plan.target_year or 'time'}")
    note = (
        "F and the TAC are medians. The year rebuilt is the first with a chance of 50% or more. "
        "These chances assume that each F is achieved exactly."
    )
    return [
        facts(f"A plan that starts in {first}", times),
        Grid("Ways to rebuild", header, rows, note),
        gallery.take("rebuilding"),
    ]


def _beta(asked: BetaOptions, years: list[int], table: BetaTable) -> list[Block]:
    def grid(title: str, rows: list[Series], cell: Callable[[float | None], str]) -> Grid:
        named = list(zip(map(exact, table.values), rows, strict=True))
        return _by_year(title, "β", years, named, cell)

    target, limit, ban = (amount(ssb, "ssb") for ssb in (asked.target, asked.limit, asked.ban))
    blocks: list[Block] = [
        f"F is β × {amount(asked.f, 'f')} while spawning biomass (SSB) is at or above the limit, "
        f"{limit}. Below that it falls in a straight line, to zero at the ban, {ban}. "
        "The rule is given the true SSB each year, so these chances leave out the error of future "
        "assessments.",
        grid("Mean catch (t)", table.mean_catch, number),
        grid("Mean SSB (t)", table.mean_ssb, number),
        grid(f"Chance of an SSB at or above the target, {target}", table.above_target, chance),
        grid(f"Chance of an SSB at or above the limit, {limit}", table.above_limit, chance),
    ]
    if asked.ban:
        blocks.append(grid(f"Chance of an SSB at or above the ban, {ban}", table.above_ban, chance))
    return blocks


def _goals(asked: Forecast, forecast: ForecastResult) -> Grid:
    rows = []
    for goal, found in zip(asked.goals or [], forecast.goals, strict=True):
        aim = f"A {labels.level(goal.probability)} chance of an SSB at or above "
        aim += f"{amount(goal.ssb, 'ssb')} in {goal.year}"
        value = f"F = {number(found.value, 3, ROUND_FLOOR)}"
        if goal.control == "tac":
            value = f"TAC = {number(found.value, 4, ROUND_FLOOR)} t"
        if found.value is None:
            value = "out of reach"
        elif found.at_cap:
            value += " or more"
        rows.append([aim, value, tonnes(found.first_tac), chance(found.probability_at_zero_catch)])
    header = ["Goal", "Largest constant", f"Median TAC in {forecast.years[0]} (t)"]
    return Grid("The most fishing that meets each goal", [*header, "Chance with no catch"], rows)
