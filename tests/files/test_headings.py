"""Rows and columns that are neither a year, an age nor a value are known for what they are."""

import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import import_files
from tests.files import writers
from tests.files.cases import (
    AGES,
    BIOMASS,
    CATCH,
    LABELS,
    SURVEY,
    WEIGHT,
    YEARS,
    assert_is_the_stock,
    guesses,
    imported,
    rows,
    series,
    stock_of,
    table,
    turned,
)
from tests.files.other_writers import flr_frame
from tests.files.writers import delimited

BORN = np.subtract.outer(YEARS, AGES)
COUNTER = np.arange(1, CATCH.size + 1).reshape(CATCH.shape)


def long(ages=LABELS, **columns):
    grids = [np.broadcast_to(x, CATCH.shape) if np.ndim(x) < 2 else x for x in columns.values()]
    body = [
        [year, age, *(grid[i, j] for grid in grids)]
        for i, year in enumerate(YEARS)
        for j, age in enumerate(ages)
    ]
    return delimited([["year", "age", *columns], *body])


@pytest.mark.parametrize(
    "columns",
    [
        {"N": CATCH},
        {"id": COUNTER, "n": CATCH},
        {"zq": COUNTER, "n": CATCH},
        {"cohort": BORN, "catch": CATCH},
        {"born": BORN, "value": CATCH},
        {"n": CATCH[::-1].round(), "catch": CATCH},
    ],
    ids=" ".join,
)
def test_the_column_of_a_long_table_that_holds_the_catch(columns):
    assert_is_the_stock(stock_of({"catch.csv": long(**columns)}))


def test_an_unknown_column_does_not_displace_the_numbers_caught():
    assert ("catch.csv#zq", "holds") in guesses({"catch.csv": long(zq=CATCH[::-1] / 3, n=CATCH)})


@pytest.mark.parametrize(
    "columns",
    [
        {"N": SURVEY},
        {"N": SURVEY, "se": SURVEY / 9},
        {"n": SURVEY[::-1].round(), "mean": SURVEY},
        {"year class": BORN, "index": SURVEY},
    ],
    ids=" ".join,
)
def test_the_column_of_a_long_table_that_holds_the_survey(columns):
    stock = stock_of({"survey.csv": long(AGES[:5], **columns)})
    assert [index.values for index in stock.indices] == [SURVEY.tolist()]


def test_a_column_can_give_the_time_of_a_survey():
    files = {
        "cpue.csv": series(index=BIOMASS, month=10),
        "survey.csv": long(AGES[:5], index=SURVEY, samp_time=0.75),
    }
    result = imported(files)
    timings = [index.timing for index in result.request.stock.indices]
    assert sorted(timings) == pytest.approx([0.75, 9.5 / 12])
    assert "Not used" not in "".join(result.assumed)
    assert [index.timing for index in stock_of(files, index_timing=0.1).indices] == [0.1, 0.1]


@pytest.mark.parametrize("corner", ["YearClass", "Cohort"])
def test_a_survey_by_year_class(corner):
    def seen(born, age):
        return SURVEY[YEARS.index(born + age), age - 1] if born + age in YEARS else None

    body = [[born, *(seen(born, age) for age in AGES[:5])] for born in range(1996, 2014)]
    result = imported({"survey.csv": delimited([[corner, *AGES[:5]], *body])})
    (index,) = result.request.stock.indices
    assert (index.years, index.values) == (YEARS, SURVEY.tolist())
    assert "by year class" in "".join(result.assumed)


def test_a_full_catch_is_by_year_whatever_its_corner_says():
    assert_is_the_stock(stock_of({"catch.csv": table(CATCH, LABELS, corner="Year class")}))


@pytest.mark.parametrize(("label", "first"), [("0+", 0), ("1+", 0), ("3+", 2)])
def test_a_sum_of_ages_is_no_age(label, first):
    def survey(last):
        return {"survey.csv": table(np.column_stack([SURVEY, last]), [*AGES[:5], label])}

    (index,) = stock_of(survey(SURVEY[:, first:].sum(axis=1))).indices
    assert (index.ages, index.values) == (AGES[:5], SURVEY.tolist())
    with pytest.raises(InvalidInput, match="Column 7 has numbers"):
        imported(survey(BIOMASS))


def test_a_row_of_means_over_some_years():
    means = delimited([["Mean 2010-2014", *WEIGHT]])
    assert_is_the_stock(stock_of({"weight.csv": table(WEIGHT) + means}))


def test_a_unit_as_a_number_in_the_corner():
    sheet = [list(row) for row in zip(*rows(CATCH / 1000, LABELS, corner=1e6), strict=True)]
    files = {"catch.csv": None, "hake.xlsx": writers.workbook({"caa": sheet})}
    assert_is_the_stock(stock_of(files))


def test_rows_of_nines_are_missing_values():
    result = imported({"survey.csv": table(np.vstack([SURVEY[:-1], [9999] * 5]))})
    assert result.request.stock.indices[0].values == [*SURVEY[:-1].tolist(), [None] * 5]
    assert "9999 in 5 places" in "".join(result.assumed)


def test_a_spreadsheets_error_is_no_comment():
    with pytest.raises(InvalidInput, match=r"line 7: .*#REF!"):
        imported({"catch.csv": turned(CATCH, LABELS).replace("6+", "#REF!")})


def test_an_flr_slot_in_another_letter_case():
    frame = flr_frame({"": {"index": SURVEY}}).replace('"index"', '"Index"', 1)
    assert_is_the_stock(stock_of({"survey.csv": frame}))


def test_survey_times_under_a_row_of_dashes():
    (index,) = stock_of({"surveytime.csv": "survey,note\n-,-\n0.5,\n0.7,\n"}).indices
    assert index.timing == 0.6


def test_surplus_columns_of_several_fleets_are_reported_in_one_line():
    made = writers.make()
    fleets = [writers.fleet(made, name).replace("\n1 4\n", "\n1 3\n") for name in ("A", "B")]
    files = writers.lowestoft(made) | {"survey.dat": "Tuning\n102\n" + "".join(fleets)}
    (line,) = [text for text in import_files(writers.encoded(files)).assumed if "ignored" in text]
    assert line.endswith("the last 1 of 5 in A; the last 1 of 5 in B.")
