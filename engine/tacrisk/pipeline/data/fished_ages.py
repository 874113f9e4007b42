"""Finds the ages that are fully fished, over which F is averaged unless the stock names them."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.data.stock_data import StockData

_RECENT_YEARS = 10
"""Long enough to smooth out strong year classes, and short enough to describe today's fishery."""


def recent_shares(amounts: Floats) -> Floats:
    """Each age's mean share of a year's total."""
    recent = amounts[-_RECENT_YEARS:]
    return np.asarray((recent / np.maximum(recent.sum(axis=1, keepdims=True), 1e-300)).mean(axis=0))


def f_bar_ages(data: StockData) -> list[int]:
    """The most-caught true age of recent years, and up to three more.

    Juveniles can lead in numbers yet be lightly fished, so the search starts at the first age whose
    yield is half the largest.
    """
    true_ages = [age for age in data.stock.ages if age <= data.oldest]
    catch = data.tables["catch"][:, : len(true_ages)]
    yields = recent_shares(catch * data.tables["catch_weight"][:, : len(true_ages)])
    first = int(np.argmax(yields >= yields.max() / 2))
    peak = first + int(recent_shares(catch)[first:].argmax())
    return true_ages[peak : peak + 4]
