"""Keeps the noise that a replicate adds to the indices from lowering their fitted weights.

A replicate multiplies indices that already hold error by new error. Its residuals then have the
variance s² + a, where s² is that of the data and a is the added variance. A method that weights a
series by 1/variance would trust the indices less than the fit does, and its shrinkage or penalties
more. All the replicates would then lie to one side of the fit, and the bias correction would take
that shift for a bias. So each prior weight λ is multiplied by

    k = (the variance that a replicate is expected to find) ÷ (the variance that the fit found).

Each replicate still fits its own variances, but on average it weights the indices as the fit does.
"""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_variance_of
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import variance_groups
from tacrisk.pipeline.data.stock_data import IndexData
from tacrisk.pipeline.draw.inputs import ADDED_VARIANCE, Inputs
from tacrisk.request.model import Adapt


class _Series(Protocol):
    @property
    def source(self) -> IndexData: ...
    @property
    def rows(self) -> list[int]: ...
    @property
    def column(self) -> int: ...


def added_variance(all_series: Iterable[_Series], inputs: Inputs) -> Floats:
    """Returns the variance that the draws added to the logarithm of each observation."""
    found = [np.zeros(0)]
    for series in all_series:
        table = inputs.get(ADDED_VARIANCE + series.source.input)
        none = np.zeros(len(series.rows))
        found.append(none if table is None else table[series.rows, series.column, 0])
    return np.concatenate(found)


def adapt_weight_factors(
    model: Adapt, observations: Observations, added: Floats, residuals: Floats, precisions: Floats
) -> Floats:
    """Returns k for each observation of an ADAPT whose variances are fitted.

    `residuals` and `precisions`, which are 1/σ², are those of the fit. A σ that the fit held at
    its least value rises only once the residuals pass it, and no σ rises beyond its stated bound.
    """
    weighting, factors = model.weighting, np.ones(len(added))
    assert weighting.kind == "likelihood"
    expected = (residuals**2 + added) * precisions
    weight = observations.gather("weight")[:, 0]
    stated = log_variance_of(observations.gather("cv")[:, 0])
    for group, members in variance_groups(weighting, observations):
        rows = np.r_[tuple(series.span for series in members)]
        if group.sd is not None or not added[rows].any():
            continue
        factor = np.average(expected[rows], weights=weight[rows])
        if group.high is not None:
            largest = {
                "ignored": np.full(len(rows), group.high**2),
                "multiplied": group.high**2 * stated[rows],
                "added": group.high**2 + stated[rows],
            }[weighting.stated_cv]
            factor = min(factor, np.average(largest * precisions[rows], weights=weight[rows]))
        factors[rows] = max(factor, 1)
    return factors
