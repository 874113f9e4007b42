import io
import zipfile

import numpy as np
import openpyxl
import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, archives, import_files
from tacrisk.files.quantities import Q, named
from tests.files import writers
from tests.files.writers import assert_same, delimited, encoded

MADE = writers.make()
SHEETS = writers.sheets(MADE)
FILES = writers.csvs(MADE)
CATCH = SHEETS["catch"]
SUMS = MADE.tables["catch"].sum(axis=0).tolist()


def imported(changes=None, **options):
    files = {name: text for name, text in (FILES | (changes or {})).items() if text is not None}
    return import_files(encoded(files), ImportOptions(**options))


def with_cell(row, column, value):
    rows = [list(cells) for cells in CATCH]
    rows[row][column] = value
    return delimited(rows)


def grouped(template):
    return [CATCH[0], *([row[0], *map(template, row[1:])] for row in CATCH[1:])]


SAME = {
    "age names": delimited([["YEAR", "Age 1", "age_2", "a3", "X4", "5.00"], *CATCH[1:]]),
    "no corner": delimited([CATCH[0][1:], *CATCH[1:]], " "),
    "row numbers": delimited([[i or None, *row] for i, row in enumerate(CATCH)]),
    "margins": delimited([[], *([None, *row, None] for row in CATCH), [None] * 8]),
    "newest first": delimited([CATCH[0], *CATCH[:0:-1]]),
    "total row": delimited([*CATCH, ["Total", *SUMS]]),
    "unnamed total row": delimited([*CATCH, [None, *SUMS]]),
    "total column": delimited([[*CATCH[0], "Total"], *([*r, sum(r[1:])] for r in CATCH[1:])]),
    "notes": delimited([["Table 3"], [None, "Age"], *CATCH, [], ["Source: the working group"]]),
    "units row": delimited([CATCH[0], ["", *["(000s)"] * 5], *CATCH[1:]]),
    "years last": delimited([[*row[1:], row[0]] for row in CATCH]),
    "declared separator": "sep=|\n" + delimited(CATCH, "|"),
    "quoted thousands": delimited(grouped(lambda v: f'"{v:,}"')),
    "spaced thousands": delimited(grouped(lambda v: f"{v:,}".replace(",", "\xa0")), ";", ","),
    "code fence": f"```csv\n{delimited(CATCH)}```\n",
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_as_people_save_it(form):
    assert_same(imported({"catch.csv": SAME[form]}).request.stock, MADE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_cell(2, 3, "about 5"), "line 3: 'about 5' is not a number"),
        (with_cell(2, 3, "#DIV/0!"), "line 3: '#DIV/0!' is not a number"),
        (with_cell(2, 3, "inf"), "line 3: 'inf' is not a number"),
        (with_cell(2, 3, None), "no catch at age 3 in 1991"),
        (with_cell(2, 3, "1,234"), "line 3: Column 7 has numbers.*stray separator"),
        (with_cell(2, 3, '"12'), "line 3: A quotation mark"),
        (with_cell(2, 0, 1990), "line 3: Year 1990 comes twice"),
        (with_cell(10, 0, "1999*"), "line 11: Expected the year.*1999"),
        (with_cell(10, 0, None), "line 11: Expected the year"),
        (with_cell(0, 1, None), "Column 2 has numbers"),
        (with_cell(0, 5, "older"), "line 1: Column 6 has numbers under 'older'"),
        (
            delimited([CATCH[0], *([None, *row[1:]] for row in CATCH[1:])]),
            "line 2: Expected the year",
        ),
        (with_cell(0, 5, "5 or so"), "line 1: Column 6 has numbers"),
        (delimited(CATCH[:4] + CATCH[5:]), "no catch in 1993.*--first-year 1994"),
        (delimited(CATCH[1:]), "line 1: No table was found"),
        ("", "empty"),
    ],
)
def test_faults_name_the_file_and_the_cause(text, message):
    with pytest.raises(InvalidInput, match=rf"catch\.csv.*{message}"):
        imported({"catch.csv": text})


@pytest.mark.parametrize("mark", ",.")
def test_a_doubtful_decimal_mark_is_asked_about(mark):
    files = {"catch.csv": delimited(grouped(lambda v: f"1{mark}234"), ";", mark)}
    with pytest.raises(InvalidInput, match=r"line 2: .* could be 1\.234 or 1234.*--decimal-mark"):
        imported(files)
    got = {m: imported(files, decimal_mark=m).request.stock.catch[0][0] for m in ("comma", "point")}
    assert list(got.values()) == ([1.234, 1234] if mark == "," else [1234, 1.234])


def test_tables_under_one_another_are_known_by_their_titles():
    rows = [row for name, table in SHEETS.items() for row in ([name], *table, [])]
    assert_same(import_files(encoded({"all.csv": delimited(rows)})).request.stock, MADE)


@pytest.mark.parametrize("turned", [False, True])
def test_biology_by_age_alone(turned):
    rows = [["Age", *MADE.ages], ["M", 0.4, 0.3, 0.2, 0.2, 0.2], ["Maturity", "0%", "50%", 1, 1, 1]]
    text = delimited(zip(*rows, strict=True) if turned else rows)
    changes = {"natural_mortality.csv": None, "maturity.csv": None, "biology.csv": text}
    stock = imported(changes).request.stock
    assert stock.natural_mortality == [0.4, 0.3, 0.2, 0.2, 0.2]
    assert stock.maturity == [0, 0.5, 1, 1, 1]


def test_several_surveys_in_one_table():
    long = writers.sheets(MADE, "long")["survey"][1:]
    rows = [
        [name, a, y, v and v * k] for name, k in (("North", 1), ("South", 2)) for a, y, v in long
    ]
    by_year = [["year", "Trawl", "Longline"], *([y, y % 7 + 1, y % 5 + 1] for y in MADE.years)]
    changes = {
        "survey.csv": delimited([["fleet", "age", "year", "catch"], *rows]),
        "cpue.csv": delimited(by_year),
    }
    indices = {i.name: i for i in imported(changes, index_timing=0.5).request.stock.indices}
    assert list(indices) == ["Trawl", "Longline", "North", "South"]
    np.testing.assert_array_equal(np.array(indices["South"].values, float), MADE.survey * 2)
    assert (indices["Trawl"].measure, indices["Trawl"].timing) == ("biomass", 0.5)


def test_columns_beside_an_index_are_not_more_indices():
    rows = [
        ["year", "biomass", "lower", "upper", "cv"],
        *([y, y % 7 + 2, 1, 9, 0.2] for y in MADE.years),
    ]
    indices = imported({"cpue.csv": delimited(rows)}).request.stock.indices
    assert [index.name for index in indices] == ["biomass", "survey"]
    with pytest.raises(InvalidInput, match="Divide the catch by it"):
        imported(
            {"cpue.csv": delimited([["year", "catch", "effort"], *([y, 5, y] for y in MADE.years)])}
        )


def test_a_long_table_refuses_a_cell_given_twice():
    long = writers.sheets(MADE, "long")["catch"]
    with pytest.raises(InvalidInput, match=r"line 52: .*also on line 2"):
        imported({"catch.csv": delimited([*long, long[1]])})


@pytest.mark.parametrize("header", ["5+", "5~", "X5.", "5 plus"])
def test_a_marked_plus_group(header):
    falling = [[*CATCH[0][:-1], header], *([*row[:-1], 1] for row in CATCH[1:])]
    assert imported({"catch.csv": delimited(falling)}).request.stock.plus_group


def test_a_guessed_natural_mortality_is_said_and_made_uncertain():
    result = imported({"natural_mortality.csv": None})
    (m,) = result.request.uncertainty.natural_mortality
    assert (result.request.stock.natural_mortality, m.low, m.high) == (0.2, 0.1, 0.3)
    assert any("0.2 is a guess" in line for line in result.assumed)
    given = imported(natural_mortality=0.3).request
    assert (given.stock.natural_mortality, given.uncertainty.natural_mortality) == (0.3, [])


def test_nothing_is_guessed_beside_a_table_that_could_not_be_read():
    with pytest.raises(InvalidInput, match=r"biology\.csv, line 3: 'O\.2'"):
        imported({"natural_mortality.csv": None, "biology.csv": "age,M\n1,0.3\n2,O.2"})


def test_a_fault_that_the_engine_finds_is_put_down_to_its_file():
    with pytest.raises(InvalidInput, match=r"^maturity\.csv: "):
        imported({"maturity.csv": FILES["catch_weight.csv"]})


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Catch-at-age (000s)", Q.CATCH),
        ("catchWeights", Q.CATCH_WEIGHT),
        ("mean weight in the stock", Q.STOCK_WEIGHT),
        ("discards.wt", Q.DISCARDED_WEIGHT),
        ("west_coast_catch", Q.CATCH),
        ("catch_per_tow_survey", Q.INDEX),
        ("survey_cv", Q.UNNEEDED),
        ("cod_M", Q.NATURAL_MORTALITY),
        ("Nmatrix", None),
    ],
)
def test_names(name, quantity):
    assert named(name) is quantity


@pytest.mark.parametrize(
    ("name", "encoding"), [("Campaña de otoño", "cp1252"), ("Осенняя донная съёмка", "cp1251")]
)
def test_a_legacy_code_page_is_read_and_said(name, encoding):
    files = writers.lowestoft(MADE)
    files["survey.dat"] = files["survey.dat"].replace("Survey", name)
    result = import_files(encoded(files, encoding))
    assert result.request.stock.indices[0].name == name
    assert any(encoding in line for line in result.assumed)


def test_a_workbook_with_notes_is_known_by_its_own_name():
    book = writers.workbook({"Read me": [["From the 2024 meeting"]], "Sheet1": CATCH})
    files = encoded(FILES) | {"catch.xlsx": book, "~$catch.xlsx": b"lock"}
    del files["catch.csv"]
    assert_same(import_files(files).request.stock, MADE)


def test_the_limit_on_unpacked_size(monkeypatch):
    monkeypatch.setattr(archives, "MAX_BYTES", 10**6)
    large = writers.zipped({"catch.csv": b"0" * 600_000})
    with pytest.raises(InvalidInput, match="limit is 1 MB unpacked"):
        import_files({"a.zip": large, "b.zip": large})
    book = io.BytesIO(writers.workbook(SHEETS))
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture", b"0" * 2 * 10**6)
    with pytest.raises(InvalidInput, match="limit is 1 MB unpacked"):
        import_files({"a.xlsx": book.getvalue()})


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_memory():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["CZ30000"] = 1
    book.save(saved)
    with pytest.raises(InvalidInput, match="2,000,000 cells"):
        import_files({"catch.xlsx": saved.getvalue()})
