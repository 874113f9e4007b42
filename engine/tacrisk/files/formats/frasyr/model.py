"""Turns the arguments of frasyr's vpa() into the model of a request."""

import math
from typing import Any

import numpy as np

from tacrisk.files.formats.frasyr.arguments import Arguments
from tacrisk.files.formats.frasyr.indices import IndexMaker
from tacrisk.files.text import ranges

_SCALED_BY = {"max": "largest", "mean": "sum", "maxage": "oldest"}
"""What each `sel.def` divides a year's Fs by. Despite its name, "mean" divides by their sum."""


def cohort_equations(arguments: Arguments) -> dict[str, Any]:
    """The catch equation and the plus group, which tuned and untuned runs share."""
    if arguments.pope:
        plus_group = {"method": "catch_shares", "f_ratio": arguments.alpha}
        return {"catch_equation": "pope_throughout", "plus_group": plus_group}
    return {"plus_group": {"method": "combined", "f_ratio": arguments.alpha}}


def untuned_model(arguments: Arguments, stock: dict[str, Any]) -> dict[str, Any]:
    """Each true age has the mean of its own F over `tf.year`."""
    others = {
        "term.F": arguments.term_f != "max",
        "sel.update": arguments.sel_update,
        "sel.f": arguments.sel_f is not None,
        "tf.mat": arguments.tf_mat is not None,
    }
    for argument, is_set in others.items():
        if is_set:
            option = f"`{argument}` in a run that is not tuned"
            raise arguments.not_built(argument, option, "Leave it out, or set `tune`.")
    return {"kind": "untuned", "years_back": _tf_years_back(arguments, stock)}


def tuned_model(arguments: Arguments, stock: dict[str, Any], maker: IndexMaker) -> dict[str, Any]:
    """The ADAPT model whose objective is frasyr's own."""
    names = [index["name"] for index in stock["indices"]]
    model = _last_year(arguments, stock) | _errors(arguments, names, maker)
    # Unlike the other arguments, `b.fix` lists only the indices in use, and is never repeated.
    fixed = dict(zip(names, arguments.b_fix or [], strict=False))
    unfixed = "fitted" if arguments.b_est else 1
    exponents = {name: fixed.get(name) or unfixed for name in names}
    if exponents := {name: b for name, b in exponents.items() if b != 1}:
        model["exponents"] = exponents
    if arguments.ridge_weight > 0:
        model["ridge"] = _ridge(arguments, len(stock["ages"]) - 1)
    return model


def _years_back(arguments: Arguments, argument: str, years: list[int], stock: Any) -> list[int]:
    """As frasyr does, this passes over years that the stock does not have."""
    own = [year for year in stock["years"] if year in years]
    if not own:
        raise arguments.fault(argument, f"Give years within {ranges(stock['years'][:-1])}.")
    if own[-1] == stock["years"][-1]:
        option = "a mean that takes in the last year itself"
        raise arguments.not_built(argument, option, f"End the years in {own[-1] - 1}.")
    return [stock["years"][-1] - year for year in reversed(own)]


def _tf_years_back(arguments: Arguments, stock: dict[str, Any]) -> list[int]:
    return _years_back(arguments, "tf.year", arguments.tf_year or [], stock)


def _last_year(arguments: Arguments, stock: dict[str, Any]) -> dict[str, Any]:
    """Which of the last year's Fs are fitted, and how the others follow from them."""
    rules = {
        '`term.F` "all"': arguments.term_f == "all",
        "`sel.update`": arguments.sel_update,
        "`sel.f`": arguments.sel_f is not None,
    }
    if sum(rules.values()) != 1:
        raise arguments.fault("term.F", f"A tuned run needs exactly one of: {', '.join(rules)}.")
    if arguments.term_f == "all":
        return {"estimated_ages": stock["ages"][:-1]}
    if arguments.sel_f is not None:
        return _given_selectivity(arguments, arguments.sel_f, stock["ages"])
    return _updated_selectivity(arguments, stock)


def _given_selectivity(arguments: Arguments, given: list[float], ages: list[int]) -> dict[str, Any]:
    if len(given) != len(ages):
        raise arguments.fault("sel.f", f"Expected {len(ages)} values, one for each age.")
    if not math.isclose(given[-1], arguments.alpha * given[-2]):
        option = "a plus group whose last F does not follow `alpha`"
        remedy = "Make the last value `alpha` times the one before it."
        raise arguments.not_built("sel.f", option, remedy)
    peak = int(np.argmax(given[:-1]))
    tied = [
        {"age": age, "of_ages": [ages[peak]], "ratio": selectivity / given[peak]}
        for age, selectivity in zip(ages[:-1], given[:-1], strict=True)
        if age != ages[peak]
    ]
    return {"estimated_ages": [ages[peak]], "tied_ages": tied}


def _updated_selectivity(arguments: Arguments, stock: dict[str, Any]) -> dict[str, Any]:
    """One F is fitted, and the other ages keep the selectivity that they had over `tf.year`.

    Any age can serve as the fitted one. The most caught has the best-determined F.
    """
    true_ages, tied = stock["ages"][:-1], list[dict[str, Any]]()
    catches = dict(zip(true_ages, np.sum(stock["catch"], axis=0).tolist(), strict=False))
    for row, marks in enumerate(arguments.tf_mat or []):
        years = [stock["years"][0] + place for place, mark in enumerate(marks) if mark is not None]
        if years and row > 0:
            option = "`tf.mat` at an age other than the first"
            raise arguments.not_built("tf.mat", option, "Mark years in the first row only.")
        if years:
            years_back = _years_back(arguments, "tf.mat", years, stock)
            tied.append({"age": true_ages[0], "years_back": years_back})
            del catches[true_ages[0]]
    fitted = max(catches, key=catches.__getitem__)
    rule = {
        "of_ages": [fitted],
        "years_back": _tf_years_back(arguments, stock),
        "scaled_by": _SCALED_BY[arguments.sel_def] if arguments.ave_s else "nothing",
    }
    tied += [{"age": age} | rule for age in catches if age != fitted]
    return {"estimated_ages": [fitted], "tied_ages": tied}


def _errors(arguments: Arguments, names: list[str], maker: IndexMaker) -> dict[str, Any]:
    """Least squares, with or without logarithms, or a likelihood with grouped variances."""
    if arguments.est_method == "ls":
        return {}
    if arguments.est_method == "ls_nolog":
        return {"errors": "normal"}
    if set(maker.for_each("index.w", arguments.index_w or [1.0])) != {1.0}:
        option = "index weights in a likelihood"
        raise arguments.not_built("index.w", option, "Choose the indices with `use.index`.")
    groups: dict[int, list[str]] = {}
    labels = arguments.sigma_constraint or list(range(len(names)))
    for name, label in zip(names, maker.for_each("sigma.constraint", labels), strict=True):
        groups.setdefault(label, []).append(name)
    members = [{"indices": indices} for indices in groups.values()]
    return {"weighting": {"kind": "likelihood", "groups": members}}


def _ridge(arguments: Arguments, true_ages: int) -> dict[str, Any]:
    """With `eta`, the rows in `eta.age` are penalised by η, and the others by 1 − η."""
    if arguments.penalty != "p":
        option = "a ridge penalty on the change in F or in selectivity"
        raise arguments.not_built("penalty", option, 'Give "p".')
    if arguments.term_f != "all":
        option = "a ridge penalty on a single fitted F"
        raise arguments.not_built("lambda", option, 'Give 0, or set `term.F` to "all".')
    ridge = {"weight": arguments.ridge_weight, "power": arguments.beta}
    if (eta := arguments.eta) is None or eta == -1:
        return ridge
    if max(arguments.eta_age) >= true_ages:
        raise arguments.fault("eta.age", f"Give rows of the catch from 0 to {true_ages - 1}.")
    by_age = [eta if row in arguments.eta_age else 1 - eta for row in range(true_ages)]
    return ridge | {"by_age": by_age}
