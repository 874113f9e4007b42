"""Scores past years' quantiles against hindsight."""

from collections.abc import Sequence

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.result.base import nullable
from tacrisk.result.hindcast import HindcastScore, PastStatement, Score

SCORED = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
"""The probabilities of the loss. They reach into both tails, and bound the 90% band."""


def quantile_loss(errors: Floats) -> Floats:
    """Returns max(p·u, (p − 1)·u), for errors u whose last axis follows SCORED.

    Its mean is least for the true quantiles, so it punishes too wide a curve as well as too narrow.
    """
    p = np.array(SCORED)
    return np.asarray(np.maximum(p * errors, (p - 1) * errors))


def scored(name: str, statements: Sequence[PastStatement], stated: list[float]) -> HindcastScore:
    """Scores each kind of curve, over the years that have a value in hindsight."""
    judged = [one for one in statements if one.hindsight is not None]
    hindsight = np.array([one.hindsight for one in judged], float)

    def score(curve: str) -> Score:
        quantiles = np.array([getattr(one, curve) for one in judged], float)
        return _score(hindsight, quantiles.reshape(len(judged), len(stated)), stated)

    is_adjusted = bool(judged) and all(one.adjusted is not None for one in judged)
    return HindcastScore(
        name=name,
        years=len(judged),
        adjusted=score("adjusted") if is_adjusted else None,
        bias_corrected=score("bias_corrected"),
        plain=score("plain"),
    )


def _score(hindsight: Floats, quantiles: Floats, stated: list[float]) -> Score:
    if not len(hindsight):
        return Score(came_true=[None] * len(stated), inside_90=None, loss=None, bias=None)
    usual = quantiles[:, [stated.index(p) for p in SCORED]]
    positive = (hindsight > 0) & (usual > 0).all(axis=1)
    errors = np.log(hindsight[positive, None] / usual[positive])
    loss = bias = None
    if len(errors):
        loss = float(quantile_loss(errors).mean())
        bias = float(np.expm1(-np.median(errors[:, SCORED.index(0.5)])))
    return Score(
        came_true=nullable((hindsight[:, None] < quantiles).mean(axis=0)),
        inside_90=float(((usual[:, 0] <= hindsight) & (hindsight <= usual[:, -1])).mean()),
        loss=loss,
        bias=bias,
    )
