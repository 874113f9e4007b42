"""Plain warnings about the forecast and the catch scenarios."""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.wording import share_of_replicates
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.scenarios import scenario_rows, ssb_limit
from tacrisk.request.forecast import LONGEST_REBUILDING, Forecast
from tacrisk.request.levels import level_label, point_label, points_named_in
from tacrisk.result.advice import ForecastResult
from tacrisk.result.base import Notice, notice
from tacrisk.result.management import CatchScenarios


def _missing_points(
    code: str, what: str, part: object, start: TacYear, count: int
) -> Iterator[Notice]:
    """Names the reference points that a part needs, and that the first `count` replicates lack."""
    lacking = {
        point: np.isnan(getattr(start.levels, quantity)(point)[:count])
        for point, _, quantity in points_named_in(part)
    }
    if names := [point_label(point) for point, missing in lacking.items() if missing.any()]:
        share = share_of_replicates(np.any(list(lacking.values()), axis=0).sum(), count)
        yield notice(
            code,
            f"The level of {what} does not exist in {share}, which are left out. They have no "
            f"{' or no '.join(names)}.",
        )


def scenario_notices(tac_year: TacYear, table: CatchScenarios | None) -> Iterator[Notice]:
    """Warns of rows that lack a reference point, and of targets that are out of reach."""
    if table is None or (asked := tac_year.request.catch_scenarios) is None:
        return
    for scenario in scenario_rows(tac_year.request, asked):
        what = f"the catch scenario '{scenario.name}'"
        yield from _missing_points(
            "objective_undefined", what, scenario, tac_year, table.replicates
        )
    shared = asked.model_copy(update={"rows": [], "ssb_limit": ssb_limit(tac_year.request, asked)})
    what = "the catch scenarios' risk"
    yield from _missing_points("risk_undefined", what, shared, tac_year, table.replicates)
    missed = [row for row in table.rows if row.tac is not None and not row.target_reached]
    for is_closed, nearest in ((True, "no catch"), (False, "the catch at the cap on F")):
        if names := [f"'{row.name}'" for row in missed if (row.tac == 0) == is_closed]:
            yield notice(
                "target_out_of_reach",
                f"Among the catch scenarios, {', '.join(names)} cannot be reached. The table shows "
                f"{nearest} there.",
            )


def forecast_notices(tac_year: TacYear, forecast: ForecastResult | None) -> Iterator[Notice]:
    """Warns of missing reference points, of capped catches, and of goals that are out of reach."""
    if forecast is None or (asked := tac_year.request.forecast) is None:
        return
    parts: list[tuple[str, str, object]] = [
        *(("risk_undefined", f"'{event.name}'", event) for event in asked.risks),
        *(("objective_undefined", f"'{one.name}'", one) for one in asked.strategies),
        ("risk_undefined", "the Kobe plot", asked.kobe),
        ("objective_undefined", "a goal", asked.goals),
        ("objective_undefined", "the OFL", asked.abc),
        ("objective_undefined", "a rebuilt stock", asked.rebuilding),
        ("objective_undefined", "the table by β", asked.beta),
    ]
    for code, what, part in parts:
        yield from _missing_points(code, what, part, tac_year, forecast.replicates)
    cap = tac_year.request.projection.max_f
    for strategy in forecast.strategies:
        if worst := max(share or 0 for share in strategy.share_capped):
            yield notice(
                "forecast_capped",
                f"Under '{strategy.name}', F reaches the cap of {cap:g} in up to {worst:.1%} of "
                "the replicates, which then catch less than was set.",
            )
        if worst := max((share or 0 for share in strategy.share_out_of_reach), default=0):
            yield notice(
                "target_out_of_reach",
                f"Under '{strategy.name}', the SSB to leave is out of reach in up to {worst:.1%} "
                "of the replicates, which then catch nothing.",
            )
    yield from _goals_out_of_reach(asked, forecast)


def _goals_out_of_reach(asked: Forecast, forecast: ForecastResult) -> Iterator[Notice]:
    for goal, found in zip(asked.goals or [], forecast.goals, strict=True):
        aim = f"SSB at {level_label(goal.ssb, 'ssb')} in {goal.year}"
        if found.value is None and found.probability_at_zero_catch is not None:
            yield notice(
                "target_out_of_reach",
                f"Not even a closed fishery gives a {goal.probability:.0%} chance of an {aim}. "
                f"With no catch the chance is {found.probability_at_zero_catch:.1%}.",
            )
        elif found.at_cap:
            yield notice(
                "target_capped",
                f"Even at the cap on F, there is still a {goal.probability:.0%} chance of an "
                f"{aim}. The figure that is given is only the highest that was tried.",
            )
    if (plan := forecast.rebuilding) is None or not plan.options:
        return
    if plan.t_min is None or plan.target_year is None:
        yield notice(
            "target_out_of_reach",
            f"Even with no fishing, a rebuilding plan would take more than {LONGEST_REBUILDING} "
            "years. Check the SSB that counts as rebuilt, and future recruitment.",
        )
    elif plan.f_rebuild is None:
        yield notice(
            "target_out_of_reach",
            f"There is no Frebuild. Even with no fishing, the chance of a rebuilt stock in "
            f"{plan.target_year} is only {plan.options[0].probability or 0:.1%}.",
        )
