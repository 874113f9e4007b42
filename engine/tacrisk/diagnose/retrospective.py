"""The assessment as it would have stood in earlier years, and Mohn's rho."""

from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.assess.assessment import Assessment, Guide, Solution
from tacrisk.assess.observations import observe
from tacrisk.assess.series import yearly_series
from tacrisk.assess.vpa import FINE
from tacrisk.draw.inputs import given_inputs
from tacrisk.errors import InvalidInput
from tacrisk.request.analysis import Request
from tacrisk.request.data import StockData
from tacrisk.request.model import Adapt, Model
from tacrisk.request.resolve_model import resolve_model
from tacrisk.result.base import nullable
from tacrisk.result.fit import Peel, Retrospective

FEWEST_YEARS = 5
_FOLLOWED = ("ssb", "f_bar", "recruitment")


def peeled(data: StockData, model: Adapt, years: int) -> tuple[StockData, Adapt]:
    """Without the last so many years. An index that runs a year past the catch still does."""
    stock = data.stock.model_copy(update={"years": data.stock.years[:-years]})
    indices = []
    for source in data.indices:
        own = np.array(source.index.years)[:, None]
        ahead = ((own == data.stock.years[-1] + 1) & (source.values > 0)).any()
        values = np.where(own <= stock.years[-1] + ahead, source.values, np.nan)
        indices.append(replace(source, values=values))
    update: dict[str, Any] = {}
    if (plus := model.plus_group) and len(plus.f_ratio) > 1:
        update["plus_group"] = plus.model_copy(update={"f_ratio": plus.f_ratio[:-years]})
    if (season := model.season) and np.ndim(shares := np.array(season.shares)) == 2:
        update["season"] = season.model_copy(update={"shares": shares[:-years].tolist()})
    if (separable := model.separable) and separable.years:
        window = stock.years[-len(separable.years) :]
        update["separable"] = separable.model_copy(update={"years": window})
    tables = {name: table[:-years] for name, table in data.tables.items()}
    return StockData(stock, tables, indices), model.model_copy(update=update)


def _peel(data: StockData, solution: Solution) -> Peel:
    series = yearly_series(data, solution.numbers, solution.f, solution.inputs)
    return Peel(years=data.stock.years, **{name: series[name][:, 0].tolist() for name in _FOLLOWED})


def retrospective(
    data: StockData, model: Model, solution: Solution, peels: int
) -> Retrospective | None:
    """Rho is the mean over peels of (the peel's last year ÷ that year in the full fit) − 1.

    A peel that cannot be fitted is passed over. An untuned VPA has none.
    """
    if not isinstance(model, Adapt):
        return None
    found = []
    for years in range(1, min(peels, data.shape[0] - FEWEST_YEARS) + 1):
        shorter, earlier = peeled(data, model, years)
        try:
            resolve_model(shorter, observe(shorter), earlier, "", [])
        except InvalidInput:
            continue
        inputs = given_inputs(Request.model_construct(stock=shorter.stock), shorter, earlier)
        refit = Assessment(shorter, earlier).solve(inputs, Guide(), FINE)
        if not refit.failure[0]:
            found.append(_peel(shorter, refit))
    if not found:
        return None
    full, rho = _peel(data, solution), {}
    for name in _FOLLOWED:
        ends = np.array([getattr(peel, name)[-1] for peel in found])
        later = [getattr(full, name)[len(peel.years) - 1] for peel in found]
        with np.errstate(all="ignore"):
            rho[name] = nullable(np.mean(ends / later) - 1)
    return Retrospective(peels=found, mohns_rho=rho)
