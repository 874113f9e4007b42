"""Mohn's rho, and the one scale on which a rho-adjusted projection is measured."""

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import Algebra, exact, median
from tests.simulated import simulate

PEELS = {"retrospective_peels": 5, "leave_one_out": False}


@pytest.mark.parametrize("switched_off", ["weight", "missing"])
def test_a_value_after_the_last_catch_that_is_not_fitted_leaves_rho_alone(switched_off):
    truth = simulate(index_cv=0.3)
    longer = truth.index("spring", truth.ages[1:], years=range(2001, 2016), cv=0.3)
    shorter = longer | {name: longer[name][:-1] for name in ("years", "values")}
    if switched_off == "weight":
        longer["weight"] = [[1] * 7] * 14 + [[0] * 7]
    else:
        longer["values"] = [*longer["values"][:-1], [None] * 7]

    def rho(index):
        stock = {"indices": [*truth.stock["indices"], index]}
        found = tacrisk.fit(truth.request(stock=stock, diagnostics=PEELS))
        return found.diagnostics.retrospective.mohns_rho

    assert rho(longer) == pytest.approx(rho(shorter), abs=1e-8)


def test_levels_changes_and_multipliers_are_measured_from_the_adjusted_last_year():
    truth = simulate(f=0.6)
    reported = truth.catch * np.where(np.array(truth.years) > 2010, 0.4, 1)[:, None]
    result = exact(
        truth,
        {"rho_adjusted": True},
        stock={"catch": reported},
        diagnostics=PEELS,
        outputs={"change_from": 2014},
        tacs=[1000],
        objectives=[{"kind": "ssb_floor", "ssb": {"share": 1.3, "of": "last_year"}}],
    )
    fit, rho = result.fit, result.diagnostics.retrospective.mohns_rho
    assert rho["ssb"] > 0.2
    truth.f = np.array(fit.fishing_mortality)
    algebra, recruits = Algebra(truth), np.mean(fit.recruitment)
    start = np.append(recruits, np.array(fit.survivors[:-1]) / (1 + rho["ssb"]))
    last_ssb, last_f = fit.ssb[-1] / (1 + rho["ssb"]), fit.f_bar[-1] / (1 + rho["f_bar"])

    def ssb_after(catch):
        f = algebra.f_for(start, catch)
        return algebra.ssb(algebra.after(start, f, recruits), f)

    multiplier = result.reference_points["f40spr"].multiplier.mean
    assert multiplier == pytest.approx(algebra.f_at_spr(0.4) / last_f, rel=1e-5)
    change = median(result.advice.consequences.bands["ssb_change"])[0]
    assert change == pytest.approx(ssb_after(1000) / last_ssb - 1, rel=1e-4)
    tac = result.advice.objectives[0].tac_at_risk["0.5"]
    assert ssb_after(tac) == pytest.approx(1.3 * last_ssb, rel=1e-5)
    assert median(result.bands["ssb"])[-1] == pytest.approx(fit.ssb[-1], rel=1e-6)
