"""Cuts a sensitivity analysis into tasks and chunks. The cut depends on the request alone."""

from typing import NamedTuple

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.registry import method_for, method_type
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.streams import BLOCK
from tacrisk.request.model import Model
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.studies.analysis.schedule import CHUNK_SECONDS
from tacrisk.studies.sensitivity.derivatives import MOVES

SIMULATION = "simulation"
FUTURE_RECRUITMENT = "future_recruitment"

MOST_DERIVATIVES = 50_000_000
"""Of every output to one input, which are held together: 400 MB."""

_TASK_VALUES = 1_000_000
_TASK_SECONDS, _OUTPUT_SECONDS = 0.005, 2e-8
_FINE_COST = 2
"""A fit to the precision of a derivative, over that of a Monte Carlo replicate."""


class Task(NamedTuple):
    """Some cells of an input, or some replicates of the simulation."""

    name: str
    span: range


def input_sizes(request: SensitivityRequest, data: StockData, model: Model) -> dict[str, int]:
    """The inputs that are followed, and their cells. A table that the stock leaves out is not one,
    unless it has an uncertainty of its own."""
    sizes = {}
    for name, table in method_for(data, model).inputs(request).items():
        left_out = name in (*FOLLOWS, "maturity") and getattr(data.stock, name) is None
        if left_out and not getattr(request.uncertainty, name):
            continue
        if method_type(model).fits_indices or not name.startswith("index:"):
            sizes[name] = table.size
    return sizes | {FUTURE_RECRUITMENT: len(request.projection.interim) + 2}


def chunks(
    request: SensitivityRequest, data: StockData, model: Model, outputs: int
) -> tuple[list[list[Task]], float]:
    """Each chunk's tasks, with an input's in a row; and the rough seconds for them all."""
    sizes = input_sizes(request, data, model)
    if (needed := outputs * max(sizes.values())) > MOST_DERIVATIVES:
        raise invalid(
            "/stock",
            f"So many years and ages would need {needed:,} derivatives for one input, and the "
            f"most is {MOST_DERIVATIVES:,}. Start in a later year, or pool the oldest ages.",
        )
    fit, handling = method_for(data, model).replicate_seconds(), outputs * _OUTPUT_SECONDS
    costs = {name: len(MOVES) * (_FINE_COST * fit + handling) for name in sizes}
    if request.simulate:
        sizes[SIMULATION], costs[SIMULATION] = request.replicates or 0, fit + handling
    found: list[list[Task]] = []
    room = seconds = 0.0
    for name, size in sizes.items():
        most = max(int(min(_TASK_VALUES / outputs / len(MOVES), CHUNK_SECONDS / costs[name])), 1)
        most = BLOCK * max(most // BLOCK, 1) if name == SIMULATION else most
        for start in range(0, size, most):
            task = Task(name, range(start, min(start + most, size)))
            cost = len(task.span) * costs[name] + _TASK_SECONDS
            if cost > room:
                found.append([])
                room = CHUNK_SECONDS
            found[-1].append(task)
            room, seconds = room - cost, seconds + cost
    return found, seconds
