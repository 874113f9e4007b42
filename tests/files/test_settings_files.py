"""frasyr's and FLXSA's arguments beside a stock's files. tests/peers compares the fits."""

import numpy as np
import pytest

import tacrisk
from tacrisk.files import import_files
from tests.peers.runs import input_files, with_settings

TUNED = {
    "tune": True,
    "term.F": "all",
    "abund": "N",
    "min.age": [2, 3, 4, 0, 1, 2, 4],
    "max.age": [2, 3, 8, 0, 1, 2, 8],
}
UPDATE = {"term.F": "max", "sel.update": True, "tf.year": [2021, 2022, 2023]}


def frasyr(settings):
    return import_files(with_settings("frasyr", "swordfish", TUNED | settings)).request


def test_ages_count_rows_from_zero_and_indices_count_from_one():
    chosen = frasyr({"use.index": [4, 3]}).stock.indices
    assert [(one.name, one.ages) for one in chosen] == [
        ("east longline age 1", [1]),
        ("north longline age 5+", [5, 6, 7, 8, 9]),
    ]
    assert chosen[0].years == list(range(2017, 2025))
    assert frasyr({"use.index": -1}).stock.indices == frasyr({}).stock.indices[1:]


def test_the_last_year_is_that_of_the_arguments():
    stock = frasyr({"last.year": 2022, "last.catch.zero": True, "use.index": [1, 2, 3, 5]}).stock
    assert (stock.years[-1], stock.indices[0].years[-1]) == (2021, 2022)


def test_fc_year_gives_the_selectivity_of_the_projection():
    assert frasyr({"fc.year": [2022, 2023]}).projection.selectivity_years == [2022, 2023]


def test_the_defaults_that_r_writes_out_change_nothing():
    defaults = {"rec": None, "sel.f": {}, "link": ["id"], "Lower": "-Inf", "af": None}
    defaults |= {"use.index": "all", "hessian": True, "tf.year": [2008, 2009, 2010], "eta": None}
    assert frasyr(defaults) == frasyr({})


def test_the_arguments_can_be_written_in_yaml():
    yaml = "".join(f"{name}: {value}\n" for name, value in TUNED.items()).encode()
    files = input_files("frasyr", "swordfish") | {"vpa.yaml": yaml}
    assert import_files(files).request.model == frasyr({}).model


@pytest.mark.parametrize(
    ("settings", "argument", "words"),
    [
        ({"remove.abund": [[1, 2]]}, "remove.abund", "released fish"),
        ({"rec": 1000}, "rec", "recruitments that are given"),
        ({"plus.group": False}, "plus.group", "not a plus group"),
        ({"abund": "Bs"}, "abund", "an index of 'Bs'"),
        ({"abund": "Nm", "af": 0}, "af", "only a part of F"),
        ({"abund": ["N", "B"]}, "abund", "each of the 7 rows"),
        ({"max.age": 9}, "max.age", "from 0 to 8"),
        ({"use.index": [8]}, "use.index", "from 1 to 7"),
        ({"lambda": 0.1, "penalty": "s"}, "penalty", "change in F or in selectivity"),
        ({"lambda": 1.5}, "lambda", "less than"),
        ({"lamda": 0.5}, "lamda", "Did you mean 'lambda'?"),
        ({"est.method": "ml", "index.w": 2}, "index.w", "weights in a likelihood"),
        ({"term.F": "max"}, "term.F", "exactly one of"),
        (UPDATE | {"lambda": 0.1}, "lambda", "a single fitted F"),
        (UPDATE | {"tf.year": [2023, 2024]}, "tf.year", "the last year itself"),
        (UPDATE | {"tf.mat": [[None] * 11, [1] + [None] * 10]}, "tf.mat", "other than the first"),
    ],
)
def test_an_argument_that_is_not_built_or_a_slip_is_refused_by_name(settings, argument, words):
    with pytest.raises(tacrisk.InvalidInput) as caught:
        frasyr(settings)
    (problem,) = caught.value.problems
    assert problem.pointer == f"settings.json, {argument}"
    assert words in problem.detail


def test_the_catch_has_its_own_weights_and_an_ssb_index_its_own_maturity():
    def one_column(values):
        return "\n".join(
            [",x", *(f"{age},{value}" for age, value in enumerate(values, 1))]
        ).encode()

    files = with_settings("frasyr", "swordfish", TUNED | {"abund": ["SSB", *"NNNNNN"]})
    files["waa.catch.csv"] = files["waa.csv"].replace(b"15.55", b"20")
    files["maa.tune.csv"] = one_column([0, 0, 0, 0.5, 1, 1, 1, 1, 1])
    stock = import_files(files).request.stock
    assert (np.ravel(stock.catch_weight)[0], np.ravel(stock.stock_weight)[0]) == (20, 15.55)
    assert np.ravel(stock.maturity)[3] == 0
    assert stock.indices[0].body_weight[0][2:5] == pytest.approx([0, 74.41 / 2000, 98.85 / 1000])


def test_a_plus_group_whose_age_changes_is_refused():
    files = with_settings("frasyr", "swordfish", TUNED)
    *rows, last = files["caa.csv"].decode().splitlines()
    label, _, *later = last.split(",")
    files["caa.csv"] = "\n".join([*rows, ",".join([label, "NA", *later])]).encode()
    with pytest.raises(tacrisk.InvalidInput, match="plus group whose age changes"):
        import_files(files)


def test_settings_with_a_slip_are_not_passed_over_for_a_default_model():
    files = input_files("flxsa", "cod") | {"settings.json": b'{"fse": 1,}'}
    with pytest.raises(tacrisk.InvalidInput, match=r"settings\.json, line 1"):
        import_files(files)


def test_flxsas_arguments_give_an_xsa_with_flxsas_defaults():
    settings = {"rage": 4, "shk.f": False, "maxit": 50, "plus_group": 11, "f_bar_ages": [5, 6]}
    request = import_files(with_settings("flxsa", "cod", settings)).request
    assert (request.stock.ages[-1], request.stock.f_bar_ages) == (11, [5, 6])
    assert request.model[0].model_dump(exclude_defaults=True) == {
        "kind": "xsa",
        "power_ages": [3, 4],
        "plateau_age": 10,
        "f_shrinkage": False,
        "taper": {},
        "stop_early": {"iterations": 50},
    }
