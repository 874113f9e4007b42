"""Chooses a VPA's solver, turns its solution into `Estimates`, and says how zeros were read."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tacrisk.core.arrays import Flags, Ints, in_any_cell
from tacrisk.core.failures import Failure
from tacrisk.core.flags import FLAGS
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.estimates import survivors_of_last_year
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import (
    closed_years,
    general_options,
    measured_closures,
    parameter_table,
)
from tacrisk.pipeline.assess.vpa.plain_solver import PlainSolver
from tacrisk.pipeline.assess.vpa.plan import plus_method
from tacrisk.pipeline.assess.vpa.solver import Solver
from tacrisk.pipeline.assess.vpa.tables_kernel import Status, VpaSolution
from tacrisk.pipeline.assess.vpa.zero_catches import UsableCatch
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.request.model import VpaModel
from tacrisk.result.base import Notice, notice

_FAILURES = np.zeros(len(Status), np.int64)
_FAILURES[[Status.NOT_CONVERGED, Status.NO_SOLUTION]] = Failure.NOT_CONVERGED, Failure.NO_SOLUTION

_MOST_CELLS_NAMED = 6
"""A warning that named more would not fit on two lines."""


def solver_for(data: StockData, model: VpaModel, observations: Observations) -> Solver:
    """Returns the plain solver if it can fit the model, and otherwise the general one."""
    parameters = parameter_table(data, model, observations)
    if general_options(data, model) or any(one.kind != "f" for one in parameters):
        from tacrisk.pipeline.assess.vpa.general.solver import GeneralSolver

        return GeneralSolver(data, model, observations, parameters)
    return PlainSolver(data, model, observations, parameters)


def failures(solution: VpaSolution) -> Ints:
    """Returns each replicate's `Failure`, or 0, from the solver's status."""
    return np.asarray(_FAILURES[solution.status[0].astype(np.int64)])


def estimate_fields(
    solver: Solver, inputs: Inputs, catch: UsableCatch, solution: VpaSolution
) -> dict[str, Any]:
    """Returns the fields of `Estimates` that follow from a solution: all but `failure`."""
    data, flags = solver.data, {}
    numbers, f = (table.reshape(*data.shape, -1) for table in (solution.n, solution.f))
    if catch.unfished is not None and catch.assumed is not None:
        f = np.where(catch.unfished, 0.0, f)
        flags["zero_catch"] = in_any_cell(catch.assumed)
    if plus_method(data, solver.model) == "forward":
        flags["plus_group_capped"] = in_any_cell(f[1:, -1] >= solver.model.max_f)
    if "natural_mortality" in solver.reported:
        fitted = solution.reported[solver.reported["natural_mortality"]]
        inputs = inputs | {"natural_mortality": fitted.reshape(*data.shape, -1)}
    survivors = survivors_of_last_year(data, numbers, f, inputs)
    return {
        "data": data,
        "inputs": inputs,
        "numbers": numbers,
        "f": f,
        "survivors": survivors,
        "flags": flags,
    }


def _named_cells(data: StockData, marked: Flags) -> str:
    cells, stock = np.argwhere(marked)[::-1], data.stock
    places = [f"age {stock.ages[a]} in {stock.years[y]}" for y, a in cells[:_MOST_CELLS_NAMED]]
    if len(cells) > _MOST_CELLS_NAMED:
        places.append(f"{len(cells) - _MOST_CELLS_NAMED} more")
    return ", ".join(places)


def zero_catch_notices(solver: Solver, inputs: Inputs, in_separable: bool) -> Iterator[Notice]:
    """Says what the fit to the data as given assumes where the catch is zero."""
    data, model = solver.data, solver.model
    assumed = solver.zero_catches.usable(inputs["catch"]).assumed
    if model.zero_catch is not None:
        if where := _named_cells(data, data.tables["catch"] == 0):
            message = f"As the model asks, a zero catch is read as {model.zero_catch:g} ({where})."
            yield notice("zero_catch", message)
    elif assumed is not None and (assumed.any() or in_separable):
        where = _named_cells(data, assumed[..., 0]) or "in the separable VPA"
        message = f"In the fit to the data as given, {FLAGS['zero_catch']} ({where})."
        yield notice("zero_catch", message)
    measured = measured_closures(data, model, solver.observations)
    earlier = [year for year in closed_years(data, model) if year < data.stock.years[-1]]
    if unmeasured := [year for year in earlier if year not in measured]:
        yield notice(
            "closure_assumed",
            f"The cohorts that reach age {data.oldest} in {number_ranges(unmeasured)} have no "
            "catch there to give their numbers, and no index at age measures them. Their numbers "
            "assume the usual selectivity in the years before the closure.",
        )
