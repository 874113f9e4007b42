"""Turns VPA-2BOX's control entries and parameters into the ADAPT model of a request."""

from collections.abc import Sequence
from typing import Any

from tacrisk.core.lognormal import log_sd_of
from tacrisk.files.account import Account
from tacrisk.files.formats.vpa2box.control import OWN_VARIANCES, Control
from tacrisk.files.formats.vpa2box.data import DataFile
from tacrisk.files.formats.vpa2box.parameters import Method, Parameter, Parameters

_LARGEST_TIED_RATIO = 10
"""VPA-2BOX reads a fixed terminal parameter below this as a ratio to another age's F."""

_LARGEST_F = 5.0
"""VPA-2BOX solves for no F above this."""

_HIGHEST_BOUND = 20.0
"""No fish survives such an F, so a higher bound says nothing more."""

_UNBOUNDED = 100.0
"""Files write a huge number, such as 1D20, for a ratio or a deviation with no upper bound."""

_METHOD_NAMES: dict[Method, str] = {
    "prior": "a prior",
    "random_walk": "a random walk",
    "deviation": "random deviations",
}


def adapt_model(
    control: Control, data: DataFile, parameters: Parameters, account: Account
) -> dict[str, Any]:
    """The model whose objective is VPA-2BOX's own."""
    years, ages = data.stock["years"], data.stock["ages"]
    for parameter in parameters.mixing:
        if parameter.leader.method != "fixed" or parameter.leader.start != 0:
            raise parameter.record.not_built("mixing between areas", "Fix this parameter at 0.")
    model = _last_year(control, ages[:-1], parameters.terminal, account)
    model["plus_group"] = _plus_group(years, parameters.f_ratio)
    fitted_m = [
        {"ages": members} | _bounds(leader) | _prior(leader)
        for leader, members in _fitted(parameters.natural_mortality, ages, "M", "prior").items()
    ]
    if fitted_m:
        model["fitted_m"] = fitted_m
    model["weighting"] = _weighting(control, data.index_names, parameters.variance)
    if control.penalties:
        model["penalties"] = [_within(penalty, ages) for penalty in control.penalties]
    account.assume(
        "The model is the run's own, with two of VPA-2BOX's rules. A zero catch is read as 1 fish "
        "(`model.zero_catch`). A solved F below 0.0001 is raised by about 0.000005, as that "
        "program's root finder does (`model.small_f_rule`), which matters if a penalty reaches it."
    )
    return model | {"zero_catch": 1, "small_f_rule": True}


def _within(penalty: dict[str, Any], ages: list[int]) -> dict[str, Any]:
    """The penalty on those of its ages that the stock has, as VPA-2BOX applies it."""
    if "ages" not in penalty:
        return penalty
    return penalty | {"ages": [age for age in penalty["ages"] if age in ages]}


def _fitted(
    parameters: list[Parameter], labels: Sequence[Any], what: str, *allowed: Method
) -> dict[Parameter, list[Any]]:
    """Each fitted parameter of one kind, with the labels of all those that take its value."""
    groups: dict[Parameter, list[Any]] = {}
    for parameter, label in zip(parameters, labels, strict=True):
        leader, record = parameter.leader, parameter.record
        if leader.method == "fixed":
            continue
        if leader not in parameters:
            option = f"linking {what} to a parameter of another kind"
            raise record.not_built(option, "Fit it (method 1), or fix it (method 0).")
        if leader.method not in ("fitted", *allowed):
            option = f"{_METHOD_NAMES[leader.method]} for {what}"
            raise record.not_built(option, "Fit it freely (method 1), or fix it (method 0).")
        groups.setdefault(leader, []).append(label)
    return groups


def _bounds(parameter: Parameter, scale: float = 1.0) -> dict[str, float]:
    """The bounds that can bind. A lower bound of zero and a huge upper bound cannot."""
    bounds = {}
    if parameter.low > 0:
        bounds["low"] = parameter.low * scale
    if parameter.high < _UNBOUNDED:
        bounds["high"] = parameter.high * scale
    return bounds


def _prior(parameter: Parameter) -> dict[str, float]:
    """VPA-2BOX applies a prior or a random walk only if its standard deviation is above zero."""
    field = {"prior": "prior_sd", "random_walk": "random_walk_sd"}.get(parameter.method)
    return {field: parameter.fifth_column} if field and parameter.fifth_column > 0 else {}


def _last_year(
    control: Control, true_ages: list[int], terminal: list[Parameter], account: Account
) -> dict[str, Any]:
    """Which of the last year's Fs are fitted, within what bounds, and which are tied to them."""
    fitted = _fitted(terminal, true_ages, "a terminal parameter")
    tied = []
    for age, parameter in zip(true_ages, terminal, strict=True):
        record, leader = parameter.record, parameter.leader
        if parameter.method == "fixed" and parameter.start < _LARGEST_TIED_RATIO:
            if parameter.fifth_column not in true_ages or parameter.start <= 0:
                raise record.fault(
                    f"Age {age} is tied to another age's F. Give a ratio above 0 in the second "
                    "column, and that age, below the plus group, in the fifth."
                )
            reference = int(parameter.fifth_column)
            tied.append({"age": age, "of_ages": [reference], "ratio": parameter.start})
        elif leader.method == "fixed":
            raise record.not_built("a fixed terminal parameter", "Fit it, or tie it to an age.")
        elif leader is not parameter:
            if control.fits_survivors:
                raise record.not_built("equal survivors at two ages", "Fit each, or tie the Fs.")
            tied.append({"age": age, "of_ages": fitted[leader][:1]})
    model: dict[str, Any] = {"estimated_ages": [ages[0] for ages in fitted.values()]}
    model["tied_ages"] = tied
    if control.fits_survivors:
        account.assume(
            "The run fits survivors. tacrisk fits the last year's Fs, which has the same minimum, "
            f"with F at most {_LARGEST_F:g} in place of the file's bounds on the survivors."
        )
        return model
    by_bounds: dict[tuple[float, float], list[int]] = {}
    for leader, ages in fitted.items():
        by_bounds.setdefault((max(leader.low, 0.0), leader.high), []).append(ages[0])
    model["f_bounds"] = [
        {"ages": ages, "low": low, "high": min(high, _HIGHEST_BOUND)}
        for (low, high), ages in by_bounds.items()
    ]
    return model


def _plus_group(years: list[int], ratios: list[Parameter]) -> dict[str, Any]:
    """The plus group's F over the oldest true age's: fixed, fitted in blocks, or a random walk."""
    starts = [parameter.leader.start for parameter in ratios]
    plus_group: dict[str, Any] = {"f_ratio": starts[:1] if len(set(starts)) == 1 else starts}
    blocks: list[dict[str, Any]] = []
    for leader, own in _fitted(ratios, years, "an F ratio", "prior", "random_walk").items():
        settings = _bounds(leader) | _prior(leader)
        if "random_walk_sd" in settings:
            if len(own) > 1:
                option = "a random walk in blocks of years"
                raise leader.record.not_built(option, "Let every year take a step.")
            last = blocks[-1] if blocks else {}
            if last == {"years": last.get("years")} | settings and last["years"][-1] + 1 == own[0]:
                last["years"] += own
                continue
        blocks.append({"years": own} | settings)
    return plus_group | {"fitted": blocks} if blocks else plus_group


def _weighting(
    control: Control, names: list[str | None], variances: list[Parameter]
) -> dict[str, Any]:
    """Each index has a scalar v, and a CV of c gives σ² = v²·ln(1 + c²), or ln(1 + c²) + v²."""
    if control.weighting == OWN_VARIANCES:
        for name, parameter in zip(names, variances, strict=True):
            if name and (parameter.method, parameter.start) != ("fixed", 1):
                raise parameter.record.fault(
                    f"With a weighting entry of {OWN_VARIANCES}, fix each variance parameter at 1."
                )
        return {"kind": "likelihood"}
    stated_cv, scale = "added" if control.adds_variance else "multiplied", 1.0
    if control.weighting > 0 and not control.adds_variance:
        # One CV for every value only rescales v, so the indices need not carry it.
        stated_cv, scale = "ignored", float(log_sd_of(control.weighting))
    groups: list[dict[str, Any]] = []
    for leader, members in _fitted(variances, names, "a variance").items():
        if used := [name for name in members if name]:
            groups.append({"indices": used} | _bounds(leader, scale))
    fixed: dict[float, list[str]] = {}
    for name, parameter in zip(names, variances, strict=True):
        if name and parameter.leader.method == "fixed":
            fixed.setdefault(abs(parameter.leader.start) * scale, []).append(name)
    groups += [{"indices": members, "sd": sd} for sd, members in fixed.items()]
    return {"kind": "likelihood", "stated_cv": stated_cv, "groups": groups}
