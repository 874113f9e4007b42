"""The model that the data suggest, for whatever a request leaves out."""

import numpy as np

from tacrisk.assess.observations import Observations
from tacrisk.request.data import StockData
from tacrisk.request.model import Rule, Separable, TiedAge


def f_bar_ages(data: StockData) -> list[int]:
    """The true age with the largest mean share of the catch, and up to three more."""
    catch = data.tables["catch"]
    shares = catch / np.maximum(catch.sum(axis=1, keepdims=True), 1e-300)
    true_ages = [age for age in data.stock.ages if age <= data.oldest]
    peak = int(shares.mean(axis=0)[: len(true_ages)].argmax())
    return true_ages[peak : peak + 4]


def oldest_age(data: StockData, oldest: int) -> Rule:
    """The mean F of up to three fully fished ages before the oldest."""
    first = min((data.stock.f_bar_ages or data.stock.ages)[0], oldest - 1)
    return Rule(of_ages=list(range(max(first, oldest - 3), oldest)))


def estimated_ages(data: StockData, observations: Observations, taken: set[int]) -> list[int]:
    """The ages whose cohorts an index at age has seen. Without such an index, one central age."""
    years, width = data.shape
    seen = {
        sight.cell % width + years - 1 - sight.cell // width + data.stock.ages[0]
        for series in observations.active
        if len(series.ages) == 1 and len(series.rows) >= 4
        for row in observations.rows[series.span]
        for sight, _ in row
    }
    free = [age for age in data.stock.ages if age < data.oldest and age not in taken]
    central = (data.stock.f_bar_ages or free)[0]
    return [age for age in free if age in seen] or sorted(free, key=lambda a: abs(a - central))[:1]


def tied_ages(data: StockData, estimated: list[int]) -> list[TiedAge]:
    """Each remaining age follows the nearest estimated one: as it is, where both are fully fished,
    and otherwise in the ratio that a separable VPA finds."""
    full = (data.stock.f_bar_ages or data.stock.ages)[0]
    tied = []
    for age in range(data.stock.ages[0], data.oldest):
        if age not in estimated:
            nearest = min(estimated, key=lambda other: (abs(other - age), -other))
            flat = min(age, nearest) >= full
            tied.append(TiedAge(age=age, of_ages=[nearest], ratio=1.0 if flat else "separable"))
    return tied


def separable(data: StockData, asked: Separable) -> Separable:
    """Terminal F is the catch curve's Z less M, kept between 0.1 and 1.5."""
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
