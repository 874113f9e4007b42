"""The names under which runs are stored. Stored analyses hold them, so none may ever change."""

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

MOST_FOR_FORECASTS = 10 * 1024
"""Forecasts rest on at most this many replicates, and say so. A risk is then within one point."""
