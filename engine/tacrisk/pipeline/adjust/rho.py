"""The usual retrospective adjustment: the stock and F, each divided by 1 + its Mohn's rho."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import failed
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.result.fit import Retrospective


def rho_adjusted(estimates: Estimates, retrospective: Retrospective | None) -> Estimates:
    """Returns the estimates with N′ = N/(1 + ρ of SSB) and F′ = F/(1 + ρ of F) in the last year.

    The tables of the data years stay as they were fitted, so that they still give the catches.
    """
    if retrospective is None:
        detail = "No retrospective peel could be fitted, so there is no rho to adjust by."
        raise failed("/projection/rho_adjusted", detail)
    scale = 1 / (
        1 + np.array([[retrospective.mohns_rho[name] or 0.0] for name in ("ssb", "f_bar")])
    )
    return replace(estimates, survivors=estimates.survivors * scale[0], last_year_scale=scale)


def on_projection_scale(
    series: Mapping[str, Floats], last_row: int, scale: Floats | None
) -> Mapping[str, Floats]:
    """Returns the yearly totals with the last data year adjusted as the projection's start was.

    Whatever compares a projected year with the last data year must read it from here. Otherwise
    the adjustment itself would be counted as a change in the stock or in F.
    """
    if scale is None:
        return series
    adjusted = dict(series)
    for name in series.keys() - {"catch"}:
        adjusted[name] = np.array(series[name], np.float64)
        adjusted[name][last_row] *= scale[1] if name.startswith("f_") else scale[0]
    return adjusted
