"""Simulates the shipped examples. `python -m tacrisk.examples.simulate` writes them again.

Each stock has the years, ages and kinds of data of a stock in the papers, but all its numbers are
made up. The cod and the swordfish follow Restrepo et al. (1992), and the mackerel follows Prager
and MacCall (1988). A request's seed is the year of its paper.
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from tacrisk.core.arrays import Floats
from tacrisk.core.baranov import baranov_catch, mean_alive
from tacrisk.core.lognormal import log_sd_of


def _population(recruits: Floats, f: Floats, m: float, plus_group: bool) -> tuple[Floats, Floats]:
    """Returns numbers and catches by year and age. The first year is at equilibrium with its F."""
    z = f + m
    numbers = np.zeros_like(f)
    numbers[0] = recruits.mean() * np.exp(z[0] - z[0].cumsum())
    if plus_group:
        numbers[0, -1] /= 1 - np.exp(-z[0, -1])
    numbers[:, 0] = recruits
    for year in range(1, len(f)):
        survivors = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = survivors[:-1]
        if plus_group:
            numbers[year, -1] += survivors[-1]
    return numbers, baranov_catch(numbers, f, m)


def _noisy(rng: Generator, values: Floats, cv: float) -> Floats:
    """Adds lognormal error that leaves the mean as it is."""
    sd = log_sd_of(cv)
    return np.asarray(values * rng.lognormal(-(sd**2) / 2, sd, values.shape))


def _rounded(values: Floats) -> Any:
    """Rounds to four significant digits, which keeps the files short and alike on all machines."""
    return np.vectorize(lambda value: float(f"{value:.4g}"))(values).tolist()


def _logistic(ages: Floats, half: float, slope: float) -> Floats:
    """Returns a curve that rises from 0 to 1, and passes 0.5 at the age `half`."""
    return np.asarray(1 / (1 + np.exp(-slope * (ages - half))))


def cod() -> dict[str, Any]:
    """Simulates twelve years of ages 3 to 13, with a survey and a catch rate at age."""
    rng, years, ages = np.random.default_rng(7), np.arange(2013, 2025), np.arange(3.0, 14)
    effort = _noisy(rng, np.linspace(0.34, 0.46, len(years)), 0.08)
    f = effort[:, None] * _logistic(ages, 5.3, 1.5)
    f[:, -1] = 0.5 * f[:, 4:7].mean(axis=1)
    numbers, catch = _population(
        _noisy(rng, np.full(len(years), 3e5), 0.35), f, 0.2, plus_group=False
    )
    weight = 0.045 * ages**2
    survey = 1e-4 * _logistic(ages, 2.5, 1) * numbers * np.exp(-0.9 * (f + 0.2))
    last_catch = round(float(catch[-1] @ weight), -3)
    return {
        "stock": {
            "name": "Simulated cod-like stock",
            "years": years.tolist(),
            "ages": ages.astype(int).tolist(),
            "f_bar_ages": [7, 8, 9],
            "catch": _rounded(_noisy(rng, catch, 0.08)),
            "natural_mortality": 0.2,
            "catch_weight": _rounded(weight),
            "stock_weight": _rounded(0.045 * (ages - 0.5) ** 2),
            "maturity": np.round(_logistic(ages, 6, 2), 2).tolist(),
            "indices": [
                {
                    "name": "autumn survey",
                    "years": years.tolist(),
                    "ages": list(range(3, 13)),
                    "timing": 0.9,
                    "cv": 0.3,
                    "values": _rounded(_noisy(rng, survey[:, :10], 0.3)),
                },
                {
                    "name": "trawl catch rate",
                    "years": years[5:].tolist(),
                    "ages": [5, 6, 7, 8],
                    "timing": 0,
                    "cv": 0.2,
                    "values": _rounded(_noisy(rng, 2e-5 * numbers[5:, 2:6], 0.2)),
                },
            ],
        },
        "model": {
            "kind": "adapt",
            "estimated_ages": list(range(3, 13)),
            "oldest_age": {"ratio": 0.5, "of_ages": [7, 8, 9], "average": "by_numbers"},
        },
        "uncertainty": {
            "natural_mortality": {"distribution": "uniform", "low": 0.15, "high": 0.25},
            "catch": {"distribution": "normal", "cv": 0.08},
            "indices": {"distribution": "lognormal"},
        },
        "projection": {"interim": [{"catch": last_catch}]},
        "objectives": [
            {"name": "status quo", "kind": "f_status_quo"},
            {"name": "50% rule", "kind": "fifty_percent_rule"},
            {"name": "F0.1", "kind": "f_reference", "point": "f0.1"},
        ],
        "outputs": {"from_ages": [3, 5]},
        "replicates": 1000,
        "seed": 1992,
    }


def swordfish() -> dict[str, Any]:
    """Simulates eleven years of ages 1 to 9+, with eleven longline catch rates.

    The assessment has four steps: a separable VPA, a fit to each index alone, weights from those
    fits, and a fit to all the indices.
    """
    rng, years, ages = np.random.default_rng(3), np.arange(2014, 2025), np.arange(1.0, 10)
    effort = _noisy(rng, np.geomspace(0.2, 0.55, len(years)), 0.05)
    f = effort[:, None] * np.array([0.15, 0.45, 0.72, 0.9, 1, 1, 1, 1, 1])
    recruits = _noisy(rng, np.linspace(4e5, 6e5, len(years)), 0.1)
    numbers, catch = _population(recruits, f, 0.2, plus_group=True)
    mean_numbers = numbers * mean_alive(f + 0.2)
    older = [5, 6, 7, 8, 9]
    indices = []
    for fleet, first_year, age_groups in (
        ("north", 2014, [[3], [4], older]),
        ("east", 2017, [[1], [2], [3], older]),
        ("west", 2016, [[1], [2], [4], older]),
    ):
        fished = years >= first_year
        for group in age_groups:
            label = "5+" if group == older else str(group[0])
            abundance = mean_numbers[fished][:, np.isin(ages, group)].sum(axis=1)
            indices.append(
                {
                    "name": f"{fleet} longline, age {label}",
                    "years": years[fished].tolist(),
                    "ages": group,
                    "timing": "mean",
                    "cv": 0.1,
                    "values": _rounded(_noisy(rng, 1e-5 * abundance, 0.1)),
                }
            )
    flat_top = [{"age": age, "of_ages": [5]} for age in (6, 7, 8)]
    separable = [{"age": age, "of_ages": [5], "ratio": "separable"} for age in (1, 2, 3, 4)]
    return {
        "stock": {
            "name": "Simulated swordfish-like stock",
            "years": years.tolist(),
            "ages": ages.astype(int).tolist(),
            "plus_group": True,
            "f_bar_ages": older,
            "units": {"numbers": "individuals", "weight": "kg"},
            "catch": _rounded(_noisy(rng, catch, 0.03)),
            "natural_mortality": 0.2,
            "catch_weight": _rounded(230 * np.exp(-3.6 * np.exp(-0.29 * ages))),
            "maturity": [0, 0, 0, 0, 0.5, 1, 1, 1, 1],
            "indices": indices,
        },
        "model": {
            "kind": "adapt",
            "separable": {"years": years[-6:].tolist(), "reference_age": 5, "terminal_f": 0.5},
            "weighting": {
                "kind": "fitted_alone",
                "estimated_ages": [5],
                "tied_ages": separable + flat_top,
            },
            "errors": "normal",
            "estimated_ages": [2, 3, 4, 5],
            "tied_ages": separable[:1] + flat_top,
            "oldest_age": {"of_ages": [5, 6, 7], "average": "by_numbers"},
            "plus_group": {"method": "separate"},
        },
        "uncertainty": {
            "natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.3},
            "catch": [
                {"distribution": "lognormal", "cv": 0.1, "per": "year"},
                {"distribution": "multinomial", "sample_share": 0.01},
            ],
            "indices": {"distribution": "lognormal"},
        },
        "projection": {
            "interim": [{"f_multiplier": 1}],
            "recruitment": {"kind": "resample", "years": years[:-1].tolist()},
        },
        "objectives": [
            {"name": "status quo", "kind": "f_status_quo"},
            {"name": "midway to F0.1", "kind": "midpoint_rule"},
            {"name": "Fmax", "kind": "f_reference", "point": "fmax"},
        ],
        "outputs": {"from_ages": [5]},
        "replicates": 1000,
        "seed": 1992,
    }


def mackerel() -> dict[str, Any]:
    """Simulates thirty years of ages 1 to 5+ in a seasonal fishery.

    There is no index, so the cohorts are linked through the plus group.
    """
    rng, years = np.random.default_rng(11), np.arange(1995, 2025)
    effort = _noisy(rng, np.geomspace(0.12, 1.0, len(years)), 0.15)
    selectivity = [0.3, 0.6, 0.85, 1.0]
    f = effort[:, None] * np.array([*selectivity, 1])
    _, catch = _population(_noisy(rng, np.full(len(years), 5e5), 0.5), f, 0.5, plus_group=True)
    condition = _noisy(rng, np.ones((len(years), 1)), 0.06)
    weight = _noisy(rng, condition * np.array([0.18, 0.3, 0.42, 0.54, 0.68]), 0.04)
    months = [0.02, 0.03, 0.05, 0.09, 0.16, 0.2, 0.17, 0.12, 0.08, 0.04, 0.02, 0.02]
    return {
        "stock": {
            "name": "Simulated mackerel-like stock",
            "years": years.tolist(),
            "ages": [1, 2, 3, 4, 5],
            "plus_group": True,
            "f_bar_ages": [4, 5],
            "catch": _rounded(_noisy(rng, catch, 0.05)),
            "natural_mortality": 0.5,
            "catch_weight": _rounded(weight),
            "maturity": [0.2, 0.7, 1, 1, 1],
        },
        "model": {
            "kind": "linked",
            "catch_equation": "maccall",
            "season": {"shares": months},
            "terminal_f": 1.0,
            "selectivity": selectivity,
        },
        "uncertainty": {
            "natural_mortality": [
                {"name": "M, all years", "distribution": "lognormal", "cv": 0.18},
                {"name": "M, yearly", "distribution": "lognormal", "cv": 0.18, "per": "year"},
            ],
            "catch": [
                {"name": "total catch", "distribution": "lognormal", "cv": 0.05, "per": "year"},
                {"name": "age shares", "distribution": "multinomial", "sample_size": 1500},
            ],
            "catch_weight": {"distribution": "lognormal", "covariance": "moving_average"},
            "terminal_f": {"distribution": "lognormal", "cv": 0.3},
            "plus_group_ratio": {"distribution": "lognormal", "cv": 0.1, "per": "year"},
        },
        "replicates": 1000,
        "seed": 1988,
    }


def main() -> None:
    """Writes each example beside this file, with every row of a table on one line."""
    for make in (cod, swordfish, mackerel):
        text = json.dumps(make(), indent=1)
        text = re.sub(r"\[[^][{}]*]", lambda row: json.dumps(json.loads(row[0])), text)
        Path(__file__).with_name(f"{make.__name__}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
