"""Real stocks, against the sums that SAM's and FLCore's readers give."""

import csv

import numpy as np
import pytest

import tacrisk
from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, import_files, load
from tacrisk.files.lowestoft import Lowestoft
from tacrisk.files.text import decode
from tests.reference import reference_json, reference_path

# For each stock: the files whose sum is its catch, and the tonnes caught in its last year
# according to its landings file, where it has one that covers the whole catch.
READ = {
    "bluefin-east-atlantic": (["bfte2014-LANUM.txt", "bfte2014-DISNUM.txt"], 13_000),
    "cod-iceland": (["canum.txt"], 223_548),
    "cod-north-sea-2016": (["cn.dat"], None),
    "herring-celtic-sea": (["canum.txt"], 4_418),
    "mackerel-nea": (["cn.dat"], None),
    "plaice-north-sea": (["lanum.txt", "dinum.txt"], None),
    "saithe-north-sea": (["cn.dat"], None),
    "swordfish-mediterranean": (["swoCN.dat"], 14_601),
    "yellowtail-cape-cod": (["CCGOMYT_cn.dat"], None),
}
REFUSED = {
    "cod-north-sea-old": ("cod4m.dat.*zero throughout", {"natural_mortality": 0.2}),
    "herring-north-sea": ("cn.dat.*1978–1979.*--first-year 1980", {"first_year": 1980}),
    "herring-west-ireland": ("natmor.txt, line 61.*55 years.*56 rows", None),
    "herring-west-scotland-2011": (
        "natmor.txt, line 58.*54 years.*53 rows",
        {"natural_mortality": 0.2},
    ),
    "turbot-north-sea": ("canum.txt.*1991–1997, 1999.*--first-year 2000", {"first_year": 2000}),
}
WRONG_ROW_COUNT = {
    ("herring-celtic-sea", "N.txt"),
    ("herring-west-ireland", "natmor.txt"),
    ("herring-west-scotland-2011", "natmor.txt"),
}


def stock_path(name, *parts):
    return reference_path("files", "lowestoft", name, *parts)


def table_path(*parts):
    return reference_path("files", "tables", *parts)


def expected(name):
    return reference_json("files", "lowestoft", f"{name}.expected.json")


@pytest.mark.parametrize("name", [*READ, *REFUSED])
def test_every_lowestoft_file_has_its_expected_sum(name):
    for file_name, readers in expected(name).items():
        file = Lowestoft(decode(file_name, stock_path(name, file_name).read_bytes()))
        if readers["kind"] == "not-lowestoft":
            assert file.kind is None
        elif (name, file_name) in WRONG_ROW_COUNT:
            with pytest.raises(InvalidInput, match="rows follow"):
                file.grid()
        elif readers["kind"] == "tuning":
            fleets = readers["flcore" if name == "cod-iceland" else "sam"]
            for fleet, want in zip(file.fleets(), fleets, strict=True):
                grid = fleet.grid
                assert fleet.name == want["name"].strip()
                assert [grid.years[0], grid.years[-1]] == want["years"]
                assert ([grid.ages[0], grid.ages[-1]] if grid.ages else [-1, -1]) == want["ages"]
                assert np.nansum(grid.values) == pytest.approx(want["sum_nonnegative"], rel=1e-6)
        else:
            want = readers.get("both") or readers.get("comma_free_twin") or readers["flcore"]
            years = list(range(want["years"][0], want["years"][1] + 1))
            ages = [0] if want["ages"] == "all" else [*range(want["ages"][0], want["ages"][1] + 1)]
            total = want.get("sum_nonnegative", want.get("sum"))
            assert np.nansum(file.grid().on(years, ages)) == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize("name", READ)
def test_stock_has_its_catch_in_the_right_units(name):
    files, tonnes = READ[name]
    stock = load(stock_path(name)).request.stock
    want = sum(expected(name)[file]["both"]["sum_nonnegative"] for file in files)
    assert np.sum(stock.catch) == pytest.approx(want, rel=1e-6)
    if tonnes:
        last = np.dot(stock.catch[-1], np.atleast_2d(stock.catch_weight)[-1]) * stock.units.tonnes
        assert last == pytest.approx(tonnes, rel=0.04)


@pytest.mark.parametrize("name", REFUSED)
def test_stock_is_refused_for_its_reason(name):
    with pytest.raises(InvalidInput, match=REFUSED[name][0]):
        load(stock_path(name))


@pytest.mark.parametrize("name", [*READ, *(name for name in REFUSED if REFUSED[name][1])])
def test_stock_gives_advice_near_its_last_catch(name):
    options = ImportOptions(**(REFUSED[name][1] if name in REFUSED else {}))
    request = load(stock_path(name), options=options).request
    result = tacrisk.run(request.model_copy(update={"replicates": 128, "seed": 1}))
    stock = request.stock
    last = np.dot(stock.catch[-1], np.atleast_2d(stock.catch_weight)[-1]) * stock.units.tonnes
    status_quo = result.advice.objectives[0]
    assert last / 2 < status_quo.tac_at_risk["0.5"] < last * 2


def test_an_index_file_chooses_among_files():
    imported = load(
        stock_path("turbot-north-sea", "index.txt"), options=ImportOptions(first_year=2000)
    )
    assert imported.request.stock.name == "Turbot in IV"
    with pytest.raises(InvalidInput, match=r"weca_raw\.txt"):
        load(
            stock_path("turbot-north-sea", "index_raw.txt"), options=ImportOptions(first_year=2000)
        )


@pytest.mark.parametrize(
    ("file", "case"),
    [("RUN1NWWG.DAT", "iceland-herring"), ("CCGOMYT_VPA.dat", "cape-cod-yellowtail")],
)
def test_noaa_file_fits_as_noaa_did(file, case):
    want = reference_json("fits", case, "expected.json")
    fit = tacrisk.fit(load(reference_path("files", "noaa-adapt", file)).request).fit
    for field, values in want["fit"].items():
        error = np.abs(np.subtract(getattr(fit, field), values))
        assert (error <= want["tolerance"] * np.maximum(np.abs(values), 0.001)).all(), field


def plain_sum(name, keep):
    with table_path(name).open(newline="") as file:
        return sum(float(cell) for row in list(csv.reader(file))[1:] for cell in keep(row))


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("frasyr_ex2_caa.csv", "1988–2017, ages 0–3"),
        ("herring_catch_numbers.csv", "1957–2011, ages 1–7"),
        ("northern_cod_catage.csv", "1962–2015, ages 2–15+"),
        ("nscod_catage.csv", "1983–2018, ages 1–6"),
    ],
)
def test_a_lone_catch_table_is_echoed_and_says_what_it_needs(name, frame):
    with pytest.raises(InvalidInput, match=r"(?s)Weights at age.*An index") as caught:
        load(table_path(name))
    total = str(caught.value).split(f"catch numbers, {frame}, total ")[1].split(", ")[0]
    assert float(total.replace(",", "")) == pytest.approx(plain_sum(name, lambda r: r[1:]), abs=0.5)


def test_workbook_of_nine_sheets():
    with pytest.raises(InvalidInput, match=r"(?s)An index.*1959–2020, ages 3–14, total 1,071,817"):
        load(table_path("cod_3Ps.xlsx"))


def test_long_table_of_landings_and_discards():
    survey = "year,2,3\n" + "".join(f"{y},{y % 7 + 1},{y % 5 + 1}\n" for y in range(1990, 2009))
    files = {"p.csv": table_path("ple4_long.csv").read_bytes(), "survey.csv": survey.encode()}
    stock = import_files(files).request.stock
    want = plain_sum("ple4_long.csv", lambda row: [row[3]] * row[0].endswith(".n"))
    assert np.sum(stock.catch) == pytest.approx(want)


def test_table_with_totals_an_index_and_biology_around_it():
    stock = load(table_path("WalleyePollock.csv")).request.stock
    assert (stock.ages, stock.plus_group, stock.units.weight) == ([*range(2, 11)], True, "g")
    assert stock.catch[0] == [9634, 39512, 134509, 116516, 27797, 12172, 5428, 4520, 2250]
    assert stock.natural_mortality == [0.3, *[0.25] * 8]
    assert (stock.stock_weight[0], stock.maturity[1]) == (134.16, 0.33)
    assert (stock.indices[0].measure, stock.indices[0].values[-1]) == ("ssb", 47036)


def test_a_file_per_quantity_gives_the_northern_cod():
    stock = load(table_path("northern-cod")).request.stock
    want = reference_json("fits", "northern-cod", "request.json")["stock"]
    assert (stock.years, stock.ages, stock.catch) == (want["years"], want["ages"], want["catch"])
    assert not stock.plus_group
    survey = np.array(stock.indices[0].values, dtype=float)
    np.testing.assert_allclose(survey[5:, :10], want["indices"][0]["values"], atol=1e-5)
