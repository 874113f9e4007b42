"""The report of an analysis: the decision, warnings, charts, assumptions and provenance."""

from collections.abc import Sequence

from tacrisk.charts import labels
from tacrisk.charts.advice import defined
from tacrisk.charts.labels import chance, exact, number
from tacrisk.charts.leading import leading, meaning_of_risk
from tacrisk.report import build_up, decision, diagnostics, fishing, wording
from tacrisk.report.blocks import (
    Block,
    Document,
    Fold,
    Gallery,
    Grid,
    Pair,
    Section,
    Warnings,
    facts,
    thinned,
)
from tacrisk.report.management import management_sections
from tacrisk.request.analysis import present_tac
from tacrisk.request.forecast import Forecast
from tacrisk.request.objectives import Stability
from tacrisk.result.advice import Control, Curves, ForecastResult
from tacrisk.result.analysis import ReplicateCounts, Result
from tacrisk.result.base import Provenance

_REVISED = (
    "The bands show what later assessments are expected to estimate for each year. In the last "
    "years, their median can therefore differ from today's estimate."
)


def document(computed: Result, gallery: Gallery) -> Document:
    """Lays the report out. Only the section on how the risk is built up shows more than one."""
    result = leading(computed)
    request, advice, fit = result.request, result.advice, result.fit
    goals = [
        wording.goal(each, advice.year, advice.consequences.change_from)
        for each in request.objectives or []
    ]
    present, used = present_tac(request), result.replicates.used
    summary = f"From {used:,} {'replicates' if used > 1 else 'replicate'} of the assessment. "
    summary += f"The catch in {fit.years[-1]} was {number(fit.catch[-1])} t."
    if present is not None:
        summary += f" The present TAC is {exact(present)} t."
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        *management_sections(computed, gallery),
        Section("Risk and cost", risk_and_cost(advice, gallery)),
        Section("Consequences", _consequences(result, gallery)),
        Section("Models", _models(result, gallery)),
        Section("Years ahead", _forecast(result.forecast, request.forecast, gallery)),
        Section("The stock", _stock(result, gallery)),
        build_up.section(computed, gallery),
        Section("Diagnostics", diagnostics.blocks(result, gallery)),
        Section("Assumptions", wording.assumptions(request)),
        Section("Provenance", [_provenance(result)]),
    ]
    near = fit.catch[-1] if present is None else present
    title = f"{request.stock.name}: TAC advice for {advice.year}"
    first = lead(advice, goals, near, request.stability, meaning_of_risk(result))
    return Document(title, summary, result.warnings, first, sections)


def lead(
    curves: Curves,
    goals: Sequence[str],
    near: float | None,
    stability: Stability | None,
    meaning: str,
) -> list[Block]:
    """Returns the first screen: what each TAC risks, and which TACs are acceptable."""
    named = [(each.name, each) for _, each in defined(curves)]
    return [
        decision.decision(curves, goals, near, meaning),
        decision.tac_at_risk("The highest TAC for a given risk (t)", named, "Objective"),
        decision.stable_range(curves, stability),
    ]


def risk_and_cost(curves: Curves, gallery: Gallery) -> list[Block]:
    """Returns the charts and tables of the whole risk curves."""
    return [
        gallery.take("risk", "risk_and_cost_*", "margins_*"),
        Fold("Every TAC, with standard errors", decision.every_tac(curves)),
        Fold("The catch that just meets each objective", [gallery.take("catch_histogram*")]),
    ]


def _consequences(result: Result, gallery: Gallery) -> list[Block]:
    advice = result.advice
    left = advice.left_in_water
    low, high = (labels.change(left.percentiles[key]) for key in labels.outer(left.percentiles))
    ssb_chart = "by_tac_ssb_change"
    if decision.needs_next_ssb(advice.consequences, advice.year):
        ssb_chart = "by_tac_ssb_next_year"
    return [
        gallery.take(ssb_chart, "by_tac_f_bar"),
        "Yield foregone is not all lost. Biomass that is left in the water changes by "
        f"{labels.change(left.mean)} on average over {advice.year} "
        f"({labels.span(left.percentiles)}: {low} to {high}).",
        _control("Effort as the control", "Effort (status quo = 1)", advice.by_effort),
        _control("F as the control", "F", advice.by_f),
        gallery.take("by_effort_risk", "by_f_risk"),
        Fold("More consequences", [gallery.take("by_*", "left_in_water")]),
    ]


def _control(title: str, setting: str, control: Control | None) -> Block:
    if control is None:
        return ""
    catch = control.consequences.bands["catch"].percentiles.get("50")
    rows = [
        [
            exact(control.values[i]),
            number(catch[i] if catch else None),
            *(chance(each.risk[i]) for each in control.objectives),
        ]
        for i in thinned(range(len(control.values)), 21)
    ]
    header = [setting, "Median catch (t)", *(each.name for each in control.objectives)]
    return Grid(title, header, rows, "The risk of missing each objective.")


def by_member(whole: Curves, members: Sequence[tuple[str, Curves]], word: str) -> list[Block]:
    """For each objective, the TACs of each model or analysis and of them all together."""
    return [
        decision.tac_at_risk(
            f"The highest TAC for a given risk of missing “{objective.name}” (t)",
            [
                *(
                    (name, curves.objectives[n - 1])
                    for name, curves in members
                    if n in dict(defined(curves))
                ),
                ("All together", objective),
            ],
            word,
        )
        for n, objective in defined(whole)
    ]


def _models(result: Result, gallery: Gallery) -> list[Block]:
    if not result.models:
        return []
    year = result.fit.years[-1]
    header = ["Model", "Probability", "Replicates", f"SSB in {year} (t)", f"F in {year}"]
    rows = [
        [
            *(model.name, labels.level(model.probability), f"{model.replicates.used:,}"),
            *(number(model.fit.ssb[-1]), number(model.fit.f_bar[-1])),
        ]
        for model in result.models
    ]
    note = "The advice mixes the models by their probabilities. The fit, the yield per recruit "
    note += "and the residuals below are the most probable model's."
    members = [(model.name, model.advice) for model in result.models]
    return [
        Grid("Each model's fit", header, rows, note),
        gallery.take("models_*"),
        Fold("Each model's advice", by_member(result.advice, members, "Model")),
    ]


def _forecast(
    forecast: ForecastResult | None, asked: Forecast | None, gallery: Gallery
) -> list[Block]:
    if forecast is None or asked is None:
        return []
    events, last = [event.name for event in asked.risks], forecast.years[-1]
    strategies: list[list[str | Pair]] = []
    for plan, each in zip(asked.strategies, forecast.strategies, strict=True):
        medians = (each.bands[key].percentiles.get("50", [None])[-1] for key in ("ssb", "catch"))
        risks = (chance(risk.probability) for risk in each.risks)
        strategies.append([Pair(each.name, fishing.strategy(plan)), *map(number, medians), *risks])
    tacs = [
        [
            exact(forecast.tacs[i]),
            *(chance(event.probability[i]) for event in forecast.risks),
            chance(forecast.share_capped[i][-1]),
        ]
        for i in thinned(range(len(forecast.tacs)), 21)
    ]
    meanings = " ".join(f"“{event.name}”: {fishing.event(event)}." for event in asked.risks)
    note = f"Chances over {labels.ranges(forecast.years)}. {meanings}"
    header = ["Strategy", f"Median SSB in {last} (t)", f"Median catch in {last} (t)", *events]
    return [
        Grid("Strategies", header, strategies, note),
        gallery.take("forecast_ssb", "forecast_catch", "forecast_strategies_*", "forecast_risk_*"),
        Grid("A constant TAC", ["TAC (t)", *events, f"Cannot be caught in {last}"], tacs, note),
        Fold("More forecasts", [gallery.take("forecast_*")]),
    ]


def _stock(result: Result, gallery: Gallery) -> list[Block]:
    year, rows = result.fit.years[-1], []
    for key, point in result.reference_points.items():
        spread = multiple = labels.MISSING
        if point.value:
            band = point.value.percentiles
            spread = " to ".join(number(band[each]) for each in labels.outer(band))
        if point.multiplier:
            multiple = number(point.multiplier.percentiles.get("50"), 2)
        fitted = result.fit.reference_points.get(key)
        counted = result.replicates.in_bands or result.replicates.used
        exists = chance(point.replicates / counted)
        exists = {0: "none", counted: "all"}.get(point.replicates, exists)
        rows.append([labels.point(key), number(fitted), spread, multiple, exists])
    span = labels.words(labels.span(result.bands["ssb"].percentiles))
    header = [
        "Point",
        "Fit",
        span,
        f"Median multiple of {year}'s F",
        "Replicates in which it exists",
    ]
    note = f"From the plain replicates. The fit's F in {year} is {number(result.fit.f_bar[-1])}."
    return [
        _REVISED if result.adjusted else "",
        gallery.take("ssb", "f_bar", "recruitment", "biomass", "per_recruit", "multipliers"),
        Grid("Reference points", header, rows, note),
        Fold("Changes since the base year", [gallery.take("ratio_*")]),
        Fold(
            "More on the stock",
            [gallery.take("catch", "biomass_*", "numbers_*", "f_weighted*", "cv_*")],
        ),
    ]


def provenance(source: Provenance, *more: Sequence[str]) -> Grid:
    """Tabulates the release, the seed and the hash, with any `more` rows."""
    seed = "" if source.seed is None else str(source.seed)
    rows = [["Program", f"tacrisk {source.version}"], *more, ["Seed", seed]]
    return facts("", [*rows, ["Request's SHA-256", source.request_hash]])


def failures(counts: ReplicateCounts) -> str:
    """Lists how many failed for each reason."""
    return "; ".join(f"{n:,} {why.replace('_', ' ')}" for why, n in counts.failed.items() if n)


def _provenance(result: Result) -> Grid:
    counts = result.replicates
    return provenance(
        result.provenance,
        [
            "Method",
            "Restrepo, Hoenig, Powers, Baird and Turner (1992), Fishery Bulletin 90:736–748",
        ],
        ["Replicates", f"{counts.used:,} used of {counts.requested:,}"],
        ["Failed replicates", failures(counts)],
        ["To run it again", "Run the request that is stored in the result's JSON."],
    )
