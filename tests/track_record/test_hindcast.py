"""The hindcast: what it runs, what it never sees, and what it is scored against."""

import json
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

import tacrisk
from tacrisk.result.hindcast import PastStatement
from tacrisk.studies.hindcast.score import SCORED, scored
from tests.reference import reference_json
from tests.simulated import simulate

OBJECTIVES = [{"name": "fixed", "kind": "f_value", "f": 0.3}, {"kind": "f_status_quo"}]
INDICES = {"indices": {"distribution": "lognormal", "cv": 0.2}}


def stock_to(stock, year, lead=0):
    """Cuts a stock by hand. Its indices keep `lead` years more than its catches."""

    def cut(part, last):
        keep = sum(one <= last for one in part["years"])
        by_year = {
            name: value[:keep]
            for name, value in part.items()
            if isinstance(value, list)
            and (name in ("years", "values") or isinstance(value[0], list))
        }
        return part | by_year

    return cut(stock, year) | {"indices": [cut(index, year + lead) for index in stock["indices"]]}


def stated(year):
    """All that a past year said, without what today's fit says of it."""
    return [one.model_dump(exclude={"hindsight"}) for one in (year.ssb, *year.objectives.values())]


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_past_year_is_the_default_analysis_of_the_data_cut_to_it():
    truth = simulate(years=18, index_cv=0.3)
    ahead = truth.index("spring", [2, 3, 4], years=range(2004, 2020), cv=0.3)
    young = truth.index("too short then", [3, 4], years=range(2009, 2019), cv=0.3)
    stock = truth.stock | {"indices": [ahead, young], "f_bar_ages": None}
    request = {"objectives": OBJECTIVES, "seed": 3, "replicates": 128, "risk_levels": list(SCORED)}
    (year,) = tacrisk.hindcast(request | {"stock": stock, "hindcast": {"years": [2012]}}).years
    then = tacrisk.run(request | {"stock": stock_to(stock | {"indices": [ahead]}, 2012, lead=1)})
    assert year.tac_year == 2013
    for plain, adjusted in zip(
        then.advice.objectives, then.adjusted.advice.objectives, strict=True
    ):
        statement = year.objectives[plain.name]
        assert statement.plain == list(plain.tac_at_risk.values())
        assert statement.bias_corrected == list(plain.bias_corrected.tac_at_risk.values())
        assert statement.adjusted == list(adjusted.tac_at_risk.values())


def test_nothing_after_a_year_changes_what_that_year_said():
    truth, rng = simulate(years=16, index_cv=0.2, plus_group="combined"), np.random.default_rng(1)
    summed = truth.index("biomass", [3, 4, 5], summed=True, cv=0.2, measure="biomass")
    summed |= {"cv": [0.2] * 16, "weight": [1.0] * 16, "body_weight": np.ones((16, 3)).tolist()}
    stock = truth.stock | {"indices": [*truth.stock["indices"], summed], "f_bar_ages": None}
    request = {
        "stock": stock,
        "seed": 1,
        "replicates": 64,
        "hindcast": {"years": [2010]},
        "uncertainty": {
            "catch": {"distribution": "lognormal", "cv": np.full((16, 8), 0.1).tolist()},
            "indices": {"distribution": "lognormal"},
            "interim_catch": {"distribution": "lognormal", "cv": 0.1},
        },
        "projection": {
            "interim": [{"catch": 4000}],
            "selectivity_years": [2014, 2015, 2016],
            "recruitment": {"kind": "resample", "years": list(range(2003, 2016))},
            "catch_weight": 2.0,
        },
    }
    changed = deepcopy(request)
    tables = ("catch", "natural_mortality", "catch_weight", "stock_weight", "maturity")
    places = [(changed["stock"], name) for name in tables]
    places += [(index, "values") for index in changed["stock"]["indices"]]
    places += [(changed["stock"]["indices"][1], name) for name in ("cv", "weight", "body_weight")]
    for part, name in [*places, (changed["uncertainty"]["catch"], "cv")]:
        table = np.array(part[name])
        table[10:] *= rng.uniform(0.3, 1, table[10:].shape)
        part[name] = table.tolist()
    changed["projection"] |= {"interim": [{"catch": 900}], "catch_weight": 3.0}
    changed["projection"]["recruitment"] |= {"by_year": {"2017": 5000}, "multiplier": 0.5}
    first, second = tacrisk.hindcast(request), tacrisk.hindcast(changed)
    assert stated(first.years[0]) == stated(second.years[0])
    assert first.years[0].ssb.hindsight != pytest.approx(second.years[0].ssb.hindsight, rel=0.01)
    assert first.years[0].tac_year == 2012
    assert "not_known_then" in codes(first)


@pytest.mark.parametrize("interim", [0, 1])
def test_with_exact_data_hindsight_is_the_truth_with_that_years_own_fishery(interim):
    rng = np.random.default_rng(2)
    f = rng.uniform(0.2, 0.6, (16, 8))
    f[:, -1] = f[:, -2]
    truth = simulate(years=16, f=f)
    weights = truth.catch_weight * rng.uniform(0.7, 1.3, f.shape)
    row = 10 + interim
    floor = {"name": "floor", "kind": "ssb_floor", "ssb": truth.ssb[row + 1]}
    request = truth.request(
        stock={"catch_weight": weights.tolist()},
        uncertainty=INDICES,
        objectives=[*OBJECTIVES, floor],
        projection={"interim": [{"f_multiplier": 1}] * interim},
        hindcast={"years": [2010]},
    )
    (year,) = tacrisk.hindcast(request).years

    def catch_at(level):
        f_at_age = f[row] * level / truth.f_bar[row]
        z = f_at_age + truth.m[row]
        return (truth.numbers[row] * f_at_age / z * -np.expm1(-z)) @ weights[row]

    assert year.ssb.hindsight == pytest.approx(truth.ssb[9], rel=1e-6)
    # The SSB that followed is just met by the F that was fished.
    expected = [catch_at(level) for level in (0.3, truth.f_bar[row - 1], truth.f_bar[row])]
    assert [one.hindsight for one in year.objectives.values()] == pytest.approx(expected, rel=1e-5)


def test_the_scores_are_those_worked_by_hand():
    quantiles = np.exp([-3, -2, -1, 0, 1, 2, 3]).tolist()
    years = [
        PastStatement(hindsight=value, plain=quantiles, bias_corrected=quantiles, adjusted=None)
        for value in (np.exp(-0.5), np.exp(4), None)
    ]
    score = scored("x", years, list(SCORED))
    assert (score.years, score.adjusted) == (2, None)
    assert score.plain.came_true == [0, 0, 0, 0.5, 0.5, 0.5, 0.5]
    assert score.plain.inside_90 == 0.5
    first = 0.125 + 0.15 + 0.125 + 0.25 + 0.375 + 0.25 + 0.175
    second = 0.35 + 0.6 + 1.25 + 2 + 2.25 + 1.8 + 0.95
    assert score.plain.loss == pytest.approx((first + second) / 14)


def test_the_default_years_have_ten_years_of_indices_behind_them_and_five_of_catches_after():
    truth = simulate(years=24, index_cv=0.2)
    late = truth.index("late", truth.ages[:-1], years=range(2008, 2025), cv=0.2)
    result = tacrisk.hindcast(truth.request(stock={"indices": [late]}, replicates=32))
    assert [year.year for year in result.years] == [2017, 2018, 2019]
    assert not result.warnings
    assert tacrisk.hindcast(result.request) == result
    short = tacrisk.hindcast(simulate(years=8, index_cv=0.2).request(replicates=32))
    assert [year.year for year in short.years] == [2005, 2006, 2007]
    assert "hindsight_unsettled" in codes(short)


def test_a_year_that_gives_no_advice_is_named_and_left_out():
    truth = simulate(years=16, index_cv=0.2)
    late = truth.index("late", truth.ages[:-1], years=range(2006, 2017), cv=0.2)
    request = truth.request(stock={"indices": [late]}, hindcast={"years": [2007, 2011]})
    result = tacrisk.hindcast(request)
    assert "needs an index" in result.years[0].failure
    assert (result.ssb.years, codes(result)) == (1, ["year_failed"])


def test_a_model_may_name_an_index_that_had_not_yet_begun():
    truth = simulate(years=16)
    truth.stock["indices"].append(truth.index("late", [2, 3], years=range(2010, 2017)))
    weighting = {"kind": "likelihood", "groups": [{"indices": ["survey", "late"]}]}
    model = {"weighting": weighting, "exponents": {"late": "fitted"}}
    request = truth.request(model=model, uncertainty={}, hindcast={"years": [2008, 2011]})
    found = [year.ssb.plain[0] for year in tacrisk.hindcast(request).years]
    assert found == pytest.approx(truth.ssb[[7, 10]], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"hindcast": {"years": [2014]}}, "/hindcast/years"),
        ({"model": {"kind": "untuned", "terminal_f": 0.4}}, "/model"),
        ({"replicates": 20_000}, "/replicates"),
        ({"stock": simulate(years=5).stock}, "/stock/years"),
    ],
)
def test_what_cannot_be_hindcast_is_refused_by_name(change, pointer):
    with pytest.raises(tacrisk.InvalidInput) as error:
        tacrisk.hindcast(simulate().request() | change)
    assert [problem.pointer for problem in error.value.problems] == [pointer]


def test_the_command_gives_the_librarys_result_and_a_report(tmp_path):
    request = simulate(years=16, index_cv=0.2).request(hindcast={"years": [2009]})
    (tmp_path / "request.json").write_text(json.dumps(request))
    command = [Path(sys.executable).with_name("tacrisk"), "hindcast", "request.json"]

    def run(*more):
        done = subprocess.run([*command, *more], cwd=tmp_path, check=True, capture_output=True)
        return done.stdout.decode()

    expected = tacrisk.hindcast(request | {"hindcast": {"years": [2010, 2011]}})
    assert json.loads(run("--year", "2010", "--year", "2011", "--json")) == expected.model_dump(
        mode="json"
    )
    assert "of 1 years" in " ".join(run().split())
    assert (tmp_path / "simulated-stock-hindcast-report.html").exists()


def test_on_a_real_stock_the_adjusted_curves_fare_better_than_the_plain_ones():
    request = reference_json("history", "plaice-american.json")
    result = tacrisk.hindcast(request | {"seed": 1, "replicates": 256})
    assert result.ssb.years == 15
    for score in (result.ssb, *result.objectives):
        assert score.adjusted.loss < score.plain.loss
        assert score.adjusted.inside_90 > score.plain.inside_90
