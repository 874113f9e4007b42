"""Real stocks against the results of other programs. `pytest -s` prints the differences."""

import numpy as np
import pytest

import tacrisk
from tests.reference import reference_json
from tests.simulated import QUICK

NOAA_STOCKS = ["cape-cod-yellowtail", "iceland-herring"]
STOCKS = [
    *NOAA_STOCKS,
    *("albacore-north-atlantic", "bluefin-east-atlantic", "yellowfin-atlantic"),
    *("cod-north-sea", "plaice-north-sea", "northern-cod"),
]


def case(name):
    request, expected = (reference_json("fits", name, f"{f}.json") for f in ("request", "expected"))
    return request | {"diagnostics": QUICK}, expected


def difference(label, got, want, floor=0.001):
    """The largest, relative to the wanted value or to the floor."""
    got, want = np.array(got, float), np.array(want, float)
    assert got.shape == want.shape
    largest = (abs(got - want) / np.maximum(abs(want), floor)).max()
    print(f"\n{label}: {largest:.2g}", end="")
    return largest


@pytest.mark.parametrize("name", STOCKS)
def test_the_fit_agrees_with_another_program(name):
    request, expected = case(name)
    fit = tacrisk.fit(request).fit
    points = expected["fit"].pop("reference_points", {})
    for field, want in expected["fit"].items():
        assert difference(f"{name} {field}", getattr(fit, field), want) <= expected["tolerance"]
    for point, want in points.items():
        found = difference(f"{name} {point}", fit.reference_points[point], want)
        assert found <= expected["reference_point_tolerance"]


@pytest.mark.parametrize("name", NOAA_STOCKS)
def test_information_matrix_cvs_are_within_one_percent_of_noaas(name):
    request, expected = case(name)
    got, want = tacrisk.fit(request).fit.survivor_cv, expected["survivor_cv"]
    assert list(got) == list(want)
    assert difference(f"{name} survivor_cv", list(got.values()), list(want.values())) <= 0.01


def test_the_separable_vpa_agrees_with_flassess():
    given = reference_json("classic", "separable-plaice.json")
    settings, expected = given["settings"], given["expected"]
    stock = {key: given[key] for key in ("years", "ages", "plus_group", "catch")}
    # The separable VPA sees the catches alone, so any index will do.
    index = {"name": "any", "years": given["years"], "ages": [4], "values": [5, 6, 5, 7, 6, 7]}
    stock |= {"natural_mortality": given["natural_mortality"], "catch_weight": 1}
    separable = {
        "years": given["years"],
        "reference_age": settings["reference_age"],
        "terminal_f": settings["terminal_F_at_reference_age"],
        "oldest_selectivity": settings["selectivity_at_last_true_age"],
    }
    model = {"estimated_ages": [4], "separable": separable}
    found = tacrisk.fit({"stock": stock | {"indices": [index]}, "model": model}).fit.separable
    for field in ("year_f", "selectivity"):
        largest = difference(f"separable {field}", getattr(found, field), expected[field])
        assert largest <= expected["tolerance"]


@pytest.fixture(scope="module")
def northern_cod():
    request, expected = case("northern-cod")
    return tacrisk.run(request | {"replicates": 10_000}), expected


def test_northern_cod_advice_agrees_with_an_independent_implementation(northern_cod):
    result, expected = northern_cod
    assert result.replicates.used == 10_000
    assert (result.advice.year, result.advice.tacs) == (1991, expected["advice"]["tacs"])
    for got, want in zip(result.advice.objectives, expected["advice"]["objectives"], strict=True):
        assert got.name == want["name"]
        assert difference(f"{got.name} risk", got.risk, want["risk"], floor=1) <= 0.025
        tacs = [got.tac_at_risk[level] for level in want["tac_at_risk"]]
        assert difference(f"{got.name} TACs", tacs, list(want["tac_at_risk"].values())) <= 0.01
        # As a share of the median catch: near zero, relative differences mean nothing.
        foregone, median = want["yield_foregone"], want["tac_at_risk"]["0.5"]
        assert difference(f"{got.name} foregone", got.yield_foregone, foregone, median) <= 0.01


def test_northern_cod_bands_agree_with_an_independent_implementation(northern_cod):
    result, expected = northern_cod
    for name, band in expected["bands"].items():
        for percent, want in band["percentiles"].items():
            got = result.bands[name].percentiles[percent]
            assert difference(f"{name} {percent}%", got, want) <= 0.02


def test_northern_cod_is_near_the_papers_status_quo_tac(northern_cod):
    """The paper's data are of an earlier vintage, so only this figure is expected to be close."""
    status_quo, rule, _ = northern_cod[0].advice.objectives
    at = northern_cod[0].advice.tacs.index(210_000)
    print(f"\nTACs at 50%: {status_quo.tac_at_risk['0.5']:.0f}, {rule.tac_at_risk['0.5']:.0f}")
    print(f"At 210,000 t: {status_quo.risk[at]:.3f}, {status_quo.yield_foregone[at]:.0f}")
    assert status_quo.tac_at_risk["0.5"] == pytest.approx(225_500, rel=0.02)


@pytest.mark.parametrize("weights", ["stock_weight", "catch_weight"])
def test_the_fate_of_unfished_cod_is_the_papers_formula_in_every_replicate(weights):
    """The paper's own 12.9% is from other data, so the figure for its year is only printed.

    The formula is checked with no interim year, where the numbers at age are exported.
    """
    request, _ = case("northern-cod")
    request["stock"]["stock_weight"] = request["stock"][weights]
    percents = ("2.5", "50", "97.5")
    in_1991 = tacrisk.run(request | {"replicates": 10_000}).advice.left_in_water.percentiles
    print(f"\nLeft in the water, by {weights}: {[round(in_1991[p], 3) for p in percents]}")

    analysis = tacrisk.analyse(request | {"projection": {}})
    numbers, m = analysis.starting_numbers(), analysis.replicate_table()["natural_mortality"]
    weight = np.atleast_2d(request["stock"][weights])[-1]
    a_year_older = np.append(weight[1:], 0)  # with no plus group, the oldest fish leave the stock
    growth = np.exp(-m) * (numbers @ a_year_older) / (numbers @ weight) - 1
    found = analysis.result.advice.left_in_water.percentiles
    wanted = np.percentile(growth, list(map(float, percents)))
    np.testing.assert_allclose([found[p] for p in percents], wanted, rtol=0, atol=1e-5)


@pytest.mark.parametrize("name", ["albacore-north-atlantic", "bluefin-east-atlantic"])
def test_tuna_replicates_at_the_bound_stay_in_the_curves(name):
    request, _ = case(name)
    uncertainty = {"indices": {"distribution": "lognormal", "cv": 0.3}}
    result = tacrisk.run(request | {"uncertainty": uncertainty, "replicates": 1000, "seed": 1})
    assert result.replicates.used == 1000
    worst = max(result.diagnostics.parameters, key=lambda one: one.share_at_upper_bound)
    assert 0.01 < worst.share_at_upper_bound < 0.15
    warning = next(w.message for w in result.warnings if w.code == "replicates_at_bound")
    assert f"age {worst.age}" in warning
    assert "shrinkage" in warning


def test_shrinkage_holds_bluefins_terminal_f_off_its_bound():
    request, _ = case("bluefin-east-atlantic")
    request["model"]["shrinkage"] = {"toward": "f"}
    uncertainty = {"indices": {"distribution": "lognormal", "cv": 0.3}}
    result = tacrisk.run(request | {"uncertainty": uncertainty, "replicates": 500, "seed": 1})
    assert result.replicates.used == 500
    assert max(one.share_at_upper_bound for one in result.diagnostics.parameters) < 0.005


def test_replicates_leave_a_plateau_that_the_fit_to_the_data_is_on():
    """With normal errors northern cod's own fit runs off to an endless stock. A replicate that
    starts there must still find what a fresh fit to its data finds."""
    request = reference_json("fits", "northern-cod", "request.json")
    request["model"]["errors"] = "normal"
    survey = request["stock"]["indices"][0]
    values = np.array(survey["values"])
    samples = values * np.random.default_rng(1).lognormal(0, 0.4, (12, *values.shape))
    request |= {"replicates": 1, "diagnostics": {"retrospective_peels": 0}}
    assert "fit_at_bound" in [warning.code for warning in tacrisk.fit(request).warnings]
    moderate = 0
    for sample in samples:
        drawn = {"indices": {"distribution": "samples", "samples": [sample]}}
        replicate = tacrisk.run(request | {"uncertainty": drawn}).bands["f_bar"].percentiles["50"]
        stock = request["stock"] | {"indices": [survey | {"values": sample}]}
        fresh = tacrisk.fit(request | {"stock": stock}).fit.f_bar
        assert replicate[-1] == pytest.approx(fresh[-1], rel=0.01, abs=1e-3)
        moderate += fresh[-1] > 0.05
    assert moderate > 0
