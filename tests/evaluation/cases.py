"""Requests for evaluations of simulated stocks."""

import numpy as np

import tacrisk

RULE = {"name": "rule", "kind": "harvest_rule", "f": 0.3, "trigger": 16_000, "limit": 4000}
STEADY_F = {"name": "steady F", "kind": "constant_f", "f": 0.3}
UNCERTAIN = {
    "indices": {"distribution": "lognormal"},
    "natural_mortality": {"distribution": "uniform", "low": 0.15, "high": 0.25},
}


def request(truth, strategies=(RULE,), horizon=8, risks=None, options=None, **fields):
    forecast = {"horizon": horizon, "strategies": list(strategies)}
    if risks is not None:
        forecast["risks"] = risks
    return truth.request(forecast=forecast, evaluation=options or {}, **fields)


def evaluate(truth, *arguments, **fields):
    return tacrisk.evaluate(request(truth, *arguments, **fields))


def runs(result, quantity, strategy=0):
    """The first replicates' paths, as (replicate, year)."""
    return np.array(result.strategies[strategy].single_runs[quantity])
