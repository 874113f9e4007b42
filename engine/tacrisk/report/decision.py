"""The report's first screen: what each TAC risks and costs."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR

from tacrisk.charts import labels
from tacrisk.charts.advice import defined
from tacrisk.charts.labels import chance, exact, number
from tacrisk.report.blocks import Block, Card, Decision, Grid, Pair, Stop, thinned
from tacrisk.request.objectives import Stability
from tacrisk.result.advice import Advice, Consequences, Curves, ObjectiveAdvice, StableRange

_MOST_STOPS, _MOST_ROWS, _MOST_IN_SENTENCE = 201, 9, 4

WHY_CORRECTED = (
    "The plain risk is the share of replicates that miss the objective, as in Restrepo et al. "
    "(1992). The replicates are drawn around data that already hold error, so any bias in the "
    "assessment's estimates enters twice: once in the fit to the data, and again in each "
    "replicate. The plain risk is then usually too low. The bias-corrected risk takes that bias "
    "out, and nothing else. Beliefs about natural mortality, a mixture of models and future "
    "recruitment are not sampling error, and are not corrected. Neither curve allows for a model "
    "that is wrong."
)


def decision(curves: Curves, goals: Sequence[str], near: float | None) -> Decision:
    """`goals` says what each objective asks. The slider starts at the TAC nearest to `near`."""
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
    return Decision(curves.year, stops, start, cards, _which_curve(curves))


def _which_curve(curves: Curves) -> str:
    found = [each for _, each in defined(curves)]
    plain = [f"“{each.name}”" for each in found if not each.bias_corrected]
    cost = "Yield foregone is the catch given up, on average, by staying below what the objective "
    cost += "would have allowed. F is fishing mortality, the rate at which fish are caught."
    if len(plain) == len(found):
        return f"Risks are plain shares of the replicates, without bias correction. {cost}"
    but = f", except for {labels.listing(plain)}" if plain else ""
    return f"Risks and yields are bias-corrected{but}; the plain risk stands beside them. {cost}"


def _header(objective: ObjectiveAdvice) -> list[str]:
    if objective.bias_corrected:
        return ["Risk", "Plain risk", "Yield foregone (t)"]
    return ["Risk (plain)", "Yield foregone (t)"]


def _cells(objective: ObjectiveAdvice, i: int) -> list[str]:
    lead = objective.bias_corrected or objective
    plain = [chance(objective.risk[i])] if objective.bias_corrected else []
    catch = objective.catch.mean if objective.catch else None
    return [chance(lead.risk[i]), *plain, labels.part_of(lead.yield_foregone[i], catch)]


def _card(curves: Curves, objective: ObjectiveAdvice, goal: str, positions: list[int]) -> Card:
    """The rows are those over which the risk climbs, and one on each side."""
    risks = [(objective.bias_corrected or objective).risk[i] for i in positions]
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
        note = f"Even with no catch, the plain risk is {chance(objective.risk_at_zero_catch)}."
    return Card(objective.name, goal, ["TAC (t)", *_header(objective)], rows, stops, note)


def _sentence(curves: Curves, i: int) -> str:
    found = [each for _, each in defined(curves)]
    opening = f"With a TAC of {exact(curves.tacs[i])} t in {curves.year}"
    parts = [f"{opening}, none of the objectives can be judged."]
    if found:
        risks = [
            f"{chance((each.bias_corrected or each).risk[i])} for “{each.name}”"
            for each in found[:_MOST_IN_SENTENCE]
        ]
        rest = " (the tables give the others)" * (len(found) > _MOST_IN_SENTENCE)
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
        amount = f"by {spread} ({labels.span(band)}, plain)"
        if "50" in band:
            amount = f"by {labels.change(band['50'][i])} (plain {labels.span(band)}: {spread})"
        parts.append(
            f"Spawning biomass changes {amount} from {consequences.change_from} to {year + 1}."
        )
    if (capped := consequences.share_capped[i]) >= 0.01:
        parts.append(f"In {chance(capped)} of replicates the stock cannot yield that much.")
    return parts


def _tac_at_risk(objective: ObjectiveAdvice, risk: str) -> str | Pair:
    def shown(tac: float | None) -> str:
        return "none" if tac is None else number(tac, 4, ROUND_FLOOR)

    if objective.bias_corrected:
        return Pair(
            shown(objective.bias_corrected.tac_at_risk[risk]), shown(objective.tac_at_risk[risk])
        )
    return shown(objective.tac_at_risk[risk])


def tac_at_risk(title: str, named: Sequence[tuple[str, ObjectiveAdvice]], first: str) -> Grid:
    """The TAC at each risk level, with a row for each of the `named` curves."""
    levels = sorted(named[0][1].tac_at_risk, key=float) if named else []
    rows = [[name, *(_tac_at_risk(each, risk) for risk in levels)] for name, each in named]
    note = "Plain, without bias correction."
    if any(each.bias_corrected for _, each in named):
        note = "Bias-corrected, with the plain figure below it. A figure by itself is plain."
        if all(each.bias_corrected for _, each in named):
            note = "Bias-corrected, with the plain figure below it."
    note += " Rounded down."
    if any("none" in (c if isinstance(c, str) else c.main + c.aside) for r in rows for c in r[1:]):
        note += " “None”: not even a TAC of zero keeps the risk that low."
    return Grid(title, [first, *(f"{labels.level(risk)} risk" for risk in levels)], rows, note)


def stable_range(curves: Curves, stability: Stability | None) -> Grid:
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

    rows: list[list[str | Pair]] = []
    for _, each in defined(curves):
        plain = cells(each.stable_range)
        if each.bias_corrected:
            pairs = zip(cells(each.bias_corrected.stable_range), plain, strict=True)
            rows.append([each.name, *(Pair(*pair) for pair in pairs)])
        else:
            rows.append([f"{each.name} (plain)", *plain])
    if len(rows) > 1:
        together = (cells(curves.bias_corrected.stable_range), cells(curves.stable_range))
        rows.append(["All at once", *(Pair(*pair) for pair in zip(*together, strict=True))])
    header = ["Objective", "TACs within the limits (t)"]
    if present is not None:
        header.append(f"Can {exact(present)} t stay?")
    limits = f"{labels.level(stability.min_risk)} and {labels.level(stability.max_risk)}"
    note = f"The risk must lie between {limits}."
    if any(each.bias_corrected for each in curves.objectives):
        note += " Bias-corrected, with the plain answer below it."
    return Grid("Keeping the quota stable", header, [row[: len(header)] for row in rows], note)


def every_tac(curves: Curves) -> list[Block]:
    ordered = sorted(range(len(curves.tacs)), key=curves.tacs.__getitem__)
    positions = thinned(ordered, _MOST_STOPS)
    note = "The standard error is the leading risk's, from the limited number of replicates."
    if len(positions) < len(ordered):
        note += f" {len(positions)} of {len(ordered):,} TACs are shown; risk.csv has them all."
    return [
        Grid(
            each.name,
            ["TAC (t)", *_header(each), "Standard error"],
            [
                [
                    exact(curves.tacs[i]),
                    *_cells(each, i),
                    labels.percent((each.bias_corrected or each).risk_se[i]),
                ]
                for i in positions
            ],
            note,
        )
        for _, each in defined(curves)
    ]
