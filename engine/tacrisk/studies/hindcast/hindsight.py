"""A past TAC year as today's fit sees it."""

from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING, read
from tacrisk.pipeline.project.fishery import AVERAGED
from tacrisk.pipeline.project.fishery_tables import past_landed_share
from tacrisk.pipeline.project.outcome import project
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.request.analysis import Request
from tacrisk.request.fishing import Fishing
from tacrisk.request.projection import Fleet


@np.errstate(all="ignore")
def in_hindsight(today: Estimates, past: Request) -> TacYear:
    """Projects today's estimates from the end of a past request's data, with nothing assumed.

    Each projected year gets the F, selectivity, biology and recruits that today's fit has for it,
    and its own discards. The objectives are then read exactly as in the past run, with its own
    `f_bar_ages`.
    """
    data, interim = read(past.stock), len(past.projection.interim)
    known = data.shape[0]
    ahead = slice(known, known + interim + 2)  # through the year after the TAC year
    f = today.f[ahead, :, 0]
    f_bar = f[:, data.f_bar_columns].mean(axis=1)
    stated: dict[str, Any] = {name: today.inputs[name][ahead, :, 0].tolist() for name in AVERAGED}
    for name in BEFORE_SPAWNING:
        if np.ndim(shares := getattr(today.data.stock, name)) == 2:
            stated[name] = shares[ahead]
    stated["selectivity"] = _selectivity(today.f[..., 0], data.f_bar_columns)[ahead].tolist()
    landed = [past_landed_share(today.data, [year]) for year in today.data.stock.years[ahead]]
    if by_year := [share[0, :, 0].tolist() for share in landed if share is not None]:
        stated["fleets"] = [Fleet().model_copy(update={"landed_share": by_year})]
    stated["interim"] = [Fishing(f=level) for level in f_bar[:interim].tolist()]
    stated["recruitment"] = past.projection.recruitment.model_copy(update={"replace_last": None})
    stated["process_noise"] = None
    request = past.model_copy(update={"projection": past.projection.model_copy(update=stated)})
    estimates = replace(
        today,
        data=data,
        inputs={name: today.inputs[name][:known] for name in data.tables},
        numbers=today.numbers[:known],
        f=today.f[:known],
        survivors=np.append(today.numbers[known, 1:], [[0.0]], axis=0),
    )
    actual, multipliers = today.numbers[ahead, 0], np.ones((interim + 2, 1))
    # A year's mean recruitment can depend on the years before, so they are matched in turn.
    for row, recruits in enumerate(actual):
        tac_year = project(request, estimates, recruit_multipliers=multipliers.copy()).tac_year
        multipliers[row] = recruits / _recruits(tac_year, f_bar[interim])[known + row]
    return project(request, estimates, recruit_multipliers=multipliers).tac_year


def _selectivity(f: Floats, columns: list[int]) -> Floats:
    """Returns F by year and age. A closed year has the pattern of the last year that was fished."""
    fished = np.where(f[:, columns].any(axis=1), np.arange(len(f)), 0)
    return np.asarray(f[np.maximum.accumulate(fished)])


def _recruits(tac_year: TacYear, f: float) -> list[Floats]:
    """Returns the recruits of every year, through the one after a TAC year that is fished at f."""
    outlook = tac_year.outlook
    after = outlook.after(outlook.fish(np.array([f])), tac_year.deviation)
    return [*tac_year.series["recruitment"], outlook.numbers[0], after.numbers[0]]
