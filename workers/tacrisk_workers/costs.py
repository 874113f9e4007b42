"""Estimates what a job will cost before it runs: its time, its stored size and its result's size.

The estimates refuse work that is past a limit, and tell long tasks from short ones. They are rough,
so the workers also enforce the limits on what they really use. The rates were measured on the
example stocks on one core. They are doubled, because advice is given both plain and adjusted.
"""

from typing import NamedTuple, cast

from tacrisk.jobs import AnalysisJob, Job
from tacrisk.request.analysis import Request
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.objectives import OnStock
from tacrisk.store.runs import MOST_FOR_BANDS, MOST_FOR_CONSEQUENCES
from tacrisk.store.sizes import replicate_bytes
from tacrisk.studies.analysis.forecast_cost import forecast_cost
from tacrisk_workers.ledger import Plan

_DEFAULT_OBJECTIVES, _DEFAULT_TACS = 3, 40
"""How long these lists are when a request leaves them out."""
_USUAL_SCENARIOS = 8
"""About how many catch scenarios search for an F, besides those that the request lists."""

# Seconds, as a fixed part and a part for each replicate and age.
_CURVE_ON_F = (1e-3, 4e-8)
_CURVE_ON_STOCK = (2e-2, 1e-6)  # it searches for an F in every replicate
_CONSEQUENCE = (1e-3, 4e-8)  # for each TAC, F or effort
_LATER_SECONDS = 1e-7
"""To read and sort one catch of a replicate that comes too late to enter the bands."""
_BAND_SECONDS = 3e-7
"""For each replicate and year: to read its totals, and to find their percentiles."""
_SECONDS_PER_NUMBER = 3e-6
"""To put one number in a result, and write it as JSON."""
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


def _scenarios(request: Request) -> int:
    if request.catch_scenarios is None:
        return 0
    return _USUAL_SCENARIOS + len(request.catch_scenarios.rows)


def _curve_rates(request: Request) -> list[tuple[float, float]]:
    """Returns the rate of each risk curve. An objective has one, and so has each of its margins."""
    rates = [
        _CURVE_ON_STOCK if isinstance(one, OnStock) else _CURVE_ON_F
        for one in request.objectives or []
        for _ in range(1 + len(one.margins))
    ]
    return rates or [_CURVE_ON_F] * _DEFAULT_OBJECTIVES


def _curves_cost(request: Request, replicates: int) -> Cost:
    """Returns the cost of all in a result but its forecast."""
    years, ages = len(request.stock.years), len(request.stock.ages)

    def seconds_for(rate: tuple[float, float], used: int = replicates) -> float:
        return rate[0] + rate[1] * used * ages

    controls = len(request.effort_multipliers) + len(request.f_values)
    tabulated = len(request.tacs or range(_DEFAULT_TACS)) + controls
    objectives, rates = len(request.objectives or range(_DEFAULT_OBJECTIVES)), _curve_rates(request)
    seconds = _BAND_SECONDS * replicates * years + sum(map(seconds_for, rates))
    seconds += objectives * controls * seconds_for(_CURVE_ON_F)
    # An objective has eight columns by TAC, and each margin has two more.
    own_numbers = (6 * objectives + 2 * len(rates)) * (tabulated + len(request.risk_levels))
    # Six quantities have a band by year, plain and corrected, and six have one by TAC.
    own_numbers += 12 * years * len(request.percentiles)
    numbers = 2 * (own_numbers + 6 * tabulated * len(request.percentiles))
    if len(request.model) > 1:  # each model is also summarised by itself
        numbers += 2 * len(request.model) * own_numbers
        seconds *= 2
    projected = min(replicates, MOST_FOR_CONSEQUENCES)
    seconds += tabulated * seconds_for(_CONSEQUENCE, projected)
    seconds += _scenarios(request) * seconds_for(_CURVE_ON_STOCK, projected)
    return Cost(seconds + numbers * _SECONDS_PER_NUMBER, numbers * _BYTES_PER_NUMBER)


def advice_cost(request: Request, replicates: int) -> Cost:
    """Returns the cost of answering a request's questions from so many stored replicates."""
    curves = _curves_cost(request, replicates)
    forecast = forecast_cost(request.model_copy(update={"replicates": replicates}))
    return Cost(
        curves.seconds + forecast.seconds,
        curves.result_bytes + forecast.numbers * _BYTES_PER_NUMBER,
    )


def held_replicates(job: Job) -> int:
    """Returns how many replicates a job holds at once. A calibration holds one truth's."""
    if isinstance(job.request, CalibrationRequest):
        return job.replicates // job.request.calibration.truths
    return job.replicates


def _stored_bytes(job: Job) -> int:
    """Returns a job's own figure for all that it stores, or else the size of its replicates."""
    own: int | None = getattr(job, "stored_bytes", None)
    return held_replicates(job) * replicate_bytes(job.request) if own is None else own


def _analysis_seconds(job: AnalysisJob) -> tuple[float, float]:
    """Returns the CPU time of all the chunks of an analysis, and that of its merge.

    The chunks find the catches of the replicates after those in the bands. The merge sorts them.
    """
    request, in_bands = job.request, min(job.replicates, MOST_FOR_BANDS)
    later, rates = job.replicates - in_bands, _curve_rates(request)
    catches = later * len(request.stock.ages) * sum(each for _, each in rates)
    chunks = job.work - forecast_cost(job.resolved).seconds + catches
    return chunks, advice_cost(request, in_bands).seconds + later * len(rates) * _LATER_SECONDS


def plan_of(kind: str, job: Job) -> Plan:
    """Returns the plan of one of the engine's jobs, with its estimated costs."""
    request = job.request
    early_chunks = 0
    if kind == "analysis":
        job = cast(AnalysisJob, job)
        early_chunks = job.early_chunks if job.early_chunks < job.chunks else 0
        chunks_seconds, merge_seconds = _analysis_seconds(job)
    else:
        chunks_seconds = job.work + _curves_cost(request, job.replicates).seconds
        merge_seconds = _MERGE_SHARE * job.work
    cells = len(request.stock.years) * len(request.stock.ages) * len(request.model)
    return Plan(
        kind=kind,
        request=request.model_dump_json().encode(),
        stock=request.stock.name,
        replicates=job.replicates,
        size=_stored_bytes(job),
        chunks=job.chunks,
        early_chunks=early_chunks,
        chunk_seconds=chunks_seconds / job.chunks + cells * _OPENING_SECONDS,
        merge_seconds=merge_seconds,
    )
