"""The fields that have been added to the parts of a request that release 1.0.0 had.

A result repeats its request, and the Python client of 1.0.0 refuses a request with a field that it
does not know. So the JSON of a result leaves an added field out while it holds its default. That
client can then read every result whose request uses nothing new.
"""

from typing import Any

from tacrisk.request.analysis import AdviceOptions, Request
from tacrisk.request.base import Part
from tacrisk.request.fishing import Fishing
from tacrisk.request.forecast import Forecast, HarvestRule
from tacrisk.request.model import Adapt, Linked, PlusGroup, Untuned
from tacrisk.request.projection import Projection
from tacrisk.request.recruitment import ModelledRecruitment, PastRecruitment
from tacrisk.request.rules import TiedAge
from tacrisk.request.sensitivity import SensitivityRequest
from tacrisk.request.stock import Index, Stock
from tacrisk.request.weighting import Shrinkage

_OF_A_VPA = "zero_catch small_f_rule"
_OF_RECRUITMENT = "multiplier by_year replace_last"
_ADDED: dict[type[Part], str] = {
    AdviceOptions: "catch_scenarios",
    Request: "adjustment",
    SensitivityRequest: "fixed_total_catch",
    Stock: "landings discards landings_weight discards_weight",
    Index: "fleet_share fleet_selectivity season",
    Adapt: f"{_OF_A_VPA} taper f_bounds fitted_m exponents penalties ridge",
    Untuned: f"{_OF_A_VPA} years_back",
    Linked: _OF_A_VPA,
    PlusGroup: "fitted",
    TiedAge: "years_back scaled_by",
    Shrinkage: "ages",
    Projection: "reference_points fleets tac_on selectivity natural_mortality catch_weight "
    "stock_weight spawning_weight maturity f_before_spawning m_before_spawning process_noise",
    Fishing: "landings f ssb rule",
    PastRecruitment: _OF_RECRUITMENT,
    ModelledRecruitment: f"{_OF_RECRUITMENT} a b steepness unfished_recruitment",
    Forecast: "goals kobe abc rebuilding beta",
    HarvestRule: "min_catch max_catch",
}
"""A subclass also has its base's added fields. Stored results rely on the defaults of these
fields, which therefore never change."""


def _is_list_of_parts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], Part)


def remove_unused(value: Any, data: Any) -> None:
    """Removes from `data`, the JSON form of `value`, the added fields that hold their defaults."""
    if isinstance(value, Part):
        added = " ".join(_ADDED.get(base, "") for base in type(value).__mro__).split()
        for name in list(data):
            item = getattr(value, name)
            if name in added and item == type(value).model_fields[name].default:
                del data[name]
            else:
                remove_unused(item, data[name])
    elif _is_list_of_parts(value) and len(value) == len(data):  # a caller may exclude some items
        for item, its_data in zip(value, data, strict=True):
            remove_unused(item, its_data)
