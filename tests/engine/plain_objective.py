"""ADAPT's general objective, written a second time from the manual's equations with NumPy.

It shares no code with the engine. Its cohort equations are those of `plain_vpa`.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from tests.engine import plain_vpa


def point_of(found):
    """The logarithms of the parameters that a fit reports."""
    others = [one.value for one in found.diagnostics.other_parameters if one.kind != "ridge_weight"]
    return np.log([one.f for one in found.diagnostics.parameters] + others)


def stock_at(stock, model, point):
    """Returns N, F, M and the F ratios."""
    values, years = list(np.exp(point)), np.array(stock["years"])
    terminal_f = [values.pop(0) for _ in model["estimated_ages"]]
    plus = model.get("plus_group", {})
    ratio, m = np.ones(len(years)) * plus.get("f_ratio", 1), np.array(stock["natural_mortality"])
    for block in plus.get("fitted", []):
        for shared in block["years"] if "random_walk_sd" in block else [block["years"]]:
            ratio[np.isin(years, shared)] = values.pop(0)
    for group in model.get("fitted_m", []):
        ages = np.isin(stock["ages"], group["ages"])
        m[:, ages] *= values.pop(0) / m[:, ages].mean()
    changed = model | {"plus_group": plus | {"f_ratio": ratio}}
    return *plain_vpa.vpa(stock | {"natural_mortality": m}, changed, terminal_f), m, ratio


def log_pairs(stock, model, n, f, m):
    """Yields each series' index name, ln I, ln x, λ and stated variance."""
    for index in stock["indices"]:
        rows = np.array(index["years"]) - stock["years"][0]
        if "fleet_share" in index:
            partial = f[np.ix_(rows, np.array(index["ages"]) - stock["ages"][0])]
            partial = partial * index["fleet_share"]
            if index.get("fleet_selectivity") != "yearly":
                partial = partial.sum(axis=0, keepdims=True)
            index = index | {"selectivity": partial / partial.max(axis=1, keepdims=True)}
        if taper := model.get("taper"):
            back = np.minimum((len(n) - 1 - rows) / taper["years"], 1)
            weight = (1 - back ** taper["power"]) ** taper["power"]
            index = index | {"weight": weight[:, None] if np.ndim(index["values"]) == 2 else weight}
        one = stock | {"indices": [index], "natural_mortality": m}
        for observed, x, weight, cv in plain_vpa.series(one, n, f):
            yield index["name"], np.log(observed), np.log(x), weight, np.log1p(cv**2)


def residuals(y, x, weight, exponent):
    if exponent == "fitted":
        exponent = np.polyfit(x, y, 1, w=np.sqrt(weight))[0]
    return y - exponent * x - np.average(y - exponent * x, weights=weight)


def index_term(stock, model, n, f, m):
    exponents, weighting = model.get("exponents", {}), model.get("weighting", {})
    series = list(log_pairs(stock, model, n, f, m))
    if not weighting:
        return sum(
            w @ residuals(y, x, w, exponents.get(name, 1)) ** 2 for name, y, x, w, _ in series
        )
    stated = weighting.get("groups", [])
    groups = [(group, [s for s in series if s[0] in group["indices"]]) for group in stated]
    named = {name for group in stated for name in group["indices"]}
    groups += [({}, [one]) for one in series if one[0] not in named]
    total, form = 0, weighting.get("stated_cv", "ignored")
    for group, members in groups:

        def term(v, members=members):
            value = 0
            for name, y, x, weight, own in members:
                variance = {"ignored": v**2, "multiplied": v**2 * own, "added": v**2 + own}[form]
                e = residuals(y, x, weight / variance, exponents.get(name, 1))
                value += weight @ (e**2 / (2 * variance) + np.log(variance) / 2)
            return value

        low = max(group.get("low", 0), np.sqrt(np.log1p(weighting.get("min_cv", 0.01) ** 2)))
        bounds = (0 if form == "added" else low, group.get("high", 10))
        best = minimize_scalar(term, bounds=bounds, options={"xatol": 1e-10}).fun
        total += term(group["sd"]) if "sd" in group else min(best, *map(term, bounds))
    return total


def normal(x, sd):
    return np.sum(np.square(x) / (2 * sd**2) + np.log(sd))


def objective(request, point):
    stock, model = request["stock"], request["model"]
    n, f, m, ratio = stock_at(stock, model, point)
    total, first = index_term(stock, model, n, f, m), stock["ages"][0]
    for penalty in model.get("penalties", []):
        values = n[:, :1]
        if penalty["of"] == "selectivity":
            values = (f / f[:, :-1].max(axis=1, keepdims=True))[
                :, np.array(penalty["ages"]) - first
            ]
        total += normal(np.diff(np.log(values[-penalty["years"] :]), axis=0), penalty["sd"])
    for block in model.get("plus_group", {}).get("fitted", []):
        rows = np.array(block["years"]) - stock["years"][0]
        if "random_walk_sd" in block:
            total += normal(np.diff(np.log(ratio))[rows[rows > 0] - 1], block["random_walk_sd"])
        if "prior_sd" in block:
            total += normal(
                np.log(ratio[rows[0]] / model["plus_group"]["f_ratio"]), block["prior_sd"]
            )
    for group in model.get("fitted_m", []):
        if "prior_sd" in group:
            change = np.log(m / stock["natural_mortality"])[0, group["ages"][0] - first]
            total += normal(change, group["prior_sd"])
    estimated = np.array(model["estimated_ages"]) - first
    if shrinkage := model.get("shrinkage"):
        logs = np.log(f[:, np.array(shrinkage["ages"]) - first] + 1e-6)
        strays = logs[-1] - logs[-1 - shrinkage["window"] : -1].mean(axis=0)
        total += strays @ strays / (2 * np.log1p(shrinkage["cv"] ** 2))
    if ridge := model.get("ridge"):
        term = np.sum(ridge.get("by_age", 1) * f[-1, estimated] ** ridge.get("power", 2))
        total = (1 - ridge["weight"]) * total + ridge["weight"] * term
    return total
