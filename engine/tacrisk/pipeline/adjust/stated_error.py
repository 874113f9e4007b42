"""Measures what the replicates already hold of the error that revisions show.

Later data reveal sampling error, and a wrong guess at the last year's F. They never reveal a wrong
M, or any other belief that all years share. So the measure is taken from replicates in which only
the first kind varies, and the beliefs stay on top of the adjustment.
"""

from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.adjust.survivors import rescaled, youth
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.method import COARSE, Assessment
from tacrisk.pipeline.draw.inputs import Inputs, Source, draw
from tacrisk.pipeline.draw.streams import BLOCK, Streams

REPLICATES = BLOCK
"""In mirrored pairs, this many find the bias to about a twentieth of the replicates' spread."""

_ABOUT_THE_LAST_YEAR = ("shrinkage", "penalties", "terminal_f", "estimates")
"""These inputs are no measured data, but later catches put them right."""

_ONE_SD_EACH_WAY = [NormalDist().cdf(z) for z in (-1, 1)]

_ProjectedTables = Callable[[Estimates], Mapping[str, Floats]]
"""Gives the "selectivity" and the "catch_weight" that some estimates are projected with."""


class StatedError(NamedTuple):
    """Biases and standard deviations, on the scale of natural logarithms."""

    level_bias: float
    """The median replicate's spawning survivors over the fit's."""
    status_quo_bias: float
    """How far the median replicate's last F is above the fit's, once its level is the fit's."""
    level_sd: float
    young_sd: float
    selectivity_sd: Floats
    """By age, as (age, 1)."""
    weight_sd: float


@np.errstate(all="ignore")
def stated_error(
    seed: int,
    assessment: Assessment,
    inputs: Inputs,
    sources: list[Source],
    fitted: bool,
    projected: _ProjectedTables,
) -> StatedError:
    """Runs a few replicates, which depend on the request's seed and on nothing else.

    Only a method that is `fitted` to indices has an estimator whose bias can be measured. The
    years ahead are measured on the `projected` tables, since a table that the request states there
    takes the place of each replicate's own, and of its error.
    """
    fit, streams = assessment.estimates, Streams(seed, 0, REPLICATES, mirrored=True)
    shown = {s.stream: float(s.sampling or s.input in _ABOUT_THE_LAST_YEAR) for s in sources}
    drawn = assessment.rerun(draw(fit.data, inputs, sources, streams, shown)[0], COARSE, streams)
    state = _state(fit, drawn, projected)
    level_bias = status_quo_bias = 0.0
    if fitted and any(source.sampling for source in sources):
        at_means = draw(fit.data, inputs, sources, streams, dict.fromkeys(shown, 0.0))[0]
        point = assessment.rerun(at_means, COARSE)
        centre = _state(fit, point, projected)
        level_bias = _median(state["level"] - centre["level"])
        corrected = _state(fit, rescaled(point, np.exp([[-level_bias]])), projected)
        status_quo_bias = _median(state["f"] - 2 * centre["f"] + corrected["f"])
    return StatedError(
        level_bias=level_bias,
        status_quo_bias=status_quo_bias,
        level_sd=_sd(state["level"]),
        young_sd=_sd(state["young"]),
        selectivity_sd=np.array([[_sd(row)] for row in state["selectivity"]]),
        weight_sd=_sd(state["weight"]),
    )


def _state(fit: Estimates, estimates: Estimates, projected: _ProjectedTables) -> dict[str, Floats]:
    """Returns the logarithm of each part of the state, with NaN for replicates that failed."""
    data, survivors, tables = fit.data, estimates.survivors, projected(estimates)
    weight = fit.inputs["stock_weight"][-1]
    spawning, young = weight * fit.inputs["maturity"][-1], youth(fit)
    parts = {
        "level": (spawning * survivors).sum(axis=0),
        "young": (young * weight * survivors).sum(axis=0)
        / ((1 - young) * weight * survivors).sum(axis=0),
        "f": estimates.f[-1, data.f_bar_columns].mean(axis=0),
        "selectivity": tables["selectivity"],
        "weight": ((1 - young) * fit.survivors * tables["catch_weight"]).sum(axis=0),
    }
    return {name: np.where(estimates.failure > 0, np.nan, np.log(x)) for name, x in parts.items()}


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def _sd(values: Floats) -> float:
    """Takes the standard deviation from percentiles, which a few wild fits do not move."""
    known = values[np.isfinite(values)]
    if not len(known):
        return 0.0
    low, high = np.quantile(known, _ONE_SD_EACH_WAY)
    return float(high - low) / 2
