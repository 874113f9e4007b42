"""The options of management and of the truth, against algebra."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import MEAN, Algebra, messages
from tests.evaluation.cases import RULE, STEADY_F, UNCERTAIN, evaluate, request, runs
from tests.simulated import simulate

TRUTH = simulate()
TAC = {"name": "TAC", "kind": "constant_tac", "tac": 3000}


def known(strategies, replicates=1, risks=None, horizon=8, **options):
    """The true stock is known and has steady recruits, so only the options move anything."""
    fields = {"uncertainty": {}, "replicates": replicates, "projection": {"recruitment": MEAN}}
    return evaluate(TRUTH, strategies, horizon, risks, {"knowledge": "perfect"} | options, **fields)


def test_first_catches_come_before_the_strategy_and_a_tac_lasts_for_the_interval():
    result = known([STEADY_F], first_catches=[1000, 2000], interval=3)
    algebra, expected = Algebra(TRUTH), []
    numbers = algebra.start
    for year in range(8):
        if year < 2:
            tac = [1000, 2000][year]
        elif year in (2, 5):
            tac = algebra.catch(numbers, 0.3)
        expected.append(tac)
        numbers = algebra.after(numbers, algebra.f_for(numbers, tac))
    np.testing.assert_allclose(runs(result, "catch")[0], expected, rtol=1e-5)


def test_the_tac_moves_toward_the_strategy_by_at_most_the_limit():
    last_catch = TRUTH.catch[-1] @ TRUTH.catch_weight[-1]
    result = known([TAC], max_change=0.1)
    wanted = np.maximum(last_catch * 0.9 ** np.arange(1, 9), 3000)
    np.testing.assert_allclose(runs(result, "tac")[0], wanted, rtol=1e-5)


def test_what_is_banked_is_taken_next_year_and_what_is_borrowed_is_paid_back():
    result = known([TAC], banking=[0.1, -0.1])
    np.testing.assert_allclose(runs(result, "tac")[0], 3000)
    wanted = [2700, 3600, 2400, 3600, 2400, 3600, 2400, 3600]
    np.testing.assert_allclose(runs(result, "catch")[0], wanted, rtol=1e-5)
    short = result.strategies[0].terms["short"]
    before = TRUTH.catch[-1] @ TRUTH.catch_weight[-1]
    variation = (abs(before - 2700) + 900 + 3 * 1200) / sum(wanted[:5])
    assert short.catch_variation.value == pytest.approx(variation, rel=1e-5)
    assert short.catch.value == pytest.approx(np.mean(wanted[:5]), rel=1e-5)
    assert list(result.strategies[0].terms) == ["short", "medium"]


def test_the_catch_strays_from_the_quota_by_the_stated_factor_and_cv():
    options = {"implementation_factor": 1.1, "implementation_cv": 0.2, "unreported_catch": 0.2}
    band = known([TAC], 4000, horizon=2, **options).strategies[0].bands["catch"].percentiles
    sd = np.sqrt(np.log1p(0.2**2))
    for key, z in (("10", -1.28155), ("50", 0), ("90", 1.28155)):
        wanted = 3000 * 1.1 / 0.8 * np.exp(sd * z - sd**2 / 2)
        assert band[key] == pytest.approx([wanted] * 2, rel=0.02)


def test_recruitment_changes_from_the_year_after_the_first_tac():
    recruits = runs(known([STEADY_F], recruitment_factor=[1, 0.8, 0.5]), "recruitment")[0]
    wanted = Algebra(TRUTH).recruits * np.array([1, 1, 0.8, 0.5, 0.5, 0.5, 0.5, 0.5])
    np.testing.assert_allclose(recruits, wanted, rtol=1e-5)


def test_the_shortcut_has_the_stated_error_and_the_ices_risks_follow_from_it():
    above = [{"name": "above", "kind": "f_above", "f": 0.3}]
    options = {"knowledge": "shortcut", "shortcut_cv": 0.2}
    result = known([STEADY_F], 4000, above, shortcut_autocorrelation=0.6, **options)
    error = result.strategies[0].assessment_error
    assert error.root_mean_square == pytest.approx(np.sqrt(np.log1p(0.04)), rel=0.03)
    assert error.autocorrelation == pytest.approx(0.6, abs=0.03)
    # With independent errors, F is above its target in each year by the toss of a coin.
    result = known([STEADY_F], 4000, above, shortcut_autocorrelation=0, **options)
    (risk,) = result.strategies[0].terms["short"].risks
    assert risk.risk_1.standard_error == pytest.approx(0.5 / np.sqrt(5 * 4000), rel=0.05)
    assert risk.risk_1.value == pytest.approx(0.5, abs=0.012)
    assert risk.risk_2.value == pytest.approx(1 - 0.5**5, abs=0.01)
    assert risk.risk_3.value == max(result.strategies[0].risks_by_year["above"][:5])
    assert risk.risk_3.standard_error == pytest.approx(0.5 / np.sqrt(4000), rel=0.01)


def test_the_search_finds_the_most_catch_that_keeps_the_stock_above_a_level():
    targets, algebra, found = [0.1, 0.2, 0.3, 0.4], Algebra(TRUTH), []
    for target in targets:
        numbers, years = algebra.start, []
        for _ in range(14):
            years.append((algebra.catch(numbers, target), algebra.ssb(numbers, target)))
            numbers = algebra.after(numbers, target)
        found.append((np.mean(years[10:], axis=0)[0], np.min(years[10:], axis=0)[1]))
    level = (found[2][1] + found[3][1]) / 2
    low = [{"name": "low", "kind": "ssb_below", "ssb": level}]
    search = {"targets": targets, "triggers": [0]}
    result = known([RULE | {"limit": 0}], risks=low, horizon=14, search=search).search
    assert [cell.catch.value for cell in result.cells] == pytest.approx([c for c, _ in found], 1e-5)
    assert [cell.within_limit for cell in result.cells] == [True, True, True, False]
    assert found[3][0] > found[2][0]
    assert result.best.target == 0.3


def test_all_strategies_meet_the_same_random_numbers():
    truth, fields = simulate(index_cv=0.3), {"uncertainty": UNCERTAIN, "replicates": 40}
    options = {"implementation_cv": 0.1}
    alone = evaluate(truth, [RULE], options=options, **fields)
    among = evaluate(truth, [STEADY_F, RULE], options=options, **fields)
    assert among.strategies[1] == alone.strategies[0]
    np.testing.assert_array_equal(runs(among, "recruitment", 0), runs(among, "recruitment", 1))


def test_indices_are_simulated_with_the_year_effects_and_autocorrelation_of_the_residuals():
    truth = simulate(years=60, f=0.4, index_cv=0.2)
    rng, effects = np.random.default_rng(1), [0.0]
    for z in rng.standard_normal(59):
        effects.append(0.7 * effects[-1] + 0.2 * np.sqrt(1 - 0.49) * z)
    index = truth.stock["indices"][0]
    index["values"] = (index["values"] * np.exp(effects)[:, None]).tolist()
    (found,) = evaluate(truth, horizon=1, replicates=1).indices
    share = np.var(effects) / (np.var(effects) + np.log1p(0.04))
    assert found.cv == pytest.approx(np.sqrt(np.expm1(np.var(effects) + 0.04)), rel=0.1)
    assert found.year_effect_share == pytest.approx(share, abs=0.1)
    assert found.autocorrelation == pytest.approx(share * 0.7, abs=0.1)


def test_assessments_that_are_much_better_than_the_real_one_are_called_so():
    truth = simulate(f=0.6)
    reported = truth.catch * np.where(np.array(truth.years) > 2010, 0.4, 1)[:, None]
    fields = {"stock": {"catch": reported}, "diagnostics": {"retrospective_peels": 5}}
    options = {"knowledge": "shortcut", "shortcut_cv": 0.05}
    result = evaluate(truth, options=options, **fields)
    fit = tacrisk.fit(truth.request(**fields))
    peels = fit.diagnostics.retrospective.peels
    revisions = np.log([peel.ssb[-1] / fit.fit.ssb[len(peel.ssb) - 1] for peel in peels])
    assert result.retrospective_error.root_mean_square == pytest.approx(
        np.sqrt(np.mean(revisions**2))
    )
    assert "much better than the real one" in messages(result, "assessments_too_good")
    wide = evaluate(truth, options=options | {"shortcut_cv": 1}, **fields)
    assert not messages(wide, "assessments_too_good")


def test_a_list_of_models_gives_other_truths_than_the_managers():
    asked = request(TRUTH, [STEADY_F], uncertainty={}, replicates=20)
    high = {"kind": "untuned", "terminal_f": 0.1, "probability": 0.5}
    result = tacrisk.evaluate(asked | {"model": [TRUTH.model | {"probability": 0.5}, high]})
    first_ssb = result.strategies[0].bands["ssb"].percentiles
    assert first_ssb["10"][0] == pytest.approx(Algebra(TRUTH).ssb(Algebra(TRUTH).start, 0), 1e-5)
    assert first_ssb["90"][0] > 2 * first_ssb["10"][0]
    assert "'model 1'" in messages(result, "model_assumed")


AT_RISK = {"name": "10%", "kind": "tac_at_risk", "objective": {"kind": "f_status_quo"}}
ENDED = TRUTH.index("old", TRUTH.ages, years=range(2001, 2011))


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"model": {"kind": "untuned", "terminal_f": 0.4}}, "/evaluation/model", "shortcut"),
        (
            {"evaluation": {"model": {"estimated_ages": [12]}}},
            "/evaluation/model/estimated_ages",
            "12",
        ),
        ({"projection": {"rho_adjusted": True}}, "/projection/rho_adjusted", "Leave this out"),
        ({"evaluation": {"terms": [10, 5]}}, "/evaluation/terms", "before"),
        ({"evaluation": {"search": {"strategy": "x"}}}, "/evaluation/search/strategy", "harvest"),
        (
            {"forecast": {"strategies": [AT_RISK]}, "evaluation": {"knowledge": "perfect"}},
            "/forecast/strategies/0/kind",
            "needs an assessment",
        ),
        (
            {
                "forecast": {
                    "strategies": [
                        AT_RISK | {"objective": {"kind": "midpoint_rule", "point": "fmsy"}}
                    ]
                }
            },
            "/forecast/strategies/0/objective/point",
            "curve",
        ),
        (
            {"stock": TRUTH.stock | {"indices": [ENDED]}, "model": {"estimated_ages": [6]}},
            "/stock/indices",
            "none can be simulated",
        ),
    ],
)
def test_what_cannot_be_evaluated_is_refused_by_name(fields, pointer, words):
    with pytest.raises(tacrisk.InvalidInput) as refusal:
        tacrisk.evaluate(request(TRUTH) | fields)
    (problem,) = refusal.value.problems
    assert problem.pointer == pointer
    assert words in problem.detail
