"""Checks an XSA against the stock. It refuses what FLXSA would get wrong without a word."""

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.xsa.observations import Observations, year_taper
from tacrisk.pipeline.assess.xsa.tables_kernel import FEWEST_POWER_VALUES
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.xsa import Xsa


def check_xsa(data: StockData, observations: Observations, model: Xsa, pointer: str) -> None:
    """Raises InvalidInput if the model cannot be run on these data."""
    if (data.available < 1).any():
        detail = (
            "XSA assumes that all of the stock is open to fishing. Leave this out, or use ADAPT."
        )
        raise invalid("/stock/available_fraction", detail)
    _check_ages(data, model, pointer)
    _check_plateau_is_indexed(data, observations, model, pointer)
    if not observations.series:
        raise invalid(
            "/stock/indices",
            "XSA needs an index of numbers at age, with at least two values at one age inside the "
            "stock's years and `taper`. Add one. ADAPT can use indices of biomass or of several "
            "ages together.",
        )
    _check_regressions(data, observations, model, pointer)
    if not model.f_shrinkage:
        _check_last_year_is_indexed(data, observations, model, pointer)


def _check_ages(data: StockData, model: Xsa, pointer: str) -> None:
    youngest, plateau = data.stock.ages[0], model.plateau_age
    below_oldest = list(range(youngest, data.oldest))
    what = "stock's ages below the oldest true age"
    require_among(model.power_ages, below_oldest, what, f"{pointer}/power_ages")
    if plateau is not None and plateau < youngest:
        raise invalid(f"{pointer}/plateau_age", f"This is below the stock's first age, {youngest}.")
    if plateau is not None and model.power_ages and plateau <= max(model.power_ages):
        raise invalid(
            f"{pointer}/plateau_age",
            "Older ages borrow the catchability of this age, so it must be above the `power_ages`, "
            f"which end at {max(model.power_ages)}.",
        )


def _check_plateau_is_indexed(
    data: StockData, observations: Observations, model: Xsa, pointer: str
) -> None:
    for index in data.stock.indices:
        lacks_plateau = model.plateau_age not in index.ages
        if lacks_plateau and observations.left_out[index.name, "no_plateau_catchability"]:
            raise invalid(
                f"{pointer}/plateau_age",
                f"'{index.name}' has ages {number_ranges(index.ages)}, so it has no catchability "
                f"at age {model.plateau_age} for its older ages to borrow. Choose one of its ages, "
                "or give that index a `weight` of 0.",
            )


def _check_regressions(
    data: StockData, observations: Observations, model: Xsa, pointer: str
) -> None:
    """The regression's variance divides by Σ taper − 2."""
    taper = year_taper(data, model)
    for series in observations.series:
        if series.age not in model.power_ages:
            continue
        count, total = len(series.rows), taper[data.rows(series.years)].sum()
        if count < FEWEST_POWER_VALUES or total <= 2:
            raise invalid(
                f"{pointer}/power_ages",
                f"'{series.source.index.name}' has {count} values at age {series.age}, with taper "
                f"weights that sum to {total:.2g}. The power model needs {FEWEST_POWER_VALUES} "
                "values and a sum above 2. Drop that age here, lengthen `taper`, or give those "
                "values a `weight` of 0.",
            )
    if model.power_ages and model.population_shrinkage and taper.sum() <= 1:
        raise invalid(
            f"{pointer}/taper", "This is too short for a mean abundance. Give more years."
        )


def _check_last_year_is_indexed(
    data: StockData, observations: Observations, model: Xsa, pointer: str
) -> None:
    """Without F shrinkage, a cohort that no index has seen would be projected with no fish."""
    last_year = data.stock.years[-1]
    seen = {
        series.age + last_year - year for series in observations.series for year in series.years
    }
    if model.population_shrinkage:
        seen.update(model.power_ages)
    if unseen := set(range(data.stock.ages[0], data.oldest + 1)) - seen:
        raise invalid(
            f"{pointer}/f_shrinkage",
            f"No index sees the fish of age {number_ranges(unseen)} in {last_year}, so nothing "
            "estimates their survivors. Switch F shrinkage on, or add an index that covers them.",
        )
