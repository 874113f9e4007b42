"""The stock over the years, and its reference points, as percentiles over the replicates."""

from collections.abc import Mapping, Sequence
from functools import partial
from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.pipeline.project.forecast import FOLLOWED
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.levels import reported_points
from tacrisk.pipeline.summarise.bias import Ensemble
from tacrisk.pipeline.summarise.sample import Sample, key, means, percentiles
from tacrisk.request.analysis import Request
from tacrisk.request.levels import quantity_of
from tacrisk.result.analysis import Ratio, ReferencePointSpread
from tacrisk.result.base import Band, Percentiles, Series, nullable

ESTIMATED = ("ssb", "biomass", "recruitment", "f_bar")
"""The series that an assessment estimates, and which can therefore be biased."""

_Value = TypeVar("_Value")


def estimated_years(tac_year: TacYear) -> list[int]:
    """Returns the data years that every replicate has. Supplied estimates may lack early ones."""
    years = tac_year.request.stock.years
    missing = np.isnan(tac_year.series["recruitment"][: len(years)]).any(axis=1)
    return years[int(missing.argmin()) :]


def bands(ensemble: Ensemble, information: Mapping[str, tuple[Floats, Floats]]) -> dict[str, Band]:
    """Returns the bands of the data years. `information` has one fit's values and their CVs."""
    request, found = ensemble.main.tac_year.request, {}
    years, percents = estimated_years(ensemble.main.tac_year), request.percentiles
    for name in ensemble.main.tac_year.series:
        quantity = partial(_data_years, name=name, count=len(years))
        rows, corrected, single = quantity(ensemble.main.tac_year), None, None
        plain = percentiles(rows, percents)
        if name in ESTIMATED:
            if len(request.model) == 1:  # one factor for all replicates scales their percentiles
                scaled = ensemble.corrected(np.array(list(plain.values()), float).T, quantity)
                adjusted = dict(zip(plain, nullable(scaled.T), strict=True))
            else:
                adjusted = percentiles(ensemble.corrected(rows, quantity), percents)
            corrected = Percentiles(percentiles=adjusted)
        if name in information:
            value, cv = information[name]
            z = {key(percent): NormalDist().inv_cdf(percent / 100) for percent in percents}
            single = Percentiles(percentiles={p: nullable(value * np.exp(z[p] * cv)) for p in z})
        found[name] = Band(
            years=years,
            percentiles=plain,
            mean=nullable(means(rows)),
            bias_corrected=corrected,
            information=single,
        )
    return found


def _data_years(tac_year: TacYear, name: str, count: int) -> Floats:
    """Returns a series in the last `count` data years."""
    return tac_year.series[name][: len(tac_year.request.stock.years)][-count:]


def yearly_band(rows: Floats, years: list[int], percents: Sequence[float]) -> Band:
    """Returns the percentiles and the means of a table of (year, replicate)."""
    return Band(years=years, percentiles=percentiles(rows, percents), mean=nullable(means(rows)))


def by_fleet(request: Request, parts: Mapping[str, _Value]) -> dict[str, dict[str, _Value]]:
    """Sorts figures that are named as in `Fishery.parts` by fleet, if there are several fleets."""
    fleets = request.projection.fleets or []
    return {
        fleet.name: {part: parts[f"{part}:{number}"] for part in ("catch", "landings", "discards")}
        for number, fleet in enumerate(fleets)
        if len(fleets) > 1
    }


def catch_part_bands(
    tac_year: TacYear, tables: Mapping[str, Floats], years: list[int]
) -> tuple[dict[str, Band], dict[str, dict[str, Band]]]:
    """Returns the bands of the landings and the discards, and then those of each fleet."""
    request = tac_year.request
    found = {
        part: yearly_band(tables[part], years, request.percentiles)
        for part in tac_year.outlook.fishery.parts
    }
    return {part: band for part, band in found.items() if ":" not in part}, by_fleet(request, found)


def interim_bands(tac_year: TacYear) -> tuple[dict[str, Band], dict[str, dict[str, Band]]]:
    """Returns the bands of the years between the data and the TAC year, and those of each fleet."""
    request = tac_year.request
    years = list(range(request.stock.years[-1] + 1, request.tac_year))
    if not years:
        return {}, {}
    found = {
        name: yearly_band(rows[-len(years) :], years, request.percentiles)
        for name, rows in tac_year.series.items()
        if name in FOLLOWED
    }
    parts, fleets = catch_part_bands(tac_year, tac_year.interim_parts, years)
    return found | parts, fleets


def ratios(tac_year: TacYear) -> dict[str, Ratio]:
    """Returns each series over its value in the base year, taken within each replicate."""
    request, found = tac_year.request, {}
    years = estimated_years(tac_year)
    base_year = request.outputs.base_year or years[0]
    for name in tac_year.series:
        if name not in ("catch", "recruitment"):
            rows = _data_years(tac_year, name, len(years))
            base = rows[base_year - years[0]]
            found[name] = Ratio(
                years=years,
                base_year=base_year,
                percentiles=percentiles(rows / base, request.percentiles),
                probability_of_increase=(
                    np.count_nonzero(rows > base, axis=1) / len(base)
                ).tolist(),
            )
    return found


def cvs(tallies: Arrays, count: int, years: int = 0) -> dict[str, list[Series]]:
    """Returns the CVs of N and F over `count` replicates, in all years or the last so many."""
    found = {}
    for name in ("numbers", "fishing_mortality"):
        mean, mean_square = tallies[f"moments:{name}"][:, -years:] / count
        variance = np.maximum(mean_square - mean**2, 0) * count / max(count - 1, 1)
        found[name] = nullable(np.sqrt(variance) / mean)
    return found


def reference_points(tac_year: TacYear) -> dict[str, ReferencePointSpread]:
    """Returns the spread of each reference point, and of an F's ratio to the last year's F."""
    request, found = tac_year.request, {}
    last_f = tac_year.past["f_bar"][len(request.stock.years) - 1]
    for name in reported_points(request):
        stored: Any = tac_year.points[name].astype(np.float32)  # as kept, and quicker to sort
        sample, value, multiplier = Sample([stored]), None, None
        if sample.count:
            value = sample.spread(request.percentiles)
        if sample.count and quantity_of(name) == "f" and (last_f > 0).all():
            multiplier = Sample([stored / last_f]).spread(request.percentiles)
        found[name] = ReferencePointSpread(
            replicates=sample.count, value=value, multiplier=multiplier
        )
    return found
