"""A written request whose supplied model names its files."""

import json

import numpy as np
import pytest

import tacrisk
from tacrisk.files import import_files, load
from tacrisk.files.estimates.matrix import read_matrix
from tests.reference import reference_path
from tests.supplied.cases import TRUTH, draws, refusal, request
from tests.supplied.writers import write_csv

N, F = draws(6).values()
BSN = "".join(" " + " ".join(map(str, row)) + "\r\n" for row in N).encode()
BY_YEAR = {
    name: write_csv(table[4:], TRUTH.years[4:], TRUTH.ages)
    for name, table in (("n.csv", TRUTH.numbers), ("f.csv", TRUTH.f))
}


def with_request(files, model, **fields):
    return files | {"request.json": json.dumps(request(model, **fields)).encode()}


def test_draws_a_history_and_the_stocks_tables_are_read_from_their_files(tmp_path):
    history = {"numbers": "n.csv", "fishing_mortality": "f.csv"}
    model = {"numbers": "run.BSN", "fishing_mortality": "draws.csv", "history": history}
    files = BY_YEAR | {"run.BSN": BSN, "draws.csv": write_csv(F)}
    files["m.csv"] = write_csv(TRUTH.m, TRUTH.years, TRUTH.ages)
    for name, data in with_request(files, model, stock={"natural_mortality": "m.csv"}).items():
        (tmp_path / name).write_bytes(data)
    imported = load(tmp_path / "request.json")
    np.testing.assert_allclose(imported.request.model[0].numbers, N)
    np.testing.assert_allclose(imported.request.model[0].fishing_mortality, F)
    np.testing.assert_allclose(tacrisk.fit(imported.request).fit.ssb, TRUTH.ssb[4:])
    assert "run.BSN: `numbers`, 6 rows of 8" in imported.read


@pytest.mark.parametrize(
    ("data", "wanted"),
    [
        (b"1 2 3\n4 5 6", "ages 1-8, and found 3 numbers"),
        (write_csv(N, columns=range(8)), "found the ages 0, 1"),
        (BY_YEAR["n.csv"], "the years 2005–2014, not draws"),
        (BSN + b"1 2 3", "line 7: Expected 8 values"),
        (BSN + b"1 2 3 4 5 6 7 NA", "Row 7 has no number in place 8"),
        (BSN + b"1 2 3 4 5 6 7 ****", "line 7: '****' is not a number"),
        (b"1 2 3 4 5 6 7 ****\n" + BSN, "line 1: '****' is not a number"),
    ],
)
def test_a_file_that_holds_no_such_draws_is_refused(data, wanted):
    files = with_request({"n.txt": data}, {"numbers": "n.txt", "fishing_mortality": F[0].tolist()})
    assert wanted in refusal(files, import_files)


@pytest.mark.parametrize(
    "text",
    [
        " 1.5 20 3e2\r\n 4.5 50 600\r\n",
        "1.5\t20\t300\t\n4.5\t50\t600\t\n\n",
        "1,5;20;300\n4,5;50;600",
        "1,5 20 300\n4,5 50 600",
        "1,2,3\n1.5,20,300\n4.5,50,600",
        '"1" "2" "3"\n"1" 1.5 20 300\n"2" 4.5 50 600',
        "Draws of 2024,,\n\n1.5, 20, 300\n4.5, 50, 600",
        "draw,X1,X2,X3\n1,1.5,20,300\n2,4.5,50,600",
    ],
)
def test_draws_are_read_however_they_were_written(text):
    matrix = read_matrix("draws.txt", text.encode(), ages=[1, 2, 3])
    assert matrix.values.tolist() == [[1.5, 20, 300], [4.5, 50, 600]]


@pytest.mark.parametrize("program", ["agepro", "asap"])
def test_real_bsn_files_are_read_whole(program):
    path = reference_path("other-programs", "flstock-iterations", f"{program}-first-20-lines.bsn")
    np.testing.assert_array_equal(
        read_matrix(path.name, path.read_bytes()).values, np.loadtxt(path)
    )
