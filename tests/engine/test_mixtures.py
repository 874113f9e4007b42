"""Several models in one analysis, and several analyses in one pool."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import messages
from tests.simulated import simulate

TRUTH = simulate(index_cv=0.2)
FLAT = {"name": "flat-topped"}
DOMED = {"name": "domed", "oldest_age": {"of_ages": [6, 7], "ratio": 0.4}}
TACS = list(range(2000, 16_001, 250))


def analyse(model, replicates=4000, **fields):
    request = TRUTH.request(model=model, replicates=replicates, tacs=TACS)
    return tacrisk.analyse(request | fields)


@pytest.fixture(scope="module")
def alone():
    return analyse(FLAT, seed=2), analyse(DOMED, replicates=3000, seed=3)


@pytest.fixture(scope="module")
def mixture():
    return analyse([FLAT | {"probability": 0.7}, DOMED | {"probability": 0.3}]).result


def table(results, field, corrected=False):
    """(result, objective, TAC)."""
    rows = [[o.bias_corrected if corrected else o for o in r.advice.objectives] for r in results]
    return np.array([[getattr(one, field) for one in row] for row in rows])


def mixed(weights, values):
    return np.average(values, weights=weights, axis=0)


def test_a_70_30_mixture_gives_the_70_30_mixture_of_the_two_risk_curves(alone, mixture):
    separate = table([one.result for one in alone], "risk")
    assert abs(separate[0] - separate[1]).max() > 0.8
    np.testing.assert_allclose(table([mixture], "risk")[0], mixed([7, 3], separate), atol=0.025)
    np.testing.assert_allclose(table(mixture.models, "risk"), separate, atol=0.05)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("field", ["risk", "yield_foregone"])
def test_the_overall_curves_are_made_of_those_by_model(mixture, field, corrected):
    used = [one.replicates.used for one in mixture.models]
    assert used == pytest.approx([2800, 1200], abs=3)
    wanted = mixed(used, table(mixture.models, field, corrected))
    np.testing.assert_allclose(table([mixture], field, corrected)[0], wanted, atol=1e-6)


def test_each_model_has_its_own_fit_and_the_most_probable_leads(alone, mixture):
    assert [one.fit for one in mixture.models] == [one.result.fit for one in alone]
    models = [FLAT | {"probability": 0.3}, DOMED | {"probability": 0.7}]
    assert analyse(models, 16).result.fit == alone[1].result.fit
    assert tacrisk.fit(TRUTH.request(model=models)).fit == alone[1].result.fit


def test_a_model_too_improbable_to_be_drawn_is_reported():
    result = analyse([FLAT | {"probability": 0.999}, DOMED | {"probability": 0.001}], 20).result
    assert [one.name for one in result.models] == ["flat-topped"]
    assert "'domed'" in messages(result, "model_not_drawn")


@pytest.mark.parametrize("weights", [None, [3, 1]])
def test_a_pool_mixes_the_analyses_whatever_their_replicates(alone, weights):
    pooled, results = (
        tacrisk.pool(alone, {"weights": weights, "tacs": TACS}),
        [a.result for a in alone],
    )
    shares = np.array(weights or [1, 1]) / sum(weights or [1, 1])
    assert [(one.weight, one.replicates) for one in pooled.members] == [
        *zip(shares, (4000, 3000), strict=True)
    ]
    assert [one.advice.objectives for one in pooled.members] == [
        one.advice.objectives for one in results
    ]
    for field, corrected in (("risk", False), ("yield_foregone", False), ("risk", True)):
        wanted = mixed(shares, table(results, field, corrected))
        np.testing.assert_allclose(table([pooled], field, corrected)[0], wanted, atol=1e-6)


def test_a_pools_percentiles_and_tacs_are_those_of_the_mixture(alone):
    pooled = tacrisk.pool(alone, {"weights": [3, 1]})
    tables = [one.replicate_table() for one in alone]

    def share_below(column, value):
        return mixed([3, 1], [(one[column] < value).mean() for one in tables])

    for percent, row in pooled.bands["ssb"].percentiles.items():
        assert share_below("ssb 2014", row[-1]) == pytest.approx(float(percent) / 100, abs=0.001)
    for level, tac in pooled.advice.objectives[1].tac_at_risk.items():
        assert share_below("catch for F0.1", tac) == pytest.approx(float(level), abs=0.001)
    assert all(one.risk[0] < 0.01 < 0.98 < one.risk[-1] for one in pooled.advice.objectives)


def test_analyses_with_other_years_and_objectives_are_asked_the_first_ones_questions():
    shorter = simulate(years=13, index_cv=0.2).request(projection={"interim": [{"catch": 5000}]})
    first = analyse(FLAT, 64, objectives=[{"kind": "f_value", "f": 0.3}])
    pooled = tacrisk.pool([first, tacrisk.analyse(shorter)])
    assert [one.name for one in pooled.advice.objectives] == ["F = 0.3"]
    assert pooled.bands["ssb"].years == TRUTH.years[:-1]
    assert "Analysis 2" in messages(pooled, "few_replicates")


def test_analyses_that_mean_different_things_by_an_objective_are_warned_of(alone):
    other = analyse(FLAT, 8, outputs={"change_from": 2010})
    options = {"objectives": [{"kind": "ssb_change", "change": 0}]}
    assert "different years" in messages(tacrisk.pool([alone[0], other], options), "pool_differs")
    assert not messages(tacrisk.pool([alone[0], other]), "pool_differs")


def test_what_cannot_be_pooled_is_refused(alone):
    later = analyse(FLAT, 8, projection={"interim": [{"f_multiplier": 1}]})
    for analyses, options, message in (
        (alone[:1], {}, "two or more"),
        (alone, {"weights": [1, 2, 3]}, "/weights: Expected 2"),
        ([alone[0], later], {}, r"different years: \[2015, 2016\]"),
        ([one.result for one in alone], {}, "tacrisk.analyse"),
    ):
        with pytest.raises(tacrisk.InvalidInput, match=message):
            tacrisk.pool(analyses, options)
