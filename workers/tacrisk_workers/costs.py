"""Estimates what a job will cost before it runs: its time, its stored size and its result's size.

The estimates refuse work that is past a limit, and tell long tasks from short ones. They are rough,
so the workers also enforce the limits on what they really use. The rates were measured on the
example stocks on one core. They are doubled, because advice is given both plain and adjusted.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tacrisk.jobs import Job
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.store.sizes import replicate_bytes
from tacrisk_workers.ledger import Plan

_DEFAULT_COUNTS = {"objectives": 3, "tacs": 40, "percentiles": 9, "risk_levels": 5}
"""How long these lists are when a request leaves them out."""

# Seconds, as a fixed part and a part for each replicate and age.
_CURVE_ON_F = (1e-3, 4e-8)
_CURVE_ON_STOCK = (4e-2, 2e-6)  # it searches for an F in every replicate
_CONSEQUENCE = (1e-3, 4e-8)  # for each TAC, F or effort
_MOST_FOR_CONSEQUENCES = 5120
"""The engine projects no more replicates than this for the consequences of each TAC."""
_BAND_SECONDS = 3e-7
"""For each replicate and year."""
_SECONDS_PER_BYTE = 1.5e-7
_BYTES_PER_NUMBER = 20
"""A double in JSON, with its comma."""
_OPENING_SECONDS = 2e-5
"""For each year and age of each model: the first chunk also has the base fit and its peels."""
_MERGE_SHARE = 0.05
"""For kinds other than an analysis, the merge is taken to be this share of the work."""


class Cost(NamedTuple):
    """The CPU time and the size of the result, for one summary of replicates."""

    seconds: float
    result_bytes: int


def advice_cost(request: Mapping[str, Any], replicates: int) -> Cost:
    """Returns the cost of answering a request's questions. The request is plain JSON data."""

    def count(field: str) -> int:
        return len(request.get(field) or ()) or _DEFAULT_COUNTS.get(field, 0)

    def seconds_for(rate: tuple[float, float], used: int = replicates) -> float:
        return rate[0] + rate[1] * used * ages

    years, ages = len(request["stock"]["years"]), len(request["stock"]["ages"])
    controls = count("effort_multipliers") + count("f_values")
    tabulated = count("tacs") + controls
    curve_seconds, curve_numbers = 0.0, 0
    for objective in request.get("objectives") or [{"kind": "f"}] * count("objectives"):
        margins = len(objective.get("margins") or ())
        on_stock = objective["kind"].startswith(("ssb", "biomass"))
        curve_seconds += (1 + margins) * seconds_for(_CURVE_ON_STOCK if on_stock else _CURVE_ON_F)
        curve_seconds += controls * seconds_for(_CURVE_ON_F)
        # An objective has eight columns by TAC, and each margin has two more.
        curve_numbers += (8 + 2 * margins) * (tabulated + count("risk_levels"))
    # Six quantities have a band by year, plain and corrected, and six have one by TAC.
    own_numbers = curve_numbers + 12 * years * count("percentiles")
    numbers = 2 * (own_numbers + 6 * tabulated * count("percentiles"))
    seconds = curve_seconds + _BAND_SECONDS * replicates * years
    if count("model") > 1:  # each model is also summarised by itself
        numbers += count("model") * own_numbers
        seconds *= 2
    seconds += tabulated * seconds_for(_CONSEQUENCE, min(replicates, _MOST_FOR_CONSEQUENCES))
    size = numbers * _BYTES_PER_NUMBER
    return Cost(seconds + size * _SECONDS_PER_BYTE, size)


def questions_of(job: Job) -> dict[str, Any]:
    """Returns as much of a job's request as `advice_cost` reads."""
    request = job.request
    questions: dict[str, Any] = request.model_dump(
        include={*_DEFAULT_COUNTS, "effort_multipliers", "f_values"}
    )
    stock = {"years": request.stock.years, "ages": request.stock.ages}
    return questions | {"stock": stock, "model": request.model}


def held_replicates(job: Job) -> int:
    """Returns how many replicates a job holds at once. A calibration holds one truth's."""
    if isinstance(job.request, CalibrationRequest):
        return job.replicates // job.request.calibration.truths
    return job.replicates


def _stored_bytes(job: Job) -> int:
    """Returns a job's own figure for all that it stores, or else the size of its replicates."""
    own: int | None = getattr(job, "stored_bytes", None)
    return held_replicates(job) * replicate_bytes(job.request) if own is None else own


def plan_of(kind: str, job: Job) -> Plan:
    """Returns the plan of one of the engine's jobs, with its estimated costs."""
    request = job.request
    advising = advice_cost(questions_of(job), job.replicates).seconds
    if kind == "analysis":
        chunks_seconds, merge_seconds = job.work, advising
    else:
        chunks_seconds, merge_seconds = job.work + advising, _MERGE_SHARE * job.work
    cells = len(request.stock.years) * len(request.stock.ages) * len(request.model)
    return Plan(
        kind=kind,
        request=request.model_dump_json().encode(),
        stock=request.stock.name,
        replicates=job.replicates,
        size=_stored_bytes(job),
        chunks=job.chunks,
        chunk_seconds=chunks_seconds / job.chunks + cells * _OPENING_SECONDS,
        merge_seconds=merge_seconds,
    )
