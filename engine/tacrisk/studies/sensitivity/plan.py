"""Cuts a sensitivity analysis into tasks and chunks. The cut depends on the request alone."""

from typing import NamedTuple

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.streams import BLOCK
from tacrisk.request.model import Model
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.studies.analysis.schedule import CHUNK_SECONDS
from tacrisk.studies.sensitivity.derivatives import STEP_MULTIPLES

SIMULATION = "simulation"
"""The name of the tasks that run Monte Carlo replicates. Other tasks are named for their input."""

FUTURE_RECRUITMENT = "future_recruitment"
"""The input that multiplies mean recruitment in each projected year."""

MOST_DERIVATIVES = 50_000_000
"""The derivatives of every output to one input are held together. So many take 400 MB."""

_MOST_VALUES_IN_A_TASK = 1_000_000
"""This limits the outputs of a task's replicates to 8 MB."""

# These are rough costs. They only size the chunks and estimate the work, and change no result.
_SECONDS_TO_START_A_TASK = 0.005
_SECONDS_PER_OUTPUT = 2e-8
_COST_OF_A_FINE_FIT = 2
"""A fit that is precise enough for a derivative costs about two Monte Carlo replicates."""


class Task(NamedTuple):
    """Some cells of one input to differentiate, or some replicates to simulate."""

    name: str
    span: range


def future_years(request: SensitivityRequest) -> int:
    """Counts the years of future recruitment: the interim years, the TAC year and the next."""
    return len(request.projection.interim) + 2


def _input_sizes(request: SensitivityRequest, data: StockData, model: Model) -> dict[str, int]:
    """Returns the number of cells in each input that is differentiated.

    A table that the stock leaves out counts as an input only if it has an uncertainty of its own.
    """
    method, sizes = method_for(data, model), {}
    for name, table in method.inputs(request).items():
        is_left_out = name in (*FOLLOWS, "maturity") and getattr(data.stock, name) is None
        if is_left_out and not getattr(request.uncertainty, name):
            continue
        if method.fits_indices or not name.startswith("index:"):
            sizes[name] = table.size
    return sizes | {FUTURE_RECRUITMENT: future_years(request)}


def plan_chunks(
    request: SensitivityRequest, data: StockData, model: Model, outputs: int
) -> tuple[list[list[Task]], float]:
    """Returns the tasks of each chunk, and the rough seconds that they all take.

    The tasks of one input follow each other, so the merge holds one input's derivatives at a time.
    """
    sizes = _input_sizes(request, data, model)
    if (needed := outputs * max(sizes.values())) > MOST_DERIVATIVES:
        raise invalid(
            "/stock",
            f"So many years and ages would need {needed:,} derivatives for one input, and the "
            f"most is {MOST_DERIVATIVES:,}. Start in a later year, or pool the oldest ages.",
        )
    fitting, handling = method_for(data, model).replicate_seconds(), outputs * _SECONDS_PER_OUTPUT
    seconds_each = dict.fromkeys(
        sizes, len(STEP_MULTIPLES) * (_COST_OF_A_FINE_FIT * fitting + handling)
    )
    if request.simulate:
        sizes[SIMULATION], seconds_each[SIMULATION] = request.replicates or 0, fitting + handling
    chunks: list[list[Task]] = []
    seconds_left_in_chunk = total_seconds = 0.0
    for name, size in sizes.items():
        length = _task_length(name, outputs, seconds_each[name])
        for start in range(0, size, length):
            task = Task(name, range(start, min(start + length, size)))
            seconds = len(task.span) * seconds_each[name] + _SECONDS_TO_START_A_TASK
            if seconds > seconds_left_in_chunk:
                chunks.append([])
                seconds_left_in_chunk = CHUNK_SECONDS
            chunks[-1].append(task)
            seconds_left_in_chunk -= seconds
            total_seconds += seconds
    return chunks, total_seconds


def _task_length(name: str, outputs: int, seconds_each: float) -> int:
    """Returns how many cells, or replicates, fit in one task's memory and time."""
    by_memory = _MOST_VALUES_IN_A_TASK / outputs / len(STEP_MULTIPLES)
    length = max(int(min(by_memory, CHUNK_SECONDS / seconds_each)), 1)
    if name == SIMULATION:
        return BLOCK * max(length // BLOCK, 1)  # Random streams start at multiples of a block.
    return length
