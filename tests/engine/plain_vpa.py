"""A second VPA, written straight from the equations with scipy's root finder, one cell at a time.

It shares no code with the engine. It reads a request whose model is spelt out in full.
"""

import numpy as np
from scipy.optimize import brentq


def root(function, high=40.0):
    return brentq(function, 1e-12, high, xtol=1e-15, rtol=1e-14)


def caught(f, m):
    """Baranov's share of a cohort that is caught."""
    return f / (f + m) * -np.expm1(-f - m)


def step_back(equation, after, catch, m):
    if equation == "baranov":
        f = root(lambda f: after * np.exp(f + m) * caught(f, m) - catch)
        return after * np.exp(f + m), f
    v = np.exp(m / 2) if equation == "pope" else m / -np.expm1(-m)
    n = after * np.exp(m) + catch * v
    return n, np.log(n / after) - m


def vpa(stock, model, terminal_f):
    """N and F by year and age, from the last year's F at the estimated ages."""
    catch, m = np.array(stock["catch"]), np.array(stock["natural_mortality"])
    n, f, first = np.zeros_like(catch), np.zeros_like(catch), stock["ages"][0]
    method = model.get("plus_group", {}).get("method")
    last, old = len(catch) - 1, catch.shape[1] - 1 - bool(method)
    ratio = np.ones(len(catch)) * model.get("plus_group", {}).get("f_ratio", 1)

    def give(y, a, value):
        f[y, a], n[y, a] = value, catch[y, a] / caught(value, m[y, a])

    def rule(y, asked):
        ns, fs = (table[y, np.array(asked["of_ages"]) - first] for table in (n, f))
        pooled = np.log(ns.sum() / (ns @ np.exp(-fs)))
        means = {"mean": fs.mean(), "by_numbers": ns @ fs / ns.sum(), "pooled": pooled}
        return asked.get("ratio", 1) * means[asked.get("average", "mean")]

    def left_of_two_oldest(y, f_old):
        both = np.array([f_old, ratio[y] * f_old])
        return catch[y, old:] / caught(both, m[y, old:]) @ np.exp(-both - m[y, old:])

    for age, value in zip(model["estimated_ages"], terminal_f, strict=True):
        give(last, age - first, value)
    for tied in model.get("tied_ages", []):
        give(last, tied["age"] - first, rule(last, tied))
    for y in range(last, -1, -1):
        for a in range(old if y < last else 0):
            equation = model.get("catch_equation", "baranov")
            n[y, a], f[y, a] = step_back(equation, n[y + 1, a + 1], catch[y, a], m[y, a])
        if method == "combined" and y < last:
            give(y, old, root(lambda x, y=y: left_of_two_oldest(y, x) - n[y + 1, -1]))
        elif not f[y, old]:
            give(y, old, rule(y, model["oldest_age"]))
        if method:
            give(y, old + 1, ratio[y] * f[y, old])
    for y in range(1, last + 1) if method == "forward" else ():
        n[y, -1] = n[y - 1, old:] @ np.exp(-f[y - 1, old:] - m[y - 1, old:])
        f[y, -1] = root(lambda x, y=y: n[y, -1] * caught(x, m[y, -1]) - catch[y, -1])
    return n, f


def series(stock, n, f):
    """Each series' observations, their predictions before q, λ, and stated CV."""
    z = f + np.array(stock["natural_mortality"])
    left = n[-1] * np.exp(-z[-1])
    survivors = np.append(0, left[:-1])
    survivors[-1] += stock["plus_group"] * left[-1]
    for index in stock["indices"]:
        timing, measure = index.get("timing", 0), index.get("measure", "numbers")
        seen = n * (-np.expm1(-z) / z if timing == "mean" else np.exp(-timing * z))
        rows = np.array(index["years"]) - stock["years"][0]
        columns = np.array(index["ages"]) - stock["ages"][0]
        x = np.vstack([seen, survivors])[np.ix_(rows, columns)] * index.get("selectivity", 1)
        cells = np.ix_(np.minimum(rows, len(n) - 1), columns)
        if measure != "numbers":
            x = x * index.get("body_weight", np.array(stock["stock_weight"])[cells])
        if measure == "ssb":
            x = x * np.array(stock["maturity"])[cells]
        values = np.array(index["values"], float)
        x = x if values.ndim == 2 else x.sum(axis=1)
        tables = np.broadcast_arrays(values, x, index.get("weight", 1.0), index.get("cv", np.nan))
        for column in np.reshape(tables, (4, len(rows), -1)).transpose(2, 0, 1):
            yield column[:, column[0] > 0]


def compare(errors, observed, x, weight):
    """√λ·residuals, and q."""
    if errors == "normal":
        q = (weight * observed) @ x / (weight @ x**2)
        return np.sqrt(weight) * (observed - q * x), q
    log_q = np.average(np.log(observed / x), weights=weight)
    return np.sqrt(weight) * (np.log(observed / x) - log_q), np.exp(log_q)
