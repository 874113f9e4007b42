"""The catch scenarios of the TAC year, as ICES gives them.

A manager sets a TAC, and not an F. So each row's fishing is first turned into one TAC: the median
of the catches that it gives in the replicates. Every replicate is then fished for that TAC, and the
row's risk is the same as a risk curve has there.
"""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.project.fishing import f_for_year, f_that_leaves, first_tac
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bands import by_fleet
from tacrisk.pipeline.summarise.sample import defined, medians, share_where
from tacrisk.request.analysis import Request
from tacrisk.request.fishing import ControlRule
from tacrisk.request.levels import Level, level_label, point_label, quantity_of
from tacrisk.request.scenarios import Scenario, ScenarioOptions
from tacrisk.result.base import nullable
from tacrisk.result.management import CatchParts, CatchScenarios, ScenarioRow

_TRIGGERS = ("msy_btrigger", "btrigger", "msybtrigger")
"""The names under which the trigger of ICES's advice rule is looked for."""

_AT_LIMIT = 1e-6
"""A row that aims at the limit lands within this share of it, which is not below it."""


def scenario_rows(request: Request, asked: ScenarioOptions) -> list[Scenario]:
    """Returns the usual rows and then the user's, which replace any usual row of the same name."""
    usual = _usual_rows(request, asked) if asked.usual_rows else []
    return list({row.name: row for row in (*usual, *asked.rows)}.values())


def _usual_rows(request: Request, asked: ScenarioOptions) -> list[Scenario]:
    """Returns ICES's advice rule, no fishing, the status quo, and a row for each named point."""
    points, year = request.projection.reference_points or {}, request.tac_year
    rows = []
    trigger = next((name for name in _TRIGGERS if name in points), None)
    if trigger and "fmsy" in points:
        rows.append(Scenario(name="MSY approach", rule=ControlRule(f="fmsy", trigger=trigger)))
    named = {kind: [p for p in points if quantity_of(p) == kind] for kind in ("f", "ssb")}
    rows += [Scenario(name=f"F = {point_label(p)}", f=p) for p in named["f"]]
    rows += [Scenario(name="F = 0", f=0), Scenario(name=f"F = F{year - 1}", f="status_quo")]
    rows += [Scenario(name=f"SSB ({year + 1}) = {point_label(p)}", ssb=p) for p in named["ssb"]]
    if asked.current_tac is not None:
        counted = request.projection.tac_on or "catch"
        rows.append(Scenario.model_validate({"name": "Same TAC", counted: asked.current_tac}))
    return rows


def ssb_limit(request: Request, asked: ScenarioOptions) -> Level | None:
    """Returns the SSB that the table's risks are about, if the request has one."""
    if asked.ssb_limit is None and "blim" in (request.projection.reference_points or {}):
        return "blim"
    return asked.ssb_limit


def catch_scenarios(tac_year: TacYear) -> CatchScenarios | None:
    """Returns the table, if the request asks for one."""
    request = tac_year.request
    if (asked := request.catch_scenarios) is None:
        return None
    limit = ssb_limit(request, asked)
    return CatchScenarios(
        replicates=tac_year.outlook.count,
        ssb_limit=None if limit is None else level_label(limit, "ssb"),
        rows=[_row(row, asked, limit, tac_year) for row in scenario_rows(request, asked)],
    )


def _tac(
    row: Scenario, asked: ScenarioOptions, tac_year: TacYear, f_after: Floats | None
) -> tuple[float | None, bool]:
    """Returns a row's TAC, and whether at least half of the replicates can reach its target."""
    outlook, levels, cap = tac_year.outlook, tac_year.levels, tac_year.request.projection.max_f
    if row.ssb is not None:
        f = f_that_leaves(levels.ssb(row.ssb), outlook, tac_year.deviation, f_after)
    else:
        last_tac = tac_year.series["catch"][-1]
        if asked.current_tac is not None:
            last_tac = np.array([asked.current_tac])
        f = f_for_year(row, outlook, levels, first_tac(row, last_tac))
    if not defined(f):
        return None, False
    # Nine digits give back a catch that was stated as a number, without the solver's rounding.
    tac = float(f"{medians(outlook.fish(np.maximum(f, 0)).tac):.9g}")
    return tac, bool(0 <= medians(f) < cap)


def _row(
    row: Scenario, asked: ScenarioOptions, limit: Level | None, tac_year: TacYear
) -> ScenarioRow:
    outlook, levels = tac_year.outlook, tac_year.levels
    stated_after = asked.f_after if row.f_after is None else row.f_after
    f_after = None if stated_after is None else levels.f(stated_after)
    tac, reached = _tac(row, asked, tac_year, f_after)
    f = outlook.f_for_tac(np.nan if tac is None else tac)
    year = outlook.fish(f)
    next_ssb = outlook.after(year, tac_year.deviation).ssb(f if f_after is None else f_after)
    quantities = {"catch": year.catch, "landings": year.catch, "discards": 0 * year.catch}
    quantities |= outlook.catch_parts(f)
    quantities |= {"f_bar": f, "ssb": year.ssb, "ssb_next_year": next_ssb}
    found = {name: nullable(medians(values)) for name, values in quantities.items()}
    risk = None
    if limit is not None and tac is not None:
        level = levels.ssb(limit)
        # As in the risk curves, a catch that the stock cannot give counts as a miss.
        missed = tac_year.breached | (f >= tac_year.request.projection.max_f)
        below = missed | (next_ssb < level * (1 - _AT_LIMIT))
        risk = share_where(below, np.isfinite(level + next_ssb))
    return ScenarioRow(
        name=row.name,
        tac=tac,
        target_reached=reached,
        fleets={name: CatchParts(**own) for name, own in by_fleet(tac_year.request, found).items()},
        ssb_change=_change(found["ssb_next_year"], found["ssb"]),
        tac_change=_change(tac, asked.current_tac),
        advice_change=_change(tac, asked.current_advice),
        risk=risk,
        **{name: value for name, value in found.items() if ":" not in name},
    )


def _change(now: float | None, before: float | None) -> float | None:
    return now / before - 1 if now is not None and before else None
