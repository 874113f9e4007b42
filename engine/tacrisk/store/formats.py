"""Opens stored analyses, and brings those of earlier formats up to the present one.

Format 1 has no adjusted run, and each of its parts is one record. It also lacks "last_year_scale",
the factors of a rho adjustment, which are worked out here.
"""

import json
from collections.abc import Iterable

import numpy as np

from tacrisk.request.analysis import Request
from tacrisk.request.stored import as_stored
from tacrisk.store.parts import first_record
from tacrisk.store.replicates import Replicates, joined
from tacrisk.store.runs import FORECAST


def stored_request(replicates: Replicates) -> Request:
    """Returns the request that was run. Today's rules for new requests are not applied to it."""
    request: Request = as_stored(Request, json.loads(replicates.texts["request"]))
    return request


def open_analysis(parts: Iterable[bytes]) -> Replicates:
    """Joins what the merge reads of an analysis's chunks, whichever release wrote them."""
    return up_to_date(joined(map(first_record, parts)))


def up_to_date(replicates: Replicates) -> Replicates:
    """Adds to an analysis of an earlier format what the present one has."""
    if replicates.format < 2:
        _add_last_year_scale(replicates)
    return replicates


def _add_last_year_scale(replicates: Replicates) -> None:
    """Works the factors out from each model's stored Mohn's rho."""
    if not stored_request(replicates).projection.rho_adjusted:
        return
    fits = json.loads(replicates.texts["fits"])
    rhos = [fit["fit"]["diagnostics"]["retrospective"]["mohns_rho"] for fit in fits]
    scale = 1 / (1 + np.array([[rho[name] or 0.0 for rho in rhos] for name in ("ssb", "f_bar")]))
    for run, arrays in replicates.runs.items():
        # A run without one index has a rho of its own, which was not stored.
        if run != FORECAST and not run.startswith("without:"):
            arrays["last_year_scale"] = scale[:, arrays["model"]].astype(np.float32)
