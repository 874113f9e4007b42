"""The report's first screen: what each TAC risks and costs."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR

from tacrisk.charts import labels
from tacrisk.charts.advice import defined
from tacrisk.charts.labels import chance, exact, number
from tacrisk.charts.leading import TOO_SMALL
from tacrisk.report.blocks import Block, Card, Decision, Grid, Stop, thinned
from tacrisk.request.objectives import Stability
from tacrisk.result.advice import (
    Advice,
    Consequences,
    Curves,
    ObjectiveAdvice,
    RiskCurve,
    StableRange,
)

_MOST_STOPS = 201
"""More positions than this could not be told apart on the slider."""

_MOST_ROWS = 9
"""The decision tables then fit on the first screen."""

_MOST_IN_SENTENCE = 4
"""A sentence with more risks in it is hard to read."""

_NOTABLE_FALL = 0.01
"""A smaller fall in SSB hardly shows in a change that is written in whole percent."""

_HEADER = ["TAC (t)", "Risk", "Yield foregone (t)"]
_TERMS = (
    "Yield foregone is the extra catch that the objective would have allowed, on average. F is "
    "fishing mortality, the rate at which fish are caught. A replicate is one repeat of the "
    "assessment, with its uncertain inputs drawn at random."
)


def decision(curves: Curves, goals: Sequence[str], near: float | None, meaning: str) -> Decision:
    """Makes the slider, which starts at the TAC nearest to `near`, and a table per objective.

    `goals` says what each objective asks, and `meaning` what the risk is.
    """
    ordered = sorted(range(len(curves.tacs)), key=curves.tacs.__getitem__)
    positions = thinned(ordered, _MOST_STOPS)
    stops = [
        Stop(
            curves.tacs[i],
            f"{exact(curves.tacs[i])} t",
            _sentence(curves, i),
            [_cells(objective, i) for objective in curves.objectives],
        )
        for i in positions
    ]
    start = len(stops) // 2
    if near is not None:
        start = min(range(len(stops)), key=lambda stop: abs(stops[stop].tac - near))
    cards = [
        _card(curves, objective, goal, positions)
        for objective, goal in zip(curves.objectives, goals, strict=True)
    ]
    return Decision(curves.year, stops, start, cards, f"{meaning} {TOO_SMALL} {_TERMS}")


def _cells(objective: ObjectiveAdvice, i: int) -> list[str]:
    catch = objective.catch.mean if objective.catch else None
    return [chance(objective.risk[i]), labels.part_of(objective.yield_foregone[i], catch)]


def _card(curves: Curves, objective: ObjectiveAdvice, goal: str, positions: list[int]) -> Card:
    """The rows are those over which the risk climbs, and one on each side."""
    risks = [objective.risk[i] for i in positions]
    known = [risk for risk in risks if risk is not None]
    if not known:
        note = "No advice: this objective's target does not exist for this stock."
        return Card(objective.name, goal, [], [], [], note)
    stops = list(range(len(positions)))
    if len(stops) > _MOST_ROWS:
        first = max(0, sum(risk < known[0] + 0.02 for risk in known) - 1)
        last = min(len(known) - 1, sum(risk <= known[-1] - 0.1 for risk in known))
        while last - first < _MOST_ROWS // 2:
            first, last = max(0, first - 1), min(len(known) - 1, last + 1)
        stops = thinned(stops[first : last + 1], _MOST_ROWS)
    rows = [[exact(curves.tacs[positions[s]]), *_cells(objective, positions[s])] for s in stops]
    note = ""
    if (objective.risk_at_zero_catch or 0) >= 0.01:
        note = f"Even with no catch, the risk is {chance(objective.risk_at_zero_catch)}."
    return Card(objective.name, goal, _HEADER, rows, stops, note)


def _sentence(curves: Curves, i: int) -> str:
    found = [each for _, each in defined(curves)]
    opening = f"With a TAC of {exact(curves.tacs[i])} t in {curves.year}"
    parts = [f"{opening}, none of the objectives can be judged."]
    if found:
        risks = [f"{chance(each.risk[i])} for “{each.name}”" for each in found[:_MOST_IN_SENTENCE]]
        rest = " (the tables give the others)" if len(found) > _MOST_IN_SENTENCE else ""
        parts = [f"{opening}, the risk of missing the objective is {labels.listing(risks)}{rest}."]
    if isinstance(curves, Advice):
        parts += _consequences(curves.consequences, curves.year, i)
    return " ".join(parts)


def _consequences(consequences: Consequences, year: int, i: int) -> list[str]:
    parts = []
    band = consequences.bands["ssb_change"].percentiles
    low, high = (band[key][i] for key in labels.outer(band))
    if low is not None and high is not None:
        spread = f"{labels.change(low)} to {labels.change(high)}"
        amount = f"by {spread} ({labels.span(band)})"
        if "50" in band:
            amount = f"by {labels.change(band['50'][i])} ({labels.span(band)}: {spread})"
        parts.append(
            f"Spawning biomass changes {amount} from {consequences.change_from} to {year + 1}."
        )
    if needs_next_ssb(consequences, year) and "50" in band:
        next_ssb = consequences.bands["ssb_next_year"].percentiles["50"][i]
        parts.append(
            f"In {year + 1} it is about {number(next_ssb)} t. Compare TACs by this figure, "
            f"because the TAC also lowers the spawning biomass of {year}."
        )
    if (capped := consequences.share_capped[i]) >= 0.01:
        parts.append(f"In {chance(capped)} of replicates the stock is too small to give this TAC.")
    return parts


def needs_next_ssb(consequences: Consequences, year: int) -> bool:
    """Tells whether to show next year's SSB in tonnes, because its change would mislead.

    Where fish are caught before they spawn, the TAC also lowers the SSB from which the change is
    measured. The change then hides much of the TAC's effect, and can even rise with the TAC.
    A result of release 1.0 does not hold next year's SSB.
    """
    if consequences.change_from != year or "ssb_next_year" not in consequences.bands:
        return False
    means = [mean for mean in consequences.bands["ssb"].mean or [] if mean is not None]
    return bool(means) and min(means) < (1 - _NOTABLE_FALL) * max(means)


def tac_at_risk(title: str, named: Sequence[tuple[str, RiskCurve]], first: str) -> Grid:
    """Tabulates the TAC at each risk level, with a row for each of the `named` curves."""

    def shown(tac: float | None) -> str:
        return "none" if tac is None else number(tac, 4, ROUND_FLOOR)

    levels = sorted(named[0][1].tac_at_risk, key=float) if named else []
    rows = [[name, *(shown(each.tac_at_risk[risk]) for risk in levels)] for name, each in named]
    note = "The TACs are rounded down."
    if any("none" in row[1:] for row in rows):
        note += " “None” means that even a TAC of zero has a higher risk."
    return Grid(title, [first, *(f"{labels.level(risk)} risk" for risk in levels)], rows, note)


def stable_range(curves: Curves, stability: Stability | None) -> Grid:
    """Tabulates the TACs whose risk is acceptable, with the answer for all objectives first."""
    if stability is None:
        return Grid("", [], [])
    present = stability.current_tac

    def cells(stable: StableRange | None) -> list[str]:
        if stable is None:
            return [labels.MISSING] * 2
        within = f"{number(stable.low, 4, ROUND_CEILING)} to {number(stable.high, 4, ROUND_FLOOR)}"
        within = "none" if stable.high is None else within
        verdict = "yes" if stable.current_tac_can_stay else "no"
        if verdict == "no" and stable.low is not None and present is not None:
            verdict += ": too low" if present <= stable.low else ": too high"
        return [within, verdict]

    rows = [[each.name, *cells(each.stable_range)] for _, each in defined(curves)]
    if len(rows) > 1:
        rows.insert(0, ["All at once", *cells(curves.stable_range)])
    header = ["Objective", "TACs within the limits (t)"]
    if present is not None:
        header.append(f"Can {exact(present)} t stay?")
    limits = f"{labels.level(stability.min_risk)} and {labels.level(stability.max_risk)}"
    note = f"The risk must lie between {limits}."
    if len(rows) > 1 and stability.min_risk:
        note += " For all objectives together, the limits apply to the highest of their risks."
    return Grid("Keeping the quota stable", header, [row[: len(header)] for row in rows], note)


def every_tac(curves: Curves) -> list[Block]:
    """Tabulates the whole curve of each objective."""
    ordered = sorted(range(len(curves.tacs)), key=curves.tacs.__getitem__)
    positions = thinned(ordered, _MOST_STOPS)
    note = "The standard error of the risk comes from the limited number of replicates."
    if len(positions) < len(ordered):
        note += f" {len(positions)} of {len(ordered):,} TACs are shown. They are all in the CSV."
    return [
        Grid(
            each.name,
            [*_HEADER, "Standard error"],
            [
                [
                    exact(curves.tacs[i]),
                    *_cells(each, i),
                    labels.percent(each.risk_se[i]),
                ]
                for i in positions
            ],
            note,
        )
        for _, each in defined(curves)
    ]
