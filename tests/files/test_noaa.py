import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, import_files
from tests.files import writers

MADE = writers.make(n_ages=6)


def request(old="", new="", flags="1 0 0 0 0 1 1 1 0 0", **options):
    text = writers.noaa(MADE, flags)["run.dat"].replace(old, new)
    return import_files({"run.dat": text.encode()}, ImportOptions(**options)).request


def test_the_model_comes_from_the_file():
    got = request()
    stock, (model,) = got.stock, got.model
    assert (stock.name, stock.f_bar_ages) == ("A TITLE", [2, 3])
    assert (stock.m_before_spawning, stock.f_before_spawning) == (0.25, 0.5)
    assert model.estimated_ages == [1, 2]
    assert [(rule.age, rule.of_ages) for rule in model.tied_ages] == [(3, [2]), (4, [2]), (5, [2])]
    assert (model.oldest_age.of_ages, model.oldest_age.average) == ([2, 3, 4], "pooled")
    assert (model.plus_group.method, model.plus_group.f_ratio) == ("separate", [0.9])


def test_the_other_options():
    (model,) = request(flags="1 1 0 0 0 0 1 1 1 0").model
    assert [rule.age for rule in model.tied_ages] == [3, 4]
    assert (model.oldest_age.average, model.plus_group.method) == ("mean", "forward")


def test_plus_group_ratios_follow_a_later_start():
    got = request("0.9*10", "0.5*3 0.9*7", first_year=1992)
    assert got.model[0].plus_group.f_ratio == [0.5, *[0.9] * 7]


def test_survey_factors_are_squared_and_unchecked_series_left_out():
    got = request("CHECKED INDEX\n1 2 3 4 5", "SURVEY FACTORS\n0.5*55\nCHECKED INDEX\n1 2 4")
    (index,) = got.stock.indices
    assert (index.ages, index.weight[0]) == ([1, 2, 4], [0.25] * 3)


def test_a_series_over_several_ages_is_one_index():
    _, summed = request("\n1 2 3 4 5\n1-JAN", "\n1 2 3 4 3-6\n1-JAN").stock.indices
    assert (summed.ages, summed.values[:-1]) == ([3, 4, 5, 6], MADE.survey[:, 4].tolist())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MFSPAWN\n0.25", "MFSPAWN\n", r"line \d+: MFSPAWN: Expected 2 values, and found 1"),
        ("M MATRIX", "M TABLE", "no M MATRIX section"),
        ("1-JAN", "MARCH", "Expected 5 each of: names without spaces"),
        ("AGES-F\n2-5", "AGES-F\n2-9", "AGES-F: Expected ages within 1–6"),
    ],
)
def test_faults_name_the_section(old, new, message):
    with pytest.raises(InvalidInput, match=message):
        request(old, new)
