"""Settles what an index without ages measures: numbers, biomass or SSB, and at which ages."""

import re
from dataclasses import dataclass
from typing import get_args

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.inputs import AbundanceIndex, InputTable
from tacrisk.files.languages import in_english
from tacrisk.files.questions import Measure

_MEASURES = {
    "ssb": r"ssb|spawn|egg|larva",
    "biomass": r"biomass",
    "numbers": r"number|abundance",
}
_YOUNG_FISH = r"recruit|juvenil|young|\byoy\b|\brec\b|\br\b(?!/v)|\b0 ?-?group|\bfry\b|\bsmolt"
_NAMED_AGES = re.compile(
    r"(?:\bages? ?|\bn)(\d{1,2})(?: ?(?:-|–|to) ?(\d{1,2})| ?(\+|plus))?(?!\d)"
    r"|(?<![\d.])(\d{1,2}) ?-?(?:group|歳)"
)
# A series follows the recruits if its logarithm correlates this well with their later catches,
# over enough years that chance seldom does as much (about 1 in 200).
_CLOSE_CORRELATION, _FEWEST_YEARS = 0.8, 9


@dataclass(frozen=True)
class Series:
    """What one series is set against."""

    measure: str
    ages: list[int]
    is_assumed: bool


def describe_series(
    table: InputTable,
    index: AbundanceIndex,
    years: list[int],
    ages: list[int],
    catch: Floats | None,
    account: Account,
) -> Series:
    """Takes the measure and the ages from the user, the file or the name, and else asks.

    A series is taken for the biomass of all ages only if nothing speaks against that.
    """
    answer = account.answer(table.key)
    is_table = table.format not in ("lowestoft", "program")
    names = [index.name, index.grid.label] if is_table else [index.name]
    names = [in_english(name) for name in names]
    by_name = next((m for name in names for m, p in _MEASURES.items() if re.search(p, name)), None)
    measure = answer.measure or index.measure or account.options.ageless_index
    its_ages = answer.ages or index.ages or (_named_ages(names, ages) if is_table else None)
    is_young = any(re.search(_YOUNG_FISH, name) for name in names)
    follows_recruits = by_name is None and _follows_recruits(index, years, catch)
    reason = None
    if index.needs_description:
        reason = "The file does not say what this index measures."
    elif is_table and is_young:
        reason = "Its name suggests young fish, and not the whole stock."
    elif is_table and follows_recruits and not measure:
        reason = "It rises and falls with the year classes, as an index of young fish does."
    is_narrow = is_young or follows_recruits or (its_ages is not None and len(its_ages) == 1)
    guess = by_name or ("numbers" if is_table and is_narrow else "biomass")
    if reason:
        text = f"{reason} What does it measure, and at which ages?"
        measure = measure or account.ask(table.key, "measure", text, guess, get_args(Measure))
        its_ages = its_ages or account.ask(table.key, "ages", text, ages[:1] if is_narrow else ages)
        return Series(measure, its_ages, is_assumed=False)
    if is_table and not (measure or by_name):
        text = "The file does not say what this index measures."
        account.ask(table.key, "measure", text, guess, get_args(Measure), optional=True)
    return Series(measure or guess, its_ages or ages, is_assumed=measure is None)


def _named_ages(names: list[str], ages: list[int]) -> list[int] | None:
    """Returns the ages that a name such as "age 1", "ages 2-5" or "age 3+" gives."""
    for name in names:
        if match := _NAMED_AGES.search(name):
            first = int(match[1] or match[4])
            last = ages[-1] if match[3] else int(match[2] or first)
            return list(range(first, last + 1)) or None
    return None


def _follows_recruits(index: AbundanceIndex, years: list[int], catch: Floats | None) -> bool:
    """Tells whether a series follows each new year class far better than it does the catch."""
    if catch is None or len(years) < _FEWEST_YEARS + 1:
        return False
    values = index.grid.on(years, [0])[:-1, 0]
    # A year class is measured by its catch at the first two ages, in its first two years.
    year_class = catch[:-1, 0] * catch[1:, 1]
    older = catch[:-1, 1:].sum(axis=1)
    usable = (values > 0) & (year_class > 0) & (older > 0)
    logs = np.log([values[usable], year_class[usable], older[usable]])
    if usable.sum() < _FEWEST_YEARS or not logs.std(axis=1).all():
        return False
    _, with_year_class, with_older = np.corrcoef(logs)[0]
    return bool(with_year_class > _CLOSE_CORRELATION and with_older < with_year_class / 2)
