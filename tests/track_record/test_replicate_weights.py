"""The noise that replicates add to the indices must not hand their weight to the shrinkage."""

import numpy as np
import pytest

from tacrisk.pipeline.assess.method import COARSE
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.draw.inputs import ADDED_VARIANCE, draw
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.steps import Pipeline
from tests.simulated import simulate

TRUTH = simulate(years=20, f=[0.6] * 17 + [0.4, 0.25, 0.15], index_cv=0.45)
"""F has just fallen, so the indices and the shrinkage pull in opposite directions."""


def drawn(request):
    request = resolve(request)[0]
    pipeline = Pipeline(request, read(request.stock), request.model[0])
    streams = Streams(1, 0, 256, mirrored=True)
    sampling = {source.stream: float(source.sampling) for source in pipeline.sources}
    inputs, _ = draw(pipeline.data, pipeline.inputs, pipeline.sources, streams, sampling)
    return pipeline.assessment, inputs


@pytest.mark.parametrize("model", [{}, {"model": {"kind": "xsa"}}])
def test_the_fit_lies_among_its_replicates_when_shrinkage_opposes_the_indices(model):
    assessment, inputs = drawn({"stock": TRUTH.stock} | model)

    def share_above_the_fit(inputs):
        ssb = assessment.rerun(inputs, COARSE).series()["ssb"][-1]
        return np.mean(ssb > assessment.estimates.series()["ssb"][-1])

    assert 0.25 < share_above_the_fit(inputs) < 0.75
    del inputs[ADDED_VARIANCE + "index:survey"]
    assert share_above_the_fit(inputs) < 0.15


@pytest.mark.parametrize(
    "weighting",
    [
        {},
        {"min_cv": 0.55},
        {"min_cv": 2},
        {"stated_cv": "multiplied", "groups": [{"indices": ["survey"]}]},
        {"stated_cv": "added", "groups": [{"indices": ["survey"]}]},
        {"groups": [{"indices": ["survey"], "sd": 0.2}]},
        {"groups": [{"indices": ["survey"], "high": 0.5}]},
    ],
)
@pytest.mark.parametrize("errors", [{"cv": "residuals"}, {"cv": 0.7}, {"cv": 0.5, "per": "age"}])
def test_replicates_weight_the_indices_as_the_fit_does_on_average(weighting, errors):
    model = {"weighting": {"kind": "likelihood"} | weighting, "shrinkage": {}}
    uncertainty = {"indices": {"distribution": "lognormal"} | errors}
    assessment, inputs = drawn(TRUTH.request(model=model, uncertainty=uncertainty))

    def variances(estimates):
        precisions = assessment.procedure.solver.precisions(estimates.fitted.solution)
        return 1 / (estimates.fitted.inputs.weight[: len(precisions)] * precisions)

    ratio = variances(assessment.rerun(inputs, COARSE)) / variances(assessment.estimates)
    assert ratio.mean() == pytest.approx(1, abs=0.05)


def test_a_residual_bootstrap_adds_no_variance_because_it_starts_from_the_fitted_values():
    _, inputs = drawn(TRUTH.request(uncertainty={"indices": {"distribution": "residuals"}}))
    assert ADDED_VARIANCE + "index:survey" not in inputs
