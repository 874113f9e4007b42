"""Random stocks come back from every format, and damage gives a message and nothing worse."""

import json
from contextlib import suppress

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from tacrisk.errors import InvalidInput
from tacrisk.files import import_files
from tacrisk.pipeline.resolve.request import resolve
from tests.files import cases, other_writers, writers
from tests.files.writers import assert_same, encoded

stocks = st.builds(
    writers.make,
    seed=st.integers(0, 10**6),
    n_years=st.integers(8, 20),
    n_ages=st.integers(4, 9),
    first_year=st.integers(1900, 2020),
    first_age=st.integers(0, 4),
)
savings = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
    }
)
layouts = st.sampled_from(["wide", "transposed", "long"])


@given(
    stocks,
    savings,
    st.sampled_from([writers.SAM_NAMES, writers.ICA_NAMES, writers.NO_NAMES]),
    st.sampled_from([" ", "\t", ",", ", ", " \t "]),
    st.booleans(),
)
def test_lowestoft(made, saving, names, separator, in_zip):
    files = encoded(writers.lowestoft(made, names, separator), **saving)
    if in_zip:
        files = {"stock.zip": writers.zipped({f"data/{k}": v for k, v in files.items()})}
    assert_same(import_files(files).request.stock, made)


@given(stocks, savings)
def test_noaa(made, saving):
    assert_same(import_files(encoded(writers.noaa(made), **saving)).request.stock, made)


@given(
    stocks,
    savings,
    layouts,
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (", ", ".")]),
    st.sampled_from(["", "Données de 2024, révisées\n\n", "# exported\n"]),
)
def test_delimited_tables(made, saving, layout, marks, title):
    files = writers.csvs(made, layout, separator=marks[0], decimal=marks[1], title=title)
    assert_same(import_files(encoded(files, **saving)).request.stock, made)


@settings(max_examples=15)
@given(stocks, layouts)
def test_workbook(made, layout):
    book = writers.workbook(writers.sheets(made, layout))
    assert_same(import_files({"stock.xlsx": book}).request.stock, made)


@settings(max_examples=10)
@given(stocks, savings, st.sampled_from([("json", json.dumps), ("yaml", yaml.safe_dump)]))
def test_an_imported_request_reads_back_as_written(made, saving, form):
    request = import_files(encoded(writers.lowestoft(made))).request
    text = form[1](request.model_dump(mode="json", exclude_unset=True))
    assert import_files(encoded({f"request.{form[0]}": text}, **saving)).request == request


MADE = writers.make(n_years=8, n_ages=4)
INDEX_FILE = {"index.txt": "Stock\n1\n" + "\n".join(writers.SAM_NAMES)}
NAMING = "stock:\n  catch: catch.csv\n  natural_mortality: 0.2\n  indices:\n  - survey.csv\n"
SAMPLES = {
    "lowestoft": encoded(writers.lowestoft(MADE) | INDEX_FILE),
    "noaa": encoded(writers.noaa(MADE)),
    "wide": encoded(writers.csvs(MADE)),
    "transposed": encoded(writers.csvs(MADE, "transposed", separator=";", decimal=",")),
    "long": encoded(writers.csvs(MADE, "long")),
    "workbook": {"stock.xlsx": writers.workbook(writers.sheets(MADE))},
    "asap": {"run.dat": other_writers.asap().encode()},
    "ods": {"stock.ods": other_writers.ods(writers.sheets(MADE))},
    "flr": cases.changed({"survey.csv": other_writers.flr_frame({"A": {"index": cases.SURVEY}})}),
    "questions": cases.changed(
        {
            "surveytime.csv": "survey\n0.1\n0.5\n",
            "cpue.csv": cases.series(cpue=cases.BIOMASS, se=cases.RECRUITS),
            "index.csv": cases.turned(cases.SURVEY[:, :2]),
            "maturity.csv": None,
            "a.yaml": "options: {}\ntables:\n  index.csv: {rows: ages}\n  M.csv: natural_mortality",
        }
    ),
    "zip": {"stock.zip": writers.zipped(encoded(writers.lowestoft(MADE)))},
    "yaml": encoded(writers.csvs(MADE) | {"a.yaml": NAMING}),
    "json": {"a.json": b'{"stock": {"years": [1, 2], "ages": 1, "catch": [[1], [2]]}}'},
    "toml": {"a.toml": b"[stock]\nyears = [1, 2]\nages = 1\ncatch = [[1], [nan]]\n"},
}
SCRAPS = [b"", b"\n", b" ", b",", b";", b'"', b"-1", b"0", b"x", b"1e999", b"99999", b"\xff", b"\0"]
damages = st.lists(
    st.tuples(
        st.integers(0, 40) | st.integers(0, 5000),
        st.sampled_from([0, 1, 2, 5, 30, 10**6]),
        st.sampled_from(SCRAPS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=100)
@given(which=st.integers(0, 6), damage=damages)
def test_damage_gives_a_message_or_a_sound_request(sample, which, damage):
    files = dict(SAMPLES[sample])
    name = sorted(files)[which % len(files)]
    for start, length, scrap in damage:
        start %= len(files[name]) + 1
        files[name] = files[name][:start] + scrap + files[name][start + length :]
    problems = None
    try:
        imported = import_files(files)
    except InvalidInput as error:
        problems = error.problems
    if problems is None:
        assert json.loads(imported.model_dump_json())["request"]["stock"]["years"]
        with suppress(InvalidInput):
            resolve(imported.request)
    else:
        assert problems
        assert all(problem.detail.encode() for problem in problems)
