"""Only an index is taken for an index, and what it measures is never guessed from its shape."""

import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tests.files.cases import (
    AGES,
    BIOMASS,
    FILES,
    RECRUITS,
    SURVEY,
    WEIGHT,
    YEARS,
    assert_is_the_stock,
    guesses,
    imported,
    series,
    stock_of,
    stopped,
    table,
    turned,
    with_guesses,
)
from tests.files.writers import delimited

OTHER = np.random.default_rng(1).uniform(1, 9, len(YEARS)).round(2)


def values_of(stock):
    return {index.name: index.values for index in stock.indices if index.name != "survey"}


@pytest.mark.parametrize(
    "beside",
    [
        {"Sigma": OTHER / 20},
        {"CPUE_se": OTHER / 20, "lwr": BIOMASS / 2, "upr": BIOMASS * 2},
        {"Catch": BIOMASS * OTHER, "Effort": OTHER},
        {"Fishing days": OTHER.round()},
        {"Mean weight": OTHER},
        {"whatever": 0.3},
        {"Zeile": np.arange(1, len(YEARS) + 1)},
    ],
    ids=lambda beside: " ".join(beside),
)
def test_what_is_known_to_be_no_index_is_listed_as_unused(beside):
    result = imported({"trawl_survey.csv": series(CPUE=BIOMASS, **beside)})
    assert values_of(result.request.stock) == {"CPUE": BIOMASS.tolist()}
    assert all(f"trawl_survey.csv#{name}" in "".join(result.assumed) for name in beside)


@pytest.mark.parametrize(
    ("index", "other"),
    [("CPUE", "Marées"), ("Index", "index spread"), ("Trawl", "zq"), ("Índice", "隻")],
)
def test_an_unknown_column_beside_an_index_is_asked_about(index, other):
    files = {"cpue.csv": series(**{other: OTHER, index: BIOMASS})}
    assert guesses(files)[f"cpue.csv#{other}", "holds"] == "unused"
    assert values_of(with_guesses(files)) == {index: BIOMASS.tolist()}
    both = stock_of(files, {f"cpue.csv#{other}": "index"})
    assert values_of(both) == {other: OTHER.tolist(), index: BIOMASS.tolist()}


@pytest.mark.parametrize("names", [("Wert", "Streuung"), ("foo", "bar"), ("biomass", "abundance")])
def test_two_columns_are_not_both_taken_without_a_reason(names):
    files = {"cpue.csv": series(**dict(zip(names, (BIOMASS, OTHER), strict=True)))}
    assert guesses(files)[f"cpue.csv#{names[1]}", "holds"] == "unused"


@pytest.mark.parametrize(
    "names",
    [
        ("Spring", "Autumn"),
        ("IBTS", "XQZ"),
        ("cpue_a", "cpue_b"),
        ("index1", "index2"),
        ("CPUE", "Acoustic"),
        ("biomass", "ssb"),
    ],
)
def test_columns_that_are_named_as_surveys_are_all_taken(names):
    files = {"cpue.csv": series(**dict(zip(names, (BIOMASS, OTHER), strict=True)))}
    assert list(values_of(stock_of(files))) == list(names)


def long_survey(header, extra):
    body = [
        [year, age, SURVEY[i, j], *extra(i, j)]
        for i, year in enumerate(YEARS)
        for j, age in enumerate(AGES[:5])
    ]
    return delimited([["year", "age", *header], *body])


def test_columns_beside_a_long_index_at_age():
    def extra(i, j):
        return [OTHER[i] / 30, WEIGHT[j] + OTHER[i] / 100]

    stock = stock_of({"survey.csv": long_survey(["index", "se", "mean_weight"], extra)})
    assert [index.values for index in stock.indices] == [SURVEY.tolist()]
    files = {"survey.csv": long_survey(["index", "se", "blorp"], extra)}
    assert guesses(files) == {("survey.csv#blorp", "holds"): "unused"}


def melted(header, columns):
    body = [[y, name, values[i]] for name, values in columns.items() for i, y in enumerate(YEARS)]
    return {"cpue.csv": delimited([["year", header, "value"], *body])}


def test_the_groups_of_a_long_table_are_judged_by_what_heads_them():
    assert ("cpue.csv#zq", "holds") in guesses(melted("what", {"cpue": BIOMASS, "zq": OTHER}))
    fleets = stock_of(melted("fleet", {"Zulu": BIOMASS, "Yankee": OTHER}))
    assert list(values_of(fleets)) == ["Zulu", "Yankee"]
    assert "several stocks" in str(stopped(melted("species", {"COD": BIOMASS, "HAD": OTHER})))


@pytest.mark.parametrize("with_dates", [False, True])
def test_records_of_hauls_are_no_index(with_dates):
    body = [[y, k + y % 5, f"{y}-07-0{k}" if with_dates else k] for y in YEARS for k in (1, 2, 3)]
    files = {"net_survey.csv": delimited([["Year", "CPUE", "When"], *body])}
    assert guesses(files) == {("net_survey.csv", "holds"): "unused"}
    assert [index.name for index in with_guesses(files).indices] == ["survey"]


@pytest.mark.parametrize(
    "values", [SURVEY / SURVEY.sum(axis=1, keepdims=True), np.outer(OTHER, WEIGHT), [0.4, 0.3, 0.2]]
)
def test_a_table_at_age_that_is_not_shaped_like_an_index(values):
    assert guesses({"survey_b.csv": table(values)}) == {("survey_b.csv", "holds"): "unused"}


def of_stock(prefix, **others):
    renamed = {f"{prefix}_{name}": text for name, text in FILES.items()}
    return dict.fromkeys(FILES) | renamed | {f"{name}.csv": t for name, t in others.items()}


@pytest.mark.parametrize("other", ["whiting_survey", "xyz_survey", "whiting_maturity"])
def test_another_stocks_file_is_asked_about(other):
    files = of_stock("hake", **{other: table(SURVEY / 2000)})
    assert guesses(files) == {(f"{other}.csv", "holds"): "unused"}
    stock = with_guesses(files)
    assert_is_the_stock(stock)
    assert len(stock.indices) == 1


@pytest.mark.parametrize(
    "other", ["IBTS_survey", "spring_survey", "survey2", "scottish_survey", "hake_xyz_survey"]
)
def test_a_second_survey_of_the_same_stock_is_not(other):
    assert len(stock_of(of_stock("hake", **{other: table(SURVEY * OTHER[:, None])})).indices) == 2


def test_files_may_share_a_column_name():
    files = {
        "a_survey.csv": series(Index=BIOMASS, CV=0.2),
        "b_survey.csv": series(Index=OTHER, CV=1),
    }
    want = {"a_survey Index": BIOMASS.tolist(), "b_survey Index": OTHER.tolist()}
    assert values_of(stock_of(files)) == want


def test_numbered_rows_may_be_ages_or_indices():
    files = {"index.csv": turned(np.column_stack([BIOMASS, RECRUITS]))}
    assert guesses(files)["index.csv", "rows"] == "indices"
    assert stock_of(files, {"index.csv": {"rows": "ages"}}).indices[0].ages == [1, 2]
    answers = {
        "index.csv#1": {"measure": "ssb", "ages": "2-6", "timing": 0.25, "name": "Eggs"},
        "index.csv#2": {"measure": "numbers", "ages": 1},
    }
    eggs, young, _ = stock_of(files, answers).indices
    assert (eggs.name, eggs.measure, eggs.ages, eggs.timing) == ("Eggs", "ssb", AGES[1:], 0.25)
    assert (young.measure, young.ages, young.values) == ("numbers", [1], RECRUITS.tolist())


@pytest.mark.parametrize("name", ["survey.csv", "index.csv"])
def test_numbered_rows_that_are_plainly_ages(name):
    assert_is_the_stock(stock_of({"survey.csv": None, name: turned(SURVEY)}))


@pytest.mark.parametrize("name", ["recruit_index", "indice_reclutamiento", "yoy_cpue", "qq_index"])
def test_an_index_of_recruits_is_not_taken_for_biomass(name):
    files = {f"{name}.csv": series(value=RECRUITS)}
    key = f"{name}.csv#value"
    assert guesses(files) == {(key, "measure"): "numbers", (key, "ages"): "1"}
    (index,) = [index for index in with_guesses(files).indices if index.name == name]
    assert (index.measure, index.ages) == ("numbers", [1])


@pytest.mark.parametrize(
    ("name", "column", "measure", "ages"),
    [
        ("cpue", "value", "biomass", AGES),
        ("ssb_survey", "value", "ssb", AGES),
        ("egg_index", "biomass", "ssb", AGES),
        ("cpue", "abundance", "numbers", AGES),
        ("cpue_age2", "value", "numbers", [2]),
        ("cpue", "biomass age 3+", "biomass", AGES[2:]),
    ],
)
def test_a_name_can_say_what_a_series_measures(name, column, measure, ages):
    index = stock_of({"survey.csv": None, f"{name}.csv": series(**{column: BIOMASS})}).indices[0]
    assert (index.measure, index.ages) == (measure, ages)


def test_a_written_request_does_not_guess_either():
    request = (
        "stock: {catch: catch.csv, catch_weight: weight.csv, natural_mortality: 0.2, indices: "
    )
    files = {"cpue.csv": series(cpue=BIOMASS, zq=OTHER), "r.yaml": request + "[cpue.csv]}"}
    with pytest.raises(InvalidInput, match=r"cpue\.csv#zq: .*FILE#COLUMN"):
        imported(files)
    named = stock_of(files | {"r.yaml": request + "['cpue.csv#cpue']}"})
    assert values_of(named) == {"cpue": BIOMASS.tolist()}


@pytest.mark.parametrize("name", ["survey_upper", "survey_streuung", "survey_days"])
def test_a_file_that_only_goes_with_an_index(name):
    files = {f"{name}.csv": table(SURVEY * 1.3)}
    assert guesses(files) == {(f"{name}.csv", "holds"): "unused"}


def test_tables_under_one_another_in_an_index_file():
    def stacked(title):
        return {"survey.csv": table(SURVEY, title="Spring") + table(SURVEY / 3, title=title)}

    assert [index.name for index in stock_of(stacked("Autumn")).indices] == ["Spring", "Autumn"]
    assert [index.name for index in stock_of(stacked("CV")).indices] == ["Spring"]
    assert guesses(stacked("Streuung")) == {("survey.csv#Streuung", "holds"): "unused"}


def test_surveys_at_age_that_a_column_names():
    body = [
        [year, name, *SURVEY[i] * k]
        for name, k in (("Zulu", 1), ("Yankee", 2))
        for i, year in enumerate(YEARS)
    ]
    stock = stock_of({"survey.csv": delimited([["year", "survey", *AGES[:5]], *body])})
    assert values_of(stock) == {"Zulu": SURVEY.tolist(), "Yankee": (SURVEY * 2).tolist()}


def test_effort_beside_a_survey_at_age_is_asked_about():
    files = {"survey.csv": table(np.column_stack([OTHER, SURVEY]), ["effort", *AGES[:5]])}
    assert guesses(files) == {("survey.csv", "holds"): "index"}
    assert_is_the_stock(with_guesses(files))


def test_a_lone_column_of_effort_is_no_index():
    files = {"cpue.csv": series(**{"Días de pesca": OTHER})}
    assert guesses(files) == {("cpue.csv#Días de pesca", "holds"): "unused"}
