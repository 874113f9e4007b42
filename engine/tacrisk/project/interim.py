"""From the assessment's last year to 1 January of the TAC year."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tacrisk.arrays import Flags, Floats
from tacrisk.assess.assessment import Solution
from tacrisk.assess.series import yearly_series
from tacrisk.project.fishery import AVERAGED, Fishery
from tacrisk.project.outlook import Outlook, recruited
from tacrisk.request.analysis import Request
from tacrisk.request.data import StockData


class Interim(NamedTuple):
    starting_numbers: Floats
    outlook: Outlook
    series: dict[str, Floats]
    """The data years, then the interim years."""
    capped: Flags
    """Where an interim year's F reached the cap."""


def fishery_of(request: Request, data: StockData, solution: Solution, curve: Floats) -> Fishery:
    projection = request.projection
    pattern = solution.f[data.rows(projection.selectivity_years or [])].mean(axis=0)
    years = data.rows(projection.biology_years or [])
    tables = {name: solution.inputs[name][years].mean(axis=0) for name in AVERAGED}
    tables |= {"selectivity": pattern / pattern[data.f_bar_columns].mean(axis=0), "curve": curve}
    return Fishery(data.stock, projection, tables)


def survivors_of_last_year(data: StockData, solution: Solution) -> Floats:
    """N·(P·e^−F + 1 − P)·e^−M, by the age that they had."""
    p, m = data.available[:, None], solution.inputs["natural_mortality"][-1]
    return np.asarray(solution.numbers[-1] * (p * np.exp(-solution.f[-1]) + 1 - p) * np.exp(-m))


def through_interim(
    request: Request,
    data: StockData,
    solution: Solution,
    series: dict[str, Floats],
    fishery: Fishery,
    deviations: Floats,
    rho: Mapping[str, float],
) -> Interim:
    left = survivors_of_last_year(data, solution) / (1 + rho.get("ssb", 0))
    numbers = np.zeros((len(left), fishery.count))
    numbers[1:] = left[:-1]
    numbers[-1] += left[-1] * data.stock.plus_group
    last_f = series["f_bar"][-1] / (1 + rho.get("f_bar", 0))
    outlook = recruited(fishery, numbers, last_f, tuple(series["ssb"]), deviations[0])
    capped, cap = np.zeros(len(last_f), bool), request.projection.max_f
    biology = {name: fishery.tables[name][None] for name in AVERAGED}
    for number, asked in enumerate(request.projection.interim):
        if asked.f_multiplier is None:
            f = outlook.f_for_catch(solution.inputs["interim_catch"][number, 0])
        else:
            f = np.minimum(asked.f_multiplier * outlook.last_f, cap)
        capped |= f >= cap
        year = outlook.fish(f)
        f_at_age = (fishery.tables["selectivity"] * f)[None]
        added = yearly_series(
            data, outlook.numbers[None], f_at_age, biology, request.outputs.from_ages
        )
        added["catch"] = year.catch[None]
        series = {name: np.concatenate([rows, added[name]]) for name, rows in series.items()}
        outlook = outlook.after(year, deviations[number + 1])
    return Interim(numbers, outlook, series, capped)
