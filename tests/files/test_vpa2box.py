"""The reader of VPA-2BOX's files. tests/peers compares the fits with that program's."""

import math

import numpy as np
import pytest

import tacrisk
from tacrisk.files import ImportOptions, import_files, load
from tests.peers.runs import FOLDER, input_files

RUN = "swordfish-fleets-and-penalties"
FIT = "$ 5 0.001 0.4 3 1 0.1"
CATCH_2014 = "2014 11590 36280"


def changed(suffix, old, new, run=RUN):
    files = input_files("vpa-2box", run)
    text = files[f"run.{suffix}"].decode()
    assert old in text
    return files | {f"run.{suffix}": text.replace(old, new, 1).encode()}


def request(files):
    return import_files(files).request.model_dump(exclude={"stock": {"notes"}})


def test_the_model_is_the_one_that_the_files_describe():
    imported = load(FOLDER / "vpa-2box" / RUN / "run.c1")
    stock, (model,) = imported.request.stock, imported.request.model
    assert stock.catch == tacrisk.example("swordfish")["stock"]["catch"]
    assert (stock.units.numbers, stock.units.weight) == ("individuals", "kg")
    assert (stock.f_before_spawning, stock.natural_mortality) == (0.5, [0.2] * 9)
    assert np.log(stock.indices[0].values).mean() == pytest.approx(0, abs=1e-12)
    assert model.estimated_ages == [1, 2, 3, 4, 5]
    assert [(rule.age, rule.of_ages) for rule in model.tied_ages] == [(6, [5]), (7, [5]), (8, [5])]
    assert [block.years for block in model.plus_group.fitted] == [list(range(2014, 2020))]
    assert [len(group.indices) for group in model.weighting.groups] == [3, 4]
    assert model.weighting.groups[0].high == pytest.approx(2 * math.sqrt(math.log(2)))
    assert (model.zero_catch, model.small_f_rule) == (1, True)
    assert any("small_f_rule" in line for line in imported.assumed)
    assert any("no catch weights" in note for note in stock.notes)


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        ("d1", CATCH_2014, "2014,1.159D+04 ,\t36280"),
        ("d1", CATCH_2014, f"! a comment\n\n_another\n{CATCH_2014}"),
        ("d1", "1 9 9 9 ages", "1 9 9 ages, as older files have them"),
        ("d1", "0 0 0 0 0.5 1 1 1 1 maturity", "4*0 0.5 4*1 1 1"),
        ("d1", "6 spawning month", "6.5"),
        ("p1", FIT, "0.001 0.4 3 1 0.1\n$ 4 .1D-2 0.4 3 1.0 0.1 # the rest"),
        ("p1", "$ 5 0.1 1 5 -0.1 0.1", "$ 5 0.1 1 5 -9 0.1"),
        ("p1", "@", "\n"),
        ("c1", "'run.d1'", "'C:\\runs\\RUN.D1' the data"),
        ("c1", "'run.d1'", "'renamed since.d1'"),
        ("c1", "3 0.3 1 8", "3 0.3 0 8"),
    ],
)
def test_other_ways_of_writing_a_file_give_the_same_request(suffix, old, new):
    assert request(changed(suffix, old, new)) == request(input_files("vpa-2box", RUN))


def test_the_files_can_have_any_names_that_the_control_file_gives():
    files = changed("c1", "'run.d1'\n'run.p1'", "'data.txt'\n'parameters.txt'")
    names = {"run.c1": "control.txt", "run.d1": "data.txt", "run.p1": "parameters.txt"}
    renamed = {names[name]: data for name, data in files.items()}
    assert request(renamed) == request(input_files("vpa-2box", RUN))


@pytest.mark.parametrize(
    ("suffix", "old", "new", "words"),
    [
        ("c1", "1 areas", "2", "option of two areas"),
        ("c1", "1 mixing", "0", "two areas pooled"),
        ("c1", "0 tags", "1", "option of tagging data"),
        ("c1", "0 stock-recruit", "1 2015 2020", "stock-recruit penalty"),
        ("c1", "-1 q", "1", "catchabilities as parameters"),
        ("c1", "1 index weighting", "-0.3", "a standard deviation in place"),
        ("c1", "3 0.3 1 8", "3 0.3", "first age and last age: 4 in all"),
        ("d1", "1 9 9 9", "1 9 7 7", "plus group below the last age"),
        ("d1", "1 9 9 9", "1 9 9 15", "expanded plus group"),
        ("d1", "1 1 1 1 -1 3 3", "1 2 1 1 -1 3 3", "normal index errors"),
        ("d1", "1 1 1 1 -1 3 3", "1 1 5 1 -1 3 3", "an index of mortality"),
        ("d1", "1 1 1 1 -1 3 3", "1 1 2 1 -1 3 3", "no weights for 2014"),
        ("d1", "1 1 1 1 -1 3 3", "1 1 1 1 -1 3 12", "last age within"),
        ("d1", CATCH_2014, "2014 36280", "10 in all. Found 9"),
        ("d1", CATCH_2014, "2014 11,590 36280", "has a comma"),
        ("d1", CATCH_2014, "2041 11590 36280", "outside the file's years"),
        ("p1", "$ 9 0 0 1 0 0.1", "$ 9 0 0.1 1 0 0.1", "mixing between areas"),
        ("p1", "$ 9 0 0.2 1 0 0.1", "$ 9 0 0.2 1 3 0.1", "a random walk for M"),
        ("p1", "$ 9 0 0.2 1 0 0.1", "$ 9 0 0.2 1 -0.1 0.1", "linking M to a parameter of another"),
        ("p1", "0.1 1 5 1 0.1", "0.1 1 5 4 0.1", "random deviations for an F ratio"),
        ("p1", "0.1 1 5 1 0.1", "0.1 1 5 3 0.1", "random walk in blocks"),
        ("p1", FIT, "$ 5 0.001 0.4 3 2 0.1", "a prior for a terminal parameter"),
        ("p1", FIT, "$ 5 0.5 0.4 3 1 0.1", "outside its bounds"),
        ("p1", "0 1 3 0 5", "0 5000 9000 0 5", "a fixed terminal parameter"),
    ],
)
def test_an_option_that_is_not_built_or_a_slip_is_refused_at_its_line(suffix, old, new, words):
    files = changed(suffix, old, new)
    original = input_files("vpa-2box", RUN)[f"run.{suffix}"].decode()
    with pytest.raises(tacrisk.InvalidInput) as caught:
        import_files(files)
    (problem,) = caught.value.problems
    line = original[: original.index(old)].count("\n") + 1
    assert problem.pointer == f"run.{suffix}, line {line}"
    assert words in problem.detail


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (changed("p1", FIT, "$ 6 0.001 0.4 3 1 0.1"), "Expected 49 parameters, and found 50"),
        (changed("d1", f"\n{CATCH_2014}", "\n# "), "no catches for 2014"),
        (changed("d1", "\n-1\n", "\n@\n"), "ends before the line with -1"),
        ({"run.d1": b"1", "run.p1": b"1"}, "with its control file"),
        ({"run.c1": input_files("vpa-2box", RUN)["run.c1"]}, "names the data file 'run.d1'"),
    ],
)
def test_files_that_are_not_whole_are_refused(files, words):
    with pytest.raises(tacrisk.InvalidInput, match=words):
        import_files(files)


def test_units_can_be_given_but_options_that_would_change_the_run_cannot():
    files = input_files("vpa-2box", RUN)
    units = import_files(files, ImportOptions(numbers_unit="thousands")).request.stock.units
    assert (units.numbers, units.weight) == ("thousands", "kg")
    with pytest.raises(tacrisk.InvalidInput, match="cannot take: first_year"):
        import_files(files, ImportOptions(first_year=2016))
