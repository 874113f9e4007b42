"""The model that the data suggest, for whatever a request leaves out."""

import numpy as np

from tacrisk.pipeline.assess.vpa.observations import Observations, cohort_of
from tacrisk.pipeline.data.fished_ages import recent_shares
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Separable
from tacrisk.request.rules import TiedAge

_THIN_TAIL = 0.1
"""The oldest ages with less than this share of the fully fished catch are too few to fit."""

_FEWEST_VALUES = 4
"""A shorter series leaves its own catchability too uncertain for it to measure a cohort."""


def estimated_ages(data: StockData, observations: Observations, taken: set[int]) -> list[int]:
    """Chooses the ages whose cohorts an index at age has seen, or else one central age.

    The oldest ages, which together make under a tenth of the fully fished catch, are left to be
    tied: their few fish fix F so loosely that it runs to zero or to its bound.
    """
    seen = {
        cohort_of(data, component.cell)
        for series in observations.active
        if len(series.ages) == 1 and len(series.rows) >= _FEWEST_VALUES
        for row in observations.rows[series.span]
        for component, _ in row
    }
    free = [age for age in data.stock.ages if age < data.oldest and age not in taken]
    central = (data.stock.f_bar_ages or free)[0]
    from_age = recent_shares(data.tables["catch"])[::-1].cumsum()[::-1]
    share = dict(zip(data.stock.ages, from_age, strict=True))
    followed = [age for age in free if age in seen]
    plentiful = [age for age in followed if share[age] >= _THIN_TAIL * share.get(central, 0)]
    return plentiful or followed or sorted(free, key=lambda age: abs(age - central))[:1]


def tied_ages(data: StockData, estimated: list[int]) -> list[TiedAge]:
    """Ties each remaining age to the nearest estimated ones.

    A fully fished age follows the mean of up to three fully fished ages. Any other age follows one
    age, in the ratio that a separable VPA finds.
    """
    full = (data.stock.f_bar_ages or data.stock.ages)[0]
    tied = []
    for age in range(data.stock.ages[0], data.oldest):
        if age not in estimated:
            nearest = sorted(estimated, key=lambda other: (abs(other - age), -other))
            if min(age, nearest[0]) >= full:
                of_ages = [other for other in nearest if other >= full][:3]
                tied.append(TiedAge(age=age, of_ages=sorted(of_ages)))
            else:
                tied.append(TiedAge(age=age, of_ages=nearest[:1], ratio="separable"))
    return tied


def separable(data: StockData, asked: Separable) -> Separable:
    """Fills in the settings of a separable VPA.

    The terminal F is the catch curve's Z less M. A catch curve is rough, so that F is kept between
    0.1 and 1.5, which is the usual range of a fished stock.
    """
    years = asked.years or data.stock.years[-6:]
    central = data.stock.f_bar_ages or data.stock.ages
    age = asked.reference_age
    if age is None:
        age = min(central[(len(central) - 1) // 2], data.oldest - 1)
    terminal_f = asked.terminal_f
    if terminal_f is None:
        first, last = data.columns([age, data.oldest])
        catch, m = (data.tables[name][data.rows(years)] for name in ("catch", "natural_mortality"))
        before, after = catch[:-1, first:last].sum(), catch[1:, first + 1 : last + 1].sum()
        z = np.log(before / after) if before > 0 and after > 0 else 0.0
        terminal_f = round(float(np.clip(z - m[:, first:last].mean(), 0.1, 1.5)), 2)
    return asked.model_copy(update={"years": years, "reference_age": age, "terminal_f": terminal_f})
