"""Single numbers, years without their century, and the line that tells what a table held."""

import pytest

from tacrisk.errors import InvalidInput
from tests.files.cases import (
    AGES,
    BIOMASS,
    CATCH,
    LABELS,
    M,
    imported,
    rows,
    stock_of,
    table,
)
from tests.files.writers import delimited

SHORT = [year % 100 for year in range(1992, 2006)]


@pytest.mark.parametrize(
    "files",
    [
        {"M.csv": "0.35\n"},
        {"M.csv": "M\n0.35\n"},
        {"M.csv": "M,0.35\n"},
        {"M.csv": "M;0,35\n"},
        {"M.csv": '"","x"\n"1",0.35\n'},
        {"natural_mortality.txt": "All years and ages\n0.35\n"},
        {"parameters.csv": "Natural mortality,0.35\n"},
    ],
    ids=repr,
)
def test_a_file_of_one_m(files):
    result = imported({"M.csv": None} | files)
    assert result.request.stock.natural_mortality == 0.35
    assert f"{next(iter(files))}: natural mortality, 0.35 throughout" in result.read


@pytest.mark.parametrize("text", ["age 1,0.35\n", "0.35\n0.2\n", "CV\n0.35\n", "-0.35\n"])
def test_a_number_that_may_not_be_the_whole_m_is_refused(text):
    with pytest.raises(InvalidInput, match=r"M\.csv"):
        imported({"M.csv": text})


def test_a_table_of_m_outranks_a_note_of_one_value():
    assert stock_of({"parameters.csv": "M,0.9\n"}).natural_mortality == M


def test_a_file_of_one_share_before_spawning():
    assert stock_of({"fprop.csv": "0.25\n"}).f_before_spawning == 0.25


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("catch.csv", rows(CATCH, LABELS, SHORT)),
        ("catch.csv", rows(CATCH, LABELS, SHORT, corner="")),
        ("catch.csv", rows(CATCH, LABELS, [f"{y:02}/{(y + 1) % 100:02}" for y in SHORT])),
        ("catch.csv", list(zip(*rows(CATCH, LABELS, SHORT, corner="age"), strict=True))),
        ("catch.csv", [["year", "age", "value"], *([y, a, 5.5] for y in SHORT for a in AGES)]),
        ("weight.csv", rows(CATCH, LABELS, [f"{y:02}/{(y + 1) % 100:02}" for y in SHORT])),
        ("cpue.csv", rows(BIOMASS[:, None], ["cpue"], SHORT)),
    ],
    ids=["wide", "no corner", "fishing years", "transposed", "long", "weights", "series"],
)
def test_years_without_a_century_are_named_as_the_cause(name, lines):
    with pytest.raises(InvalidInput, match=rf"{name}.*'92.*no century.*four digits"):
        imported({name: delimited(lines)})


def test_one_mistyped_year_is_not_put_down_to_its_century():
    with pytest.raises(InvalidInput, match="Expected the year of this row, and found '201'"):
        imported({"catch.csv": table(CATCH, LABELS).replace("\n2001", "\n201")})


def test_rates_and_weights_are_listed_by_their_range():
    read = imported({"fprop.csv": table([0] * 6)}).read
    frame = "2001–2014, ages 1–6"
    assert f"fprop.csv: share of F before spawning, {frame}, 0 throughout" in read
    assert f"maturity.csv: maturity, {frame}, from 0 to 1" in read
    assert f"M.csv: natural mortality, {frame}, from 0.2 to 0.35" in read
    assert f"weight.csv: weights, {frame}, from 0.2 to 3.9" in read
    assert f"catch.csv: catch numbers, {frame}+, total {CATCH.sum():,.0f}" in read
