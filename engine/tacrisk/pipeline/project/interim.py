"""From the assessment's last year to 1 January of the TAC year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Flags, Floats
from tacrisk.pipeline.adjust.rho import on_projection_scale
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.series import yearly_series
from tacrisk.pipeline.data.stock_data import BEFORE_SPAWNING
from tacrisk.pipeline.project.fishery import AVERAGED, Fishery
from tacrisk.pipeline.project.fishing import f_for_year, first_tac
from tacrisk.pipeline.project.outlook import FishedYear, Outlook, recruited
from tacrisk.pipeline.project.reference_points import Levels, Points
from tacrisk.request.analysis import Request


class Interim(NamedTuple):
    """The stock once the interim years are fished, and what happened in them."""

    starting_numbers: Floats
    """N on 1 January after the last data year, as (age, replicate)."""
    outlook: Outlook
    """The stock on 1 January of the TAC year."""
    series: dict[str, Floats]
    """The data years, then the interim years."""
    parts: dict[str, Floats]
    """The tonnes in each of `Fishery.parts`, as (interim year, replicate)."""
    capped: Flags
    """Where an interim year's F reached the cap."""
    out_of_reach: Flags
    """Where an interim year was to leave an SSB that not even a closed fishery leaves."""
    lacks_level: Flags
    """Where a sound stock could not be fished, because a reference point does not exist."""
    years: list[tuple[Outlook, FishedYear]]
    """The stock at the start of each interim year, and what fishing it gave."""


def through_interim(
    request: Request,
    estimates: Estimates,
    series: dict[str, Floats],
    fishery: Fishery,
    deviations: Sequence[Floats],
    stated_in: Request | None = None,
) -> Interim:
    """Ages the survivors by a year, adds recruits, and fishes each interim year in turn.

    In these years, the status quo is the F of the last data year. `project` explains `stated_in`.
    """
    data, survivors = estimates.data, estimates.survivors
    numbers = np.zeros((len(survivors), fishery.count))
    numbers[1:] = survivors[:-1]
    if data.stock.plus_group:
        numbers[-1] += survivors[-1]
    past = on_projection_scale(series, data.shape[0] - 1, estimates.last_year_scale)
    last_year = {name: rows[-1] for name, rows in past.items()}
    status_quo = last_year["f_bar"] * (estimates.ahead.status_quo if estimates.ahead else 1)
    outlook = recruited(fishery, numbers, status_quo, tuple(past["ssb"]), deviations[0])
    capped, out_of_reach, lacks_level = np.zeros((3, len(outlook.last_f)), bool)
    years, parts, last_tac = [], [], last_year["catch"]
    if stated_in is not None:
        last_year = {name: rows[len(stated_in.stock.years) - 1] for name, rows in past.items()}
        status_quo = last_year["f_bar"]
    for number, fishing in enumerate(request.projection.interim):
        deviation = deviations[number + 1]
        if fishing.tonnes is None:
            levels = Levels(Points(outlook.fishery), status_quo, last_year)
            f = f_for_year(fishing, outlook, levels, first_tac(fishing, last_tac), deviation)
            lacks_level |= np.isnan(f) & np.isfinite(outlook.fish(outlook.last_f).catch)
        else:
            drawn = estimates.inputs["interim_catch"][number, 0]
            f = (
                outlook.f_for_landings(drawn)
                if fishing.catch is None
                else outlook.f_for_catch(drawn)
            )
        capped |= f >= request.projection.max_f
        if fishing.ssb is not None:
            out_of_reach |= f == 0
        year = outlook.fish(f)
        added = _totals(request, estimates, outlook, year)
        series = {name: np.concatenate([rows, added[name]]) for name, rows in series.items()}
        years.append((outlook, year))
        parts.append(outlook.catch_parts(f))
        outlook, last_tac = outlook.after(year, deviation), year.tac
    by_year = {name: np.array([row[name] for row in parts]) for name in fishery.parts if parts}
    return Interim(numbers, outlook, series, by_year, capped, out_of_reach, lacks_level, years)


def _totals(
    request: Request, estimates: Estimates, outlook: Outlook, year: FishedYear
) -> dict[str, Floats]:
    """Returns for one projected year the same totals as the data years have."""
    fishery = outlook.fishery_at(year.f)
    biology = {name: fishery.tables[name][None] for name in AVERAGED}
    biology |= {name: fishery.before_spawning(name)[None, :, None] for name in BEFORE_SPAWNING}
    f_at_age = (fishery.tables["selectivity"] * year.f)[None]
    totals = yearly_series(
        estimates.data, outlook.numbers[None], f_at_age, biology, request.outputs.from_ages
    )
    return totals | {"catch": year.catch[None]}
