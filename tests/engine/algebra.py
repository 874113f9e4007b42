"""What a simulated truth leads to, worked out from the equations with no help from the engine."""

import numpy as np
from scipy.optimize import brentq

import tacrisk

MEAN = {"kind": "mean"}


def exact(truth, projection=None, **fields):
    """One replicate with nothing uncertain, which for data with no noise is the truth."""
    projection = {"recruitment": MEAN} | (projection or {})
    certain = {"uncertainty": {}, "replicates": 1, "projection": projection}
    return tacrisk.run(truth.request(**certain | fields))


def median(summary):
    return summary.percentiles["50"]


def messages(result, code):
    return " ".join(one.message for one in result.warnings if one.code == code)


def solve(function, high=5.0):
    return brentq(function, 1e-9, high, xtol=1e-13)


class Algebra:
    """The last year's selectivity and biology, and mean recruitment, unless told otherwise."""

    def __init__(self, truth, selectivity_years=1, biology_years=1):
        pattern = truth.f[-selectivity_years:].mean(axis=0)
        self.selectivity = pattern / pattern[truth.columns(truth.stock["f_bar_ages"])].mean()
        self.m, self.catch_weight, self.stock_weight, self.maturity = (
            getattr(truth, name)[-biology_years:].mean(axis=0)
            for name in ("m", "catch_weight", "stock_weight", "maturity")
        )
        self.stock, self.last_f = truth.stock, truth.f_bar[-1]
        self.recruits = truth.numbers[:, 0].mean()
        self.start = np.append(self.recruits, truth.survivors[1:])

    def catch(self, numbers, f):
        z = f * self.selectivity + self.m
        return (numbers * f * self.selectivity / z * -np.expm1(-z)) @ self.catch_weight

    def f_for(self, numbers, catch):
        return solve(lambda f: self.catch(numbers, f) - catch)

    def ssb(self, numbers, f):
        early = self.stock["f_before_spawning"] * f * self.selectivity
        early = early + self.stock["m_before_spawning"] * self.m
        return (numbers * np.exp(-early)) @ (self.stock_weight * self.maturity)

    def biomass(self, numbers, first=0):
        return numbers[first:] @ self.stock_weight[first:]

    def after(self, numbers, f, recruits=None):
        left = numbers * np.exp(-f * self.selectivity - self.m)
        older = np.append(self.recruits if recruits is None else recruits, left[:-1])
        older[-1] += self.stock["plus_group"] * left[-1]
        return older

    def steady(self, f):
        """Numbers at age per recruit."""
        z = f * self.selectivity + self.m
        numbers = np.exp(z - z.cumsum())
        numbers[-1] /= 1 - self.stock["plus_group"] * np.exp(-z[-1])
        return numbers

    def yield_per_recruit(self, f):
        return self.catch(self.steady(f), f)

    def ssb_per_recruit(self, f):
        return self.ssb(self.steady(f), f)

    def f_at_slope(self, share):
        def slope(f):
            return self.yield_per_recruit(f + 1e-6) - self.yield_per_recruit(f - 1e-6)

        return solve(lambda f: slope(f) - share * slope(0))

    def f_at_spr(self, share):
        return solve(lambda f: self.ssb_per_recruit(f) - share * self.ssb_per_recruit(0), 20)
