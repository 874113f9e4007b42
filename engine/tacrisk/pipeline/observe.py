"""Turns what true stocks would show into the data that are recorded, for all replicates at once.

A calibration simulates the real years again, and a closed loop simulates the years after them. In
both, a recorded value is its true value times the factors that are drawn here. Each factor is
shaped as (year, age, replicate).
"""

from collections.abc import Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.pipeline.draw.inputs import Source
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.calibration import CalibrationOptions
from tacrisk.request.evaluation import EvaluationOptions


def standard_normals(streams: Streams, name: str, *shape: int) -> Floats:
    """Draws z as (…shape, replicate) from the named stream."""
    return streams.draw(name, lambda rng, count: rng.standard_normal((*shape, count)))


def sampling_error(
    sources: Sequence[Source], name: str, streams: Streams, occasion: str = ""
) -> Floats:
    """Draws the error that the request states for one measured input. Its mean is 1.

    Each `occasion` has draws of its own, as if the input had been sampled again.
    """
    factor = np.ones((1, 1, 1))
    for source in sources:
        if source.input == name and source.sampling:
            drawn = streams.draw(occasion + source.stream, source.sampler)
            mean = source.sampler.mean[..., None]
            factor = factor * np.where(mean > 0, drawn / mean, 1)
    return factor


def catchability_change(
    options: CalibrationOptions | EvaluationOptions,
    name: str,
    years_after: Sequence[int],
    streams: Streams,
) -> Floats:
    """Draws the changes in an index's catchability that the assessment does not allow for.

    In the year that is t years after the last real one, the factor is (1 + drift)^t·e^(σ·z). All
    the ages share z. Its median is 1, since catchability is estimated on the log scale.
    """
    z = standard_normals(streams, f"year effect/{name}", len(years_after), 1)
    drift = (1 + options.catchability_drift) ** np.array(years_after, float)[:, None, None]
    return np.asarray(drift * np.exp(log_sd_of(options.year_effect_cv) * z))
