"""A simulated stock as another program would hand it over: biology, with no catch and no index."""

from copy import deepcopy

import numpy as np
import pytest

import tacrisk
from tests.simulated import simulate

TRUTH = simulate(plus_group="combined", before_spawning=(0.2, 0.3))
HISTORY = {"numbers": TRUTH.numbers, "fishing_mortality": TRUTH.f}
LAST_YEAR = {name: table[-1] for name, table in HISTORY.items()}
AGES = len(TRUTH.ages)


def request(model, truth=TRUTH, **fields):
    """A seeded request with a supplied model. `stock` is laid over the truth's own."""
    stock = {name: truth.stock[name] for name in truth.stock if name not in ("catch", "indices")}
    stock |= fields.pop("stock", {})
    return deepcopy({"stock": stock, "model": {"kind": "supplied"} | model, "seed": 1} | fields)


def draws(count, seed=0):
    """The last year's N and F with lognormal errors, as (draw, age)."""
    rng = np.random.default_rng(seed)
    return {name: row * rng.lognormal(0, 0.2, (count, AGES)) for name, row in LAST_YEAR.items()}


def refusal(asked, run=tacrisk.run):
    """The pointer and the text of the error, as one line."""
    with pytest.raises(tacrisk.InvalidInput) as caught:
        run(asked)
    return str(caught.value)
