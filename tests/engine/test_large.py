"""An analysis with more replicates than enter the bands: its risks still rest on all of them."""

import pickle

import numpy as np
import pytest

import tacrisk
from tacrisk.errors import TacriskError
from tacrisk.jobs import open_job
from tacrisk.store import parts as stored_parts
from tacrisk.store.replicates import Replicates
from tacrisk.studies.analysis import schedule, simulation
from tacrisk.studies.analysis.analysis import from_parts
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", index_cv=0.4)
IN_BANDS, REPLICATES = 700, 5000
OBJECTIVES = [
    {"kind": "f_reference", "point": "f0.1", "margins": 0.2},
    {"kind": "ssb_change", "change": -0.1},
    {"kind": "f_value", "f": 9},
]


def request(**fields):
    usual = {
        "model": [
            {"name": "one", "probability": 0.6},
            {"name": "two", "probability": 0.4, "weighting": {"kind": "iterative"}},
        ],
        "uncertainty": {
            "natural_mortality": {"distribution": "uniform", "low": 0.1, "high": 0.3},
            "indices": {"distribution": "lognormal"},
        },
        "objectives": OBJECTIVES,
        "tacs": [0, 2000, 4000, 6000, 9000],
        "f_values": [0.2],
        "replicates": REPLICATES,
    }
    return TRUTH.request(**usual | fields)


def chunks(asked):
    """The limit is lowered, and lies inside a chunk."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "MOST_FOR_BANDS", IN_BANDS)
        patch.setattr(simulation, "MOST_FOR_FORECASTS", IN_BANDS)
        job = open_job("analysis", asked)
        return job, [job.run(index) for index in range(job.chunks)]


@pytest.fixture(scope="module")
def large():
    job, parts = chunks(request())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stored_parts, "_MOST_IN_MEMORY", 1000)
        return job, parts, from_parts(parts)


@pytest.fixture(scope="module")
def whole():
    return tacrisk.analyse(request())


def every_curves(result):
    by_model = [curves for one in result.models for curves in (one.advice, one.adjusted)]
    return [result.advice, result.adjusted.advice, *by_model]


def test_the_risk_curves_are_those_of_all_replicates(large, whole):
    for found, wanted in zip(*map(every_curves, (large[2].result, whole.result)), strict=True):
        for one, other in zip(found.objectives, wanted.objectives, strict=True):
            assert (one.replicates, one.risk) == (other.replicates, other.risk)
            assert one.tac_at_risk == pytest.approx(other.tac_at_risk, rel=1e-6)
            assert one.yield_foregone == pytest.approx(other.yield_foregone, rel=1e-5)
        one, other = found.objectives[0], wanted.objectives[0]
        assert one.bias_corrected.risk == other.bias_corrected.risk
        assert one.margins[0].risk == other.margins[0].risk != other.risk


def test_one_model_has_the_corrected_curves_of_all_replicates():
    asked = request(model={}, tacs=None, objectives=OBJECTIVES[:1])
    job, parts = chunks(asked)
    found = job.merge(parts).advice
    wanted = tacrisk.run(asked | {"tacs": found.tacs}).advice
    assert found.objectives[0].risk[0] < 0.01 < 0.95 < found.objectives[0].risk[-1]
    one, other = found.objectives[0], wanted.objectives[0]
    assert one.bias_corrected.risk == other.bias_corrected.risk != other.risk
    first = tacrisk.run(asked | {"replicates": IN_BANDS}).advice.by_f.objectives[0]
    assert found.by_f.objectives[0].yield_foregone == pytest.approx(first.yield_foregone, rel=1e-4)


def test_the_result_says_what_rests_on_the_first_replicates(large):
    result, table = large[2].result, large[2].replicate_table()
    first = table["replicate"] <= IN_BANDS
    assert result.replicates.in_bands == first.sum() < result.replicates.used == len(first)
    assert result.bands["ssb"].percentiles["50"][-1] == pytest.approx(
        np.median(table["ssb 2014"][first])
    )
    said = {one.code: one.message for one in result.warnings}
    assert f"on the stock rest on the first {first.sum()}" in said["bands_from_first_replicates"]
    assert f"In {len(first):,} of {len(first):,}" in said["target_capped"]
    assert "objective_undefined" not in said


def test_a_small_analysis_has_nothing_to_say(whole):
    assert whole.result.replicates.in_bands is None
    assert "bands_from_first_replicates" not in {one.code for one in whole.result.warnings}


def test_every_replicate_can_be_exported(large, whole):
    np.testing.assert_equal(large[2].replicate_table(), whole.replicate_table())
    np.testing.assert_equal(large[2].starting_numbers(), whole.starting_numbers())


def test_the_merge_needs_only_the_beginning_of_each_part(large):
    job, parts, analysis = large
    beginnings = [part[: stored_parts.merged_bytes(part)] for part in parts]
    assert job.merge(beginnings) == analysis.result
    assert sum(map(len, beginnings)) < 0.6 * sum(map(len, parts))


def in_two_steps(job, parts):
    assert job.early_chunks < job.chunks
    early = job.merge_early(parts[: job.early_chunks])
    return job.merge_rest(early, parts[job.early_chunks :])


def test_a_merge_in_two_steps_gives_the_same_digits(large):
    job, parts, analysis = large
    assert in_two_steps(job, parts).model_dump_json() == analysis.result.model_dump_json()


@pytest.mark.parametrize("adjustment", [{}, {"kind": "none"}])
def test_a_merge_in_two_steps_keeps_every_table(adjustment, monkeypatch):
    monkeypatch.setattr(schedule, "CHUNK_SECONDS", 0.01)
    extras = {
        "forecast": {"horizon": 3},
        "catch_scenarios": {},
        "effort_multipliers": [0, 1],
        "stability": {"max_risk": 0.3},
        "diagnostics": {"influence": True, "replicates": 100},
    }
    if adjustment:
        extras["adjustment"] = adjustment
    job, parts = chunks(request(model={}, tacs=None, replicates=2500, **extras))
    assert in_two_steps(job, parts).model_dump_json() == job.merge(parts).model_dump_json()


def test_failures_among_the_first_replicates_are_judged_with_all_the_others(large):
    job, parts, _ = large

    def with_failures(count):
        first = stored_parts.first_record(parts[0])
        failures = first.tallies["main"]["failures:0"].copy()
        failures[1] += count
        first.tallies["main"]["failures:0"] = failures
        return [first.to_bytes(), *parts[1:]]

    allowed = int(job.resolved.max_failed_share * 0.6 * REPLICATES)
    assert in_two_steps(job, with_failures(allowed)) == job.merge(with_failures(allowed))
    with pytest.raises(TacriskError) as at_once:
        job.merge(with_failures(2000))
    with pytest.raises(TacriskError) as in_steps:
        in_two_steps(job, with_failures(2000))
    assert in_steps.value.problems == at_once.value.problems


def test_new_objectives_get_the_answers_of_a_new_run(large):
    options = {"objectives": [{"kind": "ssb_floor", "ssb": 20000}, {"kind": "f_value", "f": 0.3}]}
    job, parts = chunks(request(**options))
    copied = pickle.loads(pickle.dumps(large[2]))
    assert copied.advise(options) == job.merge(parts)


@pytest.mark.parametrize(("first_age", "change_from"), [(0, None), (5, None), (1, 2006)])
def test_the_later_replicates_keep_every_year_that_an_objective_needs(first_age, change_from):
    truth = simulate(years=20, ages=range(first_age, first_age + 6), recruitment_cv=0.2)
    recruitment = {"kind": "ricker", "years": truth.years[first_age + 1 : -1]}
    asked = truth.request(
        projection={"recruitment": recruitment, "interim": [{"f_multiplier": 1}]},
        outputs={"change_from": change_from, "from_ages": [first_age + 2]},
        replicates=1000,
    )
    options = {
        "objectives": [
            {"kind": "ssb_floor", "ssb": {"share": 0.8, "of": "last_year"}},
            {"kind": "f_value", "f": {"share": 0.8, "of": "last_year"}},
            {"kind": "biomass_change", "change": -0.2},
            {"kind": "biomass_change", "change": -0.2, "from_age": first_age + 2},
        ],
        "tacs": [0, 2000, 4000, 8000],
    }
    job, parts = chunks(asked)
    found = from_parts(parts).advise(options).adjusted.advice.objectives
    wanted = tacrisk.analyse(asked).advise(options).adjusted.advice.objectives
    for one, other in zip(found, wanted, strict=True):
        assert one.replicates == other.replicates > IN_BANDS
        assert one.catch.mean == pytest.approx(other.catch.mean, rel=1e-6)
        assert one.catch.mean > 0
    assert sum(map(len, parts)) <= job.stored_bytes <= 2 * sum(map(len, parts))


def test_an_array_that_repeats_another_is_stored_once():
    values = np.append(np.arange(999.0), np.nan)
    nearly = np.append(np.arange(999.0), 0)
    runs = {"a": {"x": values, "y": nearly}, "b": {"x": values.copy(), "z": nearly.reshape(2, -1)}}
    stored = Replicates(runs).to_bytes()
    assert len(stored) // values.nbytes == 3
    np.testing.assert_equal(Replicates.from_bytes(stored).runs, runs)


def test_a_pool_takes_all_the_replicates_of_its_members(large, whole):
    options = {"objectives": [{"kind": "f_value", "f": 0.3}], "tacs": [3000, 5000, 7000]}
    pooled = tacrisk.pool([large[2], whole], options)
    assert pooled.members[0].replicates == pooled.members[1].replicates
    wanted = whole.advise(options).adjusted.advice.objectives[0].risk
    assert pooled.adjusted.advice.objectives[0].risk == pytest.approx(wanted, abs=1e-9)
    assert 0 < wanted[1] < 1
