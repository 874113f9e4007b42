"""Two analyses are compared by year, age and name, so that only real changes are listed."""

import copy

import pytest

import tacrisk
from tacrisk.charts import to_svg
from tacrisk.charts.advice_history import history_charts, summary_of
from tacrisk.report.changes import compare
from tacrisk.report.request_changes import request_changes
from tests.service.support import small, year_earlier

STOCK = {
    "years": [2000, 2001, 2002],
    "ages": [1, 2],
    "catch": [[10, 20], [11, 21], [12, 22]],
    "natural_mortality": 0.2,
    "catch_weight": [1, 2],
    "indices": [
        {"name": "spring", "years": [2001, 2002], "ages": [1, 2], "values": [[1, 2], [3, None]]},
        {"name": "fleet", "years": [2001, 2002], "ages": [1, 2], "values": [5, 6]},
    ],
}


def described(stock, **settings):
    settings = {"model": {}} | settings
    before = tacrisk.Request(stock=STOCK, model={})
    found = request_changes(before, tacrisk.Request(stock=STOCK | stock, **settings))
    return [(one.pointer, one.kind, one.description) for one in found]


def test_the_same_data_written_in_another_way_are_no_change():
    rewritten = {"natural_mortality": [0.2, 0.2], "catch_weight": [[1, 2]] * 3}
    assert described(rewritten | {"indices": STOCK["indices"][::-1]}) == []


def test_a_window_that_moves_on_a_year_shows_only_that_and_the_revision():
    assert described({"years": [2001, 2002, 2003], "catch": [[11, 21], [12, 33], [13, 23]]}) == [
        ("/stock/years", "added", "years: added 2003."),
        ("/stock/years", "removed", "years: removed 2000."),
        ("/stock/catch", "changed", "catch: the value at age 2 in 2002 was 22, and is 33."),
    ]


def test_indices_are_matched_by_name_and_a_flat_one_is_by_year():
    spring, fleet = STOCK["indices"]
    indices = [fleet | {"values": [5.5, 12]}, spring | {"name": "autumn"}]
    assert described({"indices": indices}) == [
        (
            "/stock/indices/0/values",
            "changed",
            "indices 'fleet', values: 2 values were revised, in 2001-2002. "
            "The largest change is in 2002, from 6 to 12.",
        ),
        ("/stock/indices/1", "added", "indices 'autumn' was added."),
        ("/stock/indices/0", "removed", "indices 'spring' was removed."),
    ]


def test_settings_are_quoted():
    found = described(
        {"natural_mortality": 0.3, "f_bar_ages": [1, 2]}, model={"catch_equation": "pope"}, seed=4
    )
    assert [words for _, _, words in found] == [
        "f_bar_ages was added: 1-2.",
        "natural_mortality was 0.2, and is 0.3.",
        'model number 1, catch_equation was "baranov", and is "pope".',
        "seed was added: 4.",
    ]


@pytest.fixture(scope="module")
def result():
    return tacrisk.run(small())


def test_more_fish_move_ssb_and_every_tac_by_that_factor_and_f_not_at_all():
    request = {"stock": small()["stock"], "model": small()["model"], "replicates": 128, "seed": 1}
    before, larger = tacrisk.run(request), copy.deepcopy(request)
    larger["stock"]["units"] = {"numbers": "millions"}
    changes = compare(before, tacrisk.run(larger))
    assert [one.pointer for one in changes.data] == ["/stock/units/numbers"]
    for name, factor in (("ssb", 1000), ("recruitment", 1000), ("f_bar", 1)):
        moved = changes.trajectories[name].change
        assert [1 + share for share in moved] == pytest.approx([factor] * len(moved), rel=1e-4)
    for objective, old in zip(changes.objectives, before.adjusted.advice.objectives, strict=True):
        for risk, tac in objective.tac_at_risk.items():
            assert tac.before == old.tac_at_risk[risk]
            assert 1 + tac.change == pytest.approx(1000, rel=1e-4)
    assert changes.warnings == []


def test_unlike_figures_are_warned_of_and_a_missing_median_falls_back_for_both(result):
    other = small(adjustment={"kind": "none"}, percentiles=[10, 90], risk_levels=[0.2])
    earlier = tacrisk.run(year_earlier(other))
    changes = compare(earlier, result)
    assert [one.code for one in changes.warnings] == ["adjustments_differ"]
    ssb = changes.trajectories["ssb"]
    assert (ssb.before, ssb.after) == ([*earlier.fit.ssb, None], result.fit.ssb)
    unmatched = changes.objectives[0].tac_at_risk["0.2"]
    assert (unmatched.after, unmatched.change) == (None, None)
    for spec in history_charts([summary_of(earlier), summary_of(result)]).values():
        assert f"Advice for {earlier.advice.year}" in to_svg(spec)
        assert "did not allow for later revisions" in spec["description"]
