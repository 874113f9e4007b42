"""The hash by which a result names its request.

A request must keep its hash when a later release adds fields. So a field that holds its default is
left out of the hash, unless the first release already counted it.
"""

import hashlib
from typing import Any

from tacrisk.request.base import Part
from tacrisk.result.base import Provenance
from tacrisk.version import __version__

_DISTRIBUTED = (
    "natural_mortality catch indices by_index catch_weight stock_weight spawning_weight maturity "
    "oldest_age_ratio plus_group_ratio terminal_f interim_catch"
)
_ALWAYS_HASHED = dict.fromkeys(_DISTRIBUTED.split(), "relative per") | {
    "": "percentiles risk_levels effort_multipliers f_values model projection outputs diagnostics "
    "max_failed_share simulate pattern_multipliers calibration",
    "objectives": "margins margin_unit point",
    "stability": "min_risk",
    "stock": "name plus_group units f_before_spawning m_before_spawning indices notes",
    "units": "numbers weight",
    "indices": "timing measure weight beyond_stock relative per",
    "model": "probability catch_equation max_f kind errors weighting terminal_form selectivity "
    "transfer_coefficient",
    "tied_ages": "ratio average",
    "oldest_age": "ratio average",
    "plus_group": "method f_ratio",
    "separable": "oldest_selectivity",
    "weighting": "kind",
    "screening": "significance",
    "shrinkage": "toward window cv",
    "uncertainty": _DISTRIBUTED,
    "projection": "interim recruitment max_f rho_adjusted",
    "recruitment": "kind autocorrelation",
    "forecast": "horizon strategies risks",
    "strategies": "limit",
    "risks": "in_years",
    "ssb": "share",
    "trigger": "share",
    "limit": "share",
    "outputs": "from_ages",
    "diagnostics": "retrospective_peels leave_one_out influence replicates",
    "calibration": "truths known_m m_factor catchability_drift unreported_catch "
    "unreported_window year_effect_cv",
}
"""The first release's fields that have a default, by the field that holds them. Never add to it."""


def _left_out(value: Any, holder: str) -> dict[Any, Any]:
    """Finds the later fields that hold their defaults, in the form that pydantic can exclude."""
    inner: dict[Any, Any] = {}
    if isinstance(value, Part):
        always = _ALWAYS_HASHED.get(holder, "").split()
        for name, field in type(value).model_fields.items():
            item = getattr(value, name)
            is_default = not field.is_required() and item == field.get_default(
                call_default_factory=True
            )
            inner[name] = True if is_default and name not in always else _left_out(item, name)
    elif isinstance(value, dict):
        inner = {key: _left_out(item, holder) for key, item in value.items()}
    elif isinstance(value, list):
        parts = ((place, item) for place, item in enumerate(value) if isinstance(item, Part))
        inner = {place: _left_out(item, holder) for place, item in parts}
    return {key: left_out for key, left_out in inner.items() if left_out}


def provenance(request: Part, seed: int | None) -> Provenance:
    """Returns the release, the seed and the SHA-256 of the request's JSON."""
    text = request.model_dump_json(exclude_none=True, exclude=_left_out(request, ""))
    digest = hashlib.sha256(text.encode()).hexdigest()
    return Provenance(version=__version__, seed=seed, request_hash=digest)
