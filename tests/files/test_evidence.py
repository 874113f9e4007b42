"""What a name leaves open is settled by the numbers and by the other tables, where they can."""

import numpy as np
import pytest

import tacrisk
from tacrisk.charts.leading import meaning_of_risk
from tacrisk.core.wording import UNIT_CAVEAT
from tacrisk.errors import InvalidInput
from tests.files.cases import (
    AGES,
    BIOMASS,
    CATCH,
    FILES,
    LABELS,
    MATURITY,
    NUMBERS,
    SURVEY,
    WEIGHT,
    YEARS,
    M,
    assert_is_the_stock,
    guesses,
    imported,
    rows,
    series,
    stock_of,
    table,
    with_guesses,
)
from tests.files.writers import delimited

NOISE = np.random.default_rng(6).lognormal(0, 0.3, (4, len(YEARS)))
FIRST, SECOND, THIRD = (BIOMASS * NOISE[:3]).round(3)
TONNES = (CATCH * WEIGHT).sum(axis=1)


def series_of(files):
    indices = stock_of(files).indices
    return {index.name: index.values for index in indices if index.name != "survey"}


@pytest.mark.parametrize(
    "columns",
    [
        {"Vestkyst": FIRST, "Østkyst": SECOND},
        {"A": FIRST, "B": SECOND},
        {"Trawl": FIRST, "MoGN": SECOND, "SiLL": THIRD},
        {"Skagerrak": FIRST, "Kattegat": SECOND / 20},
        {"4X": FIRST, "3NO": SECOND / 20, "3M": THIRD * 20},
        {"East": FIRST, "West": SECOND / 20},
        {"IVa": FIRST, "VIIe": SECOND / 20},
        {"Lower Bay": FIRST, "SE coast": SECOND / 20, "FR-GFS": THIRD * 20},
        {"Area 4": FIRST, "Area 7": SECOND / 20},
        {"MoGN": FIRST, "SpLL": SECOND / 20, "EUR-FAD-PS": THIRD * 20},
        {"SP BB1": FIRST, "JP LL NEA": SECOND / 20, "Swept-idx": THIRD * 20},
        {"UK(E&W)-CBT": FIRST, "UK(E&W)-BTS": SECOND / 20},
        {"GRC_LL_std": FIRST, "SIC_GN_std": SECOND / 20},
        {"early": np.r_[FIRST[:9], [-1] * 5], "late": np.r_[[-1] * 5, SECOND[5:] / 20]},
    ],
    ids=" ".join,
)
def test_series_of_one_kind_are_all_indices(columns):
    want = {name: [x if x > 0 else None for x in values] for name, values in columns.items()}
    assert series_of({"cpue.csv": series(**columns)}) == want


@pytest.mark.parametrize(
    "other",
    [FIRST * NOISE[3] / 5, FIRST * 1.4, SECOND.round(), NOISE[3] * 100 / FIRST, NOISE[3] / 4],
    ids=["standard error", "bound", "days", "thousands of days", "CV"],
)
def test_a_series_that_may_describe_another_is_asked_about(other):
    assert guesses({"cpue.csv": series(foo=FIRST, bar=other)})["cpue.csv#bar", "holds"] == "unused"


@pytest.mark.parametrize("names", [("c1", "c2", "c3"), ("Index", "foo"), ("foo", "foo bar")])
def test_names_can_outweigh_numbers_of_one_kind(names):
    columns = dict(zip(names, (FIRST, SECOND, THIRD), strict=False))
    assert (f"cpue.csv#{names[1]}", "holds") in guesses({"cpue.csv": series(**columns)})


def test_a_column_named_a_is_a_series_if_no_year_is_repeated():
    rows = [[year, value, "checked"] for year, value in zip(YEARS, FIRST, strict=True)]
    files = {"cpue.csv": delimited([["year", "A", "remark"], *rows])}
    assert list(series_of(files).values()) == [FIRST.tolist()]


def test_a_column_named_a_is_a_series_if_it_has_fractions():
    want = {"Spring": FIRST.tolist(), "Autumn": SECOND.tolist()}
    rows = [[y, name, x] for name in want for y, x in zip(YEARS, want[name], strict=True)]
    assert series_of({"cpue.csv": delimited([["year", "fleet", "A"], *rows])}) == want


def test_std_beside_its_own_index_is_a_standard_deviation():
    files = {"cpue.csv": series(Spring=FIRST, Spring_std=SECOND / 5)}
    assert series_of(files) == {"Spring": FIRST.tolist()}


@pytest.mark.parametrize(
    "values",
    [
        np.outer(NOISE[0], [0.1, 0.4, 0.6, 0.6, 0.55, 0.55]),
        np.outer(NOISE[0] ** 0.1, [22, 35, 47, 56, 63, 70]),
        [0.5, 0.5, 0.55, 0.6, 0.6, 0.4],
        NUMBERS,
        CATCH / CATCH.sum(axis=1, keepdims=True),
    ],
    ids=["F", "lengths", "sex ratio", "stock numbers", "proportions"],
)
def test_an_unnamed_table_that_a_whole_stock_cannot_use(values):
    result = imported({"table7.csv": table(values)})
    assert_is_the_stock(result.request.stock)
    assert "Not used: table7.csv." in result.assumed
    assert ("table7.csv", "holds") in guesses({"table7.csv": table(values), "M.csv": None})


@pytest.mark.parametrize("name", ["prices", "otoliths_read", "fecundity"])
def test_a_table_named_for_what_no_stock_needs(name):
    assert f"Not used: {name}.csv." in imported({f"{name}.csv": table(SURVEY * 3)}).assumed


@pytest.mark.parametrize(
    ("values", "guess"),
    [
        (SURVEY / 999, "index"),
        (SURVEY * 500, "index"),
        (CATCH / 4, "index"),
        (np.multiply(WEIGHT, 1200), "catch_weight"),
    ],
)
def test_an_unnamed_table_that_it_could_use(values, guess):
    assert guesses({"table7.csv": table(values)}) == {("table7.csv", "holds"): guess}


@pytest.mark.parametrize(
    "word", ["Skagerrak", "Lofoten", "otter trawl", "all nations", "v2", "unraised", "revisado"]
)
def test_a_name_or_an_adjective_in_brackets_is_no_unit(word):
    assert_is_the_stock(stock_of({"catch.csv": table(CATCH, LABELS, f"Catch at age ({word})")}))


@pytest.mark.parametrize(
    "others",
    [
        {"landings.csv": series(tonnes=TONNES)},
        {"maturity.csv": table(MATURITY, title="Maturity (skrei)")},
        {"weight.csv": table(WEIGHT, title="Weights (skrei)")},
    ],
    ids=" ".join,
)
def test_another_table_shows_that_a_word_is_no_unit(others):
    files = {"catch.csv": table(CATCH, LABELS, "Catch (skrei)")}
    assert guesses(files) == {("catch.csv", "unit"): "thousands"}
    assert_is_the_stock(stock_of(files | others))


@pytest.mark.parametrize(
    "word", ["dozens", "Dozens", "dusin", "dozens of fish", "dozens; all fleets"]
)
def test_totals_that_disagree_do_not_explain_a_word(word):
    files = {"catch.csv": table(CATCH * 1000 / 12, LABELS, f"Catch ({word})")}
    assert ("catch.csv", "unit") in guesses(files | {"landings.csv": series(tonnes=TONNES)})


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("catch_share", CATCH / CATCH.sum(axis=1, keepdims=True)),
        ("catch_tonnes", CATCH * WEIGHT),
        ("catch_predicted", CATCH * NOISE[0, :, None] ** 0.4),
    ],
)
def test_another_form_of_the_catch_is_not_added(name, values):
    files = {"catch.csv": None, "caa.csv": FILES["catch.csv"], f"{name}.csv": table(values)}
    assert_is_the_stock(stock_of(files))


def beside(*tables, gap=1):
    return delimited(
        [cell for row in line for cell in [*row, *[""] * gap]] for line in zip(*tables, strict=True)
    )


@pytest.mark.parametrize("is_turned", [False, True])
def test_tables_side_by_side(is_turned):
    def titled(title, values, labels=None):
        body = rows(values, labels, corner="")
        body = list(zip(*body, strict=True)) if is_turned else body
        return [[title, *[""] * (len(body[0]) - 1)], *body]

    tables = [titled("Catch", CATCH, LABELS), titled("Natural mortality", M)]
    files = {"catch.csv": None, "M.csv": None, "data.csv": beside(*tables)}
    assert_is_the_stock(stock_of(files))


@pytest.mark.parametrize("gap", [0, 1])
def test_series_side_by_side_keep_their_own_years(gap):
    earlier = [year - 2 for year in YEARS]
    spring, autumn = rows(FIRST[:, None], ["Spring"]), rows(SECOND[:, None], ["Autumn"], earlier)
    indices = stock_of({"cpue.csv": beside(spring, autumn, gap=gap)}).indices
    assert [(one.years, one.values) for one in indices[:2]] == [
        (YEARS, FIRST.tolist()),
        (earlier, SECOND.tolist()),
    ]


def test_a_plus_group_marked_with_a_letter():
    labels = [*(f"Age{age}" for age in AGES[:-1]), "Age6P"]
    assert_is_the_stock(stock_of({"catch.csv": table(CATCH, labels, corner="YearC")}))


def test_biology_that_ends_at_a_younger_plus_group():
    files = {"maturity.csv": table(MATURITY[:5], [*AGES[:4], "5+"])}
    with pytest.raises(InvalidInput, match="--last-age 5"):
        imported(files)
    stock = stock_of(files, last_age=5)
    assert stock.maturity == MATURITY[:5]
    np.testing.assert_allclose(np.array(stock.catch)[:, -1], CATCH[:, 4:].sum(axis=1))


def test_biology_that_goes_beyond_the_plus_group_is_reported():
    assumed = imported({"weight.csv": table([*WEIGHT, 5.0], [*AGES, 7])}).assumed
    assert "its value at age 6 serves for the whole plus group" in "".join(assumed)


def test_young_fish_too_heavy_for_kilograms_are_in_grams():
    files = {"catch.csv": table(CATCH / 10, LABELS, "Catch (thousands)")}
    stock = stock_of(files | {"weight.csv": table(np.multiply(WEIGHT, 200))})
    assert (stock.units.numbers, stock.units.weight) == ("thousands", "g")


MILLIONS = {"catch.csv": table(CATCH / 1000, LABELS)}


def test_a_very_small_catch_with_decimals_may_be_in_millions():
    assert guesses(MILLIONS) == {(None, "numbers_unit"): "millions"}
    assert_is_the_stock(with_guesses(MILLIONS))
    assert stock_of(MILLIONS, numbers_unit="thousands").units.numbers == "thousands"


def test_totals_in_tonnes_show_that_numbers_are_millions():
    assert_is_the_stock(with_guesses(MILLIONS | {"landings.csv": series(tonnes=TONNES)}))


@pytest.mark.parametrize(
    ("files", "is_settled"),
    [
        ({}, False),
        ({"catch.csv": table(np.ceil(CATCH / 1000), LABELS)}, False),
        (MILLIONS | {"landings.csv": series(landings=TONNES / 1000)}, False),
        ({"landings.csv": series(tonnes=TONNES)}, True),
        ({"catch.csv": table(CATCH, LABELS, "Catch (thousands)")}, True),
        (
            {
                "catch.csv": table(CATCH, LABELS, "Catch (thousands)"),
                "weight.csv": table(np.multiply(WEIGHT, 30)),
            },
            False,
        ),
    ],
    ids=["no unit", "whole millions", "small totals", "totals in t", "thousands", "g or kg"],
)
def test_tonnes_are_claimed_only_if_the_files_settle_the_units(files, is_settled):
    assert (UNIT_CAVEAT not in " ".join(stock_of(files).notes)) == is_settled


@pytest.mark.parametrize("options", [{}, {"numbers_unit": "thousands", "weight_unit": "kg"}])
def test_doubt_about_the_units_stands_beside_the_advice(options):
    request = imported(**options).request
    result = tacrisk.run(request.model_copy(update={"replicates": 64, "seed": 1}))
    assert ("units_assumed" in [warning.code for warning in result.warnings]) == (not options)
    assert (UNIT_CAVEAT in meaning_of_risk(result)) == (not options)


@pytest.mark.parametrize("name", ["IBTS", "Spring"])
def test_ll_beside_ul_is_a_bound_and_no_longline(name):
    columns = {name: FIRST, f"{name}_LL": FIRST / 2, f"{name}_UL": FIRST * 2}
    assert series_of({"cpue.csv": series(**columns)}) == {name: FIRST.tolist()}


def test_a_survey_that_misses_young_fish_can_rise_with_age():
    values = (NUMBERS[:, :4] * [1e-4, 1e-3, 1e-2, 1e-1]).round(3)
    assert series_of({"survey_b.csv": table(values)}) == {"survey_b": values.tolist()}


def test_a_stock_with_no_named_catch_is_guessed_whole_in_one_round():
    files = {"catch.csv": None, "weight.csv": None, "M.csv": None, "t3.csv": "1;2;3\n4;5;6\n"}
    files |= {"t1.csv": FILES["catch.csv"], "t2.csv": FILES["weight.csv"]}
    assert [guesses(files)[f"t{k}.csv", "holds"] for k in "123"] == [
        "catch",
        "stock_weight",
        "unused",
    ]
    assert with_guesses(files).catch == CATCH.tolist()
    assert ("t3.csv", "holds") in guesses(files | {"weight.csv": None, "survey.csv": None})


def test_a_header_of_spelled_ages_can_start_with_any_word():
    header = ["var", *(f"a{age}" for age in AGES)]
    biology = delimited([header, ["M", *M], ["maturity", *MATURITY]])
    assert_is_the_stock(stock_of({"M.csv": None, "maturity.csv": None, "biology.csv": biology}))


def test_std_in_the_name_of_the_only_index_file_means_standardized():
    files = {"cpue_std.csv": series(Spring=FIRST)}
    assert list(series_of(files | {"survey.csv": None}).values()) == [FIRST.tolist()]
    assert guesses(files)["cpue_std.csv#Spring", "holds"] == "unused"


def test_a_whole_table_is_guessed_to_be_the_weights_before_a_single_row_is():
    row = delimited([["age", "zq"], *zip(AGES, range(10, 70, 10), strict=True)])
    files = {"weight.csv": None, "t1.csv": row, "t2.csv": FILES["weight.csv"]}
    assert guesses(files)["t2.csv", "holds"] == "stock_weight"
