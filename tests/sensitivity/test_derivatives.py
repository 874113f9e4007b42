"""Elasticities against derivatives that owe nothing to the engine's differences."""

from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tests.reference import reference_json
from tests.simulated import QUICK, simulate

ACCURACY = {"rtol": 1e-6, "atol": 1e-6}
TINY = 1e-30


def untuned_by_hand(catch, m, terminal_f, weight, maturity):
    """An exact VPA and what follows from it, in arithmetic that takes complex numbers."""
    n, f = np.zeros_like(catch), terminal_f.copy()
    for y, a in reversed(list(np.ndindex(catch.shape))):
        if y < len(catch) - 1 and a < catch.shape[1] - 1:
            x, ratio = 0.3, catch[y, a] / n[y + 1, a + 1]
            for _ in range(12):
                grown = np.exp(x + m[y, a])
                x -= (x * (grown - 1) - ratio * (x + m[y, a])) / (grown - 1 + x * grown - ratio)
            f[y, a] = x
        z = f[y, a] + m[y, a]
        n[y, a] = catch[y, a] * z / f[y, a] / (1 - np.exp(-z))

    def caught(rate):
        return weight[-1] * rate / (rate + m[-1]) * (1 - np.exp(-rate - m[-1]))

    def per_recruit(rate):
        return caught(rate) @ np.exp(rate + m[-1] - (rate + m[-1]).cumsum())

    pattern = f[-3:].mean(axis=0)
    yields = np.array(
        [per_recruit(mu * pattern) for mu in (0.8, np.linspace(0, 1.5, len(pattern)))]
    )
    start = np.append(n[:, 0].mean(), (n[-1] * np.exp(-f[-1] - m[-1]))[:-1])
    return {
        "numbers": n,
        "fishing_mortality": f,
        "ssb": (n * weight * maturity).sum(axis=1),
        "reference_f": pattern,
        "yield_per_recruit": yields,
        "gain_percent": 100 * (yields / per_recruit(pattern) - 1),
        "tac": np.array([start @ caught(0.3 * pattern / pattern[3:5].mean())]),
    }


def test_every_cell_of_an_untuned_vpa_against_imaginary_steps():
    truth = simulate(years=7, ages=range(1, 6))
    stock = {"stock_weight": None, "f_bar_ages": [4, 5], "indices": []}
    request = truth.request(stock=stock, objectives=[{"kind": "f_value", "f": 0.3, "name": "aim"}])
    request |= {
        "model": {"kind": "untuned", "terminal_f": truth.f[-1], "oldest_f": truth.f[:-1, -1]},
        "projection": {"selectivity_years": truth.years[-3:]},
        "pattern_multipliers": [0.8, np.linspace(0, 1.5, 5)],
        "details": [
            {"output": "fishing_mortality", "year": 2002, "age": 2},
            {"output": "gain_percent", "name": "0.8"},
            {"output": "tac", "name": "aim"},
        ],
    }
    found = tacrisk.sensitivity(request)
    tables = (truth.catch, truth.m, truth.f, truth.catch_weight, truth.maturity)
    names = ["catch", "natural_mortality", "terminal_f", "catch_weight", "maturity"]
    value = untuned_by_hand(*tables)
    for number, name in enumerate(names):
        moved = []
        for cell in range(truth.catch.size):
            inputs = [table.astype(complex) for table in tables]
            inputs[number].flat[cell] *= 1 + TINY * 1j
            moved.append(untuned_by_hand(*inputs))
        exact = {
            output: np.array([one[output].imag / TINY / x for one in moved]).reshape(7, 5, *x.shape)
            for output, x in value.items()
        }
        for output, cells in exact.items():
            got = getattr(found, output)
            assert_allclose(got.value, value[output], rtol=1e-9)
            assert_allclose(got.elasticity[name], cells.sum(axis=(0, 1)), **ACCURACY)
            parts = cells.sum(axis=0)[None] if name == "natural_mortality" else cells
            assert_allclose(got.global_sensitivity[name], abs(parts).sum(axis=(0, 1)), **ACCURACY)
        for detail, place in zip(found.details, [(1, 1), (0,), (0,)], strict=True):
            cells = exact[detail.target.output][:, :, *place]
            assert (name in detail.elasticity) == cells.any()
            if got := detail.elasticity.get(name):
                assert (got.years, got.ages) == (truth.years, truth.ages)
                assert_allclose(got.by_cell, cells, **ACCURACY)
                assert_allclose(got.by_year, cells.sum(axis=1), **ACCURACY)
                assert_allclose(got.by_age, cells.sum(axis=0), **ACCURACY)


def by_refitting(request, scale):
    """Elasticities from whole new fits to changed requests, by a seven-point formula."""
    total, step = 0, 0.01
    for k, weight in ((1, 45), (2, -9), (3, 1)):
        for sign in (1, -1):
            changed = deepcopy(request) | {"diagnostics": QUICK}
            scale(changed["stock"], np.exp(sign * k * step))
            fit = tacrisk.fit(changed).fit
            points = [fit.reference_points[name] for name in ("f0.1", "f40spr")]
            total += sign * weight * np.log([*fit.ssb, *fit.f_bar, *points]) / (60 * step)
    return total


def scale_m(stock, factor):
    stock["natural_mortality"] = np.array(stock["natural_mortality"]) * factor


def elasticities(found, name):
    points = found.reference_points.elasticity[name]
    return [*found.ssb.elasticity[name], *found.f_bar.elasticity[name], points[0], points[2]]


@pytest.mark.parametrize(
    "model",
    [
        {},
        {"weighting": {"kind": "iterative"}},
        {"errors": "normal", "catch_equation": "pope"},
        {"catch_equation": "maccall", "season": {"shares": [0.7, 0.1, 0.1, 0.1]}},
    ],
    ids=["plain", "iterated", "normal", "season"],
)
def test_through_the_adapt_refit(model):
    truth = simulate(years=10, ages=range(1, 7), plus_group="combined", index_cv=0.2)
    request = truth.request(model=model)
    found = tacrisk.sensitivity(request)
    expected = by_refitting(request, scale_m)
    assert_allclose(elasticities(found, "natural_mortality"), expected, **ACCURACY)

    def scale_one_observation(stock, factor):
        stock["indices"][0]["values"][8][2] *= factor

    cells = found.details[0].elasticity["index:survey"].by_cell
    assert_allclose(cells[8][2], by_refitting(request, scale_one_observation)[9], **ACCURACY)


@pytest.mark.parametrize("name", ["northern-cod", "bluefin-east-atlantic"])
def test_through_the_refit_of_a_real_stock(name):
    request = reference_json("fits", name, "request.json") | {"diagnostics": QUICK}
    found = tacrisk.sensitivity(request)
    expected = by_refitting(request, scale_m)
    assert_allclose(elasticities(found, "natural_mortality"), expected, **ACCURACY)
    assert_allclose(found.numbers.elasticity["catch"], 1, **ACCURACY)


@pytest.mark.parametrize("name", ["cod", "swordfish"])
def test_what_scaling_must_do(name):
    """Catches set the scale of the stock, and catchability absorbs that of an index."""
    found = tacrisk.sensitivity(tacrisk.example(name) | {"diagnostics": QUICK})
    assert_allclose(found.numbers.elasticity["catch"], 1, **ACCURACY)
    assert_allclose(found.fishing_mortality.elasticity["catch"], 0, **ACCURACY)
    for index in found.request.stock.indices:
        assert_allclose(found.ssb.elasticity[f"index:{index.name}"], 0, **ACCURACY)
    tonnes = np.add(found.tac.elasticity["catch"], found.tac.elasticity.get("interim_catch", 0))
    assert_allclose(tonnes, 1, **ACCURACY)
    assert not [one for one in found.warnings if "derivative" in one.code]
