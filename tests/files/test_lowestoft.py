import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, import_files
from tests.files import writers
from tests.files.writers import assert_same, data_file, encoded, fleet

MADE = writers.make()
FILES = writers.lowestoft(MADE)
CATCH, WEIGHT = MADE.tables["catch"], MADE.tables["catch_weight"]


def imported(changes=None, **options):
    files = {name: text for name, text in (FILES | (changes or {})).items() if text is not None}
    return import_files(encoded(files), ImportOptions(**options))


def said(result):
    return "\n".join(result.assumed)


def with_rows(name, change):
    lines = FILES[name].splitlines()
    return {name: "\n".join(lines[:5] + change(lines[5:]))}


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [f"{row} # {i}\n\t\n" for i, row in enumerate(rows)],
        lambda rows: [row.replace(".", ",") for row in rows],
        lambda rows: [row.replace(".", ",").replace(" ", ";") + ";;" for row in rows],
        lambda rows: [f"{y} {row}" for y, row in zip(MADE.years, rows, strict=True)],
        lambda rows: [row.replace(" ", "\n", 1) for row in rows],
        lambda rows: [" ".join(f"{float(v):.6E}" for v in row.split()) for row in rows],
        lambda rows: [*rows, "\x1a"],
    ],
    ids=["comments", "decimal commas", "semicolons", "years", "wrapped", "exponents", "dos end"],
)
def test_rows_as_people_save_them(change):
    assert_same(imported(with_rows("cw.dat", change)).request.stock, MADE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:-1], "line 14: .*10 years.*9 rows"),
        (lambda rows: [*rows, rows[0]], "line 16: .*10 years.*11 rows"),
        (lambda rows: ["1 2 3 4", *rows[1:]], "line 6: Expected 5 values, and found 4"),
        (lambda rows: ["1 2 3 4 5 6", *rows[1:]], "line 6: Expected 5 values, and found 6"),
        (lambda rows: ["1 2 O.3 4 5", *rows[1:]], "line 6: 'O.3' is not a number"),
        (lambda rows: ["1 2 -0.3 4 5", *rows[1:]], "line 6: -0.3 is negative"),
        (lambda rows: ["1 2 -1 4 5", *rows[1:]], "at age 3 in 1990.*--first-year 1991"),
    ],
)
def test_faults_are_named_by_file_and_line(change, message):
    with pytest.raises(InvalidInput, match=rf"nm\.dat.*{message}"):
        imported(with_rows("nm.dat", change))


def test_a_name_outvotes_a_wrong_type_code():
    wrong = {"sw.dat": data_file(MADE, 3, MADE.tables["stock_weight"])}
    assert_same(imported(wrong).request.stock, MADE)


def test_an_index_file_is_matched_by_base_name_and_outvotes_other_files():
    listing = "".join(f"C:\\My data\\{name.upper()}\n" for name in [*FILES, "gone.dat"])
    result = imported({"run.idx": f"Cod\n1\n{listing}", "canum.txt": data_file(MADE, 2, CATCH * 2)})
    assert_same(result.request.stock, MADE)
    assert result.request.stock.name == "Cod"
    assert "not given: gone.dat" in said(result)
    assert "Not used: canum.txt" in said(result)


def test_two_files_for_one_quantity_are_refused():
    with pytest.raises(InvalidInput, match=r"canum\.txt; cn\.dat: Both seem to hold the catch"):
        imported({"canum.txt": data_file(MADE, 2, CATCH * 2)})


def test_a_broken_file_matters_only_if_it_is_needed():
    assert "n.txt" in said(imported({"n.txt": data_file(MADE, 13, CATCH[1:])}))
    with pytest.raises(InvalidInput, match=r"mo\.dat"):
        imported({"mo.dat": "nonsense"})
    with pytest.raises(InvalidInput, match="Natural mortality is needed"):
        imported({"nm.dat": None})


def test_discards_are_added_and_weighted():
    stock = imported(
        {
            "cn.dat": None,
            "cw.dat": None,
            "lanum.txt": data_file(MADE, 2, CATCH),
            "dinum.txt": data_file(MADE, 22, CATCH * 3),
            "wela.txt": data_file(MADE, 3, WEIGHT),
            "wedi.txt": data_file(MADE, 23, WEIGHT / 3),
        }
    ).request.stock
    np.testing.assert_allclose(stock.catch, CATCH * 4)
    np.testing.assert_allclose(stock.catch_weight, WEIGHT / 2)


def test_one_row_and_one_number_serve_for_all_years():
    stock = imported(
        {
            "mo.dat": data_file(MADE, 6, [[0, 0.5, 1, 1, 1]], layout=2),
            "nm.dat": data_file(MADE, 5, [[0.3]], layout=3),
            "pf.dat": data_file(MADE, 7, [[0.25]], layout=3),
        }
    ).request.stock
    assert stock.maturity == [0, 0.5, 1, 1, 1]
    assert (stock.natural_mortality, stock.f_before_spawning) == (0.3, 0.25)


def test_files_are_aligned_by_year():
    longer = writers.make(seed=1, first_year=1988, n_years=14)
    table = longer.tables["maturity"]
    stock = imported({"mo.dat": data_file(longer, 6, table)}).request.stock
    np.testing.assert_array_equal(stock.maturity, table[2:12])


def test_a_later_start_keeps_the_fleets_whole():
    result = imported(first_year=1992)
    stock = result.request.stock
    assert stock.catch == CATCH[2:].tolist()
    assert (stock.indices[0].years, stock.indices[0].beyond_stock) == (MADE.years, "leave_out")
    assert "leaves out its years 1990–1991" in said(result)


def test_a_lower_plus_group_keeps_the_catch_in_numbers_and_weight():
    stock = imported(last_age=4).request.stock
    assert (stock.ages, stock.plus_group) == ([1, 2, 3, 4], True)
    np.testing.assert_allclose(np.sum(stock.catch, axis=1), CATCH.sum(axis=1))
    yields = np.multiply(stock.catch, stock.catch_weight).sum(axis=1)
    np.testing.assert_allclose(yields, (CATCH * WEIGHT).sum(axis=1))
    assert imported(last_age=4, plus_group=False).request.stock.catch == CATCH[:, :4].tolist()


def test_one_age_of_a_survey_is_not_set_against_a_plus_group():
    assert imported(last_age=3).request.stock.indices[0].weight[0] == [1, 1, 0, 1]


def landings(scale):
    totals = (CATCH * WEIGHT).sum(axis=1, keepdims=True) * scale
    return {"caton.txt": data_file(MADE, 1, totals, layout=5)}


def test_units_are_checked_against_the_landings():
    assert "100% to 100% of caton.txt" in said(imported(landings(1)))
    with pytest.raises(InvalidInput, match=r"caton\.txt.*1,000 times.*--numbers-unit"):
        imported(landings(0.001))
    assert "100% to 100%" in said(imported(landings(0.001), numbers_unit="individuals"))


def test_units_that_are_stated_or_impossible():
    millions = imported({"cn.dat": data_file(MADE, 2, CATCH / 1000, "Catch (millions)")})
    assert millions.request.stock.units.numbers == "millions"
    grams = imported({"cw.dat": data_file(MADE, 3, WEIGHT * 1000)})
    assert grams.request.stock.units.weight == "g"
    assert "no fish weighs" in said(grams)


def tuning(*fleets, count=None):
    return {"survey.dat": f"\n{100 + (count or len(fleets))}\n" + "".join(fleets)}


def series(name, ages, copies=1, last=1999, season="0 1"):
    rows = "".join(f"2{f' {year % 7 + 1}' * copies}\n" for year in range(1990, last + 1))
    return f"{name}\n1990 {last}\n1 1 {season}\n{ages}\n{rows}"


def test_fleets_with_any_name_a_wrong_count_and_a_season():
    other = fleet(writers.make(seed=2), "Survey #2, 1990", "0.5 0.75")
    result = imported(tuning(fleet(MADE, "1990"), other, count=5))
    indices = result.request.stock.indices
    assert [(i.name, i.timing) for i in indices] == [("1990", 0), ("Survey #2, 1990", 0.625)]
    assert "announces 5 fleets and holds 2" in said(result)


def test_indices_without_ages():
    files = tuning(fleet(MADE), series("Eggs", "-1 -1"), series("Longline", "2 4", 3, last=1998))
    _, eggs, longline = imported(files).request.stock.indices
    assert (eggs.measure, eggs.ages, eggs.timing) == ("ssb", MADE.ages, "mean")
    assert (longline.measure, longline.ages) == ("biomass", [2, 3, 4])
    assert longline.values == [(year % 7 + 1) / 2 for year in range(1990, 1999)]
    assert imported(files, ageless_index="numbers").request.stock.indices[1].measure == "numbers"


@pytest.mark.parametrize(("season", "weight"), [("0 0.2", 1.0), ("0.6 0.8", [[1]] * 10 + [[0]])])
def test_a_survey_after_the_last_catch_counts_only_early_in_the_year(season, weight):
    files = tuning(fleet(MADE), series("Next", "2 2", last=2000, season=season))
    assert imported(files).request.stock.indices[1].weight == weight


def test_the_same_fleet_twice_counts_once():
    result = imported({"survey - Copy.dat": FILES["survey.dat"]})
    assert_same(result.request.stock, MADE)
    assert "repeats" in said(result)


@pytest.mark.parametrize("name", ["catch.dat", "landings.dat"])
def test_one_value_a_year_is_a_total_whatever_its_name(name):
    totals = "\n".join(map(str, (CATCH * WEIGHT).sum(axis=1)))
    text = (
        f"Hake\n1 1\n{MADE.years[0]} {MADE.years[-1]}\n{MADE.ages[0]} {MADE.ages[-1]}\n5\n{totals}"
    )
    files = {key: FILES[key] for key in ("cn.dat", "cw.dat", "nm.dat", "survey.dat")}
    result = import_files(encoded(files | {name: text}))
    np.testing.assert_allclose(result.request.stock.catch, CATCH)
    assert f"100% to 100% of {name}" in said(result)
