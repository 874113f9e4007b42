"""Reads a stock's files together with the arguments of FLXSA.control(), as an XSA."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, Field

from tacrisk.files.account import Account
from tacrisk.files.formats.settings import find_settings, parse_settings
from tacrisk.request.base import Age, Ages, Count, NonNegative, Positive
from tacrisk.request.xsa import MOST_ITERATIONS

_TELLING_NAMES = (
    *("min.nse", "fse", "rage", "qage", "shk.n", "shk.f"),
    *("shk.yrs", "shk.ages", "tsrange", "tspower"),
)
"""A document with one of these at its top is taken to hold the arguments of FLXSA.control()."""

_IGNORED = ("window",)
"""FLXSA accepts this argument, and never uses it."""


class _Control(BaseModel):
    """The arguments, with FLXSA's defaults, and two settings of the stock that go with them."""

    min_nse: Positive = Field(0.3, alias="min.nse")
    fse: Positive = 0.5
    rage: int = 0
    qage: int = 10
    shk_n: bool = Field(True, alias="shk.n")
    shk_f: bool = Field(True, alias="shk.f")
    shk_yrs: Count = Field(5, alias="shk.yrs")
    shk_ages: Count = Field(5, alias="shk.ages")
    tsrange: Count = 20
    tspower: NonNegative = 3
    vpa: bool = False
    tol: NonNegative = 1e-9
    maxit: Count = 30
    plus_group: Age | None = None
    f_bar_ages: Ages | None = None


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the request, or None if no document among the files holds FLXSA's arguments."""
    from tacrisk.files.data_files import request_from_tables

    if (found := find_settings(files, _TELLING_NAMES)) is None:
        return None
    name, document = found
    control = parse_settings(_Control, name, document, _IGNORED)
    if control.plus_group is not None and account.options.last_age is None:
        account.options = account.options.model_copy(update={"last_age": control.plus_group})
    request = request_from_tables({n: data for n, data in files.items() if n != name}, account)
    if control.f_bar_ages:
        request["stock"]["f_bar_ages"] = control.f_bar_ages
    account.read.append(f"{name}: the model, which is an XSA")
    account.sources["/model"] = name
    return request | {"model": _model(control, request["stock"]["ages"], account)}


def _model(control: _Control, ages: list[int], account: Account) -> dict[str, Any]:
    f_shrinkage = {"se": control.fse, "years": control.shk_yrs, "ages": control.shk_ages}
    model = {
        "kind": "xsa",
        "catch_equation": "baranov" if control.vpa else "pope",
        "min_se": control.min_nse,
        "power_ages": [age for age in ages if age <= control.rage],
        "plateau_age": max(control.qage, ages[0]),
        "population_shrinkage": control.shk_n,
        "f_shrinkage": f_shrinkage if control.shk_f else False,
        "taper": {"years": control.tsrange, "power": control.tspower},
    }
    if control.model_fields_set & {"tol", "maxit"}:
        stop = {"iterations": min(control.maxit, MOST_ITERATIONS), "tolerance": control.tol}
        return model | {"stop_early": stop}
    account.assume(
        "The XSA runs to convergence. FLXSA stops after 30 iterations unless told otherwise: to "
        "stop where it did, give `maxit` or `tol`."
    )
    return model
