"""Stocks simulated forward from a known truth, with no help from the engine.

    truth = simulate(plus_group="combined", index_cv=0.2)
    tacrisk.run(truth.request(replicates=200))

Unless `f` is a whole table, F is a yearly level times a selectivity that is 1 from the fourth age
on. The model that comes with the stock is then right, in every retrospective peel too.
"""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

QUICK = {"retrospective_peels": 0, "leave_one_out": False}
"""Diagnostics that cost nothing."""


@dataclass
class Truth:
    """Tables are (year, age). Numbers are thousands and weights kg, so products are tonnes."""

    years: list
    ages: list
    numbers: np.ndarray
    survivors: np.ndarray
    """By age on 1 January after the last year, with no recruits."""
    f: np.ndarray
    m: np.ndarray
    catch: np.ndarray
    catch_weight: np.ndarray
    stock_weight: np.ndarray
    maturity: np.ndarray
    ssb: np.ndarray
    rng: np.random.Generator
    stock: dict = field(default_factory=dict)
    model: dict = field(default_factory=dict)

    @property
    def f_bar(self):
        return self.f[:, self.columns(self.stock["f_bar_ages"])].mean(axis=1)

    def columns(self, ages):
        return [age - self.ages[0] for age in ages]

    def index(self, name, ages, *, years=None, summed=False, cv=0.0, q=0.01, **fields):
        """An index with lognormal error. `fields` are its own: timing, measure, selectivity, …"""
        years, timing = list(years or self.years), fields.get("timing", 0)
        z = self.f + self.m
        seen = self.numbers * (-np.expm1(-z) / z if timing == "mean" else np.exp(-timing * z))
        seen = np.vstack([seen, self.survivors])
        if (measure := fields.get("measure", "numbers")) != "numbers":
            weight = self.stock_weight * (self.maturity if measure == "ssb" else 1)
            seen = seen * np.vstack([weight, weight[-1]])
        seen = seen[np.ix_(np.array(years) - self.years[0], self.columns(ages))]
        seen = q * seen * fields.get("selectivity", 1)
        values = noisy(self.rng, seen.sum(axis=1) if summed else seen, cv)
        stated = {"cv": cv} if cv else {}
        index = {"name": name, "years": years, "ages": list(ages), "values": values.tolist()}
        return index | stated | fields

    def request(self, **fields):
        """A fresh, seeded request. `stock`, and a single `model`, are laid over the stock's own."""
        stock, model = self.stock | fields.pop("stock", {}), fields.pop("model", {})
        model = [self.model | m for m in model] if isinstance(model, list) else self.model | model
        usual = {"stock": stock, "model": model, "replicates": 64, "seed": 1, "diagnostics": QUICK}
        return deepcopy(usual | fields)


def noisy(rng, values, cv):
    """Lognormal, with `values` as the mean."""
    sd = np.sqrt(np.log1p(cv**2))
    return values * rng.lognormal(-(sd**2) / 2, sd, np.shape(values))


def simulate(
    *,
    years=14,
    ages=range(1, 9),
    plus_group=None,
    f=None,
    m=0.2,
    plus_ratio=1.0,
    recruits=1e4,
    recruitment_cv=0.4,
    index_cv=0.0,
    before_spawning=(0.0, 0.0),
    seed=0,
):
    """A stock from 2001 on, with one mid-year survey at every age but the plus group.

    `plus_group` is None or the model's method. `f` is one level, one per year, or a whole table.
    `recruits` is their mean, or a function of the SSB of as many years before as the first age.
    `before_spawning` is the shares of F and of M. The first year is in balance with its own F.
    """
    rng, ages = np.random.default_rng(seed), list(ages)
    steps, true_ages = np.arange(len(ages)), ages[: len(ages) - bool(plus_group)]
    shape, full = (years, len(ages)), min(3, len(true_ages) - 2)
    f = noisy(rng, np.linspace(0.3, 0.5, years), 0.15) if f is None else np.asarray(f, float)
    if f.ndim < 2:
        f = np.ones(shape) * f.reshape(-1, 1) * np.minimum((steps + 1) / (full + 1), 1) ** 1.5
        f[:, -1] *= plus_ratio if plus_group else 1
    m = np.ones(shape) * m
    stock_weight = np.ones(shape) * 5 * (1 - np.exp(-0.3 * (steps + 1.0))) ** 3
    catch_weight = np.ones(shape) * 5 * (1 - np.exp(-0.3 * (steps + 1.5))) ** 3
    maturity = np.ones(shape) * np.minimum(steps / (full + 1), 1)
    z = f + m
    spawning = np.exp(-before_spawning[0] * f - before_spawning[1] * m) * stock_weight * maturity
    numbers, ssb = np.zeros((years + 1, len(ages))), np.zeros(years)
    deviations = noisy(rng, np.ones(years), recruitment_cv)
    numbers[0] = (1e4 if callable(recruits) else recruits) * np.exp(z[0] - z[0].cumsum())
    numbers[0, -1] /= 1 - bool(plus_group) * np.exp(-z[0, -1])
    for year in range(years):
        ssb[year] = numbers[year] @ spawning[year]  # the first age is never mature
        mean = recruits(ssb[max(year - ages[0], 0)]) if callable(recruits) else recruits
        numbers[year, 0] = mean * deviations[year]
        left = numbers[year] * np.exp(-z[year])
        numbers[year + 1, 1:] = left[:-1]
        numbers[year + 1, -1] += bool(plus_group) * left[-1]
    catch = numbers[:-1] * f / z * -np.expm1(-z)
    biology = (catch_weight, stock_weight, maturity)
    calendar = list(range(2001, 2001 + years))
    truth = Truth(calendar, ages, numbers[:-1], numbers[-1], f, m, catch, *biology, ssb, rng)
    truth.stock = {
        "name": "Simulated stock",
        "years": calendar,
        "ages": ages,
        "plus_group": bool(plus_group),
        "f_bar_ages": true_ages[full : full + 3],
        "catch": catch.tolist(),
        "natural_mortality": m.tolist(),
        "catch_weight": catch_weight.tolist(),
        "stock_weight": stock_weight.tolist(),
        "maturity": maturity.tolist(),
        "f_before_spawning": before_spawning[0],
        "m_before_spawning": before_spawning[1],
        "indices": [truth.index("survey", true_ages, timing=0.5, cv=index_cv)],
    }
    truth.model = {"estimated_ages": true_ages[:-1], "oldest_age": {"of_ages": true_ages[-2:-1]}}
    if plus_group:
        truth.model["plus_group"] = {"method": plus_group, "f_ratio": plus_ratio}
    return truth
