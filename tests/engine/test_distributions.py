"""Each distribution's draws against its moments and quantiles, and their way into the result."""

import numpy as np
import pytest
from scipy import stats

import tacrisk
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.draw.inputs import draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tests.engine.algebra import messages
from tests.simulated import noisy, simulate

COUNT = 20_480
TRUTH = simulate(years=6, ages=range(1, 6), plus_group="separate", index_cv=0.2)
LOGNORMAL = {"distribution": "lognormal", "cv": 0.2}


def drawn(name, distribution, stock=None, **others):
    """One input's draws as (year, age, replicate)."""
    field = "indices" if name.startswith("index:") else name
    request, _ = resolve(
        TRUTH.request(stock=stock or {}, uncertainty={field: distribution} | others)
    )
    data = read(request.stock)
    pipeline = Pipeline(request, data, request.model[0])
    return draw(data, pipeline.inputs, pipeline.sources, Streams(1, 0, COUNT), {})[0][name]


def lognormal(mean, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))


def require_follows(values, law):
    assert stats.kstest(values, law.cdf).pvalue > 1e-4


def cv_of(values):
    return values.std(axis=-1) / values.mean(axis=-1)


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


@pytest.mark.parametrize(
    ("family", "parameters", "law"),
    [
        ("uniform", {"low": 0.1, "high": 0.4}, stats.uniform(0.1, 0.3)),
        ("uniform", {"cv": 0.1 / 3**0.5}, stats.uniform(0.18, 0.04)),
        ("uniform", {"low": 0.5, "high": 2, "relative": True}, stats.uniform(0.1, 0.3)),
        ("triangular", {"low": 0.1, "high": 0.5, "mode": 0.2}, stats.triang(0.25, 0.1, 0.4)),
        ("triangular", {"low": 0, "high": 0.5, "mode": 0.5}, stats.triang(1, 0, 0.5)),
        ("triangular", {"low": 0.1, "high": 0.5}, stats.triang(0.5, 0.1, 0.4)),
        ("triangular", {"cv": 0.5 / 6**0.5}, stats.triang(0.5, 0.1, 0.2)),
        ("normal", {"cv": 0.1}, stats.norm(0.2, 0.02)),
        ("normal", {"cv": 1, "mean": 0.3}, stats.truncnorm(-1, np.inf, 0.3, 0.3)),
        ("lognormal", {"cv": 0.8}, lognormal(0.2, 0.8)),
        ("lognormal", {"cv": 0.3, "mean": 0.25}, lognormal(0.25, 0.3)),
        ("gamma", {"cv": 0.5}, stats.gamma(4, scale=0.05)),
    ],
)
def test_each_family_follows_its_law(family, parameters, law):
    m = drawn("natural_mortality", {"distribution": family} | parameters)
    require_follows(m[0, 0], law)
    assert (m == m[0, 0]).all()


def test_weighted_values():
    values = {"distribution": "values", "values": [0.1, 0.2, 0.4], "probabilities": [0.2, 0.7, 0.1]}
    found, counts = np.unique(drawn("natural_mortality", values)[0, 0], return_counts=True)
    np.testing.assert_allclose(found, values["values"])
    np.testing.assert_allclose(counts / COUNT, values["probabilities"], atol=0.01)


def test_a_users_samples_are_drawn_whole_and_equally_often():
    samples = np.array([noisy(np.random.default_rng(n), TRUTH.catch, 0.1) for n in range(4)])
    catch = drawn("catch", {"distribution": "samples", "samples": samples.tolist()})
    chosen = (catch == samples[..., None]).all(axis=(1, 2))
    assert chosen.any(axis=0).all()
    np.testing.assert_allclose(chosen.mean(axis=1), 0.25, atol=0.01)


def test_a_draw_of_m_is_the_mean_of_a_table_that_keeps_its_shape():
    table = np.outer(np.linspace(1, 2, 6), [0.5, 0.3, 0.2, 0.1, 0.1])
    uniform = {"distribution": "uniform", "low": 0.15, "high": 0.25}
    m = drawn("natural_mortality", uniform, {"natural_mortality": table})
    require_follows(m.mean(axis=(0, 1)), stats.uniform(0.15, 0.1))
    np.testing.assert_allclose(m, (table / table.mean())[..., None] * m.mean(axis=(0, 1)))


def test_one_m_for_all_years_with_yearly_variation_about_it():
    m = np.log(drawn("natural_mortality", [LOGNORMAL, LOGNORMAL | {"cv": 0.1, "per": "year"}]))
    assert (m == m[:, :1]).all()
    np.testing.assert_allclose(np.cov(m[:, 0]), np.log(1.04) + np.log(1.01) * np.eye(6), atol=0.002)


@pytest.mark.parametrize(
    ("per", "across_years", "across_ages"),
    [("cell", 0, 0), ("year", 0, 1), ("age", 1, 0), ("all", 1, 1)],
)
def test_per_says_which_cells_share_a_draw(per, across_years, across_ages):
    catch = drawn("catch", LOGNORMAL | {"per": per})
    assert correlation(catch[0, 0], catch[1, 0]) == pytest.approx(across_years, abs=0.03)
    assert correlation(catch[0, 0], catch[0, 1]) == pytest.approx(across_ages, abs=0.03)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "uniform", "triangular"])
def test_a_cv_per_cell(family):
    cv = np.linspace(0.02, 0.3, 30).reshape(6, 5)
    catch = drawn("catch", {"distribution": family, "cv": cv})
    np.testing.assert_allclose(catch.mean(axis=2), TRUTH.catch, rtol=0.008)
    np.testing.assert_allclose(cv_of(catch), cv, rtol=0.025)


@pytest.mark.parametrize("name", ["catch", "catch_weight", "stock_weight"])
@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_a_covariance_among_ages(family, name):
    cv, ages = np.linspace(0.1, 0.2, 5), np.arange(5)
    covariance = np.outer(cv, cv) * (-0.6) ** abs(ages - ages[:, None])
    relative = drawn(name, {"distribution": family, "covariance": covariance.tolist()})
    relative = relative / getattr(TRUTH, name)[..., None]
    np.testing.assert_allclose(relative.mean(axis=2), 1, atol=0.006)
    np.testing.assert_allclose(np.cov(relative[2]), covariance, atol=0.0012)
    assert abs(correlation(relative[0, 0], relative[1, 0])) < 0.03


@pytest.mark.parametrize("size", [{"sample_size": 400}, {"sample_share": 1e-4}], ids=str)
def test_a_lognormal_yearly_total_with_multinomial_ages(size):
    total = LOGNORMAL | {"cv": 0.1, "per": "year"}
    catch = drawn("catch", [total, {"distribution": "multinomial"} | size])[3]
    given = TRUTH.catch[3]
    fish, p = size.get("sample_size") or round(given.sum() * 1000 * 1e-4), given / given.sum()
    require_follows(catch.sum(axis=0), lognormal(given.sum(), 0.1))
    counts = catch / catch.sum(axis=0) * fish
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)
    np.testing.assert_allclose(counts.mean(axis=1), fish * p, rtol=0.005)
    np.testing.assert_allclose(np.cov(counts) / fish, np.diag(p) - np.outer(p, p), atol=0.007)


def test_a_distribution_per_index_and_a_cv_per_observation():
    cv = np.linspace(0.1, 0.6, 6)
    trawl = TRUTH.index("trawl", [3, 4], summed=True) | {"cv": cv.tolist()}
    survey, stock = TRUTH.stock["indices"][0], {"indices": [*TRUTH.stock["indices"], trawl]}
    usual, own = {"distribution": "lognormal"}, {"trawl": {"distribution": "gamma"}}
    values = drawn("index:survey", usual, stock, by_index=own)
    require_follows(values[2, 1], lognormal(survey["values"][2][1], 0.2))
    values = drawn("index:trawl", usual, stock, by_index=own)
    for row, mean, each in zip(values[:, 0], trawl["values"], cv, strict=True):
        require_follows(row, stats.gamma(each**-2, scale=mean * each**2))


def test_one_gamma_draw_a_year_leaves_exact_cells_exact():
    catch = drawn("catch", {"distribution": "gamma", "per": "year", "cv": [[0, *[0.5] * 4]] * 6})
    assert (catch[:, 0] == TRUTH.catch[:, :1]).all()
    require_follows(catch[2, 3] / TRUTH.catch[2, 3], stats.gamma(4, scale=0.25))


def test_changing_one_input_leaves_the_draws_of_another():
    others = {"natural_mortality": LOGNORMAL, "indices": {"distribution": "gamma"}}
    assert (drawn("catch", LOGNORMAL) == drawn("catch", LOGNORMAL, **others)).all()


def test_inputs_and_blocks_of_replicates_are_independent():
    catch, weight = (drawn(name, LOGNORMAL)[0, 0] for name in ("catch", "catch_weight"))
    assert abs(correlation(catch, weight)) < 0.03
    assert len(set(catch)) == COUNT


def test_weights_that_are_not_given_share_the_draws_of_those_they_stand_in_for():
    stock, errors = {"stock_weight": None}, {"catch_weight": LOGNORMAL}
    assert (drawn("spawning_weight", [], stock, **errors) == drawn("catch_weight", LOGNORMAL)).all()


def test_drawn_maturity_stays_a_share_and_the_result_says_so():
    maturity = drawn("maturity", LOGNORMAL)
    assert maturity.max() == 1
    assert (maturity[:, -1] == 1).all()
    require_follows(maturity[0, 1], lognormal(TRUTH.maturity[0, 1], 0.2))
    result = tacrisk.run(TRUTH.request(uncertainty={"maturity": LOGNORMAL}))
    assert "set to 1" in messages(result, "maturity_capped")


@pytest.mark.parametrize("per", ["cell", "year"])
def test_the_residual_bootstrap_resamples_each_series_own_residuals(per):
    values = drawn("index:survey", {"distribution": "residuals", "per": per})
    years = []
    for column, series in enumerate(tacrisk.fit(TRUTH.request()).diagnostics.series):
        own = np.array(series.residuals)
        own *= np.sqrt(np.log1p(series.implied_cv**2)) / own.std()
        logs = np.log(values[:, column] / np.array(series.predicted)[:, None])
        matches = abs(logs[..., None] - own) < 1e-8
        assert matches.any(axis=2).all()
        np.testing.assert_allclose(matches.mean(axis=1), 1 / 6, atol=0.012)
        years.append(matches.argmax(axis=2))
    assert np.mean(years[0] == years[1]) == pytest.approx(1 if per == "year" else 1 / 6, abs=0.01)


def test_with_no_uncertainty_given_each_series_varies_as_its_residuals_do():
    request = tacrisk.run(TRUTH.request()).request.model_dump()
    assert [name for name, stated in request["uncertainty"].items() if stated] == ["indices"]
    implied = [one.implied_cv for one in tacrisk.fit(TRUTH.request()).diagnostics.series]
    found = cv_of(drawn("index:survey", request["uncertainty"]["indices"]))
    np.testing.assert_allclose(found, [implied] * 6, rtol=0.03)


def scaled(name, factor):
    """The request's fields with one input multiplied."""
    tables = {"natural_mortality": TRUTH.m, "spawning_weight": TRUTH.stock_weight}
    changes = {
        "oldest_age_ratio": {"model": {"oldest_age": {"of_ages": [3], "ratio": factor}}},
        "plus_group_ratio": {"model": {"plus_group": {"method": "separate", "f_ratio": factor}}},
        "interim_catch": {"projection": {"interim": [{"catch": 4000 * factor}]}},
    }
    table = None if name in changes else tables.get(name, getattr(TRUTH, name, None))
    fields = changes.get(name) or {"stock": {name: table * factor}}
    return {"projection": {"interim": [{"catch": 4000}]}} | fields


@pytest.mark.parametrize(
    "name",
    [
        *("natural_mortality", "catch", "catch_weight", "stock_weight", "spawning_weight"),
        *("maturity", "oldest_age_ratio", "plus_group_ratio", "interim_catch"),
    ],
)
def test_a_drawn_input_acts_as_the_same_input_given(name):
    def table(factor, uncertainty):
        request = TRUTH.request(uncertainty=uncertainty, **scaled(name, factor))
        # The track record is that of the data as given, which differ between these two requests.
        return tacrisk.analyse(request | {"adjustment": {"kind": "none"}}).replicate_table()

    always = {"distribution": "values", "values": 0.8, "relative": True}
    found, wanted, unchanged = table(1, {name: always}), table(0.8, {}), table(1, {})
    columns = [column for column in wanted if column != "model"]
    for column in columns:
        np.testing.assert_allclose(found[column], wanted[column], rtol=2e-4, err_msg=column)
    assert not all(np.allclose(found[column], unchanged[column], rtol=0.01) for column in columns)
