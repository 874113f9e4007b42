"""Checks an evaluation's request, and fills in its defaults. Nothing here loads compiled code."""

from collections.abc import Mapping, Sequence
from typing import Any

from tacrisk.core.wording import number_ranges
from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.pipeline.assess.registry import method_for, method_type
from tacrisk.pipeline.data.stock_data import read
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.pipeline.resolve.true_m import check_m_factor
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.evaluation import (
    EvaluatedForecast,
    EvaluationOptions,
    EvaluationRequest,
    Search,
    TacAtRisk,
)
from tacrisk.request.forecast import ConstantF, Forecast
from tacrisk.request.model import Model
from tacrisk.request.stock import Index
from tacrisk.request.uncertainty import Uncertainty
from tacrisk.result.base import Notice, notice
from tacrisk.studies.evaluation.setting import Setting, searched_rule

DEFAULT_HORIZON = 20
"""The usual length of an evaluation at ICES, whose long term is the last ten of these years."""

_DEFAULT_STRATEGIES = (
    ConstantF(name="status quo F", kind="constant_f", f="status_quo"),
    ConstantF(name="F0.1", kind="constant_f", f="f0.1"),
    ConstantF(name="F40%SPR", kind="constant_f", f="f40spr"),
)
"""The same three aims as an analysis has by default."""

_DATA = ("catch", "indices", "by_index")
"""Supplied estimates do not depend on these. Their errors are then only those of the manager."""

_MODEL_SETTINGS = ("oldest_age_ratio", "plus_group_ratio", "terminal_f")
"""A true model can have these inputs although the manager's model does not."""


def settle(request: Request | Mapping[str, Any]) -> tuple[EvaluationRequest, Setting]:
    """Returns the request as it was asked, with its seed fixed, and the setting that it makes."""
    if isinstance(request, Request):
        request = request.model_dump(exclude_unset=True)
    asked = parse(EvaluationRequest, request)
    notices: list[Notice] = []
    forecast = _with_default_strategies(asked.forecast, notices)
    if asked.projection.rho_adjusted:
        detail = "An evaluation does not repeat the retrospective in each year. Leave this out."
        raise invalid("/projection/rho_adjusted", detail)
    ordinary = _as_analysis(asked, forecast)
    options, of_truth = asked.evaluation, ordinary
    is_assessed = options.knowledge == "assessment"
    if is_assessed and not any(method_type(model).fits_catch for model in asked.model):
        of_truth = _with_exact(ordinary, _DATA)
    truth, assumed = resolve(of_truth)
    ordinary, data = ordinary.model_copy(update={"seed": truth.seed}), read(truth.stock)
    check_m_factor(truth, options.m_factor, "/evaluation/m_factor")
    _check_risk_strategies(of_truth, forecast, options)
    update: dict[str, Any] = {"data_lag": options.data_lag or len(truth.projection.interim) + 1}
    manager = None
    if is_assessed:
        manager = _manager(ordinary, truth, options.model, notices)
    if options.search is not None:
        update["search"] = _search(options.search, forecast)
    fields: dict[str, Any] = {"forecast": forecast, "evaluation": options.model_copy(update=update)}
    fields["uncertainty"] = asked.uncertainty or (manager or truth).uncertainty
    resolved = EvaluationRequest.model_construct(**(dict(truth) | fields))
    setting = Setting(resolved, truth, manager, data, [*notices, *assumed])
    if manager is not None and setting.decisions:
        _check_later_years(setting)
    return asked.model_copy(update={"seed": truth.seed}), setting


def _with_default_strategies(
    asked: EvaluatedForecast | None, notices: list[Notice]
) -> EvaluatedForecast:
    forecast = asked or EvaluatedForecast(horizon=DEFAULT_HORIZON)
    unused = [
        f"`forecast.{name}`"
        for name, value in forecast
        if value and name not in ("horizon", "strategies", "risks")
    ]
    if unused:
        message = f"An evaluation tries only the strategies, and does not use {', '.join(unused)}."
        notices.append(notice("option_unused", message))
    if forecast.strategies:
        return forecast
    message = "`forecast.strategies` is empty, so the status quo F, F0.1 and F40%SPR are tried."
    notices.append(notice("strategies_assumed", message))
    return forecast.model_copy(update={"strategies": list(_DEFAULT_STRATEGIES)})


def _as_analysis(asked: EvaluationRequest, forecast: EvaluatedForecast) -> Request:
    """Returns the ordinary request. A strategy that a forecast cannot follow has a stand-in."""
    strategies = [
        ConstantF(name=one.name, kind="constant_f", f=0.0) if isinstance(one, TacAtRisk) else one
        for one in forecast.strategies
    ]
    fields = {name: getattr(asked, name) for name in asked.model_fields_set - {"evaluation"}}
    fields["forecast"] = Forecast.model_construct(
        horizon=forecast.horizon, strategies=strategies, risks=forecast.risks
    )
    return Request.model_construct(**fields)


def _with_exact(request: Request, inputs: Sequence[str]) -> Request:
    """Returns the request with no distribution for the named fields of `uncertainty`."""
    if request.uncertainty is None:
        return request
    exact = {name: getattr(Uncertainty(), name) for name in inputs}
    return request.model_copy(update={"uncertainty": request.uncertainty.model_copy(update=exact)})


def _moved(error: InvalidInput, old: str, new: str) -> InvalidInput:
    """Points an error at the place where the user wrote what was checked somewhere else."""
    return InvalidInput(
        Problem(new + one.pointer.removeprefix(old), one.detail)
        if one.pointer.startswith(old)
        else one
        for one in error.problems
    )


def _check_risk_strategies(
    ordinary: Request, forecast: EvaluatedForecast, options: EvaluationOptions
) -> None:
    for number, strategy in enumerate(forecast.strategies):
        if not isinstance(strategy, TacAtRisk):
            continue
        pointer = f"/forecast/strategies/{number}"
        if options.knowledge != "assessment":
            detail = (
                'A risk analysis needs an assessment. Set `evaluation.knowledge` to "assessment".'
            )
            raise invalid(f"{pointer}/kind", detail)
        try:
            resolve(ordinary.model_copy(update={"objectives": [strategy.objective]}))
        except InvalidInput as error:
            raise _moved(error, "/objectives/0", f"{pointer}/objective") from None


def _manager(
    ordinary: Request, truth: Request, own: Model | None, notices: list[Notice]
) -> Request:
    """Resolves the request with the one model that is refitted in every year."""
    tuned = [model for model in truth.model if method_type(model).fits_indices]
    model = own or max(tuned, key=lambda one: one.probability, default=None)
    if model is None or not method_type(model).fits_indices:
        raise invalid(
            "/evaluation/model",
            "Each simulated year needs an assessment that is fitted to indices. Give one here, "
            'such as {"kind": "adapt"}, or set `evaluation.knowledge` to "shortcut".',
        )
    if truth.stock.catch is None:
        detail = 'The manager\'s model needs this. Or set `evaluation.knowledge` to "shortcut".'
        raise invalid("/stock/catch", detail)
    if own is None and len(truth.model) == 1:
        return truth
    if own is None:
        message = f"Whichever model is true, the manager assesses the stock with '{model.name}'."
        notices.append(notice("model_assumed", message))
    update = {"model": [model.model_copy(update={"probability": 1.0})], "stock": truth.stock}
    try:
        manager, assumed = resolve(_with_exact(ordinary, _MODEL_SETTINGS).model_copy(update=update))
    except InvalidInput as error:
        raise _moved(error, "/model", "/evaluation/model") from None
    # The distributions of the settings that its model has are still drawn in the paper's rule.
    manager = manager.model_copy(
        update={"uncertainty": ordinary.uncertainty or manager.uncertainty}
    )
    notices += [notice(one.code, f"In the manager's model: {one.message}") for one in assumed]
    return manager


def _check_later_years(setting: Setting) -> None:
    """Checks that the manager's model still holds when years are added to the data."""
    running = [survey for survey in setting.surveys if survey.goes_on]
    if not running:
        raise invalid(
            "/stock/indices",
            "No index reaches the last two years of catches, so none can be simulated. Add one, or "
            'set `evaluation.knowledge` to "shortcut".',
        )
    for survey in running:
        _check_fleet_selectivity(setting, survey.index.index)
    request, data = setting.manager_at(setting.decisions[-1])
    method = method_for(data, request.model[0])
    try:
        method.resolved("/model", [])
        if any(isinstance(one, TacAtRisk) for one in setting.forecast.strategies):
            method.sources(request)
    except InvalidInput as error:
        later = f"With the data simulated up to {data.stock.years[-1]}, this no longer holds: "
        raise InvalidInput(Problem(p.pointer, later + p.detail) for p in error.problems) from None
    stopped = [
        f"'{one.index.index.name}' ({number_ranges(one.real_years[-1:])})"
        for one in setting.surveys
        if one.real_years and not one.goes_on
    ]
    if stopped:
        message = f"These indices have stopped, and are not simulated: {', '.join(stopped)}."
        setting.notices.append(notice("index_not_simulated", message))


def _check_fleet_selectivity(setting: Setting, index: Index) -> None:
    """Refuses a selectivity from `fleet_share` that the real years cannot keep giving."""
    assert setting.manager is not None
    pointer = f"/stock/indices/{setting.data.stock.indices.index(index)}"
    if index.fleet_selectivity == "yearly":
        raise invalid(
            f"{pointer}/fleet_selectivity",
            "An evaluation cannot simulate a fleet's selectivity year by year, because a closed "
            'year has none. Use "constant".',
        )
    if index.fleet_share is not None and getattr(setting.manager.model[0], "taper", None):
        raise invalid(
            f"{pointer}/fleet_share",
            "In an evaluation, a fleet's selectivity comes from the real years, which a `taper` "
            "would drop. The default model has a taper. State a model with none, or give the index "
            "a `selectivity`.",
        )


def _search(asked: Search, forecast: EvaluatedForecast) -> Search:
    if (found := searched_rule(forecast, asked.strategy)) is None:
        detail = 'A search needs a strategy of the kind "harvest_rule". Name one here.'
        raise invalid("/evaluation/search/strategy", detail)
    if not forecast.risks:
        raise invalid("/forecast/risks", "A search limits the risk of the first event. Give one.")
    return asked.model_copy(update={"strategy": found.name})
