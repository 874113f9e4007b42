"""The files of other programs: the ICES TAF, frasyr, FLR, ASAP, ICA and old workbooks."""

import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import import_files, load
from tests.files import other_writers, writers
from tests.files.cases import (
    AGES,
    BIOMASS,
    CATCH,
    FILES,
    LABELS,
    MATURITY,
    NUMBERS,
    RECRUITS,
    SURVEY,
    WEIGHT,
    YEARS,
    M,
    assert_is_the_stock,
    guesses,
    imported,
    rows,
    simulate,
    stock_of,
    table,
    turned,
)
from tests.files.other_writers import asap, flr_frame

NONE = dict.fromkeys(FILES)
TAF = {
    "catage.csv": table(CATCH, LABELS),
    "catage_full.csv": table(
        np.column_stack([CATCH[:, :5], CATCH[:, 5:] * [0.6, 0.4]]), [*AGES, 7]
    ),
    "wcatch.csv": table(WEIGHT),
    "wstock.csv": table(WEIGHT),
    "natmort.csv": table(M),
    "maturity.csv": table(MATURITY),
    "maturity_full.csv": table([*MATURITY, 1], [*AGES, 7]),
    "propf.csv": table([0.1] * 6),
    "propm.csv": table([0.2] * 6),
    "rv1.csv": table(SURVEY),
    "survey_rv3.csv": table(SURVEY * 2),
}


@pytest.mark.parametrize(
    "times", ["rv1,rv3\n0,0.5\n0.25,0.8\n", "survey,start,end\nrv1,0,0.25\nrv3,0.5,0.8\n"]
)
def test_a_taf_analysis_with_its_survey_times(tmp_path, times):
    (tmp_path / "data.R").touch()
    (tmp_path / "data").mkdir()
    for name, text in (TAF | {"surveytime.csv": times}).items():
        (tmp_path / "data" / name).write_text(text)
    stock = load(tmp_path).request.stock
    assert_is_the_stock(stock)
    seasons = [(i.name, i.timing, i.season.start, i.season.end) for i in stock.indices]
    assert seasons == [("rv1", 0.125, 0, 0.25), ("survey_rv3", 0.65, 0.5, 0.8)]
    assert (stock.f_before_spawning, stock.m_before_spawning) == (0.1, 0.2)


@pytest.mark.parametrize("times", ["rv1,rv3\n2,8\n", "rv1,rv3\nJan,0.5\n0.25,0.8\n"])
def test_survey_times_that_are_no_fractions_are_refused(times):
    with pytest.raises(InvalidInput, match=r"surveytime\.csv.*rv1.*between 0 and 1"):
        imported({"surveytime.csv": times})


def test_survey_times_that_name_no_table_are_asked_about():
    files = {"surveytime.csv": "rv1,rv3\n0.2,0.5\n"}
    assert guesses(files) == {("survey.csv", "timing"): "0.2"}
    assert stock_of(files, {"survey.csv": {"timing": "0.5"}}).indices[0].timing == 0.5


def frasyr(catch):
    return NONE | {
        "x_caa.csv": turned(catch),
        "x_waa.csv": turned(WEIGHT),
        "x_maa.csv": turned(MATURITY),
        "x_M.csv": turned(M),
        "x_index.csv": turned(np.column_stack([RECRUITS, BIOMASS]), ["age1", "egg"]),
    }


def test_frasyrs_set():
    catch = simulate(plus_group=False)[1]
    assert guesses(frasyr(catch)) == {
        ("x_index.csv#age1", "measure"): "numbers",
        ("x_index.csv#egg", "measure"): "ssb",
        ("x_index.csv#egg", "ages"): "1-6",
    }
    answers = {
        "x_index.csv#age1": {"measure": "numbers"},
        "x_index.csv#egg": {"measure": "ssb", "ages": AGES},
    }
    stock = stock_of(frasyr(catch), answers)
    assert (stock.catch, stock.plus_group, stock.maturity) == (catch.tolist(), True, MATURITY)
    got = [(index.ages, index.timing, index.values) for index in stock.indices]
    assert got == [([1], 0, RECRUITS.tolist()), (AGES, 0, BIOMASS.tolist())]


def test_a_lost_year_does_not_shift_frasyrs_indices():
    files = frasyr(CATCH)
    files["x_index.csv"] = files["x_index.csv"].replace(",2001,", ",,")
    with pytest.raises(InvalidInput, match=r"x_index\.csv, line"):
        imported(files)


def test_frasyrs_last_year_without_catch_is_no_closure():
    assert guesses(frasyr(np.vstack([CATCH[:-1], [0] * 6])))[None, "last_year"] == "2013"


FLSTOCK = {
    "catch": (CATCH * WEIGHT).sum(axis=1, keepdims=True),
    "catch.n": CATCH,
    "catch.wt": WEIGHT,
    "discards.n": CATCH * np.nan,
    "stock.n": NUMBERS,
    "stock.wt": WEIGHT,
    "m": M,
    "mat": MATURITY,
    "harvest": CATCH / NUMBERS,
    "harvest.spwn": [0.1] * 6,
    "m.spwn": [0.2] * 6,
}
FLINDEX = {"index": SURVEY, "index.var": SURVEY * 0 - 3, "catch.n": SURVEY * 7, "effort": [[7]]}


def test_flrs_data_frames():
    indices = {
        "Zulu": FLINDEX,
        "By effort": {**FLINDEX, "index": SURVEY * np.nan, "effort": [[14]]},
        "Weight": {"index": BIOMASS[:, None]},
    }
    stock = stock_of(NONE | {"a.csv": flr_frame({"": FLSTOCK}), "b.csv": flr_frame(indices)})
    assert_is_the_stock(stock)
    assert (stock.f_before_spawning, stock.m_before_spawning) == (0.1, 0.2)
    assert [index.name for index in stock.indices] == list(indices)
    np.testing.assert_allclose(stock.indices[1].values, SURVEY / 2)
    assert (stock.indices[2].measure, stock.indices[2].values) == ("biomass", BIOMASS.tolist())


@pytest.mark.parametrize("title", ["", "Exported from R\n\n"])
def test_one_flindex_beside_tables(title):
    stock = stock_of({"survey.csv": title + flr_frame({"": FLINDEX})})
    assert [index.values for index in stock.indices] == [SURVEY.tolist()]


def test_an_flstock_by_sex_is_refused_by_that_name():
    female = flr_frame({"": FLSTOCK}, unit="female")
    male = flr_frame({"": FLSTOCK}, unit="male").split("\n", 1)[1]
    with pytest.raises(InvalidInput, match=r"2 levels of 'unit'.*simplify"):
        imported(NONE | {"a.csv": female + male, "survey.csv": FILES["survey.csv"]})


def asap_stock(**changes):
    return import_files({"run.dat": asap(**changes).encode()}).request.stock


def test_asap():
    stock = asap_stock()
    assert_is_the_stock(stock)
    assert (stock.name, stock.f_bar_ages, stock.m_before_spawning) == ("Made-up hake", [3, 4], 0.25)
    np.testing.assert_allclose(stock.spawning_weight, np.multiply(WEIGHT, 1.2))
    at_age, summed = stock.indices
    assert (at_age.name, at_age.timing, summed.timing) == ("Spring", 0.25, "mean")
    assert (summed.measure, summed.ages, summed.values) == ("biomass", AGES[1:], BIOMASS.tolist())
    logistic = 1 / (1 + np.exp((2.5 - np.array(AGES)) / 0.5))
    np.testing.assert_allclose(summed.selectivity, (logistic / logistic.max())[1:], atol=1e-6)


@pytest.mark.parametrize("total", ["numbers", "biomass"])
@pytest.mark.parametrize("shares", ["numbers", "biomass"])
def test_asaps_index_in_any_units_gives_numbers_at_age(total, shares):
    np.testing.assert_allclose(asap_stock(index_units=(total, shares)).indices[0].values, SURVEY)


def test_asaps_fleets_discards_and_proportions():
    stock = asap_stock(fleets=[(0.5, 0.1), (0.3, 0.1)], as_proportions=True)
    np.testing.assert_allclose(stock.catch, CATCH)
    np.testing.assert_allclose(stock.discards, CATCH * 0.2)
    np.testing.assert_allclose(np.atleast_2d(stock.landings_weight)[-1], WEIGHT)
    np.testing.assert_allclose(np.atleast_2d(stock.catch_weight)[-1], np.multiply(WEIGHT, 0.9))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:3000], "the file ends"),
        (lambda text: text.replace("0.35 ", "", 1), r"line \d+: "),
        (lambda text: text.replace("VERSION 3.0", "VERSION 2.0"), "Only version 3"),
    ],
)
def test_faults_in_an_asap_file(change, message):
    with pytest.raises(InvalidInput, match=message):
        import_files({"run.dat": change(asap()).encode()})


SHEETS = {
    "catch": rows(CATCH, LABELS),
    "weight": rows(WEIGHT),
    "maturity": rows(MATURITY),
    "M": rows(M),
    "survey": rows(SURVEY),
}


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbooks(suffix):
    book = getattr(other_writers, suffix)(SHEETS)
    assert_is_the_stock(import_files({f"hake.{suffix}": book}).request.stock)


def test_an_ods_cell_that_stands_for_millions_is_refused():
    with pytest.raises(InvalidInput, match="2,000,000 cells"):
        import_files({"a.ods": other_writers.ods(SHEETS, repeats=90_000)})


@pytest.mark.parametrize(
    ("name", "text", "program"),
    [
        ("data.ss", "1971\n2001\n", "Stock Synthesis"),
        ("hake.dat", "#V3.30.21\n1966 #_StartYr\n2020 #_EndYr\n", "Stock Synthesis"),
        ("yft.frq", "1 2 3\n", "MULTIFAN-CL"),
        ("fit.RData", "", "R's own format"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(name, text, program):
    with pytest.raises(InvalidInput, match=program):
        import_files({name: text.encode()})
    assert_is_the_stock(stock_of({name: text}))


MADE = writers.make()
LOWESTOFT = writers.lowestoft(MADE)


def lowestoft(changes):
    return import_files(writers.encoded(LOWESTOFT | changes))


def test_icas_file_of_ssb_indices():
    body = "".join(f"{y} 1 {y % 7 + 1} {-1 if y == 1991 else y % 5 + 1}\n" for y in MADE.years)
    files = {
        "ssb.txt": f"Larvae\n2 10 2\n'YEAR' 'VPA' 'MLAI' 'Egg count'\n{body}",
        "pm.dat": writers.data_file(MADE, 8, [[0.67]], layout=3),
    }
    larvae, eggs, _ = lowestoft(files).request.stock.indices
    assert (larvae.name, larvae.measure, larvae.timing) == ("MLAI", "ssb", 0.67)
    assert larvae.values == [y % 7 + 1 for y in MADE.years]
    assert (eggs.name, eggs.values[1]) == ("Egg count", None)


@pytest.mark.parametrize("name", ["cn.dat", "survey.dat"])
def test_a_footnote_under_a_lowestoft_file(name):
    result = lowestoft({name: LOWESTOFT[name] + "\n\n1998 revised in 2001, after new samples\n"})
    writers.assert_same(result.request.stock, MADE)
    assert "is a footnote" in "".join(result.assumed)


def test_format_2_written_out_for_every_year():
    row = [0, 0.5, 1, 1, 1]
    same = {"mo.dat": writers.data_file(MADE, 6, [row] * 10, layout=2)}
    assert lowestoft(same).request.stock.maturity == row
    with pytest.raises(InvalidInput, match="gives one row, but 10 rows follow"):
        lowestoft({"mo.dat": writers.data_file(MADE, 6, MADE.tables["maturity"], layout=2)})


def test_a_table_of_words_is_no_lowestoft_index_file():
    body = [[i + 1, "research vessel", "trawl", year, BIOMASS[i]] for i, year in enumerate(YEARS)]
    text = writers.delimited([["", "platform", "net", "year", "cpue"], *body])
    assert stock_of({"cpue.csv": text}).indices[0].values == BIOMASS.tolist()
