"""Checks a request as a whole, and fills in every default."""

import math
import secrets
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.assess.registry import method_for, method_type
from tacrisk.pipeline.data.checks import Faults, require_among
from tacrisk.pipeline.data.fished_ages import f_bar_ages
from tacrisk.pipeline.data.stock_data import StockData, read
from tacrisk.pipeline.draw.sources import uncertain_inputs
from tacrisk.pipeline.resolve.advice import (
    check_forecast,
    check_scenarios,
    require_distinct_names,
    resolve_objectives,
)
from tacrisk.pipeline.resolve.fishery import check_fishery
from tacrisk.pipeline.resolve.recruitment import with_recruitment_years
from tacrisk.request.analysis import DEFAULT_REPLICATES, Request
from tacrisk.request.base import parse
from tacrisk.request.model import Model
from tacrisk.request.projection import Projection
from tacrisk.request.uncertainty import Lognormal, Uncertainty
from tacrisk.result.base import Notice


def resolve(request: Request | Mapping[str, Any]) -> tuple[Request, list[Notice]]:
    """The request with nothing left open but a default TAC grid, and what was assumed.

    Resolving the outcome again changes nothing.
    """
    request = parse(Request, request)
    data = read(request.stock, any(method_type(model).fits_catch for model in request.model))
    if request.stock.f_bar_ages is None:
        data = _with_f_bar_ages(data, request.model)
    notices: list[Notice] = []
    update: dict[str, Any] = {"stock": data.stock}
    faults = Faults()
    with faults.gather():
        update["model"] = _models(data, request.model, notices)
    # A model that is at fault cannot say which years or draws it has.
    methods = [method_for(data, model) for model in update.get("model", [])]
    with faults.gather():
        projection = _projection(data, request.projection)
        update["projection"] = with_recruitment_years(data, projection, methods, notices)
    with faults.gather():
        update["objectives"] = resolve_objectives(request)
    with faults.gather():
        update["outputs"] = _outputs(request, methods)
    with faults.gather():
        update["replicates"] = _replicates(request, methods)
    faults.raise_any()
    if request.uncertainty is None:
        tuned = any(method_type(model).fits_indices for model in request.model)
        by_residuals = Lognormal(distribution="lognormal", cv="residuals")
        update["uncertainty"] = Uncertainty(indices=[by_residuals] if tuned else [])
    if request.seed is None:
        update["seed"] = secrets.randbelow(10**9)
    request = request.model_copy(update=update)
    check_forecast(request)
    check_scenarios(request)
    _check_uncertainty(request, methods)
    for number, method in enumerate(methods):
        method.check_request(request, _model_pointer(request.model, number), notices)
    return request, notices


def _model_pointer(models: list[Model], number: int) -> str:
    return f"/model/{number}" if len(models) > 1 else "/model"


def _with_f_bar_ages(data: StockData, models: list[Model]) -> StockData:
    """Chooses the ages of mean F from the catch at age, or from the one that a model implies."""
    catch = method_for(data, models[0]).catch_at_age(_model_pointer(models, 0))
    ages = f_bar_ages(replace(data, tables=data.tables | {"catch": catch}))
    return replace(data, stock=data.stock.model_copy(update={"f_bar_ages": ages}))


def _check_uncertainty(request: Request, methods: list[Method[Any]]) -> None:
    """Checks each distribution against its input, which at least one model must have."""
    inputs = {name for method in methods for name in method.inputs(request)}
    for name in uncertain_inputs(request.uncertainty or Uncertainty()):
        if name not in inputs:
            raise invalid(f"/uncertainty/{name}", "This request has no such input. Leave it out.")
    for method in methods:
        method.sources(request)


def has_uncertainty(request: Request) -> bool:
    """Tells whether any input of a resolved request differs between replicates."""
    stated, methods = request.uncertainty or Uncertainty(), list(map(method_type, request.model))
    indices_vary = any(
        stated.by_index.get(index.name, stated.indices) for index in request.stock.indices
    )
    return bool(uncertain_inputs(stated)) or any(
        method.has_own_uncertainty(model) or (method.fits_indices and indices_vary)
        for method, model in zip(methods, request.model, strict=True)
    )


def _models(data: StockData, models: list[Model], notices: list[Notice]) -> list[Model]:
    total = sum(model.probability for model in models)
    if abs(total - 1) > 1e-6:
        raise invalid("/model", f"The models' probabilities sum to {total:g}. They must sum to 1.")
    if len(models) == 1:
        return [method_for(data, models[0]).resolved("/model", notices)]
    named = [
        model.model_copy(update={"name": model.name or f"model {number + 1}"})
        for number, model in enumerate(models)
    ]
    require_distinct_names(named, "/model")
    return [
        method_for(data, model).resolved(f"/model/{number}", notices)
        for number, model in enumerate(named)
    ]


def _projection(data: StockData, asked: Projection) -> Projection:
    check_fishery(data.stock, asked)
    years = data.stock.years
    update: dict[str, Any] = {}
    # A closed year has no selectivity. A catch that is missing is not a closure.
    fished = [year for year, row in zip(years, data.tables["catch"], strict=True) if row.any()]
    for name, known in (("selectivity_years", fished or years), ("biology_years", years)):
        update[name] = getattr(asked, name) or known[-1:]
        require_among(update[name], years, "stock's years", f"/projection/{name}")
    return asked.model_copy(update=update)


def _outputs(request: Request, methods: list[Method[Any]]) -> Any:
    outputs, stock = request.outputs, request.stock
    first = max((method.first_year for method in methods), default=stock.years[0])
    what = "stock's years" if first == stock.years[0] else "years that every model estimates"
    base_year = first if outputs.base_year is None else outputs.base_year
    change_from = request.tac_year if outputs.change_from is None else outputs.change_from
    require_among(outputs.from_ages, stock.ages, "stock's ages", "/outputs/from_ages")
    require_among([base_year], range(first, stock.years[-1] + 1), what, "/outputs/base_year")
    known = range(first, request.tac_year + 1)
    require_among([change_from], known, "years up to the TAC year", "/outputs/change_from")
    return outputs.model_copy(update={"base_year": base_year, "change_from": change_from})


def _replicates(request: Request, methods: list[Method[Any]]) -> int:
    """A risk's standard error, √(p(1 − p)/n), is at most 0.5/√n. Failures are allowed for."""
    if request.precision is None:
        listed = [method.draws for method in methods]
        if len(listed) == 1 and listed[0]:
            return request.replicates or listed[0]
        return request.replicates or max([DEFAULT_REPLICATES, *filter(None, listed)])
    needed = math.ceil(0.25 / request.precision**2 / (1 - request.max_failed_share))
    if request.replicates not in (None, needed):
        raise invalid("/precision", "Give either `precision` or `replicates`.")
    return needed
