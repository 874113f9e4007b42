"""Turns a solved VPA into `Estimates`, and says what was done to its catches."""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.arrays import Flags, Floats, Ints, in_any_cell
from tacrisk.core.failures import Failure
from tacrisk.core.flags import FLAGS
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.vpa.plan import plus_method
from tacrisk.pipeline.assess.vpa.solver import Vpa
from tacrisk.pipeline.assess.vpa.solver_kernel import Found
from tacrisk.pipeline.assess.vpa.tables_kernel import Status
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.request.model import VpaModel
from tacrisk.result.base import Notice, notice

_FAILURES = np.zeros(len(Status), np.int64)
_FAILURES[[Status.NOT_CONVERGED, Status.NO_SOLUTION]] = Failure.NOT_CONVERGED, Failure.NO_SOLUTION

_MOST_CELLS_NAMED = 6
"""A warning that named more would not fit on two lines."""


def failures(found: Found) -> Ints:
    """Returns each replicate's `Failure`, or 0, from the solver's status."""
    return np.asarray(_FAILURES[found.status[0].astype(np.int64)])


def with_detectable_catch(vpa: Vpa, inputs: Inputs) -> tuple[Inputs, dict[str, Flags]]:
    """Raises the zero catches that the VPA cannot use, and flags the replicates that had any."""
    catch = vpa.detectable(inputs["catch"])
    flags = {}
    if catch is not inputs["catch"]:
        flags["zero_catch"] = in_any_cell(catch > inputs["catch"])
    return inputs | {"catch": catch}, flags


def numbers_and_f(
    data: StockData, model: VpaModel, found: Found
) -> tuple[Floats, Floats, dict[str, Flags]]:
    """Returns N and F as (year, age, replicate), and flags a plus group whose F was capped."""
    numbers, f = (table.reshape(*data.shape, -1) for table in (found.n, found.f))
    flags = {}
    if plus_method(data, model) == "forward":
        flags["plus_group_capped"] = in_any_cell(f[1:, -1] >= model.max_f)
    return numbers, f, flags


def raised_catch_notices(estimates: Estimates) -> Iterator[Notice]:
    """Names the zero catches that were raised in the fit to the data as given."""
    if not np.any(estimates.flags.get("zero_catch", False)):
        return
    data, stock = estimates.data, estimates.data.stock
    cells = np.argwhere(estimates.inputs["catch"][..., 0] > data.tables["catch"])
    places = [f"age {stock.ages[a]} in {stock.years[y]}" for y, a in cells[:_MOST_CELLS_NAMED]]
    if len(cells) > _MOST_CELLS_NAMED:
        places.append(f"{len(cells) - _MOST_CELLS_NAMED} more")
    where = ", ".join(places) or "in the separable VPA"
    yield notice("zero_catch", f"In the fit to the data as given, {FLAGS['zero_catch']} ({where}).")
