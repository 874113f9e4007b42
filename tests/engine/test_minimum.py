"""Each fit is the minimum that scipy finds for a second, plain VPA."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import tacrisk
from tests.engine.plain_vpa import compare, series, vpa
from tests.simulated import noisy, simulate

METHODS = [None, "combined", "separate", "forward"]


def noisy_request(plus_group=None, model=None, **stock):
    """Seven years of six ages, with error in the catches too, and M that varies."""
    m = np.outer(np.linspace(0.9, 1.1, 7), np.linspace(0.35, 0.15, 6))
    truth = simulate(years=7, ages=range(2, 8), plus_group=plus_group, m=m, index_cv=0.25, seed=4)
    truth.stock["indices"].append(truth.index("trawl", truth.ages[2:], summed=True, cv=0.1, q=0.02))
    stock |= {"catch": noisy(truth.rng, truth.catch, 0.05).tolist()}
    return truth, truth.request(stock=stock, model=model or {})


class Plain:
    """The least-squares fit. `scales` multiply each series' λ, and `penalty` adds residuals."""

    def __init__(self, request, scales=None, penalty=lambda n, f: []):
        self.stock, self.model = request["stock"], request["model"]
        self.scales, self.penalty = scales, penalty
        start = np.log([0.3] * len(self.model["estimated_ages"]))
        tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-13)
        self.search = least_squares(self.residuals, start, **tight)
        self.residuals(self.search.x)
        self.rss = sum(own @ own for own in self.by_series)

    def residuals(self, log_f):
        self.n, self.f = vpa(self.stock, self.model, np.exp(log_f))
        errors, found = self.model.get("errors"), []
        for number, (observed, x, weight, cv) in enumerate(series(self.stock, self.n, self.f)):
            if self.model.get("weighting") == {"kind": "inverse_variance"}:
                weight = weight / ((cv * observed) ** 2 if errors == "normal" else np.log1p(cv**2))
            scale = 1 if self.scales is None else self.scales[number]
            found.append(compare(errors, observed, x, weight * scale))
        self.by_series, self.q = zip(*found, strict=True)
        return np.concatenate([*self.by_series, self.penalty(self.n, self.f)])

    @property
    def variance(self):
        return self.rss / (sum(map(len, self.by_series)) - len(self.model["estimated_ages"]))


def require_same(request, plain=None):
    fit, plain = tacrisk.fit(request).fit, plain or Plain(request)
    np.testing.assert_allclose(fit.numbers, plain.n, rtol=1e-5)
    np.testing.assert_allclose(fit.fishing_mortality, plain.f, rtol=1e-5)
    np.testing.assert_allclose(fit.catchability, plain.q, rtol=1e-5)
    assert fit.rss == pytest.approx(plain.rss, rel=1e-6)


@pytest.mark.parametrize("equation", ["baranov", "pope", "maccall"])
@pytest.mark.parametrize("method", METHODS)
def test_plus_group_methods_and_catch_equations(method, equation):
    _, request = noisy_request(method, {"catch_equation": equation})
    if method:
        request["model"]["plus_group"]["f_ratio"] = np.linspace(0.8, 1.2, 7).tolist()
    require_same(request)


@pytest.mark.parametrize("average", ["mean", "by_numbers", "pooled"])
@pytest.mark.parametrize("method", METHODS)
def test_rules(method, average):
    model = {
        "estimated_ages": [3, 5] if method else [3, 5, 6],
        "tied_ages": [
            {"age": 4, "of_ages": [3, 5], "ratio": 1.1, "average": average},
            {"age": 2, "of_ages": [3, 4], "ratio": 0.25, "average": average},
        ],
        "oldest_age": {"of_ages": [3, 4, 5], "ratio": 1.3, "average": average},
    }
    require_same(noisy_request(method, model)[1])


def test_the_oldest_age_may_be_estimated():
    require_same(noisy_request("combined", {"estimated_ages": [2, 3, 4, 5, 6]})[1])


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
@pytest.mark.parametrize("method", ["combined", "forward"])
def test_every_kind_of_index(method, errors):
    truth, request = noisy_request(method, {"errors": errors})
    ages, ahead, weights = truth.ages, range(2003, 2009), np.linspace(0.5, 2, 7)
    request["stock"]["indices"] += [
        truth.index("year mean", ages[3:], cv=0.2, timing="mean"),
        truth.index("year end, gaps", ages[:2], years=[2001, 2004, 2007], cv=0.2, timing=1),
        truth.index("a year ahead", ages[1:], years=ahead, cv=0.2),
        truth.index("biomass ahead", ages[1:], years=ahead, summed=True, cv=0.2, measure="biomass"),
        truth.index("spawners", ages, summed=True, cv=0.2, measure="ssb", timing=0.25),
        truth.index("selective", ages[:3], summed=True, cv=0.2, selectivity=[0.2, 1, 0.6]),
        truth.index("weighted", ages[:1], summed=True, cv=0.2, weight=weights.tolist()),
        truth.index("own weights", ages[:2], summed=True, cv=0.2, measure="biomass")
        | {"body_weight": np.outer(weights, [0.1, 0.3]).tolist()},
    ]
    values = request["stock"]["indices"][0]["values"]
    values[2][1], values[4][0] = None, 0
    require_same(request)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_inverse_variance_weights(errors):
    model = {"errors": errors, "weighting": {"kind": "inverse_variance"}}
    _, request = noisy_request("separate", model)
    request["stock"]["indices"][1]["cv"] = np.linspace(0.05, 0.4, 7).tolist()
    require_same(request)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_iterated_weights_are_the_reciprocals_of_their_own_fits_mean_squares(errors):
    _, request = noisy_request(None, {"errors": errors, "weighting": {"kind": "iterative"}})
    weights = np.array([one.weight for one in tacrisk.fit(request).diagnostics.series])
    plain = Plain(request, weights)
    require_same(request, plain)
    implied = weights / [np.mean(own**2) for own in plain.by_series]
    np.testing.assert_allclose(weights, implied / implied.sum(), rtol=1e-4)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_the_four_swordfish_steps(errors):
    """Separable selectivity, each index alone, weights that sum to 1, then all the indices."""

    def tied(young, ratios):
        rules = [{"age": a, "of_ages": [5], "ratio": r} for a, r in zip(young, ratios, strict=True)]
        return {"estimated_ages": list(range(young[-1] + 1, 6)), "tied_ages": rules}

    truth, request = noisy_request("separate", {"errors": errors} | tied([2], ["separable"]))
    indices = [truth.index(f"{a}", [a], summed=True, cv=0.05 * a) for a in truth.ages[:4]]
    request["stock"]["indices"] = indices
    request["model"]["weighting"] = {"kind": "fitted_alone"} | tied([2, 3, 4], ["separable"] * 3)
    selectivity = np.array(tacrisk.fit(request).fit.separable.selectivity)
    ratios = selectivity[:3] / selectivity[3]
    alone = request["model"] | tied([2, 3, 4], ratios)
    fits = [Plain({"stock": request["stock"] | {"indices": [i]}, "model": alone}) for i in indices]
    weights = np.array([1 / one.rss for one in fits])
    together = request | {"model": request["model"] | tied([2], ratios[:1])}
    require_same(request, Plain(together, weights / weights.sum()))


@pytest.mark.parametrize("toward", ["f", "selectivity", "recruitment"])
def test_shrinkage(toward):
    truth, request = noisy_request("combined", {"shrinkage": {"toward": toward, "cv": 0.2}})
    scale = np.sqrt(Plain(request).variance / np.log1p(0.2**2))

    def penalty(n, f):
        logs = np.log(n[:, :1] if toward == "recruitment" else f[:, :4])
        if toward == "selectivity":
            logs -= np.log(f[:, truth.columns(truth.stock["f_bar_ages"])]).mean(axis=1)[:, None]
        return scale * (logs[-1] - logs[-4:-1].mean(axis=0))

    fit, plain = tacrisk.fit(request).fit, Plain(request, penalty=penalty)
    # The engine adds 1e-6 to F before taking its logarithm.
    np.testing.assert_allclose(fit.fishing_mortality, plain.f, rtol=1e-4)
    assert not np.allclose(fit.fishing_mortality, Plain(request).f, rtol=0.01)


def test_the_information_matrix_gives_the_cv_of_each_fitted_f():
    _, request = noisy_request("forward")
    plain = Plain(request)
    covariance = plain.variance * np.linalg.inv(plain.search.jac.T @ plain.search.jac)
    cvs = [one.cv for one in tacrisk.fit(request).diagnostics.parameters]
    np.testing.assert_allclose(cvs, np.sqrt(np.diag(covariance)), rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_each_replicate_is_the_minimum_for_its_own_draws(method):
    truth, request = noisy_request(method)
    catches = [noisy(truth.rng, truth.catch, 0.15).tolist() for _ in range(2)]
    uncertainty = {
        "catch": {"distribution": "samples", "samples": catches},
        "natural_mortality": {"distribution": "values", "values": [0.5, 1.5], "relative": True},
    }
    table = tacrisk.analyse(request | {"uncertainty": uncertainty}).replicate_table()
    found = np.array([table[f"recruitment {year}"] for year in truth.years]).T
    stocks = [{"catch": c, "natural_mortality": x * truth.m} for c in catches for x in (0.5, 1.5)]
    wanted = [Plain(request | {"stock": request["stock"] | one}).n[:, 0] for one in stocks]
    matches = np.array([(abs(found / one - 1) < 1e-3).all(axis=1) for one in wanted])
    assert (matches.sum(axis=0) == 1).all()
    assert matches.any(axis=1).all()
