"""Warns when a fit's last year is hard to believe."""

from collections.abc import Iterator

import numpy as np

from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.draw.inputs import stock_inputs
from tacrisk.pipeline.steps import Pipeline
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import Fit

_UNCONVERGED_YEARS = 5
"""A VPA's estimates before these last years rest mostly on the catches, so they are a yardstick."""

_BEYOND_THE_PAST = 3.0
"""Few stocks come to hold, or to be fished at, this many times the most that they ever were."""

_HARDLY_FISHED = 0.03
"""Below this F the catches say next to nothing about the size of the stock."""

_DECISIVE = 2.0
"""Shrinkage that moves SSB by this factor has overruled the indices, rather than steadied them."""

_REMEDY = "Compare it with the accepted assessment, and state `model` if they differ."


def plausibility_notices(pipeline: Pipeline, fit: Fit) -> Iterator[Notice]:
    """Yields a warning for each sign that a fit to indices has gone astray."""
    if not pipeline.method.fits_indices:
        return
    year, f, signs = fit.years[-1], fit.f_bar[-1], []
    if len(fit.years) >= 2 * _UNCONVERGED_YEARS:
        for name, values in (("SSB", fit.ssb), ("F", fit.f_bar)):
            highest = max(values[:-_UNCONVERGED_YEARS])
            if values[-1] > _BEYOND_THE_PAST * highest > 0:
                signs.append(
                    f"{name} in {year} is {values[-1] / highest:.1f} times the highest before "
                    f"{fit.years[-_UNCONVERGED_YEARS]}"
                )
    if 0 < f < _HARDLY_FISHED:
        signs.append(
            f"F in {year} is only {f:.2g}, so the catches hardly determine the stock's size"
        )
    if signs:
        yield notice(
            "implausible_fit", f"The fit is hard to believe: {'; '.join(signs)}. {_REMEDY}"
        )
    unshrunk, ssb = _ssb_without_shrinkage(pipeline), fit.ssb[-1]
    if unshrunk is not None and not ssb / _DECISIVE <= unshrunk <= ssb * _DECISIVE:
        yield notice(
            "shrinkage_decides",
            f"SSB in {year} is {ssb:,.0f} t with shrinkage, and {unshrunk:,.0f} t without. "
            "Shrinkage assumes that the last year was like those before. If the fishery has "
            f"really changed, the fit is wrong. {_REMEDY}",
        )


def _ssb_without_shrinkage(pipeline: Pipeline) -> float | None:
    """Returns the last year's SSB from the indices alone, if the model shrinks and that fits."""
    if getattr(pipeline.model, "shrinkage", None) is None:
        return None
    method = method_for(pipeline.data, pipeline.model.model_copy(update={"shrinkage": None}))
    estimates = method.assess(stock_inputs(method.data, method.model_inputs())).estimates
    ssb = float(estimates.series()["ssb"][-1, 0])
    return ssb if not estimates.failure[0] and np.isfinite(ssb) and ssb > 0 else None
