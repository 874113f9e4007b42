"""The names under which runs are stored, and how many replicates each kind of figure rests on.

Stored analyses hold the names, so none may ever change.
"""

MAIN = "main"
"""The replicates that the advice rests on."""

SAMPLING = "sampling"
"""Replicates with sampling error alone, which measure the estimator's bias."""

POINT = "point"
"""One replicate of each model, with every input at its mean."""

FORECAST = "forecast"
"""The paths of the forecast's strategies."""

ADJUSTED = "adjusted"
"""The replicates of the main run again, adjusted for bias and for later revisions."""

ADJUSTED_FORECAST = "adjusted forecast"
"""The forecast from those."""

CATCHES = "catches"
"""For each replicate after the first MOST_FOR_BANDS, the catch that just meets each objective."""

ADJUSTED_CATCHES = "adjusted catches"
"""The same for the adjusted run."""

CATCHES_OF = {MAIN: CATCHES, ADJUSTED: ADJUSTED_CATCHES}

MOST_FOR_BANDS = 32 * 1024
"""Risk curves rest on all replicates. Bands and the other tables rest on at most this many, and
say so. Their standard error is then under 0.3 of a point, and the merge's work stops growing."""

MOST_FOR_CONSEQUENCES = 5 * 1024
"""Each replicate is projected again for every TAC, so their number is limited. This many place a
2.5th percentile within half a point."""

MOST_FOR_FORECASTS = 10 * 1024
"""Forecasts rest on at most this many replicates, and say so. A risk is then within one point."""
