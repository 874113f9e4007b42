"""An import that stops anyway also asks for the units that it would only assume."""

import numpy as np
import pytest

from tacrisk.core.wording import UNIT_CAVEAT
from tacrisk.files import import_files
from tests.files.cases import (
    CATCH,
    LABELS,
    RECRUITS,
    WEIGHT,
    accepted,
    assert_is_the_stock,
    changed,
    series,
    stock_of,
    stopped,
    table,
    with_guesses,
)

OPEN = {"recruit_index.csv": series(value=RECRUITS)}
TONNES = (CATCH * WEIGHT).sum(axis=1)


def units_asked(files, **options):
    questions = stopped(OPEN | files, **options).questions
    return [(question.field, question.guess) for question in questions if question.table is None]


def test_assumed_units_stop_nothing_alone():
    assert UNIT_CAVEAT in " ".join(stock_of().notes)


def test_single_fish_can_be_named_in_the_first_round():
    files = OPEN | {"catch.csv": table(CATCH * 100, LABELS)}
    stop = stopped(files)
    assert f"in 2014 was {TONNES[-1] * 100:,.0f} t" in str(stop)
    answers = accepted(stop.request)
    assert answers["options"] == {"numbers_unit": "thousands"}
    answers["options"]["numbers_unit"] = "individuals"
    assert_is_the_stock(import_files(changed(files), answers=answers).request.stock, CATCH / 10)


@pytest.mark.parametrize(
    ("files", "asked"),
    [
        ({}, [("numbers_unit", "thousands")]),
        (
            {"weight.csv": table(np.multiply(WEIGHT, 30))},
            [("numbers_unit", "thousands"), ("weight_unit", "kg")],
        ),
        (
            {"weight.csv": table(np.multiply(WEIGHT, 200))},
            [("numbers_unit", "millions"), ("weight_unit", "g")],
        ),
        (
            {
                "catch.csv": table(CATCH, LABELS, "Catch (thousands)"),
                "weight.csv": table(np.multiply(WEIGHT, 30)),
            },
            [("weight_unit", "kg")],
        ),
        ({"catch.csv": table(CATCH / 1000, LABELS)}, [("numbers_unit", "millions")]),
        ({"catch.csv": table(CATCH, LABELS, "Catch (thousands)")}, []),
        ({"landings.csv": series(tonnes=TONNES)}, []),
    ],
    ids=["numbers", "both", "heavy recruits", "weights", "asked anyway", "stated", "totals"],
)
def test_each_open_unit_is_asked_once_and_its_answer_ends_the_doubt(files, asked):
    assert units_asked(files) == asked
    assert UNIT_CAVEAT not in " ".join(with_guesses(OPEN | files).notes)


def test_a_unit_that_was_given_is_not_asked():
    assert units_asked({}, numbers_unit="thousands") == []


def test_leaving_the_units_out_of_the_answers_causes_no_second_round():
    stock = stock_of(OPEN, {"recruit_index.csv": {"measure": "numbers", "ages": 1}})
    assert UNIT_CAVEAT in " ".join(stock.notes)


def test_millions_of_tonnes_of_large_fish_are_asked_about_alone():
    files = {"catch.csv": table(CATCH * 30, LABELS), "weight.csv": table(np.multiply(WEIGHT, 30))}
    assert 2e6 < TONNES.max() * 900 < 15e6
    stop = stopped(files)
    assert accepted(stop.request)["options"] == {"numbers_unit": "individuals", "weight_unit": "kg"}
    assert with_guesses(files).units.numbers == "individuals"
    assert stock_of({"catch.csv": table(CATCH * 900, LABELS)}).units.numbers == "thousands"
