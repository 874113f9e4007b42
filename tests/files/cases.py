"""A simulated stock as tables, whose catches and surveys follow its cohorts."""

import numpy as np
import pytest

from tacrisk.files import ImportOptions, OpenQuestions, import_files
from tests.files.writers import delimited

YEARS, AGES = list(range(2001, 2015)), [1, 2, 3, 4, 5, 6]
M = [0.35, 0.25, 0.2, 0.2, 0.2, 0.2]
WEIGHT = [0.2, 0.6, 1.1, 1.8, 2.6, 3.9]
MATURITY = [0, 0.2, 0.7, 1, 1, 1]


def simulate(plus_group=True, seed=4):
    """Returns numbers and Baranov's catch, in thousands."""
    rng = np.random.default_rng(seed)
    f = 0.7 * np.array([0.2, 0.7, 1, 1, 1, 1])
    z = f + M
    numbers = np.full((len(YEARS) + 20, len(AGES)), 100.0)
    numbers[:, 0] = rng.lognormal(9, 0.6, len(numbers))
    for y in range(1, len(numbers)):
        survivors = numbers[y - 1] * np.exp(-z)
        numbers[y, 1:] = survivors[:-1]
        if plus_group:
            numbers[y, -1] += survivors[-1]
    numbers = numbers[20:]
    return numbers, (numbers * f / z * (1 - np.exp(-z))).round(2)


NUMBERS, CATCH = simulate()
_NOISE = np.random.default_rng(9).lognormal(0, 0.15, (len(YEARS), 7))
SURVEY = (NUMBERS[:, :5] * _NOISE[:, :5] / 50).round(3)
BIOMASS = (NUMBERS[:, 1:] @ WEIGHT[1:] * _NOISE[:, 5] / 1000).round(3)
RECRUITS = (NUMBERS[:, 0] * _NOISE[:, 6] / 100).round(3)
LABELS = [*AGES[:-1], "6+"]


def rows(values, labels=None, years=YEARS, corner="year"):
    values = np.asarray(values, float)
    values = np.broadcast_to(values, (len(years), values.shape[-1]))
    labels = labels or AGES[: values.shape[1]]
    return [[corner, *labels], *([y, *row] for y, row in zip(years, values.tolist(), strict=True))]


def table(values, labels=None, title="", **style):
    return delimited(rows(values, labels, **style), title=title and f"{title}\n")


def turned(values, labels=None):
    """With years across the top and an empty corner, as R writes a matrix."""
    return delimited(zip(*rows(values, labels, corner=""), strict=True))


def series(**columns):
    values = np.column_stack([np.broadcast_to(column, len(YEARS)) for column in columns.values()])
    return table(values, list(columns))


FILES = {
    "catch.csv": table(CATCH, LABELS),
    "weight.csv": table(WEIGHT),
    "maturity.csv": table(MATURITY),
    "M.csv": table(M),
    "survey.csv": table(SURVEY),
}


def changed(changes=None):
    """The stock's files as bytes. None takes a file away."""
    files = {name: text for name, text in (FILES | (changes or {})).items() if text is not None}
    return {name: t if isinstance(t, bytes) else t.encode() for name, t in files.items()}


def imported(changes=None, answers=None, **options):
    return import_files(changed(changes), ImportOptions(**options), answers and {"tables": answers})


def stock_of(changes=None, answers=None, **options):
    return imported(changes, answers, **options).request.stock


def stopped(changes=None, answers=None, **options):
    with pytest.raises(OpenQuestions) as caught:
        imported(changes, answers, **options)
    return caught.value


def guesses(changes=None, answers=None, **options):
    """The guesses, but for the units that any stop asks. test_units_asked.py checks those."""
    questions = stopped(changes, answers, **options).questions
    own = [q for q in questions if not q.text.startswith("The files do not settle the units")]
    return {(q.table, q.field): q.guess for q in own}


def accepted(request):
    """A stopped import's request, with every guess accepted."""
    if isinstance(request, dict):
        return {key: accepted(value) for key, value in request.items()}
    return request.removesuffix("?") if isinstance(request, str) else request


def with_guesses(changes):
    return import_files(changed(changes), answers=accepted(stopped(changes).request)).request.stock


def assert_is_the_stock(stock, catch=CATCH):
    assert (stock.years, stock.ages, stock.plus_group) == (YEARS, AGES, True)
    fish = np.multiply(stock.catch, stock.units.individuals)
    np.testing.assert_allclose(fish, catch * 1000, rtol=1e-9)
    tonnes = (stock.stock_weight or stock.catch_weight) * np.array(stock.units.tonnes)
    np.testing.assert_allclose(tonnes / stock.units.individuals, np.divide(WEIGHT, 1000))
    assert (stock.natural_mortality, stock.maturity) == (M, MATURITY)
    at_age = [index.values for index in stock.indices if np.shape(index.values) == SURVEY.shape]
    np.testing.assert_allclose(at_age[0], SURVEY, rtol=1e-9)
