"""Refuses, by name, whatever a sensitivity analysis has not been checked for.

Finite differences give a number for any model. The number is right only if the model is a smooth
function of its inputs, and the variance is whole only if all its error comes through those inputs.
So a new kind of model, option or choice is refused until it is listed here. Add one with a test
that compares its elasticities with whole new fits, as tests/sensitivity/test_derivatives.py does.
"""

from collections.abc import Iterator
from typing import Any

from tacrisk.errors import InvalidInput, Problem
from tacrisk.request.base import Part
from tacrisk.request.model import Model
from tacrisk.request.sensitivity import SensitivityRequest

_AVERAGES = "mean by_numbers pooled"

_SUPPORTED = {
    "": "stock uncertainty projection outputs replicates precision max_failed_share seed simulate",
    "/stock": "years ages plus_group f_bar_ages catch natural_mortality catch_weight stock_weight "
    "spawning_weight maturity f_before_spawning m_before_spawning available_fraction indices "
    "landings discards landings_weight discards_weight",
    "/stock/indices": "years ages values timing season measure selectivity body_weight weight cv "
    "fleet_share fleet_selectivity",
    "/stock/indices/fleet_selectivity": "constant yearly",
    "/stock/indices/season": "start end",
    "/stock/indices/timing": "mean",
    "/stock/indices/measure": "numbers biomass ssb",
    "/model": "kind probability catch_equation season max_f estimated_ages tied_ages oldest_age "
    "plus_group separable errors weighting screening shrinkage terminal_f oldest_f terminal_form "
    "selectivity transfer_coefficient min_se power_ages plateau_age population_shrinkage "
    "f_shrinkage taper stop_early f_bounds fitted_m exponents penalties ridge years_back "
    "zero_catch small_f_rule",
    "/model/kind": "adapt untuned linked xsa",
    "/model/f_shrinkage": "se years ages",
    "/model/stop_early": "iterations tolerance",
    "/model/catch_equation": "baranov pope maccall pope_throughout",
    "/model/season": "shares times",
    "/model/tied_ages": "age of_ages ratio average years_back scaled_by",
    "/model/tied_ages/scaled_by": "largest sum oldest nothing",
    "/model/tied_ages/ratio": "separable",
    "/model/tied_ages/average": _AVERAGES,
    "/model/oldest_age": "of_ages ratio average",
    "/model/oldest_age/average": _AVERAGES,
    "/model/plus_group": "method f_ratio fitted",
    "/model/plus_group/fitted": "years low high random_walk_sd prior_sd",
    "/model/plus_group/method": "combined separate forward catch_shares",
    "/model/separable": "years reference_age terminal_f oldest_selectivity",
    "/model/errors": "lognormal normal",
    "/model/weighting": "kind estimated_ages tied_ages min_cv groups stated_cv",
    "/model/weighting/groups": "sd low high",
    "/model/weighting/stated_cv": "multiplied added",
    "/model/weighting/kind": "fixed inverse_variance iterative fitted_alone likelihood",
    "/model/weighting/tied_ages": "age of_ages ratio average",
    "/model/weighting/tied_ages/ratio": "separable",
    "/model/weighting/tied_ages/average": _AVERAGES,
    "/model/screening": "kind significance max_cv",
    "/model/screening/kind": "trend spread",
    "/model/shrinkage": "toward window cv ages",
    "/model/shrinkage/toward": "f selectivity recruitment",
    "/model/taper": "years power",
    "/model/f_bounds": "ages low high",
    "/model/fitted_m": "ages low high prior_sd",
    "/model/exponents": "fitted",
    "/model/penalties": "of years sd ages",
    "/model/penalties/of": "selectivity recruitment",
    "/model/ridge": "weight by_age power",
    "/model/terminal_form": "year lifetime",
    "/projection": "interim selectivity_years biology_years recruitment max_f rho_adjusted "
    "fleets tac_on natural_mortality catch_weight stock_weight spawning_weight maturity "
    "f_before_spawning m_before_spawning",
    # A stated selectivity is missing here, because `reference_f` is the stock's own F pattern.
    "/projection/fleets": "share catch_weight landed_share landings_weight discards_weight",
    "/projection/tac_on": "catch landings",
    "/projection/recruitment": "kind years cv autocorrelation",
    "/projection/recruitment/kind": "resample mean lognormal beverton_holt ricker hockey_stick",
    "/projection/recruitment/autocorrelation": "estimated",
    "/outputs": "from_ages base_year change_from",
}
"""For each place in a request, the fields that may be set there, or the words that it may hold."""

_ALWAYS_SUPPORTED = {
    # These are labels, or say how the data are read.
    "/stock": "name notes units",
    "/stock/indices": "name beyond_stock",
    "/model": "name",
    "/projection/fleets": "name",
    # These hold levels of F, SSB or catch, which each replicate works out for itself.
    "/projection": "reference_points",
    "/projection/interim": "catch landings f f_multiplier ssb rule",
    "/model/weighting/groups": "indices",
    # Every distribution gives its own covariance.
    "/uncertainty": "natural_mortality catch indices by_index catch_weight stock_weight "
    "spawning_weight maturity oldest_age_ratio plus_group_ratio terminal_f interim_catch",
    # The study has its own options, and needs of an objective only the catch that meets it. The
    # other fields ask for outputs of an analysis that a sensitivity does not give.
    "": "details pattern_multipliers fixed_total_catch objectives forecast diagnostics tacs "
    "percentiles risk_levels stability effort_multipliers f_values adjustment "
    "catch_scenarios",
}
"""For each place, the fields that may hold anything."""


def require_supported(request: SensitivityRequest, model: Model) -> None:
    """Refuses the options of a resolved request that are not supported. Of its models, only the
    one that is analysed is checked."""
    pointer = "/model" if len(request.model) == 1 else f"/model/{request.model.index(model)}"
    problems = [
        *_unsupported(model, "/model", pointer),
        *_unsupported_fields(request, "", "", skipped="model"),
    ]
    if problems:
        raise InvalidInput(problems)


def _unsupported(value: Any, place: str, pointer: str) -> Iterator[Problem]:
    """Looks through one value. `place` is its `pointer` without the positions in lists."""
    if isinstance(value, str):
        choices = _SUPPORTED.get(place, "").split()
        if value not in choices:
            remedy = f"Use one of: {', '.join(choices)}." if choices else "Give a number."
            yield _refusal(pointer, f"'{value}'", remedy)
    elif isinstance(value, Part):
        # The fields of an unsupported kind are not listed as well: the kind is the one fault.
        kind = getattr(value, "kind", None)
        wrong_kind = list(_unsupported(kind, f"{place}/kind", f"{pointer}/kind"))
        yield from wrong_kind or _unsupported_fields(value, place, pointer)
    elif isinstance(value, list | dict):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in items:
            yield from _unsupported(item, place, f"{pointer}/{key}")


def _unsupported_fields(
    part: Part, place: str, pointer: str, skipped: str = ""
) -> Iterator[Problem]:
    """Looks through the fields that do not hold their defaults."""
    unchecked = [skipped, *_ALWAYS_SUPPORTED.get(place, "").split()]
    for name, field in type(part).model_fields.items():
        value = getattr(part, name)
        if name in unchecked or value == field.get_default(call_default_factory=True):
            continue
        if name in _SUPPORTED.get(place, "").split():
            yield from _unsupported(value, f"{place}/{name}", f"{pointer}/{name}")
        else:
            yield _refusal(f"{pointer}/{name}", f"`{name}`", "Leave it out.")


def _refusal(pointer: str, option: str, remedy: str) -> Problem:
    return Problem(
        pointer,
        f"A sensitivity analysis cannot be given with {option}. {remedy} Or run an analysis with "
        "`diagnostics.influence`, which shows how much each input's uncertainty moves the advice.",
    )
