"""A table is not taken for what its name suggests if its numbers or its headings say otherwise."""

import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import import_files
from tests.files import writers
from tests.files.cases import (
    AGES,
    BIOMASS,
    CATCH,
    FILES,
    LABELS,
    MATURITY,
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

NOISE = np.random.default_rng(2).lognormal(0, 0.3, (2, len(YEARS)))
LENGTHS = np.outer(NOISE[0] ** 0.1, [7, 12, 16, 19, 21, 23]).round(1)
SHARES = np.outer(NOISE[0] ** 0.2, [0.6, 0.4, 0.2, 0.1, 0.05, 0.01])
TONNES = (CATCH * WEIGHT).sum(axis=1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("latage", table(LENGTHS)),
        ("latage", table(LENGTHS * 30)),
        ("discard_ratio", table(SHARES)),
        ("landings", table(np.outer(NOISE[1], [9, 4] * 6), [*range(1, 13)], corner="Year/Month")),
        ("landings", table(CATCH * WEIGHT, title="Landings at age (tonnes)")),
    ],
    ids=["short lengths", "long lengths", "shares", "months", "tonnes"],
)
def test_what_is_no_part_of_the_catch_does_not_split_it(name, text):
    result = imported({f"{name}.csv": text})
    assert_is_the_stock(result.request.stock)
    assert result.request.stock.discards is None
    assert f"Not used: {name}.csv." in result.assumed


@pytest.mark.parametrize("name", ["discard_rate", "discard_mortality", "proportion_discarded"])
def test_a_rate_is_not_added_to_the_landings(name):
    files = {"catch.csv": None, "landings.csv": FILES["catch.csv"], f"{name}.csv": table(SHARES)}
    assert guesses(files) == {(f"{name}.csv", "holds"): "unused"}


def test_lengths_alone_are_not_taken_for_the_landings():
    files = {"catch.csv": None, "latage.csv": table(LENGTHS)}
    assert guesses(files) == {("latage.csv", "holds"): "unused"}


def test_tonnes_at_age_are_not_taken_for_mean_weights():
    files = {"catch_weight.csv": table(CATCH * WEIGHT)}
    assert guesses(files) == {("catch_weight.csv", "holds"): "unused"}
    assert_is_the_stock(with_guesses(files))


def test_counts_of_aged_fish_are_not_taken_for_the_catch():
    files = {"catch.csv": None, "landings.csv": series(tonnes=TONNES)}
    assert_is_the_stock(stock_of(files | {"ages.csv": FILES["catch.csv"]}))
    files["ages.csv"] = table(CATCH * NOISE[0, :, None] ** 2, LABELS)
    assert guesses(files) == {("ages.csv", "unit"): "proportions"}
    assert_is_the_stock(with_guesses(files))


@pytest.mark.parametrize(
    ("whole", "part"),
    [
        (table(CATCH, LABELS, "Catch (thousands)"), table(CATCH * 2e-4, title="In millions")),
        (table(CATCH * 1000, LABELS, "Catch (individuals)"), table(CATCH / 5, title="Thousands")),
        (table(CATCH / 10, LABELS, "Catch (10^4)"), table(CATCH / 50)),
        (FILES["catch.csv"], table(CATCH[:, [*range(6), 5]] / ([5] * 5 + [10] * 2), [*AGES, 7])),
    ],
    ids=["millions", "thousands", "one stated unit", "older ages"],
)
def test_discards_are_put_into_the_unit_and_the_ages_of_the_catch(whole, part):
    stock = stock_of({"catch.csv": whole, "discards.csv": part})
    assert_is_the_stock(stock)
    np.testing.assert_allclose(np.multiply(stock.discards, stock.units.individuals), CATCH * 200)


@pytest.mark.parametrize(("total", "guess"), [(TONNES, "unused"), (TONNES * 1.3, "catch")])
def test_the_totals_guide_the_guess_about_a_second_catch(total, guess):
    files = {"catch.csv": None, "caa.csv": FILES["catch.csv"], "landings.csv": series(tonnes=total)}
    files["catch_seine.csv"] = table(CATCH * 0.3)
    assert guesses(files) == {("catch_seine.csv", "holds"): guess}


@pytest.mark.parametrize(
    ("title", "values", "layout"),
    [
        ("Eggs", np.outer(np.linspace(1, 1.1, 10), [2e5, 3e5, 4e5, 5e5, 6e5]), 1),
        ("Proportion of females", np.random.default_rng(1).uniform(0.4, 0.6, (10, 5)), 1),
        ("Bounds of the total catch", np.ones((10, 2)), 6),
    ],
)
def test_a_lowestoft_file_with_only_the_type_code_of_a_catch(title, values, layout):
    made = writers.make()
    files = writers.lowestoft(made)
    files["other.dat"] = writers.data_file(made, 2, values, title, layout=layout)
    result = import_files(writers.encoded(files))
    writers.assert_same(result.request.stock, made)
    assert "Not used: other.dat." in result.assumed


def test_a_lowestoft_file_that_could_be_a_second_catch_is_asked_about():
    made = writers.make()
    files = writers.lowestoft(made)
    files["other.dat"] = writers.data_file(made, 2, made.tables["catch"][::-1] / 9, "Anglers")
    with pytest.raises(InvalidInput, match="added to another"):
        import_files(writers.encoded(files))


def test_a_numbered_name_outvotes_a_copied_title():
    made = writers.make()
    files = writers.lowestoft(made, [name.replace(".", "2.") for name in writers.SAM_NAMES])
    files["sw2.dat"] = writers.data_file(made, 4, made.tables["stock_weight"], "Catch weights")
    writers.assert_same(import_files(writers.encoded(files)).request.stock, made)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("catch_waa", "catch_weight"),
        ("ssb_waa", "spawning_weight"),
        ("jan1_waa", "stock_weight"),
        ("west_2015", "stock_weight"),
    ],
)
def test_names_of_weights(name, field):
    assert getattr(stock_of({f"{name}.csv": table(np.add(WEIGHT, 1))}), field)[0] == 1.2


def test_a_year_after_a_short_name():
    assert_is_the_stock(stock_of({"M.csv": None, "M_2015.csv": table(M)}))


def test_workbooks_of_one_sheet_are_known_by_their_own_names():
    files = {
        "catch.csv": None,
        "M.csv": None,
        "catch.xlsx": writers.workbook({"Sheet1": rows(CATCH, LABELS)}),
        "M.xlsx": writers.workbook({"Sheet1": rows(M)}),
        "cw.xlsx": writers.workbook({"Hake weights (g)": rows(np.multiply(WEIGHT, 110))}),
        "weight.csv": table(WEIGHT, title="Weights (kg)"),
    }
    stock = stock_of(files, weight_unit="kg")
    assert_is_the_stock(stock)
    np.testing.assert_allclose(stock.catch_weight, np.multiply(WEIGHT, 0.11))


def test_maturity_that_rises_to_100_is_in_percent():
    result = imported({"maturity.csv": table(np.multiply(MATURITY, 100))})
    assert_is_the_stock(result.request.stock)
    assert "maturity.csv is in percent, and is divided by 100." in result.assumed


def test_a_table_that_cannot_be_read_can_be_left_out():
    files = {"M.csv": None, "blocks.csv": "block,age\n1,2\n2,x\n3,3\n"}
    assert guesses(files) == {("blocks.csv", "holds"): "unused"}
    assert with_guesses(files).natural_mortality == 0.2


def test_two_unnamed_tables_are_not_guessed_to_be_one_quantity():
    files = {f"t{k}.csv": table(np.multiply(WEIGHT, 1 + k / 10)) for k in (1, 2)}
    assert list(guesses(files).values()) == ["catch_weight", "unused"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("survey_old", table(SURVEY[:-1], years=YEARS[:-1])),
        ("survey_2013", table(np.vstack([SURVEY[:-2], SURVEY[-1]]), years=YEARS[:-1])),
        ("survey_b", series(index=SURVEY.sum(axis=1))),
        ("NAO_index", series(value=NOISE[0])),
        ("temperature_index", series(value=NOISE[0] + 8)),
        ("survey_b", table(SURVEY[::-1], [20, 21, 22, 23, 24], corner="Year/Length")),
        ("cpue", table(SURVEY[::-1, :4], title="CPUE by quarter")),
    ],
    ids=["copy", "revision", "sum", "climate", "temperature", "lengths", "quarters"],
)
def test_what_is_no_further_index_is_asked_about(name, text):
    files = {f"{name}.csv": text}
    assert [(key[: len(name)], guess) for (key, _), guess in guesses(files).items()] == [
        (name, "unused")
    ]
    stock = with_guesses(files)
    assert_is_the_stock(stock)
    assert len(stock.indices) == 1


def test_a_survey_of_one_quarter_keeps_its_four_ages():
    stock = stock_of({"cpue.csv": table(SURVEY[::-1, :4], title="Survey in quarter 3")})
    assert stock.indices[0].ages == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["catch_rate", "index_adjusted_for_temperature"])
def test_other_names_of_an_index(name):
    assert stock_of({f"{name}.csv": series(value=BIOMASS)}).indices[0].values == list(BIOMASS)


def test_numbered_columns_are_indices_unless_they_follow_cohorts():
    rng = np.random.default_rng(5)
    signal = rng.lognormal(3, 0.7, len(YEARS) + 2)
    noise = rng.lognormal(0, 0.3, (3, len(YEARS)))
    together = {f"I{k + 1}": signal[2:] * noise[k] for k in range(3)}
    indices = stock_of({"cpue.csv": series(**together)}).indices
    assert [index.values for index in indices[:3]] == [list(x) for x in together.values()]
    cohorts = {f"I{k + 1}": signal[2 - k :][: len(YEARS)] * noise[k] for k in range(3)}
    assert ("cpue.csv#I2", "holds") in guesses({"cpue.csv": series(**cohorts)})
