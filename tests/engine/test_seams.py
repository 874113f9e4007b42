"""What new kinds of assessment, and the service's limits, rely on."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import tacrisk
from tacrisk.jobs import open_job
from tacrisk.pipeline.assess import registry
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.request.model import Model
from tests.engine.algebra import Algebra, exact
from tests.simulated import simulate

TRUTH = simulate(index_cv=0.2, plus_group="combined")
UNTUNED = {"kind": "untuned", "terminal_f": 1}


def test_every_kind_that_a_request_can_name_has_a_method():
    members = get_args(get_args(Model)[0])
    assert {get_args(member)[1].tag for member in members} == registry.METHODS.keys()


def test_a_kind_with_no_method_is_refused(monkeypatch):
    monkeypatch.delitem(registry.METHODS, "untuned")
    with pytest.raises(tacrisk.InvalidInput, match="no assessment of the kind 'untuned'"):
        tacrisk.run(TRUTH.request() | {"model": UNTUNED})


def test_a_method_that_only_gives_estimates_gets_advice(monkeypatch):
    class Known(Assessment):
        def __init__(self, data, inputs):
            survivors = TRUTH.numbers[-1] * np.exp(-TRUTH.f[-1] - TRUTH.m[-1])
            self.estimates = Estimates(
                data=data,
                inputs=inputs,
                numbers=TRUTH.numbers[..., None],
                f=TRUTH.f[..., None],
                survivors=survivors[:, None],
                failure=np.zeros(1, int),
            )

        def rerun(self, inputs, precision, streams=None):
            return replace(self.estimates, inputs=inputs)

    class Oracle(Method):
        title = "The simulated truth"

        def resolved(self, pointer, notices):
            return self.model

        def assess(self, inputs):
            return Known(self.data, inputs)

    monkeypatch.setitem(registry.METHODS, "untuned", Oracle)
    truth = replace(TRUTH, model=UNTUNED)
    result, algebra = exact(truth, objectives=[{"kind": "f_value", "f": 0.3}]), Algebra(TRUTH)
    tac = result.advice.objectives[0].tac_at_risk["0.5"]
    assert tac == pytest.approx(algebra.catch(algebra.start, 0.3), rel=1e-6)


LOGNORMAL = {"distribution": "lognormal", "cv": 0.1}
STRATEGY = {"kind": "constant_f", "f": 0.2}
SIZES = {
    "plain": {},
    "comparisons": {
        "uncertainty": dict.fromkeys(("indices", "natural_mortality", "catch_weight"), LOGNORMAL),
        "diagnostics": {"influence": True, "replicates": 1000},
    },
    "forecast": {
        "forecast": {"horizon": 30, "strategies": [STRATEGY | {"name": n} for n in "abc"]},
        "outputs": {"from_ages": [3, 5]},
        "projection": {"interim": [{"f_multiplier": 1}]},
    },
}


@pytest.mark.parametrize("fields", SIZES.values(), ids=SIZES)
def test_the_size_that_a_job_expects_bounds_what_it_stores_closely(fields):
    job = open_job("analysis", TRUTH.request(replicates=1000, **fields))
    stored = sum(len(job.run(chunk)) for chunk in range(job.chunks))
    assert stored <= job.stored_bytes <= 2 * stored
