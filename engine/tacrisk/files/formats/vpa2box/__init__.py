"""Reads a run of VPA-2BOX (Porch 2003), with its model, from its three input files.

The control file names the data file and the parameter file. Only runs of one area without tags can
be read. An option that tacrisk does not have is refused by name, with the line that asks for it.
"""

from collections.abc import Mapping
from typing import Any

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import base_name
from tacrisk.files.formats.vpa2box.control import is_control, read_control
from tacrisk.files.formats.vpa2box.data import read_data
from tacrisk.files.formats.vpa2box.model import adapt_model
from tacrisk.files.formats.vpa2box.parameters import read_parameters
from tacrisk.files.text import Text, decode

SUFFIXES = (".c1", ".d1", ".p1")

_LARGEST_CONTROL_FILE = 30_000
"""In bytes. A control file has some thirty entries, and under 6 kB with all its usual comments."""

_OPTIONS_THAT_APPLY = {"numbers_unit", "weight_unit"}


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the request for the run among these files, or None if there is no such run."""
    controls = [name for name, data in files.items() if _is_control_file(name, data)]
    if not controls:
        if strays := [name for name in files if name.casefold().endswith(SUFFIXES)]:
            detail = "A VPA-2BOX run is read with its control file (.c1). Give all three files."
            raise invalid(", ".join(strays), detail)
        return None
    if len(controls) > 1:
        detail = "Each VPA-2BOX control file is a whole assessment. Give one at a time."
        raise invalid(", ".join(controls), detail)
    (name,) = controls
    _refuse_options(name, account)
    control_text = decode(name, files[name])
    control = read_control(control_text)
    data_text = _named_file(files, name, control.data_file, "data", ".d1", account)
    data = read_data(data_text, control, account)
    stock = data.stock
    parameter_text = _named_file(files, name, control.parameter_file, "parameter", ".p1", account)
    counts = len(stock["years"]), len(stock["ages"]), len(data.index_names)
    parameters = read_parameters(parameter_text, *counts)
    account.read.append(f"{name} and {parameter_text.name}: the model, and natural mortality")
    for remark in control_text.remarks + data_text.remarks:
        account.assume(remark)
    if control.scales_indices:
        account.assume("Each index is divided by its geometric mean, as the control file asks.")
    account.sources |= dict.fromkeys(stock, data_text.name)
    account.sources["natural_mortality"] = parameter_text.name
    stock["natural_mortality"] = [one.leader.start for one in parameters.natural_mortality]
    stock["units"] = _units(account)
    if control.title:
        stock["name"] = control.title
    return {"stock": stock, "model": adapt_model(control, data, parameters, account)}


def _is_control_file(name: str, data: bytes) -> bool:
    if name.casefold().endswith(".c1"):
        return True
    try:
        return len(data) < _LARGEST_CONTROL_FILE and b"'" in data and is_control(decode(name, data))
    except InvalidInput:
        return False


def _refuse_options(name: str, account: Account) -> None:
    given = account.options.model_dump(exclude_defaults=True).keys() - _OPTIONS_THAT_APPLY
    if given:
        raise invalid(
            name,
            f"A VPA-2BOX run is read whole, so it cannot take: {', '.join(sorted(given))}. "
            "Import it without, and then change the request.",
        )


def _named_file(
    files: Mapping[str, bytes], control: str, named: str, kind: str, suffix: str, account: Account
) -> Text:
    """The file that the control file names, or else the only one that has the usual suffix."""
    wanted = base_name(named).casefold()
    found = [name for name in files if base_name(name).casefold() == wanted]
    if not found:
        found = [name for name in files if name.casefold().endswith(suffix)]
        if len(found) == 1:
            account.assume(
                f"{control} names the {kind} file '{named}', which was not given. {found[0]} is "
                "read in its place.",
                matters=True,
            )
    if len(found) != 1:
        raise invalid(control, f"This names the {kind} file '{named}'. Give that file too, once.")
    return decode(found[0], files[found[0]])


def _units(account: Account) -> dict[str, str]:
    """VPA-2BOX counts single fish, and reports numbers × weight ÷ 1000 as tonnes."""
    numbers = account.options.numbers_unit or "individuals"
    weight = account.options.weight_unit or "kg"
    if not (account.options.numbers_unit and account.options.weight_unit):
        account.assume(
            f"VPA-2BOX's files state no units. Catches are taken to be in {numbers} and weights "
            f"in {weight}. If they are not, give --numbers-unit and --weight-unit.",
            matters=True,
        )
    account.assume(
        "VPA-2BOX's files hold no catch weights, so the TAC is weighed with the spawning weights. "
        "If the catch weighs otherwise, add `stock.catch_weight` to the request.",
        matters=True,
    )
    return {"numbers": numbers, "weight": weight}
