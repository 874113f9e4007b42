"""From the assessment's last year to 1 January of the TAC year."""

from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.adjust.rho import on_projection_scale
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.series import yearly_series
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery
from tacrisk.pipeline.project.outlook import Outlook, recruited
from tacrisk.request.analysis import Request


class Interim(NamedTuple):
    starting_numbers: Floats
    outlook: Outlook
    series: dict[str, Floats]
    """The data years, then the interim years."""
    capped: Flags
    """Where an interim year's F reached the cap."""


def fishery_of(request: Request, estimates: Estimates, curve: Floats) -> Fishery:
    """Averages selectivity and biology over the years that the projection names."""
    projection, data = request.projection, estimates.data
    ahead = estimates.ahead
    f = estimates.f if ahead is None else ahead.fitted_f
    pattern = f[data.rows(projection.selectivity_years or [])].mean(axis=0)
    years = data.rows(projection.biology_years or [])
    tables = {name: estimates.inputs[name][years].mean(axis=0) for name in AVERAGED}
    if ahead is not None:
        pattern = pattern * ahead.selectivity
        for name in ("catch_weight", "stock_weight", "spawning_weight"):
            tables[name] = tables[name] * ahead.weights
    tables |= {"selectivity": pattern / pattern[data.f_bar_columns].mean(axis=0), "curve": curve}
    return Fishery(data.stock, projection, tables)


def through_interim(
    request: Request,
    estimates: Estimates,
    series: dict[str, Floats],
    fishery: Fishery,
    deviations: Floats,
) -> Interim:
    """Ages the survivors by a year, adds recruits, and fishes each interim year in turn."""
    data, survivors = estimates.data, estimates.survivors
    numbers = np.zeros((len(survivors), fishery.count))
    numbers[1:] = survivors[:-1]
    if data.stock.plus_group:
        numbers[-1] += survivors[-1]
    past = on_projection_scale(series, data.shape[0] - 1, estimates.last_year_scale)
    last_f = past["f_bar"][-1] * (estimates.ahead.status_quo if estimates.ahead else 1)
    outlook = recruited(fishery, numbers, last_f, tuple(past["ssb"]), deviations[0])
    capped, cap = np.zeros(len(outlook.last_f), bool), request.projection.max_f
    biology = {name: fishery.tables[name][None] for name in AVERAGED}
    for number, asked in enumerate(request.projection.interim):
        if asked.f_multiplier is None:
            f = outlook.f_for_catch(estimates.inputs["interim_catch"][number, 0])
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
