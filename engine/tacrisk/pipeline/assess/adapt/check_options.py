"""Checks ADAPT's further options against the stock and against each other."""

from collections.abc import Iterable

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.observations import Observations
from tacrisk.pipeline.assess.vpa.parameters import Parameter, general_options, penalty_count
from tacrisk.pipeline.assess.vpa.resolve import check_years_back
from tacrisk.pipeline.data.checks import one_each, require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt
from tacrisk.request.tuning import LikelihoodWeights, Penalty

MOST_PARAMETERS = 300
"""The cost of a step grows with the cube of their number. This allows a ratio in every year."""


def checked_options(
    data: StockData, observations: Observations, model: Adapt, pointer: str
) -> Adapt:
    """Checks what is fitted and penalised, and returns the model with the penalties' ages."""
    stock, estimated = data.stock, model.estimated_ages or []
    plus_blocks = (model.plus_group.fitted or []) if model.plus_group else []
    for field, name, groups, known, what in (
        ("f_bounds", "ages", model.f_bounds, estimated, "estimated ages"),
        ("fitted_m", "ages", model.fitted_m, stock.ages, "stock's ages"),
        ("plus_group/fitted", "years", plus_blocks, stock.years, "stock's years"),
    ):
        taken: set[int] = set()
        for number, group in enumerate(groups or []):
            own, at = getattr(group, name), f"{pointer}/{field}/{number}/{name}"
            require_among(own, known, what, at)
            if twice := taken.intersection(own):
                raise invalid(at, f"{number_ranges(twice)} is in an earlier entry too. Keep one.")
            taken.update(own)
    for number, fitted in enumerate(model.fitted_m or []):
        if not data.tables["natural_mortality"][:, data.columns(fitted.ages)].any():
            at = f"{pointer}/fitted_m/{number}/ages"
            raise invalid(at, "The stock's M is zero at these ages. Give it a starting value.")
    if plus_blocks and model.plus_group and model.plus_group.method == "forward":
        at = f"{pointer}/plus_group/fitted"
        raise invalid(at, 'A forward plus group finds its own F. Use the method "combined".')
    for number, rule in enumerate(model.tied_ages or []):
        if rule.years_back:
            at, ages = f"{pointer}/tied_ages/{number}/years_back", [rule.age, *(rule.of_ages or [])]
            check_years_back(data, model, rule.years_back, ages, at)
    _check_shrinkage_and_ridge(data, model, pointer)
    _check_index_names(data, model.exponents or {}, f"{pointer}/exponents")
    if model.exponents and model.errors == "normal":
        raise invalid(f"{pointer}/exponents", 'An exponent needs `errors` "lognormal".')
    _check_weighting(data, observations, model, pointer)
    if model.screening is not None and (options := general_options(data, model)):
        name = options[0].replace("/", ".")
        raise invalid(f"{pointer}/screening", f"This cannot be combined with this use of `{name}`.")
    if not model.penalties:
        return model
    penalties = [
        _checked_penalty(data, penalty, f"{pointer}/penalties/{number}")
        for number, penalty in enumerate(model.penalties)
    ]
    return model.model_copy(update={"penalties": penalties})


def check_parameters(
    data: StockData, model: Adapt, parameters: list[Parameter], pointer: str
) -> None:
    """Checks the table of parameters that the model leads to."""
    if len(parameters) > MOST_PARAMETERS:
        detail = f"The model has {len(parameters)} parameters, and the most is {MOST_PARAMETERS}."
        raise invalid(pointer, f"{detail} Fit the F ratios in blocks, or tie more ages.")
    fields = {"f": "f_bounds", "f_ratio": "plus_group/fitted", "m": "fitted_m"}
    for one in parameters:
        if one.low >= one.high and (one.kind != "f" or model.f_bounds):
            raise invalid(
                f"{pointer}/{fields.get(one.kind, 'weighting/groups')}",
                f"The lower bound {one.low:.3g} is not below the upper bound {one.high:.3g}. Give "
                "both `low` and `high`.",
            )
    if penalty_count(data, model, parameters) and model.weighting.kind != "likelihood":
        raise invalid(
            f"{pointer}/weighting",
            "Penalties, priors and random walks are weighed against the variance of the indices. "
            'Set this to {"kind": "likelihood"}.',
        )


def _check_shrinkage_and_ridge(data: StockData, model: Adapt, pointer: str) -> None:
    estimated = model.estimated_ages or []
    if (shrinkage := model.shrinkage) is not None:
        if shrinkage.window >= data.shape[0]:
            raise invalid(f"{pointer}/shrinkage/window", f"Use at most {data.shape[0] - 1} years.")
        at = f"{pointer}/shrinkage/ages"
        require_among(shrinkage.ages or [], estimated, "estimated ages", at)
        if shrinkage.ages and shrinkage.toward == "recruitment":
            raise invalid(at, "Recruitment has only the first age. Leave this out.")
    if model.ridge is not None and model.ridge.by_age is not None:
        one_each(model.ridge.by_age, len(estimated), "by estimated age", f"{pointer}/ridge/by_age")


def _check_index_names(data: StockData, names: Iterable[str], pointer: str) -> None:
    known = [index.name for index in data.stock.indices]
    for name in names:
        if name not in known:
            raise invalid(pointer, f"No index is named '{name}'. They are: {', '.join(known)}.")


def _check_weighting(
    data: StockData, observations: Observations, model: Adapt, pointer: str
) -> None:
    weighting, needs_cv = model.weighting, None
    if weighting.kind == "inverse_variance":
        needs_cv = "Inverse-variance weights need"
    if weighting.kind == "likelihood":
        if model.errors == "normal":
            raise invalid(f"{pointer}/weighting", 'Fitted variances need `errors` "lognormal".')
        _check_groups(data, weighting, f"{pointer}/weighting/groups")
        if weighting.stated_cv != "ignored":
            needs_cv = f'`stated_cv` "{weighting.stated_cv}" needs'
    if needs_cv is None:
        return
    for series in observations.series:
        if not (series.source.cv[series.rows, series.column] > 1e-9).all():
            at = f"/stock/indices/{data.stock.indices.index(series.source.index)}/cv"
            raise invalid(at, f"{needs_cv} a CV above 0 for every value.")


def _check_groups(data: StockData, weighting: LikelihoodWeights, pointer: str) -> None:
    taken: set[str] = set()
    for number, group in enumerate(weighting.groups or []):
        at = f"{pointer}/{number}/indices"
        _check_index_names(data, group.indices, at)
        for name in taken.intersection(group.indices):
            raise invalid(at, f"'{name}' is in an earlier group too. Keep one.")
        taken.update(group.indices)
        if group.sd is not None and (group.low or group.high):
            raise invalid(f"{pointer}/{number}/sd", "A fixed `sd` has no bounds. Keep one.")


def _checked_penalty(data: StockData, penalty: Penalty, pointer: str) -> Penalty:
    if penalty.years > data.shape[0]:
        raise invalid(f"{pointer}/years", f"The stock has only {data.shape[0]} years.")
    if penalty.of == "recruitment":
        if penalty.ages is not None:
            raise invalid(f"{pointer}/ages", "Recruitment has only the first age. Leave this out.")
        return penalty
    ages = penalty.ages or [age for age in data.stock.ages if age <= data.oldest]
    require_among(ages, data.stock.ages, "stock's ages", f"{pointer}/ages")
    return penalty.model_copy(update={"ages": ages})
