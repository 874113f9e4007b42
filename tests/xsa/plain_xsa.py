"""A second XSA, written cell by cell from the published equations, with nothing from the engine.

It takes a request's stock and model as plain data, with whole tables and indices by age.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import brentq


def _step_back(after, catch, m, baranov):
    """N and F of a cell, from the numbers at its end."""
    n = after * np.exp(m) + catch * np.exp(m / 2)
    if after == 0 or catch == 0:
        return n, 0.0
    if not baranov:
        return n, np.log(n / after) - m
    f = brentq(lambda f: after * f / (f + m) * np.expm1(f + m) - catch, 0, 30, xtol=1e-15)
    return after * np.exp(f + m), f


def _season(index):
    if "season" in index:
        return index["season"]["start"], index["season"]["end"]
    timing = index.get("timing", 0)
    return (0, 1) if timing == "mean" else (timing, timing)


class PlainXsa:
    """After `run`, `n` and `f` are tables of (year, age). A cohort is known by year − age."""

    def __init__(self, stock, model):
        self.stock, self.model = stock, model
        self.catch, self.m = np.array(stock["catch"]), np.array(stock["natural_mortality"])
        self.years, self.ages = len(self.catch), self.catch.shape[1] - stock["plus_group"]
        taper = model.get("taper", {"years": 1000, "power": 0})
        span, power = taper["years"], taper["power"]
        before_last = range(self.years - 1, -1, -1)
        self.taper = np.array(
            [(1 - (d / span) ** power) ** power if d < span else 0 for d in before_last]
        )
        self.power_ages = [age - stock["ages"][0] for age in model.get("power_ages", [])]
        self.cells = defaultdict(list)
        for year in range(self.years):
            for age in range(self.ages):
                self.cells[year - age].append((year, age))
        self.n, self.f = np.zeros((2, *self.catch.shape))

    def run(self, iterations=3000):
        survivors = {cohort: max(1, self.catch[own[-1]]) for cohort, own in self.cells.items()}
        for self.iterations in range(1, iterations + 1):
            self._vpa(survivors)
            self.estimates = defaultdict(list)
            for index in self.stock["indices"]:
                self._calibrate(index, self.power_ages if self.iterations > 5 else [])
            self._shrink()
            before, survivors = survivors, dict.fromkeys(self.cells, 0.0)
            for cohort, pairs in self.estimates.items():
                logs, weights = np.transpose(pairs)
                survivors[cohort] = np.exp(np.average(logs, weights=weights))
            if self.iterations > 5 and np.allclose([*before.values()], [*survivors.values()], 1e-9):
                break
        self.survivors = [survivors[self.years - 1 - age] for age in range(self.ages)]
        if self.stock["plus_group"]:
            self.f[:, -1] = np.where(self.f[:, -2] > 0, self.f[:, -2], self.f[:, -3])
            z = self.f[:, -1] + self.m[:, -2]
            self.n[:, -1] = self.catch[:, -1] * z / (self.f[:, -1] * -np.expm1(-z))
        return self

    def _vpa(self, survivors):
        baranov = self.model.get("catch_equation") == "baranov"
        for cohort, own in self.cells.items():
            after = survivors[cohort]
            for cell in reversed(own):
                after, self.f[cell] = _step_back(after, self.catch[cell], self.m[cell], baranov)
                self.n[cell] = after

    def _calibrate(self, index, power_ages):
        (start, end), plateau_log_q = _season(index), None
        for column, label in enumerate(index["ages"]):
            age = label - self.stock["ages"][0]
            values = np.array([row[column] for row in index["values"]], float)
            years = np.array(index["years"]) - self.stock["years"][0]
            used = (values > 0) & (self.taper[years] > 0)
            values, years = values[used], years[used]
            t, x = self.taper[years], np.log(self.n[years, age])
            z = self.f[years, age] + self.m[years, age]
            seen = np.exp(-start * z)
            if end > start:
                seen = (seen - np.exp(-end * z)) / ((end - start) * z)
            u, total = np.log(values / seen), t.sum()
            if age in power_ages:
                slope, intercept = np.polyfit(x, u, 1, w=np.sqrt(t))
                implied, spread = (u - intercept) / slope, (u - np.average(u, weights=t)) ** 2
                variance = t @ (implied - x) ** 2 / (total - 2)
                variance *= 1 + 1 / total + spread / (t @ spread)
            else:
                log_q = np.average(u - x, weights=t) if plateau_log_q is None else plateau_log_q
                if label == self.model.get("plateau_age"):
                    plateau_log_q = log_q
                implied = u - log_q
                variance = t @ (implied - x) ** 2 / (total - 1) * (1 + 1 / total)
            weights = t / np.maximum(variance, self.model.get("min_se", 0.3) ** 2)
            for year, log_n, weight in zip(years, implied, weights, strict=True):
                later = [cell for cell in self.cells[year - age] if cell[0] >= year]
                f, m = (sum(table[cell] for cell in later) for table in (self.f, self.m))
                weight *= index.get("weight", 1) * np.exp(-f)
                self.estimates[year - age].append((log_n - f - m, weight))

    def _shrink(self):
        if self.model.get("population_shrinkage", True):
            for age in self.power_ages:
                t, x = self.taper[self.taper > 0], np.log(self.n[self.taper > 0, age + 1])
                mean = np.average(x, weights=t)
                weight = (t.sum() - 1) / (t @ (x - mean) ** 2)
                self.estimates[self.years - 1 - age].append((mean, weight))
        shrinkage = self.model.get("f_shrinkage", {"se": 0.5, "years": 5, "ages": 5})
        if not shrinkage:
            return
        for cohort, own in self.cells.items():
            year, age = cell = own[-1]
            if age == self.ages - 1:
                rates = self.f[year, :age][-shrinkage["ages"] :]
            else:
                rates = self.f[:year, age][-shrinkage["years"] :]
            if self.catch[cell] > 0 and rates.any():
                f = rates[rates > 0].mean()
                z = f + self.m[cell]
                estimate = np.log(self.catch[cell] * z / (f * np.expm1(z)))
                self.estimates[cohort].append((estimate, shrinkage["se"] ** -2))
