"""Units, labels and plus groups are read as they are written, and no table is dropped."""

import numpy as np
import pytest

from tacrisk.errors import InvalidInput
from tests.files import writers
from tests.files.cases import (
    AGES,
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
    simulate,
    stock_of,
    stopped,
    table,
    with_guesses,
)
from tests.files.writers import delimited

TONNES = CATCH * WEIGHT


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Capturas en número (millones)", CATCH / 1000),
        ("Captures en milliers", CATCH),
        ("Fangst i antall (millioner)", CATCH / 1000),
        ("漁獲尾数（万尾）", CATCH / 10),
        ("漁獲尾数（百万尾）", CATCH / 1000),
        ("Catch (10⁶)", CATCH / 1000),
        ("Catch (x 10^4)", CATCH / 10),
        ("Catch (10-6)", CATCH / 1000),
        ("Cod (Gadus morhua), 100% sampled (all gears)", CATCH),
        ("T. thynnus", CATCH),
        ("Catch (x100)", CATCH * 10),
        ("Catch in hundreds of thousands", CATCH / 100),
        ("Catch ('000 000)", CATCH / 1000),
        ("Catch (individuals)", CATCH * 1000),
        ("Catch at age (tonnes)", TONNES),
        ("Catch at age ('000 t)", TONNES / 1000),
        ("Catch at age in kg", TONNES * 1000),
        ("Catch numbers; totals are in tonnes", CATCH),
        ("Sole in 7.f-g (revised) 2000s (ICES 2020)", CATCH),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_stated_unit_of_the_catch_is_used(title, values):
    assert_is_the_stock(stock_of({"catch.csv": table(values, LABELS, title)}))


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Peso medio (gramos)", 1000),
        ("(lb)", 1 / 0.45359237),
        ("Weight (t)", 1e-3),
        ("7.f-g", 1),
        ("G. morhua", 1),
    ],
)
def test_a_stated_unit_of_the_weights_is_used(title, factor):
    assert_is_the_stock(stock_of({"weight.csv": table(np.multiply(WEIGHT, factor), title=title)}))


@pytest.mark.parametrize("title", ["Grams", ""])
def test_tables_of_weights_in_different_units_are_brought_to_one(title):
    stock = stock_of({"catch_weight.csv": table(np.multiply(WEIGHT, 1000), title=title)})
    assert_is_the_stock(stock)
    np.testing.assert_allclose(stock.catch_weight, stock.stock_weight)


def test_weights_that_are_far_apart_for_no_known_reason():
    files = {"catch_weight.csv": table(np.multiply(WEIGHT, 100))}
    assert guesses(files) == {("catch_weight.csv", "unit"): "g", ("weight.csv", "unit"): "kg"}


@pytest.mark.parametrize(
    ("name", "values", "unit"),
    [("catch.csv", CATCH / 1000, "millions"), ("weight.csv", WEIGHT, "kg")],
)
def test_a_unit_that_is_not_understood_is_asked_about(name, values, unit):
    files = {name: table(values, LABELS, "Tabell 3 (lakh)")}
    assert "'lakh' is not understood as a unit" in str(stopped(files))
    assert_is_the_stock(stock_of(files, {name: {"unit": unit}}))


def test_maturity_in_percent():
    stock = stock_of({"maturity.csv": table(np.multiply(MATURITY, 100), title="Mature (%)")})
    assert stock.maturity == MATURITY


@pytest.mark.parametrize("total", [1, 100])
def test_proportions_at_age_are_no_catch_until_they_are_raised(total):
    files = {"catch.csv": table(total * CATCH / CATCH.sum(axis=1, keepdims=True), LABELS)}
    assert "need the total catch" in str(stopped(files))
    files["landings.csv"] = series(tonnes=TONNES.sum(axis=1))
    assert guesses(files) == {("catch.csv", "unit"): "proportions"}
    assert_is_the_stock(with_guesses(files))


def test_units_that_contradict_the_landings_are_asked_about():
    files = {"landings.csv": series(tonnes=TONNES.sum(axis=1) * 1000)}
    assert guesses(files) == {(None, "numbers_unit"): "millions", (None, "weight_unit"): "kg"}
    assert with_guesses(files).units.numbers == "millions"


def test_a_written_request_does_not_ignore_a_stated_unit():
    request = "stock: {catch: catch.csv, catch_weight: weight.csv, natural_mortality: 0.2"
    files = {"catch.csv": table(CATCH, title="(millions)"), "r.yaml": request + "}"}
    with pytest.raises(InvalidInput, match=r"catch\.csv seems to state a unit"):
        imported(files)
    files["r.yaml"] = request + ", units: {numbers: millions}}"
    assert stock_of(files).units.numbers == "millions"


TRUE_AGE_CATCH = simulate(plus_group=False)[1]


@pytest.mark.parametrize("label", ["+6", "+gp", "plus", ">=6", "6+gp", "6歳以上", "6 et plus"])
@pytest.mark.parametrize("layout", ["wide", "turned", "long"])
def test_marks_of_a_plus_group(label, layout):
    cells = rows(TRUE_AGE_CATCH, [*AGES[:-1], label])
    if layout == "turned":
        cells = zip(*cells, strict=True)
    if layout == "long":
        body = [[r[0], *pair] for r in cells[1:] for pair in zip(cells[0][1:], r[1:], strict=True)]
        cells = [["year", "age", "n_caught"], *body]
    assert_is_the_stock(stock_of({"catch.csv": delimited(cells)}), TRUE_AGE_CATCH)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("plus_group", [False, True])
def test_an_unmarked_last_age_is_judged_by_the_catch_curve(plus_group, seed):
    catch = simulate(plus_group, seed)[1]
    assert catch[:, -1].sum() < catch[:, -2].sum()
    result = imported({"catch.csv": table(catch)})
    assert result.request.stock.plus_group is plus_group
    assert "moves the advice" in "".join(result.assumed[:2])


def test_a_mark_in_another_table_counts():
    assert stock_of({"catch.csv": table(TRUE_AGE_CATCH), "M.csv": table(M, LABELS)}).plus_group


@pytest.mark.parametrize(
    "text",
    [
        table(CATCH, LABELS, years=[f"{y}/{(y + 1) % 100:02}" for y in YEARS], corner="Season"),
        table(CATCH, LABELS, years=[f"{y}-{y + 1}" for y in YEARS]),
        table(CATCH, [f"Edad {age}" for age in LABELS], corner="Año"),
        table(CATCH, [f"{age} ans" for age in LABELS], corner="Année"),
        table(CATCH, [f"{age} år" for age in LABELS], corner="År"),
        table(CATCH, [f"{age}歳" for age in LABELS], corner="年").encode("cp932"),
        table(CATCH, LABELS, "Year,Age,,,,,", corner=""),
        delimited([["Age", "Year"], *zip(*rows(CATCH, LABELS, corner=""), strict=True)]),
        delimited(
            [
                ["年", "年齢", "漁獲尾数"],
                *([y, a, CATCH[i, j]] for i, y in enumerate(YEARS) for j, a in enumerate(LABELS)),
            ]
        ).encode("cp932"),
    ],
    ids=range(9),
)
def test_labels_of_years_and_ages(text):
    assert_is_the_stock(stock_of({"catch.csv": text}))


@pytest.mark.parametrize("name", ["catch.csv", "maturity.csv"])
def test_a_label_that_is_not_understood_is_named(name):
    with pytest.raises(InvalidInput, match=rf"{name}: 'un' is not understood as an age"):
        imported({name: table(CATCH, ["un", "deux", "trois", "quatre", "cinq", "six"])})


@pytest.mark.parametrize(
    "names",
    [
        ("capturas", "pesos", "madurez", "mortalidad_natural", "campaña"),
        ("captures", "poids", "maturité", "mortalité-naturelle", "campagne"),
        ("fangst", "vekt", "modning", "naturlig dødelighet", "tokt"),
        ("漁獲尾数", "体重", "成熟率", "自然死亡係数", "資源量指数"),
    ],
    ids=["Spanish", "French", "Norwegian", "Japanese"],
)
def test_names_in_other_languages(names):
    renamed = {f"{name}.csv": text for name, text in zip(names, FILES.values(), strict=True)}
    assert_is_the_stock(stock_of(dict.fromkeys(FILES) | renamed))


def test_biology_is_never_assumed_beside_an_unnamed_table():
    by_age = delimited([["age", "zz"], *zip(AGES, M, strict=True)])
    files = {"M.csv": None, "maturity.csv": None, "a.csv": FILES["maturity.csv"], "b.csv": by_age}
    want = {("a.csv", "holds"): "maturity", ("b.csv#zz", "holds"): "natural_mortality"}
    assert guesses(files) == want
    assert_is_the_stock(with_guesses(files))


def test_an_unnamed_table_at_age_may_be_a_survey_but_results_are_not():
    assert guesses({"xq3.csv": table(SURVEY * 2)}) == {("xq3.csv", "holds"): "index"}
    assert len(with_guesses({"xq3.csv": table(SURVEY * 2)}).indices) == 2
    results = {"natage.csv": table(SURVEY * 2), "F_at_age.csv": table(SURVEY / 999)}
    assert len(stock_of(results).indices) == 1


def test_a_second_catch_table_is_asked_about():
    files = {"catch_sport.csv": table(CATCH / 4)}
    assert guesses(files)["catch_sport.csv", "holds"] == "catch"
    assert_is_the_stock(with_guesses(files), CATCH * 1.25)
    assert_is_the_stock(stock_of(files, {"catch_sport.csv": "unused"}))


def test_each_catch_table_keeps_its_own_unit():
    files = {"catch.csv": table(CATCH, LABELS, "(000s)")}
    files["catch_sport.csv"] = table(CATCH * 250, title="(individuals)")
    assert_is_the_stock(with_guesses(files), CATCH * 1.25)


def test_tables_that_add_nothing_to_the_catch_are_not():
    whole = {"catch.csv": None, "caa.csv": FILES["catch.csv"]}
    fleets = {"catch_a.csv": table(CATCH * 0.3), "catch_b.csv": table(CATCH * 0.7)}
    assert_is_the_stock(stock_of(whole | fleets))
    assert_is_the_stock(stock_of(whole | {"catch_old.csv": table(CATCH * 0.9)}))


def test_a_catch_below_its_discards_is_asked_about():
    files = {"discards.csv": table(CATCH * [2, 0.5, 0, 0, 0, 0])}
    assert guesses(files) == {("catch.csv", "holds"): "landings"}
    assert_is_the_stock(with_guesses(files), CATCH * [3, 1.5, 1, 1, 1, 1])


SHARE = np.array([0.1, 0.6, 0.9, 1, 1, 1])
LANDED_WEIGHT, DISCARD_WEIGHT = np.multiply(WEIGHT, 1.1), np.multiply(WEIGHT, 0.5)


@pytest.mark.parametrize(
    "numbers",
    [
        {"catch.csv": None, "latage.csv": CATCH * SHARE, "datage.csv": CATCH * (1 - SHARE)},
        {"datage.csv": CATCH * (1 - SHARE)},
        {"latage.csv": CATCH * SHARE},
        {"landfrac.csv": SHARE},
        {"latage.csv": CATCH * SHARE, "datage.csv": np.r_[[[-1] * 6], (CATCH * (1 - SHARE))[1:]]},
    ],
    ids=" ".join,
)
def test_landings_and_discards_stay_apart(numbers):
    files = {name: None if values is None else table(values) for name, values in numbers.items()}
    files |= {"wlandings.csv": table(LANDED_WEIGHT), "wdiscards.csv": table(DISCARD_WEIGHT)}
    stock = stock_of(files)
    assert_is_the_stock(stock)
    np.testing.assert_allclose(stock.landings, CATCH * SHARE)
    np.testing.assert_allclose(stock.discards, CATCH * (1 - SHARE), atol=1e-9)
    np.testing.assert_allclose(stock.landings_weight, LANDED_WEIGHT)
    np.testing.assert_allclose(stock.discards_weight, DISCARD_WEIGHT)
    mean = SHARE * LANDED_WEIGHT + (1 - SHARE) * DISCARD_WEIGHT
    np.testing.assert_allclose(np.atleast_2d(stock.catch_weight)[-1], mean)


def test_a_later_year_can_be_left_out():
    assert stock_of(last_year=2012).catch == CATCH[:-2].tolist()


def test_a_large_unused_file_is_not_read_to_its_end():
    # The fault in its last line would be reported if the importer came so far.
    lines = "".join(f"{YEARS[i % 14]},{i},{i % 97}.5\n" for i in range(60_000))
    result = imported({"logbook.csv": f'year,trip,depth\n{lines}"never closed'})
    assert_is_the_stock(result.request.stock)
    assert "logbook.csv" in "".join(result.assumed)
    assert "quotation" not in "".join(result.assumed)


def test_a_large_file_that_is_needed_is_read_whole():
    made = writers.make(n_years=12)
    files = writers.csvs(made, "long")
    files["catch.csv"] = files["catch.csv"].replace("\n", " " * 8000 + "\n")
    writers.assert_same(stock_of(dict.fromkeys(FILES) | files), made)


def test_a_small_fleets_catch_does_not_displace_the_landings():
    files = {
        "catch.csv": None,
        "landings.csv": FILES["catch.csv"],
        "sport_catch.csv": table(CATCH / 4),
    }
    assert guesses(files)["sport_catch.csv", "holds"] == "landings"
    assert_is_the_stock(with_guesses(files), CATCH * 1.25)


def test_a_file_of_many_unnamed_tables_is_one_question():
    body = [[f"c{k}", y, a, k + 9 - a + y % 3] for k in range(20) for y in YEARS for a in AGES]
    files = {"grid.csv": delimited([["cell", "year", "age", "x"], *body])}
    assert guesses(files) == {("grid.csv", "holds"): "unused"}
    assert_is_the_stock(with_guesses(files))


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_plus_group_of_low_selectivity_is_known_by_its_year_classes(plus_group):
    years, survival = list(range(1975, 2015)), 0.6
    numbers = np.full((len(years) + 10, 6), 10.0)
    numbers[:, 0] = np.random.default_rng(3).lognormal(9, 1.5, len(numbers))
    for y in range(1, len(numbers)):
        numbers[y, 1:] = numbers[y - 1, :-1] * survival
        if plus_group:
            numbers[y, -1] += numbers[y - 1, -1] * survival
    catch = numbers[10:] * [0.2, 0.2, 0.2, 0.2, 0.2, 0.07]
    files = {"weight.csv": WEIGHT, "maturity.csv": MATURITY, "M.csv": M, "catch.csv": catch}
    files = {name: table(values, years=years) for name, values in files.items()}
    assert stock_of(files).plus_group is plus_group


def test_shares_before_spawning_keep_their_years_and_ages():
    shares = np.random.default_rng(2).uniform(0, 1, CATCH.shape).round(2)
    stock = stock_of({"propf.csv": table(shares), "propm.csv": table(shares[0])})
    assert (stock.f_before_spawning, stock.m_before_spawning) == (
        shares.tolist(),
        shares[0].tolist(),
    )


def test_discards_of_no_stated_unit_beside_landings_in_tonnes():
    files = {"catch.csv": None, "landings.csv": table(TONNES * 0.8, LABELS, "(tonnes)")}
    files["discards.csv"] = table(TONNES * 0.2)
    assert guesses(files) == {("discards.csv", "unit"): "t"}
    assert_is_the_stock(with_guesses(files))
