"""The cap on F is warned of when it bears on the advice, and not for the adjustment's tail."""

import tacrisk
from tests.simulated import simulate

TRUTH = simulate()
LAST_CATCH = TRUTH.catch[-1] @ TRUTH.catch_weight[-1]
CAPS = {"tac_capped", "interim_capped"}


def run(cv, **fields):
    adjustment = {"kind": "stated", "cv": cv}
    request = TRUTH.request(uncertainty={}, replicates=512, adjustment=adjustment, **fields)
    result = tacrisk.run(request)
    return result, CAPS & {one.code for one in result.warnings}


def test_a_few_capped_replicates_are_in_the_risk_and_need_no_warning():
    result, warned = run(0.6, tacs=[LAST_CATCH], projection={"interim": [{"catch": LAST_CATCH}]})
    advice = result.adjusted.advice
    assert 0 < advice.objectives[0].risk_at_zero_catch < 0.05
    assert 0 < advice.consequences.share_capped[0] <= advice.objectives[0].risk[0]
    assert warned == set()


def test_the_same_replicates_are_warned_of_if_a_smaller_risk_is_asked_for():
    interim = {"interim": [{"catch": LAST_CATCH}]}
    assert "interim_capped" in run(0.6, projection=interim, risk_levels=[0.001, 0.5])[1]


def test_a_cap_that_is_most_of_the_risk_is_warned_of():
    objectives = [{"kind": "f_value", "f": 4}]
    result, warned = run(1.5, tacs=[LAST_CATCH], objectives=objectives)
    assert result.advice.consequences.share_capped == [0]
    assert warned == {"tac_capped"}


def test_a_rare_cap_at_a_tac_that_nobody_would_set_needs_no_warning():
    grid = [LAST_CATCH * 1.01**step for step in range(400)]
    fields = {"uncertainty": {"indices": {"distribution": "lognormal", "cv": 0.2}}}
    analysis = tacrisk.analyse(
        TRUTH.request(replicates=512, adjustment={"kind": "stated"}, tacs=grid, **fields)
    )
    shares = list(zip(grid, analysis.result.advice.consequences.share_capped, strict=True))
    rare = next(tac for tac, share in shares if share > 0)
    common = next(tac for tac, share in shares if share >= 0.05)
    for tac, is_warned in ((rare, False), (common, True)):
        codes = [one.code for one in analysis.advise({"tacs": [tac]}).warnings]
        assert ("tac_capped" in codes) == is_warned


def test_a_tac_that_the_plain_stock_cannot_give_is_always_warned_of():
    assert run(0.1, tacs=[1000 * LAST_CATCH])[1] == {"tac_capped"}
